"""The savings algorithm of Clarke and Wright (1964), for a first plan. It runs once, so it is plain Python."""

import math
from collections.abc import Callable, Iterable

from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.labelling import cost_of_stops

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
    arcs, demand = problem.arcs, problem.demand
    mean_demand = math.fsum(demand[list(routes)]) / max(1, len(routes)) or 1.0
    savings = []
    for one in routes:
        for other in problem.neighbours[one, 1:].tolist():
            if other in routes:
                back, out = arc_lengths(arcs, one, satellite), arc_lengths(arcs, satellite, other)
                bonus = asymmetry * abs(back - out) + priority * (demand[one] + demand[other]) / mean_demand
                savings.append((-(back + out - shape * arc_lengths(arcs, one, other) + bonus), one, other))
    route_of = dict(routes)
    for _, one, other in sorted(savings):
        head, tail = _ending_at(problem, route_of[one], one), _ending_at(problem, route_of[other], other)
        if route_of[one] is not route_of[other] and head and tail:
            fits = demand[head].sum() + demand[tail].sum() <= problem.only_van.capacity + SLACK
            if fits and len(head) + len(tail) < problem.width + 1 and (merged := join(head, tail[::-1])):
                route_of |= {node: merged for node in merged if node in routes}
    return list({id(route): route for route in route_of.values()}.values())


def drivable_routes(problem: Problem, labeller: Labeller, satellite: int, customers: Iterable[int]) -> list[Route]:
    """Savings routes that keep to the battery, with stations placed by labelling. Who cannot be served is left out."""

    def join(head: Route, tail: Route) -> Route | None:
        cost = cost_of_stops(labeller, [satellite, *head, *tail, satellite], problem.earliest_start[satellite])
        return head + tail if cost < math.inf else None

    return merge_routes(problem, satellite, {each: [each] for each in customers if join([each], [])}, join)


def _ending_at(problem: Problem, route: Route, customer: int) -> Route | None:
    """The route turned so that `customer` is its last one, or None if that lies inside."""
    customers = [node for node in route if node >= problem.first_customer]
    return route if customers[-1] == customer else route[::-1] if customers[0] == customer else None
