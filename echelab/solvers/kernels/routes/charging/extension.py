"""Carry lines from one stop to the next, directly and through each link."""

from echelab.solvers.kernels.problem.arcs import arc_duration, arc_length
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.links import station_at
from echelab.solvers.kernels.routes.charging.amounts import Call, charge, driven_on
from echelab.solvers.kernels.routes.charging.detours import detours_of
from echelab.solvers.kernels.routes.charging.fronts import is_no_worse, merge_line
from echelab.solvers.kernels.routes.charging.labeller import DURATION, FROM_LAST, LINK, TO_FIRST, WAY, Labeller
from echelab.solvers.kernels.routes.charging.lines import (
    NEVER,
    NO_STATION,
    PARENT,
    Line,
    Point,
    between,
    clipped,
    crossing,
    read_line,
    write_line,
)
from echelab.solvers.kernels.routes.charging.meter import MOST_LINES, ROWS_BY_PLACE, SPARE_ROWS
from echelab.solvers.kernels.routes.charging.outlook import length_to_go, may_win
from echelab.solvers.kernels.routes.charging.timetable import stop_at
from echelab.solvers.kernels.routes.spans import Span
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined

_ROUNDING = SLACK / 256


@apart
def extend(labeller: Labeller, stops: Ints, size: int, place: int, begin: int) -> int:
    """Carry the lines from `begin` on to a place. Returns where the new ones begin."""
    vehicle, meter, table = labeller.vehicle, labeller.meter, labeller.detours.table
    last, node, stop, end = stops[place - 1], stops[place], stop_at(labeller, stops, size, place), meter.used
    meter.found, meter.room = 0, place * ROWS_BY_PLACE + SPARE_ROWS - MOST_LINES
    for parent in range(begin, end):
        _arrive(labeller, parent, last, node, place, stop)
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
            line = read_line(meter.lines, parent)
            if line.high.driven + table[row, TO_FIRST] > vehicle.reach:
                continue
            if may_win(labeller, line, place - 1, table[row, WAY] + onward):
                _take_link(labeller, parent, link, last, node, place, stop, shortcut and vehicle.arcs.has_shortcuts)
            elif onward == least_onward or not may_win(labeller, line, place - 1, table[row, WAY] + least_onward):
                hopeful -= 1
                meter.parents[rank] = meter.parents[hopeful]
        if hopeful == 0:
            break
    for rank in range(meter.found):
        write_line(meter.lines, meter.used + rank, read_line(meter.front, rank), meter.front[rank, PARENT], NO_STATION)
    meter.used += meter.found
    return meter.used - meter.found


@apart
def _take_link(
    labeller: Labeller, parent: int, link: int, last: int, node: int, place: int, stop: Span, passing: bool
) -> None:
    vehicle, meter, links = labeller.vehicle, labeller.meter, labeller.vehicle.links
    begin, end, unused, kept = parent, parent + 1, meter.used, False
    rest = links.length[link] + arc_length(vehicle.arcs, links.last[link], node)
    for rank in range(links.stops[link]):
        station, first_new = station_at(links, link, rank), meter.used
        rest -= arc_length(vehicle.arcs, last, station) if rank > 0 else 0.0
        for row in range(begin, end):
            charge(labeller, Call(row, station, vehicle.chargers.kind[station], place, rest, passing), last)
        begin, end, last = first_new, meter.used, station
    for row in range(begin, end):
        kept |= _arrive(labeller, row, last, node, place, stop)
    if not kept:
        meter.used = unused


@apart
def _arrive(labeller: Labeller, parent: int, last: int, node: int, place: int, stop: Span) -> bool:
    """Drive on to a stop. A line breaks where it ceases to wait there, and where it begins to force an early start."""
    meter, line = labeller.meter, driven_on(labeller, parent, last, node, 0.0)
    latest = min(stop.latest_start if meter.blind else meter.outlook.latest[place], NEVER)
    ready = stop.earliest_end - stop.duration
    if line.high.driven > labeller.vehicle.reach or min(line.low.time, line.high.time) > latest + _ROUNDING:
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
        if may_win(labeller, part, place, length_to_go(meter.outlook, place, high.driven)):
            kept |= merge_line(meter, part, parent)
        high = low
    return kept


@inlined
def _served(labeller: Labeller, point: Point, stop: Span, latest: float) -> Point:
    duration, time = point.duration + labeller.meter.spans * stop.duration, point.time + stop.duration
    latest_start = min(point.latest_start, latest - point.duration)
    return Point(point.driven, point.cost, duration, max(time, stop.earliest_end), latest_start, point.share)
