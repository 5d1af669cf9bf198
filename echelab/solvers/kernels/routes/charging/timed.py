"""The labeller for full charges, where times matter. A label's time is a whole span."""

import math

from echelab.solvers.kernels.problem.arcs import arc_duration, arc_length, quickest, shortest
from echelab.solvers.kernels.problem.vehicles import VehicleType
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
from echelab.solvers.kernels.routes.charging.timetable import note_releases, stop_at, time_day
from echelab.solvers.kernels.routes.spans import (
    Span,
    hours_of,
    overtime_of,
    then,
    waiting_until,
)
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel


@apart
def label_timed(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    vehicle, labels = labeller.vehicle, labeller.labels
    note_releases(labeller, stops, size)
    least, latest = 0.0, math.inf
    for place in range(size + 1, 0, -1):
        stop, leg = stop_at(labeller, stops, size, place), quickest(vehicle.arcs, stops[place - 1], stops[place])
        labels.cost_to_go[place], labels.latest[place] = least, min(stop.latest_start, latest - stop.duration)
        latest = labels.latest[place] - leg
        least += vehicle.cost_per_distance * shortest(vehicle.arcs, stops[place - 1], stops[place])
        least += vehicle.cost_per_time * leg
    if vehicle.fixed_cost + least >= cutoff:
        return math.inf
    _keep(labels, 0, vehicle.fixed_cost, 0.0, waiting_until(max(start, labels.release[0])), -1, -1)
    begin, end = 0, 1
    for place in range(1, size + 2):
        begin, end = end, _extend(labeller, stops, size, place, begin, end, cutoff - labels.cost_to_go[place])
        if begin == end:
            return math.inf
    best, lowest = begin, math.inf
    for label in range(begin, end):
        cost = labels.cost[label] + vehicle.cost_per_time * hours_of(_span_of(labels, label))
        if cost < lowest or (cost == lowest and labels.latest_start[label] > labels.latest_start[best]):
            best, lowest = label, cost
    _schedule(labeller, stops, size, best, start)
    return lowest


@kernel
def _extend(labeller: Labeller, stops: Ints, size: int, place: int, begin: int, end: int, bar: float) -> int:
    """Carry the labels from `begin` to `end` on to a place. The new ones follow them; returns where those end."""
    vehicle, labels, table = labeller.vehicle, labeller.labels, labeller.detours.table
    last, node, stop, new = stops[place - 1], stops[place], stop_at(labeller, stops, size, place), end
    length, duration = arc_length(vehicle.arcs, last, node), arc_duration(vehicle.arcs, last, node)
    latest = labels.latest[place]
    for label in range(begin, end):
        cost, driven = labels.cost[label] + vehicle.cost_per_distance * length, labels.driven[label] + length
        if driven <= vehicle.reach and labels.time[label] + duration <= latest:
            new = _add(labeller, end, new, bar, cost, driven, then(_span_of(labels, label), duration, stop), label, -1)
    if vehicle.links.count == 0:
        return new
    first_row, end_row = detours_of(labeller, last, node)
    for row in range(first_row, end_row):
        for label in range(begin, end):
            cost, driven = labels.cost[label] + table[row, COST], labels.driven[label]
            leg = table[row, DURATION] + vehicle.charging_pace * driven
            if cost < bar and driven + table[row, TO_FIRST] <= vehicle.reach and labels.time[label] + leg <= latest:
                span = then(_span_of(labels, label), leg, stop)
                new = _add(labeller, end, new, bar, cost, table[row, FROM_LAST], span, label, int(table[row, LINK]))
    return new


@inlined
def _add(
    labeller: Labeller, begin: int, end: int, bar: float, cost: float, driven: float, span: Span, parent: int, link: int
) -> int:
    """Merge a label into the Pareto front from `begin` to `end`, unless it is late or too dear. Return the new end."""
    vehicle, labels = labeller.vehicle, labeller.labels
    if overtime_of(vehicle, span) > 0 or cost + vehicle.cost_per_time * span.duration >= bar:
        return end
    for old in range(begin, end):
        if _beats(vehicle, labels.cost[old] - cost, labels.driven[old] - driven, _span_of(labels, old), span):
            return end
    kept = begin
    for old in range(begin, end):
        theirs = _span_of(labels, old)
        if not _beats(vehicle, cost - labels.cost[old], driven - labels.driven[old], span, theirs):
            _keep(labels, kept, labels.cost[old], labels.driven[old], theirs, labels.parent[old], labels.link[old])
            kept += 1
    if kept - begin == (MOST_LABELS if vehicle.electric else 1):
        return kept
    _keep(labels, kept, cost, driven, span, parent, link)
    return kept + 1


@inlined
def _beats(vehicle: VehicleType, dearer: float, farther: float, one: Span, other: Span) -> bool:
    """`dearer` and `farther` are by how much the first label's cost and distance since charging exceed the other's."""
    if dearer > 0 or (farther > 0 and vehicle.reach < math.inf) or one.earliest_end > other.earliest_end:
        return False
    return not vehicle.hours_count or (one.duration <= other.duration and one.latest_start >= other.latest_start)


@inlined
def _span_of(labels: Labels, label: int) -> Span:
    return Span(labels.duration[label], labels.time[label], labels.latest_start[label], 0.0)


@inlined
def _keep(labels: Labels, label: int, cost: float, driven: float, span: Span, parent: int, link: int) -> None:
    at = label
    labels.cost[at], labels.driven[at], labels.parent[at], labels.link[at] = cost, driven, parent, link
    labels.duration[at], labels.time[at], labels.latest_start[at] = span.duration, span.earliest_end, span.latest_start


@inlined
def _schedule(labeller: Labeller, stops: Ints, size: int, label: int, start: float) -> None:
    labels, schedule, day = labeller.labels, labeller.schedule, _span_of(labeller.labels, label)
    for place in range(size + 1, 0, -1):
        stop, parent = stop_at(labeller, stops, size, place), labels.parent[label]
        schedule.link[place] = labels.link[label]
        schedule.leg[place], label = labels.duration[label] - labels.duration[parent] - stop.duration, parent
    time_day(labeller, stops, size, day, start)
