"""From the lines at a route's end to its stations, its amounts and its times."""

import math

from echelab.solvers.kernels.problem.arcs import Arcs, arc_duration, arc_length
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.lines import (
    NO_STATION,
    PARENT,
    STATION,
    Point,
    as_parent,
    bend_of,
    between,
    charging_time,
    crossing,
    read_line,
    spread_of,
)
from echelab.solvers.kernels.routes.charging.outlook import cost_of_hours
from echelab.solvers.kernels.routes.charging.timetable import stop_at, time_day
from echelab.solvers.kernels.routes.spans import hours_of, then, waiting_until
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined

_ALIKE = 1e-12


@apart
def finish(labeller: Labeller, stops: Ints, size: int, begin: int, start: float) -> float:
    """The cost of the best point on the lines from `begin` on. Of equal ones, it takes one that may start last."""
    meter, shift = labeller.meter, labeller.vehicle.max_duration - SLACK / 2
    lowest, chosen, best = math.inf, -1, as_parent(meter.lines, 0).low
    for row in range(begin, meter.used):
        line = as_parent(meter.lines, row)
        driving = crossing(line.low.duration - shift, line.high.duration - shift)
        waiting = crossing(spread_of(line.low) - shift, spread_of(line.high) - shift)
        for share in (0.0, bend_of(line), driving, waiting, 1.0):
            point = between(line, share)
            cost = point.cost + cost_of_hours(labeller, max(point.duration, spread_of(point)))
            if cost < lowest * (1 - _ALIKE) or (cost <= lowest * (1 + _ALIKE) < math.inf and _is_freer(point, best)):
                lowest, chosen, best = cost, row, point
    if chosen < 0:
        return math.inf
    if meter.cost_only:
        labeller.schedule.deadline = max(start, meter.spans * best.latest_start)
        meter.hours = max(best.duration, spread_of(best))
        return lowest
    _trace(labeller, stops, size, chosen, best.share)
    return _drive(labeller, stops, size, start)


@inlined
def _is_freer(one: Point, other: Point) -> bool:
    later = one.latest_start - other.latest_start
    return later > SLACK / 64 or (later > -SLACK / 64 and one.time < other.time)


@inlined
def _trace(labeller: Labeller, stops: Ints, size: int, row: int, share: float) -> None:
    """List the stations. `amounts` gets the values of `driven` on leaving: with no more charge than the rest takes."""
    meter, vehicle = labeller.meter, labeller.vehicle
    meter.visits, place, node, rest = 0, size + 2, stops[size + 1], 0.0
    while meter.lines[row, PARENT] >= 0:
        point, station = between(read_line(meter.lines, row), share), int(meter.lines[row, STATION])
        place -= station == NO_STATION
        here = stops[place] if station == NO_STATION else station
        rest, node = rest + arc_length(vehicle.arcs, here, node), here
        if station != NO_STATION:
            meter.places[meter.visits], meter.stations[meter.visits] = place, station
            enough = vehicle.chargers.range - rest if vehicle.chargers.partial else 0.0
            meter.amounts[meter.visits] = max(point.driven, enough, 0.0)
            meter.visits += 1
        row, share = int(meter.lines[row, PARENT]), point.share


@inlined
def _is_shortcut(arcs: Arcs, start: int, via: int, end: int) -> bool:
    shorter = arc_length(arcs, start, via) + arc_length(arcs, via, end) < arc_length(arcs, start, end)
    quicker = arc_duration(arcs, start, via) + arc_duration(arcs, via, end) < arc_duration(arcs, start, end)
    return arcs.has_shortcuts and (shorter or quicker)


@inlined
def _drive(labeller: Labeller, stops: Ints, size: int, start: float) -> float:
    meter, vehicle, arcs, chargers = labeller.meter, labeller.vehicle, labeller.vehicle.arcs, labeller.vehicle.chargers
    cost, driven, visit = vehicle.fixed_cost, 0.0, meter.visits - 1
    day = waiting_until(max(start, labeller.labels.release[0]))
    for place in range(1, size + 2):
        last, leg, length = stops[place - 1], 0.0, 0.0
        while visit >= 0 and meter.places[visit] == place:
            station, arc = meter.stations[visit], arc_length(arcs, last, meter.stations[visit])
            kind, arrival = chargers.kind[station], driven + arc
            onward = meter.stations[visit - 1] if visit > 0 and meter.places[visit - 1] == place else stops[place]
            if arrival <= meter.amounts[visit] + _ALIKE * arrival and not _is_shortcut(arcs, last, station, onward):
                meter.places[visit], visit = 0, visit - 1  # it would only drive through
                continue
            driven = min(arrival, meter.amounts[visit])
            leg += arc_duration(arcs, last, station) + charging_time(chargers, kind, arrival, driven)
            cost += vehicle.cost_per_stop + chargers.price[kind] * (arrival - driven)
            meter.amounts[visit], last, length, visit = arrival - driven, station, length + arc, visit - 1
        arc = arc_length(arcs, last, stops[place])
        cost, driven = cost + vehicle.cost_per_distance * (length + arc), driven + arc
        labeller.schedule.leg[place] = leg = leg + arc_duration(arcs, last, stops[place])
        day = then(day, leg, stop_at(labeller, stops, size, place))
    time_day(labeller, stops, size, day, start)
    return cost + vehicle.cost_per_time * hours_of(day)
