"""Granular local search: try moves between each customer and its nearest neighbours, and take the first that helps."""

import math
from collections.abc import Sequence

import numpy as np

from echelab.solvers.kernels.operators.local_search.moves import Mover, cross, exchange, reverse, survey
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.drafts import new_draft
from echelab.solvers.kernels.routes.evaluator.bounds import may_meet
from echelab.solvers.kernels.routes.evaluator.breaches import Breaches
from echelab.solvers.kernels.routes.evaluator.loads import load_may_pay
from echelab.solvers.kernels.routes.pieces import before, string
from echelab.solvers.kernels.routes.plan import home_of
from echelab.solvers.kernels.runtime.arrays import Ints, Longs, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import shuffle

RELOCATE, SWAP, SWAP_TWO, SWAP_STRINGS, TWO_OPT, TWO_OPT_STAR = range(6)
ANYWHERE, SAME_SATELLITE, SAME_ROUTE, OTHER_ROUTE = range(4)
HEAD_TO_TAIL, HEAD_TO_HEAD, TAIL_TO_TAIL = range(3)  # the parts of their routes by which two customers meet


class Descent(Mover):
    granularity: int
    longest: int  # string that SWAP_STRINGS exchanges
    # By neighbourhood.
    kind: Ints
    scope: Ints
    operator: Ints  # in the tally
    tried: Longs  # by neighbourhood and customer: the clock when it was last tried
    order: Ints


def new_descent(
    problem: Problem,
    neighbourhoods: Sequence[tuple[int, int, int]],
    granularity: int,
    costing: int,
    tolerance: float = math.inf,
    longest: int = 1,
) -> Descent:
    """Each neighbourhood is a kind of move, its scope, and its operator."""
    nodes, (kind, scope, operator) = problem.nodes, np.array(neighbourhoods).T
    return Descent(
        costing=costing,
        tolerance=min(tolerance, 1e100),
        breaches=Breaches(),
        longest_arc=reals(nodes),
        leeway=reals(problem.customers),
        changed=np.zeros(problem.customers, np.int64),
        first=new_draft(2 * problem.width + 2),
        second=new_draft(2 * problem.width + 2),
        granularity=min(granularity, problem.neighbours.shape[1] - 1),
        longest=longest,
        kind=kind,
        scope=scope,
        operator=operator,
        tried=np.zeros(len(neighbourhoods) * nodes, np.int64),
        order=np.arange(problem.first_customer, nodes, dtype=np.int32),
    )


@kernel
def begin_descent(problem: Problem, work: Work, descent: Descent) -> None:
    """Only pairs with a touched route will be tried: the others were tried before the last commit."""
    plan = work.plan
    assert plan.load_until.shape[1] > 0, "local search needs a plan with load segments"
    descent.clock += 1
    for rank in range(plan.touched_count):
        descent.changed[plan.touched[rank]] = descent.clock
    for route in range(plan.slots):
        survey(problem, plan, descent, route)
    shuffle(work.rng, descent.order, problem.customers)


@kernel
def descend(problem: Problem, work: Work, descent: Descent) -> None:
    """Use all neighbourhoods together, until none helps."""
    begin_descent(problem, work, descent)
    while sweep(problem, work, descent, 0, len(descent.kind)):
        pass


@kernel
def sweep(problem: Problem, work: Work, descent: Descent, first: int, end: int) -> bool:
    """One pass over the customers with the neighbourhoods from `first` to `end` - 1. Says whether any move was made."""
    tally, route_of, changed, before = work.tally, work.plan.route_of, descent.changed, descent.clock
    active = 0
    for neighbourhood in range(first, end):
        if tally.enabled[descent.operator[neighbourhood]]:
            tally.calls[descent.operator[neighbourhood]] += 1
            active += 1
    if active == 0:
        return False
    for customer in descent.order:
        slot = first * len(route_of) + customer
        tried, descent.tried[slot] = descent.tried[slot], descent.clock
        if route_of[customer] < 0:
            continue
        for rank in range(1, descent.granularity + 1):
            other = problem.neighbours[customer, rank]
            if route_of[other] < 0 or max(changed[route_of[customer]], changed[route_of[other]]) <= tried:
                continue
            if _too_far_apart(problem, work, descent, customer, other):
                continue
            for neighbourhood in range(first, end):
                operator = descent.operator[neighbourhood]
                if tally.enabled[operator] and _try(problem, work, descent, neighbourhood, customer, other):
                    tally.improvements[operator] += 1
                    break
    return descent.clock > before


@inlined
def _too_far_apart(problem: Problem, work: Work, descent: Descent, customer: int, neighbour: int) -> bool:
    plan, van = work.plan, problem.only_van
    one, other = plan.route_of[customer], plan.route_of[neighbour]
    gap = shortest(van.arcs, customer, neighbour) - descent.longest_arc[customer] - descent.longest_arc[neighbour]
    if may_meet(van, gap, descent.leeway[one] + descent.leeway[other], plan.size[one] == 1):
        return False
    return not load_may_pay(problem, plan, one, other)


@inlined
def _try(problem: Problem, work: Work, descent: Descent, neighbourhood: int, customer: int, neighbour: int) -> bool:
    plan, kind, scope = work.plan, descent.kind[neighbourhood], descent.scope[neighbourhood]
    one, at = plan.route_of[customer], plan.place_of[customer]
    other, other_at = plan.route_of[neighbour], plan.place_of[neighbour]
    if scope == (OTHER_ROUTE if one == other else SAME_ROUTE):
        return False
    if scope == SAME_SATELLITE and home_of(plan, one) != home_of(plan, other):
        return False
    if kind == TWO_OPT:  # so that the two stand side by side
        between = string(one, at + 1, other_at - at) if at < other_at else string(one, other_at, at - other_at)
        return reverse(problem, work, descent, between)
    if kind == TWO_OPT_STAR:
        if one == other:
            return False
        for way in (HEAD_TO_TAIL, HEAD_TO_HEAD, TAIL_TO_TAIL):
            head = before(one, at if way == TAIL_TO_TAIL else at + 1)
            their_head = before(other, other_at + 1 if way == HEAD_TO_HEAD else other_at)
            if cross(problem, work, descent, head, their_head, way != HEAD_TO_TAIL):
                return True
        return False
    if kind == RELOCATE:
        for place in range(other_at, other_at + 2):
            if exchange(problem, work, descent, string(one, at, 1), string(other, place, 0)):
                return True
        return False
    longest, fewest = descent.longest if kind == SWAP_STRINGS else 1, 2 if kind == SWAP_TWO else 1
    for count in range(1, longest + 1):
        for other_count in range(fewest, fewest + longest):
            if exchange(problem, work, descent, string(one, at, count), string(other, other_at, other_count)):
                return True
    return False
