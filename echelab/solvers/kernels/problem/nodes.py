"""The kernels' nodes: the satellites first, then the depots, the stations and the customers."""

import numpy as np

from echelab.model.instance import Instance
from echelab.solvers.kernels.problem.geometry import coordinates
from echelab.solvers.kernels.problem.limits import SLACK, limit
from echelab.solvers.kernels.problem.neighbours import in_spatial_order
from echelab.solvers.kernels.problem.ruler import has_matrix
from echelab.solvers.kernels.problem.selection import usable_stations
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.kernels.runtime.record import Constant

_MOST_UNORDERED = 500  # customers


class Windows(Constant):
    timed: bool  # whether times can change anything
    # By node.
    ready: Reals
    due: Reals
    service: Reals
    release: Reals


def node_rows(instance: Instance) -> list[int]:
    """The place in `instance.nodes` of each of the kernels' nodes. With no depot, a satellite holds its place.

    Where there are many, customers who are near each other are also near in memory.
    """
    start = len(instance.depots)
    customers = start + len(instance.satellites)
    many = len(instance.customers) > _MOST_UNORDERED and not has_matrix(instance)
    order = in_spatial_order(coordinates(instance.customers)) if many else np.arange(len(instance.customers))
    return [*range(start, customers), *range(max(1, start)), *usable_stations(instance), *(customers + order).tolist()]


def node_ids(instance: Instance) -> list[str]:
    nodes = instance.nodes
    return [nodes[row].id for row in node_rows(instance)]


def encode_windows(instance: Instance, timed: bool) -> Windows:
    nodes = list(map(instance.nodes.__getitem__, node_rows(instance)))
    return Windows(
        timed=timed,
        ready=np.array([getattr(node, "ready", 0.0) for node in nodes]),
        due=np.array([limit(getattr(node, "due", None)) + SLACK for node in nodes]),
        service=np.array([getattr(node, "service", 0.0) for node in nodes]),
        release=np.array([getattr(node, "release", 0.0) for node in nodes]),
    )
