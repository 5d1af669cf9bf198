"""The part of an extract that serves some places."""

import dataclasses

import numpy as np

from echelab.model.matrix import Array
from echelab.roads.graphs import components, graph_of
from echelab.roads.joins import Joiner
from echelab.roads.profiles import PROFILES
from echelab.roads.streets import Indices, Streets

CROP_FROM = 50_000  # edges
_LEAST_MARGIN, _MARGIN_SHARE = 5.0, 0.25  # km, and of the places' extent
_RIVAL_SHARE = 0.2  # of the largest network's length


def cropped(streets: Streets, places: Array) -> Streets:
    """A large extract is cut to a box round the places."""
    if len(streets) < CROP_FROM:
        return streets
    low, high, a_degree = places.min(axis=0), places.max(axis=0), streets.flat(np.ones(2))
    margin = max(_LEAST_MARGIN, _MARGIN_SHARE * float(((high - low) * a_degree).max())) / a_degree
    kept = streets.touching(low - margin, high + margin)
    return streets.only(kept) if kept.any() and not kept.all() else streets


def connected(streets: Streets, places: Array) -> Streets:
    """Each profile keeps one network in which it can get from anywhere to anywhere. All else is closed to it.

    That is the largest, unless another of some size is nearer to most of the places, as on an island.
    """
    speeds = streets.speeds.copy()
    for profile in range(len(PROFILES)):
        network = networks(streets.junctions(profile), streets.speeds[:, profile] > 0)
        sizes = lengths_of(streets, network)
        rivals = np.flatnonzero(sizes >= _RIVAL_SHARE * sizes.max())
        votes: Indices = np.zeros(len(sizes), int)
        if len(rivals) > 1 and sizes.max() > 0:
            steps = Joiner(streets, np.isin(network, rivals)).join(places).step
            votes = np.bincount(network[streets.edge_of[steps]], minlength=len(sizes))
        speeds[network != np.lexsort((sizes, votes))[-1], profile] = 0
    return dataclasses.replace(streets, speeds=speeds)


def networks(ends: Indices, is_open: Indices) -> Indices:
    """By edge: the strongly connected component that it lies in, or -1. `is_open` is by edge and direction."""
    labels = components(graph_of(ends[is_open], ends[:, ::-1][is_open], ends.max() + 1))[ends]
    return np.where(is_open.any(axis=1) & (labels[:, 0] == labels[:, 1]), labels[:, 0], -1)


def lengths_of(streets: Streets, network: Indices) -> Array:
    """The kilometres of each of the `networks`."""
    return np.asarray(np.bincount(network[network >= 0], streets.lengths[network >= 0], minlength=1), float)
