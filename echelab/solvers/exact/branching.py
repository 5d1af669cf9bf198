"""What to branch on: satellites, trucks and vans first, then assignments and edges (Wang, Bell and Miao 2020, 4.5)."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from echelab.solvers.exact.master import Point
from echelab.solvers.exact.network import needs_no_truck
from echelab.solvers.exact.rows import Row, one_at
from echelab.solvers.exact.supply_model import SupplyModel

_WHOLE = 1e-6


class Candidate(NamedTuple):
    row: Row
    """With no limits yet."""
    value: float
    idle: Sequence[int] = ()
    """The origins that have no van if it is 0."""

    @property
    def fraction(self) -> float:
        return abs(self.value - round(self.value))

    def branches(self) -> tuple[Row, Row]:
        row, below = self.row, math.floor(self.value)
        return replace(row, key=(*row.key, "at most", below), upper=below), replace(
            row, key=(*row.key, "at least", below + 1), lower=below + 1
        )


def _supply_candidates(supply: SupplyModel, point: Point, most: int) -> list[Candidate]:
    values = point.supply
    opened = _in_turn(
        [_opened(supply, values, supply.satellites[supply.satellites[:, supply.decided].any(axis=1)])], most
    )
    if not supply.has_trucks:
        return opened
    trucks, alone = supply.trucks_by_group(values), len(supply.satellites)
    whole = not needs_no_truck(supply.network.problem)

    def by_group(groups: range) -> Iterator[Candidate]:
        """Groups that the same trucks reach count as one."""
        seen, used = set[bytes](), values[supply.trucks] > 0
        for group in (groups[place] for place in _fractional(trucks[groups])):
            if (pattern := supply.reach[group, used].tobytes()) not in seen:
                seen.add(pattern)
                row = Row(("trucks", group), supply=supply.weights((supply.trucks[supply.reach[group]], 1.0)))
                yield Candidate(row, trucks[group], np.flatnonzero(supply.groups[group] & whole).tolist())

    def by_tour() -> Iterator[Candidate]:
        for tour in _fractional(values[supply.trucks]):
            yield Candidate(
                Row(("tour", tour), supply=supply.weights((supply.trucks[tour], 1.0))), values[supply.trucks[tour]]
            )

    last = len(trucks) - 1
    kinds = [by_group(range(last, last + 1)), by_group(range(min(alone, last))), by_group(range(alone, last))]
    return (
        opened
        or _in_turn(kinds, most)
        or _in_turn([_opened(supply, values, np.eye(len(supply.opened), dtype=bool)[supply.decided]), by_tour()], most)
    )


def fleet_candidates(supply: SupplyModel, point: Point, most: int) -> list[Candidate]:
    """On the first echelon, and on the numbers of vans."""
    vans, nodes = point.served[:, 0].sum(), point.edges.shape[1]
    all_vans = (Candidate(Row(("vans",), visits=one_at(0, nodes)), vans) for _ in _fractional(np.array([vans])))
    return _in_turn([iter(_supply_candidates(supply, point, most)), all_vans, _by_origin(point, range(1))], most)


def route_candidates(point: Point, most: int) -> list[Candidate]:
    edges = np.triu(point.edges.sum(axis=0))
    by_edge = (
        Candidate(Row(("edge", place), inside=divmod(place, len(edges))), edges.flat[place])
        for place in _fractional(edges.ravel())
    )
    return _in_turn([_by_origin(point, range(1, len(edges))), by_edge], most)


def branched_edges(rows: Iterable[Row]) -> list[Sequence[int]]:
    return [row.inside for row in rows if row.key[0] == "edge"]


def _by_origin(point: Point, nodes: range) -> Iterator[Candidate]:
    served = point.served
    for place in _fractional(served[:, nodes].ravel()) if len(served) > 1 else ():
        origin, node = place // len(nodes), nodes[place % len(nodes)]
        row = Row(("served", origin, node), visits=one_at(node, served.shape[1]), origins=[origin])
        yield Candidate(row, served[origin, node], [origin] if node == 0 else [])


def _opened(supply: SupplyModel, values: np.ndarray, groups: np.ndarray) -> Iterator[Candidate]:
    totals = groups @ values[supply.opened]
    for place in _fractional(totals):
        origins = np.flatnonzero(groups[place]).tolist()
        row = Row(("opened", *origins), supply=supply.weights((supply.opened[origins], 1.0)))
        yield Candidate(row, totals[place], origins)


def _fractional(values: np.ndarray) -> list[int]:
    """The places, the most fractional first."""
    distance = np.abs(values - np.round(values))
    places = np.flatnonzero(distance > _WHOLE)
    return places[np.argsort(-distance[places].round(6), kind="stable")].tolist()


def _in_turn(kinds: list[Iterator[Candidate]], most: int) -> list[Candidate]:
    turns = itertools.chain.from_iterable(itertools.zip_longest(*kinds))
    return list(itertools.islice((each for each in turns if each is not None), most))
