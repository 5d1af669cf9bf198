"""The labeller for full charges, where times matter. A label's time is a whole span.

A vehicle that takes a break comes here only if it can stop at no station, so the work until each stop is known.
"""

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
from echelab.solvers.kernels.routes.charging.timetable import (
    Target,
    note_releases,
    option_span,
    stop_at,
    target_at,
    time_day,
)
from echelab.solvers.kernels.routes.folds import keep_span
from echelab.solvers.kernels.routes.spans import (
    Span,
    hours_of,
    overtime_of,
    then,
    waiting_until,
)
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined, rare
from echelab.solvers.kernels.runtime.value import Value


class Origin(Value):
    parent: int
    link: int
    choice: int


@apart
def label_timed(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    vehicle, labels = labeller.vehicle, labeller.labels
    note_releases(labeller, stops, size)
    least, latest, work = 0.0, math.inf, 0.0
    for place in range(size + 1, 0, -1):
        stop, leg = stop_at(labeller, stops, size, place), quickest(vehicle.arcs, stops[place - 1], stops[place])
        labels.cost_to_go[place], labels.latest[place] = least, min(stop.latest_start, latest - stop.duration)
        labels.work_to_go[place], latest, work = work, labels.latest[place] - leg, work + stop.duration + leg
        least += vehicle.cost_per_distance * shortest(vehicle.arcs, stops[place - 1], stops[place])
        least += vehicle.cost_per_time * leg
    if vehicle.fixed_cost + least >= cutoff:
        return math.inf
    labels.work_to_go[0], labeller.may_rest = work, work > vehicle.break_after
    _keep(labels, 0, vehicle.fixed_cost, 0.0, waiting_until(max(start, labels.release[0])), Origin(-1, -1, 0))
    begin, end = 0, 1
    for place in range(1, size + 2):
        target, new = target_at(labeller, stops, size, place), end
        for option in range(target.options):
            new = _extend(
                labeller, stops[place - 1], target, option, begin, end, new, cutoff - labels.cost_to_go[place]
            )
        begin, end = end, new
        if begin == end:
            return math.inf
    best, lowest = begin, math.inf
    for label in range(begin, end):
        cost = labels.cost[label] + vehicle.cost_per_time * hours_of(_span_of(labels, label))
        if cost < lowest or (cost == lowest and labels.latest_start[label] > labels.latest_start[best]):
            best, lowest = label, cost
    _schedule(labeller, stops, size, best, start)
    return lowest


@inlined
def _extend(
    labeller: Labeller, last: int, target: Target, option: int, begin: int, end: int, new: int, bar: float
) -> int:
    """Carry the labels from `begin` to `end` on to a stop, whose own lie from `end` to `new`. Returns their end."""
    vehicle, labels, table = labeller.vehicle, labeller.labels, labeller.detours.table
    node, stop = target.node, option_span(labeller, target, option)
    length, duration = arc_length(vehicle.arcs, last, node), arc_duration(vehicle.arcs, last, node)
    latest = min(labels.latest[target.place], stop.latest_start)
    for label in range(begin, end):
        cost, driven = labels.cost[label] + vehicle.cost_per_distance * length, labels.driven[label] + length
        choice = (
            _choice_after(labeller, target, option, labels.choice[label] % 2 == 1) if labeller.may_rest else 2 * option
        )
        if driven <= vehicle.reach and labels.time[label] + duration <= latest and choice >= 0:
            span = then(_span_of(labels, label), duration, stop)
            new = _add(labeller, end, new, bar, cost, driven, span, Origin(label, -1, choice))
    if vehicle.links.count == 0:
        return new
    first_row, end_row = detours_of(labeller, last, node)
    for row in range(first_row, end_row):
        for label in range(begin, end):
            cost, driven = labels.cost[label] + table[row, COST], labels.driven[label]
            leg = table[row, DURATION] + vehicle.charging_pace * driven
            if cost < bar and driven + table[row, TO_FIRST] <= vehicle.reach and labels.time[label] + leg <= latest:
                span, origin = (
                    then(_span_of(labels, label), leg, stop),
                    Origin(label, int(table[row, LINK]), 2 * option),
                )
                new = _add(labeller, end, new, bar, cost, table[row, FROM_LAST], span, origin)
    return new


@rare
def _choice_after(labeller: Labeller, target: Target, option: int, rested: bool) -> int:
    """Of a label that takes this option, or -1 if that breaks a limit on work."""
    most, to_go = labeller.vehicle.break_after, labeller.labels.work_to_go
    after = to_go[target.place]
    if option < target.windows:
        return 2 * option + rested if rested or to_go[0] - after <= most else -1
    if target.reloads:
        after += target.stop.duration
    return 2 * option + 1 if not rested and max(after, to_go[0] - after) <= most else -1


@inlined
def _add(
    labeller: Labeller, begin: int, end: int, bar: float, cost: float, driven: float, span: Span, origin: Origin
) -> int:
    """Merge a label into the Pareto front from `begin` to `end`, unless it is late or too dear. Return the new end."""
    vehicle, labels = labeller.vehicle, labeller.labels
    if overtime_of(vehicle, span) > 0 or cost + vehicle.cost_per_time * span.duration >= bar:
        return end
    for old in range(begin, end):
        if (
            _beats(vehicle, labels.cost[old] - cost, labels.driven[old] - driven, _span_of(labels, old), span)
            and labels.choice[old] % 2 >= origin.choice % 2
        ):
            return end
    kept = begin
    for old in range(begin, end):
        theirs = _span_of(labels, old)
        beaten = _beats(vehicle, cost - labels.cost[old], driven - labels.driven[old], span, theirs)
        if not beaten or origin.choice % 2 < labels.choice[old] % 2:
            their_origin = Origin(labels.parent[old], labels.link[old], labels.choice[old])
            _keep(labels, kept, labels.cost[old], labels.driven[old], theirs, their_origin)
            kept += 1
    if kept - begin == (MOST_LABELS if vehicle.electric or vehicle.flexible else 1):
        return kept
    _keep(labels, kept, cost, driven, span, origin)
    return kept + 1


@inlined
def _beats(vehicle: VehicleType, dearer: float, farther: float, one: Span, other: Span) -> bool:
    """`dearer` and `farther` are by how much the first label's cost and distance since charging exceed the other's."""
    if dearer > 0 or (farther > 0 and vehicle.reach < math.inf) or one.earliest_end > other.earliest_end:
        return False
    return not (vehicle.hours_count or vehicle.flexible) or (
        one.duration <= other.duration and one.latest_start >= other.latest_start
    )


@inlined
def _span_of(labels: Labels, label: int) -> Span:
    return Span(labels.duration[label], labels.time[label], labels.latest_start[label], 0.0)


@inlined
def _keep(labels: Labels, label: int, cost: float, driven: float, span: Span, origin: Origin) -> None:
    at = label
    labels.cost[at], labels.driven[at] = cost, driven
    labels.parent[at], labels.link[at], labels.choice[at] = origin.parent, origin.link, origin.choice
    labels.duration[at], labels.time[at], labels.latest_start[at] = span.duration, span.earliest_end, span.latest_start


@inlined
def _schedule(labeller: Labeller, stops: Ints, size: int, label: int, start: float) -> None:
    labels, schedule, day = labeller.labels, labeller.schedule, _span_of(labeller.labels, label)
    schedule.rest = 0
    for place in range(size + 1, 0, -1):
        target, option, parent = (
            target_at(labeller, stops, size, place),
            labels.choice[label] // 2,
            labels.parent[label],
        )
        stop, schedule.link[place] = option_span(labeller, target, option), labels.link[label]
        schedule.leg[place], label = labels.duration[label] - labels.duration[parent] - stop.duration, parent
        keep_span(schedule.steps, 0, place, then(waiting_until(0.0), schedule.leg[place], stop))
        if option >= target.windows:
            schedule.rest = place
    time_day(labeller, stops, size, day, start)
