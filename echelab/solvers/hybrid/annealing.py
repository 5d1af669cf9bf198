"""The inner loop of `hybrid`."""

import math

from echelab.solvers.hybrid.preview import can_preview, preview
from echelab.solvers.hybrid.recreate import reconsider, recreate
from echelab.solvers.hybrid.route_moves import move_routes
from echelab.solvers.hybrid.state import (
    REPLAN,
    STRING_REMOVAL,
    State,
    absence_of,
    satellite_emptied,
)
from echelab.solvers.hybrid.trust import leaves_out_times, tell
from echelab.solvers.kernels.operators.calling import call, draw_ruin
from echelab.solvers.kernels.operators.local_search.retyping import choose_types
from echelab.solvers.kernels.operators.recreate.sketching import carry_over, changes_plan
from echelab.solvers.kernels.operators.ruin.strings import remove_strings, strings_from
from echelab.solvers.kernels.operators.tally import credit, use
from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.routes.costs import cost_of_served, is_feasible, recount, satellite_excess
from echelab.solvers.kernels.routes.edits import resume_timing
from echelab.solvers.kernels.routes.evaluator.booking import book_plugs
from echelab.solvers.kernels.routes.evaluator.driving import dissolve_undrivable, evaluate_touched
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.kernels.routes.journal import commit, differs, undo
from echelab.solvers.kernels.routes.plan import has_free_slot
from echelab.solvers.kernels.routes.view import has_failed
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.rng import below, uniform
from echelab.solvers.kernels.supply.resupply import resupply

_TRUCK_TRIES = 2  # in an iteration that plans the trucks again
_FIRST_TRUCK_TRIES = 12
_PART = 256  # customers
_CARE = 0.95  # the share of iterations that label at every insertion, while customers are absent
_URGENCY = 0.3  # the share of ruins that seek out a broken limit, once penalties alone have failed to mend it
_REBOOKING = 0.2  # the share of unchanged routes that book their plugs anew
_SHRINKING = 0.5  # the share of iterations in which ruined routes get the cheapest van for what is left


def anneal(problem: Problem, state: State, iterations: int, temperature: float) -> None:
    state.completing = False
    advance(problem, state, iterations, temperature)


def complete(problem: Problem, state: State, eagerness: float = 1.0) -> None:
    """Insert the absent customers and plan the trucks, whatever that costs."""
    state.completing, state.eagerness = True, eagerness
    advance(problem, state, 1, math.inf)


@kernel
def advance(problem: Problem, state: State, steps: int, temperature: float) -> None:
    """One kernel serves both, since each that Python calls is compiled with all that it uses."""
    plan = state.plan
    recount(problem, plan)
    state.terms_hold = False
    state.cost = cost_of_served(problem, plan, state.penalties) + _absences(problem, state)
    state.overloaded_vans = state.overloaded_satellites = state.late = 0
    crowded = satellite_excess(problem, plan) > 0
    for _ in range(steps):
        accepted = _complete(problem, state) if state.completing else _iterate(problem, state, temperature)
        if accepted:
            crowded = satellite_excess(problem, plan) > 0
        state.overloaded_vans += plan.overloaded_vans > state.tolerated
        state.overloaded_satellites += crowded
        state.late += plan.late_vans > state.tolerated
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
    replanning = uniform(rng) < state.replan_rate and use(state.tally, REPLAN) and problem.first_echelon != NONE
    # Labelling only at the end is quick, but seldom succeeds where absent customers show that limits are tight.
    tight = retrying > 0 or (state.wary and state.urgent and plan.late_vans > 0)
    state.inserter.careful = problem.electric and uniform(rng) < (_CARE if tight else state.careful_rate)

    seed = _draw_seed(problem, state)
    if state.urgent and plan.late_vans + plan.overloaded_vans > 0 and uniform(rng) < _URGENCY:
        seed = _in_broken_route(problem, state, seed)
    if problem.skips:
        reconsider(problem, state, seed)
    replanning |= move_routes(problem, state, seed)
    row, state.table.seen.centre = draw_ruin(state, STRING_REMOVAL), seed
    use(state.tally, row)
    call(problem, state, row)
    if row != STRING_REMOVAL or has_failed(state.table.seen):
        strings_from(problem, plan, state.strings, state.table.seen)
    if problem.timed and state.unpaid and not state.inserter.careful and plan.late_vans + retrying == 0:
        plan.timing = not leaves_out_times(state.trust, rng)
    if not can_preview(problem, state):
        remove_strings(problem, plan, state.strings)
    elif not preview(problem, state, threshold, replanning):
        return _give_up(problem, state)
    elif changes_plan(state, state.sketch):
        remove_strings(problem, plan, state.strings)
        carry_over(problem, state, state.sketch)
    elif plan.touched_count == 0 and not replanning:
        return _give_up(problem, state)
    if problem.upgrades and uniform(rng) < _SHRINKING:  # insertion then pays for each larger van that it needs
        choose_types(problem, state)

    cost = _rebuild(problem, state, threshold, retrying, _TRUCK_TRIES if replanning else 0)
    plan.timing = problem.timed
    credit(state.tally, cost < state.cost - problem.arc_cost * 1e-9)
    return _accept_below(problem, state, cost, threshold)


@inlined
def _give_up(problem: Problem, state: State) -> bool:
    state.plan.timing = problem.timed
    credit(state.tally, False)
    if state.plan.touched_count > 0:
        undo(state.plan, state.saved)
    return False


@inlined
def _draw_seed(problem: Problem, state: State) -> int:
    """In a large city, it is one of a few hundred customers, so that all that the search needs is in the cache."""
    if state.focus > 0:
        return int(problem.neighbours[state.centre, below(state.rng, state.focus)])
    if not state.roving:
        return problem.first_customer + below(state.rng, problem.customers)
    state.steps += 1
    return problem.first_customer + (state.steps // state.visits + below(state.rng, _PART)) % problem.customers


@apart
def _in_broken_route(problem: Problem, state: State, otherwise: int) -> int:
    """A customer of a van that is late or overloaded."""
    plan, first = state.plan, below(state.rng, state.plan.slots)
    for step in range(plan.slots):
        route = (first + step) % plan.slots
        if plan.size[route] > 0 and plan.late[route] + plan.excess[route] > 0:
            node = plan.stops[route, 1 + below(state.rng, plan.size[route])]
            return node if node >= problem.first_customer else otherwise
    return otherwise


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
    state.terms_hold = False
    if state.inserter.careful and problem.needs_driving:
        dissolve_undrivable(problem, plan, evaluator)

    # The trucks may get cheaper only if they are planned again, or lose a satellite.
    most = threshold + (plan.supply.cost if replanning or satellite_emptied(problem, state) else 0.0)
    plan.shortfall = 0.0  # until `resupply` knows better
    if not recreate(problem, state, most - cost_of_served(problem, plan, state.penalties), retrying):
        return math.inf
    rebooking = problem.plugs and uniform(state.rng) < _REBOOKING
    if not (replanning or rebooking or plan.absent_count + retrying > 0 or differs(plan, state.saved)):
        return math.inf
    if problem.timed and not plan.timing:
        resume_timing(problem, plan)
        tell(state.trust, plan.late_vans > 0)
    if problem.needs_driving:
        allowance = most - cost_of_served(problem, plan, state.penalties) - _absences(problem, state)
        if allowance <= 0 or not evaluate_touched(problem, plan, evaluator, allowance):
            return math.inf
    if len(problem.van_types) > 1:
        choose_types(problem, state)
    if problem.plugs:
        allowance = most - cost_of_served(problem, plan, state.penalties) - _absences(problem, state)
        if not book_plugs(problem, plan, evaluator, state.booker, state.rng, allowance):
            return math.inf
    if replanning or problem.timed or _load_has_moved(problem, state):
        resupply(problem, plan, state.dispatcher, state.rng, state.penalties.satellite, truck_tries)
    else:
        plan.shortfall = state.saved.shortfall
    if state.impatience > 0 and plan.absent_count > 0 and has_free_slot(plan):  # the saving would hide the absences
        return math.inf
    return cost_of_served(problem, plan, state.penalties) + _absences(problem, state)


@inlined
def _load_has_moved(problem: Problem, state: State) -> bool:
    moved = False
    for satellite in range(problem.satellites):
        moved |= state.plan.satellite_load[satellite] != state.saved.satellite_load[satellite]
    return moved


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
