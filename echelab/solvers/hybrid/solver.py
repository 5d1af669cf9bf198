"""The stages of `hybrid`: screen sets of satellites, race the best, and breed the survivors or anneal the winner."""

import math

from echelab.model.instance import Instance
from echelab.solvers.hybrid.annealer import Annealer, Entrant, satellites_of
from echelab.solvers.hybrid.annealing import anneal
from echelab.solvers.hybrid.breeding import breed, found, population_size
from echelab.solvers.hybrid.graft import graft
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.race import race, screen
from echelab.solvers.hybrid.shift import shift_routes
from echelab.solvers.hybrid.state import OPERATORS
from echelab.solvers.hybrid.subsets import estimate
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.compiler import load
from echelab.solvers.kernels.plan import commit, copy_plan, penalised_cost
from echelab.solvers.kernels.problem import ENCODING_KERNELS
from echelab.solvers.kernels.routes import dissolve_undrivable
from echelab.solvers.kernels.translate import TRANSLATING_KERNELS, left_over, plan_from
from echelab.solvers.reporting import report_tally
from echelab.solvers.search import Search

_POLISH_FROM = 0.97


class Hybrid(Solver):
    """Ruin and recreate under simulated annealing, with a race between sets of satellites and a small population."""

    Params = HybridParams

    def prepare(self) -> None:
        load([anneal, graft, shift_routes, estimate, commit, copy_plan, penalised_cost])
        load([dissolve_undrivable, *ENCODING_KERNELS, *TRANSLATING_KERNELS])

    def solve(self, instance: Instance, params: HybridParams, search: Search) -> None:
        annealer = Annealer(instance, params, search)
        field = screen(annealer, until=params.screening_share * params.race)
        if search.start is not None:
            plan = plan_from(instance, annealer.problem, search.start)
            dissolve_undrivable(annealer.problem, plan, annealer.problem.earliest_start)  # and price the others
            field = [*field[: params.entrants - 1], Entrant(satellites_of(plan), plan)]
            annealer.improve(field[-1], until=0.0)
        size = population_size(annealer)
        if size == 1:
            field = race(annealer, field, (params.screening_share + params.racing_share) * params.race, 1)
        elif len(field) > size:
            field = race(annealer, field, params.founding_share, size)
        else:
            field = found(annealer, field, size, params.founding_share)
        annealer.state.roaming = True
        if size > 1:
            field = breed(annealer, field, _POLISH_FROM)
        annealer.improve(field[0], until=1.0, hot=size == 1)
        report_tally(search, annealer.state.tally, OPERATORS)
        if search.cost == math.inf:
            search.left_over = left_over(instance, annealer.problem, field[0].plan)
