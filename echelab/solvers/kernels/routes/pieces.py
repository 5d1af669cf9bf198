"""Name parts of a plan's routes, so that a move can say what it would build of them."""

import math

from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.value import Value

NEW_ROUTE = SAME_TYPE = -1


class Piece(Value):
    """The stops of a route at the places from `begin` to `end` - 1. There may be none."""

    route: int
    begin: int
    end: int
    backwards: bool


class Position(Value):
    """Where a customer could go, and what that would add to the plan's cost."""

    cost: float
    route: int  # or `NEW_ROUTE`
    place: int  # that the customer would have
    own_trip: bool  # if so, the place is that of the stop at the satellite where this trip would begin
    home: int  # of a new route
    van_type: int  # of a new route or of a larger van, or `SAME_TYPE`


@inlined
def string(route: int, place: int, count: int) -> Piece:
    return Piece(route, place, place + count, False)


@inlined
def before(route: int, place: int) -> Piece:
    """All stops before the one at `place`."""
    return Piece(route, 1, place, False)


@inlined
def onward(plan: Plan, route: int, place: int) -> Piece:
    """The stop at `place`, and all after it."""
    return Piece(route, place, plan.size[route] + 1, False)


@inlined
def turned(piece: Piece) -> Piece:
    return Piece(piece.route, piece.begin, piece.end, not piece.backwards)


@inlined
def size_of(piece: Piece) -> int:
    return piece.end - piece.begin


@inlined
def load_of(plan: Plan, piece: Piece) -> float:
    """For a plan with `load_segments`."""
    return plan.load_until[piece.route, piece.end - 1] - plan.load_until[piece.route, piece.begin - 1]


@inlined
def in_route(cost: float, route: int, place: int) -> Position:
    return Position(cost, route, place, False, -1, SAME_TYPE)


@inlined
def in_new_route(cost: float, home: int, van_type: int) -> Position:
    return Position(cost, NEW_ROUTE, 1, False, home, van_type)


@inlined
def at_cost(position: Position, cost: float) -> Position:
    return Position(cost, position.route, position.place, position.own_trip, position.home, position.van_type)


@inlined
def nowhere() -> Position:
    return in_new_route(math.inf, -1, -1)
