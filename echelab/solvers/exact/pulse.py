"""The pulse algorithm (Wang, Bell and Miao 2020, section 4.3): a depth-first search over elementary routes.

A pulse stops when it is infeasible, when its bound reaches the bar, or when skipping its last customer is no worse.
"""

import math

from echelab.solvers.exact.graph import Graph, drive
from echelab.solvers.exact.market import Market, bucket, claim
from echelab.solvers.exact.ng_routes import DONE, FULL, PAUSED
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import COST
from echelab.solvers.kernels.runtime.arrays import Ints, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record


class Pulse(Record):
    enumerating: bool = False  # list every route below the bar, and not just the cheapest
    depth: int = 0
    visited: Ints
    # By depth.
    node: Ints
    head: Ints  # of the way to try next
    way: Ints
    cost: Reals
    load: Reals
    driven: Reals
    time: Reals


def new_pulse(graph: Graph, enumerating: bool) -> Pulse:
    nodes = len(graph.demand)
    return Pulse(
        enumerating=enumerating,
        visited=ints(nodes),
        node=ints(nodes),
        head=ints(nodes),
        way=ints(nodes),
        cost=reals(nodes),
        load=reals(nodes),
        driven=reals(nodes),
        time=reals(nodes, fill=graph.start),
    )


@kernel
def propagate(graph: Graph, pulse: Pulse, market: Market, effort: int) -> int:
    """Go on for `effort` steps."""
    nodes = len(graph.demand)
    for _ in range(effort):
        depth = pulse.depth
        tail, head, way = pulse.node[depth], pulse.head[depth], pulse.way[depth]
        if head == nodes:
            if depth == 0:
                return DONE
            pulse.visited[tail], pulse.depth = False, depth - 1
            continue
        end, load = graph.begin[tail * nodes + head + 1], pulse.load[depth] + graph.demand[head]
        if way == end or pulse.visited[head] or load > graph.capacity + SLACK:
            pulse.head[depth], pulse.way[depth] = head + 1, end
            continue
        pulse.way[depth] = way + 1
        cost = pulse.cost[depth] + market.toll[tail, head] + graph.ways[way, COST]
        to_go = market.to_go[head, bucket(graph, graph.capacity + SLACK - load)] if head > 0 else 0.0
        driven, time = drive(graph, way, head, pulse.driven[depth], pulse.time[depth])
        if driven == math.inf or cost + to_go >= market.bar:
            continue
        if head == 0:
            row = claim(market, cost, depth)
            for place in range(depth):
                market.stops[row, place] = pulse.node[place + 1]
            if pulse.enumerating and market.found == len(market.size):
                return FULL
        elif pulse.enumerating or depth == 0 or not _rolls_back(graph, pulse, market, head, cost, driven, time):
            depth = pulse.depth = depth + 1
            pulse.node[depth], pulse.head[depth], pulse.way[depth] = head, 0, graph.begin[head * nodes]
            pulse.cost[depth], pulse.load[depth], pulse.driven[depth], pulse.time[depth] = cost, load, driven, time
            pulse.visited[head] = True
    return PAUSED


@inlined
def _rolls_back(graph: Graph, pulse: Pulse, market: Market, head: int, cost: float, driven: float, time: float) -> bool:
    before = pulse.depth - 1
    arc = pulse.node[before] * len(graph.demand) + head
    for way in range(graph.begin[arc], graph.begin[arc + 1]):
        if pulse.cost[before] + market.toll[pulse.node[before], head] + graph.ways[way, COST] <= cost:
            other_driven, other_time = drive(graph, way, head, pulse.driven[before], pulse.time[before])
            if other_driven <= driven and other_time <= time:
                return True
    return False
