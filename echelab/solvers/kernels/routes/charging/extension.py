"""Carry lines from one stop to the next, directly and through each link."""

import math

from echelab.solvers.kernels.problem.arcs import arc_duration, arc_length
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.links import station_at
from echelab.solvers.kernels.routes.charging.amounts import driven_on
from echelab.solvers.kernels.routes.charging.detours import detours_of
from echelab.solvers.kernels.routes.charging.fronts import is_no_worse, merge_line
from echelab.solvers.kernels.routes.charging.labeller import DURATION, FROM_LAST, LINK, TO_FIRST, WAY, Labeller
from echelab.solvers.kernels.routes.charging.lines import (
    NEVER,
    NO_STATION,
    Line,
    Point,
    Tag,
    between,
    clipped,
    copy_row,
    crossing,
    read_line,
    read_tag,
)
from echelab.solvers.kernels.routes.charging.meter import MOST_LINES, ROWS_BY_PLACE, SPARE_ROWS
from echelab.solvers.kernels.routes.charging.outlook import length_to_go, may_win
from echelab.solvers.kernels.routes.charging.stays import stop_to_charge, work_after_break
from echelab.solvers.kernels.routes.charging.timetable import Target, option_span, target_at
from echelab.solvers.kernels.routes.spans import Span
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined

_ROUNDING = SLACK / 256


@apart
def extend(labeller: Labeller, stops: Ints, size: int, place: int, begin: int) -> int:
    """Carry the lines from `begin` on to a place. Returns where the new ones begin."""
    vehicle, meter, table = labeller.vehicle, labeller.meter, labeller.detours.table
    last, node, target, end = stops[place - 1], stops[place], target_at(labeller, stops, size, place), meter.used
    meter.found, meter.room = 0, place * ROWS_BY_PLACE + SPARE_ROWS - MOST_LINES
    for parent in range(begin, end):
        _arrive(labeller, parent, last, target)
    length, duration = arc_length(vehicle.arcs, last, node), meter.clock * arc_duration(vehicle.arcs, last, node)
    first_row, end_row = detours_of(labeller, last, node)
    least_onward, hopeful = length_to_go(meter.outlook, place, 0.0), end - begin
    for rank in range(hopeful):
        meter.parents[rank] = begin + rank
    for row in range(first_row, end_row):  # by rising length
        link, onward = int(table[row, LINK]), length_to_go(meter.outlook, place, table[row, FROM_LAST])
        shortcut = table[row, WAY] < length or table[row, DURATION] < duration or vehicle.links.stops[link] > 1
        for rank in range(hopeful - 1, -1, -1):
            parent = meter.parents[rank]
            line, tag = read_line(meter.lines, parent), read_tag(meter.lines, parent)
            if line.high.driven + table[row, TO_FIRST] > vehicle.reach:
                continue
            if may_win(labeller, line, tag, place - 1, table[row, WAY] + onward):
                _take_link(labeller, parent, link, last, target, shortcut and vehicle.arcs.has_shortcuts)
            elif onward == least_onward or not may_win(labeller, line, tag, place - 1, table[row, WAY] + least_onward):
                hopeful -= 1
                meter.parents[rank] = meter.parents[hopeful]
        if hopeful == 0:
            break
    for rank in range(meter.found):
        copy_row(meter.front, rank, meter.lines, meter.used + rank)
    meter.used += meter.found
    return meter.used - meter.found


@apart
def _take_link(labeller: Labeller, parent: int, link: int, last: int, target: Target, passing: bool) -> None:
    vehicle, meter, links = labeller.vehicle, labeller.meter, labeller.vehicle.links
    begin, end, unused, kept = parent, parent + 1, meter.used, False
    rest = links.length[link] + arc_length(vehicle.arcs, links.last[link], target.node)
    for rank in range(links.stops[link]):
        station, first_new = station_at(links, link, rank), meter.used
        rest -= arc_length(vehicle.arcs, last, station) if rank > 0 else 0.0
        for row in range(begin, end):
            stop_to_charge(labeller, row, last, station, target, rest, passing)
        begin, end, last = first_new, meter.used, station
    for row in range(begin, end):
        kept |= _arrive(labeller, row, last, target)
    if not kept:
        meter.used = unused


@apart
def _arrive(labeller: Labeller, parent: int, last: int, target: Target) -> bool:
    """Drive on to a stop, and take each of its options. Say whether any line is kept."""
    vehicle, line, kept = labeller.vehicle, driven_on(labeller, parent, last, target.node, 0.0), False
    before = read_tag(labeller.meter.lines, parent)
    for option in range(target.options):
        work, rests = 0.0, option >= target.windows
        if target.options > 1 and not _is_worth_trying(labeller, line, before, target, option):
            continue
        if vehicle.break_after < math.inf:
            later = target.stop.duration if rests and target.reloads else 0.0
            work = before.work + arc_duration(vehicle.arcs, last, target.node) + target.stop.duration - later
            if work > vehicle.break_after:
                continue
            if rests:
                work = work_after_break(labeller, later, labeller.meter.outlook.quickest[target.place])
        tag = Tag(parent, NO_STATION, work, before.rested or rests, option)
        kept |= _serve(labeller, line, tag, target.place, option_span(labeller, target, option))
    return kept


@inlined
def _is_worth_trying(labeller: Labeller, line: Line, before: Tag, target: Target, option: int) -> bool:
    """A break must leave no more work than may follow it. A window must be reached, and the one before it missed."""
    meter, windows, low, high = labeller.meter, labeller.windows, line.low, line.high
    if option >= target.windows and (
        before.rested or meter.outlook.quickest[target.place] > labeller.vehicle.break_after
    ):
        return False
    if target.windows == 1:
        return True
    window = windows.first[target.node] + option % target.windows
    if windows.closes[window] + _ROUNDING < min(low.time, high.time):
        return False
    latest = max(low.time, high.time)
    if meter.spans > 0:
        latest = max(latest, max(low.latest_start + low.duration, high.latest_start + high.duration))
    return window == windows.first[target.node] or bool(latest > windows.closes[window - 1])


@inlined
def _serve(labeller: Labeller, line: Line, tag: Tag, place: int, stop: Span) -> bool:
    """A line breaks where it ceases to wait at the stop, and where it begins to force an early start."""
    meter = labeller.meter
    latest = min(stop.latest_start, NEVER if meter.blind else meter.outlook.latest[place], NEVER)
    ready = stop.earliest_end - stop.duration
    if line.high.driven > labeller.vehicle.reach or max(ready, min(line.low.time, line.high.time)) > latest + _ROUNDING:
        return False
    line = clipped(line, line.low.time - latest, line.high.time - latest, _ROUNDING)
    low, high = line.low, line.high
    waits = crossing(low.time - ready, high.time - ready)
    forces = crossing(latest - low.duration - low.latest_start, latest - high.duration - high.latest_start)
    kept, share, high = False, 1.0, _served(labeller, high, stop, latest)
    while share > 0:  # from the high end, which may make the rest needless
        share = max(waits if waits < share else 0.0, forces if forces < share else 0.0)
        low = _served(labeller, between(line, share), stop, latest)
        part = Line(high if is_no_worse(high, low) else low, high)
        if low.driven == high.driven and is_no_worse(low, high):
            part = Line(low, low)
        if may_win(labeller, part, tag, place, length_to_go(meter.outlook, place, high.driven)):
            kept |= merge_line(meter, part, tag)
        high = low
    return kept


@inlined
def _served(labeller: Labeller, point: Point, stop: Span, latest: float) -> Point:
    duration, time = point.duration + labeller.meter.spans * stop.duration, point.time + stop.duration
    latest_start = min(point.latest_start, latest - point.duration)
    return Point(point.driven, point.cost, duration, max(time, stop.earliest_end), latest_start, point.share)
