"""The multigraph of one vehicle base (Breunig 2022, section 3.3). Node 0 is the base, and the others are its stops.

Stations are no nodes. They lie on parallel arcs, here called ways, so nothing limits how often one is visited.
"""

import math
from collections.abc import Sequence

import numpy as np

from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.routes.charging.detours import detours_of
from echelab.solvers.kernels.routes.charging.labeller import COST, DURATION, FROM_LAST, LINK, TO_FIRST, Labeller
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

_ALL = slice(None)


class Graph(Record):
    begin: Ints  # the ways from i to j are the rows from begin[i * nodes + j] up to the next entry
    ways: RealRows  # with the columns of a detour; a way with no station has the link -1
    capacity: float
    reach: float
    charging_pace: float
    start: float  # when a vehicle leaves the base
    # By node. Without time windows, all times are 0.
    demand: Reals
    ready: Reals
    due: Reals
    service: Reals


def new_graph(labeller: Labeller, nodes: Sequence[int], demand: Reals, start: float, loops: bool = False) -> Graph:
    """`nodes` are numbered as in the kernels. With `loops`, a way may lead from a stop to a station and back."""
    vehicle, windows, places = labeller.vehicle, labeller.windows, np.array(nodes, np.int32)
    begin = ints(len(places) ** 2 + 1)
    list_ways(labeller, places, loops, begin, reals(0, 5))
    ways = reals(int(begin[-1]), 5)
    list_ways(labeller, places, loops, begin, ways)
    ways[: begin[len(places)], COST] += vehicle.fixed_cost
    if vehicle.reach == math.inf:  # so that labels do not differ in what cannot matter
        ways[:, [TO_FIRST, FROM_LAST]] = 0.0
    return Graph(
        begin=begin,
        ways=ways,
        capacity=vehicle.capacity,
        reach=vehicle.reach,
        charging_pace=vehicle.charging_pace * (windows.timed and vehicle.reach < math.inf),
        start=start * windows.timed,
        demand=demand[places],
        ready=windows.ready[places] * windows.timed,
        due=windows.due[places],
        service=windows.service[places] * windows.timed,
    )


def least(graph: Graph, column: int, among: np.ndarray | slice = _ALL) -> RealRows:
    """By arc, the lowest value of its ways in one column. Infinity if it has none."""
    nodes = len(graph.demand)
    lowest = reals(nodes * nodes, fill=math.inf)
    np.minimum.at(lowest, np.repeat(np.arange(nodes * nodes), np.diff(graph.begin))[among], graph.ways[among, column])
    return lowest.reshape(nodes, nodes)


def bare_graph(costs: RealRows, capacity: float, demand: Reals) -> Graph:
    """With one way for each arc of a finite cost, and no battery and no clock."""
    nodes = len(demand)
    usable = (np.isfinite(costs) & ~np.eye(nodes, dtype=bool)).ravel()
    ways = reals(int(usable.sum()), 5)
    ways[:, COST], ways[:, LINK] = costs.ravel()[usable], -1
    return Graph(
        begin=np.concatenate([[0], np.cumsum(usable)]),
        ways=ways,
        capacity=capacity,
        reach=math.inf,
        charging_pace=0.0,
        start=0.0,
        demand=demand,
        ready=reals(nodes),
        due=reals(nodes, fill=math.inf),
        service=reals(nodes),
    )


def without_stations(graph: Graph, usable: Ints) -> Graph:
    """Bare, with the cheapest of each arc's `usable` ways."""
    return bare_graph(least(graph, COST, usable > 0), graph.capacity, graph.demand)


@inlined
def drive(graph: Graph, way: int, node: int, driven: float, time: float) -> tuple[float, float]:
    """The distance since the last charge and the time on leaving `node`. The first is infinite if the way fails."""
    ways, charges = graph.ways, graph.ways[way, LINK] >= 0
    arrival = time + ways[way, DURATION] + (graph.charging_pace * driven if charges else 0.0)
    driven += ways[way, TO_FIRST]
    if driven > graph.reach or arrival > graph.due[node]:
        return math.inf, math.inf
    return ways[way, FROM_LAST] if charges else driven, max(arrival, graph.ready[node]) + graph.service[node]


@inlined
def drive_back(
    graph: Graph, way: int, node: int, needed: float, latest: float, latest_full: float
) -> tuple[float, float, float]:
    """What the rest of a route asks of a vehicle that leaves the way's tail, from what it asks on leaving `node`.

    That is the range `needed`, the `latest` time, and the latest time plus that for refilling the battery, since the
    next station takes so much longer. The first is infinite if the way fails.
    """
    ways, pace, service = graph.ways, graph.charging_pace, graph.service[node]
    soonest = graph.ready[node] + service
    if ways[way, LINK] >= 0:
        latest = min(latest, latest_full - pace * ways[way, FROM_LAST])
        if ways[way, FROM_LAST] + needed > graph.reach or soonest > latest:
            return math.inf, 0.0, 0.0
        latest = min(latest - service, graph.due[node]) - ways[way, DURATION]
        return ways[way, TO_FIRST], latest, latest
    if pace > 0:  # a vehicle that has to wait here must still have the time to refill
        needed = max(needed, graph.reach - (latest_full - soonest) / pace)
    needed += ways[way, TO_FIRST]
    if needed > graph.reach or soonest > latest:
        return math.inf, 0.0, 0.0
    latest_full -= service + ways[way, DURATION] + pace * ways[way, TO_FIRST]
    return needed, min(min(latest - service, graph.due[node]) - ways[way, DURATION], latest_full), latest_full


@kernel
def list_ways(labeller: Labeller, nodes: Ints, loops: bool, begin: Ints, ways: RealRows) -> None:
    """Fill `begin`, and `ways` too if it has any rows."""
    vehicle, count = labeller.vehicle, 0
    for tail in range(len(nodes)):
        for head in range(len(nodes)):
            length = arc_length(vehicle.arcs, nodes[tail], nodes[head])
            if tail != head and length <= vehicle.reach:
                if len(ways):
                    ways[count, TO_FIRST], ways[count, LINK] = length, -1
                    ways[count, COST] = vehicle.cost_per_distance * length
                    ways[count, DURATION] = vehicle.arcs.pace * length * labeller.windows.timed
                count += 1
            if vehicle.links.count > 0 and (tail != head or loops):
                first_row, end_row = detours_of(labeller, nodes[tail], nodes[head])
                for row in range(first_row, end_row):
                    if len(ways):
                        for column in range(ways.shape[1]):
                            ways[count, column] = labeller.detours.table[row, column]
                    count += 1
            begin[tail * len(nodes) + head + 1] = count
