"""The stages of `hybrid`: screen sets of satellites, race the best, and breed the survivors or anneal the winner."""

import math

from echelab.model.features import BATTERIES, CHARGING, FLEETS, REAL_DAYS, ROADS, SITES, SUPPLIES, Feature, features_of
from echelab.model.instance import Instance
from echelab.solvers.hybrid.annealer import Annealer
from echelab.solvers.hybrid.annealing import advance
from echelab.solvers.hybrid.breeding import breed, population_size
from echelab.solvers.hybrid.building import choose_stations
from echelab.solvers.hybrid.estimates import estimate
from echelab.solvers.hybrid.graft import graft
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.race import race, screen, start_afresh
from echelab.solvers.hybrid.shift import shift_routes
from echelab.solvers.hybrid.squeeze import squeeze, worth_squeezing
from echelab.solvers.hybrid.state import string_removal
from echelab.solvers.incumbents import report_tally
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.encoding import ENCODING_KERNELS
from echelab.solvers.kernels.left_over import left_over
from echelab.solvers.kernels.routes.costs import penalised_cost
from echelab.solvers.kernels.routes.evaluator.driving import dissolve_undrivable
from echelab.solvers.kernels.routes.journal import commit, copy_plan
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.kernels.translate import TRANSLATING_KERNELS
from echelab.solvers.search import Search

_FOUNDING, _POLISH_FROM = 0.35, 0.97  # the shares of the budget at which breeding starts and ends
_AFRESH_UNTIL = 0.7
_FEW_SWEEPS = 50  # iterations for each customer


class Hybrid(Solver):
    """Ruin and recreate under simulated annealing, with a race between sets of satellites and a small population."""

    Params = HybridParams
    _takes_operators = True
    features = SUPPLIES | SITES | BATTERIES | CHARGING | FLEETS | ROADS | REAL_DAYS
    features |= {Feature.TIME_WINDOWS, Feature.NEW_STATIONS}

    def prepare(self) -> None:
        own = (advance, graft, shift_routes, estimate, commit, copy_plan, penalised_cost, dissolve_undrivable)
        load([*own, string_removal, *ENCODING_KERNELS, *TRANSLATING_KERNELS])

    def solve(self, instance: Instance, params: HybridParams, search: Search) -> None:
        if Feature.NEW_STATIONS in features_of(instance):
            choose_stations(instance, params, search, self.solve)
            return
        annealer = Annealer(instance, params, search)
        field = screen(annealer, until=params.screening_share * params.race)
        if search.start is not None:
            field = [*field[: params.entrants - 1], annealer.entrant_from(search.start)]
            annealer.improve(field[-1], until=0.0)
        field = start_afresh(annealer, field, _AFRESH_UNTIL)
        squeezing = params.squeeze and worth_squeezing(annealer.problem, field[0].plan)
        size = 1 if squeezing else population_size(annealer)
        raced = _FOUNDING if size > 1 else (params.screening_share + params.racing_share) * params.race
        field = race(annealer, field, raced, size)
        annealer.state.roaming, annealer.may_stray = True, not squeezing
        if squeezing:
            squeeze(annealer, field[0], search.progress + params.squeezing_share * (1 - search.progress))
        if size > 1:
            field = breed(annealer, field, _POLISH_FROM)
        annealer.improve(field[0], until=1.0, hot=size == 1)
        report_tally(search, annealer.state)
        for name, applies in (
            ("retype", len(annealer.problem.van_types) > 1),
            ("move_trips", annealer.problem.reloads),
        ):
            if not applies:
                del search.operators[name]
        if annealer.state.roving and search.iterations < _FEW_SWEEPS * annealer.problem.customers:
            search.note = (
                f"the budget allowed under {_FEW_SWEEPS} iterations for each customer, so a larger one may find a much "
                "cheaper plan"
            )
        if search.cost == math.inf:
            search.left_over = left_over(instance, annealer.problem, field[0].plan)
