"""Plan truck routes for given satellite loads, by ruin and recreate with split deliveries."""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.problem import DIRECT, SPLIT, UNSPLIT, Problem
from echelab.solvers.kernels.record import Ints, Reals, Record, ints, reals
from echelab.solvers.kernels.rng import Rng, below, sort_by, uniform
from echelab.solvers.kernels.supply import Supply, deliver, is_late, new_supply, summarise
from echelab.solvers.kernels.truck_routes import join_route, move_last, reprice, set_deadlines, start_route

_RUINED = 10  # satellites at most, beyond those whose supply no longer works


class Dispatcher(Record):
    """What the trucks must do, and room to work it out."""

    loads: Reals
    deadlines: Reals  # for each satellite's vans to leave
    penalty: float = 0.0  # per unit of load left undelivered
    noise: float = 0.0  # the share by which the scores of insertions vary at random
    draft: Supply
    ruined: Ints
    broken: Ints
    queue: Ints
    keys: Reals
    trial: Ints
    place: int = 0  # where `_cheapest_place` would insert


def new_dispatcher(problem: Problem) -> Dispatcher:
    count = problem.satellites
    return Dispatcher(
        loads=reals(count),
        deadlines=reals(count, fill=math.inf),
        draft=new_supply(problem),
        ruined=ints(count),
        broken=ints(count),
        queue=ints(count),
        keys=reals(count),
        trial=ints(count + 3),
    )


@kernel
def redraft(problem: Problem, dispatcher: Dispatcher, rng: Rng, everything: bool) -> None:
    """Take out of the draft the satellites that it fails, and others at random. Then supply all that lack goods."""
    draft = dispatcher.draft
    set_deadlines(problem, dispatcher.deadlines)
    deliver(problem, draft, dispatcher.loads)
    _choose_ruined(problem, dispatcher, rng, everything)
    _drop_ruined(problem, dispatcher)
    summarise(problem, draft)
    deliver(problem, draft, dispatcher.loads)

    waiting, largest_first = 0, uniform(rng) < 0.3
    for satellite in range(problem.satellites):
        if draft.missing[satellite] > SLACK and draft.visits[satellite] == 0:
            dispatcher.queue[waiting] = satellite
            dispatcher.keys[waiting] = -draft.missing[satellite] if largest_first else uniform(rng)
            waiting += 1
    sort_by(dispatcher.queue, dispatcher.keys, waiting)
    for rank in range(waiting):
        _supply(problem, dispatcher, rng, dispatcher.queue[rank])
    summarise(problem, draft)


@inlined
def _choose_ruined(problem: Problem, dispatcher: Dispatcher, rng: Rng, everything: bool) -> None:
    draft, centre, visited = dispatcher.draft, below(rng, problem.satellites), 0
    for satellite in range(problem.satellites):
        failed = draft.missing[satellite] > SLACK or is_late(problem, draft, dispatcher.deadlines, satellite)
        dispatcher.ruined[satellite] = everything or failed or draft.idle[satellite] != 0
        if draft.visits[satellite] > 0:
            dispatcher.queue[visited] = satellite
            dispatcher.keys[visited] = problem.trucks.bound[centre, satellite] * (0.5 + uniform(rng))
            visited += 1
    sort_by(dispatcher.queue, dispatcher.keys, visited)
    for rank in range(min(visited, 1 + below(rng, _RUINED))):
        dispatcher.ruined[dispatcher.queue[rank]] = True


@inlined
def _drop_ruined(problem: Problem, dispatcher: Dispatcher) -> None:
    """A lone truck just skips ruined satellites. A tree of several is taken apart whole."""
    draft = dispatcher.draft
    for satellite in range(problem.satellites):
        dispatcher.broken[satellite] = False
    for satellite in range(problem.satellites):
        group = draft.group[satellite]
        if dispatcher.ruined[satellite] and draft.group_capacity[group] > problem.trucks.capacity:
            dispatcher.broken[group] = True
    for rank in range(draft.routes - 1, -1, -1):
        route = draft.order[rank]
        stops, kept = draft.stops[route], 0
        if not dispatcher.broken[draft.group[stops[1]]]:
            for place in range(1, draft.size[route] + 1):
                if not dispatcher.ruined[stops[place]]:
                    kept += 1
                    stops[kept] = stops[place]
        if kept < draft.size[route]:
            draft.size[route], stops[kept + 1] = kept, problem.satellites
            if kept == 0 or not reprice(problem, draft, route):
                move_last(draft, rank)
                draft.routes -= 1


@inlined
def _supply(problem: Problem, dispatcher: Dispatcher, rng: Rng, satellite: int) -> None:
    """Deliver a satellite's load. Each truck but the last is filled, which keeps the routes a forest."""
    draft, trucks, mode = dispatcher.draft, problem.trucks, problem.first_echelon
    need, depot = draft.missing[satellite], problem.satellites
    dispatcher.trial[0], dispatcher.trial[1], dispatcher.trial[2] = depot, satellite, depot
    trip = price(trucks, dispatcher.trial, 1, trucks.ready[depot], math.inf)
    if mode != UNSPLIT and trip < math.inf:
        loads = min(need / trucks.capacity, 1e9)
        full = math.ceil(loads - SLACK / trucks.capacity) if mode == DIRECT else int(loads)
        if mode == SPLIT and uniform(rng) < dispatcher.noise / 2:
            full -= 1  # the room left in other trucks may spare this one
        full = min(full, trucks.count - draft.trucks)
        if full > 0:
            need -= start_route(problem, draft, satellite, full, need)
    while need > SLACK and mode != DIRECT:
        best_rank, best_place, best = -1, 0, math.inf
        if draft.trucks < trucks.count and draft.routes < len(draft.order):
            best = _score(problem, dispatcher, rng, trip, trucks.capacity, need)
        for rank in range(draft.routes):
            route = draft.order[rank]
            if draft.room[route] > SLACK:
                extra = _cheapest_place(problem, dispatcher, route, satellite)
                score = _score(problem, dispatcher, rng, extra, draft.room[route], need)
                if score < best:
                    best_rank, best_place, best = rank, dispatcher.place, score
        if best == math.inf:
            return
        if best_rank < 0:
            need -= start_route(problem, draft, satellite, 1, need)
        else:
            need -= join_route(problem, draft, best_rank, best_place, satellite, need)
        if mode == UNSPLIT:
            return


@inlined
def _score(problem: Problem, dispatcher: Dispatcher, rng: Rng, extra: float, room: float, need: float) -> float:
    extra *= 1 + dispatcher.noise * (2 * uniform(rng) - 1)
    if need <= room + SLACK:
        return extra
    return extra * need / room if problem.first_echelon == SPLIT else extra + dispatcher.penalty * (need - room)


@inlined
def _cheapest_place(problem: Problem, dispatcher: Dispatcher, route: int, satellite: int) -> float:
    draft, trucks, trial = dispatcher.draft, problem.trucks, dispatcher.trial
    stops, size, best = draft.stops[route], draft.size[route], math.inf
    for place in range(1, size + 2):
        before, after = stops[place - 1], stops[place]
        if trucks.electric or trucks.timed:
            for other in range(size + 2):
                trial[other + (other >= place)] = stops[other]
            trial[place], cost = satellite, draft.route_cost[route]
            extra = price(trucks, trial, size + 1, trucks.ready[stops[0]], cost + best) - cost
        else:
            detour = trucks.bound[before, satellite] + trucks.bound[satellite, after] - trucks.bound[before, after]
            extra = trucks.cost_per_distance * detour
        if extra < best:
            best, dispatcher.place = extra, place
    return best
