"""Move several routes to one satellite at once. One at a time, the trucks make each step too dear."""

import math

from echelab.solvers.hybrid.recreate import draw_satellite
from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.operators.local_search.reroot import reroot
from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.plan import home_of
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.rng import below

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
            own, distance = plan.route_of[customer], shortest(problem.arcs, target, customer)
            if own >= 0 and home_of(plan, own) != target and distance < nearest:
                route, nearest = own, distance
        if route >= 0 and plan.satellite_vans[target] < problem.max_vans[target]:
            reroot(problem, state, route, target)
            moved = True
    return moved
