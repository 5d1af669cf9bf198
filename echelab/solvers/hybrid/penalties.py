"""Steer the penalties, so that the search keeps crossing the limits of load and time."""

import math
from typing import NamedTuple

from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.cache import allow_overtime

_OVERLOAD, _LATENESS = 30.0, 2.0  # at first, in typical arcs: for a mean demand, and for the time of a typical stop
_LOWEST = 0.05  # of the first penalty
_GAIN = 6.0  # over one annealing, a penalty changes by a factor of up to about exp(this)
_HASTE = 100.0  # by how much more, for each share of an annealing in which its limit was broken throughout
_STEEPEST = 3.0  # the logarithm of one change
_URGENT_AFTER, _LOST_AFTER = 0.02, 0.12  # such shares
_STRICT_FROM = 0.8  # of an annealing, from which no van may break a limit without raising its penalty


class Rates(NamedTuple):
    van: float
    satellite: float
    lateness: float


class PenaltyControl:
    """It moves by the share of an annealing, not by iterations: penalties that swing quickly heat the search."""

    def __init__(self, problem: Problem, state: State, params: HybridParams) -> None:
        self._state, self._params = state, params
        self._quick = [cache for cache in state.evaluator.caches if cache.labeller.meter.quick]
        load = _OVERLOAD * problem.arc_cost * problem.customers / (problem.total_load or 1.0)
        self.first = Rates(load, load, _LATENESS * problem.arc_cost / problem.stop_time)
        self.highest = Rates(*(1e4 * rate * problem.absence_cost / problem.arc_cost for rate in self.first))
        self.begin(0.0)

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

    def begin(self, tolerance: float) -> None:
        """An annealing at whose start this share of the vans may break each limit. In a large plan, some always do."""
        self._tolerance, self._streaks = tolerance, [0.0, 0.0, 0.0]
        self._aim(0.0)
        if self._state.tolerated > 0:
            self.values = Rates(*map(min, self.values, self.first))

    def adapt(self, iterations: int, before: float, progress: float) -> None:
        """After `iterations`, which took the annealing from `before` to `progress`.

        Until it has met a solution, high penalties would freeze it in the wrong shape. So they come only near its end.
        """
        state, share = self._state, progress - before
        broken = state.overloaded_vans, state.overloaded_satellites, state.late
        unsolved = state.best_cost == math.inf
        most = 10 ** (1 + 5 * progress**4) if unsolved else math.inf
        rates = []
        for kind, (rate, first, highest) in enumerate(zip(self.values, self.first, self.highest, strict=True)):
            stuck = broken[kind] == iterations
            self._streaks[kind] = self._streaks[kind] + share if stuck else 0.0
            error = broken[kind] / iterations - (1 - self._params.feasible_share)
            gain = _GAIN * (1 + _HASTE * self._streaks[kind]) * (2 if stuck and unsolved else 1)
            rate *= math.exp(min(_STEEPEST, gain * share * error))
            rates.append(min(max(rate, _LOWEST * first), highest, most * first))
        self.values = Rates(*rates)
        self._aim(progress)

    def is_lost(self) -> bool:
        """Whether rising penalties have long failed to lead back within the limits. It says so once."""
        lost = self._state.tolerated == 0 and max(self._streaks) > _LOST_AFTER
        if lost:
            self._streaks = [0.0, 0.0, 0.0]
        return lost

    def _aim(self, progress: float) -> None:
        state = self._state
        state.tolerated = int(self._tolerance * state.plan.vans * max(0.0, 1 - progress / _STRICT_FROM))
        state.urgent = state.tolerated == 0 and max(self._streaks) > _URGENT_AFTER
