"""The first stages of `hybrid`: screen sets of satellites, and race the best."""

import math

from echelab.solvers.hybrid.annealer import Annealer, Entrant, ranked
from echelab.solvers.hybrid.subsets import Subsets
from echelab.solvers.kernels.plan import new_plan

_TOO_LATE = 0.5  # for a second try, where the first solution alone has taken so much of the budget


def screen(annealer: Annealer, until: float) -> list[Entrant]:
    """Try many sets briefly, and return the best."""
    problem, params, search = annealer.problem, annealer.params, annealer.search
    subsets = Subsets(problem, annealer.state.rng, search.seed)
    field: list[Entrant] = []
    for subset in subsets:
        entrant = Entrant(subset, new_plan(problem))
        annealer.improve(entrant, until, at_most=params.screening_sweeps * problem.customers)
        field = ranked([*field, entrant])[: params.entrants]
        enough = len(field) >= min(2, params.entrants) or (search.progress >= _TOO_LATE and search.cost < math.inf)
        if search.progress >= until and enough:
            break
        subsets.record(subset, entrant.cost)
    return field


def race(annealer: Annealer, field: list[Entrant], until: float, survivors: int) -> list[Entrant]:
    """Successive halving: each round has the same share of the budget, and the better half goes on."""
    while len(field) > survivors:
        opening = annealer.search.progress
        share = (until - opening) / math.ceil(math.log2(len(field) / survivors)) / len(field)
        for place, entrant in enumerate(field if share > 0 else [], 1):
            annealer.improve(entrant, opening + place * share)
        field = ranked(field)[: max(survivors, (len(field) + 1) // 2)]
    return field
