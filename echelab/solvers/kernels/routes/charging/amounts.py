"""What a line becomes at a station. There its old amount is decided, and a new one is left open."""

from echelab.solvers.kernels.problem.arcs import arc_duration, arc_length
from echelab.solvers.kernels.routes.charging.fronts import is_no_worse
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.lines import (
    NEVER,
    Line,
    Point,
    Tag,
    as_parent,
    bend_of,
    between,
    charging_time,
    clipped,
    crossing,
    moved,
    write_line,
)
from echelab.solvers.kernels.routes.charging.meter import ALLOWED, LENGTH
from echelab.solvers.kernels.runtime.compiler import apart, inlined
from echelab.solvers.kernels.runtime.value import Value


class Call(Value):
    """A stop at a station."""

    tag: Tag  # of the lines that leave it
    kind: int
    length: float  # of the way there
    closes: float  # when the plug must be free again
    rests: bool
    place: int  # that it leads to
    rest: float  # the length from the station to there
    passing: bool  # whether it may pay to drive through without charging


@inlined
def driven_on(labeller: Labeller, row: int, start: int, end: int, fee: float) -> Line:
    """The part of a line that gets from one node to the other. If none does, it is beyond reach."""
    vehicle, meter, line = labeller.vehicle, labeller.meter, as_parent(labeller.meter.lines, row)
    length, time = arc_length(vehicle.arcs, start, end), meter.clock * arc_duration(vehicle.arcs, start, end)
    cost, most = vehicle.cost_per_distance * length + fee, min(vehicle.chargers.range, vehicle.reach)
    line = Line(moved(line.low, length, cost, time, meter.spans), moved(line.high, length, cost, time, meter.spans))
    return clipped(line, line.low.driven - most, line.high.driven - most, max(0.0, vehicle.reach - most))


@apart
def charge(labeller: Labeller, call: Call, line: Line) -> None:
    """Add the lines with which this one may leave the station."""
    chargers = labeller.vehicle.chargers
    if not chargers.partial:
        full = _charged(labeller, call.kind, line.low, 0.0)
        _keep(labeller, call, Line(full, full))
        return
    if call.passing:
        _keep(labeller, call, line)
    if call.rests:
        _fill_the_break(labeller, call, line)
    # Within one step of this station, all is linear. So either it pays to have charged before, or it does not.
    low, may_switch, rise = line.low, True, line.low.driven - line.high.driven
    for step in range(chargers.steps[call.kind]):
        until = chargers.until[call.kind, step]
        if until >= low.driven and until > 0:
            continue
        last = until <= line.high.driven or rise <= 0
        high = line.high if last else between(line, (line.low.driven - until) / rise)
        topped_up = _charged(labeller, call.kind, low, high.driven)
        better_here = is_no_worse(topped_up, high)
        undecided = not better_here and not is_no_worse(high, topped_up)
        if may_switch and (better_here or undecided):
            _top_up(labeller, call, low)
        if undecided and not labeller.meter.quick:
            _weigh_up(labeller, call, Line(low, high))
        low, may_switch = high, not better_here
        if last:
            break
    if may_switch or call.closes < NEVER:
        _top_up(labeller, call, low)


@apart
def _fill_the_break(labeller: Labeller, call: Call, line: Line) -> None:
    """Charge for as long as the break lasts, and leave the earlier amount open."""
    chargers, slowest = labeller.vehicle.chargers, 1e-100
    for step in range(chargers.steps[call.kind]):
        slowest = max(slowest, chargers.pace[call.kind, step])
    amount = labeller.vehicle.break_time / slowest
    if line.high.driven < line.low.driven and amount < line.low.driven:
        line = clipped(line, amount - line.low.driven, amount - line.high.driven, 0.0)
        low = _charged(labeller, call.kind, line.low, line.low.driven - amount)
        _keep(labeller, call, Line(low, _charged(labeller, call.kind, line.high, max(0.0, line.high.driven - amount))))


@apart
def _top_up(labeller: Labeller, call: Call, point: Point) -> None:
    """One line for each step from here to a full battery, or to as much as it takes to get home."""
    chargers, enough = labeller.vehicle.chargers, 0.0
    stocks_up = labeller.meter.lowest_price < labeller.meter.home_price
    if not (labeller.meter.blind or labeller.vehicle.arcs.has_shortcuts or stocks_up):
        enough = min(max(0.0, _enough_for_home(labeller, call)), point.driven)
    for step in range(chargers.steps[call.kind]):
        until = max(chargers.until[call.kind, step], enough)
        if until < point.driven or until == enough:
            higher = _charged(labeller, call.kind, point, until)
            _keep(labeller, call, Line(point, higher))
            point = higher
        if until == enough:
            break


@inlined
def _enough_for_home(labeller: Labeller, call: Call) -> float:
    most = min(labeller.vehicle.chargers.range, labeller.vehicle.reach)
    return most - call.rest - labeller.meter.outlook.direct[call.place]


@apart
def _weigh_up(labeller: Labeller, call: Call, line: Line) -> None:
    """Where the earlier station is better in one way and worse in another, only a later limit can decide its amount.

    So that amount stays open, and this one is fixed instead: at a step, or at just enough to get home or to a station.
    Or the earlier station charges for just as long as the van would otherwise wait.
    """
    chargers, outlook = labeller.vehicle.chargers, labeller.meter.outlook
    most = min(chargers.range, labeller.vehicle.reach)
    if labeller.meter.spans > 0 and bend_of(line) < 1:
        _top_up(labeller, call, between(line, bend_of(line)))
    for step in range(chargers.steps[call.kind]):
        _fix_at(labeller, call, line, chargers.until[call.kind, step])
    _fix_at(labeller, call, line, _enough_for_home(labeller, call))
    for way in range(outlook.way_count[call.place]):
        if outlook.ways[call.place, way, LENGTH] != outlook.direct[call.place]:
            spare = outlook.ways[call.place, way, ALLOWED] - (labeller.vehicle.reach - most)
            _fix_at(labeller, call, line, spare - call.rest)


@apart
def _fix_at(labeller: Labeller, call: Call, line: Line, driven: float) -> None:
    if 0 <= driven <= line.low.driven:
        line = clipped(line, driven - line.low.driven, driven - line.high.driven, 0.0)
        low, high = _charged(labeller, call.kind, line.low, driven), _charged(labeller, call.kind, line.high, driven)
        _keep(labeller, call, Line(low, high))


@inlined
def _charged(labeller: Labeller, kind: int, point: Point, driven: float) -> Point:
    chargers = labeller.vehicle.chargers
    cost, time = chargers.price[kind] * (point.driven - driven), charging_time(chargers, kind, point.driven, driven)
    duration = point.duration + labeller.meter.spans * time
    return Point(driven, point.cost + cost, duration, point.time + time, point.latest_start, point.share)


@inlined
def _keep(labeller: Labeller, call: Call, line: Line) -> None:
    if call.rests or call.closes < NEVER:
        _keep_with_care(labeller, call, line)
    else:
        _write(labeller, call, line)


@apart
def _keep_with_care(labeller: Labeller, call: Call, line: Line) -> None:
    """Only the part that frees its plug in time, and with what is left of the break when charging ends."""
    if min(line.low.time, line.high.time) > call.closes:
        return
    line = clipped(line, line.low.time - call.closes, line.high.time - call.closes, 0.0)
    at_low, at_high = _rest_left(labeller, call, line.low), _rest_left(labeller, call, line.high)
    low, share = _leaving(labeller, call, line.low, at_low), crossing(at_low, at_high)
    if share < 1:
        middle = _leaving(labeller, call, between(line, share), 0.0)
        _write(labeller, call, Line(low, middle))
        low = middle
    _write(labeller, call, Line(low, _leaving(labeller, call, line.high, at_high)))


@inlined
def _rest_left(labeller: Labeller, call: Call, point: Point) -> float:
    """Negative where charging outlasts the break."""
    arrival = between(as_parent(labeller.meter.lines, call.tag.parent), point.share).driven + call.length
    charging = charging_time(labeller.vehicle.chargers, call.kind, arrival, point.driven)
    return labeller.vehicle.break_time - charging if call.rests else 0.0


@inlined
def _leaving(labeller: Labeller, call: Call, point: Point, rest_left: float) -> Point:
    latest_start, more = min(point.latest_start, call.closes - point.duration), max(0.0, rest_left)
    duration = point.duration + labeller.meter.spans * more
    return Point(point.driven, point.cost, duration, point.time + more, latest_start, point.share)


@inlined
def _write(labeller: Labeller, call: Call, line: Line) -> None:
    meter = labeller.meter
    if meter.used < meter.room:
        write_line(meter.lines, meter.used, line, call.tag)
        meter.used += 1
