"""The labeller for metered charging: it chooses amounts as well as stations (after Froger et al. 2019)."""

import math

from echelab.solvers.kernels.routes.charging.extension import extend
from echelab.solvers.kernels.routes.charging.itinerary import finish
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.lines import (
    NEVER,
    NO_STATION,
    Line,
    Point,
    Tag,
    copy_as_root,
    read_line,
    read_tag,
    write_line,
)
from echelab.solvers.kernels.routes.charging.outlook import find_ways, least_cost, length_to_go, look_ahead, may_win
from echelab.solvers.kernels.routes.charging.prefixes import resume
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel, on_demand

_MOST_DETOURS = 1.15  # times its least work, that a quick labeller expects of a route
_WIDENING = 5.0
_LEAST_MARGIN, _MOST_MARGIN = 1e-5, 0.2
_AFTER_A_HIT, _AFTER_A_MISS = 0.99, 1.05  # so the first cutoff suffices about five times in six


@on_demand
def label_amounts(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    """A guide holds for one route. If it leaves no way at any cost, the labeller tries again without it."""
    cost = _label(labeller, stops, size, start, cutoff)
    if labeller.guided:
        labeller.guided = False
        if cost == labeller.meter.pruned == math.inf:
            return _label(labeller, stops, size, start, cutoff)
    return cost


@kernel
def _label(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    """A low cutoff leaves few lines, so it starts just above the bound, and rises until a route is found."""
    vehicle, meter, outlook = labeller.vehicle, labeller.meter, labeller.meter.outlook
    look_ahead(labeller, stops, size)
    leaving = Point(0.0, vehicle.fixed_cost, 0.0, max(start, labeller.labels.release[0]), NEVER, 0.0)
    fresh, most_work = Tag(-1, NO_STATION, 0.0, False, 0), _MOST_DETOURS * outlook.quickest[0] if meter.quick else NEVER
    labeller.may_rest = most_work > vehicle.break_after
    meter.home_price, meter.lowest_price = (
        vehicle.chargers.home_price[stops[0]],
        vehicle.chargers.lowest_price[stops[0]],
    )
    plain = least_cost(labeller, Line(leaving, leaving), fresh, 0, outlook.shortest[0])
    meter.pruned = plain
    if plain >= cutoff:
        return math.inf
    meter.cost_scale, meter.time_scale = plain - vehicle.fixed_cost, outlook.quickest[0]
    meter.charge_scale = min(vehicle.reach, outlook.shortest[0])
    write_line(meter.lines, 0, Line(leaving, leaving), fresh)
    first, count = resume(labeller, stops, size) if meter.cost_only and not vehicle.flexible else (0, 1)
    find_ways(labeller, stops, size, first)
    bound = meter.pruned = _bound(labeller, first, count)
    margin = first_margin = meter.margin * meter.cost_scale + 1e-9 * plain + 1e-300
    while bound < cutoff:
        meter.cutoff, meter.pruned = min(cutoff, bound + margin), math.inf
        cost = finish(labeller, stops, size, _sweep(labeller, stops, size, first, count), start)
        if cost < meter.cutoff or cost <= meter.pruned:
            if cost < cutoff and meter.quick:
                meter.margin *= _AFTER_A_HIT if margin == first_margin else _AFTER_A_MISS
                meter.margin = min(max(meter.margin, _LEAST_MARGIN), _MOST_MARGIN)
            return cost if cost < cutoff else math.inf
        bound, margin = max(meter.cutoff, meter.pruned), margin * _WIDENING
    return math.inf


@inlined
def _bound(labeller: Labeller, place: int, count: int) -> float:
    meter, lowest = labeller.meter, math.inf
    for row in range(count):
        line, tag = read_line(meter.lines, row), read_tag(meter.lines, row)
        lowest = min(
            lowest, least_cost(labeller, line, tag, place, length_to_go(meter.outlook, place, line.high.driven))
        )
    return lowest


@inlined
def _sweep(labeller: Labeller, stops: Ints, size: int, first: int, count: int) -> int:
    """From the first `count` lines, which are at the place `first`. Returns where those at the route's end begin."""
    meter, begin = labeller.meter, count
    meter.used = count
    for row in range(count):
        line = read_line(meter.lines, row)
        if may_win(
            labeller, line, read_tag(meter.lines, row), first, length_to_go(meter.outlook, first, line.high.driven)
        ):
            copy_as_root(meter.lines, row, meter.lines, meter.used)
            meter.used += 1
    for place in range(first + 1, size + 2):
        if begin < meter.used:
            begin = extend(labeller, stops, size, place, begin)
    return begin
