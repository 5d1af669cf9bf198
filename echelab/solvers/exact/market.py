"""What both pricing algorithms read and write: the duals' prices, and the routes that are cheap at those prices."""

import math

from echelab.solvers.exact.graph import Graph
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Record

BUCKETS = 256


class Market(Record):
    toll: RealRows  # what the duals add to the cost of an arc
    to_go: RealRows  # by node and bucket of spare capacity, a lower bound on the reduced cost of the way home
    bar: float = 0.0  # only routes with a lower reduced cost are wanted
    lowest: float = math.inf  # reduced cost met so far
    found: int = 0
    # By route found.
    reduced_cost: Reals
    size: Ints
    stops: IntRows


def new_market(nodes: int, routes: int, longest: int) -> Market:
    return Market(
        toll=reals(nodes, nodes),
        to_go=reals(nodes, BUCKETS + 1, fill=-math.inf),
        reduced_cost=reals(routes),
        size=ints(routes),
        stops=ints(routes, longest),
    )


@inlined
def bucket(graph: Graph, load: float) -> int:
    return min(BUCKETS, int(BUCKETS * load / graph.capacity))


@inlined
def claim(market: Market, reduced_cost: float, size: int) -> int:
    """The row for a route below the bar. When the list is full, the dearest route gives way and the bar falls."""
    row, room = market.found, len(market.size)
    if row == room:
        row = _dearest(market)
    market.reduced_cost[row], market.size[row] = reduced_cost, size
    market.found, market.lowest = min(room, market.found + 1), min(market.lowest, reduced_cost)
    if market.found == room:
        market.bar = market.reduced_cost[_dearest(market)]
    return row


@inlined
def _dearest(market: Market) -> int:
    dearest = 0
    for row in range(market.found):
        if market.reduced_cost[row] > market.reduced_cost[dearest]:
            dearest = row
    return dearest
