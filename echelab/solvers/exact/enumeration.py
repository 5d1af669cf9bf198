"""List the elementary routes below the bar: for each set of customers, the cheapest (Baldacci et al. 2008).

Paths grow one customer at a time. One dominates another with the same customers, the same last one, and the same
branched edges, if it truly costs no more and is no worse off. A solution can then always swap the two.
"""

import math

import numpy as np

from echelab.solvers.exact.joining import completes
from echelab.solvers.exact.labels import DONE, FULL, LIGHTS, MOST_LABELS, PAUSED, Labels, has_room, recall, serve
from echelab.solvers.exact.parities import BITS
from echelab.solvers.exact.routes import Routes
from echelab.solvers.kernels.routes.charging.labeller import COST
from echelab.solvers.kernels.runtime.arrays import Ints, LongRows, Reals, ints, longs, ragged
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

_MIXER = 0x2545F4914F6CDD1D
_MOST_SLOT_BITS = 21
_PATH_EFFORT = 100


class Enumeration(Record):
    edge_bits: LongRows  # by arc: a bit for each branch on its edge
    slots: Ints  # a hash table of the labels, by node and key
    place: int = 0  # of the next label to extend
    room: int = 0  # for routes
    # By label. Those at the base are whole routes.
    key: LongRows  # the branched edges, and then the customers
    spent: Reals  # the true cost. Infinity once it is dominated.


def new_enumeration(nodes: int) -> Enumeration:
    return Enumeration(
        edge_bits=longs(nodes, nodes),
        slots=ints(2 ** min(nodes + 2, _MOST_SLOT_BITS)),
        key=ragged(np.int64, 1, MOST_LABELS, 1 + math.ceil(nodes / BITS))[0],
        spent=ragged(np.float64, 1, MOST_LABELS)[0],
    )


def restart(enumeration: Enumeration, room: int) -> None:
    enumeration.slots[:] = enumeration.place = 0
    enumeration.room = room


def enumerated(enumeration: Enumeration, labels: Labels, origin: int) -> Routes:
    whole = 1 + np.flatnonzero((labels.node[1 : labels.count] == 0) & (enumeration.spent[1 : labels.count] < math.inf))
    backwards = [labels.parent[whole]]
    while backwards[-1].any():
        backwards.append(labels.parent[backwards[-1]])
    stops = labels.node[np.stack(backwards, axis=1)]
    places = np.arange(stops.shape[1])
    sizes = (stops > 0).sum(axis=1, keepdims=True)
    stops = np.take_along_axis(stops, np.where(places < sizes, sizes - 1 - places, places), axis=1)
    return Routes(ints(len(whole), fill=origin), enumeration.spent[whole], np.ascontiguousarray(stops))


@kernel
def enumerate_routes(enumeration: Enumeration, labels: Labels, opposite: Labels, until: int) -> int:
    """The opposite direction must have all the labels of such routes. It pauses at the effort `until`."""
    while enumeration.place < labels.count:
        if labels.pricer.effort > until:
            return PAUSED
        label = enumeration.place
        enumeration.place += 1
        node = labels.node[label]
        if label > 0 and (node == 0 or enumeration.spent[label] == math.inf):
            continue
        if not has_room(labels, label) or enumeration.room < 0:
            return FULL
        recall(labels, label)
        for exit_ in range(labels.first_exit[node], labels.first_exit[node + 1]):
            head = labels.exit_head[exit_]
            visited = enumeration.key[label, 1 + head // BITS] >> head % BITS & 1
            if visited == 0 and completes(labels, label, exit_, opposite) and (head == 0 or serve(labels)):
                _add(enumeration, labels, label, exit_)
    return DONE


@inlined
def _add(enumeration: Enumeration, labels: Labels, label: int, exit_: int) -> None:
    new, head, key, spent = labels.count, labels.exit_head[exit_], enumeration.key, enumeration.spent
    labels.pricer.effort += _PATH_EFFORT
    spent[new] = spent[label] + labels.graph.ways[labels.exit_way[exit_], COST]
    for word in range(key.shape[1]):
        key[new, word] = key[label, word]
    key[new, 0] |= enumeration.edge_bits[labels.node[label], head]
    key[new, 1 + head // BITS] |= int(head > 0) << head % BITS
    mixed = int(head)
    for word in range(key.shape[1]):
        mixed = (mixed ^ mixed >> 32 ^ key[new, word]) * _MIXER
    slot = mixed >> 40 & len(enumeration.slots) - 1
    other, is_first = enumeration.slots[slot], True
    while other > 0:
        if spent[other] < math.inf and labels.node[other] == head and _same_key(key, other, new):
            if _no_worse(enumeration, labels, other, new):
                return
            if _no_worse(enumeration, labels, new, other):
                spent[other], is_first = math.inf, False
        other = labels.next[other]
    labels.next[new], enumeration.slots[slot] = enumeration.slots[slot], new
    labels.count += 1
    enumeration.room -= head == 0 and is_first


@inlined
def _same_key(key: LongRows, one: int, other: int) -> bool:
    differences = 0
    for word in range(key.shape[1]):
        differences |= key[one, word] ^ key[other, word]
    return differences == 0


@inlined
def _no_worse(enumeration: Enumeration, labels: Labels, one: int, other: int) -> bool:
    for column in range(LIGHTS):
        if labels.node[one] > 0 and labels.state[one, column] > labels.state[other, column]:
            return False
    return enumeration.spent[one] <= enumeration.spent[other]
