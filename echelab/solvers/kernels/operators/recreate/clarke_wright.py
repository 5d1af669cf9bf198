"""The savings algorithm of Clarke and Wright (1964), for a first plan. It runs once, so it is plain Python."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.labelling import cost_of_stops

_BATCH = 100_000  # pairs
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
    route_of, load = dict(routes), {each: float(problem.demand[each]) for each in routes}  # both by a route's two ends
    most, first = problem.only_van.capacity + SLACK, problem.first_customer
    for one, other in _by_saving(problem, satellite, list(routes), weights):
        if one in route_of and other in route_of and load[one] + load[other] <= most:
            head, tail = route_of[one], route_of[other]
            if head is tail or len(head) + len(tail) > problem.width:
                continue
            head, tail = _ending_at(first, head, one), _ending_at(first, tail, other)[::-1]
            if merged := join(head, tail):
                total = load[one] + load[other]
                del route_of[one], route_of[other]
                for end in (_leader(first, merged), _leader(first, reversed(merged))):
                    route_of[end], load[end] = merged, total
    rank = {customer: place for place, customer in enumerate(routes)}
    distinct = {id(route): route for route in route_of.values()}.values()
    return sorted(distinct, key=lambda route: min(rank.get(node, math.inf) for node in route))


def _by_saving(
    problem: Problem, satellite: int, customers: list[int], weights: tuple[float, float, float]
) -> Iterator[tuple[int, int]]:
    shape, asymmetry, priority = weights
    arcs, demand = problem.arcs, problem.demand
    near = problem.neighbours[customers, 1:]
    inside = np.isin(near, customers)
    ones, others = np.repeat(np.array(customers, np.int32), inside.sum(axis=1)), near[inside]
    back, out = arc_lengths(arcs, ones, satellite), arc_lengths(arcs, satellite, others)
    mean_demand = math.fsum(demand[customers]) / max(1, len(customers)) or 1.0
    bonus = asymmetry * abs(back - out) + priority * (demand[ones] + demand[others]) / mean_demand
    order = np.lexsort((others, ones, -(back + out - shape * arc_lengths(arcs, ones, others) + bonus)))
    for batch in np.array_split(order, 1 + len(order) // _BATCH):
        yield from zip(ones[batch].tolist(), others[batch].tolist(), strict=True)


def drivable_routes(
    problem: Problem,
    labeller: Labeller | None,
    satellite: int,
    customers: Iterable[int],
    weights: tuple[float, float, float] = (1, 0, 0),
) -> list[Route]:
    """Savings routes that keep to the battery, with stations placed by labelling. Who cannot be served is left out."""

    def join(head: Route, tail: Route) -> Route | None:
        return route if is_drivable(problem, labeller, satellite, route := head + tail) else None

    return merge_routes(problem, satellite, {each: [each] for each in customers if join([each], [])}, join, weights)


def is_drivable(problem: Problem, labeller: Labeller | None, satellite: int, route: Route) -> bool:
    """With no labeller, any route is taken on trust."""
    if labeller is None:
        return True
    return cost_of_stops(labeller, [satellite, *route, satellite], problem.earliest_start[satellite]) < math.inf


def _leader(first_customer: int, stops: Iterable[int]) -> int:
    return next(node for node in stops if node >= first_customer)


def _ending_at(first_customer: int, route: Route, customer: int) -> Route:
    """The route turned so that `customer` is its last one."""
    return route if _leader(first_customer, reversed(route)) == customer else route[::-1]
