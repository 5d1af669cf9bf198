"""Steer the penalties, so that the search keeps crossing the load limits."""

import math

from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.problem.problem import Problem

_LOWEST = 0.05  # of the first penalty


class PenaltyControl:
    """It moves by the share of an annealing, not by iterations: penalties that swing quickly heat the search."""

    def __init__(self, problem: Problem, state: State, params: HybridParams) -> None:
        self._state, self._params = state, params
        self.first = params.first_penalty * problem.arc_cost * problem.customers / (problem.total_demand or 1.0)
        self.highest = 1e4 * self.first * problem.absence_cost / problem.arc_cost

    @property
    def values(self) -> tuple[float, float]:
        return self._state.penalties.van, self._state.penalties.satellite

    @values.setter
    def values(self, values: tuple[float, float]) -> None:
        self._state.penalties.van, self._state.penalties.satellite = values

    def adapt(self, iterations: int, share: float) -> None:
        """After `iterations`, which were this `share` of the annealing."""
        state, params = self._state, self._params

        def adapted(penalty: float, overloaded: int) -> float:
            error = overloaded / iterations - (1 - params.feasible_share)
            stuck = overloaded == iterations and state.best_cost == math.inf
            factor = math.exp(params.penalty_gain * share * error * (2 if stuck else 1))
            return min(max(penalty * factor, _LOWEST * self.first), self.highest)

        van, satellite = self.values
        self.values = adapted(van, state.overloaded_vans), adapted(satellite, state.overloaded_satellites)
