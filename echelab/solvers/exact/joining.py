"""Join the labels of two directions to routes: the cheapest for pricing, and any cheap one for fixing ways."""

import math

from echelab.solvers.exact.duals import claim
from echelab.solvers.exact.labels import (
    BUCKETS,
    DONE,
    DRIVEN,
    LIGHTS,
    PAUSED,
    TIME,
    TIME_FULL,
    Labels,
    arrive,
    bucket,
    may_visit,
    recall,
)
from echelab.solvers.exact.parities import penalty_of
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.sorting import sort_by

_STEP_EFFORT = 4


class Cursor(Record):
    """How many of the settled labels are done."""

    place: int = 0


@kernel
def shelve(labels: Labels) -> None:
    """Order the settled labels, so that the opposite direction can join them."""
    shelf, nodes = labels.shelf, len(labels.to_go)
    for cell in range(len(shelf)):
        shelf[cell] = 0
    for place in range(labels.settled):
        labels.next[place] = labels.order[place]
        shelf[_cell(labels, labels.order[place]) + 2] += 1
    for cell in range(2, len(shelf)):
        shelf[cell] += shelf[cell - 1]
    for place in range(labels.settled):
        label = labels.next[place]
        cell = _cell(labels, label) + 1
        labels.order[shelf[cell]], labels.sorted_cost[shelf[cell]] = label, labels.cost[label]
        shelf[cell] += 1
    for node in range(nodes):
        lowest = math.inf
        for load in range(BUCKETS):
            first, end = shelf[node * BUCKETS + load], shelf[node * BUCKETS + load + 1]
            if end > first:
                sort_by(labels.order[first:end], labels.sorted_cost[first:end], end - first)
                lowest = min(lowest, labels.sorted_cost[first])
            labels.to_go[node, load] = lowest


@kernel
def list_routes(labels: Labels, opposite: Labels, half: float, cursor: Cursor, until: int) -> int:
    """Join each route where its load first exceeds `half`, or else at its end. It pauses at the effort `until`."""
    pricer = labels.pricer
    while cursor.place < labels.settled:
        if pricer.effort > until:
            return PAUSED
        label = labels.order[cursor.place]
        cursor.place += 1
        node, load = labels.node[label], labels.load[label]
        if load > half:
            continue
        recall(labels, label)
        for exit_ in range(labels.first_exit[node], labels.first_exit[node + 1]):
            head = labels.exit_head[exit_]
            if head == 0:
                cost = labels.cost[label] + labels.exit_cost[exit_]
                if cost < 0 and arrive(labels, label, exit_):
                    pricer.steepest = min(pricer.steepest, cost / load)
                    if cost < pricer.bar:
                        _list_route(labels, label, opposite, 0, cost)
            elif load + labels.graph.demand[head] > half and reaches(labels, label, exit_, opposite):
                other, cost = partner(labels, opposite, False)
                if other >= 0:
                    _list_route(labels, label, opposite, other, cost)
    return DONE


@kernel
def mark_ways(labels: Labels, opposite: Labels, needed: Ints, cursor: Cursor, until: int) -> int:
    """Those that some route below the bar drives. Both directions must have all the labels of such routes."""
    while cursor.place < labels.settled:
        if labels.pricer.effort > until:
            return PAUSED
        label = labels.order[cursor.place]
        cursor.place += 1
        recall(labels, label)
        for exit_ in range(labels.first_exit[labels.node[label]], labels.first_exit[labels.node[label] + 1]):
            if not needed[labels.exit_way[exit_]] and completes(labels, label, exit_, opposite):
                needed[labels.exit_way[exit_]] = 1
    return DONE


@inlined
def reaches(labels: Labels, label: int, exit_: int, opposite: Labels) -> bool:
    """Let a label arrive, if the cheapest opposite label that fits its load would keep it below the bar."""
    graph, head = labels.graph, labels.exit_head[exit_]
    labels.pricer.effort += _STEP_EFFORT
    to_go = opposite.to_go[head, bucket(graph, graph.capacity + SLACK - labels.load[label])]
    return (
        labels.cost[label] + labels.exit_cost[exit_] + to_go < labels.pricer.bar
        and may_visit(labels, label, head)
        and arrive(labels, label, exit_)
    )


@inlined
def completes(labels: Labels, label: int, exit_: int, opposite: Labels) -> bool:
    """Let a label arrive, if some opposite label makes a route below the bar of it."""
    return reaches(labels, label, exit_, opposite) and partner(labels, opposite, True)[0] >= 0


@kernel
def partner(labels: Labels, opposite: Labels, any_: bool) -> tuple[int, float]:
    """The opposite label that makes the cheapest route of the one that has arrived, or -1, and that route's cost."""
    graph, new = labels.graph, labels.count
    node, cost, spare = labels.node[new], labels.cost[new], graph.capacity + SLACK - labels.load[new]
    best, bar = -1, labels.pricer.bar
    for load in range(bucket(graph, spare), -1, -1):
        if cost + opposite.to_go[node, load] >= bar:
            break
        place, end = opposite.shelf[node * BUCKETS + load], opposite.shelf[node * BUCKETS + load + 1]
        while place < end and cost + opposite.sorted_cost[place] < bar:
            other, place = opposite.order[place], place + 1
            labels.pricer.effort += _STEP_EFFORT
            total = _joined_cost(labels, opposite, other) if opposite.load[other] <= spare else math.inf
            if total < bar:
                best, bar = other, total
                if any_:
                    return best, bar
    return best, bar


@inlined
def _joined_cost(labels: Labels, opposite: Labels, other: int) -> float:
    new, parities = labels.count, labels.pricer.parities
    ours, theirs = labels.state[new], opposite.state[other]
    if (
        labels.memory[new] & opposite.memory[other] != 0
        or ours[DRIVEN] + theirs[DRIVEN] > labels.graph.reach
        or ours[TIME] + theirs[TIME] > 0
        or ours[TIME_FULL] + theirs[TIME_FULL] > 0
        or ours[LIGHTS] + theirs[LIGHTS] > labels.near.lights
    ):
        return math.inf
    cost = labels.cost[new] + opposite.cost[other]
    for word in range(parities.words):
        cost += penalty_of(parities, word, labels.odd[new, word] & opposite.odd[other, word])
    return cost


@inlined
def _cell(labels: Labels, label: int) -> int:
    return labels.node[label] * BUCKETS + bucket(labels.graph, labels.load[label])


@kernel
def _list_route(labels: Labels, last: int, opposite: Labels, other: int, reduced_cost: float) -> None:
    stops, size = labels.pricer.stops[claim(labels.pricer, reduced_cost)], 0
    label = last
    while label > 0:
        size, label = size + 1, labels.parent[label]
    for place in range(size - 1, -1, -1):
        stops[place], last = labels.node[last], labels.parent[last]
    while other > 0:
        stops[size], other = opposite.node[other], opposite.parent[other]
        size += 1
    stops[size] = 0
