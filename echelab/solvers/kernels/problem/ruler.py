"""Measure arcs one by one from coordinates, where a matrix would be too large."""

import math

import numpy as np

from echelab.model.distances import EARTH_RADIUS, ROUNDING_GUARD
from echelab.model.fleets import Distance
from echelab.model.instance import Instance, all_types
from echelab.solvers.kernels.problem.geometry import in_space, straight_line
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel, rare
from echelab.solvers.kernels.runtime.record import Constant

MOST_STORED = 2000  # nodes


class Ruler(Constant):
    on_globe: bool
    scale: float
    rounded: bool
    upwards: bool
    half: float  # that is added before rounding down
    units: float  # to a length of 1, each of which is whole once rounded
    points: RealRows
    places: RealRows  # the same, but on a globe of radius 1 where they are degrees


def new_ruler(rule: Distance, points: RealRows) -> Ruler:
    return Ruler(
        on_globe=rule.metric == "haversine",
        scale=rule.scale,
        rounded=rule.rounding != "none",
        upwards=rule.rounding == "up",
        half=0.5 * (rule.rounding == "nearest"),
        units=10**rule.decimals,
        points=points,
        places=in_space(points, rule.metric == "haversine"),
    )


def is_large(instance: Instance) -> bool:
    """Whether it has so many customers, and no matrix, that a search keeps to one part of it at a time."""
    return len(instance.customers) > MOST_STORED and not has_matrix(instance)


def has_matrix(instance: Instance) -> bool:
    return any(instance.distance_of(fleet).matrix is not None for fleet in all_types(instance))


@rare
def measured(ruler: Ruler, start: int, end: int) -> float:
    one, other = ruler.places[start], ruler.places[end]
    if ruler.on_globe:
        length = ruler.scale * _arc_over(other[0] - one[0], other[1] - one[1], other[2] - one[2])
    else:
        length = ruler.scale * straight_line(other[0] - one[0], other[1] - one[1])
    if not ruler.rounded:
        return length
    if ruler.upwards:
        length = abs(np.ceil(length * ruler.units - ROUNDING_GUARD))
    else:
        length = np.floor(length * ruler.units + ruler.half + ROUNDING_GUARD)
    return length if ruler.units == 1 else length / ruler.units


@inlined
def _arc_over(x: float, y: float, z: float) -> float:
    """The great circle over a chord. Within a city, three terms of the arc sine are as exact as the whole."""
    square = (x * x + y * y + z * z) / 4
    if square < 1e-4:
        return 2 * EARTH_RADIUS * math.sqrt(square) * (1 + square * (1 / 6 + square * 0.075))
    return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(square)))


@kernel
def measure_pairs(ruler: Ruler, starts: Ints, ends: Ints, lengths: Reals) -> None:
    for pair in range(len(lengths)):
        lengths[pair] = measured(ruler, starts[pair], ends[pair])
