"""The ways to stay at a station: in each slot in which it has a free plug, and with the break or without."""

import math

from echelab.solvers.kernels.problem.arcs import arc_duration, arc_length
from echelab.solvers.kernels.routes.charging.amounts import Call, charge, driven_on
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.lines import NEVER, Line, Point, Tag, read_tag
from echelab.solvers.kernels.routes.charging.meter import FULL_AT, FULL_FROM, FULL_UNTIL, Meter
from echelab.solvers.kernels.routes.charging.timetable import Target
from echelab.solvers.kernels.runtime.compiler import apart, inlined

_FOR_DETOURS = 0.15  # of the work that may follow a break


@apart
def stop_to_charge(
    labeller: Labeller, parent: int, last: int, station: int, target: Target, rest: float, passing: bool
) -> None:
    """Add the lines with which the parent may leave a station. `rest` is the length from there to the target."""
    vehicle, meter, before = labeller.vehicle, labeller.meter, read_tag(labeller.meter.lines, parent)
    line, work = driven_on(labeller, parent, last, station, vehicle.cost_per_stop), 0.0
    if vehicle.break_after < math.inf:
        work = before.work + arc_duration(vehicle.arcs, last, station)
    if line.high.driven > vehicle.reach or work > vehicle.break_after:
        return
    kind, length = vehicle.chargers.kind[station], arc_length(vehicle.arcs, last, station)
    to_go = meter.outlook.quickest[target.place] + target.stop.duration
    for slot in range(meter.full_count + 1):
        if slot < meter.full_count and meter.full[slot, FULL_AT] != station:
            continue
        opens, closes = slot_at(meter, station, slot)
        if closes <= min(line.low.time, line.high.time) or opens > meter.outlook.latest[target.place]:
            continue
        plugged = Line(_held(line.low, opens), _held(line.high, opens))
        tag = Tag(parent, station, work, before.rested, slot)
        charge(labeller, Call(tag, kind, length, closes, False, target.place, rest, passing), plugged)
        if labeller.may_rest and not before.rested and to_go <= vehicle.break_after:
            tag = Tag(parent, station, work_after_break(labeller, 0.0, to_go), True, slot)
            charge(labeller, Call(tag, kind, length, closes, True, target.place, rest, passing), plugged)


@inlined
def slot_at(meter: Meter, station: int, slot: int) -> tuple[float, float]:
    """When it opens and closes. A slot has the number of the full time that ends it."""
    opens = 0.0
    for row in range(slot):
        if meter.full[row, FULL_AT] == station:
            opens = meter.full[row, FULL_UNTIL]
    return opens, meter.full[slot, FULL_FROM] if slot < meter.full_count else NEVER


@inlined
def work_after_break(labeller: Labeller, work: float, to_go: float) -> float:
    """A quick labeller overstates it while much is to spare, so that breaks at different stops can beat each other."""
    return max(work, (1 - _FOR_DETOURS) * labeller.vehicle.break_after - to_go) if labeller.meter.quick else work


@inlined
def _held(point: Point, until: float) -> Point:
    """A line between two such points may overstate a time, but never understates one."""
    return Point(point.driven, point.cost, point.duration, max(point.time, until), point.latest_start, point.share)
