"""The first level (section 4.4.5): a giant tour of the satellites, cut whenever a truck is full."""

import math

from echelab.solvers.kernels.breaches import insert_stop, remove_stop
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints, Reals
from echelab.solvers.kernels.supply import deliver, summarise
from echelab.solvers.kernels.truck_routes import join_route, start_route
from echelab.solvers.kernels.work import Work


@kernel
def supply_by_giant_tour(problem: Problem, work: Work, improve: bool) -> bool:
    """Use the cut tour or out-and-back trips, whichever is cheaper. Says whether moves and swaps improved the tour."""
    plan, tour, loads = work.plan, work.dispatcher.trial, work.plan.satellite_load
    size = _build(problem, tour, loads)
    first = cost = _cut_cost(problem, tour, size, loads, True)
    while improve:
        before, cost = cost, _move_and_swap(problem, tour, size, loads, cost)
        improve = cost < before
    shared, supply, room = cost < _cut_cost(problem, tour, size, loads, False), plan.supply, 0.0
    supply.routes = supply.trucks = 0
    for satellite in tour[1 : size + 1]:
        need = loads[satellite]
        if shared and room > SLACK:
            route = supply.order[supply.routes - 1]
            need -= join_route(problem, supply, supply.routes - 1, supply.size[route] + 1, satellite, need)
        full = min(int(need / problem.trucks.capacity), problem.trucks.count - supply.trucks)
        if full > 0:
            need -= start_route(problem, supply, satellite, full, need)
        if need > SLACK and supply.trucks < problem.trucks.count:
            start_route(problem, supply, satellite, 1, need)
        room = supply.room[supply.order[supply.routes - 1]] if supply.routes else 0.0
    summarise(problem, supply)
    plan.shortfall, plan.supply_touched = deliver(problem, supply, loads), True
    return cost < first


@inlined
def _build(problem: Problem, tour: Ints, loads: Reals) -> int:
    """The farthest satellite first, then the others where they are cheapest."""
    depot, distance, farthest, size = problem.satellites, problem.trucks.distance, -1, 0
    tour[0] = tour[1] = depot
    for satellite in range(depot):
        if loads[satellite] > SLACK and (farthest < 0 or distance[depot, satellite] > distance[depot, farthest]):
            farthest = satellite
    for step in range(depot if farthest >= 0 else 0):
        satellite, best, chosen = (farthest + step) % depot, math.inf, 1
        for place in range(1, size + 2):
            before, after = tour[place - 1], tour[place]
            detour = distance[before, satellite] + distance[satellite, after] - distance[before, after]
            if detour < best:
                best, chosen = detour, place
        if loads[satellite] > SLACK:
            size = insert_stop(tour, size, chosen, satellite)
    return size


@inlined
def _move_and_swap(problem: Problem, tour: Ints, size: int, loads: Reals, cost: float) -> float:
    for one in range(1, size + 1):
        for other in range(1, size + 1):
            for swapping in range(1 + (one < other) if one != other else 0):
                _shift(tour, size, one, other, swapping == 1)
                trial = _cut_cost(problem, tour, size, loads, True)
                if trial < cost * (1 - 1e-12):
                    cost = trial
                else:
                    _shift(tour, size, other, one, swapping == 1)
    return cost


@inlined
def _shift(tour: Ints, size: int, source: int, target: int, swapping: bool) -> None:
    if swapping:
        tour[source], tour[target] = tour[target], tour[source]
    else:
        satellite = tour[source]
        insert_stop(tour, remove_stop(tour, size, source), target, satellite)


@kernel
def _cut_cost(problem: Problem, tour: Ints, size: int, loads: Reals, shared: bool) -> float:
    """Of trucks that go on to the next satellite while they have room, or else of out-and-back trips."""
    trucks, depot = problem.trucks, problem.satellites
    distance, length, used, room, here = trucks.distance, 0.0, 0, 0.0, depot
    for satellite in tour[1 : size + 1]:
        need = loads[satellite]
        if shared and room > SLACK:
            length, here = length + distance[here, satellite], satellite
            need, room = max(0.0, need - room), max(0.0, room - need)
        if need > SLACK:
            count = math.ceil((need - SLACK) / trucks.capacity)
            length += (
                distance[here, depot] + count * distance[depot, satellite] + (count - 1) * distance[satellite, depot]
            )
            used, room, here = used + count, count * trucks.capacity - need, satellite
    cost = trucks.fixed_cost * used + trucks.cost_per_distance * (length + distance[here, depot])
    return cost if used <= trucks.count else math.inf
