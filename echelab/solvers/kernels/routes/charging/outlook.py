"""Bounds on the rest of a route, from labelling it backwards with no regard to times or prices."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length, quickest, shortest
from echelab.solvers.kernels.routes.charging.detours import detours_of
from echelab.solvers.kernels.routes.charging.labeller import FROM_LAST, NEXT, TO_FIRST, WAY, Labeller
from echelab.solvers.kernels.routes.charging.lines import Line, Point, Tag
from echelab.solvers.kernels.routes.charging.meter import ALLOWED, LENGTH, MOST_WAYS, Outlook
from echelab.solvers.kernels.routes.charging.timetable import note_releases, stop_at
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows
from echelab.solvers.kernels.runtime.compiler import apart, inlined

_SAFE = 1 - 1e-12  # so that rounding never lifts a bound above the truth


@apart
def look_ahead(labeller: Labeller, stops: Ints, size: int) -> None:
    """The bounds that need no stations."""
    arcs, outlook, clock = labeller.vehicle.arcs, labeller.meter.outlook, labeller.meter.clock
    note_releases(labeller, stops, size)
    outlook.home_by = min(labeller.due[stops[0]], labeller.vehicle.due)
    length, direct, time, latest, if_empty, home = 0.0, 0.0, 0.0, math.inf, math.inf, 0.0
    for place in range(size + 1, -1, -1):
        outlook.shortest[place], outlook.quickest[place], outlook.direct[place] = length, time, direct
        outlook.latest_if_empty[place], outlook.earliest_home[place] = if_empty, home
        outlook.latest_departure[place] = latest
        if place > 0:
            last, node, stop = stops[place - 1], stops[place], stop_at(labeller, stops, size, place)
            arc, leg = shortest(arcs, last, node), clock * quickest(arcs, last, node)
            outlook.latest[place] = arrival = min(stop.latest_start, latest - stop.duration)
            if_empty = min(arrival, if_empty - stop.duration) - leg - labeller.vehicle.chargers.least_pace * arc
            length, direct = length + arc, direct + arc_length(arcs, last, node)
            home = max(home, stop.earliest_end + time)
            time, latest = time + leg + stop.duration, arrival - leg


@apart
def find_ways(labeller: Labeller, stops: Ints, size: int, first: int) -> None:
    """For the places from `first` on."""
    vehicle, outlook, table = labeller.vehicle, labeller.meter.outlook, labeller.detours.table
    outlook.way_count[size + 1] = _add_way(outlook.ways[size + 1], 0, vehicle.reach, 0.0)
    for place in range(size, first - 1, -1):
        ways, onward, count = outlook.ways[place], outlook.ways[place + 1], 0
        arc = arc_length(vehicle.arcs, stops[place], stops[place + 1])
        for way in range(outlook.way_count[place + 1]):
            if onward[way, ALLOWED] >= arc * _SAFE:
                ways[count, ALLOWED], ways[count, LENGTH] = (
                    onward[way, ALLOWED] - arc * _SAFE,
                    onward[way, LENGTH] + arc,
                )
                count += 1
        row, end_row = detours_of(labeller, stops[place], stops[place + 1])
        while row < end_row:
            length = table[row, WAY] + length_to_go(outlook, place + 1, table[row, FROM_LAST])
            if length < math.inf:
                count = _add_way(ways, count, vehicle.reach - table[row, TO_FIRST] * _SAFE, length)
            row = int(table[row, NEXT])
        outlook.way_count[place] = count


@inlined
def _add_way(ways: RealRows, count: int, allowed: float, length: float) -> int:
    """Where there is no room, the last two become one that has the better of each."""
    rank = 0
    while rank < count and ways[rank, LENGTH] <= length:
        rank += 1
    if rank > 0 and ways[rank - 1, ALLOWED] >= allowed:
        return count
    kept = rank
    for old in range(rank, count):
        if ways[old, ALLOWED] > allowed:
            carried = ways[old, ALLOWED], ways[old, LENGTH]
            ways[kept, ALLOWED], ways[kept, LENGTH] = allowed, length
            kept, (allowed, length) = kept + 1, carried
    ways[kept, ALLOWED], ways[kept, LENGTH] = allowed, length
    if kept == MOST_WAYS:
        ways[kept - 1, ALLOWED] = allowed
        return kept
    return kept + 1


@inlined
def length_to_go(outlook: Outlook, place: int, driven: float) -> float:
    """With the detours to stations."""
    for way in range(outlook.way_count[place]):
        if driven <= outlook.ways[place, way, ALLOWED]:
            return outlook.ways[place, way, LENGTH]
    return math.inf


@inlined
def may_win(labeller: Labeller, line: Line, tag: Tag, place: int, length: float) -> bool:
    meter = labeller.meter
    bound = -math.inf if meter.blind else least_cost(labeller, line, tag, place, length)
    if bound >= meter.cutoff:
        meter.pruned = min(meter.pruned, bound)
    return bound < meter.cutoff


@apart
def least_cost(labeller: Labeller, line: Line, tag: Tag, place: int, length: float) -> float:
    """Of a route that leaves a place on this line, with at least this length to go. Infinity if it will be late."""
    vehicle, chargers, outlook = labeller.vehicle, labeller.vehicle.chargers, labeller.meter.outlook
    point = _at_best(labeller, line)
    lack = max(0.0, point.driven + length - vehicle.reach)
    stays, work = chargers.least_pace * lack, (tag.work + outlook.quickest[place]) * _SAFE
    if work > vehicle.break_after:
        if tag.rested or work > 2 * vehicle.break_after:
            return math.inf
        stays = max(stays, vehicle.break_time)
    time = outlook.quickest[place] + stays
    if not vehicle.arcs.has_durations:
        time += labeller.meter.clock * vehicle.arcs.pace * (length - outlook.shortest[place])
    back = max(point.time + time, outlook.earliest_home[place]) * _SAFE
    leaves = min(point.latest_start, outlook.latest_departure[place] - point.duration)
    hours = max(point.duration + time, back - leaves) * _SAFE
    if length == math.inf or back > outlook.home_by:
        return math.inf
    if point.time * _SAFE - chargers.least_pace * (vehicle.reach - point.driven) > outlook.latest_if_empty[place]:
        return math.inf
    cost = point.cost + vehicle.cost_per_distance * length + chargers.least_price * lack
    cost += labeller.meter.lowest_price * (point.driven + length - lack)
    return (cost + cost_of_hours(labeller, hours)) * _SAFE


@inlined
def cost_of_hours(labeller: Labeller, hours: float) -> float:
    overtime = hours - labeller.vehicle.max_duration
    return labeller.vehicle.cost_per_time * hours + (labeller.meter.overtime_rate * overtime if overtime > 0 else 0.0)


@inlined
def _at_best(labeller: Labeller, line: Line) -> Point:
    """A state from which the quickest and cheapest station would lead to one that beats each point of the line."""
    low, high, chargers = line.low, line.high, labeller.vehicle.chargers
    more = low.driven - high.driven
    return Point(
        low.driven,
        min(low.cost, high.cost - max(chargers.least_price, labeller.meter.lowest_price) * more),
        min(low.duration, high.duration - labeller.meter.spans * chargers.least_pace * more),
        min(low.time, high.time - chargers.least_pace * more),
        max(low.latest_start, high.latest_start),
        0.0,
    )
