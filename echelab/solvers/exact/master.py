"""The set-partitioning master of one node: the supply model's columns, and one for each van route at hand."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from echelab.solvers.exact.common import fewest
from echelab.solvers.exact.routes import Routes, joined, routes_of
from echelab.solvers.exact.rows import Row, RowPool, one_at
from echelab.solvers.exact.supply_model import SupplyModel
from echelab.solvers.kernels.runtime.arrays import RealCube, RealRows, Reals, reals
from echelab.solvers.linear import Program

USED = 2e-7


class Point(NamedTuple):
    """A solution of the master."""

    supply: Reals
    routes: Routes
    shares: Reals
    """Of those routes."""
    edges: RealCube
    """By origin and two nodes, either way round: how often vans drive between them."""

    @property
    def served(self) -> RealRows:
        """By origin and node. At the base, that is the number of vans."""
        return self.edges.sum(axis=2) / 2


class Master:
    def __init__(
        self,
        supply: SupplyModel,
        unit: float,
        penalty: float,
        rows: Sequence[Row],
        routes: Routes,
        integer: bool = False,
    ) -> None:
        """Stand-ins make up for missing routes, at the `penalty`: one for each customer, and one for other rows."""
        self.supply, self.unit, self._integer, self.program = supply, unit, integer, Program()
        self.nodes = supply.network.problem.customers + 1
        self.rows: list[Row] = []
        self.routes = routes_of([])
        self._stand_ins = len(supply.costs) + np.arange(self.nodes)
        self._known: dict[Hashable, float] = {}
        self._table: RowPool | None = None
        costs = np.append(supply.costs, np.full(self.nodes, penalty)) / unit
        upper = np.append(supply.upper, np.full(self.nodes, 0.0 if integer else math.inf))
        self.program.set(presolve="choose" if integer else "off")
        self.program.add_columns(costs, reals(len(costs), 0), upper)
        self.program.make_integer([*supply.decided, *supply.trucks] if integer else [])
        self._first_route = self.program.columns
        self.add_rows(rows)
        self.add_routes(routes)

    @property
    def table(self) -> RowPool:
        self._table = self._table or self._tabulate(self.rows)
        return self._table

    def add_rows(self, rows: Iterable[Row]) -> int:
        """Returns how many were new."""
        known = {row.key for row in self.rows}
        new = list({row.key: row for row in rows if row.key not in known}.values())
        if new:
            table, stand_ins = self._tabulate(new), reals(len(new), self.nodes)
            for place, row in enumerate(new):
                if row.counts_routes and row.lower > -math.inf:
                    stand_ins[place, row.stand_in] = 1.0
            entries = np.hstack([table.supply, stand_ins, table.entries(self.routes).T])
            self.program.add_rows(entries, table.lower, table.upper)
            self.rows, self._table = self.rows + new, None if self.rows else table
        return len(new)

    def remove_rows(self, gone: np.ndarray) -> None:
        if gone.any():
            self.program.delete_rows(np.flatnonzero(gone))
            self.rows, self._table = [row for row, goes in zip(self.rows, gone, strict=True) if not goes], None

    def limit(self, place: int, lower: float, upper: float) -> None:
        self.program.highs.changeRowBounds(place, lower, upper)
        self.rows[place] = replace(self.rows[place], lower=lower, upper=upper)
        self.table.lower[place], self.table.upper[place] = lower, upper

    def add_routes(self, routes: Routes, most: float = math.inf) -> int:
        """The first `most` that are new, or cheaper than they were known. Returns how many."""
        new: list[int] = []
        for place, route in enumerate(routes.listed()):
            if len(new) < most and route.cost < self._known.get(key := route.key, math.inf) - 1e-9 * self.unit:
                self._known[key] = route.cost
                new.append(place)
        if len(routes := routes[new]):
            upper = np.full(len(new), 1.0 if self._integer else math.inf)
            self.program.add_columns(routes.cost / self.unit, self.table.entries(routes), upper, self._integer)
            self.routes = joined([self.routes, routes])
        return len(new)

    def remove_routes(self, gone: np.ndarray) -> None:
        if gone.any():
            self.program.delete_columns(self._first_route + np.flatnonzero(gone))
            for route in self.routes[gone].listed():
                self._known.pop(route.key, None)
            self.routes = self.routes[~gone]

    def remove_idle_cuts(self) -> None:
        """By the last solution. A subset row costs so much in pricing that it also goes if it merely binds."""
        solution, table = self.program.highs.getSolution(), self.table
        values, unpriced = np.array(solution.row_value), np.abs(solution.row_dual) < 1e-9
        slack = np.minimum(values - table.lower, table.upper - values) > 1e-4
        self.remove_rows(
            unpriced & [row.is_cut and (bool(row.subset) or s) for row, s in zip(self.rows, slack, strict=True)]
        )

    def set_penalty(self, cost: float) -> None:
        for column in self._stand_ins.tolist():
            self.program.highs.changeColCost(column, cost / self.unit)

    def needs_stand_ins(self) -> bool:
        return bool(self.program.values[self._stand_ins].max() > USED)

    def duals(self) -> Reals:
        """In the instance's unit, and strictly of the signs that the rows' limits allow."""
        duals, table = self.unit * self.program.duals, self.table
        return np.where(np.where(duals > 0, table.lower > -math.inf, table.upper < math.inf), duals, 0.0)

    def bound_without_routes(self, duals: Reals) -> float:
        """A solution costs at least this, plus the reduced costs of its routes. That holds for any such duals."""
        table, supply, priced = self.table, self.supply, np.flatnonzero(duals)
        limits = np.where(duals > 0, table.lower, table.upper)[priced]
        reduced = supply.costs - np.einsum("r,rc", duals[priced], table.supply[priced])
        return float((duals[priced] * limits).sum() + (np.minimum(reduced, 0.0) * supply.upper).sum())

    def point(self) -> Point:
        values = self.program.values
        used = np.flatnonzero(values[self._first_route :] > USED)
        routes, shares = self.routes[used], values[self._first_route + used]
        edges = reals(len(self.supply.opened), self.nodes, self.nodes)
        tails = np.hstack([np.zeros_like(routes.stops[:, :1]), routes.stops[:, :-1]])
        np.add.at(edges, (routes.origin[:, None], tails, routes.stops), shares[:, None] * (tails + routes.stops > 0))
        return Point(values[: len(self.supply.costs)], routes, shares, edges + edges.transpose(0, 2, 1))

    def _tabulate(self, rows: Sequence[Row]) -> RowPool:
        return RowPool(rows, self.nodes, len(self.supply.opened), len(self.supply.costs))


def first_rows(supply: SupplyModel) -> Iterator[Row]:
    network, problem = supply.network, supply.network.problem
    nodes = problem.customers + 1
    vans, load = one_at(0, nodes), network.origins[0].graph.demand / supply.load_unit
    for customer in range(1, nodes):
        yield Row(("visit", customer), 1.0, 1.0, one_at(customer, nodes), stand_in=customer)
    yield Row(("fewest vans",), lower=max(1, fewest(problem, problem.only_van)), visits=vans)
    yield Row(("most vans",), upper=network.most_vans, visits=vans)
    for place, origin in enumerate(network.origins):
        opened = supply.weights((supply.opened[place], -min(network.most_vans, origin.most_vans)))
        shipped = supply.weights((supply.loads[place], -1.0))
        yield Row(("open", place), upper=0.0, visits=vans, origins=[place], supply=opened)
        yield Row(("load", place), upper=0.0, visits=load, origins=[place], supply=shipped)
    yield from supply.first_rows()
