"""The first echelon: truck routes, and what they can deliver of the satellites' loads.

A supply stores routes but no fixed quantities, so it stays valid while the loads drift. Trucks that share satellites
form a tree, which loses no optimum (Dror and Trudeau 1990). `order` lists each tree from its leaves to its root, so
one pass gives the largest possible delivery.
"""

import numpy as np

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import IntRows, Ints, RealRows, Reals, Record, ints, reals


class Supply(Record):
    routes: int = 0
    trucks: int = 0
    cost: float = 0.0
    order: Ints  # the routes in use, then the free slots
    # By route.
    stops: IntRows  # with the depot at both ends
    size: Ints
    copies: Ints  # the trucks that drive it; several only to one satellite and back
    route_cost: Reals
    departure: RealRows
    # By satellite.
    visits: Ints
    group: Ints  # the satellite that stands for its tree
    group_capacity: Reals
    capacity: Reals  # of the trucks that stop there
    release: Reals  # when its vans may leave
    # What `deliver` found last.
    amount: RealRows
    room: Reals
    missing: Reals
    idle: Ints  # whether a truck comes for nothing
    pending: Ints


def new_supply(problem: Problem) -> Supply:
    satellites = problem.satellites
    slots = 3 * satellites + 2  # a satellite starts at most one full route and two others
    return Supply(
        order=np.arange(slots, dtype=np.int32),
        stops=ints(slots, satellites + 2),
        size=ints(slots),
        copies=ints(slots),
        route_cost=reals(slots),
        departure=reals(slots, satellites + 2),
        visits=ints(satellites),
        group=np.arange(satellites, dtype=np.int32),
        group_capacity=reals(satellites),
        capacity=reals(satellites),
        release=problem.earliest_start.copy(),
        amount=reals(slots, satellites + 2),
        room=reals(slots),
        missing=reals(satellites),
        idle=ints(satellites),
        pending=ints(satellites),
    )


@kernel
def deliver(problem: Problem, supply: Supply, loads: Reals) -> float:
    """Share out the trucks' room, and return the load that stays undelivered."""
    capacity = problem.trucks.capacity
    for satellite in range(problem.satellites):
        supply.missing[satellite], supply.pending[satellite] = loads[satellite], supply.visits[satellite]
        supply.idle[satellite] = False
    for rank in range(supply.routes):
        route = supply.order[rank]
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
    for satellite in range(problem.satellites):
        supply.visits[satellite], supply.group[satellite] = 0, satellite
        supply.capacity[satellite] = supply.group_capacity[satellite] = 0.0
        supply.release[satellite] = problem.earliest_start[satellite]
    for rank in range(supply.routes - 1, -1, -1):  # roots first, so a route meets at most one known satellite
        route = supply.order[rank]
        stops, capacity = supply.stops[route], supply.copies[route] * problem.trucks.capacity
        supply.cost += supply.copies[route] * supply.route_cost[route]
        supply.trucks += supply.copies[route]
        group = stops[1]
        for place in range(1, supply.size[route] + 1):
            if supply.visits[stops[place]] > 0:
                group = supply.group[stops[place]]
        supply.group_capacity[group] += capacity
        for place in range(1, supply.size[route] + 1):
            satellite, departure = stops[place], supply.departure[route, place]
            if problem.trucks.timed and (supply.visits[satellite] == 0 or departure > supply.release[satellite]):
                supply.release[satellite] = departure
            supply.visits[satellite] += 1
            supply.group[satellite] = group
            supply.capacity[satellite] += capacity


@inlined
def is_late(problem: Problem, supply: Supply, deadlines: Reals, satellite: int) -> bool:
    return problem.trucks.timed and supply.visits[satellite] > 0 and supply.release[satellite] > deadlines[satellite]


@kernel
def copy_supply(source: Supply, target: Supply) -> None:
    target.routes, target.trucks, target.cost = source.routes, source.trucks, source.cost
    for rank in range(len(source.order)):
        target.order[rank] = source.order[rank]
    for rank in range(source.routes):
        route = source.order[rank]
        target.size[route], target.copies[route] = source.size[route], source.copies[route]
        target.route_cost[route] = source.route_cost[route]
        for place in range(source.size[route] + 2):
            target.stops[route, place] = source.stops[route, place]
            target.departure[route, place] = source.departure[route, place]
    for satellite in range(len(source.visits)):
        target.visits[satellite], target.group[satellite] = source.visits[satellite], source.group[satellite]
        target.group_capacity[satellite] = source.group_capacity[satellite]
        target.capacity[satellite], target.release[satellite] = source.capacity[satellite], source.release[satellite]
