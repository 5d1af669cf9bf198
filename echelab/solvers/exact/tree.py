"""The search tree of `branch-and-price` on one network. The node with the lowest bound goes first."""

import heapq
import itertools
import math
from collections.abc import Generator

import numpy as np

from echelab.model.instance import Instance
from echelab.solvers.exact.common import OutOfBudget, TooLarge, cost_unit, fewest
from echelab.solvers.exact.exploring import explore
from echelab.solvers.exact.master import Point, first_rows
from echelab.solvers.exact.network import Network
from echelab.solvers.exact.node import Node, Unsettled
from echelab.solvers.exact.params import BranchAndPriceParams
from echelab.solvers.exact.pricing import Pricing
from echelab.solvers.exact.solutions import Translator
from echelab.solvers.exact.supply_model import SupplyModel
from echelab.solvers.search import PROVED, Search, best_of, clock_of

_MOST_PAUSED = 40  # nodes that keep their master
_MOST_BYTES = 1_500_000_000  # of open nodes
_MOST_INTEGER = 1000

_Work = Generator[None, None, list[Node]]


class ShareSpent(Exception):
    pass


class Tree:
    def __init__(
        self, instance: Instance, network: Network, params: BranchAndPriceParams, search: Search, share: float = 1.0
    ) -> None:
        """It raises `ShareSpent` after that `share` of what is left of the budget."""
        self._network, self.params, self.search, self._clock = network, params, search, clock_of(search)
        self._ceiling, self._whole = network.ceiling(), network.has_whole_costs() and not network.left_out
        self.supply, self.unit = SupplyModel(network), cost_unit(min(search.cost, self._ceiling))
        self.pricing = Pricing(network, self._clock, params.remembered, params.pricing == "pulse")
        self.widest_gap, self.most_integer = math.inf, _MOST_INTEGER
        self._translator = Translator(instance, self.supply)
        self._open: list[tuple[float, int, Node, _Work | None]] = []
        self._ages = itertools.count(0, -1)
        self._paused = self._bytes = 0
        self._at_root = True
        self._unsettled = math.inf  # the lowest bound of such nodes
        self._seconds_kept = (1 - share) * self._clock.seconds_left() if self._clock.budget.seconds else -math.inf
        self._last_iteration = search.iterations + share * (
            (self._clock.budget.iterations or math.inf) - search.iterations
        )
        self.shallow = share < 1

    def prove(self) -> None:
        """Until the gap is closed, or no more work can raise the bound."""
        network, problem, search = self._network, self._network.problem, self.search
        penalty = min(search.cost, self._ceiling) / max(1, fewest(problem, problem.only_van)) or 1.0
        ways = {place: np.ones(len(origin.graph.ways), bool) for place, origin in enumerate(network.origins)}
        routes = self._translator.routes_in(best_of(search))
        self._push(Node(network.floor(), list(first_rows(self.supply)), routes, ways, penalty))
        while self._open and not (network.left_out and self._unsettled <= self._open[0][0]):
            _, _, node, work = heapq.heappop(self._open)
            self._paused, self._bytes = self._paused - (work is not None), self._bytes - node.size
            self.raise_bound(node, node.bound)
            if node.bound < self.cutoff:
                search.nodes = (search.nodes or 0) + (work is None)
                self._work_on(node, work or explore(self, node))
        self._report(self._unsettled)

    @property
    def cutoff(self) -> float:
        cost = min(self.search.cost, self._ceiling)
        near = cost * (1 - PROVED)
        # That cost need not be whole itself: it may be the ceiling, or that of a start with a dominated tour.
        return min(near, math.ceil(near) - 1 + PROVED * cost + 1e-6) if self._whole else near

    def raise_bound(self, node: Node, bound: float) -> None:
        node.bound = max(node.bound, bound)
        lowest = min(node.bound, self._unsettled, *(each[0] for each in self._open[:1]))
        if lowest < self.cutoff:
            self._report(lowest)

    def take_iteration(self) -> None:
        spent = self._clock.seconds_left() < self._seconds_kept or self.search.iterations >= self._last_iteration
        if spent and self.shallow:
            raise ShareSpent
        if not self._clock.take_iteration():
            raise OutOfBudget

    def offer(self, point: Point) -> bool:
        return self._translator.offer(point, self.search)

    def _work_on(self, node: Node, work: _Work) -> None:
        try:
            next(work)
            while self._paused >= _MOST_PAUSED:
                next(work)
            self._push(node, work)
        except StopIteration as end:
            self._at_root &= not end.value
            for child in end.value:
                self._push(child)
        except Unsettled:
            self._unsettled = min(self._unsettled, node.bound)

    def _push(self, node: Node, work: _Work | None = None) -> None:
        self._paused, self._bytes = self._paused + (work is not None), self._bytes + node.size
        if self._bytes > _MOST_BYTES:
            raise TooLarge("too many open nodes")
        heapq.heappush(self._open, (node.bound, next(self._ages), node, work))

    def _report(self, lowest: float) -> None:
        """No solution that is better than the best so far costs less."""
        if lowest >= self.cutoff:
            self.search.report_bound(self.search.cost)
        else:
            self.search.report_bound(math.ceil(lowest * (1 - PROVED)) if self._whole else lowest * (1 - PROVED))
        if self._at_root:
            self.search.root_bound = self.search.lower_bound
