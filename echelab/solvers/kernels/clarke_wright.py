"""The savings algorithm of Clarke and Wright (1964), for a first plan. It runs once, so it is plain Python."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.plan import Plan
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.routes import open_route, rewrite

Route = list[int]  # without the satellite
Join = Callable[[Route, Route], Route | None]


def merge_routes(
    problem: Problem,
    satellite: int,
    routes: dict[int, Route],
    join: Join,
    weights: tuple[float, float, float] = (1, 0, 0),
) -> list[Route]:
    """Merge the routes of single customers, by falling saving. `join` gives the merged route, if that is feasible.

    The `weights` are those of the arc between two customers, of the difference in their distances from the
    satellite, and of their demands (Altınel and Öncan 2005).
    """
    shape, asymmetry, priority = weights
    distance, demand = problem.vans.distance, problem.demand
    mean_demand = math.fsum(demand[list(routes)]) / max(1, len(routes)) or 1.0
    savings = []
    for one in routes:
        for other in problem.neighbours[one, 1:].tolist():
            if other in routes:
                back, out = distance[one, satellite], distance[satellite, other]
                bonus = asymmetry * abs(back - out) + priority * (demand[one] + demand[other]) / mean_demand
                savings.append((-(back + out - shape * distance[one, other] + bonus), one, other))
    route_of = dict(routes)
    for _, one, other in sorted(savings):
        head, tail = _ending_at(problem, route_of[one], one), _ending_at(problem, route_of[other], other)
        if route_of[one] is not route_of[other] and head and tail:
            fits = demand[head].sum() + demand[tail].sum() <= problem.vans.capacity + SLACK
            if fits and len(head) + len(tail) < problem.width + 1 and (merged := join(head, tail[::-1])):
                route_of |= {node: merged for node in merged if node in routes}
    return list({id(route): route for route in route_of.values()}.values())


def drivable_routes(problem: Problem, satellite: int, customers: Iterable[int]) -> list[Route]:
    """Savings routes that keep to the battery, with stations placed by labelling. Who cannot be served is left out."""

    def join(head: Route, tail: Route) -> Route | None:
        stops = np.array([satellite, *head, *tail, satellite], np.int32)
        cost = price(problem.vans, stops, len(stops) - 2, float(problem.earliest_start[satellite]), math.inf)
        return head + tail if cost < math.inf else None

    return merge_routes(problem, satellite, {each: [each] for each in customers if join([each], [])}, join)


def add_routes(problem: Problem, plan: Plan, satellite: int, routes: Iterable[Route]) -> None:
    """Their customers must be absent, and the plan must have the slots."""
    for route in routes:
        stops = np.array([satellite, *route, satellite], np.int32)
        rewrite(problem, plan, open_route(plan, satellite), stops, len(route))
    absent = plan.absent[: plan.absent_count]
    absent = absent[plan.route_of[absent] < 0]
    plan.absent[: len(absent)], plan.absent_count = absent, len(absent)


def _ending_at(problem: Problem, route: Route, customer: int) -> Route | None:
    """The route turned so that `customer` is its last one, or None if that lies inside."""
    customers = [node for node in route if node >= problem.first_customer]
    return route if customers[-1] == customer else route[::-1] if customers[0] == customer else None
