"""The first echelon by savings, within the windows that the vans set for their satellites."""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.moves import append, append_reversed
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.resupply import take_orders
from echelab.solvers.kernels.supply import deliver, summarise
from echelab.solvers.kernels.truck_routes import move_last, reprice, start_route
from echelab.solvers.vns.state import Vns


@kernel
def supply_by_savings(problem: Problem, vns: Vns) -> None:
    plan, supply, trucks = vns.plan, vns.plan.supply, problem.trucks
    take_orders(problem, plan, vns.dispatcher)
    supply.routes = 0
    for satellite in range(problem.satellites):
        if plan.satellite_load[satellite] > SLACK:
            start_route(problem, supply, satellite, 1, plan.satellite_load[satellite])
            supply.routes -= supply.route_cost[supply.order[supply.routes - 1]] == math.inf
    mean_load = problem.total_demand / max(1, supply.routes)
    while True:
        best, chosen, partner, turn = -math.inf, -1, -1, 0
        for rank in range(supply.routes):
            for other in range(supply.routes):
                room = supply.room[supply.order[rank]] + supply.room[supply.order[other]] - trucks.capacity
                for way in range(4 if rank != other and room >= -SLACK else 0):
                    size, saving = _merged(problem, vns, supply.order[rank], supply.order[other], way, mean_load)
                    start = trucks.ready[problem.satellites]
                    if saving > best and price(trucks, vns.dispatcher.trial, size, start, math.inf) < math.inf:
                        best, chosen, partner, turn = saving, rank, other, way
        if chosen < 0:
            break
        route, gone = supply.order[chosen], supply.order[partner]
        supply.size[route], _ = _merged(problem, vns, route, gone, turn, mean_load)
        append(supply.stops[route], 0, vns.dispatcher.trial, 0, supply.size[route] + 2)
        supply.room[route] += supply.room[gone] - trucks.capacity
        reprice(problem, supply, route)
        move_last(supply, partner)
        supply.routes -= 1
    supply.routes = min(supply.routes, trucks.count)
    summarise(problem, supply)
    plan.shortfall, plan.supply_touched = deliver(problem, supply, plan.satellite_load), True


@inlined
def _merged(problem: Problem, vns: Vns, head: int, tail: int, way: int, mean_load: float) -> tuple[int, float]:
    """Write two routes, either of them perhaps turned, to the trial. Returns its size and the saving."""
    supply, trial, depot, distance = vns.plan.supply, vns.dispatcher.trial, problem.satellites, problem.trucks.distance
    trial[0], used = depot, 1
    for route, turned in ((head, way & 1), (tail, way & 2)):
        if turned:
            used = append_reversed(trial, used, supply.stops[route], 1, supply.size[route] + 1)
        else:
            used = append(trial, used, supply.stops[route], 1, supply.size[route] + 1)
    trial[used] = depot
    one, other = trial[supply.size[head]], trial[supply.size[head] + 1]
    back, out, loads = distance[one, depot], distance[depot, other], vns.plan.satellite_load
    saving = back + out - vns.route_shape * distance[one, other] + vns.asymmetry * abs(back - out)
    return used - 1, saving + vns.demand_priority * (loads[one] + loads[other]) / mean_load
