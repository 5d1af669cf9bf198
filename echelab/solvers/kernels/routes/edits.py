"""Edits to van routes. Each keeps the plan's totals and segments current, and leaves a route at its bound."""

import math
from collections.abc import Iterable

import numpy as np

from echelab.solvers.kernels.problem.arcs import quickest, shortest, shortest_to
from echelab.solvers.kernels.problem.limits import excess
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.choices import break_fits, choose_stops
from echelab.solvers.kernels.routes.costs import book, cost_from
from echelab.solvers.kernels.routes.drafts import Draft
from echelab.solvers.kernels.routes.folds import CHOSEN, FROM, UNTIL, fold_back, fold_loads, fold_on, keep_span, span_at
from echelab.solvers.kernels.routes.journal import touch
from echelab.solvers.kernels.routes.pieces import NEW_ROUTE, Position
from echelab.solvers.kernels.routes.plan import EXTENDED, FOLDED, Plan, has_free_slot, van_of
from echelab.solvers.kernels.routes.spans import best_window, counted, hours_of, overtime_of
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel, on_demand, rare


@kernel
def open_route(plan: Plan, satellite: int, van_type: int) -> int:
    """An empty route, which must get a customer before another is opened."""
    assert has_free_slot(plan), "the plan has no slot for another route"
    route = 0
    while plan.size[route] > 0:
        route += 1
    plan.slots = max(plan.slots, route + 1)
    touch(plan, route)
    plan.stops[route, 0] = plan.stops[route, 1] = satellite
    plan.load[route] = plan.length[route] = plan.arc[route, 0] = plan.stopover[route] = 0.0
    plan.van_type[route] = van_type
    return route


@inlined
def route_for(plan: Plan, position: Position) -> int:
    """The position's route, which is opened if it is new."""
    return open_route(plan, position.home, position.van_type) if position.route == NEW_ROUTE else position.route


@kernel
def insert(problem: Problem, plan: Plan, customer: int, route: int, place: int) -> None:
    """Make `customer` the stop at `place`. The caller takes it off the absent list."""
    assert plan.route_of[customer] < 0, "the customer already has a route"
    assert 1 <= place <= plan.size[route] + 1 <= problem.width, "the route has no such place"
    arcs, stops, arc = van_of(problem, plan, route).arcs, plan.stops[route], plan.arc[route]
    touch(plan, route)
    book(plan, route, -1)
    there, further = shortest_to(arcs, customer, stops[place - 1]), shortest(arcs, customer, stops[place])
    plan.length[route] += there + further - arc[place - 1]
    for later in range(plan.size[route] + 1, place - 1, -1):
        node = stops[later + 1] = stops[later]
        arc[later + 1], plan.place_of[node] = arc[later], later + 1
    if plan.timing:
        if problem.flexible:
            _choose_window(problem, plan, customer, route, place)
        for later in range(plan.size[route], place - 1, -1):
            keep_span(plan.times[route], FROM, later + 1, span_at(plan.times[route], FROM, later))
    stops[place], arc[place - 1], arc[place] = customer, there, further
    plan.route_of[customer], plan.place_of[customer] = route, place
    plan.size[route] += 1
    plan.load[route] += problem.demand[customer]
    _settle(problem, plan, route, place, place)


@rare
def _choose_window(problem: Problem, plan: Plan, customer: int, route: int, place: int) -> None:
    """For a customer who is about to become the stop at `place`. The others keep theirs, and the break its stop."""
    van, stops, times = van_of(problem, plan, route), plan.stops[route], plan.times[route]
    for later in range(plan.size[route], place - 1, -1):
        keep_span(times, CHOSEN, later + 1, span_at(times, CHOSEN, later))
    if plan.rest[route] >= place:
        plan.rest[route] += 1
    there, further = quickest(van.arcs, stops[place - 1], customer), quickest(van.arcs, customer, stops[place + 1])
    before, after = span_at(times, UNTIL, place - 1), span_at(times, FROM, place)
    keep_span(times, CHOSEN, place, best_window(problem.windows, van, before, there, customer, further, after))


@inlined
def take_out(plan: Plan, customer: int) -> None:
    """Mark a customer as absent. It stays among its route's stops until `close_gaps`."""
    route = plan.route_of[customer]
    if route >= 0:
        touch(plan, route)
        plan.route_of[customer] = -1
        leave_absent(plan, customer)


@kernel
def take_out_route(problem: Problem, plan: Plan, route: int) -> None:
    for place in range(1, plan.size[route] + 1):
        if plan.stops[route, place] >= problem.first_customer:
            take_out(plan, plan.stops[route, place])


def drop_route(problem: Problem, plan: Plan, route: int) -> None:
    """From Python. Its customers become absent."""
    stops = plan.stops[route, 1 : plan.size[route] + 1]
    customers = stops[stops >= problem.first_customer]
    rewrite(problem, plan, route, plan.stops[route, [0, 0]], 0, plan.van_type[route])
    plan.route_of[customers], plan.absent[plan.absent_count : plan.absent_count + len(customers)] = -1, customers
    plan.absent_count += len(customers)


@inlined
def leave_absent(plan: Plan, customer: int) -> None:
    plan.absent[plan.absent_count] = customer
    plan.absent_count += 1


@inlined
def skip(problem: Problem, plan: Plan, customer: int) -> None:
    """Leave a customer out at its own price. The caller takes it off the absent list."""
    plan.skipped, plan.skip_cost = plan.skipped + 1, plan.skip_cost + problem.skip_cost[customer]


@inlined
def call_back(problem: Problem, plan: Plan, customer: int) -> None:
    """Make a skipped customer absent."""
    plan.skipped, plan.skip_cost = plan.skipped - 1, plan.skip_cost - problem.skip_cost[customer]
    leave_absent(plan, customer)


@inlined
def set_cost(plan: Plan, route: int, cost: float) -> None:
    if plan.size[route] > 0:
        plan.van_cost += cost - plan.cost[route]
        plan.cost[route] = cost


@inlined
def set_cost_and_lateness(plan: Plan, route: int, cost: float, lateness: float) -> None:
    book(plan, route, -1)
    plan.cost[route], plan.late[route] = cost, lateness
    book(plan, route, 1)


@kernel
def close_gaps(problem: Problem, plan: Plan) -> None:
    """Drop from the touched routes every customer that was taken out, and every trip that this empties."""
    for rank in range(plan.touched_count):
        route = plan.touched[rank]
        arcs, stops, arc, kept, last = van_of(problem, plan, route).arcs, plan.stops[route], plan.arc[route], 0, 0
        for place in range(1, plan.size[route] + 1):
            node = stops[place]
            if plan.route_of[node] >= 0 and not node == stops[kept] == stops[0]:
                arc[kept] = arc[last] if last == place - 1 else shortest(arcs, stops[kept], node)
                kept, last = kept + 1, place
                stops[kept] = node
        if kept > 0 and stops[kept] == stops[0]:
            kept -= 1
        if kept < plan.size[route]:
            book(plan, route, -1)
            stops[kept + 1], arc[kept], plan.size[route] = stops[0], shortest(arcs, stops[kept], stops[0]), kept
            _sum_up(problem, plan, route)


@inlined
def retype(problem: Problem, plan: Plan, route: int, van_type: int) -> None:
    rewrite(problem, plan, route, plan.stops[route], plan.size[route], van_type)


@inlined
def adopt(problem: Problem, plan: Plan, route: int, draft: Draft) -> None:
    rewrite(problem, plan, route, draft.stops, draft.size, draft.vehicle_type)


@kernel
def rewrite(problem: Problem, plan: Plan, route: int, stops: Ints, size: int, van_type: int) -> None:
    """Replace a route by `stops[0 .. size + 1]`."""
    assert size <= problem.width and stops[size + 1] == stops[0], "the stops are too many, or do not return"
    arcs, own, arc = problem.van_types[van_type].arcs, plan.stops[route], plan.arc[route]
    touch(plan, route)
    book(plan, route, -1)
    for place in range(size + 1):
        own[place], arc[place] = stops[place], shortest(arcs, stops[place], stops[place + 1])
    own[size + 1], plan.size[route], plan.van_type[route] = stops[0], size, van_type
    _sum_up(problem, plan, route)


@kernel
def _sum_up(problem: Problem, plan: Plan, route: int) -> None:
    """Derive all else from a route's stops and arcs."""
    stops, arc, load, length = plan.stops[route], plan.arc[route], 0.0, 0.0
    for place in range(plan.size[route] + 1):
        plan.route_of[stops[place]], plan.place_of[stops[place]] = route, place
        load, length = load + problem.demand[stops[place]], length + arc[place]
    plan.load[route], plan.length[route] = load, length
    _settle(problem, plan, route, 1, plan.size[route])


def add_routes(
    problem: Problem, plan: Plan, satellite: int, routes: Iterable[list[int]], van_type: int = ONLY_TYPE
) -> None:
    """From Python. Their customers must be absent, and the plan must have the slots."""
    for route in routes:
        stops = np.array([satellite, *route, satellite], np.int32)
        rewrite(problem, plan, open_route(plan, satellite, van_type), stops, len(route), van_type)
    absent = plan.absent[: plan.absent_count]
    absent = absent[plan.route_of[absent] < 0]
    plan.absent[: len(absent)], plan.absent_count = absent, len(absent)


@apart
def resume_timing(problem: Problem, plan: Plan) -> None:
    """Renew the times of the touched routes, which were edited with no regard to them."""
    plan.timing = True
    for rank in range(plan.touched_count):
        settle_again(problem, plan, plan.touched[rank])


@apart
def settle_again(problem: Problem, plan: Plan, route: int) -> None:
    book(plan, route, -1)
    _settle(problem, plan, route, 1, plan.size[route])


@inlined
def _settle(problem: Problem, plan: Plan, route: int, first: int, last: int) -> None:
    """After the stops from the place `first` to `last` have changed."""
    van, stops, size = van_of(problem, plan, route), plan.stops[route], plan.size[route]
    plan.cost[route], plan.stage[route] = cost_from(van, stops[0], plan.length[route]), FOLDED
    plan.trips[route], plan.excess[route] = 1, excess(plan.load[route], van.capacity)
    if van.load_rises:
        plan.trips[route], plan.excess[route] = fold_loads(problem, van, stops, plan.aboard[route], size)
    if plan.timing and van.flexible:
        settle_choices(problem, plan, route, first, last)
    elif plan.timing:
        _settle_times(problem, plan, route, first, last)
    if plan.load_until.shape[1] > 0:
        for place in range(first, size + 1):
            plan.load_until[route, place] = plan.load_until[route, place - 1] + problem.demand[stops[place]]
    book(plan, route, 1)


@apart
def _settle_times(problem: Problem, plan: Plan, route: int, first: int, last: int) -> None:
    if problem.releases:  # which hold up the whole trip
        first, last = 1, plan.size[route]
    _fold_times(problem, plan, route, first, last, 0.0, False)


@on_demand
def settle_choices(problem: Problem, plan: Plan, route: int, first: int, last: int) -> None:
    """Likewise for a flexible van. After an insertion it keeps its choices, while they keep the limits on work."""
    van, stops, size, times = van_of(problem, plan, route), plan.stops[route], plan.size[route], plan.times[route]
    overwork, extended = 0.0, last - first + 1 < size and not problem.releases
    if extended and (
        van.break_after == math.inf or break_fits(van, stops, plan.arc[route], times, size, plan.rest[route])
    ):
        plan.stage[route] = EXTENDED
    else:
        start, first, last = plan.supply.release[stops[0]], 1, size
        plan.rest[route], overwork = choose_stops(problem, van, stops, plan.arc[route], times, size, start)
    _fold_times(problem, plan, route, first, last, overwork, True)


@inlined
def _fold_times(problem: Problem, plan: Plan, route: int, first: int, last: int, overwork: float, chosen: bool) -> None:
    van, stops, size, times = van_of(problem, plan, route), plan.stops[route], plan.size[route], plan.times[route]
    day = fold_back(problem, van, stops, plan.arc[route], times, size, last, chosen)
    fold_on(problem, van, stops, plan.arc[route], times, size, first, chosen)
    keep_span(times, UNTIL, size + 1, day)
    plan.cost[route] += van.cost_per_time * hours_of(day)
    plan.late[route] = counted(problem, overtime_of(van, day) + overwork) if size > 0 else 0.0
    plan.deadline[route] = max(day.latest_start, problem.earliest_start[stops[0]])
    if plan.length[route] <= van.reach:
        plan.stopover[route] = 0.0
    for place in range(min(size + 1, plan.leave_by.shape[1])):  # until the route is evaluated
        plan.leave_by[route, place] = plan.deadline[route]
