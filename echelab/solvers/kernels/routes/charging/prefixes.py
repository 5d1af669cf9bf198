"""Keep the lines at the end of a route's beginning, for all later routes that begin alike.

They are found blind to the rest of the route, so they are more than a cutoff would leave. That pays only for beginnings
that are met again and again.
"""

import numpy as np

from echelab.solvers.kernels.routes.charging.extension import extend
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.lines import copy_as_root, read_line
from echelab.solvers.kernels.routes.charging.meter import MOST_KEPT, Meter
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined
from echelab.solvers.kernels.runtime.rng import scramble

_SIGHTINGS = 24
_TOO_MANY = -(2**30)


@apart
def resume(labeller: Labeller, stops: Ints, size: int) -> tuple[int, int]:
    """Replace the line at the start by those of the longest known beginning. Returns its place, and their number."""
    meter, known, deepest = labeller.meter, labeller.meter.prefixes, -1
    key, place = _mixed(int(stops[0]), read_line(meter.lines, 0).low.time), 0
    while place < size:
        key = _mixed(key ^ int(stops[place + 1]), labeller.labels.release[place + 1] * (stops[place + 1] == stops[0]))
        slot = key & (len(known.key) - 1)
        if slot == deepest:  # taking it would lose the lines that are needed now
            break
        if known.key[slot] != key:
            known.key[slot], known.count[slot] = key, 0
        if known.count[slot] <= 0:  # minus the times that it has been met
            known.count[slot] -= known.count[slot] > _TOO_MANY
            if known.count[slot] == -_SIGHTINGS:
                return _learn(labeller, stops, size, place, deepest, slot)
            break
        deepest, place = slot, place + 1
    return place, _recall(meter, deepest)


@inlined
def _mixed(key: int, time: float) -> int:
    return scramble(scramble(key) ^ np.float64(time).view(np.int64).item())


@apart
def _recall(meter: Meter, slot: int) -> int:
    known = meter.prefixes
    if slot < 0:
        return 1
    for row in range(known.count[slot]):
        copy_as_root(known.lines, known.begin[slot] + row, meter.lines, row)
    return known.count[slot]


@inlined
def _learn(labeller: Labeller, stops: Ints, size: int, place: int, before: int, slot: int) -> tuple[int, int]:
    """Go one stop further than the beginning in the slot `before`."""
    meter, known = labeller.meter, labeller.meter.prefixes
    count = meter.used = _recall(meter, before)
    meter.blind = True
    begin = extend(labeller, stops, size, place + 1, 0)
    meter.blind = False
    if not 0 < meter.found <= MOST_KEPT:
        known.count[slot] = _TOO_MANY
        return place, count
    if known.used + meter.found > len(known.lines):
        for each in range(len(known.count)):
            known.count[each] = 0
        known.used = 0
    for row in range(meter.found):
        copy_as_root(meter.lines, begin + row, known.lines, known.used + row)
    known.begin[slot], known.count[slot], known.used = known.used, meter.found, known.used + meter.found
    return place + 1, _recall(meter, slot)
