"""The main stage of `hybrid` on a generous budget: a small population, whose children are annealed briefly."""

import math
import random

from echelab.solvers.hybrid.annealer import Annealer, Entrant, ranked
from echelab.solvers.hybrid.graft import difference
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.plan import Plan, new_plan
from echelab.solvers.search import clock_of

_FEWEST, _MOST = 4, 24
_MUTANT_LENGTH = 2  # times that of another child, since it is annealed all over
_PATIENCE_WITH_ONE_SATELLITE = 4  # one long annealing stays ahead for longer where it has no satellites to choose


def population_size(annealer: Annealer) -> int:
    """1 if the budget, at the pace so far, is better spent on one plan."""
    params, problem = annealer.params, annealer.problem
    sweeps = clock_of(annealer.search).expected_iterations() / problem.customers
    needed = params.breeding_sweeps * (_PATIENCE_WITH_ONE_SATELLITE if problem.satellites == 1 else 1)
    if not params.breed or sweeps < needed:
        return 1
    return min(_MOST, max(_FEWEST, round(params.population * math.sqrt(sweeps / needed))))


def breed(annealer: Annealer, field: list[Entrant], until: float) -> list[Entrant]:
    """A child competes with the plans that are like it, or else with the worst. What counts as alike narrows to 0."""
    problem, params, search = annealer.problem, annealer.params, annealer.search
    rng, opening, spare = random.Random(search.seed), search.progress, new_plan(problem)
    length = math.ceil(params.child_length * math.sqrt(clock_of(search).expected_iterations()))
    while search.progress < until:
        parent, donor = rng.sample(field, 2)
        mutating = problem.satellites > 1 and rng.random() < params.mutant_rate
        child = annealer.mutate(parent, spare, until, _MUTANT_LENGTH * length) if mutating else None
        child = child or annealer.cross(parent, donor, spare, until, length)
        search.count("breed", improved=child.cost < field[0].cost)
        if child.cost < field[-1].cost:
            apart = params.diversity * max(0.0, until - search.progress) / (until - opening)
            rivals = [each for each in field if _alike(problem, child.plan, each.plan, apart)] or field[-1:]
            if child.cost < rivals[0].cost:
                field, spare = ranked([child, *(each for each in field if each is not rivals[-1])]), rivals[-1].plan
    return field


def _alike(problem: Problem, one: Plan, other: Plan, apart: float) -> bool:
    return one.satellite_vans.tolist() == other.satellite_vans.tolist() and difference(problem, one, other) <= apart
