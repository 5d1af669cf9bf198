"""Pricing by labelling over ng-routes with charging (Breunig 2022, section 3.4; Baldacci, Mingozzi and Roberti 2011).

A route remembers a customer for as long as it stays among that customer's neighbours, and may come back once it has
forgotten. That keeps the labels few, and the bound valid.
"""

import math

import numpy as np

from echelab.solvers.exact.graph import Graph, drive, least
from echelab.solvers.exact.market import BUCKETS, Market, bucket, claim
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import COST
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

DONE, PAUSED, FULL = range(3)
_MOST_LABELS = 4_000_000  # of 52 bytes each
_FRONT_ROOM = 1_000_000  # over all nodes
_REDUCED_COST, _DRIVEN, _TIME, _LIGHT = range(4)


class Labelling(Record):
    neighbours: IntRows  # those that a node can remember, itself first
    bit: IntRows  # by node and customer: the customer's bit in that node's memory, or 0
    # Load ends every cycle, except among customers with next to no demand. Visits to those are counted.
    is_light: Ints
    lights: int
    rough: bool = False  # memories play no part in dominance, which is quick and may miss routes
    bounding: bool = False  # fill `market.to_go` instead of listing routes
    # By label.
    count: int = 0
    node: Ints
    parent: Ints
    memory: Ints
    load: Reals
    state: RealRows
    waiting: int = 0
    heap: Ints  # by load
    # By node, what the extended labels dominate. Labels are extended by rising load, so load needs no comparing.
    front_size: Ints
    front_memory: IntRows
    front_state: RealRows  # the rows of one node lie together


def new_labelling(graph: Graph, remembered: int) -> Labelling:
    nodes, cost = len(graph.demand), least(graph, COST)
    apart = np.minimum(cost, cost.T)[:, 1:]
    np.fill_diagonal(apart[1:], -1.0)
    neighbours = 1 + np.argsort(apart, axis=1, kind="stable")[:, :remembered]
    bit = ints(nodes, nodes)
    np.put_along_axis(bit, neighbours, 1 << np.arange(neighbours.shape[1]), axis=1)
    is_light = graph.demand < graph.capacity / (2 * nodes)
    is_light[0] = False
    is_light &= graph.demand < np.median(graph.demand[1:]) / 50 + SLACK
    return Labelling(
        neighbours=neighbours.astype(np.int32),
        bit=bit,
        is_light=is_light.astype(np.int32),
        lights=int(is_light.sum()),
        node=ints(_MOST_LABELS),
        parent=ints(_MOST_LABELS),
        memory=ints(_MOST_LABELS),
        load=reals(_MOST_LABELS),
        state=reals(_MOST_LABELS, 4),
        heap=ints(_MOST_LABELS),
        front_size=ints(nodes),
        front_memory=ints(nodes, _FRONT_ROOM // nodes),
        front_state=reals(_FRONT_ROOM, 4),
    )


def longest_route(graph: Graph, labelling: Labelling) -> int:
    heavy = graph.demand[1:][labelling.is_light[1:] == 0]
    return 1 + labelling.lights + int((graph.capacity + SLACK) / heavy.min(initial=math.inf))


def begin_labelling(graph: Graph, labelling: Labelling) -> None:
    labelling.count = labelling.waiting = 1
    labelling.heap[0], labelling.front_size[:] = 0, 0
    labelling.state[0] = 0.0, 0.0, graph.start, 0.0


@kernel
def extend_labels(graph: Graph, labelling: Labelling, market: Market, effort: int) -> int:
    """Go on for about `effort` comparisons of labels."""
    while labelling.waiting > 0:
        if effort < 0:
            return PAUSED
        label = _pop(labelling)
        node, state = labelling.node[label], labelling.state[label]
        effort -= 1 + labelling.front_size[node]
        if _is_dominated(labelling, node, labelling.memory[label], state):
            continue
        if labelling.count + len(graph.ways) >= len(labelling.node) or not _settle(labelling, label):
            return FULL
        if labelling.bounding and node > 0:
            spent = bucket(graph, max(0.0, labelling.load[label] - graph.demand[node] - SLACK))
            while spent <= BUCKETS and state[_REDUCED_COST] < market.to_go[node, spent]:
                market.to_go[node, spent] = state[_REDUCED_COST]
                spent += 1
        for head in range(len(graph.demand)):
            if market.toll[node, head] < math.inf:
                effort -= 8 + labelling.front_size[head]
                _extend(graph, labelling, market, label, head)
    return DONE


@inlined
def _extend(graph: Graph, labelling: Labelling, market: Market, label: int, head: int) -> None:
    tail, state = labelling.node[label], labelling.state[label]
    load, light = labelling.load[label] + graph.demand[head], state[_LIGHT] + labelling.is_light[head]
    if labelling.memory[label] & labelling.bit[tail, head] or load > graph.capacity + SLACK or light > labelling.lights:
        return
    bar = math.inf if labelling.bounding else market.bar
    if head > 0 and not labelling.bounding:
        bar -= market.to_go[head, bucket(graph, graph.capacity + SLACK - load)]
    arc, memory = tail * len(graph.demand) + head, -1
    for way in range(graph.begin[arc], graph.begin[arc + 1]):
        cost = state[_REDUCED_COST] + market.toll[tail, head] + graph.ways[way, COST]
        if cost >= bar:
            continue
        driven, time = drive(graph, way, head, state[_DRIVEN], state[_TIME])
        if driven == math.inf:
            continue
        if head == 0:
            if not labelling.bounding and cost < market.bar:
                _list_route(labelling, market, label, cost)
            continue
        memory = _remembered(labelling, label, head) if memory < 0 else memory
        new = labelling.count
        onward = labelling.state[new]
        onward[_REDUCED_COST], onward[_DRIVEN], onward[_TIME], onward[_LIGHT] = cost, driven, time, light
        if not _is_dominated(labelling, head, memory, onward):
            labelling.node[new], labelling.parent[new] = head, label
            labelling.memory[new], labelling.load[new] = memory, load
            labelling.count += 1
            _push(labelling, new)


@inlined
def _remembered(labelling: Labelling, label: int, head: int) -> int:
    memory, neighbours = 1, labelling.neighbours[labelling.node[label]]
    for rank in range(len(neighbours)):
        if labelling.memory[label] >> rank & 1:
            memory |= labelling.bit[head, neighbours[rank]]
    return memory


@inlined
def _dominates(labelling: Labelling, memory: int, state: Reals, other_memory: int, other: Reals) -> bool:
    return (
        (memory & ~other_memory == 0 or labelling.rough)
        and state[_REDUCED_COST] <= other[_REDUCED_COST]
        and state[_DRIVEN] <= other[_DRIVEN]
        and state[_TIME] <= other[_TIME]
        and state[_LIGHT] <= other[_LIGHT]
    )


@inlined
def _is_dominated(labelling: Labelling, node: int, memory: int, state: Reals) -> bool:
    memories = labelling.front_memory[node]
    for rank in range(labelling.front_size[node] - 1, -1, -1):
        if _dominates(labelling, memories[rank], labelling.front_state[node * len(memories) + rank], memory, state):
            return True
    return False


@inlined
def _settle(labelling: Labelling, label: int) -> bool:
    """Add a label to its node's front in place of those that it dominates. False if there is no room."""
    node, memory, state = labelling.node[label], labelling.memory[label], labelling.state[label]
    memories, front, kept = labelling.front_memory[node], labelling.front_state, 0
    first = node * len(memories)
    for rank in range(labelling.front_size[node]):
        if not _dominates(labelling, memory, state, memories[rank], front[first + rank]):
            memories[kept] = memories[rank]
            for column in range(4):
                front[first + kept, column] = front[first + rank, column]
            kept += 1
    if kept == len(memories):
        return False
    memories[kept], labelling.front_size[node] = memory, kept + 1
    for column in range(4):
        front[first + kept, column] = state[column]
    return True


@kernel
def _list_route(labelling: Labelling, market: Market, last: int, reduced_cost: float) -> None:
    size, label = 0, last
    while label > 0:
        size, label = size + 1, labelling.parent[label]
    row = claim(market, reduced_cost, size)
    for place in range(size - 1, -1, -1):
        market.stops[row, place], last = labelling.node[last], labelling.parent[last]


@inlined
def _precedes(labelling: Labelling, one: int, other: int) -> bool:
    if labelling.load[one] != labelling.load[other]:
        return labelling.load[one] < labelling.load[other]
    return labelling.state[one, _REDUCED_COST] < labelling.state[other, _REDUCED_COST]


@inlined
def _push(labelling: Labelling, label: int) -> None:
    heap, place = labelling.heap, labelling.waiting
    labelling.waiting += 1
    while place > 0 and _precedes(labelling, label, heap[(place - 1) // 2]):
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = label


@inlined
def _pop(labelling: Labelling) -> int:
    labelling.waiting -= 1
    heap, place = labelling.heap, 0
    first, moved = heap[0], heap[labelling.waiting]
    while 2 * place + 1 < labelling.waiting:
        child = 2 * place + 1
        if child + 1 < labelling.waiting and _precedes(labelling, heap[child + 1], heap[child]):
            child += 1
        if not _precedes(labelling, heap[child], moved):
            break
        heap[place], place = heap[child], child
    heap[place] = moved
    return first
