"""Measure arcs in bulk."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from echelab.model.distances import EARTH_RADIUS, ROUNDING_GUARD
from echelab.model.fleets import Distance
from echelab.model.instance import Instance
from echelab.model.matrix import Matrix
from echelab.model.nodes import Node
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel

_Rows: TypeAlias = "list[int] | Ints | slice"


class Metric:
    """Arcs in bulk, between nodes given by their place in `instance.nodes`. Infinity means that there is no road."""

    def __init__(self, instance: Instance, distance: Distance) -> None:
        self._rule = distance
        self._given, self._durations = (_array(matrix) for matrix in (distance.matrix, distance.durations))
        if self._given is not None and self._durations is not None:
            no_road = np.isinf(self._given) | np.isinf(self._durations)
            self._given[no_road] = self._durations[no_road] = math.inf
        self._x, self._y = coordinates(instance.nodes).T

    def matrix(self, rows: list[int]) -> RealRows:
        lengths = self.between(rows, rows)
        np.fill_diagonal(lengths, 0.0)
        return lengths

    def durations(self, rows: list[int], speed: float) -> RealRows:
        return self.matrix(rows) / speed if self._durations is None else self._durations[np.ix_(rows, rows)]

    def from_node(self, row: int, backwards: bool) -> Reals:
        """The arcs from one node to all, or `backwards` from all to it."""
        lengths = self.between(slice(None), [row])[:, 0] if backwards else self.between([row], slice(None))[0]
        lengths[row] = 0.0
        return lengths

    def durations_from(self, row: int, backwards: bool, speed: float) -> Reals:
        if self._durations is None:
            return 1 / speed * self.from_node(row, backwards)
        return (self._durations[:, row] if backwards else self._durations[row]).copy()

    def between(self, starts: _Rows, ends: _Rows) -> RealRows:
        if self._given is not None:
            lengths = np.ascontiguousarray(self._given[starts][:, ends])
        else:
            origins, targets = (np.stack([self._x[rows], self._y[rows]]) for rows in (starts, ends))
            lengths = reals(origins.shape[1], targets.shape[1])
            measure(origins, targets, self._rule.metric == "haversine", lengths)
        if self._rule.scale != 1:
            lengths *= self._rule.scale
        if self._rule.decimals:
            lengths *= 10**self._rule.decimals
        if self._rule.rounding == "nearest":
            lengths += 0.5
        if self._rule.rounding in ("nearest", "down"):
            np.floor(np.add(lengths, ROUNDING_GUARD, out=lengths), out=lengths)
        elif self._rule.rounding == "up":
            np.abs(np.ceil(np.subtract(lengths, ROUNDING_GUARD, out=lengths), out=lengths), out=lengths)
        if self._rule.decimals:
            lengths /= 10**self._rule.decimals
        return lengths


def coordinates(nodes: Sequence[Node]) -> RealRows:
    return np.array([[node.x or 0.0 for node in nodes], [node.y or 0.0 for node in nodes]]).T


def in_space(points: RealRows, on_globe: bool) -> RealRows:
    """Points whose straight distances rise with the lengths of their arcs."""
    if not on_globe:
        return points
    east, north = np.radians(points).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def may_have_shortcuts(rule: Distance) -> bool:
    """Whether a way through another node can beat an arc."""
    return rule.matrix is not None or rule.rounding in ("nearest", "down")


def _array(matrix: Matrix | None) -> "RealRows | None":
    if matrix is None:
        return None
    array = matrix.array.copy()
    np.fill_diagonal(array, 0.0)
    return array


@kernel
def measure(origins: RealRows, targets: RealRows, on_globe: bool, lengths: RealRows) -> None:
    """Each of the first two has a row of x and a row of y."""
    target_x, target_y = targets[0], targets[1]
    for start in range(len(lengths)):
        row, x, y = lengths[start], origins[0, start], origins[1, start]
        if on_globe:
            for end in range(len(row)):
                row[end] = _great_circle(x, y, target_x[end], target_y[end])
        else:
            for end in range(len(row)):
                row[end] = straight_line(target_x[end] - x, target_y[end] - y)


@inlined
def _great_circle(x: float, y: float, end_x: float, end_y: float) -> float:
    narrowing = math.cos(math.radians(y)) * math.cos(math.radians(end_y))
    north, east = math.sin(math.radians(end_y - y) / 2), math.sin(math.radians(end_x - x) / 2)
    return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(north**2 + narrowing * east**2)))


@inlined
def straight_line(east: float, north: float) -> float:
    return math.sqrt(east * east + north * north)


@kernel
def take_shortcuts(matrix: RealRows, first: int, end: int) -> bool:
    """Lower each arc to its shortest path through the nodes from `first` to `end` - 1. Say if any arc fell."""
    changed = 0
    for via in range(first, end):
        onward = matrix[via]
        for start in range(len(matrix)):
            row, there = matrix[start], matrix[start, via]
            for finish in range(len(row)):
                through = there + onward[finish]
                changed += through < row[finish]
                row[finish] = min(row[finish], through)
    return changed > 0
