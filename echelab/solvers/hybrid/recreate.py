"""Put the absent customers back, greedily and in a drawn order."""

import math

from echelab.solvers.hybrid.orders import AT_ONCE, put_in_order
from echelab.solvers.hybrid.state import NEW_ROUTE, State, absence_of
from echelab.solvers.kernels.operators.recreate.insertion import (
    find_new_route,
    find_position,
    new_route_of,
    place_customer,
)
from echelab.solvers.kernels.operators.ruin.skipped import call_back_near
from echelab.solvers.kernels.operators.tally import use
from echelab.solvers.kernels.problem.arcs import shortest_to
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.edits import leave_absent, skip
from echelab.solvers.kernels.routes.pieces import Position, nowhere
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel, rare
from echelab.solvers.kernels.runtime.rng import below, uniform

_RETRIED = 8  # of the customers who were already absent, per iteration
_EAGER, _MOST_EAGERNESS = 0.5, 3.0  # the share of iterations, and times a customer's skip_cost
_CALLED, _MOST_CALLED = 0.8, 20  # the share of the nearest skipped customers, and their number


@kernel
def recreate(problem: Problem, state: State, allowance: float, already_absent: int) -> bool:
    """Return False as soon as the insertions add `allowance` to the cost. The plan must then be undone."""
    for rank in range(_queue_up(problem, state, already_absent)):
        customer = state.queue[rank]
        position = own_van(problem, state, customer) if rank == 0 else nowhere()
        if state.full_day > 0 or customer == state.pioneer:
            position = _first_in_van(problem, state, customer, rank)
        price = problem.skip_cost[customer] if problem.skips else math.inf
        if position.cost == math.inf:
            position = find_position(problem, state, customer, allowance, state.eagerness * price)
        if state.impatience > 0 and position.cost > problem.absence_cost:  # it has a penalty, so waiting is better
            position = nowhere()
        if position.cost < math.inf:
            allowance -= position.cost
        else:
            allowance -= price if price < math.inf else absence_of(problem, state, customer)
        if allowance <= 0:
            return False
        if position.cost < math.inf:
            place_customer(problem, state, customer, position)
        elif price < math.inf:
            skip(problem, state.plan, customer)
        else:
            leave_absent(state.plan, customer)
    return True


@rare
def reconsider(problem: Problem, state: State, seed: int) -> None:
    """Call back some who are skipped. Several may be worth a detour that one is not, so insertion is often eager."""
    rng = state.rng
    state.eagerness = 1 + (_MOST_EAGERNESS - 1) * uniform(rng) if uniform(rng) < _EAGER else 1.0
    call_back_near(problem, state.plan, rng, seed, below(rng, _MOST_CALLED), _CALLED)


@apart
def _first_in_van(problem: Problem, state: State, customer: int, rank: int) -> Position:
    """A van of its own for a pioneer, or while the first plan lacks some: in a large city, for the part at hand."""
    plan = state.plan
    waiting = problem.customers - state.saved.absent_count + rank + AT_ONCE if state.roving else problem.customers
    if plan.vans * state.full_day >= min(waiting, problem.customers) and customer != state.pioneer:
        return nowhere()
    position = find_new_route(problem, state, customer, nowhere())
    return position if position.cost < problem.absence_cost else nowhere()


@kernel
def own_van(problem: Problem, state: State, customer: int) -> Position:
    """Now and then, from a random satellite."""
    if not (uniform(state.rng) < state.new_route_rate and use(state.tally, NEW_ROUTE)):
        return nowhere()
    satellite, types = draw_satellite(problem, state, customer), len(problem.van_types)
    van_type = below(state.rng, types) if types > 1 else ONLY_TYPE
    return new_route_of(problem, state, customer, satellite, van_type, nowhere())


@kernel
def draw_satellite(problem: Problem, state: State, customer: int) -> int:
    """The nearest of a few satellites drawn from those that may be used."""
    chosen, nearest = -1, math.inf
    for _ in range(1 + below(state.rng, 1 + problem.satellites // 2)):
        satellite = below(state.rng, problem.satellites)
        while not (state.roaming or state.allowed[satellite]):
            satellite = below(state.rng, problem.satellites)
        distance = shortest_to(problem.arcs, customer, satellite)
        if chosen < 0 or distance < nearest:
            chosen, nearest = satellite, distance
    return chosen


@inlined
def _queue_up(problem: Problem, state: State, already_absent: int) -> int:
    """Move customers from the absent list to the queue, and return how many."""
    plan, rng = state.plan, state.rng
    left = max(0, already_absent - _RETRIED)
    if left > 0:  # draw those who are retried
        for rank in range(already_absent - 1, left - 1, -1):
            other = below(rng, rank + 1)
            plan.absent[rank], plan.absent[other] = plan.absent[other], plan.absent[rank]
    count, plan.absent_count = plan.absent_count - left, left
    for rank in range(count):
        state.queue[rank] = plan.absent[left + rank]
    put_in_order(problem, state, count)
    for rank in range(count if state.pioneer >= 0 else 0):
        if state.queue[rank] == state.pioneer:
            state.queue[0], state.queue[rank] = state.pioneer, state.queue[0]
    return count
