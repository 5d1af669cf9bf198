"""Labels: paths that leave the base, or that lead back to it, and the step from one to the next.

A step has two halves. `arrive` drives to a node, and `serve` counts that node in. In between, the label can be joined
to one of the opposite direction, which has counted it already.
"""

import math

import numpy as np

from echelab.solvers.exact.duals import Pricer
from echelab.solvers.exact.graph import Graph, drive, drive_back
from echelab.solvers.exact.neighbourhoods import Neighbourhoods
from echelab.solvers.exact.parities import BITS, WORDS, lowest_bit, penalty_of
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import COST
from echelab.solvers.kernels.runtime.arrays import Ints, LongRows, Longs, RealRows, Reals, ints, ragged, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

DONE, PAUSED, FULL = range(3)
BUCKETS = 64  # of load
MOST_LABELS = 3_000_000  # of 112 bytes each
# Less is better in each. Backwards they are the range needed, and the two latest times with a minus.
DRIVEN, TIME, TIME_FULL, LIGHTS = range(4)


class Labels(Record):
    graph: Graph
    near: Neighbourhoods
    pricer: Pricer
    backward: bool = False
    # The ways on which a label may leave each node.
    first_exit: Ints
    exit_head: Ints
    exit_way: Ints
    exit_cost: Reals
    # By label. The first is at the base, and the one after the last is scratch.
    count: int = 0
    node: Ints
    parent: Ints
    next: Ints  # in whichever list holds it
    memory: Longs
    load: Reals
    cost: Reals  # reduced
    state: RealRows
    odd: LongRows
    # What the label that is being extended remembers.
    recalled: Ints
    recalls: int = 0
    # The labels that none has dominated. `shelve` orders them by node, bucket and cost.
    settled: int = 0
    order: Ints
    sorted_cost: Reals
    shelf: Ints  # where those of each node and bucket begin
    to_go: RealRows  # by node and bucket: the lowest cost up to that load


def new_labels(graph: Graph, most_ways: int, near: Neighbourhoods, pricer: Pricer) -> Labels:
    nodes = len(graph.demand)

    def column(dtype: type[np.generic], *shape: int) -> np.ndarray:
        return ragged(dtype, 1, MOST_LABELS, *shape)[0]

    return Labels(
        graph=graph,
        near=near,
        pricer=pricer,
        first_exit=ints(nodes + 1),
        exit_head=ints(most_ways),
        exit_way=ints(most_ways),
        exit_cost=reals(most_ways),
        node=column(np.int32),
        parent=column(np.int32),
        next=column(np.int32),
        memory=column(np.int64),
        load=column(np.float64),
        cost=column(np.float64),
        state=column(np.float64, 4),
        odd=column(np.int64, WORDS),
        recalled=ints(BITS),
        order=column(np.int32),
        sorted_cost=column(np.float64),
        shelf=ints(nodes * BUCKETS + 2),
        to_go=reals(nodes, BUCKETS),
    )


@kernel
def begin(labels: Labels, backward: bool, usable: Ints) -> None:
    """With only the label at the base, and the `usable` ways of the arcs that have a finite toll."""
    graph, nodes, exits = labels.graph, len(labels.graph.demand), 0
    for node in range(nodes):
        for other in range(nodes):
            tail, head = (other, node) if backward else (node, other)
            toll = labels.pricer.toll[tail, head]
            for way in range(graph.begin[tail * nodes + head], graph.begin[tail * nodes + head + 1]):
                if usable[way] and toll < math.inf:
                    labels.exit_head[exits], labels.exit_way[exits] = other, way
                    labels.exit_cost[exits] = graph.ways[way, COST] + toll
                    exits += 1
        labels.first_exit[node + 1] = exits
    labels.backward, labels.count, labels.settled = backward, 1, 0
    labels.state[0, TIME] = labels.state[0, TIME_FULL] = -math.inf if backward else graph.start


@inlined
def bucket(graph: Graph, load: float) -> int:
    return min(BUCKETS - 1, int(BUCKETS * load / graph.capacity))


@inlined
def has_room(labels: Labels, label: int) -> bool:
    """For all that may follow a label."""
    node = labels.node[label]
    return labels.count + labels.first_exit[node + 1] - labels.first_exit[node] < len(labels.node)


@inlined
def recall(labels: Labels, label: int) -> None:
    """Call it before a label arrives anywhere."""
    memory, count = labels.memory[label], 0
    while memory != 0:
        labels.recalled[count] = labels.near.members[labels.node[label], lowest_bit(memory)]
        memory, count = memory & (memory - 1), count + 1
    labels.recalls = count


@inlined
def may_visit(labels: Labels, label: int, head: int) -> bool:
    return (
        labels.load[label] + labels.graph.demand[head] <= labels.graph.capacity + SLACK
        and labels.memory[label] & labels.near.bit[labels.node[label], head] == 0
    )


@inlined
def arrive(labels: Labels, label: int, exit_: int) -> bool:
    """Write the scratch label, unless the way fails."""
    graph, new, head, way = labels.graph, labels.count, labels.exit_head[exit_], labels.exit_way[exit_]
    state, onward = labels.state[label], labels.state[new]
    if labels.backward:
        driven, time, time_full = drive_back(
            graph, way, labels.node[label], state[DRIVEN], -state[TIME], -state[TIME_FULL]
        )
        if driven == math.inf or (head > 0 and time < graph.ready[head] + graph.service[head]):
            return False
        onward[TIME], onward[TIME_FULL] = -time, -time_full
    else:
        driven, time = drive(graph, way, head, state[DRIVEN], state[TIME])
        if driven == math.inf:
            return False
        onward[TIME], onward[TIME_FULL] = time, time + graph.charging_pace * driven
    onward[DRIVEN], onward[LIGHTS], memory = driven, state[LIGHTS], 0
    for rank in range(labels.recalls):
        memory |= labels.near.bit[head, labels.recalled[rank]]
    labels.node[new], labels.parent[new], labels.memory[new] = head, label, memory
    labels.load[new], labels.cost[new] = labels.load[label], labels.cost[label] + labels.exit_cost[exit_]
    parities = labels.pricer.parities
    for word in range(parities.words):
        labels.odd[new, word] = labels.odd[label, word] & parities.kept[head, word]
    return True


@inlined
def serve(labels: Labels) -> bool:
    """Count the scratch label's node in. False if that is one light customer too many."""
    new, parities = labels.count, labels.pricer.parities
    node = labels.node[new]
    labels.load[new] += labels.graph.demand[node]
    labels.memory[new] |= 1
    labels.state[new, LIGHTS] += labels.near.is_light[node]
    for word in range(parities.words):
        labels.cost[new] += penalty_of(parities, word, labels.odd[new, word] & parities.member[node, word])
        labels.odd[new, word] ^= parities.member[node, word]
    return labels.state[new, LIGHTS] <= labels.near.lights
