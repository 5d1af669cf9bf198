"""Rank neighbours by how well they would follow each other in a route, not by distance alone (Vidal et al. 2013)."""

from typing import Any

import numpy as np

from echelab.solvers.kernels.problem.arcs import Arcs, arc_durations
from echelab.solvers.kernels.problem.nodes import Windows
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.runtime.arrays import IntRows

_WAITING, _LATENESS = 0.1, 0.5  # their weights, beside that of driving


def rank_by_affinity(neighbours: IntRows, first: int, arcs: Arcs, vans: list[VehicleType], windows: Windows) -> None:
    """Sort the row of each node from `first` on. Those that no type may serve together with it come last."""
    ones, others = np.arange(first, len(neighbours))[:, None], neighbours[first:, 1:]
    strain = np.minimum(_strain(arcs, windows, ones, others), _strain(arcs, windows, others, ones))
    together = np.any([(van.welcome[ones] != 0) & (van.welcome[others] != 0) for van in vans], axis=0)
    others[:] = np.take_along_axis(others, np.lexsort((strain, ~together), axis=1), axis=1)


def _strain(arcs: Arcs, windows: Windows, starts: Any, ends: Any) -> Any:
    """The time that it takes to go from one to the other, with the least wait and the least lateness."""
    driving = arc_durations(arcs, starts, ends)
    between = windows.service[starts] + driving
    wait = np.maximum(0.0, windows.ready[ends] - between - windows.due[starts])
    late = np.maximum(0.0, windows.ready[starts] + between - windows.due[ends])
    return driving + _WAITING * wait + _LATENESS * late
