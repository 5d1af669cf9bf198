"""Arcs, one at a time. The kernels compute their own, so that each checks the other."""

import math

from echelab.model.fleets import Fleet, Matrix
from echelab.model.instance import Instance
from echelab.model.nodes import Node

EARTH_RADIUS = 6371.0088
ROUNDING_GUARD = 1e-9  # 100 × 0.07 is a hair above 7 in floating point, and must not round up to 8


class Arcs:
    """The length and the duration of any arc, for one type of vehicle. Infinity means that there is no road."""

    def __init__(self, instance: Instance, fleet: Fleet) -> None:
        self._distance, self._speed = instance.distance_of(fleet), fleet.speed
        self._row = {node.id: row for row, node in enumerate(instance.nodes)}

    def length(self, start: Node, end: Node) -> float:
        if start.id == end.id:
            return 0.0
        scaled, unit = self._distance.scale * self._measure(start, end), 10**self._distance.decimals
        if self._distance.rounding == "none" or scaled == math.inf:
            return scaled
        if self._distance.rounding == "up":
            return math.ceil(scaled * unit - ROUNDING_GUARD) / unit
        return math.floor(scaled * unit + 0.5 * (self._distance.rounding == "nearest") + ROUNDING_GUARD) / unit

    def duration(self, start: Node, end: Node) -> float:
        length = self.length(start, end)
        if self._distance.durations is None or start.id == end.id or length == math.inf:
            return length / self._speed
        return self._entry(self._distance.durations, start, end)

    def _entry(self, matrix: Matrix, start: Node, end: Node) -> float:
        entry = matrix[self._row[start.id]][self._row[end.id]]
        return math.inf if entry is None else entry

    def _measure(self, start: Node, end: Node) -> float:
        if self._distance.durations is not None and self._entry(self._distance.durations, start, end) == math.inf:
            return math.inf
        if self._distance.matrix is not None:
            return self._entry(self._distance.matrix, start, end)
        assert start.x is not None and start.y is not None and end.x is not None and end.y is not None
        east, north = end.x - start.x, end.y - start.y
        if self._distance.metric == "euclidean":
            return math.sqrt(east * east + north * north)
        narrowing = math.cos(math.radians(start.y)) * math.cos(math.radians(end.y))
        haversine = math.sin(math.radians(north) / 2) ** 2 + narrowing * math.sin(math.radians(east) / 2) ** 2
        return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(haversine)))
