"""The first echelon by savings, within the windows that the vans set for their satellites."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.drafts import append_stops, begin_draft
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.supply.delivery import deliver, summarise
from echelab.solvers.kernels.supply.dispatcher import evaluate_truck, take_orders
from echelab.solvers.kernels.supply.edits import drop_route, evaluate_again, start_route
from echelab.solvers.vns.state import Vns

_WAYS = 4  # to join two routes: either may be turned


@kernel
def supply_by_savings(problem: Problem, vns: Vns) -> None:
    plan, supply = vns.plan, vns.plan.supply
    take_orders(problem, plan, vns.dispatcher)
    supply.routes = 0
    for satellite in range(problem.satellites):
        if plan.satellite_load[satellite] > SLACK:
            start_route(problem, vns.dispatcher, supply, ONLY_TYPE, satellite, 1, plan.satellite_load[satellite])
            supply.routes -= supply.route_cost[supply.order[supply.routes - 1]] == math.inf
    mean_load = problem.total_demand / max(1, supply.routes)
    while _merge_best(problem, vns, mean_load):
        pass
    supply.routes = min(supply.routes, problem.trucks.count)
    summarise(problem, supply)
    plan.shortfall, plan.supply_touched = deliver(problem, supply, plan.satellite_load), True


@inlined
def _merge_best(problem: Problem, vns: Vns, mean_load: float) -> bool:
    """Join the two routes that save most, if one truck can drive any two."""
    supply, dispatcher, draft = vns.plan.supply, vns.dispatcher, vns.dispatcher.draft
    best, chosen, partner, chosen_way = -math.inf, -1, -1, 0
    for rank in range(supply.routes):
        for other in range(supply.routes):
            head, tail = supply.order[rank], supply.order[other]
            if rank == other or supply.room[head] + supply.room[tail] - problem.trucks.capacity < -SLACK:
                continue
            for way in range(_WAYS):
                saving = _draft_merged(problem, vns, head, tail, way, mean_load)
                if saving > best and evaluate_truck(problem, dispatcher, draft, math.inf) < math.inf:
                    best, chosen, partner, chosen_way = saving, rank, other, way
    if chosen < 0:
        return False
    head, tail = supply.order[chosen], supply.order[partner]
    _draft_merged(problem, vns, head, tail, chosen_way, mean_load)
    supply.size[head] = draft.size
    for place in range(draft.size + 2):
        supply.stops[head, place] = draft.stops[place]
    supply.room[head] += supply.room[tail] - problem.trucks.capacity
    evaluate_again(problem, dispatcher, supply, head)
    drop_route(supply, partner)
    return True


@kernel
def _draft_merged(problem: Problem, vns: Vns, head: int, tail: int, way: int, mean_load: float) -> float:
    """Returns the saving."""
    supply, draft, arcs, loads = vns.plan.supply, vns.dispatcher.draft, problem.trucks.arcs, vns.plan.satellite_load
    begin_draft(draft, problem.depot, ONLY_TYPE)
    append_stops(draft, supply.stops[head], 1, supply.size[head] + 1, way % 2 == 1)
    append_stops(draft, supply.stops[tail], 1, supply.size[tail] + 1, way >= 2)
    one, other = draft.stops[supply.size[head]], draft.stops[supply.size[head] + 1]
    back, out = arc_length(arcs, one, problem.depot), arc_length(arcs, problem.depot, other)
    saving = back + out - vns.route_shape * arc_length(arcs, one, other) + vns.asymmetry * abs(back - out)
    return saving + vns.demand_priority * (loads[one] + loads[other]) / mean_load
