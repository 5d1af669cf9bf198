"""The removals and insertions of section 4.5.1. Stations are where the labelling puts them."""

import math

from echelab.solvers.kernels.operators.recreate.ranking import Ranking, insert_ranked
from echelab.solvers.kernels.operators.recreate.repair import make_drivable
from echelab.solvers.kernels.operators.ruin import removal, satellites
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.charging.labeller import Schedule
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.routes.charging.usage import battery_use
from echelab.solvers.kernels.routes.costs import penalised_cost
from echelab.solvers.kernels.routes.edits import close_gaps, take_out, take_out_route
from echelab.solvers.kernels.routes.evaluator.driving import dissolve_undrivable
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import uniform
from echelab.solvers.kernels.runtime.sorting import sort_by

RANDOM, RELATED, ROUTE, CLOSING, OPENING, SWAP, STATION_COUNT, STATION_SHARE, STATION_COST, BATTERY_USE = range(10)
_DEPTHS = 3  # greedy, regret-2 and regret-3; the advanced insertions follow in the same order


class CgAlns(Work):
    ranking: Ranking
    station_weight: float


@kernel
def remove(problem: Problem, state: CgAlns, operator: int, count: int) -> None:
    satellites.allow_used(problem, state)
    if operator == RANDOM:
        removal.remove_random(problem, state, count)
    elif operator == RELATED:
        removal.remove_related(problem, state, count)
    elif operator == ROUTE:
        removal.remove_routes(problem, state, 1)
    elif operator == CLOSING:
        satellites.remove_satellite(problem, state)
    elif operator == OPENING:
        satellites.open_satellite(problem, state, count)
    elif operator == SWAP:
        satellites.swap_satellite(problem, state)
    elif operator == STATION_COST:
        _remove_beside_stations(problem, state, count)
    else:
        _remove_by_route(problem, state, operator, count)
    close_gaps(problem, state.plan)


@kernel
def reinsert(problem: Problem, state: CgAlns, operator: int) -> float:
    """Insert, place the stations by labelling, and return the plan's cost without trucks."""
    set_terms(problem, state.plan, state.evaluator, False)
    state.inserter.careful = operator >= _DEPTHS
    if state.inserter.careful:
        dissolve_undrivable(problem, state.plan, state.evaluator)
    insert_ranked(problem, state, state.ranking, 1 + operator % _DEPTHS)
    make_drivable(problem, state)
    return penalised_cost(problem, state.plan, state.penalties)


@inlined
def _remove_by_route(problem: Problem, state: CgAlns, operator: int, count: int) -> None:
    plan, routes, goal = state.plan, 0, state.plan.absent_count + count
    for route in range(plan.slots):
        if plan.size[route] > 0:  # the noise breaks ties, as between routes with no station
            state.queue[routes] = route
            state.keys[routes] = -_urge(state, route, operator) - 1e-9 * uniform(state.rng)
            routes += 1
    sort_by(state.queue, state.keys, routes)
    for route in state.queue[:routes]:
        if plan.absent_count >= goal:
            break
        if operator != BATTERY_USE:
            take_out_route(problem, plan, route)
            continue
        schedule, place = _schedule_of(state, route), plan.size[route]
        while place > 0 and schedule.link[place + 1] < 0:
            take_out(plan, plan.stops[route, place])
            place -= 1


@kernel
def _urge(state: CgAlns, route: int, operator: int) -> float:
    """The paper's measure of a route, for one of the three operators that rank routes."""
    size = state.plan.size[route]
    used = battery_use(state.evaluator.caches[ONLY_TYPE].labeller, state.plan.stops[route], size)
    if operator == STATION_COUNT:
        return (size + state.station_weight * used.stations) / (size + used.stations)
    return used.share_of_cost if operator == STATION_SHARE else -used.since_last_charge


@inlined
def _schedule_of(state: CgAlns, route: int) -> Schedule:
    labeller = state.evaluator.caches[ONLY_TYPE].labeller
    label_route(labeller, state.plan.stops[route], state.plan.size[route], 0.0, math.inf)
    return labeller.schedule


@inlined
def _remove_beside_stations(problem: Problem, state: CgAlns, count: int) -> None:
    """Each time, draw a station, and take out the customer who has the longest arc to it."""
    _note_stations(problem, state)
    for _ in range(count):
        station, seen, chosen = -1, 0, -1
        for customer in range(problem.first_customer, problem.nodes):
            seen += state.keys[customer] >= 0
            if state.keys[customer] >= 0 and uniform(state.rng) * seen < 1:
                station = state.queue[customer]
        for customer in range(problem.first_customer, problem.nodes):
            beside = state.keys[customer] >= 0 and state.queue[customer] == station
            if beside and (chosen < 0 or state.keys[customer] > state.keys[chosen]):
                chosen = customer
        if chosen < 0:
            return
        take_out(state.plan, chosen)
        state.keys[chosen] = -1.0


@inlined
def _note_stations(problem: Problem, state: CgAlns) -> None:
    """The keys then hold each customer's longest arc to a station, or -1, and the queue holds that station."""
    plan, links = state.plan, problem.only_van.links
    for node in range(problem.nodes):
        state.keys[node] = -1.0
    for route in range(plan.slots):
        if plan.size[route] == 0:
            continue
        stops, schedule = plan.stops[route], _schedule_of(state, route)
        for place in range(1, plan.size[route] + 2):
            link = schedule.link[place]
            if link >= 0:
                for node, station in ((stops[place - 1], links.first[link]), (stops[place], links.last[link])):
                    if arc_length(problem.arcs, node, station) > state.keys[node]:
                        state.keys[node], state.queue[node] = arc_length(problem.arcs, node, station), station
