"""Find trucks for one satellite, and the best type and depot for each truck."""

import math

from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import DIRECT, SPLIT, UNSPLIT, Problem
from echelab.solvers.kernels.routes.costs import driving_cost
from echelab.solvers.kernels.routes.drafts import append_stops, begin_draft, insert_stop
from echelab.solvers.kernels.routes.trucks import spare_trucks, truck_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.rng import Rng, below, uniform
from echelab.solvers.kernels.supply.delivery import summarise
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, aim_at, aim_route, evaluate_truck, share_out
from echelab.solvers.kernels.supply.edits import evaluate_again, join_route, start_route
from echelab.solvers.kernels.supply.orders import deadline_after

_FORCED = 0.4  # the share of noisy tries that send new trucks of one random kind


@kernel
def supply_satellite(problem: Problem, dispatcher: Dispatcher, rng: Rng, satellite: int) -> None:
    """Deliver a satellite's load. Each truck but the last is filled, which keeps the routes a forest."""
    supply, mode, kinds = dispatcher.proposal, problem.first_echelon, len(problem.truck_kinds)
    total, forced = supply.missing[satellite], -1
    if kinds > 1 and dispatcher.noise > 0 and uniform(rng) < _FORCED:
        forced = below(rng, kinds)
    _ask_for_trips(problem, dispatcher, satellite, 0.0)
    need = total if mode == UNSPLIT else _send_full_trucks(problem, dispatcher, rng, satellite, total, forced)
    while need > SLACK and (mode != DIRECT or kinds > 1):
        if problem.own_load and need < total:
            _ask_for_trips(problem, dispatcher, satellite, total - need)
        best_kind, best_rank, best_place, best = -1, -1, 0, math.inf
        for kind in range(kinds):
            truck_type = problem.truck_kinds[kind, 0]
            if spare_trucks(problem, supply, truck_type) > 0 and supply.routes < len(supply.order):
                trip = dispatcher.trips[kind] * (0.25 if kind == forced else 1.0)
                score = _score(problem, dispatcher, rng, trip, problem.truck_types[truck_type].capacity, need)
                if score < best:
                    best_kind, best = kind, score
        for rank in range(supply.routes):
            route = supply.order[rank]
            if supply.room[route] > SLACK and mode != DIRECT:
                extra, place = _cheapest_place(problem, dispatcher, route, satellite)
                score = _score(problem, dispatcher, rng, extra, supply.room[route], need)
                if score < best and (extra < 0 or supply.route_cost[route] < math.inf or best == math.inf):
                    best_rank, best_place, best = rank, place, score
        if best == math.inf:
            best_kind = _kind_on_trust(problem, dispatcher, rng)
            if best_kind < 0:
                return
        if best_rank < 0:
            need -= start_route(problem, dispatcher, supply, best_kind, satellite, 1, need)
        else:
            need -= join_route(problem, dispatcher, supply, best_rank, best_place, satellite, need)
        forced = -1
        if mode == UNSPLIT:
            return


@inlined
def _kind_on_trust(problem: Problem, dispatcher: Dispatcher, rng: Rng) -> int:
    """A random spare one that lacks some roads, or -1. Satellites that join its route later may give it a way round."""
    supply, kind = dispatcher.proposal, below(rng, len(problem.truck_kinds))
    truck_type = problem.truck_kinds[kind, 0]
    spare = spare_trucks(problem, supply, truck_type) > 0 and supply.routes < problem.satellites
    return kind if spare and problem.truck_types[truck_type].arcs.no_road < math.inf else -1


@apart
def choose_kinds(problem: Problem, dispatcher: Dispatcher) -> None:
    """Give each route of the proposal the cheapest type and depot that carry what it delivers."""
    supply, draft = dispatcher.proposal, dispatcher.draft
    share_out(problem, dispatcher, supply, dispatcher.loads)
    for rank in range(supply.routes):
        route = supply.order[rank]
        size, copies, own = supply.size[route], supply.copies[route], supply.truck_type[route]
        load = problem.truck_types[own].capacity - supply.room[route] / copies
        aim_route(problem, dispatcher, supply, route)
        chosen, lowest = -1, supply.route_cost[route] * (1 - 1e-12)
        for kind in range(len(problem.truck_kinds)):
            truck_type = problem.truck_kinds[kind, 0]
            spare = truck_type == own or spare_trucks(problem, supply, truck_type) >= copies
            if spare and problem.truck_types[truck_type].capacity >= load - SLACK / 4:
                begin_draft(draft, problem.truck_kinds[kind, 1], truck_type)
                append_stops(draft, supply.stops[route], 1, size + 1, False)
                cost = evaluate_truck(problem, dispatcher, draft, lowest)
                if cost < lowest:
                    chosen, lowest = kind, cost
        if chosen >= 0:
            supply.truck_type[route] = problem.truck_kinds[chosen, 0]
            supply.trucks_of_type[own] -= copies
            supply.trucks_of_type[supply.truck_type[route]] += copies
            supply.stops[route, 0] = supply.stops[route, size + 1] = problem.truck_kinds[chosen, 1]
            evaluate_again(problem, dispatcher, supply, route)
    summarise(problem, supply)


@kernel
def _ask_for_trips(problem: Problem, dispatcher: Dispatcher, satellite: int, received: float) -> None:
    """Note what a truck of each kind costs that brings the satellite's next goods, and nothing else."""
    if dispatcher.orders.listed:
        dispatcher.deadlines[satellite] = deadline_after(dispatcher.orders, satellite, received)
        aim_at(problem, dispatcher, satellite, dispatcher.deadlines[satellite])
    for kind in range(len(problem.truck_kinds)):
        begin_draft(dispatcher.draft, problem.truck_kinds[kind, 1], problem.truck_kinds[kind, 0])
        insert_stop(dispatcher.draft, 1, satellite)
        dispatcher.trips[kind] = evaluate_truck(problem, dispatcher, dispatcher.draft, math.inf)


@inlined
def _send_full_trucks(
    problem: Problem, dispatcher: Dispatcher, rng: Rng, satellite: int, need: float, forced: int
) -> float:
    """Of the kinds that are cheapest for each unit of load. Returns the need that is left."""
    supply, mode, kinds, left = dispatcher.proposal, problem.first_echelon, len(problem.truck_kinds), need
    for _ in range(len(problem.truck_types)):
        chosen, lowest = -1, math.inf
        for kind in range(kinds):
            truck_type = problem.truck_kinds[kind, 0]
            rate = dispatcher.trips[kind] / problem.truck_types[truck_type].capacity * (0.25 if kind == forced else 1.0)
            if rate < lowest and (kinds == 1 or spare_trucks(problem, supply, truck_type) > 0):
                chosen, lowest = kind, rate
        if chosen < 0:
            break
        truck_type = problem.truck_kinds[chosen, 0]
        capacity, spare = problem.truck_types[truck_type].capacity, spare_trucks(problem, supply, truck_type)
        loads = min(left / capacity, 1e9)
        full = math.ceil(loads - SLACK / capacity) if mode == DIRECT and kinds == 1 else int(loads)
        if (mode == SPLIT or kinds > 1) and uniform(rng) < dispatcher.noise / 2:
            full -= 1  # the room left in other trucks may spare this one
        if min(full, spare) > 0 and supply.routes < len(supply.order):
            left -= start_route(problem, dispatcher, supply, chosen, satellite, min(full, spare), left)
        if full <= spare:
            break
    return left


@inlined
def _score(problem: Problem, dispatcher: Dispatcher, rng: Rng, extra: float, room: float, need: float) -> float:
    extra *= 1 + dispatcher.noise * (2 * uniform(rng) - 1)
    if need <= room + SLACK:
        return extra
    return extra * need / room if problem.first_echelon != UNSPLIT else extra + dispatcher.penalty * (need - room)


@inlined
def _cheapest_place(problem: Problem, dispatcher: Dispatcher, route: int, satellite: int) -> tuple[float, int]:
    """What it adds, and the place."""
    supply, trucks, draft = dispatcher.proposal, truck_of(problem, dispatcher.proposal, route), dispatcher.draft
    aim_route(problem, dispatcher, supply, route)
    stops, size, best, chosen = supply.stops[route], supply.size[route], math.inf, 0
    for place in range(1, size + 2):
        if (trucks.electric or problem.timed) and supply.route_cost[route] < math.inf:
            begin_draft(draft, stops[0], supply.truck_type[route])
            append_stops(draft, stops, 1, size + 1, False)
            insert_stop(draft, place, satellite)
            cost = supply.route_cost[route]
            extra = evaluate_truck(problem, dispatcher, draft, cost + best) - cost
        else:
            last, following = stops[place - 1], stops[place]
            through = shortest(trucks.arcs, last, satellite) + shortest(trucks.arcs, satellite, following)
            extra = driving_cost(trucks, through - shortest(trucks.arcs, last, following))
        if extra < best:
            best, chosen = extra, place
    return best, chosen
