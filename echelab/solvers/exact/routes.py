"""Many van routes at once, as the master and a node's pool hold them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, Reals, ints


class Route(NamedTuple):
    origin: int
    customers: tuple[int, ...]
    """As nodes of the origin's graph."""
    cost: float

    @property
    def key(self) -> tuple[int, tuple[int, ...]]:
        """No row tells a route from its reverse."""
        return self.origin, min(self.customers, self.customers[::-1])


@dataclass(frozen=True)
class Routes:
    origin: Ints
    cost: Reals
    stops: IntRows
    """Each row ends with at least one 0."""

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, chosen: Any) -> "Routes":
        return Routes(self.origin[chosen], self.cost[chosen], self.stops[chosen])

    @property
    def size(self) -> int:
        """In bytes."""
        return self.origin.nbytes + self.cost.nbytes + self.stops.nbytes

    def listed(self) -> list[Route]:
        rows = zip(self.origin.tolist(), self.stops.tolist(), self.cost.tolist(), strict=True)
        return [Route(origin, tuple(stops[: stops.index(0)]), cost) for origin, stops, cost in rows]


def routes_of(routes: Sequence[Route]) -> Routes:
    stops = ints(len(routes), 1 + max((len(route.customers) for route in routes), default=0))
    for row, route in zip(stops, routes, strict=True):
        row[: len(route.customers)] = route.customers
    origins, costs = [route.origin for route in routes], [route.cost for route in routes]
    return Routes(np.array(origins, np.int32), np.array(costs, float), stops)


def joined(parts: Iterable[Routes]) -> Routes:
    parts = [routes_of([]), *parts]
    stops, first = ints(sum(map(len, parts)), max(part.stops.shape[1] for part in parts)), 0
    for part in parts:
        stops[first : first + len(part), : part.stops.shape[1]] = part.stops
        first += len(part)
    return Routes(np.concatenate([part.origin for part in parts]), np.concatenate([part.cost for part in parts]), stops)
