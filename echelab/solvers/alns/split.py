"""Split (Beasley 1983): join a satellite's routes to one sequence, and cut it again optimally."""

import math

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.costs import least_gain, overload_penalty, route_cost
from echelab.solvers.kernels.routes.drafts import append_stops, begin_draft
from echelab.solvers.kernels.routes.edits import adopt, open_route
from echelab.solvers.kernels.routes.plan import home_of
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel


@kernel
def split(problem: Problem, work: Work, satellite: int, cuts: Ints) -> bool:
    """Says whether that was cheaper. It never adds a van beyond the limits."""
    plan, van, sequence, draft = work.plan, problem.only_van, work.queue, work.draft
    count, present = 0, 0.0
    for route in range(plan.slots):
        if plan.size[route] > 0 and home_of(plan, route) == satellite:
            for place in range(1, plan.size[route] + 1):
                sequence[count] = plan.stops[route, place]
                count += 1
            present += plan.cost[route] + overload_penalty(van, work.penalties, plan.load[route])
    if _cut(problem, work, satellite, count, cuts) >= present - least_gain(problem):
        return False
    end, more = count, -plan.satellite_vans[satellite]
    while end > 0:
        end, more = cuts[end], more + 1
    if more > max(0, min(van.count - plan.vans, problem.max_vans[satellite] - plan.satellite_vans[satellite])):
        return False

    begin_draft(draft, satellite, ONLY_TYPE)
    for route in range(plan.slots):
        if plan.size[route] > 0 and home_of(plan, route) == satellite:
            adopt(problem, plan, route, draft)
    end = count
    while end > 0:
        begin_draft(draft, satellite, ONLY_TYPE)
        append_stops(draft, sequence, cuts[end], end, False)
        adopt(problem, plan, open_route(plan, satellite, ONLY_TYPE), draft)
        end = cuts[end]
    return True


@inlined
def _cut(problem: Problem, work: Work, satellite: int, count: int, cuts: Ints) -> float:
    """The least cost of serving the queue in its order. A route that ends before `end` begins at `cuts[end]`."""
    van, cheapest = problem.only_van, work.keys
    for end in range(count + 1):
        cheapest[end] = math.inf if end else 0.0
    for begin in range(count):
        load, length, here = 0.0, 0.0, satellite
        for end in range(begin + 1, min(count, begin + problem.width) + 1):
            customer = work.queue[end - 1]
            load, length, here = load + problem.demand[customer], length + shortest(van.arcs, here, customer), customer
            cost = route_cost(van, length + shortest(van.arcs, here, satellite))
            cost += cheapest[begin] + overload_penalty(van, work.penalties, load)
            if cost < cheapest[end]:
                cheapest[end], cuts[end] = cost, begin
            if load > van.capacity:
                break
    return cheapest[count]
