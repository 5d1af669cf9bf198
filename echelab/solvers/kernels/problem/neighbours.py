"""What is near what: by the matrix where there is one, and else by a k-d tree."""

import math

import numpy as np

from echelab.solvers.kernels.problem.arcs import Arcs, shortest, shortest_lengths
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, ints
from echelab.solvers.kernels.runtime.compiler import kernel

_NEIGHBOURS, _NEIGHBOURS_IF_MANY = 128, 64
_BATCH = 10_000  # nodes


def neighbours_of(arcs: Arcs, first: int) -> IntRows:
    """For each node from `first` on: itself, and then the nearest such nodes."""
    width = max(1, min(_NEIGHBOURS if arcs.stored else _NEIGHBOURS_IF_MANY, arcs.nodes - first))
    if arcs.stored:
        find_neighbours(arcs, first, neighbours := ints(arcs.nodes, width))
        return neighbours
    neighbours = nearest_of(arcs, range(first, arcs.nodes), width)
    for node in first + np.flatnonzero(neighbours[first:, 0] != np.arange(first, arcs.nodes)):  # it shares its spot
        neighbours[node] = [node, *neighbours[node][neighbours[node] != node][: width - 1]]
    return neighbours


def nearest_of(arcs: Arcs, targets: range, count: int) -> IntRows:
    """For each node, that many of the targets, by the rising length of the way there and back."""
    if arcs.stored:
        span, every = slice(targets.start, targets.stop), slice(None)
        lengths = shortest_lengths(arcs, every, span) + shortest_lengths(arcs, span, every).T
        return (targets.start + lengths.argsort(axis=1, kind="stable")[:, :count]).astype(np.int32)
    points = arcs.ruler.places
    return targets.start + nearest_points(points[targets.start : targets.stop], points, count)


def nearest_points(targets: RealRows, points: RealRows, count: int) -> IntRows:
    from scipy.spatial import KDTree

    tree, nearest = KDTree(targets), ints(len(points), min(count, len(targets)))
    for first in range(0, len(points) * bool(nearest.size), _BATCH):
        nearest[first : first + _BATCH] = tree.query(points[first : first + _BATCH], range(1, nearest.shape[1] + 1))[1]
    return nearest


def in_spatial_order(points: RealRows) -> Ints:
    """Their places, such that each run of them lies close together."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points).indices, np.int32)


@kernel
def find_neighbours(arcs: Arcs, first: int, neighbours: IntRows) -> None:
    """Fill the row of each node from `first` on with itself, then the nearest such nodes. Ties go by number."""
    width = neighbours.shape[1]
    for node in range(first, len(neighbours)):
        nearest, found, farthest = neighbours[node], 1, math.inf
        nearest[0] = node
        for other in range(first, len(neighbours)):
            length = shortest(arcs, node, other)
            if length < farthest and other != node and width > 1:
                place = min(found, width - 1)
                while place > 1 and shortest(arcs, node, nearest[place - 1]) > length:
                    nearest[place] = nearest[place - 1]
                    place -= 1
                nearest[place] = other
                found = min(found + 1, width)
                if found == width:
                    farthest = shortest(arcs, node, nearest[width - 1])
