"""Rounded capacity cuts: enough vans enter every set of customers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from echelab.solvers.exact.graph import Graph
from echelab.solvers.exact.master import Point
from echelab.solvers.exact.rows import Row
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.runtime.arrays import IntRows, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import kernel

VIOLATION = 0.02
_CUTS_PER_ROUND = 30
_PULLS = (1e-3, 1.0)  # of a full van's demand, against a van that enters


class Chains(NamedTuple):
    """Sets of customers. Each row grows by one customer at a time."""

    joining: IntRows
    entering: RealRows
    """Vans."""
    load: RealRows

    def most_violated(self, violation: RealRows, most: int) -> Iterator[tuple[tuple[int, ...], int, int]]:
        """At most one set of each chain, with its row and its column."""
        ends = np.argmax(violation - 1e-4 * np.arange(violation.shape[1]), axis=1)
        worst, seen = violation[np.arange(len(ends)), ends], set[tuple[int, ...]]()
        for chain in np.lexsort((ends, -worst.round(3))).tolist():
            if worst[chain] <= VIOLATION or len(seen) == most:
                return
            members = tuple(sorted(self.joining[chain, : ends[chain] + 1].tolist()))
            if members not in seen:
                seen.add(members)
                yield members, chain, ends[chain]


def grow_chains(graph: Graph, edges: RealRows) -> Chains:
    """From each customer, along the strongest flows."""
    customers = len(edges) - 1
    joining, entering = ints(len(_PULLS), customers, customers), reals(len(_PULLS), customers, customers)
    for place, pull in enumerate(_PULLS):
        grow(
            edges,
            edges.sum(axis=1) / 2,
            pull * graph.demand / graph.capacity,
            reals(customers + 1),
            joining[place],
            entering[place],
        )
    joining = joining.reshape(-1, customers)
    return Chains(joining, entering.reshape(-1, customers), graph.demand[joining].cumsum(axis=1))


def vans_for(graph: Graph, load: np.ndarray) -> np.ndarray:
    return np.maximum(0, np.ceil(load / (graph.capacity + 2 * SLACK) - 1e-9))


def capacity_cuts(graph: Graph, point: Point) -> Iterator[Row]:
    """Written on the edges inside the set, of which few routes have any."""
    chains = grow_chains(graph, point.edges.sum(axis=0))
    needed = np.maximum(1, vans_for(graph, chains.load))
    for members, chain, end in chains.most_violated(needed - chains.entering, _CUTS_PER_ROUND):
        yield Row(("capacity", members), upper=len(members) - needed[chain, end], inside=members, is_cut=True)


@kernel
def grow(edges: RealRows, alone: Reals, bonus: Reals, rise: Reals, joining: IntRows, entering: RealRows) -> None:
    """`alone` is how many vans enter each node. `rise` is scratch: how many more would, less the node's `bonus`."""
    nodes = len(edges)
    for seed in range(1, nodes):
        for node in range(nodes):
            rise[node] = alone[node] - bonus[node]
        new, vans = seed, 0.0
        for size in range(nodes - 1):
            vans += rise[new] + bonus[new]
            joining[seed - 1, size], entering[seed - 1, size], rise[new] = new, vans, np.inf
            joined, lowest = edges[new], np.inf
            for node in range(1, nodes):
                rise[node] -= joined[node]
                if rise[node] < lowest:
                    new, lowest = node, rise[node]
