"""Keep a plan's first echelon in step with its van routes."""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.dispatch import Dispatcher, redraft
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.plan import Plan, find_deadlines, fine
from echelab.solvers.kernels.problem import NONE, Problem
from echelab.solvers.kernels.rng import Rng, uniform
from echelab.solvers.kernels.supply import copy_supply, deliver, is_late
from echelab.solvers.kernels.truck_routes import set_deadlines

_NOISE = 0.5
_DISCOUNT = 0.15


@kernel
def resupply(problem: Problem, plan: Plan, dispatcher: Dispatcher, rng: Rng, penalty: float, tries: int) -> None:
    """Work out what the trucks deliver, and try for better routes. Late or needless trucks are always replaced."""
    if problem.first_echelon == NONE:
        return
    supply, draft = plan.supply, dispatcher.draft
    if problem.trucks.timed:
        find_deadlines(plan, dispatcher.deadlines)
    plan.shortfall = deliver(problem, supply, plan.satellite_load)
    best, valid = supply.cost + fine(penalty, plan.shortfall), True
    for satellite in range(problem.satellites):
        valid &= not (supply.idle[satellite] or is_late(problem, supply, dispatcher.deadlines, satellite))
    dispatcher.penalty = min(penalty, 1e100)
    for attempt in range(tries + (not valid)):
        # Trucks planned for slightly smaller loads may be so much cheaper that the vans should adapt to them.
        discount = _DISCOUNT * uniform(rng) if valid and penalty < math.inf and uniform(rng) < 0.5 else 0.0
        for satellite in range(problem.satellites):
            dispatcher.loads[satellite] = plan.satellite_load[satellite] * (1 - discount)
        dispatcher.noise = _NOISE if valid and uniform(rng) < 0.7 else 0.0
        copy_supply(supply, draft)
        redraft(problem, dispatcher, rng, attempt > 0 and plan.shortfall > 0)
        if valid and (draft.cost >= best or (discount > 0 and not _could_carry_all(problem, draft.trucks))):
            continue
        shortfall = deliver(problem, draft, plan.satellite_load)
        cost = draft.cost + fine(penalty, shortfall)
        if cost < best or not valid:
            copy_supply(draft, supply)
            best, valid, plan.shortfall, plan.supply_touched = cost, True, shortfall, True


@kernel
def rebuild_supply(problem: Problem, plan: Plan, dispatcher: Dispatcher, rng: Rng, penalty: float, passes: int) -> None:
    """Plan the trucks from nothing by cheapest insertion, then try `passes` times to move satellites."""
    if problem.first_echelon == NONE:
        return
    take_orders(problem, plan, dispatcher)
    dispatcher.penalty, dispatcher.noise, best = min(penalty, 1e100), 0.0, math.inf
    for attempt in range(1 + passes):
        copy_supply(plan.supply, dispatcher.draft)
        redraft(problem, dispatcher, rng, attempt == 0)
        shortfall = deliver(problem, dispatcher.draft, plan.satellite_load)
        cost = dispatcher.draft.cost + fine(dispatcher.penalty, shortfall)
        if cost < best:
            copy_supply(dispatcher.draft, plan.supply)
            best, plan.shortfall, plan.supply_touched = cost, shortfall, True


@kernel
def take_orders(problem: Problem, plan: Plan, dispatcher: Dispatcher) -> None:
    """Tell the dispatcher the satellites' loads and deadlines."""
    for satellite in range(problem.satellites):
        dispatcher.loads[satellite] = plan.satellite_load[satellite]
    if problem.trucks.timed:
        find_deadlines(plan, dispatcher.deadlines)
        set_deadlines(problem, dispatcher.deadlines)


@inlined
def _could_carry_all(problem: Problem, trucks: int) -> bool:
    return trucks * problem.trucks.capacity >= problem.total_demand - SLACK
