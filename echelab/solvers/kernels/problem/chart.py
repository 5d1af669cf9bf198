"""The nodes on a plane, in single precision: near enough to the true arcs to choose among positions."""

import numpy as np

from echelab.model.distances import EARTH_RADIUS
from echelab.model.fleets import Distance
from echelab.solvers.kernels.problem.geometry import in_space
from echelab.solvers.kernels.runtime.arrays import RealRows, SingleRows
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.lanes import Lanes, root, spread
from echelab.solvers.kernels.runtime.record import Constant

_WHOLE = 1.5 * 2**23  # a single that this is added to loses its fraction
_WIDEST = 1e5  # in typical arcs
_FLAT = 300.0  # km from the centre, within which a tangent plane errs by about a thousandth
_SHIFTS = {"up": 0.499, "down": -0.499}


class Chart(Constant):
    usable: bool
    unit: float  # the length of 1 on the chart
    shift: float  # with the next, how lengths are rounded
    whole: float
    points: SingleRows  # by node


def draw_chart(rule: Distance, points: RealRows, typical_arc: float) -> Chart:
    """A matrix has none, nor a city too wide for single precision."""
    rounded, flat = rule.rounding != "none", True
    unit = 10.0**-rule.decimals if rounded else typical_arc or 1.0
    if rule.metric == "haversine":
        points, flat = _on_tangent_plane(in_space(points, on_globe=True))
    points = (points - np.round(np.median(points, axis=0))) * (rule.scale / unit)
    usable = rule.matrix is None and flat and float(np.abs(points).max()) < min(_WIDEST * typical_arc / unit, 1e9)
    return Chart(
        usable=usable,
        unit=unit,
        shift=_SHIFTS.get(rule.rounding, 0.0),
        whole=_WHOLE * rounded,
        points=points[: len(points) * usable].astype(np.float32),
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
