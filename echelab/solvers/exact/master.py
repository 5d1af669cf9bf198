"""The set-partitioning master over van routes.

Every row on routes counts arcs, so its dual is a toll on arcs, and neither cuts nor branching complicate pricing.
"""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from echelab.solvers.exact.common import fewest
from echelab.solvers.exact.network import Network, Route
from echelab.solvers.exact.supply_model import SupplyModel
from echelab.solvers.kernels.runtime.arrays import RealRows, Reals
from echelab.solvers.linear import Program

Limits = dict[int, tuple[float, float]]
"""By row."""
_MOST_ROUTES, _KEPT_ROUTES = 2500, 1200


@dataclass(frozen=True)
class Sum:
    """A linear expression in the flows on arcs and in the supply model's columns."""

    key: tuple[Hashable, ...]
    arcs: Any = None
    """A weight for each arc."""
    origins: Sequence[int] | None = None
    """Whose routes count. By default, all."""
    columns: Mapping[int, float] = field(default_factory=dict)


class Master:
    def __init__(self, network: Network, unit: float, integer: bool = False) -> None:
        self.network, self.unit, self._integer = network, unit, integer
        self.nodes = network.problem.customers + 1
        self.program = Program()
        self.supply = SupplyModel(self.program, network, unit, integer)
        self._first_row, self._first_column = self.program.rows, self.program.columns
        self._rows: dict[Hashable, int] = {}
        self._arcs = sparse.csr_array((0, self.nodes**2))
        self._origins = np.zeros((0, len(network.origins)))
        self._columns: list[Route | None] = []  # None makes up for what a row lacks, at a high cost
        self._known: dict[tuple[int, tuple[int, ...]], float] = {}
        self._limits: Limits = {}
        self._penalty = 0.0
        self._add_first_rows()

    def into(self, customers: ArrayLike) -> RealRows:
        """The weight 1 on each arc that enters this set of nodes."""
        inside = np.isin(np.arange(self.nodes), customers)
        return np.outer(~inside, inside).astype(float)

    def add_rows(self, rows: Iterable[tuple[Sum, float, float]]) -> int:
        """Each with its lower and upper limit. Returns how many were new."""
        new = list({row[0].key: row for row in rows if row[0].key not in self._rows}.values())
        if not new:
            return 0
        weights = (np.zeros(self.nodes**2) if each.arcs is None else each.arcs.ravel() for each, _, _ in new)
        arcs = sparse.vstack([sparse.csr_array(each[None]) for each in weights], format="csr")
        everywhere = range(len(self.network.origins))
        origins = np.array([np.isin(everywhere, each.origins or everywhere) for each, _, _ in new], float)
        for (each, lower, upper), entries in zip(new, self._entries(arcs, origins, self._columns), strict=True):
            used = np.flatnonzero(entries)
            on_routes = dict(zip((used + self._first_column).tolist(), entries[used].tolist(), strict=True))
            self._rows[each.key] = self.program.row(on_routes | dict(each.columns), lower, upper)
        for each, lower, _ in new:
            if each.arcs is not None and not self._integer and lower > -math.inf:
                self.program.column(self._penalty, {self._rows[each.key]: 1.0})
                self._columns.append(None)
        self._arcs, self._origins = sparse.vstack([self._arcs, arcs], format="csr"), np.vstack([self._origins, origins])
        return len(new)

    def row_of(self, expression: Sum) -> int:
        """A row to branch on, which binds only where `limit` says so."""
        self.add_rows([(expression, 0.0, math.inf)])
        return self._rows[expression.key]

    def limit(self, limits: Limits) -> None:
        """Replace the limits of the last call."""
        for row, (lower, upper) in (dict.fromkeys(self._limits, (0.0, math.inf)) | limits).items():
            self.program.highs.changeRowBounds(row, lower, upper)
        self._limits = limits

    def forbidden(self) -> set[Hashable]:
        """The keys of the expressions that are limited to 0."""
        return {key for key, row in self._rows.items() if row in self._limits and self._limits[row][1] == 0}

    def add_routes(self, routes: Iterable[Route]) -> int:
        """Returns how many were new."""
        cheapest = {route[:2]: route for route in sorted(routes, key=lambda route: -route.cost)}
        new = [each for key, each in cheapest.items() if each.cost < self._known.get(key, math.inf) - 1e-9 * self.unit]
        if new:
            self._drop_dear_routes()
            self._known |= {route[:2]: route.cost for route in new}
            entries = np.vstack([np.zeros((self._first_row, len(new))), self._entries(self._arcs, self._origins, new)])
            costs = np.array([route.cost for route in new]) / self.unit
            self.program.add_columns(costs, sparse.csc_array(entries), self._integer)
            self._columns += new
        return len(new)

    def _drop_dear_routes(self) -> None:
        """Keep the program small, by the reduced costs of its last solution."""
        if len(self._known) > _MOST_ROUTES:
            reduced = np.array(self.program.highs.getSolution().col_dual)[self._first_column :]
            bar = max(np.sort(reduced)[_KEPT_ROUTES], 1e-6)
            dear = {place for place, route in enumerate(self._columns) if route and reduced[place] > bar}
            self.program.delete_columns([self._first_column + place for place in sorted(dear)])
            self._columns = [route for place, route in enumerate(self._columns) if place not in dear]
            self._known = {route[:2]: route.cost for route in self._columns if route}

    def set_penalty(self, cost: float) -> None:
        self._penalty = cost / self.unit
        for place, route in enumerate(self._columns):
            if route is None:
                self.program.highs.changeColCost(self._first_column + place, self._penalty)

    def tolls(self) -> Reals:
        """By origin and arc, what the duals add to a route's cost."""
        weighted = self.program.duals[self._first_row :, None] * self._origins
        return -self.unit * (self._arcs.T @ weighted).T.reshape(-1, self.nodes, self.nodes)

    def used(self) -> list[tuple[Route | None, float]]:
        values = self.program.values[self._first_column :]
        return [(self._columns[place], float(values[place])) for place in np.flatnonzero(values > 2e-7)]

    def flows(self) -> Reals:
        """By origin and arc."""
        flows = np.zeros((len(self.network.origins), self.nodes**2))
        for route, value in self.used():
            if route:
                np.add.at(flows[route.origin], self._arcs_of(route), value)
        return flows.reshape(-1, self.nodes, self.nodes)

    def _arcs_of(self, route: Route) -> list[int]:
        return [tail * self.nodes + head for tail, head in itertools.pairwise((0, *route.customers, 0))]

    def _entries(self, arcs: Any, origins: RealRows, routes: Sequence[Route | None]) -> RealRows:
        driven = [self._arcs_of(route) if route else [] for route in routes]
        ends, indices = np.cumsum([0, *map(len, driven)]), np.fromiter(itertools.chain(*driven), int)
        counts = sparse.csc_array((np.ones(len(indices)), indices, ends), shape=(self.nodes**2, len(routes)))
        return (arcs @ counts).toarray() * origins[:, [route.origin if route else 0 for route in routes]]

    def _add_first_rows(self) -> None:
        network, problem, supply = self.network, self.network.problem, self.supply
        leaving = self.into(range(1, self.nodes))
        load = np.tile(network.origins[0].graph.demand / supply.load_unit, (self.nodes, 1))
        rows = [(Sum(("visit", customer), self.into(customer)), 1.0, 1.0) for customer in range(1, self.nodes)]
        rows.append((Sum(("fleet",), leaving), max(1, fewest(problem, problem.only_van)), network.most_vans))
        for place, (satellite, _) in enumerate(network.origins):
            most_vans = min(network.most_vans, problem.max_vans[satellite])
            rows.append((Sum(("open", place), leaving, [place], {supply.opened[place]: -most_vans}), -math.inf, 0.0))
            rows.append((Sum(("load", place), load, [place], {supply.loads[place]: -1.0}), 0.0, 0.0))
        self.add_rows(rows)
