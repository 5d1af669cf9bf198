"""Distance matrices and neighbour lists."""

import math

import numpy as np

from echelab.model.distances import EARTH_RADIUS, ROUNDING_GUARD
from echelab.model.instance import Distance, Instance
from echelab.solvers.kernels.compiler import kernel
from echelab.solvers.kernels.record import IntRows, RealRows, Reals, reals


def distance_matrix(instance: Instance, distance: Distance, rows: list[int]) -> RealRows:
    """Arc lengths between the nodes at these places of `instance.nodes`."""
    if distance.matrix is not None:
        matrix = np.ascontiguousarray(np.array(distance.matrix, dtype=float)[np.ix_(rows, rows)])
    else:
        nodes = instance.nodes
        x, y = (np.array([getattr(nodes[row], axis) for row in rows], dtype=float) for axis in "xy")
        matrix = reals(len(rows), len(rows))
        measure(x, y, distance.metric == "haversine", matrix)
    if distance.scale != 1:
        matrix *= distance.scale
    if distance.rounding == "nearest":
        matrix += 0.5
        np.floor(np.add(matrix, ROUNDING_GUARD, out=matrix), out=matrix)
    elif distance.rounding == "up":
        np.abs(np.ceil(np.subtract(matrix, ROUNDING_GUARD, out=matrix), out=matrix), out=matrix)
    np.fill_diagonal(matrix, 0.0)
    return matrix


@kernel
def measure(x: Reals, y: Reals, on_globe: bool, matrix: RealRows) -> None:
    for start in range(len(x)):
        row = matrix[start]
        if on_globe:
            for end in range(start):
                narrowing = math.cos(math.radians(y[start])) * math.cos(math.radians(y[end]))
                north = math.sin(math.radians(y[end] - y[start]) / 2)
                east = math.sin(math.radians(x[end] - x[start]) / 2)
                angle = 2 * math.asin(min(1.0, math.sqrt(north * north + narrowing * east * east)))
                row[end] = matrix[end, start] = EARTH_RADIUS * angle
        else:
            for end in range(len(x)):
                east, north = x[end] - x[start], y[end] - y[start]
                row[end] = math.sqrt(east * east + north * north)


@kernel
def find_neighbours(distance: RealRows, first: int, neighbours: IntRows) -> None:
    """Fill the row of each node from `first` on with itself, then the nearest such nodes. Ties go by number."""
    width = neighbours.shape[1]
    for node in range(first, len(distance)):
        row, nearest = distance[node], neighbours[node]
        nearest[0] = node
        found, farthest = 1, math.inf
        for other in range(first, len(distance)):
            if row[other] < farthest and other != node and width > 1:
                place = min(found, width - 1)
                while place > 1 and row[nearest[place - 1]] > row[other]:
                    nearest[place] = nearest[place - 1]
                    place -= 1
                nearest[place] = other
                found = min(found + 1, width)
                if found == width:
                    farthest = row[nearest[width - 1]]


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
