"""Plan truck routes for given satellite loads, by ruin and recreate with split deliveries."""

import math

from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import DIRECT, ONLY_TYPE, SPLIT, UNSPLIT, Problem
from echelab.solvers.kernels.routes.costs import driving_cost
from echelab.solvers.kernels.routes.drafts import append_stops, begin_draft, insert_stop
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import Rng, below, uniform
from echelab.solvers.kernels.runtime.sorting import sort_by
from echelab.solvers.kernels.supply.delivery import deliver, is_late, summarise
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, evaluate_truck
from echelab.solvers.kernels.supply.edits import drop_route, evaluate_again, join_route, start_route

_RUINED = 10  # satellites at most, beyond those whose supply no longer works


@kernel
def replan(problem: Problem, dispatcher: Dispatcher, rng: Rng, everything: bool) -> None:
    """Take out of the proposal the satellites that it fails, and others at random. Then supply all that lack goods."""
    supply = dispatcher.proposal
    deliver(problem, supply, dispatcher.loads)
    _choose_ruined(problem, dispatcher, rng, everything)
    _drop_ruined(problem, dispatcher)
    summarise(problem, supply)
    deliver(problem, supply, dispatcher.loads)

    waiting, largest_first = 0, uniform(rng) < 0.3
    for satellite in range(problem.satellites):
        if supply.missing[satellite] > SLACK and supply.visits[satellite] == 0:
            dispatcher.queue[waiting] = satellite
            dispatcher.keys[waiting] = -supply.missing[satellite] if largest_first else uniform(rng)
            waiting += 1
    sort_by(dispatcher.queue, dispatcher.keys, waiting)
    for rank in range(waiting):
        _supply(problem, dispatcher, rng, dispatcher.queue[rank])
    summarise(problem, supply)


@inlined
def _choose_ruined(problem: Problem, dispatcher: Dispatcher, rng: Rng, everything: bool) -> None:
    supply, centre, visited = dispatcher.proposal, below(rng, problem.satellites), 0
    for satellite in range(problem.satellites):
        failed = supply.missing[satellite] > SLACK or is_late(problem, supply, dispatcher.deadlines, satellite)
        dispatcher.ruined[satellite] = everything or failed or supply.idle[satellite] != 0
        if supply.visits[satellite] > 0:
            dispatcher.queue[visited] = satellite
            dispatcher.keys[visited] = shortest(problem.trucks.arcs, centre, satellite) * (0.5 + uniform(rng))
            visited += 1
    sort_by(dispatcher.queue, dispatcher.keys, visited)
    for rank in range(min(visited, 1 + below(rng, _RUINED))):
        dispatcher.ruined[dispatcher.queue[rank]] = True


@inlined
def _drop_ruined(problem: Problem, dispatcher: Dispatcher) -> None:
    """A lone truck just skips ruined satellites. A tree of several is taken apart whole."""
    supply = dispatcher.proposal
    for satellite in range(problem.satellites):
        dispatcher.broken[satellite] = False
    for satellite in range(problem.satellites):
        group = supply.group[satellite]
        if dispatcher.ruined[satellite] and supply.group_capacity[group] > problem.trucks.capacity:
            dispatcher.broken[group] = True
    for rank in range(supply.routes - 1, -1, -1):
        route = supply.order[rank]
        stops, kept = supply.stops[route], 0
        if not dispatcher.broken[supply.group[stops[1]]]:
            for place in range(1, supply.size[route] + 1):
                if not dispatcher.ruined[stops[place]]:
                    kept += 1
                    stops[kept] = stops[place]
        if kept < supply.size[route]:
            supply.size[route], stops[kept + 1] = kept, problem.depot
            if kept == 0 or not evaluate_again(problem, dispatcher, supply, route):
                drop_route(supply, rank)


@inlined
def _supply(problem: Problem, dispatcher: Dispatcher, rng: Rng, satellite: int) -> None:
    """Deliver a satellite's load. Each truck but the last is filled, which keeps the routes a forest."""
    supply, trucks, mode = dispatcher.proposal, problem.trucks, problem.first_echelon
    need, there_and_back = supply.missing[satellite], dispatcher.draft.stops
    there_and_back[0], there_and_back[1], there_and_back[2] = problem.depot, satellite, problem.depot
    trip = evaluate_truck(problem, dispatcher, there_and_back, 1, math.inf)
    if mode != UNSPLIT and trip < math.inf:
        loads = min(need / trucks.capacity, 1e9)
        full = math.ceil(loads - SLACK / trucks.capacity) if mode == DIRECT else int(loads)
        if mode == SPLIT and uniform(rng) < dispatcher.noise / 2:
            full -= 1  # the room left in other trucks may spare this one
        full = min(full, trucks.count - supply.trucks)
        if full > 0:
            need -= start_route(problem, dispatcher, supply, satellite, full, need)
    while need > SLACK and mode != DIRECT:
        best_rank, best_place, best = -1, 0, math.inf
        if supply.trucks < trucks.count and supply.routes < len(supply.order):
            best = _score(problem, dispatcher, rng, trip, trucks.capacity, need)
        for rank in range(supply.routes):
            route = supply.order[rank]
            if supply.room[route] > SLACK:
                extra, place = _cheapest_place(problem, dispatcher, route, satellite)
                score = _score(problem, dispatcher, rng, extra, supply.room[route], need)
                if score < best:
                    best_rank, best_place, best = rank, place, score
        if best == math.inf:
            return
        if best_rank < 0:
            need -= start_route(problem, dispatcher, supply, satellite, 1, need)
        else:
            need -= join_route(problem, dispatcher, supply, best_rank, best_place, satellite, need)
        if mode == UNSPLIT:
            return


@inlined
def _score(problem: Problem, dispatcher: Dispatcher, rng: Rng, extra: float, room: float, need: float) -> float:
    extra *= 1 + dispatcher.noise * (2 * uniform(rng) - 1)
    if need <= room + SLACK:
        return extra
    return extra * need / room if problem.first_echelon == SPLIT else extra + dispatcher.penalty * (need - room)


@inlined
def _cheapest_place(problem: Problem, dispatcher: Dispatcher, route: int, satellite: int) -> tuple[float, int]:
    """What it adds, and the place."""
    supply, trucks, draft = dispatcher.proposal, problem.trucks, dispatcher.draft
    stops, size, best, chosen = supply.stops[route], supply.size[route], math.inf, 0
    for place in range(1, size + 2):
        if trucks.electric or problem.timed:
            begin_draft(draft, problem.depot, ONLY_TYPE)
            append_stops(draft, stops, 1, size + 1, False)
            insert_stop(draft, place, satellite)
            cost = supply.route_cost[route]
            extra = evaluate_truck(problem, dispatcher, draft.stops, draft.size, cost + best) - cost
        else:
            last, following = stops[place - 1], stops[place]
            through = shortest(trucks.arcs, last, satellite) + shortest(trucks.arcs, satellite, following)
            extra = driving_cost(trucks, through - shortest(trucks.arcs, last, following))
        if extra < best:
            best, chosen = extra, place
    return best, chosen
