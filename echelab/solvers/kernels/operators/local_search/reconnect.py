"""Reverse a part of a long route, or swap the tails of two. Strings are too short to do that."""

import math

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import penalised_route, penalty
from echelab.solvers.kernels.routes.drafts import Draft, append, begin_draft, compose, draft_piece
from echelab.solvers.kernels.routes.edits import adopt
from echelab.solvers.kernels.routes.evaluator.bounds import crossing_bound, reversal_bound
from echelab.solvers.kernels.routes.evaluator.driving import evaluate_in_full
from echelab.solvers.kernels.routes.evaluator.times import lateness_of_join
from echelab.solvers.kernels.routes.pieces import Piece, before, onward, size_of, turned
from echelab.solvers.kernels.routes.plan import Plan, home_of, van_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined
from echelab.solvers.kernels.runtime.rng import below

_NEAR = 12  # neighbours
_SHORT = 4  # stops, of a piece that a string can turn


@apart
def reconnect(problem: Problem, work: Work, customer: int, dearer: float, overload: float) -> bool:
    """Put a customer next to a neighbour, by the first such change that adds less than `dearer` and `overload`."""
    plan, one, near = work.plan, work.plan.route_of[customer], min(_NEAR, problem.neighbours.shape[1] - 1)
    ours, theirs, turn = below(work.rng, 2), below(work.rng, 2), below(work.rng, near)
    van, place = van_of(problem, plan, one), plan.place_of[customer] + ours
    for rank in range(near):
        neighbour = problem.neighbours[customer, 1 + (rank + turn) % near]
        other = plan.route_of[neighbour]
        if other == one:
            their_place = plan.place_of[neighbour] + ours
            piece = Piece(one, min(place, their_place), max(place, their_place), False)
            if size_of(piece) > _SHORT and reversal_bound(van, plan, piece) < dearer:
                return _reverse(problem, work, piece, dearer)
        elif other >= 0 and (home_of(plan, other) == home_of(plan, one) or not _bounds_suffice(problem)):
            head, their_head = before(one, place), before(other, plan.place_of[neighbour] + theirs)
            hopeful = crossing_bound(van, plan, head, their_head, ours == theirs) < dearer
            if hopeful and _may_cross(problem, work, head, their_head, ours == theirs, dearer, overload):
                return _cross(problem, work, head, their_head, ours == theirs, dearer)
    return False


@inlined
def _bounds_suffice(problem: Problem) -> bool:
    return problem.plain and not problem.timed


@inlined
def _reverse(problem: Problem, work: Work, piece: Piece, dearer: float) -> bool:
    plan, route = work.plan, piece.route
    for place in range(piece.begin, piece.end if plan.trips[route] > 1 else 0):
        if plan.stops[route, place] == home_of(plan, route):
            return False
    compose(work.draft, plan, before(route, piece.begin), turned(piece), onward(plan, route, piece.end))
    if not (_bounds_suffice(problem) or _added(problem, work, route, work.draft) < dearer):
        return False
    adopt(problem, plan, route, work.draft)
    return True


@inlined
def _may_cross(
    problem: Problem, work: Work, head: Piece, their_head: Piece, head_to_head: bool, dearer: float, overload: float
) -> bool:
    plan, one, other = work.plan, head.route, their_head.route
    tail, their_tail = onward(plan, one, head.end), onward(plan, other, their_head.end)
    if problem.timed and not head_to_head:
        late = lateness_of_join(problem, plan, head, their_tail) + lateness_of_join(problem, plan, their_head, tail)
        if penalty(work.penalties.lateness, late) >= dearer:
            return False
    taken, sizes = their_head if head_to_head else their_tail, plan.size[one] + plan.size[other]
    size, load = size_of(head) + size_of(taken), _load(problem, plan, head) + _load(problem, plan, taken)
    if size == size_of(head) == plan.size[one] or max(size, sizes - size) > problem.width:
        return False
    rest = plan.load[one] + plan.load[other] - load
    beyond = max(load - van_of(problem, plan, one).capacity, rest - van_of(problem, plan, other).capacity)
    return beyond <= overload and plan.trips[one] == plan.trips[other] == 1


@inlined
def _cross(problem: Problem, work: Work, head: Piece, their_head: Piece, head_to_head: bool, dearer: float) -> bool:
    plan, one, other = work.plan, head.route, their_head.route
    tail, their_tail = onward(plan, one, head.end), onward(plan, other, their_head.end)
    draft_piece(work.draft, plan, head)
    append(work.draft, plan, turned(their_head) if head_to_head else their_tail)
    begin_draft(work.spare_draft, home_of(plan, other), plan.van_type[other])
    append(work.spare_draft, plan, turned(tail) if head_to_head else their_head)
    append(work.spare_draft, plan, their_tail if head_to_head else tail)
    if not (
        _bounds_suffice(problem)
        or _added(problem, work, one, work.draft) + _added(problem, work, other, work.spare_draft) < dearer
    ):
        return False
    adopt(problem, plan, one, work.draft)
    adopt(problem, plan, other, work.spare_draft)
    return True


@apart
def _added(problem: Problem, work: Work, route: int, draft: Draft) -> float:
    """By a draft in a route's place. An overload is left out, since a ruin easily mends it."""
    rate, work.penalties.van = work.penalties.van, 0.0
    added = evaluate_in_full(problem, work.evaluator, draft, math.inf, False) - penalised_route(
        work.plan, work.penalties, route
    )
    work.penalties.van = rate
    return added


@inlined
def _load(problem: Problem, plan: Plan, piece: Piece) -> float:
    load = 0.0
    for place in range(piece.begin, piece.end):
        load += problem.demand[plan.stops[piece.route, place]]
    return load
