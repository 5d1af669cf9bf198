"""Plan truck routes for given satellite loads, by ruin and recreate with split deliveries."""

import math

from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import Rng, below, uniform
from echelab.solvers.kernels.runtime.sorting import sort_by
from echelab.solvers.kernels.supply.delivery import is_late, summarise
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, share_out
from echelab.solvers.kernels.supply.edits import drop_route, evaluate_again
from echelab.solvers.kernels.supply.supplying import choose_kinds, supply_satellite

_RUINED = 10  # satellites at most, beyond those whose supply no longer works


@kernel
def replan(problem: Problem, dispatcher: Dispatcher, rng: Rng, everything: bool) -> None:
    """Take out of the proposal the satellites that it fails, and others at random. Then supply all that lack goods."""
    supply = dispatcher.proposal
    share_out(problem, dispatcher, supply, dispatcher.loads)
    _choose_ruined(problem, dispatcher, rng, everything)
    _drop_ruined(problem, dispatcher)
    summarise(problem, supply)
    share_out(problem, dispatcher, supply, dispatcher.loads)

    waiting, largest_first = 0, uniform(rng) < 0.3
    for satellite in range(problem.satellites):
        if supply.missing[satellite] > SLACK and supply.visits[satellite] == 0:
            dispatcher.queue[waiting] = satellite
            dispatcher.keys[waiting] = -supply.missing[satellite] if largest_first else uniform(rng)
            waiting += 1
    sort_by(dispatcher.queue, dispatcher.keys, waiting)
    for rank in range(waiting):
        supply_satellite(problem, dispatcher, rng, dispatcher.queue[rank])
    for rank in range(supply.routes - 1, -1, -1):
        if supply.route_cost[supply.order[rank]] == math.inf:  # it set out on trust, and has found no way round
            drop_route(supply, rank)
    summarise(problem, supply)
    if len(problem.truck_kinds) > 1:
        choose_kinds(problem, dispatcher)


@inlined
def _choose_ruined(problem: Problem, dispatcher: Dispatcher, rng: Rng, everything: bool) -> None:
    supply, centre, visited = dispatcher.proposal, below(rng, problem.satellites), 0
    for satellite in range(problem.satellites):
        failed = supply.missing[satellite] > SLACK or is_late(problem, supply, dispatcher.deadlines, satellite)
        dispatcher.ruined[satellite] = everything or failed or supply.idle[satellite] != 0
        if supply.visits[satellite] > 0:
            dispatcher.queue[visited] = satellite
            dispatcher.keys[visited] = shortest(problem.trucks.arcs, centre, satellite) * (0.5 + uniform(rng))
            visited += 1
    sort_by(dispatcher.queue, dispatcher.keys, visited)
    for rank in range(min(visited, 1 + below(rng, _RUINED))):
        dispatcher.ruined[dispatcher.queue[rank]] = True


@inlined
def _drop_ruined(problem: Problem, dispatcher: Dispatcher) -> None:
    """A lone truck just skips ruined satellites. A tree of several is taken apart whole."""
    supply = dispatcher.proposal
    for satellite in range(problem.satellites):
        dispatcher.broken[satellite] = False
    for satellite in range(problem.satellites):
        group = supply.group[satellite]
        if dispatcher.ruined[satellite] and supply.group_trucks[group] > 1:
            dispatcher.broken[group] = True
    for rank in range(supply.routes - 1, -1, -1):
        route = supply.order[rank]
        stops, kept = supply.stops[route], 0
        if not dispatcher.broken[supply.group[stops[1]]]:
            for place in range(1, supply.size[route] + 1):
                if not dispatcher.ruined[stops[place]]:
                    kept += 1
                    stops[kept] = stops[place]
        if kept < supply.size[route]:
            supply.size[route], stops[kept + 1] = kept, stops[0]
            if kept == 0 or not evaluate_again(problem, dispatcher, supply, route):
                drop_route(supply, rank)
