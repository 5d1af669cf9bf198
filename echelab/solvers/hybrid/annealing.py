"""The inner loop of `hybrid`."""

import math

from echelab.solvers.hybrid.recreate import draw_satellite, recreate
from echelab.solvers.hybrid.state import MOVE_TRIPS, REPLAN, REROOT, RETYPE, STRING_REMOVAL, State, absence_of
from echelab.solvers.kernels.operators.local_search.reroot import reroot
from echelab.solvers.kernels.operators.local_search.retyping import change_type, choose_types
from echelab.solvers.kernels.operators.local_search.trip_moves import move_trip, toggle_reload
from echelab.solvers.kernels.operators.ruin.strings import remove_strings
from echelab.solvers.kernels.operators.tally import credit, use
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import cost_of_served, is_feasible, recount, satellite_excess
from echelab.solvers.kernels.routes.evaluator.driving import dissolve_undrivable, evaluate_touched
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.kernels.routes.journal import commit, undo
from echelab.solvers.kernels.routes.plan import has_free_slot, home_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.rng import below, uniform
from echelab.solvers.kernels.supply.resupply import resupply

_TRUCK_TRIES = 2  # in an iteration that plans the trucks again
_FIRST_TRUCK_TRIES = 12
_SHRINKING = 0.5  # the share of iterations in which ruined routes get the cheapest van for what is left


def anneal(problem: Problem, state: State, iterations: int, temperature: float) -> None:
    state.completing = False
    advance(problem, state, iterations, temperature)


def complete(problem: Problem, state: State) -> None:
    """Insert the absent customers and plan the trucks, whatever that costs."""
    state.completing = True
    advance(problem, state, 1, math.inf)


@kernel
def advance(problem: Problem, state: State, steps: int, temperature: float) -> None:
    """One kernel serves both, since each that Python calls is compiled with all that it uses."""
    plan = state.plan
    recount(problem, plan)
    state.cost = cost_of_served(problem, plan, state.penalties) + _absences(problem, state)
    state.overloaded_vans = state.overloaded_satellites = state.late = 0
    crowded = satellite_excess(problem, plan) > 0
    for _ in range(steps):
        accepted = _complete(problem, state) if state.completing else _iterate(problem, state, temperature)
        if accepted:
            crowded = satellite_excess(problem, plan) > 0
        state.overloaded_vans += plan.overload > SLACK
        state.overloaded_satellites += crowded
        state.late += plan.late_vans > 0
        if state.impatience > 0:
            state.fewest_absent = min(state.fewest_absent, plan.absent_count)
            if plan.absent_count == 0:
                return
            for rank in range(plan.absent_count):
                state.absence[plan.absent[rank]] += state.impatience
            state.cost += state.impatience * plan.absent_count


@inlined
def _iterate(problem: Problem, state: State, temperature: float) -> bool:
    """Ruin and recreate once. Keep the result if annealing accepts it."""
    plan, rng, retrying = state.plan, state.rng, state.plan.absent_count
    # Drawn first, so that the move can give up as soon as it passes the threshold.
    threshold = state.cost - temperature * math.log(uniform(rng))
    replanning = uniform(rng) < state.replan_rate and use(state.tally, REPLAN)
    # Labelling only at the end is quick, but seldom succeeds where windows or absent customers show tight limits.
    tight = problem.timed or plan.absent_count > 0
    state.inserter.careful = uniform(rng) < (1 - state.careful_rate if tight else state.careful_rate)

    if state.focus > 0:
        seed = problem.neighbours[state.centre, below(rng, state.focus)]
    else:
        seed = problem.first_customer + below(rng, problem.customers)
    if uniform(rng) < state.reroot_rate and use(state.tally, REROOT):
        replanning |= _move_route(problem, state, seed)
    if len(problem.van_types) > 1 or problem.reloads:
        _change_van(problem, state, seed)
    use(state.tally, STRING_REMOVAL)
    remove_strings(problem, plan, state.strings, rng, seed)
    if problem.upgrades and uniform(rng) < _SHRINKING:  # insertion then pays for each larger van that it needs
        choose_types(problem, state)

    cost = _rebuild(problem, state, threshold, retrying, _TRUCK_TRIES if replanning else 0)
    credit(state.tally, cost < state.cost - problem.arc_cost * 1e-9)
    return _accept_below(problem, state, cost, threshold)


@inlined
def _complete(problem: Problem, state: State) -> bool:
    state.inserter.careful = True
    cost = _rebuild(problem, state, math.inf, 0, _FIRST_TRUCK_TRIES)
    credit(state.tally, False)
    return _accept_below(problem, state, cost, math.inf)


@kernel
def _rebuild(problem: Problem, state: State, threshold: float, retrying: int, truck_tries: int) -> float:
    """Return the new cost, or infinity if it cannot stay under the threshold.

    The first `retrying` of the absent customers were absent before the ruin.
    """
    plan, evaluator, replanning = state.plan, state.evaluator, truck_tries > 0
    set_terms(problem, plan, evaluator, not replanning)
    if state.inserter.careful and problem.needs_driving:
        dissolve_undrivable(problem, plan, evaluator)

    # The trucks may get cheaper only if they are planned again, or lose a satellite.
    most = threshold + (plan.supply.cost if replanning or _satellite_emptied(problem, state) else 0.0)
    plan.shortfall = 0.0  # until `resupply` knows better
    if not recreate(problem, state, most - cost_of_served(problem, plan, state.penalties), retrying):
        return math.inf
    if problem.needs_driving:
        allowance = most - cost_of_served(problem, plan, state.penalties) - _absences(problem, state)
        if not evaluate_touched(problem, plan, evaluator, allowance):
            return math.inf
    if len(problem.van_types) > 1:
        choose_types(problem, state)
    resupply(problem, plan, state.dispatcher, state.rng, state.penalties.satellite, truck_tries)
    if state.impatience > 0 and plan.absent_count > 0 and has_free_slot(plan):  # the saving would hide the absences
        return math.inf
    return cost_of_served(problem, plan, state.penalties) + _absences(problem, state)


@inlined
def _absences(problem: Problem, state: State) -> float:
    plan, cost = state.plan, 0.0
    for rank in range(plan.absent_count):
        cost += absence_of(problem, state, plan.absent[rank])
    return cost


@kernel
def _accept_below(problem: Problem, state: State, cost: float, threshold: float) -> bool:
    if cost < threshold:
        state.cost = cost
        commit(state.plan, state.saved)
        if cost < state.best_cost and is_feasible(problem, state.plan):
            state.best_cost = cost
            commit(state.saved, state.best)
        return True
    undo(state.plan, state.saved)
    return False


@inlined
def _move_route(problem: Problem, state: State, customer: int) -> bool:
    """Re-root the customer's route, and say whether that opens a satellite."""
    plan, satellite = state.plan, draw_satellite(problem, state, customer)
    route, vans_there = plan.route_of[customer], plan.satellite_vans[satellite]
    if route < 0 or (vans_there >= problem.max_vans[satellite] and home_of(plan, route) != satellite):
        return False
    return reroot(problem, state, route, satellite) and vans_there == 0


@apart
def _change_van(problem: Problem, state: State, customer: int) -> None:
    """Now and then, change the type or the trips of the customer's van."""
    plan, rng = state.plan, state.rng
    if plan.route_of[customer] < 0:
        return
    if len(problem.van_types) > 1 and uniform(rng) < state.retype_rate and use(state.tally, RETYPE):
        change_type(problem, state, plan.route_of[customer])
    elif problem.reloads and uniform(rng) < state.trip_rate and use(state.tally, MOVE_TRIPS):
        if uniform(rng) < 0.75:
            move_trip(problem, state, customer)
        else:
            toggle_reload(problem, state, customer)


@inlined
def _satellite_emptied(problem: Problem, state: State) -> bool:
    emptied = False
    for satellite in range(problem.satellites):
        emptied |= state.plan.satellite_vans[satellite] < min(1, state.saved.satellite_vans[satellite])
    return emptied
