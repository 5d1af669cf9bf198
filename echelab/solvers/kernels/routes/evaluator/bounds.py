"""Stage 1: what a change adds to the cost of driving, with no regard to loads, times or batteries.

The bounds of moves are for one type of van. They take a turned piece to be as long as it was.
"""

from echelab.solvers.kernels.problem.arcs import shortest, shortest_to
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.costs import driving_cost
from echelab.solvers.kernels.routes.pieces import Piece, size_of
from echelab.solvers.kernels.routes.plan import Plan, van_of
from echelab.solvers.kernels.runtime.compiler import inlined


@inlined
def detour(van: VehicleType, plan: Plan, customer: int, route: int, place: int) -> float:
    """The length that a customer would add as the stop at `place`."""
    there = shortest_to(van.arcs, customer, _stop(plan, route, place - 1))
    return there + shortest(van.arcs, customer, _stop(plan, route, place)) - _arc_to(plan, route, place)


@inlined
def round_trip(van: VehicleType, satellite: int, customer: int) -> float:
    return shortest_to(van.arcs, customer, satellite) + shortest(van.arcs, customer, satellite)


@inlined
def removal_saving(problem: Problem, plan: Plan, customer: int) -> float:
    """The length that a customer adds where it is."""
    route, place = plan.route_of[customer], plan.place_of[customer]
    shortcut = shortest(van_of(problem, plan, route).arcs, _stop(plan, route, place - 1), _stop(plan, route, place + 1))
    return _arc_to(plan, route, place) + _arc_to(plan, route, place + 1) - shortcut


@inlined
def beyond_bound(problem: Problem, plan: Plan, route: int) -> float:
    """The part of a route's cost that a longer route might save."""
    van = van_of(problem, plan, route)
    return plan.cost[route] - van.fixed_cost - driving_cost(van, plan.length[route])


@inlined
def exchange_bound(van: VehicleType, plan: Plan, ours: Piece, theirs: Piece) -> float:
    """Of two pieces changing places. The second may be empty."""
    arcs, one, other = van.arcs, ours.route, theirs.route
    our_before, our_after = _stop(plan, one, ours.begin - 1), _stop(plan, one, ours.end)
    change = shortest(arcs, _stop(plan, other, theirs.begin - 1), _stop(plan, one, ours.begin))
    change += shortest(arcs, _stop(plan, one, ours.end - 1), _stop(plan, other, theirs.end))
    change -= _arc_to(plan, one, ours.begin) + _arc_to(plan, one, ours.end) + _arc_to(plan, other, theirs.begin)
    if size_of(theirs) == 0:
        saved = van.fixed_cost if size_of(ours) == plan.size[one] else 0.0
        return driving_cost(van, change + shortest(arcs, our_before, our_after)) - saved
    first, last = _stop(plan, other, theirs.begin), _stop(plan, other, theirs.end - 1)
    change += shortest(arcs, our_before, first) + shortest(arcs, last, our_after)
    return driving_cost(van, change - _arc_to(plan, other, theirs.end))


@inlined
def reversal_bound(van: VehicleType, plan: Plan, piece: Piece) -> float:
    arcs, route = van.arcs, piece.route
    change = shortest(arcs, _stop(plan, route, piece.begin - 1), _stop(plan, route, piece.end - 1))
    change += shortest(arcs, _stop(plan, route, piece.begin), _stop(plan, route, piece.end))
    return driving_cost(van, change - (_arc_to(plan, route, piece.begin) + _arc_to(plan, route, piece.end)))


@inlined
def crossing_bound(van: VehicleType, plan: Plan, head: Piece, their_head: Piece, head_to_head: bool) -> float:
    """Of cutting two routes after their heads. Each head gets the other's tail, or else the heads join."""
    arcs, one, other = van.arcs, head.route, their_head.route
    last, following = _stop(plan, one, head.end - 1), _stop(plan, one, head.end)
    their_last, their_following = _stop(plan, other, their_head.end - 1), _stop(plan, other, their_head.end)
    if head_to_head:
        change = shortest(arcs, last, their_last) + shortest(arcs, following, their_following)
        size = size_of(head) + size_of(their_head)
    else:
        change = shortest(arcs, last, their_following) + shortest(arcs, their_last, following)
        size = size_of(head) + plan.size[other] - size_of(their_head)
    saved = van.fixed_cost if size == 0 or size == plan.size[one] + plan.size[other] else 0.0
    return driving_cost(van, change - _arc_to(plan, one, head.end) - _arc_to(plan, other, their_head.end)) - saved


@inlined
def may_meet(van: VehicleType, gap: float, leeway: float, alone: bool) -> bool:
    """By the triangle inequality, putting two stops together pays only if they are nearer than their longest arcs.

    `gap` is by how much they are not, and `alone` whether the first has a van to itself.
    """
    return 2 * driving_cost(van, gap) <= leeway + van.fixed_cost * alone


@inlined
def _stop(plan: Plan, route: int, place: int) -> int:
    return plan.stops[route, place]


@inlined
def _arc_to(plan: Plan, route: int, place: int) -> float:
    return plan.arc[route, place - 1]
