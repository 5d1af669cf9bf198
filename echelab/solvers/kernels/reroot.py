"""Hang a whole van route on another satellite."""

import math

from echelab.solvers.kernels.compiler import kernel
from echelab.solvers.kernels.plan import Plan
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints
from echelab.solvers.kernels.routes import rewrite


@kernel
def reroot(problem: Problem, plan: Plan, route: int, satellite: int, trial: Ints) -> None:
    """Close the route's customers to a ring, and cut it where `satellite` fits best. Time windows fix the cut."""
    bound, stops, size = problem.vans.bound, plan.stops[route], plan.size[route]
    first, best = 1, math.inf
    for place in range(1, 2 if problem.vans.timed else size + 1):
        before, after = stops[place - 1 if place > 1 else size], stops[place]
        detour = bound[before, satellite] + bound[satellite, after] - bound[before, after]
        if detour < best:
            first, best = place, detour
    for step in range(size):
        trial[step + 1] = stops[(first - 1 + step) % size + 1]
    trial[0] = trial[size + 1] = satellite
    rewrite(problem, plan, route, trial, size)
