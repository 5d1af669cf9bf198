"""Dominance. Labels are settled by rising load, so a node's front need not compare loads, and stays short."""

import numpy as np

from echelab.solvers.exact.graph import Graph
from echelab.solvers.exact.labels import DRIVEN, LIGHTS, TIME, TIME_FULL, Labels
from echelab.solvers.exact.parities import BITS, lowest_bit
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, LongRows, RealRows, Reals, ints, ragged, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Record

_ROOM = 50_000  # at each node
_DRIVEN_STEPS, _TIME_STEPS = 5, 20


class Fronts(Record):
    rough: bool = False  # memories and cuts play no part, which is quick and may miss routes
    # Then range and time are also compared in a few steps only. These are the steps for each unit.
    driven_steps: float
    time_steps: float
    size: Ints
    ceiling: Reals  # by node: a cost from which every label is dominated
    # By node, and then by rising cost.
    label: IntRows
    cost: RealRows
    memory: LongRows
    driven: RealRows
    time: RealRows


def new_fronts(graph: Graph) -> Fronts:
    nodes, horizon = len(graph.demand), graph.due[1:][np.isfinite(graph.due[1:])].max(initial=0.0)
    cost, driven, time = (ragged(np.float64, nodes, _ROOM) for _ in range(3))
    label, memory = ragged(np.int32, nodes, _ROOM), ragged(np.int64, nodes, _ROOM)
    return Fronts(
        driven_steps=_DRIVEN_STEPS / graph.reach,
        time_steps=_TIME_STEPS / (horizon or 1.0),
        size=ints(nodes),
        ceiling=reals(nodes),
        label=label,
        cost=cost,
        memory=memory,
        driven=driven,
        time=time,
    )


@inlined
def _compared(fronts: Fronts, state: Reals) -> tuple[float, float]:
    if fronts.rough:
        return np.floor(state[DRIVEN] * fronts.driven_steps), np.floor(state[TIME] * fronts.time_steps)
    return state[DRIVEN], state[TIME]


@inlined
def is_dominated(fronts: Fronts, labels: Labels, label: int) -> bool:
    node, cost, state = labels.node[label], labels.cost[label], labels.state[label]
    costs, memories, driven, times = fronts.cost[node], fronts.memory[node], fronts.driven[node], fronts.time[node]
    forgotten, rank, size = 0 if fronts.rough else ~labels.memory[label], 0, fronts.size[node]
    our_driven, our_time = _compared(fronts, state)
    while rank < size and costs[rank] <= cost:
        likely = (memories[rank] & forgotten == 0) & (driven[rank] <= our_driven) & (times[rank] <= our_time)
        if likely and (fronts.rough or _wins_the_rest(labels, fronts.label[node, rank], label)):
            labels.pricer.effort += rank
            return True
        rank += 1
    labels.pricer.effort += rank
    return False


@inlined
def settle(fronts: Fronts, labels: Labels, label: int) -> bool:
    """Add a label to its node's front in place of those that it dominates. False if there is no room."""
    node, cost, state = labels.node[label], labels.cost[label], labels.state[label]
    memory, size = 0 if fronts.rough else labels.memory[label], fronts.size[node]
    if size == _ROOM:
        return False
    place, (driven, time) = size, _compared(fronts, state)
    while place > 0 and fronts.cost[node, place - 1] >= cost:
        place -= 1
        _move(fronts, node, place, place + 1)
    fronts.label[node, place], fronts.cost[node, place], fronts.memory[node, place] = label, cost, memory
    fronts.driven[node, place], fronts.time[node, place], kept = driven, time, place + 1
    for rank in range(place + 1, size + 1):
        if not (
            memory & ~fronts.memory[node, rank] == 0
            and driven <= fronts.driven[node, rank]
            and time <= fronts.time[node, rank]
            and (fronts.rough or _wins_the_rest(labels, label, fronts.label[node, rank]))
        ):
            _move(fronts, node, rank, kept)
            kept += 1
    fronts.size[node] = kept
    if fronts.rough and driven == 0 and time == 0 and not labels.backward:
        fronts.ceiling[node] = min(cost, fronts.ceiling[node])
    labels.pricer.effort += 4 * (size - place)
    return True


@inlined
def _move(fronts: Fronts, node: int, rank: int, to: int) -> None:
    fronts.label[node, to], fronts.cost[node, to] = fronts.label[node, rank], fronts.cost[node, rank]
    fronts.driven[node, to], fronts.time[node, to] = fronts.driven[node, rank], fronts.time[node, rank]
    fronts.memory[node, to] = fronts.memory[node, rank]


@inlined
def _wins_the_rest(labels: Labels, one: int, other: int) -> bool:
    """Whether `one` stays the cheaper even if it alone pays for each cut in which it alone is odd."""
    parities, lead = labels.pricer.parities, labels.cost[other] - labels.cost[one]
    for word in range(parities.words):
        bits = labels.odd[one, word] & ~labels.odd[other, word]
        while bits != 0:
            lead -= parities.penalty[word * BITS + lowest_bit(bits)]
            if lead < 0:
                return False
            bits &= bits - 1
    ours, theirs = labels.state[one], labels.state[other]
    return ours[TIME_FULL] <= theirs[TIME_FULL] and ours[LIGHTS] <= theirs[LIGHTS]
