"""The shakes and the repairs (sections 4.3.1 to 4.3.3)."""

import math

from echelab.solvers.kernels.operators.inserter import SHORTLIST, listed
from echelab.solvers.kernels.operators.recreate.insertion import find_position, new_route_at
from echelab.solvers.kernels.operators.recreate.ranking import most_urgent, start_ranking, update_ranking
from echelab.solvers.kernels.operators.recreate.scanning import list_positions
from echelab.solvers.kernels.operators.ruin.removal import remove_random, remove_routes
from echelab.solvers.kernels.operators.ruin.satellites import allow_all, close_satellite, pick_satellite
from echelab.solvers.kernels.operators.tally import use
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.drafts import (
    append,
    append_stops,
    begin_draft,
    draft_insertion,
    draft_piece,
    draft_route,
)
from echelab.solvers.kernels.routes.edits import close_gaps, leave_absent, route_for
from echelab.solvers.kernels.routes.pieces import Piece, Position, before, nowhere, onward, string
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import below, shuffle, spin, uniform
from echelab.solvers.vns.state import BEST, CUSTOMERS, CYCLE, GREEDY, NOISY, ROUTES, SEQUENCE, Vns, install
from echelab.solvers.vns.stations import add_stations, drop_needless_stations


@kernel
def shake(problem: Problem, vns: Vns, operator: int) -> None:
    destroy(problem, vns, operator)
    close_gaps(problem, vns.plan)
    tidy(problem, vns)
    if vns.plan.absent_count > 0:
        repairer = max(GREEDY, spin(vns.rng, vns.chances, GREEDY, BEST + 1))
        use(vns.tally, repairer)
        repair(problem, vns, repairer)


@kernel
def destroy(problem: Problem, vns: Vns, operator: int) -> None:
    use(vns.tally, operator)
    allow_all(problem, vns)
    if operator == CYCLE:
        _pass_sequences(problem, vns, vns.cycle_routes, vns.cycle_length, True)
    elif operator == SEQUENCE:
        _pass_sequences(problem, vns, 2, vns.sequence_length, False)
    elif operator == CUSTOMERS:
        remove_random(problem, vns, _share(vns, vns.customer_share_low, vns.customer_share_high, problem.customers))
    elif operator == ROUTES:
        remove_routes(problem, vns, _share(vns, vns.route_share_low, vns.route_share_high, vns.plan.vans))
    else:
        satellite = pick_satellite(problem, vns, True, -1)
        while vns.plan.vans > 0 and vns.plan.satellite_vans[satellite] == 0:
            satellite = pick_satellite(problem, vns, True, -1)
        close_satellite(problem, vns, satellite)
        vns.allowed[satellite] = problem.satellites == 1


@kernel
def tidy(problem: Problem, vns: Vns) -> None:
    """Drop the stations that the touched routes no longer need."""
    for rank in range(vns.plan.touched_count):
        draft_route(vns.draft, vns.plan, vns.plan.touched[rank])
        drop_needless_stations(problem, vns, vns.draft)
        install(problem, vns, vns.plan.touched[rank], vns.draft)


@kernel
def repair(problem: Problem, vns: Vns, operator: int) -> None:
    plan = vns.plan
    vns.inserter.noise = vns.insertion_noise if operator == NOISY else 0.0
    if operator == BEST:
        start_ranking(problem, vns, vns.ranking, 1)
        while vns.ranking.waiting > 0:
            route = _insert(problem, vns, most_urgent(problem, vns, vns.ranking))
            update_ranking(problem, vns, vns.ranking, max(0, route))
    else:
        count, plan.absent_count = plan.absent_count, 0
        for rank in range(count):
            vns.queue[rank] = plan.absent[count - 1 - rank]
        for rank in range(count):
            _insert(problem, vns, vns.queue[rank])


@kernel
def _insert(problem: Problem, vns: Vns, customer: int) -> int:
    """Take the cheapest position that keeps load and time, adding stations as needed. Failing that, the cheapest.

    Returns the route, or -1.
    """
    position = _cheapest_sound(problem, vns, customer)
    if position.cost == math.inf:
        position = find_position(problem, vns, customer, math.inf, math.inf)
    if position.cost == math.inf:
        leave_absent(vns.plan, customer)
        return -1
    _draft_with_stations(problem, vns, customer, position)
    route = route_for(vns.plan, position)
    install(problem, vns, route, vns.draft)
    return route


@inlined
def _cheapest_sound(problem: Problem, vns: Vns, customer: int) -> Position:
    weight, vns.penalties.van = vns.penalties.van, math.inf
    list_positions(problem, vns, customer, SHORTLIST, math.inf)
    vns.penalties.van, best = weight, nowhere()
    for rank in range(vns.shortlist.found):
        if _draft_with_stations(problem, vns, customer, listed(vns.shortlist, rank)):
            best = listed(vns.shortlist, rank)
            break
    for satellite in range(problem.satellites):
        if vns.allowed[satellite]:
            alone = new_route_at(problem, vns, customer, satellite, best)
            if alone.cost < best.cost and _draft_with_stations(problem, vns, customer, alone):
                best = alone
    return best


@kernel
def _draft_with_stations(problem: Problem, vns: Vns, customer: int, position: Position) -> bool:
    """Draft the route with the customer and any new stations, and say whether it is neither flat nor late."""
    draft_insertion(vns.draft, vns.plan, customer, position)
    add_stations(problem, vns, vns.draft, problem.width)
    return vns.descent.breaches.battery == 0 and vns.descent.breaches.lateness == 0


@inlined
def _share(vns: Vns, low: float, high: float, total: int) -> int:
    return max(1, int((low + (high - low) * uniform(vns.rng)) * total))


@kernel
def _pass_sequences(problem: Problem, vns: Vns, wanted: int, longest: int, cyclic: bool) -> None:
    """Each of some random routes passes a random sequence to the next. Unless `cyclic`, the last passes none."""
    plan, routes, count = vns.plan, vns.queue, 0
    for route in range(plan.slots):
        if 0 < plan.size[route] <= problem.width - longest:
            routes[count] = route
            count += 1
    shuffle(vns.rng, routes, count)
    count, first_gap = min(count, wanted), 0
    if count < 2:
        return
    begin_draft(vns.descent.second, 0, ONLY_TYPE)
    for rank in range(count):
        size = plan.size[routes[rank]]
        length = 1 + below(vns.rng, min(longest, size)) if cyclic or rank == 0 else 0
        passed = string(routes[rank], 1 + below(vns.rng, size - length + 1), length)
        first_gap = first_gap or passed.begin
        _trade(problem, vns, passed)
    if vns.descent.second.size > 0:
        _trade(problem, vns, string(routes[0], first_gap, 0))


@kernel
def _trade(problem: Problem, vns: Vns, piece: Piece) -> None:
    """Put the stops that are being carried in the place of a piece, and carry that instead."""
    plan, draft, carried = vns.plan, vns.draft, vns.descent.second
    draft_piece(draft, plan, before(piece.route, piece.begin))
    append_stops(draft, carried.stops, 1, carried.size + 1, False)
    append(draft, plan, onward(plan, piece.route, piece.end))
    draft_piece(carried, plan, piece)
    install(problem, vns, piece.route, draft)
