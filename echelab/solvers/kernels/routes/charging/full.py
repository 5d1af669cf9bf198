"""The labeller for a vehicle that leaves at a given time, and whose hours are free (Breunig 2022, section 3.5.2)."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length, quickest, shortest
from echelab.solvers.kernels.problem.nodes import Windows
from echelab.solvers.kernels.routes.charging.detours import detours_of
from echelab.solvers.kernels.routes.charging.labeller import (
    COST,
    DURATION,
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
def label_from_start(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    vehicle, labels, schedule, windows = labeller.vehicle, labeller.labels, labeller.schedule, labeller.windows
    arcs, length, least = vehicle.arcs, 0.0, 0.0
    labels.latest[size + 1] = labeller.due[stops[size + 1]]
    for place in range(size, -1, -1):
        here, onward = stops[place], stops[place + 1]
        arc = arc_length(arcs, here, onward)
        labels.length_to_go[place + 1], labels.cost_to_go[place + 1] = length, vehicle.cost_per_distance * least
        schedule.link[place + 1], schedule.leg[place + 1] = -1, arcs.pace * arc
        length += arc
        least += shortest(arcs, here, onward)
        if windows.timed:
            leave = labels.latest[place + 1] - quickest(arcs, here, onward)
            labels.latest[place] = min(labeller.due[here], leave - windows.service[here])

    if vehicle.fixed_cost + vehicle.cost_per_distance * least >= cutoff:
        return math.inf
    if length <= vehicle.reach and length == least:
        cost = vehicle.cost_per_distance * length
    else:
        cost = _label(labeller, stops, size, start, cutoff - vehicle.fixed_cost)
    if cost == math.inf or (windows.timed and not _schedule(labeller, stops, size, start)):
        return math.inf
    return vehicle.fixed_cost + cost


@kernel
def _label(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    vehicle, labels, table, windows = labeller.vehicle, labeller.labels, labeller.detours.table, labeller.windows
    labels.cost[0], labels.driven[0], labels.time[0] = 0.0, 0.0, start if windows.timed else 0.0
    begin, end = 0, 1
    for place in range(1, size + 2):
        node, new = stops[place], end
        arc = arc_length(vehicle.arcs, stops[place - 1], node)
        bar, latest = cutoff - labels.cost_to_go[place], labels.latest[place]
        for label in range(begin, end):
            cost, driven = labels.cost[label] + vehicle.cost_per_distance * arc, labels.driven[label] + arc
            arrival = labels.time[label] + vehicle.arcs.pace * arc
            if driven <= vehicle.reach and cost < bar and (not windows.timed or arrival <= latest):
                new = _add(labels, end, new, cost, driven, _departure(windows, node, arrival), label, -1)

        first_row, end_row = detours_of(labeller, stops[place - 1], node)
        for row in range(first_row, end_row):
            for label in range(begin, end):  # by rising cost
                cost, driven = labels.cost[label] + table[row, COST], labels.driven[label]
                if cost >= bar:
                    break
                arrival = labels.time[label] + table[row, DURATION] + vehicle.charging_pace * driven
                if driven + table[row, TO_FIRST] <= vehicle.reach and (not windows.timed or arrival <= latest):
                    departure, link = _departure(windows, node, arrival), int(table[row, LINK])
                    new = _add(labels, end, new, cost, table[row, FROM_LAST], departure, label, link)
                    if not windows.timed:  # a full battery makes all labels alike, so only the cheapest counts
                        break
        if new == end:
            return math.inf
        begin, end = end, new
        if not windows.timed:
            cutoff = min(cutoff, _cost_with_no_more_stops(labeller, begin, end, place))
    _trace(labeller, stops, size, begin)
    return labels.cost[begin]


@inlined
def _departure(windows: Windows, node: int, arrival: float) -> float:
    return max(arrival, windows.ready[node]) + windows.service[node] if windows.timed else 0.0


@inlined
def _cost_with_no_more_stops(labeller: Labeller, begin: int, end: int, place: int) -> float:
    """Just above the cost of the cheapest label that can drive straight home, so that this label survives."""
    vehicle, labels, rest = labeller.vehicle, labeller.labels, labeller.labels.length_to_go[place]
    for label in range(begin, end):
        if (labels.driven[label] + rest) * (1 + 1e-12) <= vehicle.reach:
            return (labels.cost[label] + vehicle.cost_per_distance * rest) * (1 + 1e-12) + 1e-300
    return math.inf


@inlined
def _add(labels: Labels, begin: int, end: int, cost: float, driven: float, time: float, parent: int, link: int) -> int:
    """Merge a label into the Pareto front from `begin` to `end`, sorted by cost. Return the front's new end."""
    place = begin
    while place < end and labels.cost[place] <= cost:
        if labels.driven[place] <= driven and labels.time[place] <= time:
            return end
        place += 1
    # Carry the new label to its place, and push each later one that it does not beat a place further.
    carried = (cost, driven, time, parent, link)
    kept = place
    for old in range(place, end):
        if labels.driven[old] < driven or labels.time[old] < time:
            pushed = (labels.cost[old], labels.driven[old], labels.time[old], labels.parent[old], labels.link[old])
            labels.cost[kept], labels.driven[kept], labels.time[kept], labels.parent[kept], labels.link[kept] = carried
            carried = pushed
            kept += 1
    if kept - begin == MOST_LABELS:
        return kept
    labels.cost[kept], labels.driven[kept], labels.time[kept], labels.parent[kept], labels.link[kept] = carried
    return kept + 1


@inlined
def _trace(labeller: Labeller, stops: Ints, size: int, label: int) -> None:
    vehicle, labels, schedule = labeller.vehicle, labeller.labels, labeller.schedule
    arcs, links = vehicle.arcs, vehicle.links
    for place in range(size + 1, 0, -1):
        link, label = labels.link[label], labels.parent[label]
        schedule.link[place] = link
        if link >= 0:
            recharged = arc_length(arcs, stops[place - 1], links.first[link]) + links.length[link]
            driving = arcs.pace * (recharged + arc_length(arcs, links.last[link], stops[place]))
            schedule.leg[place] = driving + vehicle.charging_pace * (labels.driven[label] + recharged)


@inlined
def _schedule(labeller: Labeller, stops: Ints, size: int, start: float) -> bool:
    """Time the chosen legs, and say whether every stop is on time."""
    schedule, windows = labeller.schedule, labeller.windows
    time, spent, deadline, schedule.departure[0] = start, 0.0, math.inf, start
    for place in range(1, size + 2):
        node = stops[place]
        time, spent = time + schedule.leg[place], spent + schedule.leg[place]
        if time > labeller.due[node]:
            return False
        deadline = min(deadline, labeller.due[node] - spent)
        time, spent = _departure(windows, node, time), spent + windows.service[node]
        schedule.departure[place] = time
    schedule.deadline = max(deadline, start)
    return True
