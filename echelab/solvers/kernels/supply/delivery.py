"""What given truck routes deliver of the satellites' loads, and when."""

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.trucks import Supply, truck_of
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel


@kernel
def deliver(problem: Problem, supply: Supply, loads: Reals) -> float:
    """Share out the trucks' room, and return the load that stays undelivered."""
    for satellite in range(problem.satellites):
        supply.missing[satellite], supply.pending[satellite] = loads[satellite], supply.visits[satellite]
        supply.idle[satellite] = False
    for satellite in range(problem.supplied, problem.satellites):
        supply.missing[satellite] = 0.0
    for rank in range(supply.routes):
        route = supply.order[rank]
        capacity = truck_of(problem, supply, route).capacity
        room = supply.copies[route] * capacity
        for shared in range(2):  # first those that no later truck visits
            for place in range(1, supply.size[route] + 1):
                satellite = supply.stops[route, place]
                if (supply.pending[satellite] > 1) == shared:
                    amount = supply.amount[route, place] = min(room, supply.missing[satellite])
                    room -= amount
                    supply.missing[satellite] -= amount
                    supply.idle[satellite] |= amount <= (supply.copies[route] - 1) * capacity + SLACK / 4
        for place in range(1, supply.size[route] + 1):
            supply.pending[supply.stops[route, place]] -= 1
        supply.room[route] = room
    shortfall = 0.0
    for satellite in range(problem.satellites):
        if supply.missing[satellite] > SLACK:
            shortfall += supply.missing[satellite]
    return shortfall


@kernel
def summarise(problem: Problem, supply: Supply) -> None:
    """Derive the totals and the satellites' fields from the routes."""
    supply.cost, supply.trucks = 0.0, 0
    for truck_type in range(len(problem.truck_types)):
        supply.trucks_of_type[truck_type] = 0
    for satellite in range(problem.satellites):
        supply.visits[satellite], supply.group[satellite], supply.group_trucks[satellite] = 0, satellite, 0
        supply.capacity[satellite] = supply.group_capacity[satellite] = 0.0
        supply.release[satellite] = problem.earliest_start[satellite]
    for rank in range(supply.routes - 1, -1, -1):  # roots first, so a route meets at most one known satellite
        route = supply.order[rank]
        stops, capacity = supply.stops[route], supply.copies[route] * truck_of(problem, supply, route).capacity
        supply.cost += supply.copies[route] * supply.route_cost[route]
        supply.trucks += supply.copies[route]
        supply.trucks_of_type[supply.truck_type[route]] += supply.copies[route]
        group = stops[1]
        for place in range(1, supply.size[route] + 1):
            if supply.visits[stops[place]] > 0:
                group = supply.group[stops[place]]
        supply.group_capacity[group] += capacity
        supply.group_trucks[group] += supply.copies[route]
        for place in range(1, supply.size[route] + 1):
            satellite, departure = stops[place], supply.departure[route, place]
            decides = (
                departure < supply.release[satellite] if problem.own_load else departure > supply.release[satellite]
            )
            if problem.timed and (supply.visits[satellite] == 0 or decides):
                supply.release[satellite] = departure
            supply.visits[satellite] += 1
            supply.group[satellite] = group
            supply.capacity[satellite] += capacity


@inlined
def is_late(problem: Problem, supply: Supply, deadlines: Reals, satellite: int) -> bool:
    """With `own_load`, goods that come too late count as missing instead."""
    return (
        problem.timed
        and not problem.own_load
        and supply.visits[satellite] > 0
        and supply.release[satellite] > deadlines[satellite]
    )
