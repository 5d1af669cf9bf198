"""The order in which removed customers return."""

from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.operators.calling import sort_by_added_order, takes_added_order
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.sketch import MOST_CUT
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.rng import shuffle, uniform
from echelab.solvers.kernels.runtime.sorting import KEYS, sort_by, sort_few

_RANDOM, _HEAVIEST = range(2)
_BLUR = 0.2  # of an order of many
AT_ONCE = 500  # customers. More return to one part of a large city after another.


@kernel
def put_in_order(problem: Problem, state: State, count: int) -> None:
    """The first `count` of the queue."""
    if count <= AT_ONCE and state.full_day == 0 and takes_added_order(state):
        shuffle(state.rng, state.queue, count)  # which breaks ties
        sort_by_added_order(problem, state, count)
        return
    order, drawn = 0, uniform(state.rng)
    for each in range(len(state.orders) - 1):
        order += drawn > state.orders[each]
    if state.full_day > 0:  # the first get vans of their own, so they must lie all over the city
        order = _HEAVIEST
    elif order == _RANDOM and count <= AT_ONCE:
        shuffle(state.rng, state.queue, count)
        return
    elif count <= MOST_CUT:
        for rank in range(count):
            state.sorter[KEYS, rank] = state.order_keys[order, state.queue[rank]]
        sort_few(state.queue, state.sorter, count)
        return
    for rank in range(count):
        customer = state.queue[rank]
        if state.roving and count > AT_ONCE:
            state.keys[rank] = customer + AT_ONCE * uniform(state.rng)
        else:
            state.keys[rank] = state.order_keys[order, customer] + _BLUR * uniform(state.rng)
    sort_by(state.queue, state.keys, count)
