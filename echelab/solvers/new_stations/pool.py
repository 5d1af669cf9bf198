"""The solutions that days have had so far, and what those days would cost under any set of stations."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from echelab.model.charging import power_at
from echelab.model.checker import check, tours
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance, all_types
from echelab.model.nodes import accepts
from echelab.model.solution import Solution
from echelab.solvers.kernels.problem.geometry import Metric
from echelab.solvers.kernels.routes.charging.estimate import MOST_WAYS, Routes, estimate_routes
from echelab.solvers.kernels.runtime.arrays import Ints, Reals, reals
from echelab.solvers.starts import without_stations

_KEPT = 6  # solutions of a day, besides its first two
_STRANDED = 50.0  # times the cost of the length by which a customer is out of range
_USUAL_CHARGE = 0.5  # of a battery


class _Driver:
    """One electric type on one day."""

    def __init__(self, day: Instance, fleet: Fleet, first_row: int) -> None:
        assert fleet.battery is not None and fleet.range is not None
        places = len(day.nodes) - len(day.stations)
        self.metric, self.reach, self.first_row = Metric(day, day.distance_of(fleet)), fleet.range, first_row
        self.to_station = self.metric.between(slice(places), slice(places, None))
        self.from_station = self.metric.between(slice(places, None), slice(places)).T
        self.rate = fleet.cost_per_distance + fleet.cost_per_time * self._pace(day, fleet) or 1.0
        battery, energy = fleet.battery, _USUAL_CHARGE * (fleet.battery.capacity or 0)
        powers = np.array([min(power_at(each.power, 0.5), power_at(battery.power, 0.5)) for each in day.stations])
        hours = energy * np.maximum(battery.time_per_energy, 1 / powers)
        prices = np.array([each.cost_per_energy for each in day.stations])
        self.fee = battery.cost_per_stop + energy * prices + fleet.cost_per_time * hours

    def _pace(self, day: Instance, fleet: Fleet) -> float:
        lengths, times = self.metric.from_node(0, False), self.metric.durations_from(0, False, fleet.speed)
        roads = np.isfinite(lengths) & (lengths > 0)
        return float(times[roads].sum() / lengths[roads].sum()) if roads.any() else 0.0


class Pool:
    """The days have the same stations, which go by their place in that list."""

    def __init__(self, days: Sequence[Instance]) -> None:
        self._days, self._drivers, rows = days, dict[tuple[int, int], _Driver](), 0
        for number, day in enumerate(days):
            for fleet in (each for each in all_types(day) if each.range is not None):
                self._drivers[number, id(fleet)] = _Driver(day, fleet, rows)
                rows += len(day.nodes) - len(day.stations)
        self._plans: list[list[tuple[float, list[tuple[_Driver, tuple[int, ...]]]]]] = [[] for _ in days]
        self._base: tuple[tuple[float, ...], Reals] | None = None  # a strain and stations, and the routes' costs
        self._ranges = [
            _Ranges(day, [self._drivers.get((number, id(van))) for van in day.van_types])
            for number, day in enumerate(days)
        ]

    def add(self, number: int, solution: Solution) -> None:
        """A day keeps its first two solutions, which should suit any stations, and its latest."""
        day, plans = self._days[number], self._plans[number]
        verdict, row = check(day, without_stations(day, solution)), {node.id: row for row, node in enumerate(day.nodes)}
        driven = ((self._drivers.get((number, id(tour.fleet))), tour) for each in tours(verdict) for tour in each)
        plans.append(
            (
                verdict.cost,
                [(driver, tuple(row[each.node.id] for each in tour.visits)) for driver, tour in driven if driver],
            )
        )
        del plans[2:-_KEPT]
        self.__dict__.pop("_packed", None)
        self._base = None

    def estimate(self, stations: Sequence[int], strain: float) -> float:
        """The mean over the days of each one's best solution, and a steep price for customers out of range.

        It is quickest for a run of lists that differ only in their last station.
        """
        chosen = np.array(stations, np.int32)
        stranded = sum(each.shortfall(chosen) for each in self._ranges)
        if not any(self._plans):
            return stranded / len(self._days)
        routes, members, owners, bases, firsts = self._packed
        if self._base is None or self._base[0] != (strain, *stations[:-1]):
            self._base = (strain, *stations[:-1]), reals(len(routes.reach), fill=math.inf)
            estimate_routes(routes, chosen[:-1], strain, self._base[1])
        costs = self._base[1].copy()
        if stations:
            estimate_routes(routes, chosen, strain, costs)
        totals = bases + np.bincount(owners, costs[members], len(bases))
        return float(np.minimum.reduceat(totals, firsts).sum() + stranded) / len(self._days)

    @cached_property
    def _packed(self) -> tuple[Routes, Ints, Ints, Reals, Ints]:
        """The distinct routes; each use of one, and its solution; the solutions' costs; and each day's first."""
        plans = [plan for day in self._plans for plan in day]
        distinct = {route: None for _, routes in plans for route in routes}
        place = {route: number for number, route in enumerate(distinct)}
        drivers, stations = list(self._drivers.values()), len(self._days[0].stations)
        arcs = (
            np.append(0.0, driver.metric.between(list(stops[:-1]), list(stops[1:])).diagonal())
            for driver, stops in place
        )
        routes = Routes(
            to_station=np.concatenate([reals(0, stations), *(each.to_station for each in drivers)]),
            from_station=np.ascontiguousarray(
                np.concatenate([reals(0, stations), *(each.from_station for each in drivers)])
            ),
            first=np.cumsum([0, *(len(stops) for _, stops in place)]),
            rows=np.array([driver.first_row + row for driver, stops in place for row in stops], np.int32),
            arcs=np.nan_to_num(np.concatenate([reals(0), *arcs]), posinf=0.0),  # a station stood in for that road
            reach=np.array([driver.reach for driver, _ in place]),
            rate=np.array([driver.rate for driver, _ in place]),
            fee=np.array([driver.fee for driver, _ in place]).reshape(len(place), stations),
            ways=reals(4, MOST_WAYS),
        )
        members = np.array([place[route] for _, own in plans for route in own], np.int32)
        owners = np.repeat(np.arange(len(plans), dtype=np.int32), [len(own) for _, own in plans])
        firsts = np.cumsum([0, *(len(day) for day in self._plans if day)], dtype=np.int32)[:-1]
        return routes, members, owners, np.array([cost for cost, _ in plans]), firsts


class _Ranges:
    """The customers of a day whom no van can serve without a station."""

    def __init__(self, day: Instance, drivers: list[_Driver | None]) -> None:
        first, self._vans = len(day.depots) + len(day.satellites), []
        rows = np.arange(first, first + len(day.customers))
        homes = [
            [row for row in range(len(day.depots), first) if day.nodes[row].id in (van.homes or [day.nodes[row].id])]
            for van in day.van_types
        ]
        needy = np.ones(len(rows), bool)
        for van, driver, own in zip(day.van_types, drivers, homes, strict=True):
            allowed = np.array([accepts(each, van.id) for each in day.customers], bool)
            if driver is None:
                needy &= ~allowed
                continue
            there = np.where(allowed, driver.metric.between(own, rows.tolist()).min(axis=0), math.inf)
            back = driver.metric.between(rows.tolist(), own).min(axis=1)
            needy &= there + back > driver.reach
            usable = (driver.to_station[own].min(axis=0) <= driver.reach) | (
                van.battery is not None and van.battery.chain_stations
            )
            self._vans.append((driver, there, back, usable))
        self._rows = rows[needy]
        self._vans = [(driver, there[needy], back[needy], usable) for driver, there, back, usable in self._vans]

    def shortfall(self, stations: Ints) -> float:
        """Being out of range at all costs as much as a whole range of shortfall."""
        if not len(self._rows):
            return 0.0
        costs = []
        for driver, there, back, usable in self._vans:
            near = np.ix_(self._rows, stations[usable[stations]])
            needed = np.minimum(there, driver.from_station[near].min(axis=1, initial=math.inf))
            needed += np.minimum(back, driver.to_station[near].min(axis=1, initial=math.inf))
            costs.append(np.where(needed > driver.reach, np.minimum(needed, 10 * driver.reach), 0.0) * driver.rate)
        return _STRANDED * float(np.min(costs, axis=0).sum())
