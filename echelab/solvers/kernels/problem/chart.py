"""The nodes on a plane, in single precision: near enough to the true arcs to choose among positions."""

import numpy as np

from echelab.model.distances import EARTH_RADIUS
from echelab.model.fleets import Distance
from echelab.solvers.kernels.problem.geometry import in_space
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, SingleRows
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.lanes import Lanes, down_column, root, spread
from echelab.solvers.kernels.runtime.record import Constant

_WHOLE = 1.5 * 2**23  # a single that this is added to loses its fraction
_EXTENT = 1000.0  # of a chart whose lengths are not rounded
_BLUR = 4e-7  # the most that single precision takes from a length, as a share of the coordinates
_FLAT = 300.0  # km from the centre, within which a tangent plane errs by about a thousandth
_SHIFTS = {"up": 0.499, "down": -0.499}


class Chart(Constant):
    flat: bool  # whether its lengths are those of the arcs. If not, they are less.
    unit: float  # the length of 1 on the chart
    shift: float  # with the next, how lengths are rounded
    whole: float
    points: SingleRows  # by node


def draw_chart(rule: Distance, points: RealRows) -> Chart:
    """That of a matrix has no points."""
    rounded, flat = rule.rounding != "none", rule.matrix is None
    if rule.metric == "haversine":
        points, flat = _on_tangent_plane(in_space(points, on_globe=True))
    points = (points - np.round(np.median(points, axis=0))) * rule.scale
    unit = 10.0**-rule.decimals if rounded else float(np.abs(points).max()) / _EXTENT or 1.0
    return Chart(
        flat=flat,
        unit=unit,
        shift=_SHIFTS.get(rule.rounding, 0.0),
        whole=_WHOLE if rounded else 0.0,
        points=(points / unit if rule.matrix is None else points[:0]).astype(np.float32),
    )


def _on_tangent_plane(points: RealRows) -> tuple[RealRows, bool]:
    centre = points[-1]
    east = np.cross(np.eye(3)[np.abs(centre).argmin()], centre)
    east /= np.linalg.norm(east)
    flat = np.linalg.norm(points - centre, axis=1).max() * EARTH_RADIUS < _FLAT
    return EARTH_RADIUS * np.column_stack(
        [(points * axis).sum(axis=1) for axis in (east, np.cross(centre, east))]
    ), flat


@inlined
def lengths_on(chart: Chart, east: Lanes, north: Lanes) -> Lanes:
    return root(east * east + north * north) + spread(chart.shift) + spread(chart.whole) - spread(chart.whole)


@inlined
def length_on(chart: Chart, start: int, end: int) -> float:
    east, north = chart.points[end, 0] - chart.points[start, 0], chart.points[end, 1] - chart.points[start, 1]
    whole = np.float32(chart.whole)
    return float(np.sqrt(east * east + north * north) + np.float32(chart.shift) + whole - whole)


@inlined
def lengths_from(chart: Chart, node: int, stops: Ints, first: int) -> Lanes:
    """To the stops from `first` on, in true units, and rather too short than too long."""
    x, y = chart.points[node, 0], chart.points[node, 1]
    east, north = down_column(chart.points, 0, stops, first), down_column(chart.points, 1, stops, first)
    lengths = lengths_on(chart, east - spread(x), north - spread(y))
    return (lengths - spread(_BLUR * (abs(x) + abs(y)))) * spread(chart.unit)
