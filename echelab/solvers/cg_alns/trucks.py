"""The first echelon by column generation (section 4.4). A column is a route with a pattern of deliveries."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from echelab.model.solution import TruckRoute
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.labeller import truck_labeller
from echelab.solvers.kernels.routes.charging.labelling import cost_of_stops, place_stations
from echelab.solvers.linear import Program

Stops = tuple[int, ...]
_MOST_SUBSETS = 1024
_EVERY_ORDER_UP_TO = 4  # satellites on a route; a longer one extends the best shorter ones
_MOST_LATE_ROUTES = 30
_MOST_NODES = 200


class Trucks(NamedTuple):
    cost: float
    routes: list[tuple[Stops, dict[int, float]]]  # each with its deliveries


class TruckPlanner:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._labeller = problem, truck_labeller(problem)
        self.plan = functools.lru_cache(100_000)(self._plan)
        self._route = functools.cache(self._best_order)
        self._candidates = functools.lru_cache(64)(self._list_candidates)

    def routes(self, trucks: Trucks, ids: Sequence[str]) -> tuple[TruckRoute, ...]:
        """With their stations, and by id."""
        depot, routes = self._problem.depot, []
        for stops, amounts in trucks.routes:
            path = place_stations(self._labeller, [depot, *stops, depot], 0.0).stops
            routes.append(TruckRoute(stops=tuple(ids[n] for n in path), loads=tuple(amounts.get(n, 0.0) for n in path)))
        return tuple(routes)

    def _plan(self, loads: tuple[float, ...]) -> Trucks:
        """Generate columns, then choose whole trucks among their routes and any others that might still help."""
        used = tuple(satellite for satellite, load in enumerate(loads) if load > SLACK)
        orders, costs, members = self._candidates(used)
        if not used or not orders:
            return Trucks(math.inf if used else 0.0, [])
        needs = np.array([loads[satellite] for satellite in used])
        generated, bound, reduced = self._generate(costs, members, needs)
        chosen = sorted(generated | {place for place, order in enumerate(orders) if len(order) == 1})
        trucks = self._choose([(orders[place], costs[place]) for place in chosen], loads)
        late = [place for place in np.argsort(reduced, kind="stable").tolist() if place not in chosen]
        if late := [place for place in late[:_MOST_LATE_ROUTES] if bound + reduced[place] < trucks.cost - 1e-9]:
            trucks = self._choose([(orders[place], costs[place]) for place in chosen + late], loads)
        return trucks

    def _generate(
        self, costs: np.ndarray, members: np.ndarray, needs: np.ndarray
    ) -> tuple[set[int], float, np.ndarray]:
        """Returns the routes that entered, the master's value, and each route's least reduced cost."""
        fleet, master = self._problem.trucks, Program()
        generated: set[int] = set()
        for _ in needs:
            master.column(
                10 * self._problem.absence_cost * (1 + needs.max() / fleet.capacity), {master.row(lower=1): 1}
            )
        fleet_row = master.row(upper=fleet.count)
        while True:
            value, duals = master.solve() or 0.0, master.duals
            # The best pattern for a route fills the truck with the dearest goods first.
            order = np.argsort(-duals[:fleet_row] / needs, kind="stable")
            wanted = members[:, order] * needs[order]
            shares = np.clip(fleet.capacity - (wanted.cumsum(axis=1) - wanted), 0, wanted) / needs[order]
            reduced = costs - (shares * duals[order]).sum(axis=1) - duals[fleet_row]
            entering = [
                p for p in np.argsort(reduced, kind="stable")[: 2 * len(needs)] if reduced[p] < -1e-6 * (1 + value)
            ]
            if not entering:
                return generated, value, reduced
            for place in entering:
                pattern = {row: share for row, share in zip(order, shares[place], strict=True) if share > 1e-9}
                master.column(costs[place], pattern | {fleet_row: 1})
                generated.add(int(place))

    def _choose(self, routes: list[tuple[Stops, float]], loads: tuple[float, ...]) -> Trucks:
        """The trucks on each route are whole numbers, and what they deliver is free."""
        fleet, program = self._problem.trucks, Program()
        program.set(mip_max_nodes=_MOST_NODES, mip_feasibility_tolerance=1e-9, mip_heuristic_run_feasibility_jump=False)
        balance = {s: program.row(lower=load, upper=load) for s, load in enumerate(loads) if load > SLACK}
        visits = {s: program.row(lower=math.ceil((loads[s] - SLACK) / fleet.capacity)) for s in balance}
        total = program.row(lower=math.ceil((sum(loads) - SLACK) / fleet.capacity), upper=fleet.count)
        columns = []
        for stops, cost in routes:
            room = program.row(upper=0)
            entries = {total: 1.0, room: -fleet.capacity} | {visits[s]: 1.0 for s in stops}
            count = program.column(cost, entries, integer=True)
            columns.append((count, {s: program.column(0, {balance[s]: 1, room: 1}) for s in stops}))
        if program.solve() is None:
            return Trucks(math.inf, [])
        values, cost, driven = program.values, 0.0, []
        for (stops, route_cost), (count, amounts) in zip(routes, columns, strict=True):
            if copies := round(values[count]):
                cost += copies * route_cost
                driven += [
                    (stops, {s: max(0.0, float(values[column])) / copies for s, column in amounts.items()})
                ] * copies
        return Trucks(cost, driven)

    def _list_candidates(self, used: Stops) -> tuple[list[Stops], np.ndarray, np.ndarray]:
        """A route for each set of satellites, the smallest sets first: its order, its cost, and who is on it."""
        subsets = itertools.chain.from_iterable(itertools.combinations(used, size + 1) for size in range(len(used)))
        routes = [route for route in map(self._route, itertools.islice(subsets, _MOST_SUBSETS)) if route[0] < math.inf]
        members = np.array([[satellite in stops for satellite in used] for _, stops in routes])
        return [stops for _, stops in routes], np.array([cost for cost, _ in routes]), members

    def _best_order(self, satellites: Stops) -> tuple[float, Stops]:
        if len(satellites) <= _EVERY_ORDER_UP_TO:
            orders = list(itertools.permutations(satellites))
        else:
            shorter, last = self._route(satellites[:-1])[1], satellites[-1]
            orders = [(*shorter[:place], last, *shorter[place:]) for place in range(len(satellites))]
        depot = self._problem.depot
        return min((cost_of_stops(self._labeller, [depot, *order, depot], 0.0), order) for order in orders)
