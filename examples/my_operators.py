"""Operators of your own. Try: echelab solve instances/metro-01.json --operator examples/my_operators.py:neighbours"""

import echelab


@echelab.ruin(size=echelab.parameter(10, tune=(2, 30)))
def neighbours(plan, size):
    """Remove a random customer and those nearest to it."""
    first = int(plan.random() * plan.customers)
    for rank in range(size):
        plan.remove(plan.neighbour(first, rank))


@echelab.order
def loneliest(plan, customer):
    """Put back first those whose nearest neighbour is far away."""
    return -plan.length(customer, plan.neighbour(customer, min(1, plan.customers - 1)))
