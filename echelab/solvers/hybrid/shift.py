"""Move several routes to one satellite at once. One at a time, the trucks make each step too dear."""

import math

from echelab.solvers.hybrid.recreate import draw_satellite
from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.operators.local_search.reroot import reroot
from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.plan import home_of
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.rng import below, uniform

_MOST_ROUTES, _MOST_DRAWS = 3, 6
_SPARING_A_TRUCK = 0.7


@kernel
def shift_routes(problem: Problem, state: State) -> bool:
    """Draw a satellite, and hang a few routes that pass near it on it. False if none can move."""
    plan, moved = state.plan, False
    if problem.own_load and uniform(state.rng) < _SPARING_A_TRUCK:
        return _spare_a_truck(problem, state)
    target = draw_satellite(problem, state, problem.first_customer + below(state.rng, problem.customers))
    for _ in range(1 + below(state.rng, _MOST_ROUTES)):
        route, nearest = -1, math.inf
        for _ in range(1 + below(state.rng, _MOST_DRAWS)):
            customer = problem.first_customer + below(state.rng, problem.customers)
            own, distance = plan.route_of[customer], shortest(problem.arcs, target, customer)
            if own >= 0 and home_of(plan, own) != target and distance < nearest:
                route, nearest = own, distance
        if route >= 0 and plan.satellite_vans[target] < problem.max_vans[target]:
            moved |= reroot(problem, state, route, target)
    return moved


@kernel
def _spare_a_truck(problem: Problem, state: State) -> bool:
    """Move as many routes from one satellite as make its last truck needless, those that gain most first."""
    plan, customer = state.plan, problem.first_customer + below(state.rng, problem.customers)
    target = draw_satellite(problem, state, customer)
    if plan.route_of[customer] < 0:
        return False
    source = home_of(plan, plan.route_of[customer])
    if target == source:
        target = (source + 1 + below(state.rng, problem.satellites - 1)) % problem.satellites
    kept = (math.ceil(plan.satellite_load[source] / problem.truck_capacity) - 1) * problem.truck_capacity
    kept += 0.3 * problem.van_capacity  # which the annealing can move customer by customer
    moved = False
    while plan.satellite_load[source] > kept + SLACK and plan.satellite_vans[target] < problem.max_vans[target]:
        route = _likeliest_to_move(problem, state, source, target)
        if route < 0 or not reroot(problem, state, route, target):
            break
        moved = True
    return moved


@kernel
def _likeliest_to_move(problem: Problem, state: State, source: int, target: int) -> int:
    plan, arcs, chosen, least = state.plan, problem.arcs, -1, math.inf
    for route in range(plan.slots):
        if plan.size[route] > 0 and home_of(plan, route) == source:
            first, last = plan.stops[route, 1], plan.stops[route, plan.size[route]]
            there = shortest(arcs, target, first) + shortest(arcs, last, target)
            extra = (
                there * (1 + 0.3 * uniform(state.rng)) - shortest(arcs, source, first) - shortest(arcs, last, source)
            )
            if extra < least:
                chosen, least = route, extra
    return chosen
