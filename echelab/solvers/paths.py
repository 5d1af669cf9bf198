"""Shortest paths for one type of vehicle. With a matrix or with rounding, they can beat an arc."""

import math
from collections.abc import Callable

import numpy as np

from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.quantities import TOLERANCE
from echelab.solvers.kernels.problem.geometry import Metric, may_have_shortcuts
from echelab.solvers.kernels.problem.limits import limit
from echelab.solvers.kernels.problem.selection import main_stations
from echelab.solvers.kernels.runtime.arrays import Reals


class Paths:
    """Nodes go by their place in `instance.nodes`."""

    def __init__(self, instance: Instance, fleet: Fleet) -> None:
        self._rule, self._fleet, self._size = instance.distance_of(fleet), fleet, len(instance.nodes)
        self._metric = Metric(instance, self._rule)
        self._stations = list(range(self._size - len(instance.stations), self._size))
        self._few = main_stations(instance)

    def attempts(self, served: list[int]) -> list[list[int]]:
        """The nodes to pass through. The first attempts are quick, and clear most instances."""
        attempts = ([self._few] if self._few != self._stations else []) + [self._stations]
        return attempts + ([self._stations + served] if may_have_shortcuts(self._rule) else [])

    def since_charge(self, homes: list[int], via: list[int], backwards: bool) -> Reals:
        starts = dict.fromkeys(homes, 0.0)
        return self._settle(starts, via, lambda node: self._metric.from_node(node, backwards), reach_of(self._fleet))

    def earliest(self, starts: dict[int, float], via: list[int], backwards: bool) -> Reals:
        via = via if may_have_shortcuts(self._rule) else []
        return self._settle(
            starts, via, lambda node: self._metric.durations_from(node, backwards, self._fleet.speed), None
        )

    def _settle(
        self, starts: dict[int, float], via: list[int], arcs: Callable[[int], Reals], reach: float | None
    ) -> Reals:
        """With a `reach`, no label passes it, and a station sets a label back to 0."""
        labels, waiting = np.full(self._size, math.inf), np.full(self._size, math.inf)
        labels[list(starts)] = waiting[list(starts)] = list(starts.values())
        passable = np.isin(np.arange(self._size), via)
        resetting, most = np.isin(np.arange(self._size), [] if reach is None else self._stations), limit(reach)
        while waiting[node := int(waiting.argmin())] < math.inf:
            waiting[node] = math.inf
            onward = labels[node] + arcs(node)
            onward[resetting & (onward <= most) & (onward < math.inf)] = 0.0
            better = onward < labels
            labels[better] = onward[better]
            better &= passable & (onward <= most)
            waiting[better] = onward[better]
        return labels


def reach_of(fleet: Fleet) -> float:
    """The range, with all that the checker's tolerance adds."""
    if fleet.battery is None or fleet.range is None:
        return math.inf
    return fleet.range * (1 + 1e-12) + TOLERANCE / fleet.battery.consumption
