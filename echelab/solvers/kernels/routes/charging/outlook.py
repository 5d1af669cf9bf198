"""Bounds on the rest of a route, from labelling it backwards with no regard to times or prices."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length, quickest, shortest
from echelab.solvers.kernels.routes.charging.detours import detours_of
from echelab.solvers.kernels.routes.charging.labeller import FROM_LAST, TO_FIRST, WAY, Labeller
from echelab.solvers.kernels.routes.charging.lines import Point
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
    outlook.home_by = labeller.due[stops[0]]
    length, direct, time, latest, if_empty = 0.0, 0.0, 0.0, math.inf, math.inf
    for place in range(size + 1, -1, -1):
        outlook.shortest[place], outlook.quickest[place], outlook.direct[place] = length, time, direct
        outlook.latest_if_empty[place] = if_empty
        if place > 0:
            last, node, stop = stops[place - 1], stops[place], stop_at(labeller, stops, size, place)
            arc, leg = shortest(arcs, last, node), clock * quickest(arcs, last, node)
            outlook.latest[place] = arrival = min(stop.latest_start, latest - stop.duration)
            if_empty = min(arrival, if_empty - stop.duration) - leg - labeller.vehicle.chargers.least_pace * arc
            length, direct = length + arc, direct + arc_length(arcs, last, node)
            time, latest = time + leg + stop.duration, arrival - leg


@apart
def find_ways(labeller: Labeller, stops: Ints, size: int) -> None:
    vehicle, outlook, table = labeller.vehicle, labeller.meter.outlook, labeller.detours.table
    outlook.way_count[size + 1] = _add_way(outlook.ways[size + 1], 0, vehicle.reach, 0.0)
    for place in range(size, -1, -1):
        ways, onward, count = outlook.ways[place], outlook.ways[place + 1], 0
        arc = arc_length(vehicle.arcs, stops[place], stops[place + 1])
        for way in range(outlook.way_count[place + 1]):
            if onward[way, ALLOWED] >= arc * _SAFE:
                ways[count, ALLOWED], ways[count, LENGTH] = (
                    onward[way, ALLOWED] - arc * _SAFE,
                    onward[way, LENGTH] + arc,
                )
                count += 1
        first_row, end_row = detours_of(labeller, stops[place], stops[place + 1])
        for row in range(first_row, end_row):
            length = table[row, WAY] + length_to_go(outlook, place + 1, table[row, FROM_LAST])
            if length < math.inf:
                count = _add_way(ways, count, vehicle.reach - table[row, TO_FIRST] * _SAFE, length)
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
def least_cost(labeller: Labeller, point: Point, place: int, length: float) -> float:
    """Of a route that leaves a place in this state, and has at least this length to go. Infinity if it will be late."""
    vehicle, chargers, outlook = labeller.vehicle, labeller.vehicle.chargers, labeller.meter.outlook
    lack = max(0.0, point.driven + length - vehicle.reach)
    time = outlook.quickest[place] + chargers.least_pace * lack
    if not vehicle.arcs.has_durations:
        time += labeller.meter.clock * vehicle.arcs.pace * (length - outlook.shortest[place])
    hours = (max(point.duration, point.time - point.latest_start) + time) * _SAFE
    if length == math.inf or hours > vehicle.max_duration or (point.time + time) * _SAFE > outlook.home_by:
        return math.inf
    if point.time * _SAFE - chargers.least_pace * (vehicle.reach - point.driven) > outlook.latest_if_empty[place]:
        return math.inf
    cost = point.cost + vehicle.cost_per_distance * length + chargers.least_price * lack
    return (cost + vehicle.cost_per_time * hours) * _SAFE
