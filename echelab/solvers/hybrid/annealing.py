"""The inner loop of `hybrid`."""

import math

from echelab.solvers.hybrid.recreate import draw_satellite, recreate
from echelab.solvers.hybrid.state import REPLAN, REROOT, STRING_REMOVAL, State
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.insertion import set_terms
from echelab.solvers.kernels.plan import commit, is_feasible, penalised_cost, recount, satellite_excess, undo
from echelab.solvers.kernels.problem import NONE, Problem
from echelab.solvers.kernels.reroot import reroot
from echelab.solvers.kernels.resupply import resupply
from echelab.solvers.kernels.rng import below, uniform
from echelab.solvers.kernels.routes import dissolve_undrivable, price_touched
from echelab.solvers.kernels.strings import remove_strings
from echelab.solvers.kernels.tally import credit, use

_TRUCK_TRIES = 12  # for a plan built from nothing


@kernel
def anneal(problem: Problem, state: State, iterations: int, temperature: float) -> None:
    """Iterate at one temperature. With 0 iterations, complete the plan instead, whatever that costs."""
    plan = state.plan
    recount(problem, plan)
    state.cost = penalised_cost(problem, plan, state.penalties)
    state.overloaded_vans = state.overloaded_satellites = 0
    crowded = satellite_excess(problem, plan) > 0
    for _ in range(max(1, iterations)):
        # Drawn first, so that the move can give up as soon as it passes the threshold.
        threshold = state.cost - temperature * math.log(uniform(state.rng)) if iterations else math.inf
        cost = _ruin_and_recreate(problem, state, threshold)
        credit(state.tally, iterations > 0 and cost < state.cost - problem.arc_cost * 1e-9)
        if cost < threshold:
            state.cost, crowded = cost, satellite_excess(problem, plan) > 0
            commit(plan, state.saved)
            if cost < state.best_cost and is_feasible(problem, plan):
                state.best_cost = cost
                commit(state.saved, state.best)
        else:
            undo(plan, state.saved)
        state.overloaded_vans += plan.overload > SLACK
        state.overloaded_satellites += crowded


@inlined
def _ruin_and_recreate(problem: Problem, state: State, threshold: float) -> float:
    """Return the new cost, or infinity if the move was given up."""
    plan, rng, inserter, vans = state.plan, state.rng, state.inserter, problem.vans
    completing = threshold == math.inf
    already_absent = 0 if completing else plan.absent_count
    replanning = completing or (uniform(rng) < state.replan_rate and use(state.tally, REPLAN))
    # Labelling only at the end is quick, but seldom succeeds where windows or absent customers show tight limits.
    tight = vans.timed or plan.absent_count > 0
    inserter.careful = completing or uniform(rng) < (1 - state.careful_rate if tight else state.careful_rate)

    if not completing:
        if state.focus > 0:
            seed = problem.neighbours[state.centre, below(rng, state.focus)]
        else:
            seed = problem.first_customer + below(rng, problem.customers)
        if uniform(rng) < state.reroot_rate and use(state.tally, REROOT):
            replanning |= _move_route(problem, state, seed)
        use(state.tally, STRING_REMOVAL)
        remove_strings(problem, plan, state.strings, rng, seed)
    set_terms(problem, plan, inserter, not replanning)
    if inserter.careful and (vans.electric or vans.timed):
        dissolve_undrivable(problem, plan, inserter.starts)

    # The trucks may get cheaper only if they are planned again, or lose a satellite.
    saving = plan.supply.cost if replanning or _satellite_emptied(problem, state) else 0.0
    if not recreate(problem, state, threshold + saving - _cost_so_far(problem, state), already_absent):
        return math.inf
    allowance = threshold + saving - _cost_so_far(problem, state) - problem.absence_cost * plan.absent_count
    if (vans.electric or vans.timed) and not price_touched(problem, plan, inserter.starts, allowance):
        return math.inf
    resupply(
        problem, plan, state.dispatcher, rng, state.penalties.satellite, _TRUCK_TRIES if completing else 2 * replanning
    )
    return penalised_cost(problem, plan, state.penalties)


@inlined
def _cost_so_far(problem: Problem, state: State) -> float:
    """The plan's cost without what the trucks fail to deliver, and without absences."""
    plan = state.plan
    absent, plan.absent_count, plan.shortfall = plan.absent_count, 0, 0.0
    cost = penalised_cost(problem, plan, state.penalties)
    plan.absent_count = absent
    return cost


@inlined
def _move_route(problem: Problem, state: State, customer: int) -> bool:
    """Re-root the customer's route, and say whether that opens a satellite."""
    plan, satellite = state.plan, draw_satellite(problem, state, customer)
    route, vans_there = plan.route_of[customer], plan.satellite_vans[satellite]
    if route < 0 or (vans_there >= problem.max_vans[satellite] and plan.stops[route, 0] != satellite):
        return False
    reroot(problem, plan, route, satellite, state.inserter.trial)
    return vans_there == 0


@inlined
def _satellite_emptied(problem: Problem, state: State) -> bool:
    emptied = False
    for satellite in range(problem.satellites if problem.first_echelon != NONE else 0):
        emptied |= state.plan.satellite_vans[satellite] < min(1, state.saved.satellite_vans[satellite])
    return emptied
