"""Keep a plan's first echelon in step with its van routes."""

import math

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.routes.costs import penalty
from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.routes.trucks import copy_supply
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import Rng, uniform
from echelab.solvers.kernels.supply.delivery import is_late
from echelab.solvers.kernels.supply.dispatch import replan
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, set_deadlines, share_out, take_orders

_NOISE = 0.5
_DISCOUNT = 0.15


@kernel
def resupply(problem: Problem, plan: Plan, dispatcher: Dispatcher, rng: Rng, rate: float, tries: int) -> None:
    """Work out what the trucks deliver, and try for better routes. Late or needless trucks are always replaced.

    `rate` is the penalty for a unit of load that they do not bring.
    """
    if problem.first_echelon == NONE:
        return
    supply, proposal = plan.supply, dispatcher.proposal
    if problem.timed:
        set_deadlines(problem, plan, dispatcher)
    plan.shortfall = share_out(problem, dispatcher, supply, plan.satellite_load)
    best, valid = supply.cost + penalty(rate, plan.shortfall), True
    for satellite in range(problem.satellites):
        valid &= not (supply.idle[satellite] or is_late(problem, supply, dispatcher.deadlines, satellite))
    dispatcher.penalty, may_discount = min(rate, 1e100), rate < math.inf and not problem.own_load
    for attempt in range(tries + (not valid)):
        # Trucks planned for slightly smaller loads may be so much cheaper that the vans should adapt to them.
        discount = _DISCOUNT * uniform(rng) if valid and may_discount and uniform(rng) < 0.5 else 0.0
        for satellite in range(problem.satellites):
            dispatcher.loads[satellite] = plan.satellite_load[satellite] * (1 - discount)
        dispatcher.noise = _NOISE if valid and uniform(rng) < 0.7 else 0.0
        copy_supply(supply, proposal)
        replan(problem, dispatcher, rng, attempt > 0 and plan.shortfall > 0)
        if valid and (proposal.cost >= best or (discount > 0 and not _could_carry_all(problem, proposal.trucks))):
            continue
        shortfall = share_out(problem, dispatcher, proposal, plan.satellite_load)
        cost = proposal.cost + penalty(rate, shortfall)
        if cost < best or not valid:
            copy_supply(proposal, supply)
            best, valid, plan.shortfall, plan.supply_touched = cost, True, shortfall, True


@kernel
def rebuild_supply(problem: Problem, plan: Plan, dispatcher: Dispatcher, rng: Rng, rate: float, passes: int) -> None:
    """Plan the trucks from nothing by cheapest insertion, then try `passes` times to move satellites."""
    if problem.first_echelon == NONE:
        return
    take_orders(problem, plan, dispatcher)
    dispatcher.penalty, dispatcher.noise, best = min(rate, 1e100), 0.0, math.inf
    for attempt in range(1 + passes):
        copy_supply(plan.supply, dispatcher.proposal)
        replan(problem, dispatcher, rng, attempt == 0)
        shortfall = share_out(problem, dispatcher, dispatcher.proposal, plan.satellite_load)
        cost = dispatcher.proposal.cost + penalty(dispatcher.penalty, shortfall)
        if cost < best:
            copy_supply(dispatcher.proposal, plan.supply)
            best, plan.shortfall, plan.supply_touched = cost, shortfall, True


@inlined
def _could_carry_all(problem: Problem, trucks: int) -> bool:
    needed = problem.least_demand if problem.supplied == problem.satellites else 0.0
    return trucks * problem.truck_capacity >= needed - SLACK


@kernel
def settle_supply(problem: Problem, plan: Plan, dispatcher: Dispatcher) -> None:
    """Work out what the plan's present trucks deliver."""
    take_orders(problem, plan, dispatcher)
    share_out(problem, dispatcher, plan.supply, plan.satellite_load)
