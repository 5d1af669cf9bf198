"""Local-search moves, for one type of van. Each passes the evaluator's stages, and is drafted only for the last."""

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import least_gain
from echelab.solvers.kernels.routes.drafts import Draft, append, compose, draft_piece
from echelab.solvers.kernels.routes.edits import adopt, set_cost
from echelab.solvers.kernels.routes.evaluator.bounds import beyond_bound, crossing_bound, exchange_bound, reversal_bound
from echelab.solvers.kernels.routes.evaluator.breaches import Breaches, evaluate_as_listed
from echelab.solvers.kernels.routes.evaluator.driving import evaluate_draft, evaluate_without_charging
from echelab.solvers.kernels.routes.evaluator.loads import load_may_pay, shifting_surcharge
from echelab.solvers.kernels.routes.evaluator.state import note_load
from echelab.solvers.kernels.routes.pieces import Piece, before, load_of, onward, size_of, string, turned
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.runtime.arrays import Longs, Reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

PLAIN, LABELLED, BREACHED = range(3)
NO_ROUTE = -1


class Mover(Record):
    costing: int  # of a route: by distance, with its stations placed by labelling, or with its own stations
    tolerance: float  # by how much of its routes' cost a move may lengthen them, and still be costed
    breaches: Breaches
    longest_arc: Reals  # by customer: of its two
    leeway: Reals  # by route: the part of its cost that a longer route might save
    clock: int = 0
    changed: Longs  # by route: the clock at its last change
    # The one or two routes that a move would give.
    first: Draft
    second: Draft


@inlined
def exchange(problem: Problem, work: Work, mover: Mover, ours: Piece, theirs: Piece) -> bool:
    """Let two pieces change places, in one route or between two. The second may be empty."""
    plan, one, other = work.plan, ours.route, theirs.route
    if ours.end > plan.size[one] + 1 or theirs.end > plan.size[other] + 1:
        return False
    if one == other and theirs.begin <= ours.end and ours.begin <= theirs.end:
        return False
    bound = exchange_bound(problem.only_van, plan, ours, theirs)
    if one == other:
        return bound < mover.leeway[one] - least_gain(problem) and _exchange_within(problem, work, mover, ours, theirs)
    if not _may_pay(problem, plan, mover, one, other, bound):
        return False
    gained = load_of(plan, theirs) - load_of(plan, ours)
    surcharge = shifting_surcharge(problem, plan, work.evaluator, one, other, gained)
    if bound + surcharge >= mover.leeway[one] + mover.leeway[other] - least_gain(problem):
        return False
    compose(mover.first, plan, before(one, ours.begin), theirs, onward(plan, one, ours.end))
    compose(mover.second, plan, before(other, theirs.begin), ours, onward(plan, other, theirs.end))
    return _replace(problem, work, mover, one, other, surcharge)


@kernel
def _exchange_within(problem: Problem, work: Work, mover: Mover, early: Piece, late: Piece) -> bool:
    plan, route = work.plan, early.route
    if late.begin < early.begin:
        early, late = late, early
    compose(mover.first, plan, before(route, early.begin), late, string(route, early.end, late.begin - early.end))
    append(mover.first, plan, early)
    append(mover.first, plan, onward(plan, route, late.end))
    return replace_if_cheaper(problem, work, mover, route)


@inlined
def reverse(problem: Problem, work: Work, mover: Mover, piece: Piece) -> bool:
    """2-opt: drive a piece backwards."""
    plan, route = work.plan, piece.route
    if size_of(piece) < 2 or reversal_bound(problem.only_van, plan, piece) >= mover.leeway[route] - least_gain(problem):
        return False
    compose(mover.first, plan, before(route, piece.begin), turned(piece), onward(plan, route, piece.end))
    return replace_if_cheaper(problem, work, mover, route)


@inlined
def cross(problem: Problem, work: Work, mover: Mover, head: Piece, their_head: Piece, head_to_head: bool) -> bool:
    """2-opt* between two routes of one satellite. Each head gets the other's tail, or else the heads join."""
    plan, one, other = work.plan, head.route, their_head.route
    bound = crossing_bound(problem.only_van, plan, head, their_head, head_to_head)
    if not _may_pay(problem, plan, mover, one, other, bound):
        return False
    tail, their_tail = onward(plan, one, head.end), onward(plan, other, their_head.end)
    taken = turned(their_head) if head_to_head else their_tail
    gained = load_of(plan, taken) - load_of(plan, tail)
    surcharge = shifting_surcharge(problem, plan, work.evaluator, one, other, gained)
    if bound + surcharge >= mover.leeway[one] + mover.leeway[other] - least_gain(problem):
        return False
    draft_piece(mover.first, plan, head)
    append(mover.first, plan, taken)
    draft_piece(mover.second, plan, turned(tail) if head_to_head else their_head)
    append(mover.second, plan, their_tail if head_to_head else tail)
    return _replace(problem, work, mover, one, other, surcharge)


@inlined
def replace_if_cheaper(problem: Problem, work: Work, mover: Mover, route: int) -> bool:
    """By the draft `mover.first`."""
    return _replace(problem, work, mover, route, NO_ROUTE, 0.0)


@kernel
def survey(problem: Problem, plan: Plan, mover: Mover, route: int) -> None:
    """Work out what the moves need to know of a route."""
    for place in range(1, plan.size[route] + 1):
        mover.longest_arc[plan.stops[route, place]] = max(plan.arc[route, place - 1], plan.arc[route, place])
    mover.leeway[route] = min(beyond_bound(problem, plan, route), mover.tolerance * plan.cost[route])


@inlined
def _may_pay(problem: Problem, plan: Plan, mover: Mover, one: int, other: int, bound: float) -> bool:
    return bound < mover.leeway[one] + mover.leeway[other] or load_may_pay(problem, plan, one, other)


@kernel
def _replace(problem: Problem, work: Work, mover: Mover, one: int, other: int, surcharge: float) -> bool:
    """Replace one route by `mover.first`, and any other by `mover.second`, if that is cheaper."""
    plan, both = work.plan, other != NO_ROUTE
    if mover.first.size > problem.width or (both and mover.second.size > problem.width):
        return False
    bar = plan.cost[one] + (plan.cost[other] if both else 0.0) - surcharge - least_gain(problem)
    cost = _evaluate(problem, work, mover, mover.first, bar)
    if cost >= bar:
        return False
    their_cost = _evaluate(problem, work, mover, mover.second, bar - cost) if both else 0.0
    if cost + their_cost >= bar:
        return False
    mover.clock += 1
    _install(problem, work, mover, one, mover.first, cost)
    if both:
        _install(problem, work, mover, other, mover.second, their_cost)
    return True


@inlined
def _evaluate(problem: Problem, work: Work, mover: Mover, draft: Draft, cutoff: float) -> float:
    if draft.size == 0:
        return 0.0
    if mover.costing == LABELLED:
        return evaluate_draft(work.evaluator, draft, cutoff)
    if mover.costing == BREACHED:
        return evaluate_as_listed(problem, work.evaluator, mover.breaches, draft)
    return evaluate_without_charging(problem, draft)


@kernel
def _install(problem: Problem, work: Work, mover: Mover, route: int, draft: Draft, cost: float) -> None:
    plan = work.plan
    note_load(plan, work.evaluator, home_of(plan, route), -plan.load[route])
    adopt(problem, plan, route, draft)
    note_load(plan, work.evaluator, home_of(plan, route), plan.load[route])
    set_cost(plan, route, cost)
    survey(problem, plan, mover, route)
    mover.changed[route] = mover.clock
