"""The truck routes of a plan.

A supply stores routes but no fixed quantities, so it stays valid while the loads drift. Trucks that share satellites
form a tree, which loses no optimum (Dror and Trudeau 1990). `order` lists each tree from its leaves to its root, so
one pass gives the largest possible delivery.
"""

import numpy as np

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record


class Supply(Record):
    routes: int = 0
    trucks: int = 0
    cost: float = 0.0
    order: Ints  # the routes in use, then the free slots
    trucks_of_type: Ints
    # By route.
    truck_type: Ints
    stops: IntRows  # with its depot at both ends
    size: Ints
    copies: Ints  # the trucks that drive it; several only to one satellite and back
    route_cost: Reals
    departure: RealRows
    # By satellite.
    visits: Ints
    group: Ints  # the satellite that stands for its tree
    group_capacity: Reals
    group_trucks: Ints
    capacity: Reals  # of the trucks that stop there
    release: Reals  # when its first van may leave
    # What `deliver` found last.
    amount: RealRows
    room: Reals
    missing: Reals
    idle: Ints  # whether a truck comes for nothing
    pending: Ints


def new_supply(problem: Problem) -> Supply:
    satellites = problem.satellites
    slots = (2 + len(problem.truck_types)) * satellites + 2  # each starts full routes and at most two others
    return Supply(
        order=np.arange(slots, dtype=np.int32),
        trucks_of_type=ints(len(problem.truck_types)),
        truck_type=ints(slots),
        stops=ints(slots, satellites + 2),
        size=ints(slots),
        copies=ints(slots),
        route_cost=reals(slots),
        departure=reals(slots, satellites + 2),
        visits=ints(satellites),
        group=np.arange(satellites, dtype=np.int32),
        group_capacity=reals(satellites),
        group_trucks=ints(satellites),
        capacity=reals(satellites),
        release=problem.earliest_start.copy(),
        amount=reals(slots, satellites + 2),
        room=reals(slots),
        missing=reals(satellites),
        idle=ints(satellites),
        pending=ints(satellites),
    )


@inlined
def truck_of(problem: Problem, supply: Supply, route: int) -> VehicleType:
    return problem.truck_types[supply.truck_type[route]]


@inlined
def spare_trucks(problem: Problem, supply: Supply, truck_type: int) -> int:
    return problem.truck_types[truck_type].count - supply.trucks_of_type[truck_type]


@kernel
def copy_supply(source: Supply, target: Supply) -> None:
    target.routes, target.trucks, target.cost = source.routes, source.trucks, source.cost
    for truck_type in range(len(source.trucks_of_type)):
        target.trucks_of_type[truck_type] = source.trucks_of_type[truck_type]
    for rank in range(len(source.order)):
        target.order[rank] = source.order[rank]
    for rank in range(source.routes):
        route = source.order[rank]
        target.size[route], target.copies[route] = source.size[route], source.copies[route]
        target.route_cost[route], target.truck_type[route] = source.route_cost[route], source.truck_type[route]
        for place in range(source.size[route] + 2):
            target.stops[route, place] = source.stops[route, place]
            target.departure[route, place] = source.departure[route, place]
    for satellite in range(len(source.visits)):
        target.visits[satellite], target.group[satellite] = source.visits[satellite], source.group[satellite]
        target.group_capacity[satellite] = source.group_capacity[satellite]
        target.group_trucks[satellite] = source.group_trucks[satellite]
        target.capacity[satellite], target.release[satellite] = source.capacity[satellite], source.release[satellite]
