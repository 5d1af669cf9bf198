"""The destroy operators that the papers share. Each only marks customers: call `close_gaps` after the last."""

import math

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import take_out, take_out_route
from echelab.solvers.kernels.routes.evaluator.bounds import removal_saving
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.rng import below, uniform
from echelab.solvers.kernels.runtime.sorting import sort_by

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
        satellite = home_of(plan, work.queue[rank])
    return satellite


@kernel
def remove_lone_customers(problem: Problem, plan: Plan) -> None:
    """Empty the routes that have one customer. Close the gaps first."""
    for route in range(plan.slots):
        if plan.size[route] == 1:
            take_out_route(problem, plan, route)


@kernel
def _remove_first(problem: Problem, work: Work, count: int, order: int, node: int) -> None:
    plan, present = work.plan, 0
    if count <= 0:
        return
    for customer in range(problem.first_customer, problem.nodes):
        if plan.route_of[customer] < 0:
            continue
        if order == NEAREST:
            key = arc_length(problem.arcs, node, customer) if customer != node else -1.0
        elif order == BIASED:  # an exponential race draws without replacement
            key = -math.log(uniform(work.rng)) / max(removal_saving(problem, plan, customer), 1e-100)
        elif order == WORST:
            saving = removal_saving(problem, plan, customer)
            key = -saving / problem.mean_arc_to[customer] * (0.8 + 0.4 * uniform(work.rng))
        else:
            key = uniform(work.rng)
        work.queue[present], work.keys[present] = customer, key
        present += 1
    sort_by(work.queue, work.keys, present)
    for rank in range(min(count, present)):
        take_out(plan, work.queue[rank])
