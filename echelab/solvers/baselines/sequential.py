"""`sequential`: locate, assign, then route (Wang, Bell and Miao 2020, section 4.6)."""

import math
from collections import Counter

import numpy as np

from echelab.model.features import BATTERIES, PLAIN_ROADS, SITES, SUPPLIES, Feature
from echelab.model.instance import Instance
from echelab.solvers.baselines.completion import COMPLETING_KERNELS, complete_and_report
from echelab.solvers.interface import Params, Solver
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.operators.recreate.clarke_wright import drivable_routes
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.charging.labeller import truck_labeller, van_labeller
from echelab.solvers.kernels.routes.charging.labelling import cost_of_stops
from echelab.solvers.kernels.routes.edits import add_routes
from echelab.solvers.kernels.routes.plan import Plan, new_plan
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.search import Search


class Sequential(Solver):
    """Choose the satellites first, then route each one by savings (Wang, Bell and Miao 2020, section 4.6)."""

    features = SUPPLIES | SITES | BATTERIES | PLAIN_ROADS | {Feature.RESERVES}

    def prepare(self) -> None:
        load(COMPLETING_KERNELS)

    def solve(self, instance: Instance, params: Params, search: Search) -> None:
        problem = encode(instance)
        candidates, plan = candidate_satellites(problem), new_plan(problem)
        rooms = np.minimum(problem.capacity, problem.max_vans * problem.van_capacity)
        fewest = max(1, math.ceil((problem.total_demand - SLACK) / max(rooms.max(), SLACK)))
        for count in range(min(fewest, len(candidates)), len(candidates) + 1):
            plan = _route(problem, assign(problem, candidates[:count], rooms))
            if plan.absent_count == 0:
                break
        complete_and_report(instance, problem, plan, search)


def candidate_satellites(problem: Problem) -> list[int]:
    """Those that a truck can reach, by how many customers have them as their nearest."""
    depot, labeller = problem.depot, truck_labeller(problem)
    reachable = [
        satellite
        for satellite in range(problem.satellites)
        if problem.first_echelon == NONE or cost_of_stops(labeller, [depot, satellite, depot], 0.0) < math.inf
    ] or list(range(problem.satellites))
    votes = Counter(arc_lengths(problem.arcs, reachable, slice(problem.first_customer, None)).argmin(axis=0).tolist())
    return [reachable[place] for place in sorted(range(len(reachable)), key=lambda place: -votes[place])]


def assign(problem: Problem, satellites: list[int], rooms: Reals) -> dict[int, list[int]]:
    """Each customer to the nearest. A satellite with too much passes its heaviest to the nearest one with room."""
    arcs, demand = problem.arcs, problem.demand
    members: dict[int, list[int]] = {satellite: [] for satellite in satellites}
    for customer in range(problem.first_customer, len(demand)):
        members[min(satellites, key=lambda each: arc_lengths(arcs, each, customer))].append(customer)

    def spare(satellite: int) -> float:
        return rooms[satellite] + SLACK - demand[members[satellite]].sum()

    for satellite, customers in members.items():
        while spare(satellite) < 0:
            heaviest = max(customers, key=lambda each: demand[each])
            customers.remove(heaviest)
            if others := [other for other in satellites if other != satellite and spare(other) >= demand[heaviest]]:
                members[min(others, key=lambda each: arc_lengths(arcs, each, heaviest))].append(heaviest)
    return members


def _route(problem: Problem, members: dict[int, list[int]]) -> Plan:
    """Where there are too few vans, the lightest routes stay out."""
    plan, labeller = new_plan(problem), van_labeller(problem, ONLY_TYPE)
    for satellite, customers in members.items():
        routes = drivable_routes(problem, labeller, satellite, customers)
        routes.sort(key=lambda route: -problem.demand[route].sum())
        add_routes(
            problem, plan, satellite, routes[: min(int(problem.max_vans[satellite]), len(plan.size) - plan.vans)]
        )
    return plan
