"""The destroy operators that the papers share. Each only marks customers: call `close_gaps` after the last."""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.plan import Plan
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.rng import below, sort_by, uniform
from echelab.solvers.kernels.routes import take_out, take_out_route
from echelab.solvers.kernels.work import Work

RANDOM, NEAREST, BIASED, WORST = range(4)


@kernel
def remove_random(problem: Problem, work: Work, count: int) -> None:
    _remove_first(problem, work, count, RANDOM, 0)


@kernel
def remove_nearest(problem: Problem, work: Work, count: int, node: int) -> None:
    """The customers nearest to a node, which includes the node itself if it is one."""
    _remove_first(problem, work, count, NEAREST, node)


@kernel
def remove_related(problem: Problem, work: Work, count: int) -> None:
    remove_nearest(problem, work, count, problem.first_customer + below(work.rng, problem.customers))


@kernel
def remove_biased(problem: Problem, work: Work, count: int) -> None:
    """Draw customers in proportion to what their removal saves."""
    _remove_first(problem, work, count, BIASED, 0)


@kernel
def remove_worst(problem: Problem, work: Work, count: int) -> None:
    """Those whose removal saves most against their mean incoming arc, give or take a fifth."""
    _remove_first(problem, work, count, WORST, 0)


@kernel
def remove_routes(problem: Problem, work: Work, count: int) -> int:
    """Random routes. Returns the satellite of the last one, or -1."""
    plan, routes, satellite = work.plan, 0, -1
    for route in range(plan.slots):
        if plan.size[route] > 0:
            work.queue[routes], work.keys[routes] = route, uniform(work.rng)
            routes += 1
    sort_by(work.queue, work.keys, routes)
    for rank in range(min(count, routes)):
        take_out_route(problem, plan, work.queue[rank])
        satellite = plan.stops[work.queue[rank], 0]
    return satellite


@kernel
def remove_lone_customers(problem: Problem, plan: Plan) -> None:
    """Empty the routes that have one customer. Close the gaps first."""
    for route in range(plan.slots):
        if plan.size[route] == 1:
            take_out_route(problem, plan, route)


@kernel
def close_satellite(problem: Problem, work: Work, satellite: int) -> None:
    work.inserter.allowed[satellite] = False
    for route in range(work.plan.slots):
        if work.plan.size[route] > 0 and work.plan.stops[route, 0] == satellite:
            take_out_route(problem, work.plan, route)


@kernel
def can_close(problem: Problem, work: Work, closed: int) -> bool:
    """Whether the other allowed satellites have room for all demand."""
    room, others = 0.0, 0
    for satellite in range(problem.satellites):
        if work.inserter.allowed[satellite] and satellite != closed:
            room += min(problem.capacity[satellite], problem.max_vans[satellite] * problem.vans.capacity)
            others += 1
    return others > 0 and room >= problem.total_demand - SLACK


@kernel
def pick_satellite(problem: Problem, work: Work, allowed: bool, besides: int) -> int:
    """A random one of those that are allowed, or of those that are not. Returns -1 if there is none."""
    chosen, seen = -1, 0
    for satellite in range(problem.satellites):
        if (work.inserter.allowed[satellite] != 0) == allowed and satellite != besides:
            seen += 1
            if below(work.rng, seen) == 0:
                chosen = satellite
    return chosen


@kernel
def allow_all(problem: Problem, work: Work) -> None:
    for satellite in range(problem.satellites):
        work.inserter.allowed[satellite] = True


@kernel
def allow_used(problem: Problem, work: Work) -> None:
    """Allow just the satellites that have customers. While some customer is absent, allow all."""
    for satellite in range(problem.satellites):
        work.inserter.allowed[satellite] = work.plan.satellite_vans[satellite] > 0 or work.plan.absent_count > 0


@kernel
def open_satellite(problem: Problem, work: Work, count: int) -> None:
    """Allow a random closed satellite, and remove the `count` customers nearest to it."""
    satellite = pick_satellite(problem, work, False, -1)
    if satellite >= 0:
        work.inserter.allowed[satellite] = True
        remove_nearest(problem, work, count, satellite)


@kernel
def remove_satellite(problem: Problem, work: Work) -> int:
    """Close a random open satellite, and make sure that a random other one is open. Returns the first, or -1."""
    closed = pick_satellite(problem, work, True, -1)
    if closed < 0 or problem.satellites == 1:
        return -1
    close_satellite(problem, work, closed)
    work.inserter.allowed[(closed + 1 + below(work.rng, problem.satellites - 1)) % problem.satellites] = True
    return closed


@kernel
def swap_satellite(problem: Problem, work: Work) -> None:
    """`remove_satellite`, then open a closed one with a chance inverse to its distance from the one removed."""
    closed, chosen, total = remove_satellite(problem, work), -1, 0.0
    for satellite in range(problem.satellites if closed >= 0 else 0):
        if satellite != closed and not work.inserter.allowed[satellite]:
            weight = 1 / max(problem.vans.distance[closed, satellite], 1e-100)
            total += weight
            if uniform(work.rng) * total <= weight:
                chosen = satellite
    if chosen >= 0:
        work.inserter.allowed[chosen] = True


@kernel
def _remove_first(problem: Problem, work: Work, count: int, order: int, node: int) -> None:
    plan, present = work.plan, 0
    for customer in range(problem.first_customer, len(problem.demand) if count > 0 else 0):
        if plan.route_of[customer] < 0:
            continue
        if order == NEAREST:
            key = problem.vans.distance[node, customer] if customer != node else -1.0
        elif order == BIASED:  # an exponential race draws without replacement
            key = -math.log(uniform(work.rng)) / max(_saving(problem, plan, customer), 1e-100)
        elif order == WORST:
            key = -_saving(problem, plan, customer) / problem.mean_arc_to[customer] * (0.8 + 0.4 * uniform(work.rng))
        else:
            key = uniform(work.rng)
        work.queue[present], work.keys[present] = customer, key
        present += 1
    sort_by(work.queue, work.keys, present)
    for rank in range(min(count, present)):
        take_out(plan, work.queue[rank])


@inlined
def _saving(problem: Problem, plan: Plan, customer: int) -> float:
    route, place = plan.route_of[customer], plan.place_of[customer]
    shortcut = problem.vans.bound[plan.stops[route, place - 1], plan.stops[route, place + 1]]
    return plan.arc[route, place - 1] + plan.arc[route, place] - shortcut
