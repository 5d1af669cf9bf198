"""Split (Beasley 1983): join a satellite's routes to one sequence, and cut it again optimally."""

import math

from echelab.solvers.kernels.compiler import kernel
from echelab.solvers.kernels.moves import Mover, append
from echelab.solvers.kernels.plan import excess, fine
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints
from echelab.solvers.kernels.routes import open_route, rewrite
from echelab.solvers.kernels.work import Work, least_gain


@kernel
def split(problem: Problem, work: Work, mover: Mover, satellite: int, cuts: Ints) -> bool:
    """Says whether that was cheaper. It never adds a van beyond the limits."""
    plan, vans, sequence, cheapest = work.plan, problem.vans, work.queue, work.keys
    count, present = 0, 0.0
    for route in range(plan.slots):
        if plan.size[route] > 0 and plan.stops[route, 0] == satellite:
            count = append(sequence, count, plan.stops[route], 1, plan.size[route] + 1)
            present += plan.cost[route] + fine(work.penalties.van, excess(plan.load[route], vans.capacity))
    for end in range(count + 1):
        cheapest[end] = math.inf if end else 0.0
    for begin in range(count):
        load, length, here = 0.0, 0.0, satellite
        for end in range(begin + 1, min(count, begin + problem.width) + 1):
            customer = sequence[end - 1]
            load, length, here = load + problem.demand[customer], length + vans.bound[here, customer], customer
            cost = vans.fixed_cost + vans.cost_per_distance * (length + vans.bound[here, satellite])
            cost += cheapest[begin] + fine(work.penalties.van, excess(load, vans.capacity))
            if cost < cheapest[end]:
                cheapest[end], cuts[end] = cost, begin
            if load > vans.capacity:
                break
    if cheapest[count] >= present - least_gain(problem):
        return False
    end, more = count, -plan.satellite_vans[satellite]
    while end > 0:
        end, more = cuts[end], more + 1
    if more > max(0, min(vans.count - plan.vans, problem.max_vans[satellite] - plan.satellite_vans[satellite])):
        return False

    stops, end = mover.first, count
    stops[0] = stops[1] = satellite
    for route in range(plan.slots):
        if plan.size[route] > 0 and plan.stops[route, 0] == satellite:
            rewrite(problem, plan, route, stops, 0)
    while end > 0:
        stops[append(stops, 1, sequence, cuts[end], end)] = satellite
        rewrite(problem, plan, open_route(plan, satellite), stops, end - cuts[end])
        end = cuts[end]
    return True
