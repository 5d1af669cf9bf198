"""Try an iteration in a sketch. Only one that may be accepted goes on to change the plan."""

import math

from echelab.solvers.hybrid.orders import put_in_order
from echelab.solvers.hybrid.recreate import own_van
from echelab.solvers.hybrid.state import State, satellite_emptied
from echelab.solvers.kernels.operators.recreate.insertion import find_new_route, is_labelled
from echelab.solvers.kernels.operators.recreate.sketching import find_arc, sketch_customer, sketch_ruin
from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.routes.costs import cost_of_served, penalty
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.kernels.routes.pieces import nowhere
from echelab.solvers.kernels.routes.sketch import MOST_CUT, close_sketch
from echelab.solvers.kernels.runtime.compiler import apart, inlined
from echelab.solvers.kernels.runtime.rng import uniform


@inlined
def can_preview(problem: Problem, state: State) -> bool:
    """Of the iteration whose strings have just been chosen."""
    whole = state.plan.absent_count == 0 and state.impatience == 0 and not state.plan.timing
    fits = state.strings.stops <= MOST_CUT and not state.strings.scattered
    return state.sketch.usable and whole and fits and not is_labelled(problem, state)


@apart
def preview(problem: Problem, state: State, threshold: float, replanning: bool) -> bool:
    """Say whether the sketch stays under the threshold. New trucks are trusted to save a random share of their cost."""
    plan, cost, edited = state.plan, state.cost, state.plan.touched_count > 0
    if edited or not state.terms_hold:
        set_terms(problem, plan, state.evaluator, True)
    state.terms_hold, state.evaluator.keep_supply = not edited, not replanning and problem.first_echelon != NONE
    if edited:
        cost = cost_of_served(problem, plan, state.penalties)
        cost -= plan.supply.cost if satellite_emptied(problem, state) else 0.0
    cost -= penalty(state.penalties.satellite, plan.shortfall)
    if replanning:
        cost -= plan.supply.cost * uniform(state.rng)
    return _sketch(problem, state, threshold - cost)


@inlined
def _sketch(problem: Problem, state: State, allowance: float) -> bool:
    sketch, count = state.sketch, state.strings.stops
    allowance += sketch_ruin(problem, state, sketch, state.strings)
    put_in_order(problem, state, count)
    while sketch.inserted < count and allowance > 0:
        customer = state.queue[sketch.inserted]
        position = own_van(problem, state, customer) if sketch.inserted == 0 else nowhere()
        if position.cost == math.inf:
            position = find_new_route(problem, state, customer, find_arc(problem, state, sketch, customer, allowance))
        allowance -= position.cost
        if allowance > 0:
            sketch_customer(problem, state, sketch, customer, position)
    close_sketch(state.plan, state.evaluator, sketch)
    return allowance > 0
