"""The one evaluator, from which every operator learns what a change would cost.

1. `bounds` looks only at the arcs that change.
2. `joins` adds what loads and times say, by joining segments. `trips` does so where routes go trip by trip.
3. `driving` places stations, and gives the cost that the checker finds.

A stage never says more than the next, so an operator may drop a change at the first stage that shows it too dear.
"""
