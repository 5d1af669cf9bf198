"""Fastest paths between places, with their lengths.

An arc's weight is a whole number: its time in the high bits, and its length in the low ones. So one search by SciPy
gives both, the shorter of two equally fast paths wins, and sums are exact whatever their order.
"""

import functools
import math
from typing import Any

import numpy as np

from echelab.model.matrix import Array
from echelab.roads.joins import Joiner, Joins
from echelab.roads.profiles import PROFILES, USUAL_TOP_SPEED
from echelab.roads.streets import Indices, Streets

_LENGTH_BITS = 2.0**27
_TICKS_A_MINUTE = 10**4
_CELLS_AT_ONCE = 4_000_000


@functools.lru_cache(8)
def router_for(streets: Streets, profile: str, top_speed: float | None) -> "Router":
    """The speed is in km/h."""
    return Router(streets, PROFILES.index(profile), top_speed or USUAL_TOP_SPEED.get(profile, math.inf))


class Router:
    def __init__(self, streets: Streets, profile: int, top_speed: float) -> None:
        """The profile must have a road, and its roads must all be connected."""
        self._streets, self._ends = streets, streets.junctions(profile)
        self._speeds = np.minimum(streets.speeds[:, profile].astype(float), top_speed)
        usable = self._speeds.any(axis=1)
        # No path is longer than all roads together.
        self._units_a_km = 10.0 ** min(
            5, math.floor(math.log10(_LENGTH_BITS / (1 + 2 * streets.lengths[usable].sum())))
        )
        self._ends[usable] = np.unique(self._ends[usable], return_inverse=True)[1].reshape(-1, 2)
        self._size = int(self._ends[usable].max()) + 1
        self.join = Joiner(streets, usable).join
        edges, ways = np.nonzero(self._speeds)
        tails, heads = self._ends[edges, ways], self._ends[edges, 1 - ways]
        weights = np.maximum(1, self._weight(streets.lengths[edges], self._speeds[edges, ways]))
        order = np.lexsort((weights, heads, tails))
        self._pairs, best = np.unique((tails.astype(np.int64) * self._size + heads)[order], return_index=True)
        self._tails, self._heads, self._weights, self._edges, self._ways = (
            each[order[best]] for each in (tails, heads, weights, edges, ways)
        )
        self._known: dict[tuple[float, float], int] = {}
        self._between = np.zeros((0, 0))

    def matrices(self, places: Array) -> tuple[Array, Array]:
        """The kilometres and the minutes. Pairs from the last call are not searched again."""
        points = [(x, y) for x, y in places.tolist()]
        old = np.array([self._known.get(point, -1) for point in points])
        have, new = np.flatnonzero(old >= 0), np.flatnonzero(old < 0)
        if len(have) < len(new):
            have, new = have[:0], np.arange(len(points))
        between = np.empty((len(points), len(points)))
        between[np.ix_(have, have)] = self._between[np.ix_(old[have], old[have])]
        if len(new):
            joins = self.join(places)
            between[new] = self._search(joins, new, backwards=False)
            if len(have):
                between[:, new] = self._search(joins, new, backwards=True).T
            self._known, self._between = {point: place for place, point in enumerate(points)}, between
        ticks, units = np.divmod(between, _LENGTH_BITS)
        return np.divide(units, self._units_a_km, out=units), np.divide(ticks, _TICKS_A_MINUTE, out=ticks)

    def lines(self, places: Array) -> list[Array]:
        """From each place to the next: the points between where the two join the road."""
        from scipy.sparse.csgraph import dijkstra

        joins = self.join(places)
        everyone, edges = np.arange(len(places)), self._streets.edge_of[joins.step]
        graph, arrivals, lines = self._graph(joins, everyone, False), self._links(joins, arriving=True), []
        for start in range(len(places) - 1):
            end, reach = start + 1, 2.0 * _TICKS_A_MINUTE * _LENGTH_BITS
            direct = self._direct(joins, everyone[start : start + 1])[0, end]
            while True:  # most legs are short, and so is then their search
                far, before = dijkstra(graph, indices=self._size + start, limit=reach, return_predecessors=True)
                totals = far[self._ends[edges[end]]] - 1 + arrivals[end]
                if min(direct, totals.min()) < reach - 1 or reach > 2**60:
                    break
                reach *= 4
            middle = (
                self._within(joins.step[start], joins.step[end])
                if direct <= totals.min()
                else self._via(joins, start, before, int(totals.argmin()))
            )
            lines.append(np.concatenate([joins.point[[start]], middle, joins.point[[end]]]))
        return lines

    def _within(self, start: int, end: int) -> Array:
        """The points of one edge that lie between two of its steps."""
        points = self._streets.points
        return points[start + 1 : end + 1] if start <= end else points[end + 1 : start + 1][::-1]

    def _via(self, joins: Joins, start: int, before: Indices, side: int) -> Array:
        streets, step, last_step = self._streets, joins.step[start], joins.step[start + 1]
        edge, last_edge = streets.edge_of[step], streets.edge_of[last_step]
        junction = self._ends[last_edge, side]
        pieces = [self._within(streets.first[last_edge + side] - 1, last_step)]
        while before[junction] < self._size:
            arc = np.searchsorted(self._pairs, int(before[junction]) * self._size + int(junction))
            pieces.append(streets.line(self._edges[arc])[:: -1 if self._ways[arc] else 1])
            junction = before[junction]
        leaving = np.where(self._ends[edge] == junction, self._links(joins, arriving=False)[start], math.inf)
        pieces.append(self._within(step, streets.first[edge + leaving.argmin()] - 1))
        return np.concatenate(pieces[::-1])

    def _weight(self, lengths: Array, speeds: Array) -> Array:
        """A closed road is infinite, unless nothing of it is driven."""
        with np.errstate(divide="ignore", invalid="ignore"):
            units = np.rint(lengths * self._units_a_km)
            return np.where(units == 0, 0.0, np.rint(lengths / speeds * 60 * _TICKS_A_MINUTE) * _LENGTH_BITS + units)

    def _links(self, joins: Joins, arriving: bool) -> Array:
        """By place: the weights to the two ends of its edge, or from them."""
        edges = self._streets.edge_of[joins.step]
        lengths = np.stack([joins.along, np.maximum(0, self._streets.lengths[edges] - joins.along)], axis=1)
        return self._weight(lengths, self._speeds[edges][:, :: 1 if arriving else -1])

    def _direct(self, joins: Joins, sources: Indices, backwards: bool = False) -> Array:
        """The weights to all places, where the two lie on one edge."""
        edges, weights = self._streets.edge_of[joins.step], np.full((len(sources), len(joins.step)), math.inf)
        rows, others = np.nonzero(edges[sources, None] == edges)
        ahead = (joins.along[others] - joins.along[sources[rows]]) * (-1 if backwards else 1)
        weights[rows, others] = self._weight(np.abs(ahead), self._speeds[edges[others], (ahead < 0).astype(int)])
        return weights

    def _graph(self, joins: Joins, sources: Indices, backwards: bool) -> Any:
        """Each source is a further vertex, which nothing leads to. Its arcs weigh 1 too much, since 0 is no arc."""
        from scipy.sparse import csr_array

        ends, links = self._ends[self._streets.edge_of[joins.step[sources]]], self._links(joins, backwards)[sources]
        loop = ends[:, 0] == ends[:, 1]
        links[loop, 0], links[loop, 1] = links[loop].min(axis=1), math.inf
        rows, sides = np.nonzero(np.isfinite(links))
        tails, heads = (self._heads, self._tails) if backwards else (self._tails, self._heads)
        arcs = (
            np.append(tails, self._size + rows).astype(np.int32),
            np.append(heads, ends[rows, sides]).astype(np.int32),
        )
        return csr_array((np.append(self._weights, links[rows, sides] + 1), arcs), (self._size + len(sources),) * 2)

    def _search(self, joins: Joins, sources: Indices, backwards: bool) -> Array:
        """From these places to all, or `backwards` from all to these."""
        from scipy.sparse.csgraph import dijkstra

        graph, weights = self._graph(joins, sources, backwards), self._direct(joins, sources, backwards)
        ends, links = self._ends[self._streets.edge_of[joins.step]], self._links(joins, not backwards)
        batch = max(1, _CELLS_AT_ONCE // graph.shape[0])
        for first in range(0, len(sources), batch):
            far = dijkstra(graph, indices=self._size + np.arange(first, min(first + batch, len(sources))))
            rows = weights[first : first + batch]
            np.minimum(rows, (far[:, ends] - 1 + links).min(axis=2), out=rows)
        return weights
