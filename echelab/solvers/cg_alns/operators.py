"""The removals and insertions of section 4.5.1. Stations are where the labelling puts them."""

import math

from echelab.solvers.kernels import removal
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.insertion import set_terms
from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.plan import penalised_cost
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.repair import Ranking, insert_ranked, make_drivable
from echelab.solvers.kernels.rng import sort_by, uniform
from echelab.solvers.kernels.routes import close_gaps, dissolve_undrivable, take_out, take_out_route
from echelab.solvers.kernels.work import Work

RANDOM, RELATED, ROUTE, CLOSING, OPENING, SWAP, STATION_COUNT, STATION_SHARE, STATION_COST, BATTERY_USE = range(10)
_DEPTHS = 3  # greedy, regret-2 and regret-3; the advanced insertions follow in the same order


class CgAlns(Work):
    ranking: Ranking
    station_weight: float


@kernel
def remove(problem: Problem, state: CgAlns, operator: int, count: int) -> None:
    removal.allow_used(problem, state)
    if operator == RANDOM:
        removal.remove_random(problem, state, count)
    elif operator == RELATED:
        removal.remove_related(problem, state, count)
    elif operator == ROUTE:
        removal.remove_routes(problem, state, 1)
    elif operator == CLOSING:
        removal.remove_satellite(problem, state)
    elif operator == OPENING:
        removal.open_satellite(problem, state, count)
    elif operator == SWAP:
        removal.swap_satellite(problem, state)
    elif operator == STATION_COST:
        _remove_beside_stations(problem, state, count)
    else:
        _remove_by_route(problem, state, operator, count)
    close_gaps(problem, state.plan)


@kernel
def reinsert(problem: Problem, state: CgAlns, operator: int) -> float:
    """Insert, place the stations by labelling, and return the plan's cost without trucks."""
    inserter = state.inserter
    set_terms(problem, state.plan, inserter, False)
    inserter.careful = operator >= _DEPTHS
    if inserter.careful:
        dissolve_undrivable(problem, state.plan, inserter.starts)
    insert_ranked(problem, state, state.ranking, 1 + operator % _DEPTHS)
    make_drivable(problem, state)
    return penalised_cost(problem, state.plan, state.penalties)


@inlined
def _remove_by_route(problem: Problem, state: CgAlns, operator: int, count: int) -> None:
    plan, routes, goal = state.plan, 0, state.plan.absent_count + count
    for route in range(plan.slots):
        if plan.size[route] > 0:  # the noise breaks ties, as between routes with no station
            state.queue[routes] = route
            state.keys[routes] = -_urge(problem, state, route, operator) - 1e-9 * uniform(state.rng)
            routes += 1
    sort_by(state.queue, state.keys, routes)
    for route in state.queue[:routes]:
        if plan.absent_count >= goal:
            break
        if operator != BATTERY_USE:
            take_out_route(problem, plan, route)
            continue
        price(problem.vans, plan.stops[route], plan.size[route], 0.0, math.inf)
        place = plan.size[route]
        while place > 0 and problem.vans.labels.chosen[place + 1] < 0:
            take_out(plan, plan.stops[route, place])
            place -= 1


@kernel
def _urge(problem: Problem, state: CgAlns, route: int, operator: int) -> float:
    """The paper's measure of a route, for one of the three operators that rank routes."""
    vans, stops, size, links = problem.vans, state.plan.stops[route], state.plan.size[route], problem.vans.links
    cost = price(vans, stops, size, 0.0, math.inf)
    stations, at_stations, since_charge = 0, 0.0, 0.0
    for place in range(1, size + 2):
        link = vans.labels.chosen[place]
        if link < 0:
            since_charge += vans.distance[stops[place - 1], stops[place]]
        else:
            stations, since_charge = stations + links.stops[link], vans.distance[links.last[link], stops[place]]
            at_stations += vans.distance[stops[place - 1], links.first[link]] + links.length[link] + since_charge
    if operator == STATION_COUNT:
        return (size + state.station_weight * stations) / (size + stations)
    if operator == STATION_SHARE:
        return (vans.cost_per_distance * at_stations + vans.cost_per_stop * stations) / max(cost, 1e-100)
    return -since_charge


@inlined
def _remove_beside_stations(problem: Problem, state: CgAlns, count: int) -> None:
    """The keys hold each customer's longest arc to a station, and the queue holds that station."""
    plan, vans, links = state.plan, problem.vans, problem.vans.links
    for node in range(len(problem.demand)):
        state.keys[node] = -1.0
    for route in range(plan.slots):
        stops, size = plan.stops[route], plan.size[route]
        price(vans, stops, size, 0.0, math.inf)
        for place in range(1, size + 2 if size else 0):
            link = vans.labels.chosen[place]
            if link >= 0:
                for node, station in ((stops[place - 1], links.first[link]), (stops[place], links.last[link])):
                    if vans.distance[node, station] > state.keys[node]:
                        state.keys[node], state.queue[node] = vans.distance[node, station], station
    for _ in range(count):
        station, seen, chosen = -1, 0, -1
        for customer in range(problem.first_customer, len(problem.demand)):
            seen += state.keys[customer] >= 0
            if state.keys[customer] >= 0 and uniform(state.rng) * seen < 1:
                station = state.queue[customer]
        for customer in range(problem.first_customer, len(problem.demand) if seen else 0):
            beside = state.keys[customer] >= 0 and state.queue[customer] == station
            if beside and (chosen < 0 or state.keys[customer] > state.keys[chosen]):
                chosen = customer
        if chosen >= 0:
            take_out(plan, chosen)
            state.keys[chosen] = -1.0
