"""Hang a whole van route on another satellite."""

import math

from echelab.solvers.kernels.operators.local_search.retyping import suits
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.drafts import append, append_trips, begin_draft
from echelab.solvers.kernels.routes.edits import adopt
from echelab.solvers.kernels.routes.pieces import SAME_TYPE, before, onward
from echelab.solvers.kernels.routes.plan import Plan, home_of, is_spare, van_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.rng import below


@kernel
def reroot(problem: Problem, work: Work, route: int, satellite: int) -> bool:
    """Close the route's customers to a ring, and cut it where `satellite` fits best. Times and trips fix the cut.

    A van that may not be based there gives way to another. If there is none, nothing changes, and the answer is False.
    """
    plan, draft, van_type = work.plan, work.draft, work.plan.van_type[route]
    if not problem.van_types[van_type].welcome[satellite]:
        van_type = _stand_in(problem, work, route, satellite)
        if van_type == SAME_TYPE:
            return False
    begin_draft(draft, satellite, van_type)
    if problem.timed or plan.trips[route] > 1:
        append_trips(draft, plan, onward(plan, route, 1))
    else:
        first = _cheapest_cut(problem, plan, route, satellite)
        append(draft, plan, onward(plan, route, first))
        append(draft, plan, before(route, first))
    adopt(problem, plan, route, draft)
    return True


@apart
def swap_homes(problem: Problem, work: Work, route: int, satellite: int) -> None:
    """Change places with a random route from a satellite that is full, if both vans may."""
    plan, home, partner, seen = work.plan, home_of(work.plan, route), -1, 0
    for other in range(plan.slots):
        if plan.size[other] > 0 and home_of(plan, other) == satellite and van_of(problem, plan, other).welcome[home]:
            seen += 1
            partner = other if below(work.rng, seen) == 0 else partner
    if partner >= 0 and van_of(problem, plan, route).welcome[satellite]:
        reroot(problem, work, partner, home)
        reroot(problem, work, route, satellite)


@kernel
def _stand_in(problem: Problem, work: Work, route: int, satellite: int) -> int:
    """A random spare type that could drive the route from there."""
    chosen, seen = SAME_TYPE, 0
    for van_type in range(len(problem.van_types)):
        if is_spare(problem, work.plan, satellite, van_type) and suits(problem, work.plan, route, van_type):
            seen += 1
            chosen = van_type if below(work.rng, seen) == 0 else chosen
    return chosen


@inlined
def _cheapest_cut(problem: Problem, plan: Plan, route: int, satellite: int) -> int:
    """The place of the customer who is then the first."""
    arcs, stops, size = van_of(problem, plan, route).arcs, plan.stops[route], plan.size[route]
    chosen, best = 1, math.inf
    for place in range(1, size + 1):
        last, first = stops[place - 1 if place > 1 else size], stops[place]
        extra = shortest(arcs, last, satellite) + shortest(arcs, satellite, first) - shortest(arcs, last, first)
        if extra < best:
            chosen, best = place, extra
    return chosen
