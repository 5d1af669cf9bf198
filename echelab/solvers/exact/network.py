"""An instance as `branch-and-price` sees it: truck tours, and the origins from which van routes are priced."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from echelab.solvers.exact.common import TooLarge, fewest, most_trucks
from echelab.solvers.exact.graph import Graph, least, new_graph
from echelab.solvers.exact.truck_tours import Tour, truck_tours
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, ONLY_TYPE, UNSPLIT, Problem
from echelab.solvers.kernels.routes.charging.labeller import COST, van_labeller
from echelab.solvers.kernels.runtime.arrays import RealRows, Reals

MOST_ARCS, _MOST_WAYS = 1_500_000, 8_000_000  # over all origins
_MOST_TIMED_ARCS = 600_000  # where satellites have several origins
_MOST_LINKS_TRIED = 200_000_000  # on all the arcs of a graph


class Origin(NamedTuple):
    """A satellite, with one of the times at which trucks can release its vans."""

    satellite: int
    graph: Graph
    release: float
    opening_cost: float
    handling_cost: float
    capacity: float
    most_vans: int


@dataclass(frozen=True)
class Network:
    problem: Problem
    tours: list[Tour]
    origins: list[Origin]
    symmetric: bool
    """Whether a van can drive each route both ways, at the same cost."""
    left_out: tuple[str, ...] = ()
    """The rules that a relaxation leaves out."""
    visits_once: bool = False
    """Whether only one truck may call at a satellite."""

    @property
    def most_vans(self) -> int:
        problem = self.problem
        return min(problem.only_van.count, problem.customers, int(problem.max_vans.sum(dtype=np.int64)))

    def floor(self) -> float:
        """A first lower bound, which takes no search."""
        problem, opening = self.problem, min(each.opening_cost for each in self.origins)
        arcs = [least(origin.graph, COST) for origin in self.origins]
        trucks = fewest(problem, problem.trucks) * min((tour.cost for tour in self.tours), default=0.0)
        # Every customer is reached, some van returns, and the trucks bring all demand.
        reaching = np.min([each.min(axis=0) for each in arcs], axis=0).sum()
        reaching += trucks + problem.handling_cost.min() * problem.total_demand
        # Each unit of load pays its share of a full truck's tour, and of a full van's round trip.
        demand = self.origins[0].graph.demand
        shares = np.min([self._unit_costs(*each) for each in zip(self.origins, arcs, strict=True)], axis=0)
        return float(opening + max(reaching, (shares[demand > 2 * SLACK] * demand[demand > 2 * SLACK]).sum()))

    def _unit_costs(self, origin: Origin, arcs: RealRows) -> Reals:
        """By node."""
        tours = [tour.cost for tour in self.tours if origin.satellite in tour.departures]
        truck = 0.0 if self.problem.first_echelon == NONE else min(tours, default=math.inf)
        van = (_from_base(arcs) + _from_base(arcs.T)) / (origin.graph.capacity + 2 * SLACK)
        return van + truck / (self.problem.trucks.capacity + 2 * SLACK) + origin.handling_cost

    def ceiling(self) -> float:
        """More than the optimum costs, if there is any solution."""
        problem = self.problem
        way = max(origin.graph.ways[:, COST].max(initial=0.0) for origin in self.origins)
        trucks = most_trucks(problem) * max((tour.cost for tour in self.tours), default=0.0)
        sites = problem.opening_cost.sum() + problem.handling_cost.max() * problem.total_demand
        return float(1.01 * (2 * problem.customers * way + trucks + sites)) or 1.0

    def has_whole_costs(self) -> bool:
        costs = [origin.graph.ways[:, COST] for origin in self.origins] + [np.array([tour.cost for tour in self.tours])]
        costs += [np.append(each.handling_cost * self.problem.demand, each.opening_cost) for each in self.origins]
        return all(np.array_equal(each, np.round(each)) for each in costs)


def new_network(problem: Problem, symmetric: bool, too_slow: Callable[[], bool]) -> Network:
    """With every rule. `symmetric` is said of the distances."""
    tours, releases = truck_tours(problem, too_slow), []
    for satellite in range(problem.satellites):
        times = {tour.departures[satellite] for tour in tours if satellite in tour.departures}
        times |= {problem.windows.ready[satellite] * problem.timed} if needs_no_truck(problem) else set()
        releases += [(satellite, time) for time in sorted(times)]
    if len(releases) > problem.satellites and len(releases) * (problem.customers + 1) ** 2 > _MOST_TIMED_ARCS:
        raise TooLarge(f"{problem.customers} customers from {len(releases)} pairs of a satellite and a starting time")
    origins = new_origins(problem, releases, too_slow)
    return Network(problem, tours, origins, symmetric and not problem.timed, (), problem.first_echelon == UNSPLIT)


def needs_no_truck(problem: Problem) -> bool:
    """Whether some van might."""
    return problem.first_echelon == NONE or problem.demand[problem.first_customer :].min() <= 2 * SLACK


def new_origins(problem: Problem, releases: Sequence[tuple[int, float]], too_slow: Callable[[], bool]) -> list[Origin]:
    """From pairs of a satellite and a time."""
    labeller, customers = van_labeller(problem, ONLY_TYPE), range(problem.first_customer, problem.nodes)
    arcs, origins = (problem.customers + 1) ** 2, list[Origin]()
    if len(releases) * arcs > MOST_ARCS:
        raise TooLarge(f"{problem.customers} customers from {len(releases)} satellites")
    for satellite, time in releases:
        ways = len(releases) * len(origins[0].graph.ways) if origins else 0
        if arcs * problem.only_van.links.count > _MOST_LINKS_TRIED or ways > _MOST_WAYS:
            raise TooLarge("too many ways through stations")
        if origins and problem.only_van.links.count and too_slow():
            raise TooLarge("too many ways through stations for this budget")
        origins.append(
            origin_at(problem, satellite, new_graph(labeller, [satellite, *customers], problem.demand, time), time)
        )
    return origins


def origin_at(problem: Problem, satellite: int, graph: Graph, release: float) -> Origin:
    graph.capacity = min(graph.capacity, problem.total_demand) or 1.0
    costs = problem.opening_cost[satellite], problem.handling_cost[satellite]
    return Origin(satellite, graph, release, *costs, problem.capacity[satellite], int(problem.max_vans[satellite]))


def _from_base(arcs: RealRows) -> Reals:
    """The cheapest path to each node."""
    costs = np.append(0.0, arcs[0, 1:])
    while ((onward := (costs[:, None] + arcs).min(axis=0)) < costs).any():
        costs = np.minimum(costs, onward)
    return costs
