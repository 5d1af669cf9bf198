"""Arcs, one at a time. The kernels compute their own, so that each checks the other."""

import math
from collections.abc import Sequence

import numpy as np

from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.matrix import Array, Matrix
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
        half = 0.5 if self._distance.rounding == "nearest" else 0.0
        return math.floor(scaled * unit + half + ROUNDING_GUARD) / unit

    def duration(self, start: Node, end: Node) -> float:
        length = self.length(start, end)
        if self._distance.durations is None or start.id == end.id or length == math.inf:
            return length / self._speed
        return self._entry(self._distance.durations, start, end)

    def _entry(self, matrix: Matrix, start: Node, end: Node) -> float:
        return matrix.array.item(self._row[start.id], self._row[end.id])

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


def points_of(nodes: Sequence[Node]) -> Array:
    return np.array([(node.x, node.y) for node in nodes], float)


def straight_lines(start: Array, ends: Array, on_globe: bool) -> Array:
    """From one point (x, y), or from each of as many, to each row of `ends`."""
    east, north = (ends - start).T
    if not on_globe:
        return np.sqrt(east * east + north * north)
    narrowing = np.cos(np.radians(start[..., 1])) * np.cos(np.radians(ends[:, 1]))
    haversine = np.sin(np.radians(north) / 2) ** 2 + narrowing * np.sin(np.radians(east) / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(1.0, np.sqrt(haversine)))
