"""The neighbourhoods of ng-routes (Baldacci, Mingozzi and Roberti 2011), which grow where routes make cycles.

A route remembers a customer for as long as it stays among nodes that have that customer as a neighbour. It may come
back once it has forgotten. That keeps the labels few, and the bound valid.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from echelab.solvers.exact.graph import Graph, least
from echelab.solvers.exact.parities import BITS
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import COST
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, LongRows, ints, longs
from echelab.solvers.kernels.runtime.record import Record

_MOST_NEW_CYCLES = 20  # that are forbidden at a time
_LIGHT_ANYWAY = 100  # visits for each node, beyond which load alone would end a route too late


class Neighbourhoods(Record):
    members: IntRows  # by node: the customers that it can remember, itself first
    size: Ints
    bit: LongRows  # by node and customer: the customer's bit in that node's memory, or 0
    # Load ends every cycle, except among customers with next to no demand. Visits to those are counted.
    is_light: Ints
    lights: int


def new_neighbourhoods(graph: Graph, remembered: int) -> Neighbourhoods:
    nodes, cost = len(graph.demand), least(graph, COST)
    is_light = (graph.demand < graph.capacity / (2 * nodes)) & (graph.demand < np.median(graph.demand[1:]) / 50 + SLACK)
    is_light |= graph.demand < graph.capacity / (_LIGHT_ANYWAY * nodes)
    is_light[0] = False
    near = Neighbourhoods(
        members=ints(nodes, BITS),
        size=ints(nodes),
        bit=longs(nodes, nodes),
        is_light=is_light.astype(np.int32),
        lights=int(is_light.sum()),
    )
    apart = np.minimum(cost, cost.T)[1:, 1:]
    np.fill_diagonal(apart, -1.0)
    nearest = 1 + np.argsort(apart, axis=1, kind="stable")[:, :remembered]
    near.members[1:, : nearest.shape[1]], near.size[1:] = nearest, nearest.shape[1]
    np.put_along_axis(near.bit[1:], nearest, 1 << np.arange(nearest.shape[1]), axis=1)
    return near


def longest_route(graph: Graph, near: Neighbourhoods) -> int:
    heavy = graph.demand[1:][near.is_light[1:] == 0]
    return 1 + near.lights + int((graph.capacity + SLACK) / heavy.min(initial=np.inf))


def allows(near: Neighbourhoods, customers: Sequence[int]) -> bool:
    return not any(all(near.bit[node, again] for node in between) for again, between in _cycles(customers))


def forbid_cycles(near: Neighbourhoods, routes: Iterable[Sequence[int]], most: int) -> int:
    """The shortest first, as far as neighbourhoods of `most` customers can. Returns how many."""
    forbidden = 0
    for again, between in sorted((cycle for each in routes for cycle in _cycles(each)), key=lambda each: len(each[1])):
        lacking = sorted({node for node in between if not near.bit[node, again]})
        if lacking and near.size[lacking].max() < most and forbidden < _MOST_NEW_CYCLES:
            forbidden += 1
            near.members[lacking, near.size[lacking]] = again
            near.bit[lacking, again] = 1 << near.size[lacking].astype(np.int64)
            near.size[lacking] += 1
    return forbidden


def _cycles(customers: Sequence[int]) -> Iterator[tuple[int, Sequence[int]]]:
    """Each customer that is visited again, with those in between."""
    last: dict[int, int] = {}
    for place, customer in enumerate(customers if len(set(customers)) < len(customers) else ()):
        if customer in last:
            yield customer, customers[last[customer] + 1 : place]
        last[customer] = place
