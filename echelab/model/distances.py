"""Arc lengths, one at a time. The kernels compute their own, so that each checks the other."""

import math

from echelab.model.instance import Fleet, Instance, Node

EARTH_RADIUS = 6371.0088
ROUNDING_GUARD = 1e-9  # 100 × 0.07 is a hair above 7 in floating point, and must not round up to 8


class Arcs:
    """The length of any arc, as one fleet drives it."""

    def __init__(self, instance: Instance, fleet: Fleet) -> None:
        self._distance = instance.distance_of(fleet)
        self._row = {node.id: row for row, node in enumerate(instance.nodes)}

    def length(self, start: Node, end: Node) -> float:
        if start.id == end.id:
            return 0.0
        scaled = self._distance.scale * self._measure(start, end)
        if self._distance.rounding == "nearest":
            return float(math.floor(scaled + 0.5 + ROUNDING_GUARD))
        if self._distance.rounding == "up":
            return float(math.ceil(scaled - ROUNDING_GUARD))
        return scaled

    def _measure(self, start: Node, end: Node) -> float:
        if self._distance.matrix is not None:
            return self._distance.matrix[self._row[start.id]][self._row[end.id]]
        assert start.x is not None and start.y is not None and end.x is not None and end.y is not None
        east, north = end.x - start.x, end.y - start.y
        if self._distance.metric == "euclidean":
            return math.sqrt(east * east + north * north)
        narrowing = math.cos(math.radians(start.y)) * math.cos(math.radians(end.y))
        haversine = math.sin(math.radians(north) / 2) ** 2 + narrowing * math.sin(math.radians(east) / 2) ** 2
        return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(haversine)))
