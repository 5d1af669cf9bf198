"""Search each origin's routes at given prices: for cheap ones, for the ways that can go, and for all that matter."""

import functools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from echelab.solvers.clock import Clock
from echelab.solvers.exact import enumeration, ng_routes
from echelab.solvers.exact.common import OutOfBudget
from echelab.solvers.exact.duals import new_pricer
from echelab.solvers.exact.graph import least, without_stations
from echelab.solvers.exact.joining import Cursor, list_routes, mark_ways, shelve
from echelab.solvers.exact.labels import DONE, PAUSED, Labels, begin, new_labels
from echelab.solvers.exact.neighbourhoods import longest_route, new_neighbourhoods
from echelab.solvers.exact.network import Network
from echelab.solvers.exact.parities import WORDS, Parities
from echelab.solvers.exact.pulse import new_pulse, propagate
from echelab.solvers.exact.routes import Routes, joined
from echelab.solvers.exact.rows import Prices
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import COST
from echelab.solvers.kernels.runtime.arrays import Ints, ints, longs, reals

Ways = dict[int, np.ndarray]
"""For each origin that may still open, which of its ways a better solution could use."""
_SPARSE_ARCS = 8  # from each customer
_ROUTES_PER_ORIGIN, _ENOUGH_ROUTES = 40, 120
_BETWEEN_LOOKS = 5_000_000  # the effort from one look at the clock to the next
_IMBALANCE, _HALF_STEP = 1.3, 0.02


class Level(Enum):
    SPARSE = auto()
    """Rough dominance, on the best few arcs."""
    ROUGH = auto()
    EXACT = auto()


class TooHard(Exception):
    """The labels have outgrown their room, or the effort that they were allowed."""


class Priced(NamedTuple):
    routes: Routes
    shortfall: float
    """Only if the pricing was exact, the reduced costs of no solution's routes add up to less."""


class Pricing:
    def __init__(self, network: Network, clock: Clock, remembered: int, pulsing: bool) -> None:
        self._network, self._clock, self.pulsing = network, clock, pulsing
        graph = network.origins[0].graph
        nodes, most_ways = len(graph.demand), max(len(origin.graph.ways) for origin in network.origins)
        self.near = new_neighbourhoods(graph, remembered)
        self._no_cuts = no_cuts = Parities(
            words=0, member=longs(nodes, WORDS), kept=longs(nodes, WORDS), penalty=reals(0)
        )
        self._pricer = new_pricer(nodes, no_cuts, _ROUTES_PER_ORIGIN, 1 + longest_route(graph, self.near))
        self._one, self._other, self._bare = (new_labels(graph, most_ways, self.near, self._pricer) for _ in range(3))
        self._labelling, self._enumeration = ng_routes.new_labelling(graph), enumeration.new_enumeration(nodes)
        self._costs = least(graph, COST)[1:, 1:]
        self._full = graph.capacity + SLACK
        self._half = self._full / 2  # where the two directions meet
        self._usable: Ints = ints(0)
        self._guides: dict[bool, np.ndarray] = {}
        self._last_effort, self._turn = math.inf, 0

    @property
    def effort(self) -> int:
        """Of all calls so far. A billion take a few seconds."""
        return self._pricer.effort

    def cheapest(self, prices: Prices, ways: Ways, level: Level, most_effort: float = math.inf) -> Priced:
        """Some routes with a negative reduced cost."""
        pricer, network, found, lowest, steepest = self._pricer, self._network, list[Routes](), 0.0, 0.0
        self._last_effort = self.effort + most_effort
        self._turn += 1
        for origin in np.roll(list(ways), self._turn).tolist():
            if level != Level.EXACT and sum(map(len, found)) >= _ENOUGH_ROUTES:
                break
            self._open(origin, prices, ways, bar=0.0)
            if level == Level.SPARSE and len(self._costs) > _SPARSE_ARCS + 1:
                ranks = np.argpartition(self._costs + pricer.toll[1:, 1:], _SPARSE_ARCS, axis=1)[:, :_SPARSE_ARCS]
                np.put_along_axis(near := np.zeros(self._costs.shape, bool), ranks, True, axis=1)
                pricer.toll[1:, 1:][~(near | near.T)] = math.inf
            if level == Level.EXACT and self.pulsing:
                self._pulse()
            else:
                self._meet(rough=level != Level.EXACT)
            lowest, steepest = min(lowest, pricer.lowest), min(steepest, pricer.steepest)
            found.append(self._found(origin, prices))
        by_load = network.problem.total_demand * steepest if steepest > -math.inf else -math.inf
        return Priced(joined(found), max(network.most_vans * lowest, by_load))

    def narrow(
        self, prices: Prices, ways: Ways, gap: float, most_effort: float, room: int, edges: Sequence[Sequence[int]]
    ) -> tuple[Ways, Routes | None]:
        """The ways of the routes with a reduced cost below `gap`, and those routes too if there is `room` for them.

        Routes that differ in any of these `edges` do not dominate each other. The effort is for each step.
        """
        narrowed, pool = dict(ways), list[Routes]()
        self._enumeration.edge_bits[:] = 0
        for bit, (one, other) in enumerate(edges if room else ()):
            self._enumeration.edge_bits[[one, other], [other, one]] |= 1 << bit
        for done, origin in enumerate(ways):
            with suppress(TooHard):
                self._last_effort = self.effort + most_effort
                self._open(origin, prices, ways, gap)
                backward = self._label_below_bar()
                self._finish(mark_ways, self._one, backward, needed := ints(len(self._usable)), Cursor())
                narrowed[origin], self._usable, self._last_effort = needed > 0, needed, self.effort + most_effort
                if room and len(pool) == done:
                    pool.append(self._enumerate(origin, backward, room - sum(map(len, pool))))
        left = {origin: usable for origin, usable in narrowed.items() if usable.any()}
        return left, joined(pool) if len(pool) == len(ways) else None

    def _open(self, origin: int, prices: Prices, ways: Ways, bar: float) -> None:
        pricer, shared = self._pricer, self._network.problem.only_van.fixed_cost / 2
        pricer.bar, pricer.lowest, pricer.steepest, pricer.found = bar, 0.0, 0.0, 0
        pricer.toll[:], pricer.parities = prices.tolls[origin], prices.parities
        pricer.toll[0] -= shared  # so that a path costs the same in both directions
        pricer.toll[:, 0] += shared
        self._one.graph = self._other.graph = self._network.origins[origin].graph
        self._usable, self._guides = ways[origin].astype(np.int32), {}

    def _meet(self, rough: bool) -> None:
        """Label up to half the load from both ends of a route, and join the halves."""
        pricer, forward, half = self._pricer, self._one, self._half
        backward = self._label_second_half(rough, forward if self._network.symmetric else self._other)
        if not self._network.symmetric:
            self._label(forward, backward, backward=False, rough=rough, made_up_to=half)
        self._finish(list_routes, forward, backward, half, Cursor())
        pricer.steepest = min(pricer.steepest, pricer.lowest / half)
        if not rough and max(forward.count, backward.count) > _IMBALANCE * min(forward.count, backward.count):
            step = math.copysign(_HALF_STEP * self._full, backward.count - forward.count)
            self._half = min(max(half + step, self._full / 4), self._full)

    def _pulse(self) -> None:
        self._label(self._other, self._one, backward=True)
        shelve(self._other)
        self._finish(propagate, new_pulse(self._other.graph, self._usable), self._other)
        self._pricer.steepest = -math.inf

    def _label_second_half(self, rough: bool, labels: Labels) -> Labels:
        """Where all is symmetric, a path from the base serves as the path back."""
        backward, rest = not self._network.symmetric, self._full - self._half
        self._label(labels, labels, backward=backward, rough=rough, extended_up_to=rest)
        shelve(labels)
        return labels

    def _label_below_bar(self) -> Labels:
        """All the labels of such routes, forward in `_one`. Returns the backward ones."""
        self._label(self._one, self._label_second_half(False, self._other), False, completed_beyond=self._half)
        shelve(self._one)
        if self._network.symmetric:
            return self._one
        self._label(self._other, self._one, backward=True, completed_beyond=-math.inf)
        shelve(self._other)
        return self._other

    def _enumerate(self, origin: int, backward: Labels, room: int) -> Routes:
        labels = self._other if backward is self._one else self._one
        begin(labels, False, self._usable)
        enumeration.restart(self._enumeration, room)
        self._finish(enumeration.enumerate_routes, self._enumeration, labels, backward)
        return enumeration.enumerated(self._enumeration, labels, origin)

    def _label(self, labels: Labels, opposite: Labels, backward: bool, rough: bool = False, **loads: float) -> None:
        self._aim(rough, -math.inf if rough else self._guide(backward), **loads)
        self._extend(labels, opposite, backward, self._usable)

    def _guide(self, backward: bool) -> np.ndarray | float:
        """Bounds on the rest of a route, by labels from its other end that know no battery and no subset row."""
        pricer, graph, parities = self._pricer, self._one.graph, self._pricer.parities
        if self._network.problem.timed or (graph.reach == math.inf and not parities.words):
            return -math.inf
        if backward not in self._guides:
            self._bare.graph, pricer.parities = without_stations(graph, self._usable), self._no_cuts
            self._aim(False, -math.inf)
            self._extend(self._bare, self._bare, not backward, ints(len(self._bare.graph.ways), fill=1))
            shelve(self._bare)
            self._guides[backward], pricer.parities = self._bare.to_go.copy(), parities
        return self._guides[backward]

    def _aim(self, rough: bool, to_go: np.ndarray | float, **loads: float) -> None:
        labelling = self._labelling
        labelling.fronts.rough, labelling.to_go[:] = rough, to_go
        for name in ("extended_up_to", "made_up_to", "completed_beyond"):
            setattr(labelling, name, loads.get(name, math.inf))

    def _extend(self, labels: Labels, opposite: Labels, backward: bool, usable: Ints) -> None:
        begin(labels, backward, usable)
        ng_routes.restart(self._labelling)
        self._finish(ng_routes.extend_labels, self._labelling, labels, opposite)

    def _finish(self, kernel: Callable[..., int], *arguments: object) -> None:
        work = functools.partial(kernel, *arguments)
        while (status := work(self.effort + _BETWEEN_LOOKS)) == PAUSED and self.effort < self._last_effort:
            if self._clock.seconds_left() <= 0:
                raise OutOfBudget
        if self._clock.seconds_left() <= 0:
            raise OutOfBudget
        if status != DONE:
            raise TooHard

    def _found(self, origin: int, prices: Prices) -> Routes:
        pricer = self._pricer
        stops = pricer.stops[: pricer.found]
        sizes = (stops == 0).argmax(axis=1)
        width = sizes.max(initial=0) + 1
        stops = np.where(np.arange(width) < sizes[:, None], stops[:, :width], 0)
        routes = Routes(ints(pricer.found, fill=origin), pricer.reduced_cost[: pricer.found].copy(), stops)
        routes.cost[:] -= prices.surcharges(routes)
        return routes
