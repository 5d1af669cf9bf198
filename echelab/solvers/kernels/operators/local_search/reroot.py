"""Hang a whole van route on another satellite."""

import math

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.drafts import append, begin_draft
from echelab.solvers.kernels.routes.edits import adopt
from echelab.solvers.kernels.routes.pieces import before, onward
from echelab.solvers.kernels.routes.plan import Plan, van_of
from echelab.solvers.kernels.runtime.compiler import inlined, kernel


@kernel
def reroot(problem: Problem, work: Work, route: int, satellite: int) -> None:
    """Close the route's customers to a ring, and cut it where `satellite` fits best. Time windows fix the cut."""
    plan, draft = work.plan, work.draft
    first = 1 if problem.timed else _cheapest_cut(problem, plan, route, satellite)
    begin_draft(draft, satellite, plan.van_type[route])
    append(draft, plan, onward(plan, route, first))
    append(draft, plan, before(route, first))
    adopt(problem, plan, route, draft)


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
