"""The truck routes of a plan.

A supply stores routes but no fixed quantities, so it stays valid while the loads drift. Trucks that share satellites
form a tree, which loses no optimum (Dror and Trudeau 1990). `order` lists each tree from its leaves to its root, so
one pass gives the largest possible delivery.
"""

import numpy as np

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.record import Record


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
