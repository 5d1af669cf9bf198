"""List the best positions for a customer in the present routes, by the evaluator's first two stages."""

import math

from echelab.solvers.kernels.operators.inserter import add_to_list
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.costs import driving_cost, overload_penalty
from echelab.solvers.kernels.routes.evaluator.bounds import detour, round_trip
from echelab.solvers.kernels.routes.evaluator.joins import (
    cheapest_upgrade,
    is_on_time,
    most_load,
    places_in_time,
    satellite_surcharge,
    van_surcharge,
)
from echelab.solvers.kernels.routes.evaluator.trips import (
    can_be_driven,
    cargo_surcharge,
    cost_of_day,
    day_with,
    day_with_trip,
    hours_bound,
    with_stopover,
)
from echelab.solvers.kernels.routes.pieces import SAME_TYPE, Position, at_cost, in_route
from echelab.solvers.kernels.routes.plan import has_free_slot, home_of, van_of
from echelab.solvers.kernels.routes.spans import Span, cargo_of
from echelab.solvers.kernels.routes.trips import day_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.rng import uniform

_LATEST = 40  # of the touched routes, where only neighbours count


@inlined
def list_positions(problem: Problem, work: Work, customer: int, wanted: int) -> None:
    plan, shortlist, near, seen = work.plan, work.shortlist, work.inserter.near, work.inserter.seen
    shortlist.wanted, shortlist.found, shortlist.bar = wanted, 0, math.inf
    scan = work.inserter.scans = work.inserter.scans + 1
    for rank in range(max(0, plan.touched_count - _LATEST) if near else 0, plan.touched_count):
        seen[plan.touched[rank]] = scan
        scan_route(problem, work, customer, plan.touched[rank])  # the likeliest first, so that the bar falls early
    for rank in range(1, near + 1):
        route = plan.route_of[problem.neighbours[customer, rank]]
        if route >= 0 and seen[route] != scan:
            seen[route] = scan
            scan_route(problem, work, customer, route)
    if near == 0 or (shortlist.found == 0 and not has_free_slot(plan)):
        route = _next_with_room(problem, work, customer, 0)
        while route < plan.slots:
            scan_route(problem, work, customer, route)
            route = _next_with_room(problem, work, customer, route + 1)


@inlined
def _next_with_room(problem: Problem, work: Work, customer: int, first: int) -> int:
    """The next unseen route whose load does not rule it out. Most are full, so this is a loop of its own."""
    plan = work.plan
    most = most_load(problem, work.evaluator, problem.demand[customer], work.shortlist.bar)
    for route in range(first, plan.slots):
        if plan.load[route] <= most and work.inserter.seen[route] != work.inserter.scans:
            return route
    return plan.slots


@inlined
def scan_route(problem: Problem, work: Work, customer: int, route: int) -> None:
    """Add the route's good positions to the shortlist."""
    if problem.by_trips | problem.upgrades:
        _scan_types_or_trips(problem, work, customer, route)
        return
    surcharge = van_surcharge(problem, work.plan, work.evaluator, route, problem.demand[customer])
    if surcharge < work.shortlist.bar and 0 < work.plan.size[route] < problem.width:
        _scan_places(problem, work, customer, route, work.plan.van_type[route], surcharge)


@apart
def _scan_types_or_trips(problem: Problem, work: Work, customer: int, route: int) -> None:
    plan, demand = work.plan, problem.demand[customer]
    if not 0 < plan.size[route] < problem.width:
        return
    if problem.by_trips:
        _scan_trips(problem, work, customer, route)
        return
    surcharge = van_surcharge(problem, plan, work.evaluator, route, demand)
    if surcharge < work.shortlist.bar:
        _scan_places(problem, work, customer, route, plan.van_type[route], surcharge)
    if surcharge > 0:
        van_type, surcharge = cheapest_upgrade(problem, plan, work.evaluator, route, demand)
        if surcharge < work.shortlist.bar:
            _scan_places(problem, work, customer, route, van_type, surcharge)


@kernel
def _scan_places(problem: Problem, work: Work, customer: int, route: int, van_type: int, surcharge: float) -> None:
    plan, evaluator, inserter, shortlist = work.plan, work.evaluator, work.inserter, work.shortlist
    van, home = problem.van_types[van_type], home_of(plan, route)
    surcharge += satellite_surcharge(problem, plan, evaluator, home, problem.demand[customer])
    leeway = 1 / (1 - inserter.noise)
    bar = shortlist.bar * leeway
    if surcharge >= bar or home == inserter.barred:
        return
    place, end = 1, plan.size[route] + 2
    if problem.timed:
        place, end = places_in_time(problem, plan, evaluator, customer, route)
    while place < end:
        place, cost = _next_hopeful(problem, work, van, customer, route, place, end, surcharge, bar)
        if place < end:
            _offer(work, Position(cost, route, place, False, -1, van_type))
            place, bar = place + 1, shortlist.bar * leeway


@inlined
def _next_hopeful(
    problem: Problem,
    work: Work,
    van: VehicleType,
    customer: int,
    route: int,
    first: int,
    end: int,
    extra: float,
    bar: float,
) -> tuple[int, float]:
    """The place, or `end`, and its cost. This loop writes nothing, so the arrays' addresses stay in registers."""
    for place in range(first, end):
        cost = extra + driving_cost(van, detour(van, work.plan, customer, route, place))
        if cost < bar and (
            not problem.timed or is_on_time(problem, work.plan, work.evaluator, van, customer, route, place)
        ):
            return place, cost
    return end, math.inf


@kernel
def _scan_trips(problem: Problem, work: Work, customer: int, route: int) -> None:
    plan, evaluator, shortlist = work.plan, work.evaluator, work.shortlist
    van, stops, size = van_of(problem, plan, route), plan.stops[route], plan.size[route]
    if not van.welcome[customer]:
        return
    home, begin = stops[0], 0
    surcharge = satellite_surcharge(problem, plan, evaluator, home, problem.demand[customer])
    present = (
        cost_of_day(van, evaluator, with_stopover(day_of(plan, route), plan.stopover[route])) if problem.timed else 0.0
    )
    least_hours, hours_per_length = hours_bound(problem, plan, customer, route)
    for place in range(1, size + 2):
        begin = place - 1 if stops[place - 1] == home else begin
        length = detour(van, plan, customer, route, place)
        cost = surcharge + driving_cost(van, length)
        if least_hours + hours_per_length * length + cost >= shortlist.bar:
            continue
        cost += cargo_surcharge(problem, plan, evaluator, customer, route, place)
        if cost < shortlist.bar and problem.timed:
            day = day_with(problem, plan, customer, route, begin, place)
            cost += _cost_of(problem, work, route, day, length) - present
        if cost < shortlist.bar:
            _offer(work, in_route(cost, route, place))
    if plan.trips[route] >= van.max_trips or size + 2 > problem.width:
        return
    length = round_trip(van, home, customer)
    surcharge += driving_cost(van, length)
    surcharge += overload_penalty(van, evaluator.penalties, cargo_of(problem, customer).peak)
    for place in range(size + 2):
        if stops[place] == home and surcharge < shortlist.bar:
            cost = surcharge
            if problem.timed:
                day = day_with_trip(problem, plan, customer, route, place)
                cost += _cost_of(problem, work, route, day, length) - present
            if cost < shortlist.bar:
                _offer(work, Position(cost, route, place, True, -1, SAME_TYPE))


@inlined
def _cost_of(problem: Problem, work: Work, route: int, day: Span, longer: float) -> float:
    """Of a route's changed day. A van that charges is taken to do so as before, and to regain the rest at its best."""
    plan, van, stopover = work.plan, van_of(problem, work.plan, route), work.plan.stopover[route]
    if not can_be_driven(problem, plan.van_type[route], work.evaluator, home_of(plan, route), day):
        return math.inf
    if stopover > 0:
        day = with_stopover(day, stopover + van.chargers.least_pace * longer)
    return cost_of_day(van, work.evaluator, day)


@inlined
def _offer(work: Work, position: Position) -> None:
    """Skipping only positions that would lead has the same effect as skipping any, for far fewer draws."""
    inserter, cost = work.inserter, position.cost
    if uniform(work.rng) < inserter.blink_rate:
        return
    if inserter.noise > 0:
        cost *= 1 + inserter.noise * (2 * uniform(work.rng) - 1)
    if cost < work.shortlist.bar:
        add_to_list(work.shortlist, at_cost(position, cost))
