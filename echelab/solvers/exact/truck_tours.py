"""Enumerate the first echelon: for each set of satellites, the truck tours that no other beats in cost and time."""

import math
from collections import defaultdict, deque
from collections.abc import Callable
from typing import NamedTuple

from echelab.solvers.exact.common import TooLarge
from echelab.solvers.exact.graph import Graph, drive, new_graph
from echelab.solvers.kernels.problem.links import stations_of
from echelab.solvers.kernels.problem.problem import DIRECT, NONE, SPLIT, Problem
from echelab.solvers.kernels.routes.charging.labeller import COST, DURATION, LINK, truck_labeller

_MOST_SATELLITES = 10
_MOST_STEPS = 300_000


class Tour(NamedTuple):
    cost: float
    driven: float
    time: float
    departures: dict[int, float]
    """By satellite, from its first visit."""
    stops: tuple[int, ...]


def truck_graph(problem: Problem, loops: bool = False) -> Graph:
    """Satellite s is its node s + 1."""
    nodes, start = [problem.depot, *range(problem.satellites)], problem.windows.ready[problem.depot]
    return new_graph(truck_labeller(problem), nodes, problem.demand, start, loops)


def truck_tours(problem: Problem, too_slow: Callable[[], bool], timed: bool = True) -> list[Tour]:
    """With split supply, a truck may pass a satellite again: as a shortcut, or between two stations.

    Unless `timed`, the clock stands still, and only the cheapest tour of each set is left.
    """
    mode, nodes = problem.first_echelon, problem.satellites + 1
    if mode == NONE:
        return []
    if mode != DIRECT and problem.satellites > _MOST_SATELLITES:
        raise TooLarge(f"trucks that choose among over {_MOST_SATELLITES} satellites")
    graph = truck_graph(problem, loops=mode == SPLIT)
    if not timed:
        graph.ways[:, DURATION] = graph.ready[:] = graph.service[:] = graph.start = graph.charging_pace = 0.0
        graph.due[:] = math.inf
    begin, costs = graph.begin.tolist(), graph.ways[:, COST].tolist()
    stations = [stations_of(problem.trucks.links, int(link)) for link in graph.ways[:, LINK]]
    fronts: dict[tuple[int, frozenset[int]], list[Tour]] = defaultdict(list)
    waiting, steps = deque([(0, Tour(0.0, 0.0, graph.start, {}, ()))]), 0
    while waiting:
        if too_slow():
            raise TooLarge("too many truck tours for this budget")
        tail, tour = waiting.popleft()
        if tail and tour not in fronts[tail, frozenset(tour.departures)]:
            continue
        for head in [0] if mode == DIRECT and tail else range(not tail, nodes):
            if mode != SPLIT and head - 1 in tour.departures:
                continue
            departures = frozenset((*tour.departures, head - 1)) - {-1}
            for way in range(begin[tail * nodes + head], begin[tail * nodes + head + 1]):
                if (steps := steps + 1) > _MOST_STEPS:
                    raise TooLarge("too many truck tours")
                driven, time = drive(graph, way, head, tour.driven, tour.time)
                if driven == math.inf:
                    continue
                cost, stops = tour.cost + costs[way], (*tour.stops, *stations[way])
                if head == 0:
                    _merge(fronts[0, departures], Tour(cost, 0.0, 0.0, tour.departures, stops))
                    continue
                onward = Tour(cost, driven, time, {head - 1: time} | tour.departures, (*stops, head - 1))
                steps += len(fronts[head, departures]) // 4
                if _merge(fronts[head, departures], onward):
                    waiting.append((head, onward))
    return [tour for (node, _), front in fronts.items() if node == 0 for tour in front]


def _merge(front: list[Tour], tour: Tour) -> bool:
    if any(_beats(other, tour) for other in front):
        return False
    front[:] = [*(other for other in front if not _beats(tour, other)), tour]
    return True


def _beats(one: Tour, other: Tour) -> bool:
    hair = 1 + 1e-12  # nodes in a line give sums that differ only by rounding
    return (
        one.cost <= other.cost * hair
        and one.driven <= other.driven * hair
        and one.time <= other.time * hair
        and all(time <= other.departures[satellite] * hair for satellite, time in one.departures.items())
    )
