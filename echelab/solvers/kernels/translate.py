"""Between plans and solutions."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from echelab.model.checker import check, with_departures
from echelab.model.departures import day_start
from echelab.model.instance import Instance, all_types
from echelab.model.queues import charging_from, queued
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.charging.calls import CALL_COLUMNS, NOT_BEFORE, SINCE_DEPARTURE
from echelab.solvers.kernels.routes.charging.final import Finisher
from echelab.solvers.kernels.routes.charging.labelling import Placed, label_route, place_stations, with_calls
from echelab.solvers.kernels.routes.costs import recount
from echelab.solvers.kernels.routes.edits import add_routes, open_route, rewrite
from echelab.solvers.kernels.routes.folds import MOST_BEFORE
from echelab.solvers.kernels.routes.plan import BOOKED, LABELLED, Plan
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
    if problem.plugs:
        solution = _on_their_plugs(instance, solution, plan, routes, waits)
    if problem.own_load or any(each.hours_count for each in (*problem.van_types, *problem.truck_types)):
        solution = with_departures(instance, solution, [waits[route] for route in routes])
        solution = _rounded_off(instance, solution, may_fall=problem.flexible or problem.plugs)
    return queued(instance, solution) if trucks_queue(problem) else solution


def trucks_queue(problem: Problem) -> bool:
    """Whether trucks may need plugs. A plan books none for them, so its solution may cost more, or be late."""
    return any(truck.chargers.limited for truck in problem.truck_types)


def _on_their_plugs(
    instance: Instance, solution: Solution, plan: Plan, routes: list[int], waits: dict[int, list[float]]
) -> Solution:
    """Give the vans that have booked plugs their departures and their queues.

    Where nothing can be too late, they have taken no notice of the trucks, and all leave later by as much as it takes.
    """
    bookings, vans, starts = plan.bookings, list(solution.second_echelon), {}
    pinned = {
        place: route for place, route in enumerate(routes) if plan.stage[route] == BOOKED and bookings.pinned[route]
    }
    delay = max((max(waits[route]) - bookings.departure[route, 0] for route in pinned.values()), default=0.0)
    delay = float(delay) if delay > SLACK else 0.0
    for place, route in pinned.items():
        departures, calls = (
            bookings.departure[route, _loadings(plan, route)],
            bookings.calls[route, : bookings.count[route]],
        )
        vans[place] = vans[place].model_copy(update={"departures": tuple((departures + delay).tolist())})
        starts[place] = (np.maximum(departures[0] + calls[:, SINCE_DEPARTURE], calls[:, NOT_BEFORE]) + delay).tolist()
    return charging_from(instance, solution.model_copy(update={"second_echelon": tuple(vans)}), starts)


class _Decoder:
    def __init__(self, instance: Instance, problem: Problem, plan: Plan) -> None:
        self._instance, self._problem, self._plan, self._ids = instance, problem, plan, node_ids(instance)
        self._dispatcher = new_dispatcher(problem)
        self._finishers = [Finisher(problem, van_type) for van_type in range(len(problem.van_types))]
        recount(problem, plan)
        settle_supply(problem, plan, self._dispatcher)
        site_costs = problem.opening_cost + problem.handling_cost * plan.satellite_load
        self.cost = math.fsum(site_costs[plan.satellite_vans > 0]) + plan.skip_cost
        self._unloaded: list[list[tuple[float, float]]] = [[] for _ in range(problem.satellites)]  # times and amounts

    def trucks(self, route: int) -> Iterator[TruckRoute]:
        """Those that drive one route, no later than the plan has them."""
        problem, supply, windows, ids = self._problem, self._plan.supply, self._problem.windows, self._ids
        size, copies, truck_type = int(supply.size[route]), int(supply.copies[route]), supply.truck_type[route]
        stops, labeller = supply.stops[route, : size + 2].tolist(), self._dispatcher.labellers[truck_type]
        sites, capacity = stops[1:-1], labeller.vehicle.capacity
        if problem.timed:
            done = supply.departure[route, 1 : size + 1] if problem.own_load else supply.release[sites]
            rounding = np.maximum(SLACK / 8, (size + 2) * np.spacing(done))
            labeller.due[sites] = np.minimum(windows.due[sites], done - windows.service[sites] + rounding)
        cost, path, charges, break_at = place_stations(labeller, stops, windows.ready[stops[0]])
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
                break_at=break_at,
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
        stops, van = plan.stops[route, : plan.size[route] + 2].tolist(), problem.van_types[van_type]
        if stations_as_stops:
            placed = Placed(plan.cost[route], stops[1:-1], None, None)
        elif plan.stage[route] == BOOKED:
            calls = plan.bookings.calls[route, : plan.bookings.count[route]]
            placed = with_calls(van, stops, calls, plan.bookings.rest[route], plan.cost[route])
        elif (van.flexible or van.chargers.limited) and plan.stage[route] < LABELLED:
            placed = with_calls(
                van, stops, reals(0, CALL_COLUMNS), plan.rest[route] if van.flexible else 0, plan.cost[route]
            )
        else:
            start = min(max(waits[0], problem.windows.ready[stops[0]]), plan.deadline[route] - SLACK / 64)
            not_before = reals(problem.width + 2)
            for place, wait in zip(_loadings(plan, route)[1:], waits[1:] * problem.own_load, strict=False):
                not_before[place] = min(wait, plan.leave_by[route, place] - SLACK / 64)
            placed = self._finishers[van_type].place(stops, start, not_before, plan.cost[route])
        self.cost += placed.cost
        vehicle = self._instance.van_types[van_type].id if len(problem.van_types) > 1 else None
        return VanRoute(
            satellite=ids[stops[0]],
            vehicle=vehicle,
            stops=tuple(ids[node] for node in placed.stops),
            charges=placed.charges,
            break_at=placed.break_at,
        )

    def _trips(self, route: int) -> Iterator[tuple[float, int, int, float]]:
        """The deadline, the route, the number and the load of each."""
        plan = self._plan
        if plan.trips[route] == 1:
            yield plan.deadline[route], route, 0, plan.load[route]
        else:
            for trip, place in enumerate(_loadings(plan, route)):
                yield plan.leave_by[route, place], route, trip, plan.aboard[route, MOST_BEFORE, place]


def _loadings(plan: Plan, route: int) -> list[int]:
    stops = plan.stops[route, : plan.size[route] + 1]
    return np.flatnonzero(stops == stops[0]).tolist()


def _time_of(unloadings: list[tuple[float, float]], needed: float) -> float:
    """When this much has been unloaded."""
    time = 0.0
    for at, amount in unloadings:
        if needed > 1.5 * SLACK:
            time, needed = at, needed - amount
    return time


def _rounded_off(instance: Instance, solution: Solution, may_fall: bool) -> Solution:
    """The kernels' windows are a hair wider, which may spare each vehicle as much of its hours.

    The cost `may_fall` where the checker can find a van an earlier window than it had.
    """
    rate = max(fleet.cost_per_time for fleet in all_types(instance))
    if rate == 0 or solution.cost is None:
        return solution
    cost, vehicles = check(instance, solution).cost, len(solution.first_echelon) + len(solution.second_echelon)
    agrees = abs(cost - solution.cost) <= 8 * SLACK * rate * vehicles or (may_fall and cost < solution.cost)
    return solution.model_copy(update={"cost": cost}) if agrees else solution
