"""The order in which removed customers return."""

from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.sketch import MOST_CUT
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import shuffle, uniform
from echelab.solvers.kernels.runtime.sorting import KEYS, sort_by, sort_few

_RANDOM, _HEAVIEST, _FARTHEST, _NEAREST = range(4)
_AT_ONCE = 500  # customers. More return to one part of a large city after another.


@kernel
def put_in_order(problem: Problem, state: State, count: int) -> None:
    """The first `count` of the queue."""
    order, drawn = 0, uniform(state.rng)
    for each in range(len(state.orders) - 1):
        order += drawn > state.orders[each]
    if order == _RANDOM and count <= _AT_ONCE:
        shuffle(state.rng, state.queue, count)
        return
    if count <= MOST_CUT:
        for rank in range(count):
            state.sorter[KEYS, rank] = _key(problem, state, order, state.queue[rank])
        sort_few(state.queue, state.sorter, count)
        return
    for rank in range(count):
        customer = state.queue[rank]
        if state.roving and count > _AT_ONCE:
            state.keys[rank] = customer + _AT_ONCE * uniform(state.rng)
        else:
            state.keys[rank] = uniform(state.rng) if order == _RANDOM else _key(problem, state, order, customer)
    sort_by(state.queue, state.keys, count)


@inlined
def _key(problem: Problem, state: State, order: int, customer: int) -> float:
    """Between -1 and 1, so that single precision holds it in any units."""
    if order == _HEAVIEST:
        return -min(1.0, problem.demand[customer] / problem.van_capacity)
    return state.remoteness[customer] if order == _NEAREST else -state.remoteness[customer]
