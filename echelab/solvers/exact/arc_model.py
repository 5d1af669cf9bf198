"""The part of the compact model for the vehicles of one base: arcs, and load, battery and time as far as they bind."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from echelab.solvers.exact.graph import Graph
from echelab.solvers.kernels.problem.links import Links, stations_of
from echelab.solvers.kernels.routes.charging.labeller import COST, DURATION, FROM_LAST, LINK, TO_FIRST
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.linear import Draft, Terms, combined


class ArcModel:
    def __init__(self, draft: Draft, graph: Graph, direct: bool = False) -> None:
        """With `direct`, no arc joins two stops."""
        self._draft, self._graph, nodes = draft, graph, len(graph.demand)
        self._ways: list[tuple[int, int, int, list[float]]] = []  # the column, its two ends, and its row in the graph
        self._arcs: dict[tuple[int, int], Terms] = defaultdict(dict)
        self.visits: list[Terms] = [{} for _ in range(nodes)]
        """By node. At the base, it is the number of routes."""
        leaving: list[Terms] = [{} for _ in range(nodes)]
        for arc in range(nodes * nodes):
            tail, head = divmod(arc, nodes)
            if (direct and tail and head) or graph.demand[tail] + graph.demand[head] > graph.capacity * (
                1 + 1e-9
            ) + 1e-6:
                continue
            for way in graph.ways[graph.begin[arc] : graph.begin[arc + 1]].tolist():
                column = draft.column(way[COST], upper=1, integer=True)
                self._ways.append((column, tail, head, way))
                self._arcs[tail, head][column] = self.visits[head][column] = leaving[tail][column] = 1.0
        for node in range(1, nodes):
            draft.row(combined(self.visits[node], leaving[node], -1), 0, 0)
        self._driven = self._limit_range() if graph.reach < math.inf else None

    def carry(self, delivered: Sequence[Terms], capacity: float) -> None:
        """One commodity flows from the base, and leaves `delivered` at each stop. That also rules out subtours."""
        balances: list[Terms] = [{}, *(combined({}, amount, -1) for amount in delivered)]
        for (tail, head), driven in self._arcs.items():
            if head:
                flow = self._draft.column(0.0)
                self._draft.row(combined({flow: 1.0}, driven, -capacity), upper=0)
                balances[head][flow], balances[tail][flow] = 1.0, -1.0
        for balance in balances[1:]:
            self._draft.row(balance, 0, 0)

    def schedule(self, start: int, horizon: float) -> list[int]:
        """The columns of each node's start of service, given that of the departure. No time is after `horizon`."""
        draft, graph = self._draft, self._graph
        due = [min(_plain(each), horizon) for each in graph.due]
        times = [start, *(draft.column(0.0, graph.ready[node], due[node]) for node in range(1, len(due)))]
        back = draft.column(0.0, upper=due[0])
        for column, tail, head, way in self._ways:
            gone, latest = way[DURATION] + (graph.service[tail] if tail else 0.0), due[tail] if tail else horizon
            terms = {times[tail]: 1.0, times[head] if head else back: -1.0}
            if self._driven and tail and way[LINK] >= 0 and graph.charging_pace:
                terms[self._driven[tail]], latest = graph.charging_pace, latest + graph.charging_pace * graph.reach
            slack = max(0.0, latest + gone - (graph.ready[head] if head else 0.0))
            draft.row(terms | {column: slack}, upper=slack - gone)
        return times

    def routes(self, values: Reals, nodes: Sequence[int], links: Links) -> Iterator[list[int]]:
        """The stops of each route, with its stations. `nodes` are the kernels' numbers of the graph's nodes."""
        chosen = [(tail, head, int(way[LINK])) for column, tail, head, way in self._ways if values[column] > 0.5]
        onward = {tail: (head, link) for tail, head, link in chosen}
        for head, link in ((head, link) for tail, head, link in chosen if tail == 0):
            stops = stations_of(links, link)
            while head:
                stops.append(nodes[head])
                head, link = onward[head]
                stops += stations_of(links, link)
            yield stops

    def _limit_range(self) -> list[int]:
        """The columns of the distance since the last charge, on arrival at each node."""
        draft, reach = self._draft, _plain(self._graph.reach)
        driven = [draft.column(0.0, upper=reach * (node > 0)) for node in range(len(self.visits))]
        next_legs: list[Terms] = [{column: 1.0} for column in driven]
        last_legs: list[Terms] = [{column: 1.0} for column in driven]
        for column, tail, head, way in self._ways:
            next_legs[tail][column] = way[TO_FIRST]
            last_legs[head][column] = -way[FROM_LAST if way[LINK] >= 0 else TO_FIRST]
            if tail and head and way[LINK] < 0:
                draft.row({driven[tail]: 1.0, driven[head]: -1.0, column: reach + way[TO_FIRST]}, upper=reach)
        for next_leg, last_leg in zip(next_legs[1:], last_legs[1:], strict=True):
            draft.row(next_leg, upper=reach)
            draft.row(last_leg, lower=0)
        return driven


def _plain(limit: float) -> float:
    """A limit without the kernels' slack. Coefficients a hair off a round number lead HiGHS to wrong optima."""
    return float(np.floor(limit * 1e6) / 1e6)
