"""Edits to van routes. Each keeps the plan's totals current."""

import math

import numpy as np

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.plan import Plan, book, touch
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints, Reals
from echelab.solvers.kernels.rng import scramble


@inlined
def has_spare_van(problem: Problem, plan: Plan, satellite: int) -> bool:
    return plan.vans < problem.vans.count and plan.satellite_vans[satellite] < problem.max_vans[satellite]


@kernel
def open_route(plan: Plan, satellite: int) -> int:
    """An empty route, which must get a customer before another is opened."""
    route = 0
    while plan.size[route] > 0:
        route += 1
    plan.slots = max(plan.slots, route + 1)
    touch(plan, route)
    plan.stops[route, 0] = plan.stops[route, 1] = satellite
    plan.load[route] = plan.length[route] = plan.arc[route, 0] = 0.0
    return route


@kernel
def insert(problem: Problem, plan: Plan, customer: int, route: int, place: int) -> None:
    """Make `customer` the stop at `place`. The caller takes it off the absent list."""
    vans, stops, arc, place_of = problem.vans, plan.stops[route], plan.arc[route], plan.place_of
    touch(plan, route)
    book(problem, plan, route, -1)
    there, onward = vans.bound_to[customer, stops[place - 1]], vans.bound[customer, stops[place]]
    plan.length[route] += there + onward - arc[place - 1]
    for later in range(plan.size[route] + 1, place - 1, -1):
        stops[later + 1], arc[later + 1] = stops[later], arc[later]
        place_of[stops[later]] = later + 1
    stops[place], arc[place - 1], arc[place] = customer, there, onward
    plan.route_of[customer], place_of[customer] = route, place
    plan.size[route] += 1
    plan.load[route] += problem.demand[customer]
    _settle(problem, plan, route)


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


@inlined
def leave_absent(plan: Plan, customer: int) -> None:
    plan.absent[plan.absent_count] = customer
    plan.absent_count += 1


@inlined
def set_cost(plan: Plan, route: int, cost: float) -> None:
    if plan.size[route] > 0:
        plan.van_cost += cost - plan.cost[route]
        plan.cost[route] = cost


@kernel
def close_gaps(problem: Problem, plan: Plan) -> None:
    """Drop from the touched routes every customer that was taken out."""
    for rank in range(plan.touched_count):
        route = plan.touched[rank]
        stops, kept = plan.stops[route], 0
        for place in range(1, plan.size[route] + 1):
            if plan.route_of[stops[place]] >= 0:
                kept += 1
                stops[kept] = stops[place]
        if kept < plan.size[route]:
            stops[kept + 1] = stops[0]
            rewrite(problem, plan, route, stops, kept)


@kernel
def rewrite(problem: Problem, plan: Plan, route: int, stops: Ints, size: int) -> None:
    """Replace a route by `stops[0 .. size + 1]`."""
    bound, demand, own, arc = problem.vans.bound, problem.demand, plan.stops[route], plan.arc[route]
    touch(plan, route)
    book(problem, plan, route, -1)
    load = length = 0.0
    for place in range(size + 1):
        node = own[place] = stops[place]
        arc[place] = bound[node, stops[place + 1]]
        plan.route_of[node], plan.place_of[node] = route, place
        load, length = load + demand[node], length + arc[place]
    own[size + 1] = stops[0]
    plan.size[route], plan.load[route], plan.length[route] = size, load, length
    _settle(problem, plan, route)


@inlined
def _settle(problem: Problem, plan: Plan, route: int) -> None:
    plan.cost[route] = problem.vans.fixed_cost + problem.vans.cost_per_distance * plan.length[route]
    book(problem, plan, route, 1)
    if problem.vans.timed:
        _time_route(problem, plan, route)


@kernel
def _time_route(problem: Problem, plan: Plan, route: int) -> None:
    """Times without charging, in a form that holds for any start."""
    vans, stops, arc, size = problem.vans, plan.stops[route], plan.arc[route], plan.size[route]
    busy, waited, latest = plan.busy[route], plan.waited[route], plan.latest[route]
    busy[0], waited[0], latest[size + 1] = 0.0, 0.0, vans.due[stops[0]]
    for place in range(1, size + 1):
        node, leg = stops[place], vans.pace * arc[place - 1]
        busy[place] = busy[place - 1] + leg + vans.service[node]
        waited[place] = max(waited[place - 1] + leg, vans.ready[node]) + vans.service[node]
    for place in range(size, 0, -1):
        node = stops[place]
        latest[place] = min(vans.due[node], latest[place + 1] - vans.pace * arc[place] - vans.service[node])
        if latest[place] < vans.ready[node]:
            latest[place] = -math.inf
    plan.deadline[route] = latest[1] - vans.pace * arc[0]


@kernel
def price_stops(problem: Problem, stops: Ints, size: int, start: float, cutoff: float) -> float:
    """`price` for a van, through the cache. Of `problem.vans.labels`, only the deadline is sure to be set."""
    cache, key = problem.cache, scramble(np.float64(start).view(np.int64).item())
    for place in range(size + 1):
        key = scramble(key ^ stops[place])
    slot = key & (len(cache.key) - 1)
    if cache.key[slot] != key or -cutoff < cache.cost[slot] < 0:
        cost = price(problem.vans, stops, size, start, cutoff)
        cache.key[slot], cache.deadline[slot] = key, problem.vans.labels.deadline
        cache.cost[slot] = cost if cost < math.inf else -max(cutoff, 1e-300)
    problem.vans.labels.deadline = cache.deadline[slot]
    return cache.cost[slot] if 0 <= cache.cost[slot] < cutoff else math.inf


@kernel
def price_route(problem: Problem, plan: Plan, route: int, starts: Reals, allowance: float) -> bool:
    """Give a route its true cost, if it can be driven for less than `allowance` above its present one."""
    if plan.size[route] == 0:
        return True
    start = starts[plan.stops[route, 0]]
    if problem.vans.timed and plan.deadline[route] < start:
        return False
    if problem.vans.electric:
        cost = price_stops(problem, plan.stops[route], plan.size[route], start, plan.cost[route] + allowance)
        if cost == math.inf:
            return False
        set_cost(plan, route, cost)
        plan.deadline[route] = problem.vans.labels.deadline
    return True


@kernel
def price_touched(problem: Problem, plan: Plan, starts: Reals, allowance: float) -> bool:
    """Price every touched route, unless one cannot be driven or together they rise by `allowance`."""
    most = plan.van_cost + allowance
    for rank in range(plan.touched_count):
        if not price_route(problem, plan, plan.touched[rank], starts, most - plan.van_cost):
            return False
    return True


@kernel
def dissolve_undrivable(problem: Problem, plan: Plan, starts: Reals) -> None:
    """Price every touched route, and take out the customers of those that cannot be driven."""
    for rank in range(plan.touched_count):
        if not price_route(problem, plan, plan.touched[rank], starts, math.inf):
            take_out_route(problem, plan, plan.touched[rank])
    close_gaps(problem, plan)
