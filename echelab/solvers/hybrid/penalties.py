"""Steer the penalties, so that the search keeps crossing the limits of load and time."""

import math
from typing import NamedTuple

from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.cache import allow_overtime

_LOWEST = 0.05  # of the first penalty


class Rates(NamedTuple):
    van: float
    satellite: float
    lateness: float


class PenaltyControl:
    """It moves by the share of an annealing, not by iterations: penalties that swing quickly heat the search."""

    def __init__(self, problem: Problem, state: State, params: HybridParams) -> None:
        self._state, self._params = state, params
        self._quick = [cache for cache in state.evaluator.caches if cache.labeller.meter.quick]
        load = params.first_penalty * problem.arc_cost * problem.customers / (problem.total_load or 1.0)
        self.first = Rates(load, load, params.lateness_penalty * problem.arc_cost / problem.stop_time)
        self.highest = Rates(*(1e4 * rate * problem.absence_cost / problem.arc_cost for rate in self.first))

    @property
    def values(self) -> Rates:
        penalties = self._state.penalties
        return Rates(penalties.van, penalties.satellite, penalties.lateness)

    @values.setter
    def values(self, values: Rates) -> None:
        penalties = self._state.penalties
        penalties.van, penalties.satellite, penalties.lateness = values
        for cache in self._quick:
            allow_overtime(cache, values.lateness)

    def adapt(self, iterations: int, share: float) -> None:
        """After `iterations`, which were this `share` of the annealing."""
        state, params = self._state, self._params

        def adapted(rate: float, first: float, highest: float, broken: int) -> float:
            error = broken / iterations - (1 - params.feasible_share)
            stuck = broken == iterations and state.best_cost == math.inf
            factor = math.exp(params.penalty_gain * share * error * (2 if stuck else 1))
            return min(max(rate * factor, _LOWEST * first), highest)

        broken = state.overloaded_vans, state.overloaded_satellites, state.late
        self.values = Rates(*map(adapted, self.values, self.first, self.highest, broken))
