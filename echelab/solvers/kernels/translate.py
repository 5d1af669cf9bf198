"""Between plans and solutions."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from echelab.model.checker import check, with_departures
from echelab.model.departures import day_start
from echelab.model.instance import Instance, all_types
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.charging.final import Finisher
from echelab.solvers.kernels.routes.charging.labelling import label_route, place_stations
from echelab.solvers.kernels.routes.costs import recount
from echelab.solvers.kernels.routes.edits import add_routes, open_route, rewrite
from echelab.solvers.kernels.routes.folds import MOST_BEFORE
from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.runtime.arrays import reals
from echelab.solvers.kernels.supply.dispatcher import new_dispatcher
from echelab.solvers.kernels.supply.resupply import settle_supply

TRANSLATING_KERNELS = (label_route, settle_supply, recount, open_route, rewrite)


def take_routes(
    instance: Instance, problem: Problem, solution: Solution, plan: Plan, beyond_fleet: bool = False
) -> Plan:
    """Give a new plan as much of a solution's van routes as the instance allows, and return it.

    The other customers stay absent, and it gets no trucks.
    """
    nodes = {id_: node for node, id_ in reversed(list(enumerate(node_ids(instance))))}
    types = {fleet.id: van_type for van_type, fleet in enumerate(instance.van_types)}
    absent = set(range(problem.first_customer, problem.nodes))
    for route in solution.second_echelon:
        home, van_type = nodes.get(route.satellite, problem.depot), types.get(route.vehicle, ONLY_TYPE)
        van = problem.van_types[van_type]
        if home >= problem.satellites or not van.welcome[home] or plan.vans == len(plan.size):
            continue
        spare = plan.satellite_vans[home] < problem.max_vans[home] and plan.vans_of_type[van_type] < van.count
        stops: list[int] = []
        for node in (nodes[id_] for id_ in route.stops if id_ in nodes and (spare or beyond_fleet)):
            reloads = node == home and stops and stops[-1] != home and stops.count(home) + 1 < van.max_trips
            if len(stops) < problem.width and (reloads or (node in absent and van.welcome[node])):
                stops.append(node)
                absent.discard(node)
        if stops:
            add_routes(problem, plan, home, [stops[:-1] if stops[-1] == home else stops], van_type)
    return plan


def decode(instance: Instance, problem: Problem, plan: Plan, stations_as_stops: bool = False) -> Solution:
    """The solution of a feasible plan, with its stations and the kernels' own account of its cost."""
    decoder = _Decoder(instance, problem, plan)
    truck_routes = [each for route in plan.supply.order[: plan.supply.routes] for each in decoder.trucks(route)]
    routes = sorted(np.flatnonzero(plan.size).tolist(), key=lambda route: tuple(plan.stops[route, :2]))
    waits = decoder.waits(routes)
    van_routes = [decoder.van(route, waits[route], stations_as_stops) for route in routes]
    solution = Solution(cost=decoder.cost, first_echelon=tuple(truck_routes), second_echelon=tuple(van_routes))
    if not (problem.own_load or any(each.hours_count for each in (*problem.van_types, *problem.truck_types))):
        return solution
    return _rounded_off(instance, with_departures(instance, solution, [waits[route] for route in routes]))


class _Decoder:
    def __init__(self, instance: Instance, problem: Problem, plan: Plan) -> None:
        self._instance, self._problem, self._plan, self._ids = instance, problem, plan, node_ids(instance)
        self._dispatcher = new_dispatcher(problem)
        self._finishers = [Finisher(problem, van_type) for van_type in range(len(problem.van_types))]
        recount(problem, plan)
        settle_supply(problem, plan, self._dispatcher)
        site_costs = problem.opening_cost + problem.handling_cost * plan.satellite_load
        self.cost = math.fsum(site_costs[plan.satellite_vans > 0])
        self._unloaded: list[list[tuple[float, float]]] = [[] for _ in range(problem.satellites)]  # times and amounts

    def trucks(self, route: int) -> Iterator[TruckRoute]:
        """Those that drive one route, no later than the plan has them."""
        problem, supply, windows, ids = self._problem, self._plan.supply, self._problem.windows, self._ids
        size, copies, truck_type = int(supply.size[route]), int(supply.copies[route]), supply.truck_type[route]
        stops, labeller = supply.stops[route, : size + 2].tolist(), self._dispatcher.labellers[truck_type]
        sites, capacity = stops[1:-1], labeller.vehicle.capacity
        if problem.timed:
            done = supply.departure[route, 1 : size + 1] if problem.own_load else supply.release[sites]
            labeller.due[sites] = np.minimum(windows.due[sites], done - windows.service[sites] + SLACK / 8)
        cost, path, charges = place_stations(labeller, stops, windows.ready[stops[0]])
        self.cost += copies * cost
        amounts, times = dict(zip(sites, supply.amount[route, 1:].tolist(), strict=False)), labeller.schedule.departure
        for place, site in enumerate(sites, 1):
            self._unloaded[site].append((float(times[place]), amounts[site]))
        at_any_time = day_start(self._instance) is not None and not windows.ready[sites].any()  # it never waits
        for copy in range(copies):
            yield TruckRoute(
                depot=ids[stops[0]] if len(self._instance.depots) > 1 else None,
                vehicle=self._instance.truck_types[truck_type].id if len(problem.truck_types) > 1 else None,
                stops=tuple(ids[node] for node in path),
                loads=tuple(min(capacity, max(0.0, amounts.get(node, 0.0) - copy * capacity)) for node in path),
                charges=charges,
                departures=(float(times[0]),) if labeller.vehicle.hours_count and not at_any_time else None,
            )

    def waits(self, routes: Sequence[int]) -> dict[int, list[float]]:
        """Call after `trucks`. For each trip of each route, when its goods are there. The most urgent get the first."""
        problem, plan = self._problem, self._plan
        last = [max((time for time, _ in visits), default=0.0) for visits in self._unloaded]
        waits = {route: [last[plan.stops[route, 0]]] * plan.trips[route] for route in routes}
        if problem.own_load:
            needed = [0.0] * problem.satellites
            for _, route, trip, load in sorted(trip for each in routes for trip in self._trips(each)):
                needed[home := plan.stops[route, 0]] += load
                waits[route][trip] = _time_of(sorted(self._unloaded[home]), needed[home])
        return waits

    def van(self, route: int, waits: list[float], stations_as_stops: bool) -> VanRoute:
        problem, plan, ids, van_type = self._problem, self._plan, self._ids, self._plan.van_type[route]
        stops = plan.stops[route, : plan.size[route] + 2].tolist()
        if stations_as_stops:
            cost, path, charges = plan.cost[route], stops[1:-1], None
        else:
            start = min(max(waits[0], problem.windows.ready[stops[0]]), plan.deadline[route] - SLACK / 64)
            not_before = reals(problem.width + 2)
            for place, wait in zip(self._loadings(route)[1:], waits[1:] * problem.own_load, strict=False):
                not_before[place] = min(wait, plan.leave_by[route, place] - SLACK / 64)
            cost, path, charges = self._finishers[van_type].place(stops, start, not_before, plan.cost[route])
        self.cost += cost
        vehicle = self._instance.van_types[van_type].id if len(problem.van_types) > 1 else None
        return VanRoute(
            satellite=ids[stops[0]], vehicle=vehicle, stops=tuple(ids[node] for node in path), charges=charges
        )

    def _loadings(self, route: int) -> list[int]:
        stops = self._plan.stops[route, : self._plan.size[route] + 1]
        return np.flatnonzero(stops == stops[0]).tolist()

    def _trips(self, route: int) -> Iterator[tuple[float, int, int, float]]:
        """The deadline, the route, the number and the load of each."""
        plan = self._plan
        if plan.trips[route] == 1:
            yield plan.deadline[route], route, 0, plan.load[route]
        else:
            for trip, place in enumerate(self._loadings(route)):
                yield plan.leave_by[route, place], route, trip, plan.aboard[route, MOST_BEFORE, place]


def _time_of(unloadings: list[tuple[float, float]], needed: float) -> float:
    """When this much has been unloaded."""
    time = 0.0
    for at, amount in unloadings:
        if needed > 1.5 * SLACK:
            time, needed = at, needed - amount
    return time


def _rounded_off(instance: Instance, solution: Solution) -> Solution:
    """The kernels' windows are a hair wider, which may spare each vehicle as much of its hours."""
    rate = max(fleet.cost_per_time for fleet in all_types(instance))
    if rate == 0 or solution.cost is None:
        return solution
    cost, vehicles = check(instance, solution).cost, len(solution.first_echelon) + len(solution.second_echelon)
    return (
        solution.model_copy(update={"cost": cost})
        if abs(cost - solution.cost) <= 4 * SLACK * rate * vehicles
        else solution
    )


def left_over(instance: Instance, problem: Problem, plan: Plan) -> list[str]:
    """Customers whose absence would make the plan's loads fit, and the last one of each van that is late."""
    unserved = plan.absent[: plan.absent_count].tolist()
    settle_supply(problem, plan, new_dispatcher(problem))
    surplus = plan.satellite_load - problem.capacity
    if instance.depots:
        surplus = np.maximum(surplus, plan.supply.missing)
    for route in np.flatnonzero(plan.size):
        satellite, overload, stops = (
            plan.stops[route, 0],
            plan.excess[route],
            plan.stops[route, 1 : plan.size[route] + 1],
        )
        unserved += [stops[-1]] if plan.late[route] > 0 else []
        for customer in sorted(stops, key=lambda node: -max(problem.demand[node], problem.pickup[node])):
            if max(overload, surplus[satellite]) > SLACK and customer >= problem.first_customer:
                unserved.append(customer)
                overload -= max(problem.demand[customer], problem.pickup[customer])
                surplus[satellite] -= problem.demand[customer]
    ids = node_ids(instance)
    return [ids[customer] for customer in sorted(set(unserved))]
