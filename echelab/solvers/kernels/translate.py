"""Between plans and solutions."""

import math

import numpy as np

from echelab.model.instance import Instance
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.solvers.kernels.clarke_wright import add_routes
from echelab.solvers.kernels.fleet import SLACK, Fleet
from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.links import stations_of
from echelab.solvers.kernels.plan import Plan, new_plan, recount
from echelab.solvers.kernels.problem import Problem, node_rows
from echelab.solvers.kernels.record import Ints
from echelab.solvers.kernels.routes import open_route, rewrite
from echelab.solvers.kernels.supply import deliver

TRANSLATING_KERNELS = (price, deliver, recount, open_route, rewrite)


def node_ids(instance: Instance) -> list[str]:
    nodes = instance.nodes
    return [nodes[row].id for row in node_rows(instance)]


def plan_from(instance: Instance, problem: Problem, solution: Solution, beyond_fleet: bool = False) -> Plan:
    """As much of a solution's van routes as the instance allows. The other customers are absent, and so are trucks."""
    plan, nodes = (
        new_plan(problem, beyond_fleet),
        {id_: node for node, id_ in reversed(list(enumerate(node_ids(instance))))},
    )
    absent = set(range(problem.first_customer, len(problem.demand)))
    for route in solution.second_echelon:
        home = nodes.get(route.satellite, problem.satellites)
        customers = [nodes[id_] for id_ in dict.fromkeys(route.stops) if nodes.get(id_) in absent][: problem.width]
        spare = home < problem.satellites and (beyond_fleet or plan.satellite_vans[home] < problem.max_vans[home])
        if customers and spare and plan.vans < len(plan.size):
            add_routes(problem, plan, home, [customers])
            absent.difference_update(customers)
    return plan


def decode(instance: Instance, problem: Problem, plan: Plan, stations_as_stops: bool = False) -> Solution:
    """The solution of a feasible plan, with its stations and the kernels' own account of its cost."""
    ids, supply, trucks = node_ids(instance), plan.supply, problem.trucks
    recount(problem, plan)
    deliver(problem, supply, plan.satellite_load)
    used = plan.satellite_vans > 0
    cost = math.fsum((problem.opening_cost + problem.handling_cost * plan.satellite_load)[used])

    truck_routes = []
    release = trucks.ready[: problem.satellites].copy()
    if trucks.timed:
        trucks.due[: problem.satellites] = np.minimum(
            problem.due, supply.release - trucks.service[: problem.satellites] + SLACK / 8
        )
    for route in supply.order[: supply.routes]:
        size, copies = int(supply.size[route]), int(supply.copies[route])
        stops = supply.stops[route, : size + 2]
        route_cost, path = place_stations(trucks, stops, trucks.ready[problem.satellites])
        cost += copies * route_cost
        release[stops[1:-1]] = np.maximum(release[stops[1:-1]], trucks.labels.departure[1 : size + 1])
        amounts = dict(zip(stops[1:-1].tolist(), supply.amount[route, 1:].tolist(), strict=False))
        for copy in range(copies):
            loads = [min(trucks.capacity, max(0.0, amounts.get(node, 0.0) - copy * trucks.capacity)) for node in path]
            truck_routes.append(TruckRoute(stops=tuple(ids[node] for node in path), loads=tuple(loads)))

    van_routes = []
    for route in sorted(np.flatnonzero(plan.size).tolist(), key=lambda route: tuple(plan.stops[route, :2])):
        stops = plan.stops[route, : plan.size[route] + 2]
        if stations_as_stops:
            route_cost, path = plan.cost[route], stops[1:-1].tolist()
        else:
            start = min(release[stops[0]], plan.deadline[route] - SLACK / 64)
            route_cost, path = place_stations(problem.vans, stops, start)
        cost += route_cost
        van_routes.append(VanRoute(satellite=ids[stops[0]], stops=tuple(ids[node] for node in path)))
    return Solution(cost=cost, first_echelon=tuple(truck_routes), second_echelon=tuple(van_routes))


def left_over(instance: Instance, problem: Problem, plan: Plan) -> list[str]:
    """Customers whose absence would make the plan's loads fit."""
    unserved = plan.absent[: plan.absent_count].tolist()
    deliver(problem, plan.supply, plan.satellite_load)
    surplus = plan.satellite_load - problem.capacity
    if instance.depot is not None:
        surplus = np.maximum(surplus, plan.supply.missing)
    for route in np.flatnonzero(plan.size):
        satellite, overload = plan.stops[route, 0], plan.load[route] - problem.vans.capacity
        for customer in sorted(plan.stops[route, 1 : plan.size[route] + 1], key=lambda node: -problem.demand[node]):
            if max(overload, surplus[satellite]) > SLACK and customer >= problem.first_customer:
                unserved.append(customer)
                overload -= problem.demand[customer]
                surplus[satellite] -= problem.demand[customer]
    ids = node_ids(instance)
    return [ids[customer] for customer in sorted(unserved)]


def place_stations(fleet: Fleet, stops: Ints, start: float) -> tuple[float, list[int]]:
    """A route's cost, and its stops with the stations and without its two ends."""
    cost = price(fleet, stops, len(stops) - 2, float(start), math.inf)
    if cost == math.inf:
        raise RuntimeError("a route of a feasible plan cannot be driven")
    path = []
    for place in range(1, len(stops)):
        path += [*stations_of(fleet.links, fleet.labels.chosen[place]), int(stops[place])]
    return cost, path[:-1]
