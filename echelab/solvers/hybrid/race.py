"""The first stages of `hybrid`: screen sets of satellites, and race the best."""

import itertools
import math
import random
from collections import Counter

import numpy as np

from echelab.solvers.hybrid.annealer import Annealer, Entrant, ranked
from echelab.solvers.hybrid.subsets import Subsets
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import add_routes
from echelab.solvers.kernels.routes.plan import Plan, new_plan
from echelab.solvers.search import nominal_iterations

_ESTIMATING, _LEAST_EFFORT = 0.05, 10_000  # a share of the budget, and iterations
_MOST_RACED = 32  # satellites of a large city. Among more, one makes less difference than a brief try can tell.
_FIRST_SWEEPS, _LONGER = 120, 1.03  # iterations for each customer, of a fresh start, and their growth
_DEALT = 0.9  # the share of fresh starts that shuffle the types
_SHUFFLES = 10  # of which they take the one that was tried least
_Deal = tuple[tuple[int, int], ...]  # the satellite and the type of each van
_TOO_LATE = 0.5  # for a second try, where the first solution alone has taken so much of the budget


def screen(annealer: Annealer, until: float) -> list[Entrant]:
    """Try many sets briefly, and return the best."""
    problem, params, search = annealer.problem, annealer.params, annealer.search
    effort = max(_LEAST_EFFORT, _ESTIMATING * nominal_iterations(search))
    subsets = Subsets(problem, annealer.state.rng, search.seed, effort)
    field: list[Entrant] = []
    for subset in subsets:
        entrant = Entrant(subset, new_plan(problem))
        annealer.improve(entrant, until, at_most=params.screening_sweeps * problem.customers)
        field = ranked([*field, entrant])[: params.entrants]
        late = (search.progress >= _TOO_LATE or annealer.state.roving) and search.cost < math.inf
        enough = len(field) >= min(2, params.entrants) or late
        if (search.progress >= until and enough) or (late and problem.satellites > _MOST_RACED):
            break
        subsets.record(subset, entrant.cost)
    return field


def start_afresh(annealer: Annealer, field: list[Entrant], until: float) -> list[Entrant]:
    """While there is no solution, anneal one new plan after another, each a little longer.

    In a tight city, a plan that has the wrong vans at its satellites seldom recovers, however long it is annealed.
    """
    problem, search, state, sweeps = annealer.problem, annealer.search, annealer.state, float(_FIRST_SWEEPS)
    rng, rates, dealt = random.Random(search.seed), (state.reroot_rate, state.retype_rate), Counter[_Deal]()
    done = -1
    while search.cost == math.inf and search.progress < until and search.iterations > done:
        entrant, done = Entrant(frozenset(range(problem.satellites)), new_plan(problem)), search.iterations
        if rng.random() < _DEALT and _deal_vans(problem, field[0].plan, entrant.plan, rng, dealt):
            annealer.evaluate(entrant.plan)
            state.reroot_rate = state.retype_rate = 0.0  # which would lead back to the same shape
        annealer.improve(entrant, until, at_most=int(sweeps * problem.customers))
        state.reroot_rate, state.retype_rate = rates
        field, sweeps = ranked([*field, entrant])[: annealer.params.entrants], sweeps * _LONGER
    return field


def _deal_vans(problem: Problem, model: Plan, plan: Plan, rng: random.Random, dealt: Counter[_Deal]) -> bool:
    """Open the vans of another plan, each with one of its customers, but shuffle their types. Say whether it did."""
    routes = np.flatnonzero(model.size)
    types = model.van_type[routes].tolist()
    if len(set(types)) < 2:
        return False

    def deal_of(types: list[int]) -> _Deal:
        return tuple(sorted(zip(model.stops[routes, 0].tolist(), types, strict=True)))

    types = min((rng.sample(types, len(types)) for _ in range(_SHUFFLES)), key=lambda each: dealt[deal_of(each)])
    dealt[deal_of(types)] += 1
    for route, van_type in zip(routes, types, strict=True):
        (home, *stops), welcome = (
            model.stops[route, : model.size[route] + 1].tolist(),
            problem.van_types[van_type].welcome,
        )
        if welcome[home] and (customers := [each for each in stops if each != home and welcome[each]]):
            add_routes(problem, plan, home, [[rng.choice(customers)]], van_type)
    return True


def race(annealer: Annealer, field: list[Entrant], until: float, survivors: int) -> list[Entrant]:
    """Successive halving: each round has the same share of the budget, and the better half goes on.

    A field with no more sets of satellites than a population needs is filled up instead, and runs one round.
    """
    if survivors > 1 and len(field) <= survivors:
        subsets = itertools.islice(itertools.cycle([each.subset for each in field]), survivors - len(field))
        field = field + [Entrant(subset, new_plan(annealer.problem)) for subset in subsets]
        opening = annealer.search.progress
        ends = [opening + (until - opening) * place / survivors for place in range(1, survivors + 1)]
        return _round(annealer, field, ends)
    while len(field) > survivors:
        opening = annealer.search.progress
        share = (until - opening) / math.ceil(math.log2(len(field) / survivors)) / len(field)
        if share > 0:
            field = _round(annealer, field, [opening + place * share for place in range(1, len(field) + 1)])
        field = ranked(field)[: max(survivors, (len(field) + 1) // 2)]
    return field


def _round(annealer: Annealer, field: list[Entrant], ends: list[float]) -> list[Entrant]:
    """Anneal each entrant until the budget has come to its end."""
    for entrant, end in zip(field, ends, strict=True):
        annealer.improve(entrant, end)
    return ranked(field)
