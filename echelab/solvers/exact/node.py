"""A node of the search tree, and what all nodes of a tree share."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from echelab.solvers.exact.master import Point
from echelab.solvers.exact.params import BranchAndPriceParams
from echelab.solvers.exact.pricing import Pricing, Ways
from echelab.solvers.exact.routes import Routes
from echelab.solvers.exact.rows import Row
from echelab.solvers.exact.supply_model import SupplyModel
from echelab.solvers.search import Search


class Unsettled(Exception):
    """A node can be neither closed nor divided: for rounding errors, or since its solution breaks a rule left out."""


@dataclass
class Node:
    bound: float
    rows: list[Row]
    routes: Routes
    """To begin with."""
    ways: Ways
    penalty: float
    pool: Routes | None = None
    """All the routes that a better solution could use, once they are few enough."""
    duals: dict[Hashable, float] = field(default_factory=dict)
    """The best so far, by the key of their row."""
    narrowed_at: float = math.inf
    """The gap at which its ways were last fixed."""
    too_hard: bool = False
    """Whether subset rows have once made its pricing fail."""

    @property
    def size(self) -> int:
        """In bytes, at most: nodes share much."""
        routes = self.routes.size + (0 if self.pool is None else self.pool.size)
        return routes + sum(each.nbytes for each in self.ways.values()) + 200 * len(self.rows)

    def child(self, rows: list[Row], idle: set[int]) -> "Node":
        """With more rows, which leave these origins idle."""

        def without(routes: Routes) -> Routes:
            return routes[~np.isin(routes.origin, list(idle))] if idle else routes

        ways = {origin: usable for origin, usable in self.ways.items() if origin not in idle}
        pool = None if self.pool is None else without(self.pool)
        return replace(self, rows=self.rows + rows, routes=without(self.routes), ways=ways, pool=pool)


class Shared(Protocol):
    supply: SupplyModel
    pricing: Pricing
    params: BranchAndPriceParams
    search: Search
    unit: float
    shallow: bool
    """Whether to stop once the numbers of vehicles are whole, since a closer network comes next."""
    widest_gap: float
    """At which enumerating is worth a try."""
    most_integer: int
    """The largest pool that is worth an integer program."""

    @property
    def cutoff(self) -> float:
        """A node with this bound holds no better solution."""

    def raise_bound(self, node: Node, bound: float) -> None: ...

    def take_iteration(self) -> None:
        """It may raise `OutOfBudget`."""

    def offer(self, point: Point) -> bool:
        """Report it, if it is whole and passes the checker."""
