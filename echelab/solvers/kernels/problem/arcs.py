"""The one way to an arc's length and duration. No other module knows how they are stored."""

import math
from typing import Any

import numpy as np

from echelab.model.features import is_symmetric
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.solvers.kernels.problem.chart import Chart, draw_chart, lengths_from
from echelab.solvers.kernels.problem.geometry import Metric, coordinates, may_have_shortcuts, take_shortcuts
from echelab.solvers.kernels.problem.ruler import MOST_STORED, Ruler, measure_pairs, measured, new_ruler
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.lanes import Lanes, along_row, rotated, spread
from echelab.solvers.kernels.runtime.record import Constant

_DETOUR = 2.0  # times the longest road, for the bounds of an arc that has none
_SHORTCUT_WORK = 10**9  # beyond this, the gain of one rounding unit is not worth its search


class Arcs(Constant):
    nodes: int
    pace: float  # time per distance, unless there are durations
    has_durations: bool
    has_shortcuts: bool  # whether a way through stations beats some arc, as rounding or a matrix can make it
    no_road: float  # the length of an arc that has no road: far more than any route. Infinity if all have one.
    stored: bool  # in the matrices. If not, they are empty, and the ruler measures each arc when it is needed.
    symmetric: bool
    ruler: Ruler
    chart: Chart
    _length: RealRows
    _shortest: RealRows
    _shortest_to: RealRows  # its transpose
    _duration: RealRows
    _quickest: RealRows
    _quickest_to: RealRows


def encode_arcs(instance: Instance, fleet: Fleet, rows: list[int], stations: range, timed: bool) -> Arcs:
    """`rows` lists the nodes that the fleet may visit, as places in `instance.nodes`.

    An arc with no road is very long, so that a route can be built across it and then mended. Where times matter, its
    bounds are those of a mere detour: the route then counts as late, and that penalty adapts to the search.
    """
    metric = Metric(instance, rule := instance.distance_of(fleet))
    stored = rule.matrix is not None or len(rows) <= MOST_STORED
    direct, durations, no_road = metric.matrix(rows) if stored else reals(0, 0), reals(0, 0), math.inf
    if rule.matrix is not None and ((missing := np.isinf(direct)).any() or rule.durations):
        durations, longest = metric.durations(rows, fleet.speed), float(direct[~missing].max()) or 1.0
        durations[missing] = _DETOUR * durations[~missing].max()
        if missing.any():
            direct[missing] = no_road = 16 * len(rows) * longest
    through = may_have_shortcuts(rule) and (rule.matrix is not None or len(rows) ** 2 * len(stations) <= _SHORTCUT_WORK)
    lowest, soonest = (_through(each, stations if through and each.size else range(0)) for each in (direct, durations))
    if timed and no_road < math.inf:
        lowest = np.minimum(lowest, _DETOUR * longest)
    symmetric, points = is_symmetric(rule) and no_road == math.inf, coordinates(instance.nodes)[rows]
    return Arcs(
        nodes=len(rows),
        pace=1 / fleet.speed,
        has_durations=durations.size > 0,
        has_shortcuts=lowest is not direct or soonest is not durations,
        no_road=no_road,
        stored=stored,
        symmetric=symmetric,
        ruler=new_ruler(rule, points),
        chart=draw_chart(rule, points),
        _length=direct,
        _shortest=lowest,
        _shortest_to=lowest if symmetric else lowest.T,
        _duration=durations,
        _quickest=soonest,
        _quickest_to=soonest if np.array_equal(soonest, soonest.T) else soonest.T,
    )


def _through(matrix: RealRows, stations: range) -> RealRows:
    """With the ways through stations, or the same array if none is shorter."""
    lowest = matrix.copy() if stations else matrix
    return lowest if stations and take_shortcuts(lowest, stations.start, stations.stop) else matrix


@inlined
def arc_length(arcs: Arcs, start: int, end: int) -> float:
    return arcs._length[start, end] if arcs.stored else measured(arcs.ruler, start, end)


@inlined
def shortest(arcs: Arcs, start: int, end: int) -> float:
    """The arc, or a way through stations if that is shorter. No way to drive from one stop to the next is less."""
    return arcs._shortest[start, end] if arcs.stored else measured(arcs.ruler, start, end)


@inlined
def shortest_to(arcs: Arcs, end: int, start: int) -> float:
    """The same as `shortest`, but quicker in a loop over starts."""
    return arcs._shortest_to[end, start] if arcs.stored else measured(arcs.ruler, end, start)


@inlined
def quickest(arcs: Arcs, start: int, end: int) -> float:
    """No way to drive from one stop to the next takes less time."""
    return arcs._quickest[start, end] if arcs.has_durations else arcs.pace * shortest(arcs, start, end)


@inlined
def lengths_via(arcs: Arcs, node: int, stops: Ints, first: int) -> tuple[Lanes, Lanes]:
    """`shortest` to a node from each stop from `first` on, and from it to the stop after. The last lane is void."""
    if not arcs.stored:
        there = lengths_from(arcs.chart, node, stops, first)
        return there, rotated(there)
    there = along_row(arcs._shortest_to, node, stops, first)
    return there, rotated(there if arcs.symmetric else along_row(arcs._shortest, node, stops, first))


@inlined
def durations_via(arcs: Arcs, node: int, stops: Ints, first: int, there: Lanes, further: Lanes) -> tuple[Lanes, Lanes]:
    """`quickest` for the arcs whose lengths `lengths_via` gave."""
    if arcs.has_durations:
        return along_row(arcs._quickest_to, node, stops, first), rotated(along_row(arcs._quickest, node, stops, first))
    return there * spread(arcs.pace), further * spread(arcs.pace)


@inlined
def quickest_over(arcs: Arcs, start: int, end: int, length: float) -> float:
    """`quickest`, where `shortest` is known."""
    return arcs._quickest[start, end] if arcs.has_durations else arcs.pace * length


@inlined
def has_shortcut(arcs: Arcs, start: int, end: int) -> bool:
    """Whether a way through stations is shorter or quicker than the arc."""
    quicker = arcs.has_durations and arcs._quickest[start, end] < arcs._duration[start, end]
    return quicker or arcs._shortest[start, end] < arcs._length[start, end]


@inlined
def arc_duration(arcs: Arcs, start: int, end: int) -> float:
    return arcs._duration[start, end] if arcs.has_durations else arcs.pace * arc_length(arcs, start, end)


def arc_lengths(arcs: Arcs, starts: Any, ends: Any) -> Any:
    """`arc_length` for Python. The nodes are numbers, lists or slices, and combine as NumPy's indices do."""
    return arcs._length[starts, ends] if arcs.stored else _measure(arcs, starts, ends)


def arc_durations(arcs: Arcs, starts: Any, ends: Any) -> Any:
    """`arc_duration` for Python."""
    return arcs._duration[starts, ends] if arcs.has_durations else arcs.pace * arc_lengths(arcs, starts, ends)


def shortest_lengths(arcs: Arcs, starts: Any, ends: Any) -> Any:
    """`shortest` for Python."""
    return arcs._shortest[starts, ends] if arcs.stored else _measure(arcs, starts, ends)


def _measure(arcs: Arcs, starts: Any, ends: Any) -> Any:
    nodes = np.arange(arcs.nodes, dtype=np.int32)
    ones, others = (np.asarray(each[starts, ends]) for each in np.broadcast_arrays(nodes[:, None], nodes))
    measure_pairs(arcs.ruler, ones.flatten(), others.flatten(), lengths := reals(ones.size))
    return lengths.reshape(ones.shape)[()]
