"""Edits to truck routes. A route that gets a stop moves to the end of the order, which keeps leaves before roots."""

import math

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.routes.trucks import Supply
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, aim_route


@kernel
def start_route(
    problem: Problem, dispatcher: Dispatcher, supply: Supply, kind: int, satellite: int, copies: int, need: float
) -> float:
    """Send trucks of one of `problem.truck_kinds` there and back, and return what the satellite receives."""
    route, truck_type = supply.order[supply.routes], problem.truck_kinds[kind, 0]
    supply.routes += 1
    supply.trucks += copies
    supply.trucks_of_type[truck_type] += copies
    supply.stops[route, 0] = supply.stops[route, 1] = problem.truck_kinds[kind, 1]
    supply.size[route], supply.copies[route], supply.truck_type[route] = 0, copies, truck_type
    supply.room[route] = copies * problem.truck_types[truck_type].capacity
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
    dispatcher.orders.due[route, satellite] = dispatcher.deadlines[satellite]
    evaluate_again(problem, dispatcher, supply, route)
    _move_last(supply, rank)
    amount = min(need, supply.room[route])
    supply.room[route] -= amount
    return amount


@kernel
def evaluate_again(problem: Problem, dispatcher: Dispatcher, supply: Supply, route: int) -> bool:
    """Give a route its cost and its times, and say whether it can be driven."""
    labeller, stops = dispatcher.labellers[supply.truck_type[route]], supply.stops[route]
    aim_route(problem, dispatcher, supply, route)
    supply.route_cost[route] = label_route(
        labeller, stops, supply.size[route], problem.windows.ready[stops[0]], math.inf
    )
    for place in range(1, supply.size[route] + 1):
        supply.departure[route, place] = labeller.schedule.departure[place]
    return supply.route_cost[route] < math.inf


@inlined
def drop_route(supply: Supply, rank: int) -> None:
    _move_last(supply, rank)
    supply.routes -= 1


@inlined
def _move_last(supply: Supply, rank: int) -> None:
    for later in range(rank + 1, supply.routes):
        supply.order[later - 1], supply.order[later] = supply.order[later], supply.order[later - 1]
