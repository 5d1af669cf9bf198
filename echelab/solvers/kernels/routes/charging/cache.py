"""Remember labelled routes, by a hash of their stops and their start."""

import math

import numpy as np

from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.runtime.arrays import Ints, Longs, Reals, reals
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.rng import scramble

_SLOTS = 2**16
_FACTOR = np.uint64(0xD1342543DE82EF95)


class RouteCache(Record):
    labeller: Labeller
    terms: int = 0  # what else decides a cost
    key: Longs
    cost: Reals  # or, if negative, minus a cutoff that the route cannot beat
    deadline: Reals
    hours: Reals  # if its labeller is quick
    last_hours: float = 0.0  # of the route that was recalled last


def new_cache(labeller: Labeller) -> RouteCache:
    slots = _SLOTS if labeller.vehicle.electric else 1
    cost, deadline, hours = reals(3, slots)
    key = np.zeros(slots, np.int64)
    return RouteCache(labeller=labeller, key=key, cost=cost, deadline=deadline, hours=hours)


def allow_overtime(cache: RouteCache, rate: float) -> None:
    """Let a quick labeller pass the shift at a price. It is a power of 2, so the cache outlasts small changes."""
    if cache.labeller.vehicle.max_duration < math.inf:
        cache.terms = math.floor(math.log2(rate))
        cache.labeller.meter.overtime_rate = 2.0**cache.terms


@kernel
def recall_route(cache: RouteCache, stops: Ints, size: int, start: float, cutoff: float) -> tuple[float, float]:
    """The cost that `label_route` gives, and if that is finite the latest start."""
    word = np.uint64(np.int64(scramble(np.float64(start).view(np.int64).item() ^ cache.terms)))
    for place in range(size + 1):
        word = word * _FACTOR + np.uint64(stops[place])
    key, meter = scramble(int(np.int64(word))), cache.labeller.meter
    slot = key & (len(cache.key) - 1)
    if cache.key[slot] != key or -cutoff < cache.cost[slot] < 0:
        meter.cost_only = meter.quick
        cost = label_route(cache.labeller, stops, size, start, cutoff)
        meter.cost_only = False
        cache.key[slot], cache.deadline[slot] = key, cache.labeller.schedule.deadline
        cache.cost[slot] = cost if cost < math.inf else -max(cutoff, 1e-300)
        if meter.quick:
            cache.hours[slot] = meter.hours
    cache.labeller.guided = False
    if meter.quick:
        cache.last_hours = cache.hours[slot]
    return cache.cost[slot] if 0 <= cache.cost[slot] < cutoff else math.inf, cache.deadline[slot]
