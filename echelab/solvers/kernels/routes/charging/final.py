"""Place the stations of a finished plan's vans, with more care than a search can take."""

import functools
import itertools
import math

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.labeller import EVERY_METERED_CHAIN_UP_TO, Labeller, van_labeller
from echelab.solvers.kernels.routes.charging.labelling import UNDRIVABLE, Placed, find_stations
from echelab.solvers.kernels.routes.charging.meter import EXACT_WITH_FEW
from echelab.solvers.kernels.runtime.arrays import Reals

_MARGIN = 1 + 1e-6


class Finisher:
    def __init__(self, problem: Problem, van_type: int) -> None:
        self._problem, self._van_type = problem, van_type
        self._labeller = functools.cache(functools.partial(van_labeller, problem, van_type))

    def place(self, stops: list[int], start: float, not_before: Reals, cost: float) -> Placed:
        """The `cost` that the search found spares work. If one labeller misses it, the other is asked."""
        many = self._problem.van_types[self._van_type].stations > EVERY_METERED_CHAIN_UP_TO
        for cutoff, quick in itertools.product((cost * _MARGIN, math.inf), (many, not many)):
            (labeller := self._labeller(quick)).not_before[:] = not_before
            if placed := find_stations(labeller, stops, start, cutoff):
                return placed if placed.charges is None else self._polished(placed, stops, start, not_before)
        raise RuntimeError(UNDRIVABLE)

    @functools.cached_property
    def _polisher(self) -> Labeller:
        labeller = van_labeller(self._problem, self._van_type)
        labeller.meter.exact_lines = EXACT_WITH_FEW
        return labeller

    def _polished(self, placed: Placed, stops: list[int], start: float, not_before: Reals) -> Placed:
        """With only the chosen stations, far more labels can be kept. Nor need amounts use the windows' slack."""
        labeller, due = self._polisher, self._problem.windows.due
        labeller.not_before[:] = not_before
        labeller.detours.arc[:], labeller.detours.barred[:] = -1, True
        labeller.detours.barred[placed.stops] = False
        for dues in (due - SLACK, due):
            labeller.due[:] = dues
            if polished := find_stations(labeller, stops, start, placed.cost * _MARGIN):
                return polished
        return placed
