"""The labeller for metered charging: it chooses amounts as well as stations (after Froger et al. 2019)."""

import math

from echelab.solvers.kernels.problem.arcs import arc_duration, arc_length
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.links import station_at
from echelab.solvers.kernels.routes.charging.amounts import Call, charge, driven_on
from echelab.solvers.kernels.routes.charging.detours import detours_of
from echelab.solvers.kernels.routes.charging.fronts import is_no_worse, merge_line
from echelab.solvers.kernels.routes.charging.itinerary import drive_best
from echelab.solvers.kernels.routes.charging.labeller import DURATION, FROM_LAST, LINK, TO_FIRST, WAY, Labeller
from echelab.solvers.kernels.routes.charging.lines import (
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
from echelab.solvers.kernels.routes.charging.outlook import find_ways, least_cost, length_to_go, look_ahead
from echelab.solvers.kernels.routes.charging.timetable import stop_at
from echelab.solvers.kernels.routes.spans import Span
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined, on_demand

_NEVER = 1e30  # a latest start that can be computed with
_ROUNDING = SLACK / 256
_FIRST_MARGIN, _WIDENING = 0.01, 5.0


@on_demand
def label_amounts(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    """A low cutoff leaves few labels, so it starts just above the bound, and rises until a route is found."""
    vehicle, meter, outlook = labeller.vehicle, labeller.meter, labeller.meter.outlook
    look_ahead(labeller, stops, size)
    leaving = Point(0.0, vehicle.fixed_cost, 0.0, max(start, labeller.labels.release[0]), _NEVER, 0.0)
    if least_cost(labeller, leaving, 0, outlook.shortest[0]) >= cutoff:
        return math.inf
    find_ways(labeller, stops, size)
    bound = least_cost(labeller, leaving, 0, length_to_go(outlook, 0, 0.0))
    margin = _FIRST_MARGIN * (bound - vehicle.fixed_cost) + 1e-9 * bound + 1e-300
    while bound < cutoff:
        meter.cutoff, meter.pruned = min(cutoff, bound + margin), math.inf
        write_line(meter.lines, 0, Line(leaving, leaving), -1, NO_STATION)
        begin, meter.used = 0, 1
        for place in range(1, size + 2):
            begin = _extend(labeller, stops, size, place, begin)
            if begin == meter.used:
                break
        cost = drive_best(labeller, stops, size, begin, start)
        if cost < meter.cutoff or cost <= meter.pruned:
            return cost if cost < cutoff else math.inf
        bound, margin = max(meter.cutoff, meter.pruned), margin * _WIDENING
    return math.inf


@apart
def _extend(labeller: Labeller, stops: Ints, size: int, place: int, begin: int) -> int:
    """Carry the lines from `begin` on to a place. Returns where the new ones begin."""
    vehicle, meter, table = labeller.vehicle, labeller.meter, labeller.detours.table
    last, node, stop, end = stops[place - 1], stops[place], stop_at(labeller, stops, size, place), meter.used
    meter.found, meter.room = 0, place * ROWS_BY_PLACE + SPARE_ROWS - MOST_LINES
    for parent in range(begin, end):
        _arrive(labeller, parent, last, node, place, stop)
    length, duration = arc_length(vehicle.arcs, last, node), meter.clock * arc_duration(vehicle.arcs, last, node)
    first_row, end_row = detours_of(labeller, last, node)
    for row in range(first_row, end_row):
        to_go = table[row, WAY] + length_to_go(meter.outlook, place, table[row, FROM_LAST])
        link = int(table[row, LINK])
        shortcut = table[row, WAY] < length or table[row, DURATION] < duration or vehicle.links.stops[link] > 1
        for parent in range(begin, end):
            line = read_line(meter.lines, parent)
            if line.high.driven + table[row, TO_FIRST] <= vehicle.reach and _may_win(labeller, line, place - 1, to_go):
                _take_link(labeller, parent, link, last, node, place, stop, shortcut and vehicle.arcs.has_shortcuts)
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
    latest, ready = min(meter.outlook.latest[place], _NEVER), stop.earliest_end - stop.duration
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
        if _may_win(labeller, part, place, length_to_go(meter.outlook, place, high.driven)):
            kept |= merge_line(meter, part, parent)
        high = low
    return kept


@inlined
def _served(labeller: Labeller, point: Point, stop: Span, latest: float) -> Point:
    duration, time = point.duration + labeller.meter.spans * stop.duration, point.time + stop.duration
    latest_start = min(point.latest_start, latest - point.duration)
    return Point(point.driven, point.cost, duration, max(time, stop.earliest_end), latest_start, point.share)


@apart
def _may_win(labeller: Labeller, line: Line, place: int, length: float) -> bool:
    """Each quantity is taken at the end where it is best. More charge counts at the least time and price it takes."""
    low, high, chargers, meter = line.low, line.high, labeller.vehicle.chargers, labeller.meter
    more = low.driven - high.driven
    time = chargers.least_pace * more
    best = Point(
        low.driven,
        min(low.cost, high.cost - chargers.least_price * more),
        min(low.duration, high.duration - meter.spans * time),
        min(low.time, high.time - time),
        max(low.latest_start, high.latest_start),
        0.0,
    )
    bound = least_cost(labeller, best, place, length)
    if bound >= meter.cutoff:
        meter.pruned = min(meter.pruned, bound)
    return bound < meter.cutoff
