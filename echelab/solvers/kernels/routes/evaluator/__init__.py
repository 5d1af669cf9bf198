"""The one evaluator, from which every operator learns what a change would cost.

1. `bounds` looks only at the arcs that change.
2. `loads` and `times` add what those say, from a route's tables. `glances` bounds both stages for seven places at once.
3. `driving` places stations, and gives the cost that the checker finds.

A stage never says more than the next, so an operator may drop a change at the first stage that shows it too dear.
"""
