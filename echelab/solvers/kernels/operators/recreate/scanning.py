"""List the best positions for a customer in the present routes, by the evaluator's first two stages.

A glance bounds every place. Places are then costed exactly, from the lowest bound up, until no bound beats the bar.
"""

import math

from echelab.solvers.kernels.operators.inserter import MOST_BLOCKS, add_to_list
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.limits import excess
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import overload_penalty, penalty
from echelab.solvers.kernels.routes.evaluator.bounds import round_trip
from echelab.solvers.kernels.routes.evaluator.glances import PLACES, Visit, cost_at, day_at_a_glance, glance, visit_of
from echelab.solvers.kernels.routes.evaluator.loads import (
    cheapest_upgrade,
    most_load,
    satellite_surcharge,
    van_surcharge,
)
from echelab.solvers.kernels.routes.evaluator.times import day_surcharge, day_with_trip
from echelab.solvers.kernels.routes.pieces import SAME_TYPE, Position, at_cost
from echelab.solvers.kernels.routes.plan import has_free_slot, home_of, van_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel, on_demand
from echelab.solvers.kernels.runtime.lanes import (
    WIDTH,
    lanes_at,
    lower,
    lowest,
    lowest_tag,
    only_first,
    put_lanes,
    spread,
    tagged,
)
from echelab.solvers.kernels.runtime.rng import uniform

_LATEST = 40  # of the touched routes, where only neighbours count
_NO_PLACE = 1e37
_TAGGED = 3e-4  # the share by which its tag may raise a bound


@inlined
def list_positions(problem: Problem, work: Work, customer: int, wanted: int, bar: float) -> None:
    plan, inserter, shortlist, near = work.plan, work.inserter, work.shortlist, work.inserter.near
    shortlist.wanted, shortlist.found, shortlist.bar = wanted, 0, bar
    inserter.scans, count = inserter.scans + 1, 0
    for rank in range(max(0, plan.touched_count - _LATEST) if near else 0, plan.touched_count):
        count = _note(work, plan.touched[rank], count, math.inf)
    _scan(problem, work, customer, count)  # the likeliest first, so that the bar falls early
    most, count = most_load(problem, work.evaluator, problem.demand[customer], shortlist.bar), 0
    last = plan.touched[plan.touched_count - 1] if plan.touched_count > 0 else 0  # stands in for an absent neighbour's
    for rank in range(1, near + 1):
        route = plan.route_of[problem.neighbours[customer, rank]]
        count = _note(work, route if route >= 0 else last, count, most)
    if count > 0:
        _scan(problem, work, customer, count)
    if near == 0 or (shortlist.found == 0 and bar == math.inf and not has_free_slot(plan)):
        count = 0
        for route in range(plan.slots):
            count = _note(work, route, count, most)
        _scan(problem, work, customer, count)


@inlined
def scan_route(problem: Problem, work: Work, customer: int, route: int) -> None:
    """Add the route's good positions to the shortlist."""
    work.inserter.routes[0] = route
    _scan(problem, work, customer, 1)


@inlined
def _note(work: Work, route: int, count: int, most: float) -> int:
    """List a route for the scan, unless it has been or has over `most` load. This takes no branch."""
    inserter = work.inserter
    fresh = (inserter.seen[route] != inserter.scans) & (work.plan.load[route] <= most)
    inserter.routes[count], inserter.seen[route] = route, inserter.scans
    return count + fresh


@kernel
def _scan(problem: Problem, work: Work, customer: int, count: int) -> None:
    """The first `count` of the inserter's routes."""
    if problem.all_rules:
        scan_by_all_rules(problem, work, customer, count)
    else:
        _scan_by(problem, work, customer, count, False)


@on_demand
def scan_by_all_rules(problem: Problem, work: Work, customer: int, count: int) -> None:
    _scan_by(problem, work, customer, count, True)


@inlined
def _scan_by(problem: Problem, work: Work, customer: int, count: int, all_rules: bool) -> None:
    plan, evaluator, inserter, demand = work.plan, work.evaluator, work.inserter, problem.demand[customer]
    visit = visit_of(problem, evaluator, customer, all_rules)
    for rank in range(count):
        route = inserter.routes[rank]
        if _may_join(problem, work, customer, route):
            handling = satellite_surcharge(problem, plan, evaluator, home_of(plan, route), demand)
            overload = van_surcharge(problem, plan, evaluator, route, demand)
            _glance_at(problem, work, visit, route, plan.van_type[route], handling + overload)
            if problem.upgrades and overload > 0:
                _glance_at_upgrade(problem, work, customer, route, handling)
    if inserter.blocks > 0:
        _offer_best(problem, work, customer)
    if problem.reloads:
        for rank in range(count):
            _offer_trips(problem, work, customer, inserter.routes[rank])


@inlined
def _may_join(problem: Problem, work: Work, customer: int, route: int) -> bool:
    plan = work.plan
    has_place = 0 < plan.size[route] < problem.width and home_of(plan, route) != work.inserter.barred
    return has_place and van_of(problem, plan, route).welcome[customer] != 0


@inlined
def _glance_at(problem: Problem, work: Work, visit: Visit, route: int, van_type: int, surcharge: float) -> None:
    plan, inserter, van, nowhere = work.plan, work.inserter, problem.van_types[van_type], spread(_NO_PLACE)
    if surcharge * (1 - inserter.noise) >= work.shortlist.bar:
        return
    first, end, day = 0, plan.size[route] + 1, day_at_a_glance(problem, plan, van, route)
    while True:
        block = inserter.blocks
        while first < end and block < MOST_BLOCKS:
            bounds = lower(glance(problem, plan, van, visit, day, route, first) + spread(surcharge), nowhere)
            bounds = only_first(bounds, min(PLACES, end - first), nowhere)
            put_lanes(inserter.bounds, 0, block * WIDTH, tagged(bounds, block * WIDTH))
            inserter.route[block], inserter.first[block], inserter.van_type[block] = route, first, van_type
            inserter.surcharge[block], block, first = surcharge, block + 1, first + PLACES
        inserter.blocks = block
        if first >= end:
            return
        _offer_best(problem, work, visit.customer)


@apart
def _glance_at_upgrade(problem: Problem, work: Work, customer: int, route: int, handling: float) -> None:
    visit = visit_of(problem, work.evaluator, customer, False)
    van_type, dearer = cheapest_upgrade(problem, work.plan, work.evaluator, route, problem.demand[customer])
    if van_type != SAME_TYPE:
        _glance_at(problem, work, visit, route, van_type, handling + dearer)


@apart
def _offer_best(problem: Problem, work: Work, customer: int) -> None:
    """Cost those of the places glanced at that may beat the bar, and forget the rest."""
    inserter, blocks = work.inserter, work.inserter.blocks
    inserter.blocks = 0
    while True:
        best = spread(_NO_PLACE)
        for block in range(blocks):
            best = lower(lanes_at(inserter.bounds, 0, block * WIDTH), best)
        bound, tag = lowest(best), lowest_tag(best)
        if bound - abs(bound) * (_TAGGED + inserter.noise) >= work.shortlist.bar or bound > _NO_PLACE / 2:
            return
        block, inserter.bounds[0, tag] = tag // WIDTH, _NO_PLACE
        route, place, van_type = (
            inserter.route[block],
            inserter.first[block] + tag % WIDTH + 1,
            inserter.van_type[block],
        )
        cost = cost_at(problem, work.plan, work.evaluator, problem.van_types[van_type], customer, route, place)
        _offer(work, Position(cost + inserter.surcharge[block], route, place, False, -1, van_type))


@inlined
def _offer_trips(problem: Problem, work: Work, customer: int, route: int) -> None:
    """A trip of the customer's own, from each of the route's stops at its satellite."""
    plan, evaluator, van, home = work.plan, work.evaluator, van_of(problem, work.plan, route), home_of(work.plan, route)
    if (
        plan.trips[route] >= van.max_trips
        or plan.size[route] + 2 > problem.width
        or not _may_join(problem, work, customer, route)
    ):
        return
    length, demand = round_trip(van, home, customer), problem.demand[customer]
    least = van.rate[home] * length + satellite_surcharge(problem, plan, evaluator, home, demand)
    least += overload_penalty(van, evaluator.penalties, max(demand, problem.pickup[customer]))
    least += penalty(
        evaluator.penalties.van, problem.load_per_volume * excess(problem.volume[customer], van.max_volume)
    )
    for place in range(plan.size[route] + 2):
        if plan.stops[route, place] == home and least < work.shortlist.bar:
            cost = least
            if plan.timing:
                cost += day_surcharge(
                    problem, plan, evaluator, route, day_with_trip(problem, plan, customer, route, place), length
                )
            _offer(work, Position(cost, route, place, True, -1, SAME_TYPE))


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
