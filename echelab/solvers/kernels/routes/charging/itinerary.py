"""From the lines at a route's end to its stations, its amounts and its times."""

import math

from echelab.solvers.kernels.problem.arcs import Arcs, arc_duration, arc_length
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.calls import (
    AMOUNT,
    NOT_BEFORE,
    PLACE,
    RESTS,
    SINCE_DEPARTURE,
    STATION,
    TAKES,
)
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.lines import (
    NEVER,
    NO_STATION,
    PARENT,
    RESTED,
    Point,
    as_parent,
    bend_of,
    between,
    charging_time,
    crossing,
    read_line,
    read_tag,
    spread_of,
)
from echelab.solvers.kernels.routes.charging.outlook import cost_of_hours
from echelab.solvers.kernels.routes.charging.stays import slot_at
from echelab.solvers.kernels.routes.charging.timetable import option_span, target_at, time_day
from echelab.solvers.kernels.routes.folds import keep_span
from echelab.solvers.kernels.routes.spans import Span, hours_of, then, waiting_until
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined

_ALIKE = 1e-12


@apart
def finish(labeller: Labeller, stops: Ints, size: int, begin: int, start: float) -> float:
    """The cost of the best point on the lines from `begin` on. Ties go to no break, and then to the latest start."""
    meter, shift = labeller.meter, labeller.vehicle.max_duration - SLACK / 2
    lowest, chosen, best = math.inf, -1, as_parent(meter.lines, 0).low
    for row in range(begin, meter.used):
        line = as_parent(meter.lines, row)
        driving = crossing(line.low.duration - shift, line.high.duration - shift)
        waiting = crossing(spread_of(line.low) - shift, spread_of(line.high) - shift)
        for share in (0.0, bend_of(line), driving, waiting, 1.0):
            point = between(line, share)
            cost = point.cost + meter.home_price * point.driven
            cost += cost_of_hours(labeller, max(point.duration, spread_of(point)))
            needless = chosen >= 0 and meter.lines[row, RESTED] > meter.lines[chosen, RESTED]
            spared = chosen >= 0 and meter.lines[row, RESTED] < meter.lines[chosen, RESTED]
            freer = spared or (_is_freer(point, best) and not needless)
            if cost < lowest * (1 - _ALIKE) or (cost <= lowest * (1 + _ALIKE) < math.inf and freer):
                lowest, chosen, best = cost, row, point
    if chosen < 0:
        return math.inf
    if meter.cost_only:
        labeller.schedule.deadline = max(start, meter.spans * best.latest_start)
        meter.hours = max(best.duration, spread_of(best))
        return lowest
    return _drive(labeller, stops, size, start, _trace(labeller, stops, size, chosen, best.share))


@inlined
def _is_freer(one: Point, other: Point) -> bool:
    later = one.latest_start - other.latest_start
    return later > SLACK / 64 or (later > -SLACK / 64 and one.time < other.time)


@inlined
def _trace(labeller: Labeller, stops: Ints, size: int, row: int, share: float) -> int:
    """Note each stop's option, and list the stations at the end of `meter.calls`. Returns where they begin.

    Their amounts are the values of `driven` on leaving, with no more charge than the rest takes unless that pays.
    """
    meter, vehicle, calls = labeller.meter, labeller.vehicle, labeller.meter.calls
    call, place, node, rest = len(calls), size + 2, stops[size + 1], 0.0
    trims = vehicle.chargers.partial and meter.lowest_price >= meter.home_price
    while meter.lines[row, PARENT] >= 0:
        point, tag = between(read_line(meter.lines, row), share), read_tag(meter.lines, row)
        place -= tag.station == NO_STATION
        here = stops[place] if tag.station == NO_STATION else tag.station
        rest, node = rest + arc_length(vehicle.arcs, here, node), here
        if tag.station == NO_STATION:
            labeller.schedule.option[place] = tag.choice
        else:
            call -= 1
            calls[call, PLACE], calls[call, STATION], meter.slots[call] = place, tag.station, tag.choice
            calls[call, AMOUNT] = max(point.driven, vehicle.chargers.range - rest if trims else 0.0, 0.0)
            calls[call, RESTS] = meter.lines[row, RESTED] - meter.lines[tag.parent, RESTED]
        row, share = tag.parent, point.share
    return call


@inlined
def _is_shortcut(arcs: Arcs, start: int, via: int, end: int) -> bool:
    shorter = arc_length(arcs, start, via) + arc_length(arcs, via, end) < arc_length(arcs, start, end)
    quicker = arc_duration(arcs, start, via) + arc_duration(arcs, via, end) < arc_duration(arcs, start, end)
    return arcs.has_shortcuts and (shorter or quicker)


@inlined
def _drive(labeller: Labeller, stops: Ints, size: int, start: float, traced: int) -> float:
    """Make calls of the stations that are listed from `traced` on, and time the day."""
    meter, vehicle, arcs, chargers = labeller.meter, labeller.vehicle, labeller.vehicle.arcs, labeller.vehicle.chargers
    calls, schedule, cost, driven = meter.calls, labeller.schedule, vehicle.fixed_cost, 0.0
    day, meter.call_count, schedule.rest = waiting_until(max(start, labeller.labels.release[0])), 0, 0
    for place in range(1, size + 2):
        last, step, length = stops[place - 1], waiting_until(0.0), 0.0
        while traced < len(calls) and calls[traced, PLACE] == place:
            station, leaving, rests = int(calls[traced, STATION]), calls[traced, AMOUNT], calls[traced, RESTS] > 0
            (opens, closes), traced = slot_at(meter, station, meter.slots[traced]), traced + 1
            arc, kind = arc_length(arcs, last, station), chargers.kind[station]
            arrival = driven + arc
            onward = (
                int(calls[traced, STATION]) if traced < len(calls) and calls[traced, PLACE] == place else stops[place]
            )
            if arrival <= leaving + _ALIKE * arrival and not (rests or _is_shortcut(arcs, last, station, onward)):
                continue  # it would only drive through
            driven = min(arrival, leaving)
            takes = charging_time(chargers, kind, arrival, driven)
            step = then(step, arc_duration(arcs, last, station), waiting_until(opens))
            plugged, call = then(day, 0.0, step), calls[meter.call_count]
            call[PLACE], call[STATION], call[AMOUNT], call[RESTS], call[TAKES] = (
                place,
                station,
                arrival - driven,
                rests,
                takes,
            )
            call[SINCE_DEPARTURE], call[NOT_BEFORE] = plugged.duration, plugged.earliest_end
            rest_left = max(0.0, vehicle.break_time - takes) if rests else 0.0
            step = then(step, takes, Span(rest_left, 0.0, closes if closes < NEVER else math.inf, 0.0))
            cost += vehicle.cost_per_stop + chargers.price[kind] * (arrival - driven)
            last, length, meter.call_count = station, length + arc, meter.call_count + 1
        arc, target = arc_length(arcs, last, stops[place]), target_at(labeller, stops, size, place)
        cost, driven = cost + vehicle.cost_per_distance * (length + arc), driven + arc
        schedule.leg[place] = step.duration + arc_duration(arcs, last, stops[place])
        step = then(step, arc_duration(arcs, last, stops[place]), option_span(labeller, target, schedule.option[place]))
        keep_span(schedule.steps, 0, place, step)
        day = then(day, 0.0, step)
        if schedule.option[place] >= target.windows:
            schedule.rest = place
    time_day(labeller, stops, size, day, start)
    return cost + meter.home_price * driven + vehicle.cost_per_time * hours_of(day)
