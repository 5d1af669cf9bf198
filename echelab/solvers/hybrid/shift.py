"""Move several routes to one satellite at once. One at a time, the trucks make each step too dear."""

import math

from echelab.solvers.hybrid.recreate import draw_satellite
from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.compiler import kernel
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.reroot import reroot
from echelab.solvers.kernels.rng import below

_MOST_ROUTES, _MOST_DRAWS = 3, 6


@kernel
def shift_routes(problem: Problem, state: State) -> bool:
    """Draw a satellite, and hang a few routes that pass near it on it. False if none can move."""
    plan, moved = state.plan, False
    target = draw_satellite(problem, state, problem.first_customer + below(state.rng, problem.customers))
    for _ in range(1 + below(state.rng, _MOST_ROUTES)):
        route, nearest = -1, math.inf
        for _ in range(1 + below(state.rng, _MOST_DRAWS)):
            customer = problem.first_customer + below(state.rng, problem.customers)
            own, distance = plan.route_of[customer], problem.vans.bound[target, customer]
            if own >= 0 and plan.stops[own, 0] != target and distance < nearest:
                route, nearest = own, distance
        if route >= 0 and plan.satellite_vans[target] < problem.max_vans[target]:
            reroot(problem, plan, route, target, state.inserter.trial)
            moved = True
    return moved
