"""Edits to truck routes. A route that gets a stop moves to the end of the order, which keeps leaves before roots."""

import math

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.trucks import Supply
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, evaluate_truck


@kernel
def start_route(
    problem: Problem, dispatcher: Dispatcher, supply: Supply, satellite: int, copies: int, need: float
) -> float:
    """Send trucks there and back, and return what the satellite receives."""
    route = supply.order[supply.routes]
    supply.routes += 1
    supply.trucks += copies
    supply.stops[route, 0] = supply.stops[route, 1] = problem.depot
    supply.size[route], supply.copies[route], supply.room[route] = 0, copies, copies * problem.trucks.capacity
    return join_route(problem, dispatcher, supply, supply.routes - 1, 1, satellite, need)


@kernel
def join_route(
    problem: Problem, dispatcher: Dispatcher, supply: Supply, rank: int, place: int, satellite: int, need: float
) -> float:
    """Add a stop, and return what it receives."""
    route = supply.order[rank]
    for later in range(supply.size[route] + 1, place - 1, -1):
        supply.stops[route, later + 1] = supply.stops[route, later]
    supply.stops[route, place] = satellite
    supply.size[route] += 1
    evaluate_again(problem, dispatcher, supply, route)
    _move_last(supply, rank)
    amount = min(need, supply.room[route])
    supply.room[route] -= amount
    return amount


@kernel
def evaluate_again(problem: Problem, dispatcher: Dispatcher, supply: Supply, route: int) -> bool:
    """Give a route its cost and its times, and say whether it can be driven."""
    supply.route_cost[route] = evaluate_truck(problem, dispatcher, supply.stops[route], supply.size[route], math.inf)
    for place in range(1, supply.size[route] + 1):
        supply.departure[route, place] = dispatcher.labeller.schedule.departure[place]
    return supply.route_cost[route] < math.inf


@inlined
def drop_route(supply: Supply, rank: int) -> None:
    _move_last(supply, rank)
    supply.routes -= 1


@inlined
def _move_last(supply: Supply, rank: int) -> None:
    for later in range(rank + 1, supply.routes):
        supply.order[later - 1], supply.order[later] = supply.order[later], supply.order[later - 1]
