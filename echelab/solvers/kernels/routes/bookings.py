"""The stops at stations that a plan holds fast, because vans share their plugs."""

import numpy as np

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.calls import CALL_COLUMNS
from echelab.solvers.kernels.runtime.arrays import Ints, RealCube, RealRows, Reals, ints, ragged
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Record

_SPARE_CALLS = 20


class Bookings(Record):
    """By route. They hold only while it is `BOOKED`."""

    count: Ints
    calls: RealCube
    rest: Ints  # the place of the break, if that is at no station
    pinned: Ints  # whether it needs a plug, and so must keep to its times
    departure: RealRows  # by place


def new_bookings(problem: Problem, routes: int) -> Bookings:
    routes = routes if problem.plugs else 0
    count, rest, pinned = ints(3, routes)
    calls = ragged(np.float64, routes, 2 * problem.width + _SPARE_CALLS, CALL_COLUMNS)
    return Bookings(
        count=count, calls=calls, rest=rest, pinned=pinned, departure=ragged(np.float64, routes, problem.width + 2)
    )


@inlined
def most_calls(size: int) -> int:
    """Of a route with so many stops."""
    return 2 * size + _SPARE_CALLS


@inlined
def copy_booking(source: Bookings, target: Bookings, route: int, size: int) -> None:
    target.rest[route], target.pinned[route] = source.rest[route], source.pinned[route]
    keep_booking(target, route, size, source.calls[route], source.count[route], source.departure[route])


@inlined
def keep_booking(bookings: Bookings, route: int, size: int, calls: RealRows, count: int, departure: Reals) -> None:
    bookings.count[route] = count
    for call in range(count):
        for column in range(CALL_COLUMNS):
            bookings.calls[route][call, column] = calls[call, column]
    for place in range(size + 1):
        bookings.departure[route, place] = departure[place]
