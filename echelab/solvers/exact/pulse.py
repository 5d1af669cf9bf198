"""The pulse algorithm (Wang, Bell and Miao 2020, section 4.3): a depth-first search over elementary routes.

A pulse stops when it is infeasible, when its bound reaches the bar, or when skipping its last customer is no worse.
It knows nothing of subset-row cuts.
"""

import math

from echelab.solvers.exact.duals import Pricer, claim
from echelab.solvers.exact.graph import Graph, drive
from echelab.solvers.exact.labels import DONE, PAUSED, Labels, bucket
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import COST
from echelab.solvers.kernels.runtime.arrays import Ints, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

_STEP_EFFORT = 4


class Pulse(Record):
    usable: Ints  # by way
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


def new_pulse(graph: Graph, usable: Ints) -> Pulse:
    nodes = len(graph.demand)
    return Pulse(
        usable=usable,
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
def propagate(pulse: Pulse, backward: Labels, until: int) -> int:
    """The `backward` labels bound the way home. It pauses at the effort `until`."""
    graph, pricer, nodes = backward.graph, backward.pricer, len(pulse.node)
    while pricer.effort <= until:
        pricer.effort += _STEP_EFFORT
        depth = pulse.depth
        tail, head, way = pulse.node[depth], pulse.head[depth], pulse.way[depth]
        if head == nodes:
            if depth == 0:
                return DONE
            pulse.visited[tail], pulse.depth = False, depth - 1
            continue
        end, spare = graph.begin[tail * nodes + head + 1], graph.capacity + SLACK - pulse.load[depth]
        if way == end or pulse.visited[head] or graph.demand[head] > spare:
            pulse.head[depth], pulse.way[depth] = head + 1, end
            continue
        pulse.way[depth] = way + 1
        cost = pulse.cost[depth] + pricer.toll[tail, head] + graph.ways[way, COST]
        driven, time = drive(graph, way, head, pulse.driven[depth], pulse.time[depth])
        if (
            not pulse.usable[way]
            or driven == math.inf
            or cost + backward.to_go[head, bucket(graph, spare)] >= pricer.bar
        ):
            continue
        if head == 0:
            stops = pricer.stops[claim(pricer, cost)]
            for place in range(depth):
                stops[place] = pulse.node[place + 1]
            stops[depth] = 0
        elif depth == 0 or not _rolls_back(graph, pulse, pricer, head, cost, driven, time):
            load, depth = pulse.load[depth] + graph.demand[head], depth + 1
            pulse.node[depth], pulse.head[depth], pulse.way[depth] = head, 0, graph.begin[head * nodes]
            pulse.cost[depth], pulse.load[depth], pulse.driven[depth], pulse.time[depth] = cost, load, driven, time
            pulse.visited[head], pulse.depth = True, depth
    return PAUSED


@inlined
def _rolls_back(graph: Graph, pulse: Pulse, pricer: Pricer, head: int, cost: float, driven: float, time: float) -> bool:
    before = pulse.depth - 1
    arc = pulse.node[before] * len(graph.demand) + head
    for way in range(graph.begin[arc], graph.begin[arc + 1]):
        if (
            pulse.usable[way]
            and pulse.cost[before] + pricer.toll[pulse.node[before], head] + graph.ways[way, COST] <= cost
        ):
            other_driven, other_time = drive(graph, way, head, pulse.driven[before], pulse.time[before])
            if other_driven <= driven and other_time <= time:
                return True
    return False
