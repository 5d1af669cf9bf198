"""The master's rows, how routes count in them, and what their duals make a route cost.

Apart from subset rows, each counts visits and edges. So its dual is a toll on arcs, and does not complicate pricing.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from echelab.solvers.exact.parities import BITS, WORDS, Parities, lowest_bit, penalty_of
from echelab.solvers.exact.routes import Routes
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealCube, RealRows, Reals, longs, reals
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.record import Record


@dataclass(frozen=True, eq=False)
class Row:
    key: tuple[Hashable, ...]
    """It begins with the row's kind."""
    lower: float = -math.inf
    upper: float = math.inf
    visits: np.ndarray | None = None
    """A weight for each node. A route visits its base once."""
    inside: Sequence[int] = ()
    per_edge: float = 1.0
    """The weight of each edge between two nodes `inside`."""
    origins: Sequence[int] | None = None
    """Whose routes count. By default, all."""
    supply: np.ndarray | None = None
    """A weight for each column of the supply model."""
    subset: Sequence[int] = ()
    memory: Sequence[int] | None = None
    """Of a subset row. By default, all nodes."""
    stand_in: int = 0
    """Which of the master's stand-ins makes up for what routes lack."""
    is_cut: bool = False
    """Then it may go once it does not bind."""

    @property
    def counts_routes(self) -> bool:
        return self.visits is not None or bool(self.inside) or bool(self.subset)


class Prices(NamedTuple):
    tolls: RealCube
    """By origin and arc."""
    parities: Parities

    def surcharges(self, routes: Routes) -> Reals:
        """What the duals add to each one's cost."""
        add_surcharges(self.tolls, self.parities, routes.origin, routes.stops, found := reals(len(routes)))
        return found

    def reduced_costs(self, routes: Routes) -> Reals:
        return routes.cost + self.surcharges(routes)


class Weights(Record):
    # By node or origin, and row.
    visits: RealRows
    inside: RealRows
    origins: RealRows
    per_edge: Reals
    parities: Parities
    subset_rows: Ints  # the row of each of their bits


class RowPool:
    """Some rows as arrays."""

    def __init__(self, rows: Sequence[Row], nodes: int, origins: int, supply_columns: int) -> None:
        self.lower, self.upper = np.array([row.lower for row in rows]), np.array([row.upper for row in rows])
        self.supply = reals(len(rows), supply_columns)
        visits, inside, whose = reals(nodes, len(rows)), reals(nodes, len(rows)), reals(origins, len(rows))
        member, kept, subset_rows = longs(nodes, WORDS), longs(nodes, WORDS), list[int]()
        for place, row in enumerate(rows):
            whose[slice(None) if row.origins is None else list(row.origins), place] = 1.0
            if row.supply is not None:
                self.supply[place] = row.supply
            if row.visits is not None:
                visits[:, place] = row.visits
            if row.inside:
                inside[list(row.inside), place] = 1.0
            if row.subset:
                word, bit = divmod(len(subset_rows), BITS)
                member[list(row.subset), word] |= 1 << bit
                kept[slice(1, None) if row.memory is None else list(row.memory), word] |= 1 << bit
                subset_rows.append(place)
        self._weights = Weights(
            visits=visits,
            inside=inside,
            origins=whose,
            per_edge=np.array([row.per_edge * bool(row.inside) for row in rows]),
            parities=Parities(words=math.ceil(len(subset_rows) / BITS), member=member, kept=kept, penalty=reals(0)),
            subset_rows=np.array(subset_rows, np.int32),
        )

    def entries(self, routes: Routes) -> RealRows:
        """By route and row."""
        count_entries(self._weights, routes.origin, routes.stops, entries := reals(len(routes), len(self.lower)))
        return entries

    def prices(self, duals: Reals) -> Prices:
        weights, nodes = self._weights, len(self._weights.visits)
        add_tolls(weights, duals, tolls := reals(len(weights.origins), nodes, nodes))
        penalty, priced = -duals[weights.subset_rows], longs(WORDS)
        words, bits = np.divmod(np.flatnonzero(penalty > 0), BITS)
        np.bitwise_or.at(priced, words, 1 << bits)
        member, kept = weights.parities.member & priced, weights.parities.kept & priced
        return Prices(tolls, Parities(words=int(words.max(initial=-1)) + 1, member=member, kept=kept, penalty=penalty))


def one_at(place: int, size: int) -> Reals:
    return (np.arange(size) == place).astype(float)


@kernel
def count_entries(weights: Weights, origin: Ints, stops: IntRows, entries: RealRows) -> None:
    parities = weights.parities
    for route in range(len(origin)):
        found, tail, size = entries[route], 0, 0
        while size == 0 or tail > 0:
            head = stops[route, size]
            visits, one, other = weights.visits[head], weights.inside[tail], weights.inside[head]
            for row in range(len(found)):
                found[row] += visits[row] + weights.per_edge[row] * one[row] * other[row]
            tail, size = head, size + 1
        for row in range(len(found)):
            found[row] *= weights.origins[origin[route], row]
        for word in range(parities.words):
            odd = 0
            for place in range(size):
                odd &= parities.kept[stops[route, place], word]
                even = odd & parities.member[stops[route, place], word]
                odd ^= parities.member[stops[route, place], word]
                while even != 0:
                    found[weights.subset_rows[word * BITS + lowest_bit(even)]] += 1
                    even &= even - 1


@kernel
def add_tolls(weights: Weights, duals: Reals, tolls: RealCube) -> None:
    """A visit's toll is shared by its two edges, so tolls are symmetric."""
    nodes = len(weights.visits)
    for origin in range(len(tolls)):
        for tail in range(nodes):
            at_node = 0.0
            for row in range(len(duals)):
                dual = duals[row] * weights.origins[origin, row]
                at_node -= dual * weights.visits[tail, row] / 2
                if dual != 0 and weights.inside[tail, row] != 0:
                    for head in range(nodes):
                        tolls[origin, tail, head] -= dual * weights.per_edge[row] * weights.inside[head, row]
            for other in range(nodes):
                tolls[origin, tail, other] += at_node
                tolls[origin, other, tail] += at_node


@kernel
def add_surcharges(tolls: RealCube, parities: Parities, origin: Ints, stops: IntRows, found: Reals) -> None:
    for route in range(len(origin)):
        total, tail, size = 0.0, 0, 0
        while size == 0 or tail > 0:
            total += tolls[origin[route], tail, stops[route, size]]
            tail, size = stops[route, size], size + 1
        for word in range(parities.words):
            odd = 0
            for place in range(size):
                odd &= parities.kept[stops[route, place], word]
                total += penalty_of(parities, word, odd & parities.member[stops[route, place], word])
                odd ^= parities.member[stops[route, place], word]
        found[route] += total
