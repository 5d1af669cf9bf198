"""The first stages of `hybrid`: screen sets of satellites, and race the best."""

import itertools
import math

from echelab.solvers.hybrid.annealer import Annealer, Entrant, ranked
from echelab.solvers.hybrid.subsets import Subsets
from echelab.solvers.kernels.routes.plan import new_plan
from echelab.solvers.search import nominal_iterations

_ESTIMATING, _LEAST_EFFORT = 0.05, 10_000  # a share of the budget, and iterations
_MOST_RACED = 32  # satellites of a large city. Among more, one makes less difference than a brief try can tell.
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
