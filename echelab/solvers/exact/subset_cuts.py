"""Subset-row cuts with limited memory (Jepsen et al. 2008; Pecin et al. 2017).

Of any three customers, at most one route serves two or more. A cut's memory holds only the customers that it needs to
be violated, since every label must carry it for as long as it stays among them.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from echelab.solvers.exact.master import Point
from echelab.solvers.exact.routes import Route
from echelab.solvers.exact.rows import Row
from echelab.solvers.kernels.runtime.arrays import IntRows, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import kernel

_VIOLATION = 0.03
_MOST_TRIPLES = 20_000
_CUTS_PER_CUSTOMER = 4  # in a round


def subset_cuts(point: Point, rows: Sequence[Row], most: int, limited: bool) -> Iterator[Row]:
    """One on the same customers as one of the `rows` has its memory too, and should replace it."""
    nodes, routes = point.edges.shape[1], point.routes.listed()
    visits = ints(nodes, len(routes))
    np.add.at(visits, (point.routes.stops, np.arange(len(routes))[:, None]), 1)
    triples, totals = ints(_MOST_TRIPLES, 3), reals(_MOST_TRIPLES)
    found = find_triples(visits, point.shares, reals(nodes, nodes), triples, totals)
    memories = {row.subset: row.memory or () for row in rows if row.subset}
    uses: Counter[int] = Counter()
    for place in np.argsort(-totals[:found].round(6), kind="stable").tolist():
        subset = tuple(triples[place].tolist())
        if uses.total() < 3 * most and all(uses[customer] < _CUTS_PER_CUSTOMER for customer in subset):
            uses.update(subset)
            counted = [routes[each] for each in np.flatnonzero(visits[list(subset)].sum(axis=0) > 1)]
            memory = tuple(sorted({*memories.get(subset, ()), *_memory(subset, counted)})) if limited else None
            yield subset_row(subset, memory)


def subset_row(subset: Sequence[int], memory: Sequence[int] | None) -> Row:
    return Row(("subset", subset, memory), upper=1.0, subset=subset, memory=memory, is_cut=True)


def _memory(subset: tuple[int, ...], routes: list[Route]) -> set[int]:
    """With which each of these routes counts in full."""
    memory = set(subset)
    for route in routes:
        places = [place for place, customer in enumerate(route.customers) if customer in subset]
        choices = [
            {each for first, last in zip(kept[::2], kept[1::2], strict=False) for each in route.customers[first:last]}
            for kept in (places, places[len(places) % 2 :])
        ]
        memory |= min(choices, key=lambda between: len(between - memory))
    return memory


@kernel
def find_triples(visits: IntRows, shares: Reals, together: RealRows, triples: IntRows, totals: Reals) -> int:
    """`visits` are by node and route, and `together` is scratch. Returns how many violated ones it has listed."""
    nodes, found = len(visits), 0
    for one in range(1, nodes):
        for other in range(one + 1, nodes):
            for route in range(len(shares)):
                together[one, other] += shares[route] * ((visits[one, route] + visits[other, route]) // 2)
    for one in range(1, nodes):
        for other in range(one + 1, nodes):
            for third in range(other + 1, nodes):
                if together[one, other] + together[one, third] + together[other, third] <= 1 + _VIOLATION:
                    continue
                total = 0.0
                for route in range(len(shares)):
                    total += shares[route] * ((visits[one, route] + visits[other, route] + visits[third, route]) // 2)
                if total > 1 + _VIOLATION and found < len(totals):
                    triples[found, 0], triples[found, 1], triples[found, 2], totals[found] = one, other, third, total
                    found += 1
    return found
