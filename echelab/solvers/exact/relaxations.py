"""Networks with fewer rules, for instances that are too large with all. No solution costs less than their optima."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from echelab.solvers.exact.common import TooLarge
from echelab.solvers.exact.graph import bare_graph, least
from echelab.solvers.exact.network import (
    MOST_ARCS,
    Network,
    Origin,
    needs_no_truck,
    new_network,
    new_origins,
    origin_at,
)
from echelab.solvers.exact.truck_tours import Tour, truck_graph, truck_tours
from echelab.solvers.kernels.problem.arcs import shortest_lengths
from echelab.solvers.kernels.problem.geometry import take_shortcuts
from echelab.solvers.kernels.problem.problem import NONE, UNSPLIT, Problem
from echelab.solvers.kernels.routes.charging.labeller import COST, DURATION

_QUICK_CUSTOMERS = 60  # beyond these, exact pricing with batteries or windows may come too late for a bound
_MOST_TIMED_SATELLITES = 6  # whose tours are worth a try with all their times


def networks_for(problem: Problem, symmetric: bool, too_slow: Callable[[], bool]) -> list[Network]:
    """The closest that fits. Before it, if that may be slow to give any bound, comes one that is quick."""
    closest = None
    with suppress(TooLarge):
        if not problem.timed or problem.satellites <= _MOST_TIMED_SATELLITES or problem.customers <= _QUICK_CUSTOMERS:
            closest = new_network(problem, symmetric, too_slow)
    plain = not problem.timed and not problem.only_van.electric
    if closest and (plain or problem.customers <= _QUICK_CUSTOMERS):
        return [closest]
    supply, releases = _relaxed_supply(problem, symmetric, too_slow)
    with suppress(TooLarge):
        closest = closest or replace(supply, origins=new_origins(problem, releases, too_slow))
    if closest and (plain or problem.customers <= _QUICK_CUSTOMERS):
        return [closest]
    return [_with_bare_vans(supply, releases, symmetric), *([closest] if closest else [])]


def _relaxed_supply(
    problem: Problem, symmetric: bool, too_slow: Callable[[], bool]
) -> tuple[Network, list[tuple[int, float]]]:
    """A network that still lacks its origins, and the soonest that vans can leave each satellite."""
    ready, left_out = problem.windows.ready[: problem.satellites] * problem.timed, list[str]()
    if problem.first_echelon == NONE:
        return Network(problem, [], [], symmetric and not problem.timed), list(enumerate(ready.tolist()))
    roads = truck_graph(problem)
    costs, durations = least(roads, COST), least(roads, DURATION)
    for matrix in (costs, durations):
        take_shortcuts(matrix, 0, len(matrix))
    unloaded = np.maximum(roads.start + durations[0, 1:], roads.ready[1:]) + roads.service[1:]
    times = enumerate((ready if needs_no_truck(problem) else unloaded).tolist())
    releases = [(satellite, time) for satellite, time in times if time < math.inf]
    try:
        tours, once = truck_tours(problem, too_slow, timed=False), problem.first_echelon == UNSPLIT
    except TooLarge:
        tours, once = _out_and_back(costs[0, 1:] + costs[1:, 0]), False
        left_out.append("the trucks' ways between satellites")
    left_out += ["the trucks' timetables"] if problem.timed else []
    return Network(problem, tours, [], symmetric and not problem.timed, tuple(left_out), once), releases


def _out_and_back(round_trips: np.ndarray) -> list[Tour]:
    """A tour costs at least the round trip to its farthest satellite, for which it may here supply all nearer ones."""
    return [
        Tour(cost, 0.0, 0.0, dict.fromkeys(np.flatnonzero(round_trips <= cost).tolist(), 0.0), (satellite,))
        for satellite, cost in enumerate(round_trips.tolist())
        if cost < math.inf
    ]


def _with_bare_vans(supply: Network, releases: list[tuple[int, float]], symmetric: bool) -> Network:
    """Vans have no battery and no clock. If satellites are too many, they also become one."""
    problem, van = supply.problem, supply.problem.only_van
    everywhere, customers = np.arange(problem.nodes), [*range(problem.first_customer, problem.nodes)]
    costs = van.cost_per_distance * shortest_lengths(van.arcs, everywhere[:, None], everywhere)
    costs[: problem.satellites] += van.fixed_cost

    def origin(satellite: int, release: float) -> Origin:
        nodes = [satellite, *customers]
        graph = bare_graph(costs[np.ix_(nodes, nodes)], van.capacity, problem.demand[nodes])
        return origin_at(problem, satellite, graph, release)

    left_out = (
        *supply.left_out,
        *(["the vans' batteries"] if van.electric else []),
        *(["the time windows"] if problem.timed else []),
    )
    if len(releases) * (problem.customers + 1) ** 2 <= MOST_ARCS:
        return replace(supply, origins=[origin(*each) for each in releases], symmetric=symmetric, left_out=left_out)
    sites = [satellite for satellite, _ in releases]
    costs[0], costs[:, 0] = costs[sites].min(axis=0), costs[:, sites].min(axis=1)
    one = origin(0, 0.0)._replace(
        opening_cost=_least_opening_cost(problem),
        handling_cost=problem.handling_cost.min(),
        capacity=problem.capacity.sum(),
        most_vans=supply.most_vans,
    )
    cheapest = sorted(supply.tours, key=lambda tour: tour.cost)[:1]
    tours = [tour._replace(departures={0: 0.0}) for tour in cheapest]
    return Network(problem, tours, [one], symmetric, (*left_out, "which satellite is which"))


def _least_opening_cost(problem: Problem) -> float:
    """Of room for all demand, if a satellite could be opened in part."""
    usable = problem.capacity > 0
    room, costs = np.minimum(problem.capacity[usable], problem.total_demand), problem.opening_cost[usable]
    if not room.any():
        return problem.opening_cost.min()
    order = np.argsort(costs / room)
    filled = np.interp(problem.total_demand, np.cumsum([0, *room[order]]), np.cumsum([0, *costs[order]]))
    return max(float(filled), problem.opening_cost.min())
