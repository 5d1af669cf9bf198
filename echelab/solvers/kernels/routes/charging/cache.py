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


class RouteCache(Record):
    labeller: Labeller
    resuming: bool  # from the lines of known beginnings
    key: Longs
    cost: Reals  # or, if negative, minus a cutoff that the route cannot beat
    deadline: Reals


def new_cache(labeller: Labeller) -> RouteCache:
    slots = _SLOTS if labeller.vehicle.electric else 1
    return RouteCache(
        labeller=labeller,
        resuming=len(labeller.meter.prefixes.key) > 0,
        key=np.zeros(slots, np.int64),
        cost=reals(slots),
        deadline=reals(slots),
    )


@kernel
def recall_route(cache: RouteCache, stops: Ints, size: int, start: float, cutoff: float) -> tuple[float, float]:
    """The cost that `label_route` gives, and if that is finite the latest start."""
    key = scramble(np.float64(start).view(np.int64).item())
    for place in range(size + 1):
        key = scramble(key ^ int(stops[place]))
    slot = key & (len(cache.key) - 1)
    if cache.key[slot] != key or -cutoff < cache.cost[slot] < 0:
        cache.labeller.meter.cost_only = cache.resuming
        cost = label_route(cache.labeller, stops, size, start, cutoff)
        cache.labeller.meter.cost_only = False
        cache.key[slot], cache.deadline[slot] = key, cache.labeller.schedule.deadline
        cache.cost[slot] = cost if cost < math.inf else -max(cutoff, 1e-300)
    return cache.cost[slot] if 0 <= cache.cost[slot] < cutoff else math.inf, cache.deadline[slot]
