"""Find van routes of negative reduced cost: on the best few arcs, then roughly on all, and at last exactly."""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from echelab.solvers.clock import Clock
from echelab.solvers.exact.common import OutOfBudget, TooLarge
from echelab.solvers.exact.graph import Graph, backwards, least
from echelab.solvers.exact.market import Market, new_market
from echelab.solvers.exact.network import Network, Route
from echelab.solvers.exact.ng_routes import DONE, PAUSED, begin_labelling, extend_labels, longest_route, new_labelling
from echelab.solvers.exact.pulse import new_pulse, propagate
from echelab.solvers.kernels.routes.charging.labeller import COST
from echelab.solvers.kernels.runtime.arrays import RealRows

SPARSE, ROUGH, EXACT = range(3)
_SPARSE_ARCS = 7  # from each customer
_ROUTES_PER_ORIGIN = 30
_EFFORT = 2_000_000  # between two looks at the clock
_MOST_ENUMERATED, _ENUMERATION_CALLS = 20_000, 4


class Pricing:
    def __init__(self, network: Network, clock: Clock, remembered: int, pulsing: bool) -> None:
        self._clock, self._pulsing = clock, pulsing
        self._graphs = [origin.graph for origin in network.origins]
        self._backwards = functools.cache(lambda origin: backwards(self._graphs[origin]))
        self._electric = network.problem.only_van.electric
        self._lengths = least(self._graphs[0], COST)[1:, 1:]
        self._labelling = new_labelling(self._graphs[0], remembered)
        nodes = len(self._graphs[0].demand)
        self._market = new_market(nodes, _ROUTES_PER_ORIGIN, longest_route(self._graphs[0], self._labelling))
        self._catalogue = new_market(nodes, _MOST_ENUMERATED, nodes)

    def cheapest(self, origin: int, toll: RealRows, bar: float, level: int) -> tuple[list[Route], float]:
        """Some routes with a reduced cost below `bar`, and at the level `EXACT` a lower bound on all."""
        graph, market, exact = self._graphs[origin], self._market, level == EXACT
        if level == SPARSE:
            toll, ranks = toll.copy(), (self._lengths + toll[1:, 1:]).argsort(axis=1, kind="stable")
            np.put_along_axis(toll[1:, 1:], ranks[:, _SPARSE_ARCS:], math.inf, axis=1)
        self._open(market, origin, toll, bar, bounded=exact and (self._pulsing or self._electric))
        if exact and self._pulsing:
            self._finish(functools.partial(propagate, graph, new_pulse(graph, enumerating=False), market))
        else:
            self._label(graph, market, rough=not exact, bounding=False)
        return self._routes(market, origin), min(bar, market.lowest)

    def all_below(self, origin: int, toll: RealRows, bar: float) -> list[Route] | None:
        """Every elementary route with a reduced cost below `bar`, or None if they are too many."""
        graph, market = self._graphs[origin], self._catalogue
        self._open(market, origin, toll, bar, bounded=True)
        pulse = functools.partial(propagate, graph, new_pulse(graph, enumerating=True), market)
        return self._routes(market, origin) if self._finish(pulse, _ENUMERATION_CALLS) else None

    def _open(self, market: Market, origin: int, toll: RealRows, bar: float, bounded: bool) -> None:
        market.bar, market.lowest, market.found = bar, math.inf, 0
        market.to_go[:] = math.inf if bounded else -math.inf
        if bounded:
            market.toll[:] = toll.T
            self._label(self._backwards(origin), market, rough=False, bounding=True)
        market.toll[:] = toll

    def _label(self, graph: Graph, market: Market, rough: bool, bounding: bool) -> None:
        self._labelling.rough, self._labelling.bounding = rough, bounding
        begin_labelling(graph, self._labelling)
        if not self._finish(functools.partial(extend_labels, graph, self._labelling, market)) and not rough:
            raise TooLarge("too many labels in pricing")

    def _finish(self, work: Callable[[int], int], most_calls: float = math.inf) -> bool:
        while (status := work(_EFFORT)) == PAUSED and (most_calls := most_calls - 1) > 0:
            if self._clock.seconds_left() <= 0:
                raise OutOfBudget
        return status == DONE

    def _routes(self, market: Market, origin: int) -> list[Route]:
        routes, found, toll = [], market.found, market.toll.tolist() if market.found else []
        rows = zip(market.stops[:found].tolist(), market.size.tolist(), market.reduced_cost.tolist(), strict=False)
        for stops, size, reduced_cost in rows:
            tolls = math.fsum(toll[tail][head] for tail, head in itertools.pairwise([0, *stops[:size], 0]))
            routes.append(Route(origin, tuple(stops[:size]), reduced_cost - tolls))
        return routes
