"""The labeller for full charges, where times do not matter (Breunig 2022, section 3.5.2)."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length, shortest
from echelab.solvers.kernels.routes.charging.detours import detours_of
from echelab.solvers.kernels.routes.charging.labeller import (
    COST,
    FROM_LAST,
    LINK,
    MOST_LABELS,
    TO_FIRST,
    Labeller,
    Labels,
)
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel


@kernel
def label_untimed(labeller: Labeller, stops: Ints, size: int, cutoff: float) -> float:
    vehicle, labels, length, least = labeller.vehicle, labeller.labels, 0.0, 0.0
    for place in range(size + 1, 0, -1):
        labels.length_to_go[place], labels.cost_to_go[place] = length, vehicle.cost_per_distance * least
        labeller.schedule.link[place] = -1
        length += arc_length(vehicle.arcs, stops[place - 1], stops[place])
        least += shortest(vehicle.arcs, stops[place - 1], stops[place])
    if vehicle.fixed_cost + vehicle.cost_per_distance * least >= cutoff:
        return math.inf
    if length <= vehicle.reach and length == least:
        return vehicle.fixed_cost + vehicle.cost_per_distance * length
    return vehicle.fixed_cost + _label(labeller, stops, size, cutoff - vehicle.fixed_cost)


@kernel
def _label(labeller: Labeller, stops: Ints, size: int, cutoff: float) -> float:
    vehicle, labels, table = labeller.vehicle, labeller.labels, labeller.detours.table
    labels.cost[0], labels.driven[0] = 0.0, 0.0
    begin, end = 0, 1
    for place in range(1, size + 2):
        arc, bar, new = arc_length(vehicle.arcs, stops[place - 1], stops[place]), cutoff - labels.cost_to_go[place], end
        for label in range(begin, end):
            cost, driven = labels.cost[label] + vehicle.cost_per_distance * arc, labels.driven[label] + arc
            if driven <= vehicle.reach and cost < bar:
                new = _add(labels, end, new, cost, driven, label, -1)
        first_row, end_row = detours_of(labeller, stops[place - 1], stops[place])
        for row in range(first_row, end_row):
            for label in range(begin, end):  # by rising cost
                cost = labels.cost[label] + table[row, COST]
                if cost >= bar:
                    break
                if labels.driven[label] + table[row, TO_FIRST] <= vehicle.reach:
                    new = _add(labels, end, new, cost, table[row, FROM_LAST], label, int(table[row, LINK]))
                    break  # a full battery makes all labels alike, so only the cheapest counts
        if new == end:
            return math.inf
        begin, end = end, new
        cutoff = min(cutoff, _cost_with_no_more_stops(labeller, begin, end, place))
    label = begin
    for place in range(size + 1, 0, -1):
        labeller.schedule.link[place], label = labels.link[label], labels.parent[label]
    return labels.cost[begin]


@inlined
def _cost_with_no_more_stops(labeller: Labeller, begin: int, end: int, place: int) -> float:
    """Just above the cost of the cheapest label that can drive straight home, so that this label survives."""
    vehicle, labels, rest = labeller.vehicle, labeller.labels, labeller.labels.length_to_go[place]
    for label in range(begin, end):
        if (labels.driven[label] + rest) * (1 + 1e-12) <= vehicle.reach:
            return (labels.cost[label] + vehicle.cost_per_distance * rest) * (1 + 1e-12) + 1e-300
    return math.inf


@inlined
def _add(labels: Labels, begin: int, end: int, cost: float, driven: float, parent: int, link: int) -> int:
    """Merge a label into the Pareto front from `begin` to `end`, sorted by cost. Return the front's new end."""
    place = begin
    while place < end and labels.cost[place] <= cost:
        if labels.driven[place] <= driven:
            return end
        place += 1
    # Carry the new label to its place, and push each later one that it does not beat a place further.
    carried = (cost, driven, parent, link)
    kept = place
    for old in range(place, end):
        if labels.driven[old] < driven:
            pushed = (labels.cost[old], labels.driven[old], labels.parent[old], labels.link[old])
            labels.cost[kept], labels.driven[kept], labels.parent[kept], labels.link[kept] = carried
            carried = pushed
            kept += 1
    if kept - begin == MOST_LABELS:
        return kept
    labels.cost[kept], labels.driven[kept], labels.parent[kept], labels.link[kept] = carried
    return kept + 1
