"""An instance as `branch-and-price` sees it: truck tours, and the origins from which van routes are priced."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from echelab.solvers.exact.common import TooLarge, fewest, most_trucks
from echelab.solvers.exact.graph import Graph, least, new_graph
from echelab.solvers.exact.truck_tours import Tour, truck_tours
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.charging.labeller import COST, van_labeller

_MOST_ARCS = 600_000  # over all origins


class Origin(NamedTuple):
    """A satellite, with one of the times at which trucks can release its vans."""

    satellite: int
    graph: Graph


class Route(NamedTuple):
    origin: int
    customers: tuple[int, ...]
    """As nodes of the origin's graph."""
    cost: float


@dataclass(frozen=True)
class Network:
    problem: Problem
    tours: list[Tour]
    origins: list[Origin]

    @property
    def most_vans(self) -> int:
        problem = self.problem
        return min(problem.only_van.count, problem.customers, int(problem.max_vans.sum(dtype=np.int64)))

    def floor(self) -> float:
        """A first lower bound: every customer is reached, some van returns, and the trucks bring all demand."""
        problem = self.problem
        cheapest = np.min([least(origin.graph, COST).min(axis=0) for origin in self.origins], axis=0)
        trucks = fewest(problem, problem.trucks) * min((tour.cost for tour in self.tours), default=0.0)
        sites = problem.opening_cost.min() + problem.handling_cost.min() * problem.total_demand
        return float(cheapest.sum() + trucks + sites)

    def ceiling(self) -> float:
        """More than the optimum costs, if there is any solution."""
        problem = self.problem
        way = max(origin.graph.ways[:, COST].max(initial=0.0) for origin in self.origins)
        trucks = most_trucks(problem) * max((tour.cost for tour in self.tours), default=0.0)
        sites = problem.opening_cost.sum() + problem.handling_cost.max() * problem.total_demand
        return float(1.01 * (2 * problem.customers * way + trucks + sites)) or 1.0

    def has_whole_costs(self) -> bool:
        problem = self.problem
        costs = [origin.graph.ways[:, COST] for origin in self.origins] + [np.array([tour.cost for tour in self.tours])]
        costs += [problem.opening_cost, np.outer(problem.handling_cost, problem.demand)]
        return all(np.array_equal(each, np.round(each)) for each in costs)


def new_network(problem: Problem, too_slow: Callable[[], bool]) -> Network:
    tours, customers = truck_tours(problem, too_slow), range(problem.first_customer, problem.nodes)
    needs_no_truck = problem.first_echelon == NONE or problem.demand[customers].min() <= 2 * SLACK
    releases = []
    for satellite in range(problem.satellites):
        times = {tour.departures[satellite] for tour in tours if satellite in tour.departures}
        times |= {problem.windows.ready[satellite] * problem.timed} if needs_no_truck else set()
        releases += [(satellite, time) for time in sorted(times)]
    if len(releases) * (problem.customers + 1) ** 2 > _MOST_ARCS:
        raise TooLarge(f"{problem.customers} customers from {len(releases)} pairs of a satellite and a starting time")
    labeller = van_labeller(problem, ONLY_TYPE)
    origins = [Origin(s, new_graph(labeller, [s, *customers], problem.demand, time)) for s, time in releases]
    for origin in origins:
        origin.graph.capacity = min(origin.graph.capacity, problem.total_demand) or 1.0
    return Network(problem, tours, origins)
