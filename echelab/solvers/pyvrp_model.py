"""An instance in PyVRP's terms, and its solutions in ours.

PyVRP works in integers. Loads and durations round up and limits round down, so that its solutions stay feasible.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from echelab.model.checker import check, with_departures
from echelab.model.features import Feature, features_of
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.matrix import square
from echelab.model.nodes import Customer, Satellite, accepts, windows_of
from echelab.model.solution import Solution, VanRoute
from echelab.solvers.kernels.problem.geometry import Metric
from echelab.solvers.kernels.problem.limits import limit
from echelab.solvers.kernels.runtime.arrays import RealRows, Reals

_MOST_COST_PER_LOAD = 1e4
_DIGITS = 5  # that the largest number of a kind keeps, where no power of ten makes all of them whole


class Model:
    def __init__(self, instance: Instance) -> None:
        import pyvrp

        self._instance, self._bases = instance, list(_bases(instance))
        satellites, customers, types = instance.satellites, instance.customers, instance.van_types
        rows = list(range(len(satellites) + len(customers)))
        square(len(rows))
        metrics = [Metric(instance, instance.distance_of(van)) for van in types]
        costs = [_cost_of(van, metric.matrix(rows), instance) for van, metric in zip(types, metrics, strict=True)]
        timed = bool(
            features_of(instance) & {Feature.TIME_WINDOWS, Feature.TIME_COSTS, Feature.SHIFTS, Feature.OWN_HOURS}
        )
        times = [
            np.nan_to_num(each.durations(rows, van.speed), posinf=0) * timed
            for van, each in zip(types, metrics, strict=True)
        ]
        self._set_units(np.concatenate([each[each < math.inf] for each in costs]), np.concatenate(times), timed)

        homes = [pyvrp.Depot(home, **self._window(*windows_of(each)[0])) for home, each in enumerate(satellites)]
        vehicles = []
        for profile, home, count in self._bases:
            van, extras, (opens, closes) = types[profile], dict[str, Any](), windows_of(satellites[home])[0]
            if van.max_trips != 1:  # PyVRP's depots take their time on the first trip too, so reloads get their own
                extras = {"reload_depots": [len(homes)], "max_reloads": min(van.max_trips or len(rows), len(rows)) - 1}
                homes.append(
                    pyvrp.Depot(home, **self._window(opens, closes), service_duration=self._time(van.reload_time))
                )
            if van.max_duration is not None:
                extras["shift_duration"] = self._time(van.max_duration, math.floor)
            if van.cost_per_time:
                extras["unit_duration_cost"] = round(van.cost_per_time * self._cost_unit / self._time_unit)
            limits = zip((van.capacity, van.max_volume), self._most_loads, self._load_units, strict=False)
            capacity = [int(min(limit(most), total) * unit + 1e-9) for most, total, unit in limits]
            hours = self._window(max(opens, van.ready), min(closes, limit(van.due)))
            fixed = round(van.fixed_cost * self._cost_unit)
            vehicles.append(pyvrp.VehicleType(count, capacity, home, home, fixed, profile=profile, **hours, **extras))
        self._served = [place for place, each in enumerate(customers) for _ in windows_of(each)]  # by client
        clients, groups = self._clients()
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(node.x or 0, node.y or 0) for node in (*satellites, *customers)],
            clients,
            homes,
            vehicles,
            [np.minimum(np.round(each * self._cost_unit), self._wall).astype(np.int64) for each in costs],
            [np.ceil(each * self._time_unit - 1e-6).astype(np.int64) for each in times],
            groups,
        )

    def _clients(self) -> tuple[list[Any], list[Any]]:
        """A customer with several windows is a group, of which one client is served."""
        import pyvrp

        clients, groups = list[Any](), list[Any]()
        for place, each in enumerate(self._instance.customers, len(self._instance.satellites)):
            windows, required = windows_of(each), each.skip_cost is None
            terms: dict[str, Any] = {"required": required, "prize": round((each.skip_cost or 0) * self._cost_unit)}
            if len(windows) > 1:
                terms |= {"required": False, "group": len(groups)}
                groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(windows))), required))
            delivery, pickup = (
                [math.ceil(load * unit - 1e-9) for load, unit in zip(loads, self._load_units, strict=False)]
                for loads in ((each.demand, each.volume), (each.pickup, 0))
            )
            for window in (self._window(*pair) for pair in windows):
                times = {"service_duration": self._time(each.service)} | window
                times["release_time"] = min(self._time(each.release), window.get("tw_late", 2**62))
                clients.append(pyvrp.Client(place, delivery, pickup, **times, **terms))
        return clients, groups

    def _window(self, ready: float, due: float) -> dict[str, int]:
        late = {} if due == math.inf else {"tw_late": max(self._time(due, math.floor), self._time(ready))}
        return {"tw_early": self._time(ready)} | late

    @property
    def note(self) -> str | None:
        """Where PyVRP's problem is not quite ours."""
        satellites, types = self._instance.satellites, self._instance.van_types
        rates = {each.handling_cost for each in satellites}
        unseen = len(satellites) > 1 and (len(rates) > 1 or any(each.opening_cost for each in satellites))
        spread = any(van.count is not None and len(van.homes or satellites) > 1 for van in types)
        notes = ["PyVRP does not weigh the satellites' costs"] if unseen else []
        notes += (
            ["PyVRP bases each van at one satellite, so the vans were shared out evenly"]
            if spread or (len(types) > 1 and any(each.max_vehicles is not None for each in satellites))
            else []
        )
        return ", and ".join(notes) or None

    def cost(self, found: Any) -> float:
        """To PyVRP's precision. Infinity if a van goes where it may not."""
        cost, opened = (
            (found.distance_cost() + found.duration_cost() + found.fixed_vehicle_cost()) / self._cost_unit,
            set(),
        )
        for route in found.routes():
            opened.add(home := self._instance.satellites[route.start_depot()])
            cost += (
                home.handling_cost * route.delivery()[0] / self._load_units[0]
                if route.distance() < self._wall
                else math.inf
            )
        return cost + sum(home.opening_cost for home in opened) + self._all_prizes - found.prizes() / self._cost_unit

    def solution(self, found: Any) -> Solution:
        instance, routes = self._instance, []
        for route in found.routes():
            profile, home, _ = self._bases[route.vehicle_type()]
            satellite = instance.satellites[home].id
            stops = [
                instance.customers[self._served[stop.idx]].id if stop.is_client() else satellite for stop in route
            ][1:-1]
            vehicle = instance.van_types[profile].id if len(instance.van_types) > 1 else None
            routes.append(VanRoute(satellite=satellite, vehicle=vehicle, stops=tuple(stops)))
        solution = with_departures(instance, Solution(first_echelon=(), second_echelon=tuple(routes)))
        return solution.model_copy(update={"cost": check(instance, solution).cost})

    def _set_units(self, costs: Reals, durations: Reals, timed: bool) -> None:
        instance, types = self._instance, self._instance.van_types
        nodes: list[Satellite | Customer] = [*instance.satellites, *instance.customers]
        prizes = [each.skip_cost or 0.0 for each in instance.customers]
        fixed, self._all_prizes = [van.fixed_cost for van in types] + prizes, sum(prizes)
        times = [
            time for node in nodes for window in windows_of(node) for time in (*window, node.service) if time < math.inf
        ]
        times += [each.release for each in instance.customers]
        times += [time for van in types for time in (van.reload_time, van.max_duration or 0, van.ready, van.due or 0)]
        self._time_unit = _unit(np.append(durations, times)) if timed else 0.0
        rates = (100 * self._time_unit / van.cost_per_time for van in types if van.cost_per_time)
        self._cost_unit = max(
            [_unit(np.append(costs, fixed)), *(10.0 ** math.ceil(math.log10(each)) for each in rates)]
        )
        dearest = (2 * costs.max() + max(fixed)) * self._cost_unit
        self._wall = int(max(1, dearest) * 2 * len(nodes))
        kinds = [([(each.demand, each.pickup) for each in instance.customers], [van.capacity for van in types])]
        if Feature.VOLUMES in features_of(instance):
            kinds.append(([(each.volume, 0) for each in instance.customers], [van.max_volume for van in types]))
        self._most_loads, self._load_units = zip(
            *(_load_scale(np.array(loads), limits, dearest) for loads, limits in kinds), strict=True
        )

    def _time(self, time: float, rounded: Any = math.ceil) -> int:
        return rounded(round(time * self._time_unit, 6))


def _load_scale(loads: RealRows, limits: list[float | None], dearest: float) -> tuple[float, float]:
    """The most that a van could carry, and the unit. `loads` has each customer's delivery and pick-up."""
    total = loads.max(axis=1).sum()
    capacities = [min(limit(each), total) for each in limits]
    unit = _unit(np.append(loads, capacities))
    # PyVRP's penalty for a unit of load is at most 1e5, which must outweigh the dearest way of avoiding it.
    lightest = loads[loads > 0].min(initial=max(capacities)) * unit
    return total, unit * 10.0 ** max(0, math.ceil(math.log10(max(1, dearest / max(1, lightest) / _MOST_COST_PER_LOAD))))


def _bases(instance: Instance) -> Iterator[tuple[int, int, int]]:
    """A type, a satellite, and how many such vans are based there."""
    most = len(instance.customers)
    places = [int(min(limit(each.max_vehicles), most * len(instance.van_types))) for each in instance.satellites]
    homes = [
        [
            k
            for k, each in enumerate(instance.satellites)
            if each.id in (van.homes or [each.id])
            and max(each.ready, van.ready) <= min(limit(each.due), limit(van.due))
        ]
        for van in instance.van_types
    ]
    spare, counts = [limit(van.count) for van in instance.van_types], dict[tuple[int, int], int]()
    for _ in range(most):  # one van for each pair in turn
        for profile, home in ((profile, home) for profile, own in enumerate(homes) for home in own):
            if spare[profile] > 0 and places[home] > 0:
                spare[profile], places[home] = spare[profile] - 1, places[home] - 1
                counts[profile, home] = counts.get((profile, home), 0) + 1
    return ((*pair, count) for pair, count in counts.items())


def _cost_of(van: Fleet, lengths: RealRows, instance: Instance) -> RealRows:
    """Infinity for an arc with no road, and for one to a customer whom the type may not serve."""
    costs = np.where(lengths < math.inf, van.cost_per_distance * np.nan_to_num(lengths, posinf=0), math.inf)
    for place, customer in enumerate(instance.customers, len(instance.satellites)):
        if not accepts(customer, van.id):
            costs[:, place] = math.inf
    np.fill_diagonal(costs, 0.0)
    return costs


def _unit(values: Reals) -> float:
    """The least power of ten up to 1,000 that makes the values whole, or else one that keeps enough digits."""
    for unit in (1.0, 10.0, 100.0, 1000.0):
        if np.allclose(values * unit, np.round(values * unit), rtol=1e-12, atol=0):
            return unit
    return 10.0 ** (_DIGITS - math.floor(math.log10(values.max())))
