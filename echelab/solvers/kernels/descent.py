"""Granular local search: try moves between each customer and its nearest neighbours, and take the first that helps."""

import math
from collections.abc import Sequence

import numpy as np

from echelab.solvers.kernels.breaches import Breaches
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.moves import Mover, cross, exchange, load_may_pay, reverse, survey
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints, Longs, ints, reals
from echelab.solvers.kernels.rng import shuffle
from echelab.solvers.kernels.work import Work

RELOCATE, SWAP, SWAP_TWO, SWAP_STRINGS, TWO_OPT, TWO_OPT_STAR = range(6)
ANYWHERE, SAME_SATELLITE, SAME_ROUTE, OTHER_ROUTE = range(4)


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
    nodes, (kind, scope, operator) = len(problem.demand), np.array(neighbourhoods).T
    return Descent(
        costing=costing,
        tolerance=min(tolerance, 1e100),
        breaches=Breaches(),
        carried=reals(problem.customers, problem.width + 2),
        longest_arc=reals(nodes),
        leeway=reals(problem.customers),
        changed=np.zeros(problem.customers, np.int64),
        first=ints(2 * problem.width + 4),
        second=ints(2 * problem.width + 4),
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
    for customer in descent.order[: problem.customers if active else 0]:
        slot = first * len(route_of) + customer
        tried, descent.tried[slot] = descent.tried[slot], descent.clock
        for rank in range(1, descent.granularity + 1 if route_of[customer] >= 0 else 0):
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
    """By the triangle inequality, moving two stops together pays only if they are nearer than their longest arcs."""
    plan, vans = work.plan, problem.vans
    one, other = plan.route_of[customer], plan.route_of[neighbour]
    apart = vans.bound[customer, neighbour] - descent.longest_arc[customer] - descent.longest_arc[neighbour]
    if 2 * vans.cost_per_distance * apart <= descent.leeway[one] + descent.leeway[other] + vans.fixed_cost * (
        plan.size[one] == 1
    ):
        return False
    return not load_may_pay(problem, plan, one, other)


@inlined
def _try(problem: Problem, work: Work, descent: Descent, neighbourhood: int, customer: int, neighbour: int) -> bool:
    plan, kind, scope = work.plan, descent.kind[neighbourhood], descent.scope[neighbourhood]
    one, at, other, other_at = (
        plan.route_of[customer],
        plan.place_of[customer],
        plan.route_of[neighbour],
        plan.place_of[neighbour],
    )
    if scope == (OTHER_ROUTE if one == other else SAME_ROUTE):
        return False
    if scope == SAME_SATELLITE and plan.stops[one, 0] != plan.stops[other, 0]:
        return False
    if kind == TWO_OPT:
        low, high = min(at, other_at), max(at, other_at)
        return reverse(problem, work, descent, one, low + (at < other_at), high - (at > other_at))
    if kind == TWO_OPT_STAR:
        for way in range(3 if one != other else 0):  # the neighbour follows; or both end heads; or both begin tails
            if cross(problem, work, descent, one, at - (way == 2), other, other_at - (way != 1), way > 0):
                return True
        return False
    if kind == RELOCATE:
        for side in range(2):  # noqa: SIM110  (Numba has no generator expressions)
            if exchange(problem, work, descent, one, at, 1, other, other_at + side, 0):
                return True
        return False
    longest = descent.longest if kind == SWAP_STRINGS else 1
    for count in range(1, longest + 1):
        for other_count in range(1, longest + 1):
            if exchange(problem, work, descent, one, at, count, other, other_at, other_count + (kind == SWAP_TWO)):
                return True
    return False
