"""Operators that assert. They stand here, since Numba cannot compile what pytest makes of an assertion."""

import math

import echelab


def is_between(plan, customer, before, after):
    return plan.before(customer) == before and plan.after(customer) == after


@echelab.ruin
def inspector(plan):
    """The routes are S1 C1 C2 C3, S1 C4 and S2 C8 C7 C6 C5, on a street with S1 at 0, C1 at 10 and S2 at 100."""
    assert (plan.customers, plan.vans, plan.routes) == (8, 3, 3) and 0 <= plan.centre < 8
    assert plan.route(1) == plan.route(2) != plan.route(3) and plan.satellite(plan.route(7)) == 1
    assert plan.place(6) == 1 and plan.size(plan.route(6)) == 4 and plan.stop(plan.route(6), 3) == 4
    assert is_between(plan, 0, -1, 1) and is_between(plan, 3, -1, -1) and is_between(plan, 6, 7, 5)
    assert (plan.x(2), plan.y(2), plan.demand(2)) == (30.0, 0.0, 1.0) and plan.window(2) == (0.0, math.inf)
    assert (plan.length(0, 2), plan.length(-1, 2), plan.length(4, -1), plan.length(-1, -1)) == (20.0, 30.0, 50.0, 0.0)
    assert [plan.neighbour(0, rank) for rank in range(3)] == [0, 1, 2] and plan.neighbour(0, 8) < 0
    plan.remove(1)
    assert plan.route(1) == -1 and is_between(plan, 0, -1, 2) and is_between(plan, 1, 0, 2)


@echelab.ruin
def far_neighbours(plan):
    for rank in range(plan.customers):
        assert plan.neighbour(0, rank) == rank
