"""Between plans and solutions."""

import math

import numpy as np

from echelab.model.instance import Instance
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.full import label_route, place_stations
from echelab.solvers.kernels.routes.charging.labeller import truck_labeller, van_labeller
from echelab.solvers.kernels.routes.costs import recount
from echelab.solvers.kernels.routes.edits import add_routes, open_route, rewrite
from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.supply.delivery import deliver

TRANSLATING_KERNELS = (label_route, deliver, recount, open_route, rewrite)


def take_routes(
    instance: Instance, problem: Problem, solution: Solution, plan: Plan, beyond_fleet: bool = False
) -> Plan:
    """Give a new plan as much of a solution's van routes as the instance allows, and return it.

    The other customers stay absent, and it gets no trucks.
    """
    nodes = {id_: node for node, id_ in reversed(list(enumerate(node_ids(instance))))}
    absent = set(range(problem.first_customer, problem.nodes))
    for route in solution.second_echelon:
        home = nodes.get(route.satellite, problem.depot)
        customers = [nodes[id_] for id_ in dict.fromkeys(route.stops) if nodes.get(id_) in absent][: problem.width]
        spare = home < problem.satellites and (beyond_fleet or plan.satellite_vans[home] < problem.max_vans[home])
        if customers and spare and plan.vans < len(plan.size):
            add_routes(problem, plan, home, [customers])
            absent.difference_update(customers)
    return plan


def decode(instance: Instance, problem: Problem, plan: Plan, stations_as_stops: bool = False) -> Solution:
    """The solution of a feasible plan, with its stations and the kernels' own account of its cost."""
    ids, supply, windows, capacity = node_ids(instance), plan.supply, problem.windows, problem.trucks.capacity
    recount(problem, plan)
    deliver(problem, supply, plan.satellite_load)
    used = plan.satellite_vans > 0
    cost = math.fsum((problem.opening_cost + problem.handling_cost * plan.satellite_load)[used])

    truck_routes, labeller, sites = [], truck_labeller(problem), slice(problem.satellites)
    release = windows.ready[sites].copy()
    if problem.timed:
        labeller.due[sites] = np.minimum(windows.due[sites], supply.release - windows.service[sites] + SLACK / 8)
    for route in supply.order[: supply.routes]:
        size, copies = int(supply.size[route]), int(supply.copies[route])
        stops = supply.stops[route, : size + 2].tolist()
        route_cost, path = place_stations(labeller, stops, windows.ready[problem.depot])
        cost += copies * route_cost
        release[stops[1:-1]] = np.maximum(release[stops[1:-1]], labeller.schedule.departure[1 : size + 1])
        amounts = dict(zip(stops[1:-1], supply.amount[route, 1:].tolist(), strict=False))
        for copy in range(copies):
            loads = [min(capacity, max(0.0, amounts.get(node, 0.0) - copy * capacity)) for node in path]
            truck_routes.append(TruckRoute(stops=tuple(ids[node] for node in path), loads=tuple(loads)))

    van_routes, labellers = [], [van_labeller(problem, van_type) for van_type in range(len(problem.van_types))]
    for route in sorted(np.flatnonzero(plan.size).tolist(), key=lambda route: tuple(plan.stops[route, :2])):
        stops = plan.stops[route, : plan.size[route] + 2].tolist()
        if stations_as_stops:
            route_cost, path = plan.cost[route], stops[1:-1]
        else:
            start = min(release[stops[0]], plan.deadline[route] - SLACK / 64)
            route_cost, path = place_stations(labellers[plan.van_type[route]], stops, start)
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
        satellite, overload = plan.stops[route, 0], plan.load[route] - problem.van_types[plan.van_type[route]].capacity
        for customer in sorted(plan.stops[route, 1 : plan.size[route] + 1], key=lambda node: -problem.demand[node]):
            if max(overload, surplus[satellite]) > SLACK and customer >= problem.first_customer:
                unserved.append(customer)
                overload -= problem.demand[customer]
                surplus[satellite] -= problem.demand[customer]
    ids = node_ids(instance)
    return [ids[customer] for customer in sorted(unserved)]
