"""The kernels' nodes: the satellites first, then the depots, the stations and the customers.

A depot from which vans deliver is also one of the satellites: a last one, which needs no truck.
"""

import numpy as np

from echelab.model.instance import Instance, direct_depots
from echelab.model.nodes import windows_of
from echelab.solvers.kernels.problem.geometry import coordinates
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.neighbours import in_spatial_order
from echelab.solvers.kernels.problem.ruler import has_matrix
from echelab.solvers.kernels.problem.selection import usable_stations
from echelab.solvers.kernels.runtime.arrays import Ints, Reals
from echelab.solvers.kernels.runtime.record import Constant

_MOST_UNORDERED = 500  # customers


class Windows(Constant):
    timed: bool  # whether times can change anything
    several: bool  # whether some customer has more than one
    # By node.
    ready: Reals  # of its first window
    due: Reals  # of its last
    service: Reals
    release: Reals
    first: Ints  # its windows lie from here to the next node's first
    # By window.
    opens: Reals
    closes: Reals


def node_rows(instance: Instance) -> list[int]:
    """The place in `instance.nodes` of each of the kernels' nodes. With no depot, a satellite holds its place.

    Where there are many, customers who are near each other are also near in memory.
    """
    start = len(instance.depots)
    customers = start + len(instance.satellites)
    many = len(instance.customers) > _MOST_UNORDERED and not has_matrix(instance)
    order = in_spatial_order(coordinates(instance.customers)) if many else np.arange(len(instance.customers))
    satellites = [*range(start, customers), *map(instance.depots.index, direct_depots(instance))]
    return [*satellites, *range(max(1, start)), *usable_stations(instance), *(customers + order).tolist()]


def node_ids(instance: Instance) -> list[str]:
    nodes = instance.nodes
    return [nodes[row].id for row in node_rows(instance)]


def encode_windows(instance: Instance, timed: bool) -> Windows:
    nodes = list(map(instance.nodes.__getitem__, node_rows(instance)))
    windows = list(map(windows_of, nodes))
    first = np.cumsum([0, *map(len, windows)])
    opens, closes = np.array([window for each in windows for window in each]).T
    return Windows(
        timed=timed,
        several=len(opens) > len(nodes),
        ready=opens[first[:-1]],
        due=closes[first[1:] - 1] + SLACK,
        first=first,
        opens=opens,
        closes=closes + SLACK,
        service=np.array([getattr(node, "service", 0.0) for node in nodes]),
        release=np.array([getattr(node, "release", 0.0) for node in nodes]),
    )
