"""Place stations optimally on a fixed order of stops. Two labellers stand behind one signature."""

import math
from collections.abc import Sequence

import numpy as np

from echelab.solvers.kernels.problem.links import stations_of
from echelab.solvers.kernels.routes.charging.full import label_from_start
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.shifts import label_shift
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import kernel


@kernel
def label_route(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    """The least cost of the route `stops[0 .. size + 1]`, or infinity if no way to drive it costs under `cutoff`.

    It leaves no earlier than `start`. On success, `labeller.schedule` says how it is driven.
    """
    assert size + 2 <= len(labeller.schedule.link), "the route is wider than its labeller"
    if labeller.windows.shifts:
        return label_shift(labeller, stops, size, start, cutoff)
    return label_from_start(labeller, stops, size, start, cutoff)


def cost_of_stops(labeller: Labeller, stops: Sequence[int], start: float) -> float:
    """`label_route` for Python. The stops have their two ends."""
    return label_route(labeller, np.array(stops, np.int32), len(stops) - 2, float(start), math.inf)


def place_stations(labeller: Labeller, stops: Sequence[int], start: float) -> tuple[float, list[int]]:
    """The cost of a route that can be driven, and its stops with the stations and without its two ends."""
    cost = cost_of_stops(labeller, stops, start)
    if cost == math.inf:
        raise RuntimeError("a route of a feasible plan cannot be driven")
    path = []
    for place in range(1, len(stops)):
        path += [*stations_of(labeller.vehicle.links, labeller.schedule.link[place]), int(stops[place])]
    return cost, path[:-1]
