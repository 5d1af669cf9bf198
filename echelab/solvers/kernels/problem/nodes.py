"""The kernels' nodes: the satellites first, then the depot, the stations and the customers."""

import numpy as np

from echelab.model.features import Feature, features_of
from echelab.model.instance import Instance
from echelab.solvers.kernels.problem.limits import SLACK, limit
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.kernels.runtime.record import Constant


class Windows(Constant):
    timed: bool  # whether any node has a `due`, without which times change nothing
    # By node.
    ready: Reals
    due: Reals
    service: Reals


def node_rows(instance: Instance) -> list[int]:
    """The place in `instance.nodes` of each of the kernels' nodes. With no depot, a satellite holds its place."""
    start = int(instance.depot is not None)
    customers = start + len(instance.satellites)
    stations = customers + len(instance.customers)
    return [*range(start, customers), 0, *range(stations, len(instance.nodes)), *range(customers, stations)]


def node_ids(instance: Instance) -> list[str]:
    nodes = instance.nodes
    return [nodes[row].id for row in node_rows(instance)]


def encode_windows(instance: Instance) -> Windows:
    nodes = list(map(instance.nodes.__getitem__, node_rows(instance)))
    return Windows(
        timed=Feature.TIME_WINDOWS in features_of(instance),
        ready=np.array([getattr(node, "ready", 0.0) for node in nodes]),
        due=np.array([limit(getattr(node, "due", None)) + SLACK for node in nodes]),
        service=np.array([getattr(node, "service", 0.0) for node in nodes]),
    )
