"""Of a register with thousands of stations, choose those that a search works with.

Nearly each one is the best for some arc, so this is a heuristic. It keeps every place within range of some home, but
knows nothing of times.
"""

import math
import weakref
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from echelab.model.charging import power_at
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Node, Station
from echelab.solvers.kernels.problem.geometry import Metric, coordinates, in_space
from echelab.solvers.kernels.problem.limits import SLACK, limit
from echelab.solvers.kernels.problem.neighbours import nearest_points
from echelab.solvers.kernels.problem.ruler import is_large
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals

MOST_STATIONS = 256  # unless it takes more to reach every place
_MOST_LENGTHS = 4_000_000  # in memory at once
_CUSTOMERS_A_STATION = 25  # in a large city
_NEAR = 2  # places, on the way to which a station is sought
_chosen: dict[int, tuple[list[int], list[int]]] = {}


class _Driver(NamedTuple):
    """One electric type. Nodes go by their place in `instance.nodes`."""

    metric: Metric
    reach: float
    chained: bool
    homes: Ints
    served: Ints


def usable_stations(instance: Instance) -> list[int]:
    """As places in `instance.nodes`. The main ones come first."""
    main, local = _selection(instance)
    return main + local


def main_stations(instance: Instance) -> list[int]:
    """Those that chains and long arcs may use. Only a large city has others."""
    return _selection(instance)[0]


def _selection(instance: Instance) -> tuple[list[int], list[int]]:
    stations = np.arange(len(instance.nodes) - len(instance.stations), len(instance.nodes), dtype=np.int32)
    if len(stations) <= MOST_STATIONS:
        return stations.tolist(), []
    if id(instance) not in _chosen:
        main = _choose(instance, stations)
        _chosen[id(instance)] = main, _local(instance, stations, main) if main and is_large(instance) else []
        weakref.finalize(instance, _chosen.pop, id(instance), None)
    return _chosen[id(instance)]


def selection_note(instance: Instance) -> str | None:
    kept, listed = len(usable_stations(instance)), len(instance.stations)
    if not 0 < kept < listed:
        return None
    return (
        f"the search used {kept:,} of the {listed:,} stations: those that lie best for the customers and the ways there"
    )


def _choose(instance: Instance, stations: Ints) -> list[int]:
    drivers, tiers = list(_drivers(instance)), _tiers(instance.stations)
    if not drivers:
        return []
    count = max(1, _MOST_LENGTHS // (len(stations) * len(tiers) * len(drivers) * (2 + _NEAR)))
    wishes = np.concatenate([_wishes(driver, stations, count) for driver in drivers])
    kept = set(stations[_by_regret(np.concatenate([wishes + barred for barred in tiers]))].tolist())
    for driver in drivers:
        kept |= _lifelines(driver, np.array(sorted(kept), int), stations)
    return sorted(kept)


def _local(instance: Instance, stations: Ints, main: list[int]) -> list[int]:
    """The others that are nearest to the most customers."""
    points = in_space(coordinates(instance.nodes), instance.is_geographic)
    customers = points[stations[0] - len(instance.customers) : stations[0]]
    votes = np.bincount(nearest_points(points[stations], customers, 1)[:, 0], minlength=len(stations))
    ranked = stations[np.argsort(-votes, kind="stable")]
    return sorted(ranked[~np.isin(ranked, main)][: max(0, len(customers) // _CUSTOMERS_A_STATION - len(main))].tolist())


def _drivers(instance: Instance) -> Iterator[_Driver]:
    row = {node.id: row for row, node in enumerate(instance.nodes)}

    def driver(fleet: Fleet, homes: Sequence[Node], served: Sequence[Node]) -> _Driver:
        assert fleet.battery is not None
        reach = min(limit(fleet.range) + SLACK / (fleet.battery.consumption or 1), 1e300)
        own = [row[home.id] for home in homes if fleet.homes is None or home.id in fleet.homes]
        metric = Metric(instance, instance.distance_of(fleet))
        return _Driver(
            metric, reach, fleet.battery.chain_stations, np.array(own), np.array([row[node.id] for node in served])
        )

    yield from (driver(each, instance.depots, instance.satellites) for each in instance.truck_types if each.battery)
    if instance.customers:
        yield from (
            driver(each, instance.satellites, instance.customers) for each in instance.van_types if each.battery
        )


def _tiers(stations: Sequence[Station]) -> RealRows:
    """All stations, the faster ones and the cheaper ones. A row has 0 for those in its tier, and else infinity."""
    slowness = np.array([1 / power_at(station.power, 0.5) for station in stations])
    prices = np.array([station.cost_per_energy for station in stations])
    tiers = [each <= bar for each in (slowness, prices) for bar in np.quantile(np.unique(each), [0, 0.5, 1])]
    return np.where(list({tier.tobytes(): tier for tier in tiers}.values()), 0.0, math.inf)


def _wishes(driver: _Driver, stations: Ints, count: int) -> RealRows:
    """Each row says by how much each station misses a place, or a point on the way there from home or from nearby."""
    places, homes = (
        np.concatenate([driver.homes, driver.served[:: math.ceil(len(driver.served) / count)]]),
        driver.homes,
    )
    there, back = driver.metric.between(places, stations), driver.metric.between(stations, places).T
    apart = driver.metric.between(places, places)
    home, share = apart[: len(homes)].argmin(axis=0), (np.arange(len(places))[:, None] % 3 + 1) / 4
    near = apart.argsort(axis=1, kind="stable")[:, 1 : 1 + _NEAR]
    on_the_way = np.maximum(there[home] / share, back / (1 - share)) / 4
    return np.concatenate([there + back, on_the_way, *(there + back[each] for each in near.T)])


def _by_regret(wishes: RealRows) -> list[int]:
    """Again and again, grant the wish that the stations so far miss by most. The next best fill any room left."""
    wishes = wishes[wishes.min(axis=1) < math.inf]
    favourites, chosen = wishes.argmin(axis=1), list[int]()
    best, granted = wishes.min(axis=1), np.full(len(wishes), math.inf)
    while len(chosen) < MOST_STATIONS and (granted > best).any():
        chosen.append(favourites[(granted - best).argmax()])
        granted = np.minimum(granted, wishes[:, chosen[-1]])
    next_best = (wishes - best[:, None]).min(axis=0, initial=math.inf).argsort(kind="stable")
    return list(dict.fromkeys([*chosen, *next_best.tolist()]))[:MOST_STATIONS]


def _lifelines(driver: _Driver, kept: Ints, stations: Ints) -> set[int]:
    """For each place that the kept stations leave out of range: its nearest ones, and chains from there to a home."""
    needs = [_nearest(driver, list(_chains(driver, kept, way)), driver.served, way)[1] for way in (False, True)]
    stranded = driver.served[needs[0] + needs[1] > driver.reach]
    added: set[int] = set()
    for backwards in (False, True) if len(stranded) else ():
        before = _chains(driver, stations, backwards)
        for node in _nearest(driver, list(before), stranded, backwards)[0].tolist():
            while before[node] != node:
                added.add(node)
                node = before[node]
    return added


def _chains(driver: _Driver, stations: Ints, backwards: bool) -> dict[int, int]:
    """For each station that can be reached from a home, or `backwards` that can reach one, the next node that way."""
    before, frontier = {home: home for home in driver.homes.tolist()}, driver.homes.tolist()
    while frontier and len(stations):
        via, lengths = _nearest(driver, frontier, stations, backwards)
        reached = lengths <= driver.reach
        frontier, stations = stations[reached].tolist(), stations[~reached]
        before |= dict(zip(frontier, via[reached].tolist(), strict=True))
        if not driver.chained:
            break
    return before


def _nearest(driver: _Driver, sources: list[int], targets: Ints, backwards: bool) -> tuple[Ints, Reals]:
    nearest, lengths, rows = [], [], np.array(sources)
    for part in np.array_split(targets, math.ceil(len(rows) * len(targets) / _MOST_LENGTHS)):
        arcs = driver.metric.between(part, rows).T if backwards else driver.metric.between(rows, part)
        nearest.append(rows[arcs.argmin(axis=0)])
        lengths.append(arcs.min(axis=0))
    return np.concatenate(nearest), np.concatenate(lengths)
