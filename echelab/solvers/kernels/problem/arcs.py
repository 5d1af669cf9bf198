"""The one way to an arc's length and duration. No other module knows how they are stored."""

import math
from typing import Any

from echelab.model.features import is_symmetric
from echelab.model.instance import Fleet, Instance
from echelab.solvers.kernels.problem.geometry import Metric, take_shortcuts
from echelab.solvers.kernels.runtime.arrays import IntRows, RealRows
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Constant

_SHORTCUT_WORK = 10**9  # beyond this, the gain of one rounding unit is not worth its search


class Arcs(Constant):
    nodes: int
    pace: float  # time per distance
    has_shortcuts: bool  # whether a way through stations beats some arc, as rounding or a matrix can make it
    _length: RealRows
    _shortest: RealRows
    _shortest_to: RealRows  # its transpose


def encode_arcs(instance: Instance, fleet: Fleet, rows: list[int], stations: range) -> Arcs:
    """`rows` lists the nodes that the fleet may visit, as places in `instance.nodes`."""
    rule = instance.distance_of(fleet)
    direct = lowest = Metric(instance, rule).matrix(rows)
    affordable = len(rows) ** 2 * len(stations) <= _SHORTCUT_WORK
    if stations and (rule.matrix is not None or (rule.rounding == "nearest" and affordable)):
        lowest = direct.copy()
        if not take_shortcuts(lowest, stations.start, stations.stop):
            lowest = direct
    return Arcs(
        nodes=len(rows),
        pace=1 / fleet.speed,
        has_shortcuts=lowest is not direct,
        _length=direct,
        _shortest=lowest,
        _shortest_to=lowest if is_symmetric(rule) else lowest.T,
    )


@inlined
def arc_length(arcs: Arcs, start: int, end: int) -> float:
    return arcs._length[start, end]


@inlined
def shortest(arcs: Arcs, start: int, end: int) -> float:
    """The arc, or a way through stations if that is shorter. No way to drive from one stop to the next is less."""
    return arcs._shortest[start, end]


@inlined
def shortest_to(arcs: Arcs, end: int, start: int) -> float:
    """The same as `shortest`, but quicker in a loop over starts."""
    return arcs._shortest_to[end, start]


@inlined
def quickest(arcs: Arcs, start: int, end: int) -> float:
    """No way to drive from one stop to the next takes less time."""
    return arcs.pace * shortest(arcs, start, end)


def arc_lengths(arcs: Arcs, starts: Any, ends: Any) -> Any:
    """`arc_length` for Python. The nodes are numbers, lists or slices, and combine as NumPy's indices do."""
    return arcs._length[starts, ends]


def shortest_lengths(arcs: Arcs, starts: Any, ends: Any) -> Any:
    """`shortest` for Python."""
    return arcs._shortest[starts, ends]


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
