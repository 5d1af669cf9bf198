"""The main stage of `hybrid` on a generous budget: a small population, whose children are annealed briefly."""

import math
import random

import numpy as np

from echelab.solvers.hybrid.annealer import Annealer, Entrant, ranked
from echelab.solvers.hybrid.graft import difference
from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.routes.plan import Plan, new_plan
from echelab.solvers.search import clock_of

_FEWEST, _USUAL, _MOST = 4, 4.5, 24  # plans. The usual number grows with the square root of the budget.
_CHILD_LENGTH = 1.3  # its iterations, over the square root of those of the whole budget
_MUTANT_LENGTH, _THINNED_LENGTH = 2, 3  # times that
_DIVERSITY = 0.3  # at first, plans that differ in a smaller share of their arcs compete for one place
_PATIENCE = 3  # one long annealing stays ahead for so much longer where it has no satellites to choose
_HASTE = 0.3  # where customers may be skipped, since then only children change the number of routes
_DRAWN = 3  # routes, of which a child does without the lightest


def population_size(annealer: Annealer) -> int:
    """1 if the budget, at the pace so far, is better spent on one plan."""
    params, problem = annealer.params, annealer.problem
    sweeps = clock_of(annealer.search).expected_iterations() / problem.customers
    needed = params.breeding_sweeps * (1 if _chooses_satellites(problem) else _PATIENCE)
    if problem.skips:
        needed = _HASTE * params.breeding_sweeps
    if not params.breed or sweeps < needed:
        return 1
    return min(_MOST, max(_FEWEST, round(_USUAL * math.sqrt(sweeps / needed))))


def breed(annealer: Annealer, field: list[Entrant], until: float) -> list[Entrant]:
    """A child competes with the plans that are like it, or else with the worst. What counts as alike narrows to 0."""
    problem, params, search = annealer.problem, annealer.params, annealer.search
    rng, opening, spare = random.Random(search.seed), search.progress, new_plan(problem)
    length = math.ceil(_CHILD_LENGTH * math.sqrt(clock_of(search).expected_iterations()))
    while search.progress < until:
        (parent, donor), child = rng.sample(field, 2), None
        if _chooses_satellites(problem) and rng.random() < params.mutant_rate:
            child = annealer.mutate(parent, spare, until, _MUTANT_LENGTH * length)
        elif parent.plan.skipped > 0 and rng.random() < params.mutant_rate / 2:
            skipped = np.flatnonzero(parent.plan.route_of[problem.first_customer :] < 0)
            customer = problem.first_customer + int(rng.choice(skipped))
            child = annealer.branch_out(parent, customer, spare, until, _THINNED_LENGTH * length)
        elif _may_spare_a_van(problem, parent.plan) and rng.random() < params.mutant_rate / 2:
            route = min(rng.choices(np.flatnonzero(parent.plan.size).tolist(), k=_DRAWN), key=parent.plan.load.item)
            child = annealer.thin_out(parent, route, spare, until, _THINNED_LENGTH * length)
        child = child or annealer.cross(parent, donor, spare, until, length)
        search.count("breed", improved=child.cost < field[0].cost)
        if child.cost < field[-1].cost:
            apart = _DIVERSITY * max(0.0, until - search.progress) / (until - opening)
            rivals = [each for each in field if _alike(problem, child.plan, each.plan, apart)] or field[-1:]
            if child.cost < rivals[0].cost:
                field, spare = ranked([child, *(each for each in field if each is not rivals[-1])]), rivals[-1].plan
    return field


def _chooses_satellites(problem: Problem) -> bool:
    """Whether it costs anything to use one, in trucks or otherwise."""
    return problem.satellites > 1 and (problem.first_echelon != NONE or problem.satellites_cost)


def _may_spare_a_van(problem: Problem, plan: Plan) -> bool:
    """Only times make a plan keep more vans than it needs, or customers who are worth less than their van."""
    return plan.vans > 1 and (
        problem.skips or (problem.timed and plan.vans > 1 + problem.total_load / problem.most_carried)
    )


def _alike(problem: Problem, one: Plan, other: Plan, apart: float) -> bool:
    return one.satellite_vans.tolist() == other.satellite_vans.tolist() and difference(problem, one, other) <= apart
