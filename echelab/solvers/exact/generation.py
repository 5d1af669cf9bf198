"""Column generation at one node.

Every bound is Lagrangian: it is computed from some duals and an exact search of the routes, and so does not rest on
the linear program's tolerances. Duals are smoothed towards the best so far (Wentges 1997).
"""

import math
from contextlib import suppress

import numpy as np

from echelab.solvers.exact.common import OutOfBudget, TooLarge
from echelab.solvers.exact.master import Master
from echelab.solvers.exact.neighbourhoods import allows
from echelab.solvers.exact.node import Node, Shared, Unsettled
from echelab.solvers.exact.pricing import Level, Priced, TooHard
from echelab.solvers.exact.routes import Routes
from echelab.solvers.exact.rows import Prices
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.search import PROVED, clock_of

_NEGATIVE = -1e-6  # a reduced cost, in the master's unit
_ROUTES_PER_ROUND = 120
_MOST_ROUTES, KEPT_ROUTES = 1500, 700
_MOST_PENALTY = 1e4  # times the cost to beat
_CLOSE_ENOUGH = 0.02  # of the gap: a bound this near to the master's value is not worth more rounds
_ROUNDS_TO_BOUND, _BOUNDING_EFFORT = 30, 10_000_000  # the latter for each round
_MOST_EFFORT = 4_000_000_000  # of exact pricing with subset rows


class Generation:
    def __init__(self, shared: Shared, node: Node) -> None:
        self._shared, self.node = shared, node
        self.master = Master(shared.supply, shared.unit, node.penalty, node.rows, node.routes)
        self.value = -math.inf
        """Of the master."""
        self.bound = -math.inf
        self.prices: Prices
        """The last bound of `run`, and the prices that gave it."""
        self.effort = 0.0
        """Of the exact pricing for that."""
        self._best = -math.inf  # what the node's duals promise, by the pricing that was tried on them
        self._rounds, self._patience = 0, _ROUNDS_TO_BOUND
        self.drop_cycles()

    def run(self, exactly: bool) -> bool:
        """Until pricing finds no route, or no quick pricing does. Says whether the node may hold a better solution."""
        shared, master, node = self._shared, self.master, self.node
        while node.bound < shared.cutoff:
            shared.take_iteration()
            if self.solve() == math.inf:
                return False
            if master.add_rows(shared.supply.broken_rows(master.program.values)):
                continue
            duals = master.duals()
            if node.pool is None and self._price_quickly(duals):
                self._bound_now_and_then()
                continue
            lacking = master.needs_stand_ins()
            if node.pool is None and not (exactly or lacking or self.value >= shared.cutoff):
                return True
            if not self._price_exactly(duals, to_the_end=lacking):
                continue
            if self.value >= shared.cutoff and node.bound >= shared.cutoff * (1 - PROVED):
                return False
            if not lacking:
                return node.bound < shared.cutoff
            if node.penalty > _MOST_PENALTY * shared.cutoff:
                raise Unsettled
            node.penalty *= 4
            master.set_penalty(node.penalty)
        return False

    def estimate(self, rounds: int) -> float:
        """The master's value after so many quick rounds. It is no bound."""
        for _ in range(rounds):
            if self.solve() == math.inf:
                return math.inf
            prices, routes = self.master.table.prices(self.master.duals()), self.node.pool
            try:
                if routes is None:
                    routes = self._shared.pricing.cheapest(prices, self.node.ways, Level.SPARSE).routes
            except TooHard:
                return self.value
            if not self._add(routes, prices):
                return self.value
        return self.solve()

    def solve(self) -> float:
        program = self.master.program
        value = program.solve(clock_of(self._shared.search).seconds_left)
        if program.is_infeasible:
            value = math.inf
        elif value is None or not program.is_optimal:
            raise OutOfBudget
        self.value = value * self.master.unit
        return self.value

    def drop_cycles(self) -> None:
        """Those that the neighbourhoods have come to forbid."""
        near, routes = self._shared.pricing.near, self.master.routes
        ordered = np.sort(routes.stops, axis=1)
        gone = ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)).any(axis=1)
        gone[gone] = [not allows(near, route.customers) for route in routes[gone].listed()]
        self.master.remove_routes(gone)

    def _price_quickly(self, duals: Reals) -> bool:
        """Says whether routes were added."""
        shared, prices = self._shared, self.master.table.prices(duals)
        tries = [(duals, Level.SPARSE), (duals, Level.ROUGH)]
        if self.node.duals and (share := shared.params.smoothing):
            tries.insert(0, (share * self._best_duals() + (1 - share) * duals, Level.SPARSE))
        for tried, level in tries:
            with suppress(TooHard):
                at = prices if tried is duals else self.master.table.prices(tried)
                routes, shortfall = shared.pricing.cheapest(at, self.node.ways, level)
                self._consider(tried, self.master.bound_without_routes(tried) + shortfall)
                if self._add(routes, prices):
                    return True
        return False

    def _price_exactly(self, duals: Reals, to_the_end: bool) -> bool:
        """Says whether the master is solved, or nearly."""
        shared, master, before = self._shared, self.master, self._shared.pricing.effort
        self.prices = master.table.prices(duals)
        try:
            routes, shortfall = self._search_all(self.prices, _MOST_EFFORT if self.prices.parities.words else math.inf)
        except TooHard:
            self._give_up_subset_rows()
            return False
        self.bound, self.effort = master.bound_without_routes(duals) + shortfall, shared.pricing.effort - before
        self._rounds, self._best = 0, -math.inf
        self._consider(duals, self.bound)
        shared.raise_bound(self.node, self.bound)
        gap = min(shared.cutoff - self.value, 0.01 * self.value)
        return (not to_the_end and self.value - self.bound < _CLOSE_ENOUGH * gap) or not self._add(routes, self.prices)

    def _search_all(self, prices: Prices, most_effort: float) -> Priced:
        if (pool := self.node.pool) is None:
            return self._shared.pricing.cheapest(prices, self.node.ways, Level.EXACT, most_effort)
        reduced = prices.reduced_costs(pool)
        return Priced(pool[reduced < 0], self._shared.supply.network.most_vans * reduced.min(initial=0.0))

    def _give_up_subset_rows(self) -> None:
        """The newer half."""
        places = [place for place, row in enumerate(self.master.rows) if row.subset]
        if not places:
            raise TooLarge("too many labels in pricing")
        self.master.remove_rows(np.isin(np.arange(len(self.master.rows)), places[len(places) // 2 :]))
        self.node.too_hard = True

    def _bound_now_and_then(self) -> None:
        """So that a search that is cut short has a good bound."""
        self._rounds += 1
        if self._rounds >= self._patience and self._best > self.node.bound + 1e-3 * abs(self.node.bound):
            duals, self._rounds = self._best_duals(), 0
            try:
                _, shortfall = self._search_all(self.master.table.prices(duals), self._patience * _BOUNDING_EFFORT)
                self._shared.raise_bound(self.node, self.master.bound_without_routes(duals) + shortfall)
            except TooHard:
                self._patience *= 2

    def _best_duals(self) -> Reals:
        return np.array([self.node.duals.get(row.key, 0.0) for row in self.master.rows])

    def _consider(self, duals: Reals, promise: float) -> None:
        if promise > self._best:
            self._best = promise
            self.node.duals = {
                row.key: dual for row, dual in zip(self.master.rows, duals.tolist(), strict=True) if dual
            }

    def _add(self, routes: Routes, prices: Prices) -> int:
        """The best of those that the master wants. Dear ones make room for them."""
        master, reduced = self.master, prices.reduced_costs(routes)
        wanted = np.flatnonzero(reduced < _NEGATIVE * master.unit)
        wanted = wanted[np.argsort(reduced[wanted], kind="stable")[: 3 * _ROUTES_PER_ROUND]]
        if not (added := master.add_routes(routes[wanted], _ROUTES_PER_ROUND)):
            return 0
        if len(master.routes) > _MOST_ROUTES:
            reduced = prices.reduced_costs(master.routes)
            master.remove_routes(reduced > max(np.sort(reduced)[KEPT_ROUTES], -_NEGATIVE * master.unit))
        return added
