"""The shakes and the repairs (sections 4.3.1 to 4.3.3)."""

import math

from echelab.solvers.kernels.breaches import add_stations, drop_needless_stations, insert_stop
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.insertion import SHORTLIST, find_position, list_positions, new_route_cost
from echelab.solvers.kernels.moves import append
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints
from echelab.solvers.kernels.removal import allow_all, close_satellite, pick_satellite, remove_random, remove_routes
from echelab.solvers.kernels.repair import most_urgent, start_ranking, update_ranking
from echelab.solvers.kernels.rng import below, shuffle, spin, uniform
from echelab.solvers.kernels.routes import close_gaps, leave_absent, open_route
from echelab.solvers.kernels.tally import use
from echelab.solvers.vns.state import BEST, CUSTOMERS, CYCLE, GREEDY, NOISY, ROUTES, SEQUENCE, Vns, install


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
        vns.inserter.allowed[satellite] = problem.satellites == 1


@kernel
def tidy(problem: Problem, vns: Vns) -> None:
    """Drop the stations that the touched routes no longer need."""
    plan, trial = vns.plan, vns.descent.first
    for rank in range(plan.touched_count):
        route = plan.touched[rank]
        size = append(trial, 0, plan.stops[route], 0, plan.size[route] + 2) - 2
        size = drop_needless_stations(problem.vans, vns.descent.breaches, trial, size, vns.inserter.starts[trial[0]])
        install(problem, vns, route, trial, size)


@kernel
def repair(problem: Problem, vns: Vns, operator: int) -> None:
    plan = vns.plan
    vns.inserter.noise = vns.insertion_noise if operator == NOISY else 0.0
    if operator == BEST:
        start_ranking(problem, vns, vns.ranking, 1)
        while vns.ranking.waiting > 0:
            route = insert(problem, vns, most_urgent(problem, vns, vns.ranking))
            update_ranking(problem, vns, vns.ranking, max(0, route))
    else:
        count, plan.absent_count = append(vns.queue, 0, plan.absent, 0, plan.absent_count), 0
        for rank in range(count - 1, -1, -1):
            insert(problem, vns, vns.queue[rank])


@kernel
def insert(problem: Problem, vns: Vns, customer: int) -> int:
    """Take the cheapest position that keeps load and time, adding stations as needed. Failing that, the cheapest.

    Returns the route, or -1.
    """
    plan, inserter, trial = vns.plan, vns.inserter, vns.descent.first
    weight, vns.penalties.van = vns.penalties.van, math.inf
    list_positions(problem, plan, inserter, vns.rng, customer, SHORTLIST)
    vns.penalties.van = weight
    best, route, place = math.inf, -1, 0
    for rank in range(inserter.found):
        if best == math.inf and _is_sound(problem, vns, customer, inserter.routes[rank], inserter.places[rank], trial):
            best, route, place = inserter.costs[rank], inserter.routes[rank], inserter.places[rank]
    for satellite in range(problem.satellites):
        cost = (
            new_route_cost(problem, plan, inserter, customer, satellite, best) if inserter.allowed[satellite] else best
        )
        if cost < best and _is_sound(problem, vns, customer, satellite, 0, trial):
            best, route, place = cost, satellite, 0
    if best == math.inf:
        if find_position(problem, plan, inserter, vns.rng, customer) == math.inf:
            leave_absent(plan, customer)
            return -1
        route, place = inserter.route, inserter.place
    size = _try_position(problem, vns, customer, route, place, trial)
    route = route if place else open_route(plan, route)
    install(problem, vns, route, trial, size)
    return route


@inlined
def _is_sound(problem: Problem, vns: Vns, customer: int, route: int, place: int, trial: Ints) -> bool:
    _try_position(problem, vns, customer, route, place, trial)
    return vns.descent.breaches.battery == 0 and vns.descent.breaches.lateness == 0


@kernel
def _try_position(problem: Problem, vns: Vns, customer: int, route: int, place: int, trial: Ints) -> int:
    """Write the route with the customer and any new stations. For the place 0, `route` is a satellite."""
    if place == 0:
        trial[0], trial[1], size = route, route, 0
    else:
        size = append(trial, 0, vns.plan.stops[route], 0, vns.plan.size[route] + 2) - 2
    size = insert_stop(trial, size, max(1, place), customer)
    return add_stations(problem.vans, vns.descent.breaches, trial, size, vns.inserter.starts[trial[0]], problem.width)


@inlined
def _share(vns: Vns, low: float, high: float, total: int) -> int:
    return max(1, int((low + (high - low) * uniform(vns.rng)) * total))


@kernel
def _pass_sequences(problem: Problem, vns: Vns, wanted: int, longest: int, cyclic: bool) -> None:
    """Each of some random routes passes a random sequence to the next. Unless `cyclic`, the last passes none."""
    plan, routes, trial, carried, count = vns.plan, vns.queue, vns.descent.first, vns.descent.second, 0
    for route in range(plan.slots):
        if 0 < plan.size[route] <= problem.width - longest:
            routes[count] = route
            count += 1
    shuffle(vns.rng, routes, count)
    count, carrying, first_gap = min(count, wanted), 0, 0
    for rank in range(count if count > 1 else 0):
        route, size = routes[rank], plan.size[routes[rank]]
        length = 1 + below(vns.rng, min(longest, size)) if cyclic or rank == 0 else 0
        at = 1 + below(vns.rng, size - length + 1)
        used = append(trial, append(trial, 0, plan.stops[route], 0, at), carried, 0, carrying)
        used = append(trial, used, plan.stops[route], at + length, size + 2)
        carrying, first_gap = append(carried, 0, plan.stops[route], at, at + length), first_gap or at
        install(problem, vns, route, trial, used - 2)
    if carrying > 0:
        stops = plan.stops[routes[0]]
        used = append(trial, append(trial, 0, stops, 0, first_gap), carried, 0, carrying)
        install(problem, vns, routes[0], trial, append(trial, used, stops, first_gap, plan.size[routes[0]] + 2) - 2)
