"""Place stations optimally on a fixed order of stops. Three labellers stand behind one signature."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from echelab.solvers.kernels.problem.links import stations_of
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.charging.calls import AMOUNT, PLACE, RESTS, STATION
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.partial import label_amounts
from echelab.solvers.kernels.routes.charging.timed import label_timed
from echelab.solvers.kernels.routes.charging.untimed import label_untimed
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows
from echelab.solvers.kernels.runtime.compiler import kernel

UNDRIVABLE = "a route of a feasible plan cannot be driven"


class Placed(NamedTuple):
    cost: float
    stops: list[int]
    """With the stations, and without the two ends."""
    charges: tuple[float, ...] | None
    """The energy added at each, unless all stations fill the battery."""
    break_at: int | None
    """An index in `stops`."""


@kernel
def label_route(labeller: Labeller, stops: Ints, size: int, start: float, cutoff: float) -> float:
    """The least cost of the route `stops[0 .. size + 1]`, or infinity if no way to drive it costs under `cutoff`.

    It leaves no earlier than `start`. On success, `labeller.schedule` says how it is driven.
    """
    assert size + 2 <= len(labeller.schedule.link), "the route is wider than its labeller"
    if labeller.vehicle.chargers.metered:
        return label_amounts(labeller, stops, size, start, cutoff)
    if labeller.windows.timed:
        return label_timed(labeller, stops, size, start, cutoff)
    return label_untimed(labeller, stops, size, cutoff)


def cost_of_stops(labeller: Labeller, stops: Sequence[int], start: float, cutoff: float = math.inf) -> float:
    """`label_route` for Python. The stops have their two ends."""
    return label_route(labeller, np.array(stops, np.int32), len(stops) - 2, float(start), float(cutoff))


def place_stations(labeller: Labeller, stops: Sequence[int], start: float) -> Placed:
    """For a route that can be driven."""
    if (placed := find_stations(labeller, stops, start)) is None:
        raise RuntimeError(UNDRIVABLE)
    return placed


def find_stations(labeller: Labeller, stops: Sequence[int], start: float, cutoff: float = math.inf) -> Placed | None:
    """None if no way to drive the route costs under `cutoff`."""
    cost, vehicle, meter = cost_of_stops(labeller, stops, start, cutoff), labeller.vehicle, labeller.meter
    if cost == math.inf:
        return None
    if vehicle.chargers.metered:
        return with_calls(vehicle, stops, meter.calls[: meter.call_count], labeller.schedule.rest, cost)
    links = labeller.schedule.link
    calls = [
        (place, station, 0, 0) for place in range(1, len(stops)) for station in stations_of(vehicle.links, links[place])
    ]
    return with_calls(vehicle, stops, np.array(calls, float).reshape(-1, RESTS + 1), labeller.schedule.rest, cost)


def with_calls(vehicle: VehicleType, stops: Sequence[int], calls: RealRows, rest: int, cost: float) -> Placed:
    """`rest` is the place of the break, if it is at no station."""
    path: list[tuple[int, float, bool]] = []
    for place in range(1, len(stops)):
        for call in calls[calls[:, PLACE] == place].tolist():
            path.append((int(call[STATION]), call[AMOUNT] * vehicle.chargers.consumption, call[RESTS] > 0))
        path.append((int(stops[place]), 0.0, place == rest))
    chosen = vehicle.chargers.metered and vehicle.chargers.partial and len(calls) > 0
    charges = tuple(energy for _, energy, _ in path[:-1]) if chosen else None
    break_at = next((index for index, (_, _, rests) in enumerate(path) if rests), None)
    return Placed(cost, [node for node, _, _ in path[:-1]], charges, break_at)
