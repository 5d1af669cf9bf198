"""Find where a customer fits best, and put it there."""

import math

from echelab.solvers.kernels.operators.inserter import SHORTLIST, add_to_list, listed
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import driving_cost, route_cost
from echelab.solvers.kernels.routes.edits import insert, route_for
from echelab.solvers.kernels.routes.evaluator.bounds import detour, round_trip
from echelab.solvers.kernels.routes.evaluator.driving import evaluate_insertion, evaluate_new_route, evaluate_route
from echelab.solvers.kernels.routes.evaluator.joins import (
    is_on_time,
    new_route_surcharge,
    satellite_surcharge,
    van_surcharge,
)
from echelab.solvers.kernels.routes.evaluator.state import note_load
from echelab.solvers.kernels.routes.pieces import Position, in_new_route, in_route, nowhere
from echelab.solvers.kernels.routes.plan import has_free_slot, home_of, van_of
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import uniform


@kernel
def find_position(problem: Problem, work: Work, customer: int) -> Position:
    """The cheapest one. Its cost is infinite if there is none."""
    labelled, best = is_labelled(problem, work), nowhere()
    list_positions(problem, work, customer, SHORTLIST if labelled else 1)
    for rank in range(work.shortlist.found):
        position = listed(work.shortlist, rank)
        if labelled:
            cost = evaluate_insertion(problem, work.plan, work.evaluator, customer, position, best.cost)
            position = in_route(cost, position.route, position.place)
        if position.cost < best.cost:
            best = position
    return find_new_route(problem, work, customer, best)


@kernel
def place_customer(problem: Problem, work: Work, customer: int, position: Position) -> int:
    """Returns its route."""
    plan, route = work.plan, route_for(work.plan, position)
    insert(problem, plan, customer, route, position.place)
    note_load(plan, work.evaluator, home_of(plan, route), problem.demand[customer])
    if is_labelled(problem, work):
        evaluate_route(problem, plan, work.evaluator, route, math.inf)
    return route


@inlined
def is_labelled(problem: Problem, work: Work) -> bool:
    """Whether each insertion goes through the evaluator's last stage."""
    return work.inserter.careful and problem.electric


@inlined
def find_new_route(problem: Problem, work: Work, customer: int, best: Position) -> Position:
    """A van of the customer's own, if that adds less than `best`, and else `best`."""
    for satellite in range(problem.satellites):
        usable = work.allowed[satellite] or work.plan.satellite_vans[satellite] > 0
        if usable and satellite != work.inserter.no_new_route:
            best = new_route_at(problem, work, customer, satellite, best)
    return best


@inlined
def new_route_at(problem: Problem, work: Work, customer: int, satellite: int, best: Position) -> Position:
    """The cheapest van of the customer's own from this satellite, if that adds less than `best`, and else `best`."""
    plan, evaluator = work.plan, work.evaluator
    for van_type in range(len(problem.van_types)):
        van = problem.van_types[van_type]
        cost = route_cost(van, round_trip(van, satellite, customer))
        if cost >= best.cost or not has_free_slot(plan) or satellite == work.inserter.barred:
            continue
        surcharge = new_route_surcharge(problem, plan, evaluator, satellite, van_type, problem.demand[customer])
        if work.inserter.careful and problem.needs_driving and cost + surcharge < best.cost:
            cost = evaluate_new_route(plan, evaluator, customer, satellite, van_type)
        if cost + surcharge < best.cost:
            best = in_new_route(cost + surcharge, satellite, van_type)
    return best


@inlined
def list_positions(problem: Problem, work: Work, customer: int, wanted: int) -> None:
    plan, shortlist, near, seen = work.plan, work.shortlist, work.inserter.near, work.inserter.seen
    shortlist.wanted, shortlist.found, shortlist.bar = wanted, 0, math.inf
    for rank in range(plan.touched_count):  # the likeliest first, so that the bar falls early
        scan_route(problem, work, customer, plan.touched[rank])
    for rank in range(1, near + 1):
        route = plan.route_of[problem.neighbours[customer, rank]]
        if route >= 0 and not plan.is_touched[route] and not seen[route]:
            seen[route] = True
            scan_route(problem, work, customer, route)
    for rank in range(1, near + 1):
        seen[max(0, plan.route_of[problem.neighbours[customer, rank]])] = False
    if near == 0 or (shortlist.found == 0 and not has_free_slot(plan)):
        for route in range(plan.slots):
            if not plan.is_touched[route]:
                scan_route(problem, work, customer, route)


@inlined
def scan_route(problem: Problem, work: Work, customer: int, route: int) -> None:
    """Add the route's good positions to the shortlist."""
    surcharge = van_surcharge(problem, work.plan, work.evaluator, route, problem.demand[customer])
    if surcharge < work.shortlist.bar and 0 < work.plan.size[route] < problem.width:
        _scan_places(problem, work, customer, route, surcharge)


@kernel
def _scan_places(problem: Problem, work: Work, customer: int, route: int, surcharge: float) -> None:
    plan, evaluator, inserter, shortlist = work.plan, work.evaluator, work.inserter, work.shortlist
    van, home = van_of(problem, plan, route), home_of(plan, route)
    surcharge += satellite_surcharge(problem, plan, evaluator, home, problem.demand[customer])
    leeway = 1 / (1 - inserter.noise)
    bar = shortlist.bar * leeway
    if surcharge >= bar or home == inserter.barred:
        return
    for place in range(1, plan.size[route] + 2):
        cost = surcharge + driving_cost(van, detour(van, plan, customer, route, place))
        if cost >= bar or (problem.timed and not is_on_time(problem, plan, evaluator, customer, route, place)):
            continue
        # Skipping only positions that would lead has the same effect as skipping any, for far fewer draws.
        if uniform(work.rng) < inserter.blink_rate:
            continue
        if inserter.noise > 0:
            cost *= 1 + inserter.noise * (2 * uniform(work.rng) - 1)
        if cost < shortlist.bar:
            add_to_list(shortlist, cost, route, place)
            bar = shortlist.bar * leeway
