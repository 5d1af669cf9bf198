"""Reverse a part of a long route, or swap the tails of two. Strings are too short to do that."""

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.drafts import append, compose, draft_piece
from echelab.solvers.kernels.routes.edits import adopt
from echelab.solvers.kernels.routes.evaluator.bounds import crossing_bound, reversal_bound
from echelab.solvers.kernels.routes.pieces import Piece, before, onward, size_of, turned
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined
from echelab.solvers.kernels.runtime.rng import below

_NEAR = 12  # neighbours
_SHORT = 4  # stops, of a piece that a string can turn


@apart
def reconnect(problem: Problem, work: Work, customer: int, dearer: float, overload: float) -> bool:
    """Put a customer next to a neighbour, by the first such change that adds less than `dearer` and `overload`.

    It is for one type of van, with symmetric arcs and no times.
    """
    plan, one, near = work.plan, work.plan.route_of[customer], min(_NEAR, problem.neighbours.shape[1] - 1)
    ours, theirs, turn = below(work.rng, 2), below(work.rng, 2), below(work.rng, near)
    place = plan.place_of[customer] + ours
    for rank in range(near):
        neighbour = problem.neighbours[customer, 1 + (rank + turn) % near]
        other = plan.route_of[neighbour]
        if other == one:
            their_place = plan.place_of[neighbour] + ours
            piece = Piece(one, min(place, their_place), max(place, their_place), False)
            if size_of(piece) > _SHORT and reversal_bound(problem.only_van, plan, piece) < dearer:
                compose(work.draft, plan, before(one, piece.begin), turned(piece), onward(plan, one, piece.end))
                adopt(problem, plan, one, work.draft)
                return True
        elif home_of(plan, other) == home_of(plan, one):
            head, their_head = before(one, place), before(other, plan.place_of[neighbour] + theirs)
            if crossing_bound(problem.only_van, plan, head, their_head, ours == theirs) < dearer and _cross(
                problem, work, head, their_head, ours == theirs, overload
            ):
                return True
    return False


@inlined
def _cross(problem: Problem, work: Work, head: Piece, their_head: Piece, head_to_head: bool, overload: float) -> bool:
    plan, one, other = work.plan, head.route, their_head.route
    tail, their_tail = onward(plan, one, head.end), onward(plan, other, their_head.end)
    taken, sizes = turned(their_head) if head_to_head else their_tail, plan.size[one] + plan.size[other]
    size, load = size_of(head) + size_of(taken), _load(problem, plan, head) + _load(problem, plan, taken)
    heavier = max(load, plan.load[one] + plan.load[other] - load)
    if size == size_of(head) == plan.size[one] or max(size, sizes - size) > problem.width:
        return False
    if heavier > problem.van_capacity + overload:
        return False
    draft_piece(work.draft, plan, head)
    append(work.draft, plan, taken)
    draft_piece(work.spare_draft, plan, turned(tail) if head_to_head else their_head)
    append(work.spare_draft, plan, their_tail if head_to_head else tail)
    adopt(problem, plan, one, work.draft)
    adopt(problem, plan, other, work.spare_draft)
    return True


@inlined
def _load(problem: Problem, plan: Plan, piece: Piece) -> float:
    load = 0.0
    for place in range(piece.begin, piece.end):
        load += problem.demand[plan.stops[piece.route, place]]
    return load
