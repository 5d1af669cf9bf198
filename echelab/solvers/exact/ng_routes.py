"""Labelling over ng-routes with charging (Breunig 2022, section 3.4), in either direction and by rising load."""

import math

import numpy as np

from echelab.solvers.exact.fronts import Fronts, is_dominated, new_fronts, settle
from echelab.solvers.exact.graph import Graph
from echelab.solvers.exact.joining import completes
from echelab.solvers.exact.labels import (
    BUCKETS,
    DONE,
    FULL,
    MOST_LABELS,
    PAUSED,
    Labels,
    arrive,
    bucket,
    has_room,
    may_visit,
    recall,
    serve,
)
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, ints, ragged, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

_STEP_EFFORT = 12


class Labelling(Record):
    fronts: Fronts
    # Three loads.
    extended_up_to: float = math.inf
    made_up_to: float = math.inf
    completed_beyond: float = math.inf  # such a label is made only if an opposite one completes it below the bar
    to_go: RealRows  # by node and bucket of spare load: no way from there to the end costs less
    # Labels wait in a list for each bucket, and those of the present bucket in a heap.
    first: Ints
    present: int = 0
    heap: Ints
    waiting: int = 0


def new_labelling(graph: Graph) -> Labelling:
    to_go, heap = reals(len(graph.demand), BUCKETS), ragged(np.int32, 1, MOST_LABELS)[0]
    return Labelling(fronts=new_fronts(graph), to_go=to_go, first=ints(BUCKETS), heap=heap)


def restart(labelling: Labelling) -> None:
    labelling.fronts.size[:] = labelling.first[:] = labelling.heap[0] = labelling.present = 0
    labelling.waiting, labelling.fronts.ceiling[:] = 1, math.inf


@kernel
def extend_labels(labelling: Labelling, labels: Labels, opposite: Labels, until: int) -> int:
    """It pauses at the effort `until`."""
    while _any_waits(labelling, labels):
        if labels.pricer.effort > until:
            return PAUSED
        label = _pop(labelling, labels)
        if is_dominated(labelling.fronts, labels, label):
            continue
        if not has_room(labels, label) or not settle(labelling.fronts, labels, label):
            return FULL
        labels.order[labels.settled] = label
        labels.settled += 1
        if labels.load[label] <= labelling.extended_up_to:
            _extend(labelling, labels, opposite, label)
    return DONE


@inlined
def _extend(labelling: Labelling, labels: Labels, opposite: Labels, label: int) -> None:
    node, cost, bar = labels.node[label], labels.cost[label], labels.pricer.bar
    spare = bucket(labels.graph, labels.graph.capacity + SLACK - labels.load[label])
    recall(labels, label)
    labels.pricer.effort += labels.first_exit[node + 1] - labels.first_exit[node]
    for exit_ in range(labels.first_exit[node], labels.first_exit[node + 1]):
        head, onward = labels.exit_head[exit_], cost + labels.exit_cost[exit_]
        if (onward < labelling.fronts.ceiling[head]) & (onward + labelling.to_go[head, spare] < bar):
            _leave(labelling, labels, opposite, label, exit_)


@inlined
def _leave(labelling: Labelling, labels: Labels, opposite: Labels, label: int, exit_: int) -> None:
    head, new = labels.exit_head[exit_], labels.count
    load = labels.load[label] + labels.graph.demand[head]
    if head == 0 or load > labelling.made_up_to:
        return
    if load > labelling.completed_beyond:
        arrived = completes(labels, label, exit_, opposite)
    else:
        labels.pricer.effort += _STEP_EFFORT
        arrived = may_visit(labels, label, head) and arrive(labels, label, exit_)
    if arrived and serve(labels) and not is_dominated(labelling.fronts, labels, new):
        labels.count += 1
        labels.pricer.effort += 4 * _STEP_EFFORT
        place = bucket(labels.graph, load)
        if place == labelling.present:
            _push(labelling, labels, new)
        else:
            labels.next[new], labelling.first[place] = labelling.first[place], new


@inlined
def _any_waits(labelling: Labelling, labels: Labels) -> bool:
    while labelling.waiting == 0 and labelling.present < BUCKETS - 1:
        labelling.present += 1
        label = labelling.first[labelling.present]
        while label > 0:
            _push(labelling, labels, label)
            label = labels.next[label]
    return labelling.waiting > 0


@inlined
def _precedes(labelling: Labelling, labels: Labels, one: int, other: int) -> bool:
    """With rough dominance, the loads of one bucket count as equal."""
    if labels.load[one] != labels.load[other] and not labelling.fronts.rough:
        return labels.load[one] < labels.load[other]
    return labels.cost[one] < labels.cost[other]


@kernel
def _push(labelling: Labelling, labels: Labels, label: int) -> None:
    heap, place = labelling.heap, labelling.waiting
    labelling.waiting += 1
    while place > 0 and _precedes(labelling, labels, label, heap[(place - 1) // 2]):
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = label


@inlined
def _pop(labelling: Labelling, labels: Labels) -> int:
    labelling.waiting -= 1
    heap, place = labelling.heap, 0
    first, moved = heap[0], heap[labelling.waiting]
    while 2 * place + 1 < labelling.waiting:
        child = 2 * place + 1
        if child + 1 < labelling.waiting and _precedes(labelling, labels, heap[child + 1], heap[child]):
            child += 1
        if not _precedes(labelling, labels, heap[child], moved):
            break
        heap[place], place = heap[child], child
    heap[place] = moved
    return first
