"""Cheapest paths between places, with their lengths and times.

An arc's weight is a whole number: its cost in the high bits, and its length or its time in the low ones. The other of
the two follows from the cost. So one search by SciPy gives all three, and sums are exact whatever their order.
"""

import functools
import math
from typing import Any

import numpy as np

from echelab.model.matrix import Array
from echelab.roads.graphs import contracted, graph_of, matches
from echelab.roads.joins import Joins
from echelab.roads.network import Network
from echelab.roads.profiles import USUAL_TOP_SPEED
from echelab.roads.streets import Indices

_LOW_BITS = 2.0**27
_TICKS_A_MINUTE = 10**4
_LONGEST = 6000.0  # km, of any path
_AT_JUNCTION = 1e-5  # km
_USUAL_PACE = 2.0  # minutes a km
_CELLS_AT_ONCE = 4_000_000
_WORTH_CONTRACTING = 50  # searches


@functools.lru_cache(8)
def router_for(network: Network, top_speed: float | None, minutes_a_km: float) -> "Router":
    """The speed is in km/h. A kilometre costs as much as so many minutes, or infinity if time is free."""
    return Router(network, top_speed or USUAL_TOP_SPEED.get(network.profile, math.inf), minutes_a_km)


class Router:
    def __init__(self, network: Network, top_speed: float, minutes_a_km: float) -> None:
        self.network, self._streets = network, network.streets
        self._speeds = np.where(network.speeds > 0, np.minimum(network.speeds, top_speed), math.inf)
        self._lengths = np.repeat(self._streets.lengths, 2)
        longest = min(_LONGEST, 1 + 2 * self._streets.lengths[network.usable].sum())
        self._units_a_km = 10.0 ** min(5, math.floor(math.log10(_LOW_BITS / 2 / longest)))
        self._by_length = minutes_a_km > _USUAL_PACE  # the cost counts in whichever makes most of it
        ticks_a_unit = minutes_a_km * _TICKS_A_MINUTE / self._units_a_km
        self._rate = 1 / ticks_a_unit if self._by_length else ticks_a_unit
        self._weights = self._weight(np.arange(len(self._lengths)), self._lengths)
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
            graph = self._graph(self.network.join(places))
            graph = contracted(graph, 2 * len(points)) if len(new) >= _WORTH_CONTRACTING else graph
            sources, sinks = np.arange(graph.shape[0])[-2 * len(points) :].reshape(2, -1)
            between[new] = _search(graph, sources[new], sinks)
            if len(have):
                between[:, new] = _search(graph.T.tocsr(), sinks[new], sources).T
            self._known, self._between = {point: place for place, point in enumerate(points)}, between
        major, minor = np.divmod(between, _LOW_BITS)
        major = np.maximum(0, np.rint(major - self._rate * minor), out=major)
        units, ticks = (major, minor) if self._by_length else (minor, major)
        return np.divide(units, self._units_a_km, out=units), np.divide(ticks, _TICKS_A_MINUTE, out=ticks)

    def lines(self, places: Array) -> list[Array]:
        """From each place to the next: the points between where the two join the road."""
        from scipy.sparse.csgraph import dijkstra

        graph, lines = self._graph(joins := self.network.join(places)), []
        arc_of = np.append(self.network.arc, self._own_arcs(joins))
        sources, sinks = np.arange(len(arc_of), graph.shape[0]).reshape(2, -1)
        at_junction = self._junctions(joins) >= 0
        for start, end in zip(range(len(places) - 1), range(1, len(places)), strict=True):
            for reach in (2.0**42, 2.0**44, 2.0**46, math.inf):  # most legs are short, and so is then their search
                before = dijkstra(graph, indices=sources[start], limit=reach, return_predecessors=True)[1]
                if (vertex := before[sinks[end]]) >= 0:
                    break
            arcs: list[int] = []
            while vertex != sources[start]:
                arcs.insert(0, arc_of[vertex])
                vertex = before[vertex]
            pieces = [np.arange(*self._streets.first[arc // 2 :][:2])[:: -1 if arc % 2 else 1] for arc in arcs]
            if arcs and not at_junction[start]:
                pieces[0] = pieces[0][(pieces[0] > joins.step[start]) != arcs[0] % 2]
            if arcs and not at_junction[end]:
                pieces[-1] = pieces[-1][(pieces[-1] > joins.step[end]) == arcs[-1] % 2]
            middle = (self._streets.points[piece] for piece in pieces)
            lines.append(np.concatenate([joins.point[[start]], *middle, joins.point[[end]]]))
        return lines

    def _weight(self, arcs: Indices, lengths: Array) -> Array:
        """Of the first so many kilometres. A part of an arc weighs the difference of two, so that parts add up."""
        units, ticks = lengths * self._units_a_km, lengths / self._speeds[arcs] * 60 * _TICKS_A_MINUTE
        major, minor = (units, np.rint(ticks)) if self._by_length else (ticks, np.rint(units))
        return np.rint(major + self._rate * minor) * _LOW_BITS + minor

    def _own_arcs(self, joins: Joins) -> Indices:
        """Two for each place."""
        return (2 * self._streets.edge_of[joins.step, None] + np.arange(2)).ravel()

    def _junctions(self, joins: Joins) -> Indices:
        """By place: the one at which it lies, or -1."""
        forward = self._own_arcs(joins)[::2]
        ends = [joins.along < _AT_JUNCTION, joins.along > self._lengths[forward] - _AT_JUNCTION]
        return np.select(ends, [self.network.starts[forward], self.network.starts[forward + 1]], -1)

    def _graph(self, joins: Joins) -> Any:
        """After the network's states come each place's two ways to leave along its edge, all sources, and all sinks."""
        network, own, junctions = self.network, self._own_arcs(joins), self._junctions(joins)
        size, count = len(network.arc), len(junctions)
        sources, sinks = size + 2 * count + np.arange(2 * count).reshape(2, -1)
        parts = [(network.tails, network.heads, self._weights[network.arc[network.tails]])]

        states = np.flatnonzero(network.speeds[network.arc] > 0)
        place, state = matches(junctions, network.starts[network.arc[states] ^ 1])
        parts.append((states[state], sinks[place], self._weights[network.arc[states[state]]]))
        tails, heads = (np.append(first, second) for first, second in zip(parts[0][:2], parts[1][:2], strict=True))
        arcs = np.flatnonzero(network.speeds)
        place, arc = matches(junctions, network.starts[arcs])
        parts.append((sources[place], arcs[arc], np.zeros(len(place))))
        place, other = matches(junctions, np.where(junctions < 0, -2, junctions))
        parts.append((sources[place], sinks[other], np.zeros(len(place))))

        along = np.stack([joins.along, self._lengths[own[::2]] - joins.along], axis=1).ravel()
        ways = np.flatnonzero((network.speeds[own] > 0) & np.repeat(junctions < 0, 2))
        own, behind = own[ways], self._weight(own[ways], np.maximum(0, along[ways]))
        parts.append((sources[ways // 2], size + ways, np.zeros(len(ways))))
        way, turn = matches(own, tails)
        parts.append((size + ways[way], heads[turn], self._weights[own[way]] - behind[way]))
        way, state = matches(own, network.arc)
        parts.append((state, sinks[ways[way] // 2], behind[way]))
        way, other = matches(own, own)
        ahead = behind[other] >= behind[way]
        parts.append((size + ways[way[ahead]], sinks[ways[other[ahead]] // 2], (behind[other] - behind[way])[ahead]))
        tails, heads, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
        return graph_of(tails, heads, size + 4 * count, weights)


def _search(graph: Any, starts: Indices, ends: Indices) -> Array:
    from scipy.sparse.csgraph import dijkstra

    batch = max(1, _CELLS_AT_ONCE // graph.shape[0])
    return np.concatenate(
        [dijkstra(graph, indices=starts[at : at + batch])[:, ends] for at in range(0, len(starts), batch)]
    )
