"""A giant tour of the satellites, cut whenever a truck is full (Hemmelmayr et al. 2012, section 4.4.5)."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.costs import driving_cost
from echelab.solvers.kernels.routes.drafts import Draft, begin_draft, insert_stop, remove_stop
from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.supply.delivery import deliver, summarise
from echelab.solvers.kernels.supply.dispatcher import Dispatcher
from echelab.solvers.kernels.supply.edits import join_route, start_route


@kernel
def supply_by_giant_tour(problem: Problem, plan: Plan, dispatcher: Dispatcher, improve: bool) -> bool:
    """Use the cut tour or out-and-back trips, whichever is cheaper. Says whether moves and swaps improved the tour."""
    tour, loads = dispatcher.draft, plan.satellite_load
    _build(problem, tour, loads)
    first = cost = _cut_cost(problem, tour, loads, True)
    while improve:
        earlier, cost = cost, _move_and_swap(problem, tour, loads, cost)
        improve = cost < earlier
    shared, supply, room = cost < _cut_cost(problem, tour, loads, False), plan.supply, 0.0
    supply.routes = supply.trucks = 0
    for satellite in tour.stops[1 : tour.size + 1]:
        need = loads[satellite]
        if shared and room > SLACK:
            last = supply.routes - 1
            need -= join_route(problem, dispatcher, supply, last, supply.size[supply.order[last]] + 1, satellite, need)
        full = min(int(need / problem.trucks.capacity), problem.trucks.count - supply.trucks)
        if full > 0:
            need -= start_route(problem, dispatcher, supply, ONLY_TYPE, satellite, full, need)
        if need > SLACK and supply.trucks < problem.trucks.count:
            start_route(problem, dispatcher, supply, ONLY_TYPE, satellite, 1, need)
        room = supply.room[supply.order[supply.routes - 1]] if supply.routes else 0.0
    summarise(problem, supply)
    plan.shortfall, plan.supply_touched = deliver(problem, supply, loads), True
    return cost < first


@inlined
def _build(problem: Problem, tour: Draft, loads: Reals) -> None:
    """The farthest satellite first, then the others where they are cheapest."""
    arcs, farthest, longest = problem.trucks.arcs, 0, -1.0
    begin_draft(tour, problem.depot, ONLY_TYPE)
    for satellite in range(problem.satellites):
        if loads[satellite] > SLACK and arc_length(arcs, problem.depot, satellite) > longest:
            farthest, longest = satellite, arc_length(arcs, problem.depot, satellite)
    for step in range(problem.satellites):
        satellite, best, chosen = (farthest + step) % problem.satellites, math.inf, 1
        for place in range(1, tour.size + 2):
            last, following = tour.stops[place - 1], tour.stops[place]
            through = arc_length(arcs, last, satellite) + arc_length(arcs, satellite, following)
            extra = through - arc_length(arcs, last, following)
            if extra < best:
                best, chosen = extra, place
        if loads[satellite] > SLACK:
            insert_stop(tour, chosen, satellite)


@inlined
def _move_and_swap(problem: Problem, tour: Draft, loads: Reals, cost: float) -> float:
    for one in range(1, tour.size + 1):
        for other in range(1, tour.size + 1):
            if one != other:
                cost = _try(problem, tour, loads, cost, one, other, False)
            if one < other:
                cost = _try(problem, tour, loads, cost, one, other, True)
    return cost


@kernel
def _try(problem: Problem, tour: Draft, loads: Reals, cost: float, one: int, other: int, swapping: bool) -> float:
    """Keep a move or a swap if it is cheaper, and return the tour's cost."""
    _shift(tour, one, other, swapping)
    changed = _cut_cost(problem, tour, loads, True)
    if changed < cost * (1 - 1e-12):
        return changed
    _shift(tour, other, one, swapping)
    return cost


@inlined
def _shift(tour: Draft, source: int, target: int, swapping: bool) -> None:
    if swapping:
        tour.stops[source], tour.stops[target] = tour.stops[target], tour.stops[source]
    else:
        insert_stop(tour, target, remove_stop(tour, source))


@kernel
def _cut_cost(problem: Problem, tour: Draft, loads: Reals, shared: bool) -> float:
    """Of trucks that go on to the next satellite while they have room, or else of out-and-back trips."""
    trucks, arcs, depot = problem.trucks, problem.trucks.arcs, problem.depot
    length, used, room, here = 0.0, 0, 0.0, depot
    for satellite in tour.stops[1 : tour.size + 1]:
        need = loads[satellite]
        if shared and room > SLACK:
            length, here = length + arc_length(arcs, here, satellite), satellite
            need, room = max(0.0, need - room), max(0.0, room - need)
        if need > SLACK:
            count = math.ceil((need - SLACK) / trucks.capacity)
            out, back = arc_length(arcs, depot, satellite), arc_length(arcs, satellite, depot)
            length += arc_length(arcs, here, depot) + count * out + (count - 1) * back
            used, room, here = used + count, count * trucks.capacity - need, satellite
    cost = trucks.fixed_cost * used + driving_cost(trucks, length + arc_length(arcs, here, depot))
    return cost if used <= trucks.count else math.inf
