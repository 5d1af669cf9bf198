"""Edits to truck routes. A route that gets a stop moves to the end of the order, which keeps leaves before roots."""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Reals
from echelab.solvers.kernels.supply import Supply


@kernel
def set_deadlines(problem: Problem, deadlines: Reals) -> None:
    """Make trucks arrive in time for vans that must leave by these times."""
    for satellite in range(problem.satellites):
        latest = deadlines[satellite] - problem.trucks.service[satellite]
        problem.trucks.due[satellite] = min(problem.due[satellite], latest)


@kernel
def start_route(problem: Problem, draft: Supply, satellite: int, copies: int, need: float) -> float:
    route = draft.order[draft.routes]
    draft.routes += 1
    draft.trucks += copies
    draft.stops[route, 0] = draft.stops[route, 1] = problem.satellites
    draft.size[route], draft.copies[route], draft.room[route] = 0, copies, copies * problem.trucks.capacity
    return join_route(problem, draft, draft.routes - 1, 1, satellite, need)


@kernel
def join_route(problem: Problem, draft: Supply, rank: int, place: int, satellite: int, need: float) -> float:
    """Add a stop, and return what it receives."""
    route = draft.order[rank]
    for later in range(draft.size[route] + 1, place - 1, -1):
        draft.stops[route, later + 1] = draft.stops[route, later]
    draft.stops[route, place] = satellite
    draft.size[route] += 1
    reprice(problem, draft, route)
    move_last(draft, rank)
    amount = min(need, draft.room[route])
    draft.room[route] -= amount
    return amount


@kernel
def reprice(problem: Problem, draft: Supply, route: int) -> bool:
    trucks, size = problem.trucks, draft.size[route]
    draft.route_cost[route] = price(trucks, draft.stops[route], size, trucks.ready[problem.satellites], math.inf)
    for place in range(1, size + 1):
        draft.departure[route, place] = trucks.labels.departure[place]
    return draft.route_cost[route] < math.inf


@inlined
def move_last(draft: Supply, rank: int) -> None:
    for later in range(rank + 1, draft.routes):
        draft.order[later - 1], draft.order[later] = draft.order[later], draft.order[later - 1]
