"""One solver's link to its caller: the seed and the budget in, solutions out."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from echelab._base.schema import Strict
from echelab.model.instance import Count, Positive
from echelab.model.solution import Solution

PROVED = 1e-7  # a lower bound within this share of a cost proves it optimal
_SLICE_SECONDS = 0.02
_SLICE_ITERATIONS = 256
_SLICES_PER_STAGE = 24  # at least, since a solver holds its temperature for a whole slice


class Budget(Strict):
    """Wall-clock seconds or iterations. Only iterations give the same solution every time."""

    seconds: Positive | None = None
    iterations: Count | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.seconds is None) == (self.iterations is None):
            raise ValueError("give either seconds or iterations, and not both")
        return self


class Improvement(NamedTuple):
    """A point of the convergence curve."""

    seconds: float
    iterations: int
    cost: float


class Usage(NamedTuple):
    """How often an operator ran, and how often the solution got better when it did."""

    calls: int = 0
    improvements: int = 0


class Search:
    """A solver draws its iterations from here, and never reads a clock itself."""

    def __init__(self, budget: Budget, seed: int, start: Solution | None = None) -> None:
        self.seed = seed
        self.start = start
        """A solution to begin from, if the user gave one. It may break rules."""
        self.iterations = 0
        self.cost = math.inf
        """Of the best solution reported."""
        self.left_over: list[str] = []
        """A solver that finds no solution may list here the customers that it could not serve."""
        self.lower_bound: float | None = None
        """The best one reported."""
        self.note: str | None = None
        """Something that the user should know about the result, such as why it has no bound."""
        self.operators: dict[str, Usage] = {}
        self._budget = budget
        self._stop = threading.Event()
        self._best: Callable[[], Solution] | None = None
        self._trace: list[Improvement] = []
        self._began = time.perf_counter()
        self._clock = 0.0
        self._stop_at: int | None = None  # the iteration at which `steps` ran out of time
        self._readings: list[float] = []  # all that the clock has decided
        self._script: tuple[Iterator[float], int] | None = None  # the readings and the iterations of a run to replay
        self._pace = 1.0  # the iterations to try in the next slice of a time budget

    @property
    def progress(self) -> float:
        """The share of the budget that was used when the last slice began or ended."""
        if self._stop.is_set() or self._stop_at is not None:
            return 1.0
        if self._budget.seconds is not None:
            return min(1.0, self._clock / self._budget.seconds)
        return min(1.0, self.iterations / (self._budget.iterations or 1))

    def steps(self) -> Iterator[float]:
        """Yield the progress once per iteration, until the budget ends."""
        for count, progress in self.slices():
            self.iterations -= count
            for _ in range(count):
                if self._is_over():
                    self._stop_at = self.iterations
                    return
                self.iterations += 1
                yield progress

    def slices(
        self, until: float = 1.0, at_most: int | None = None, fewest: int = _SLICES_PER_STAGE
    ) -> Iterator[tuple[int, float]]:
        """Run one stage in slices short enough for Ctrl-C, for compiled code that does many iterations a call.

        The stage ends when `progress` reaches `until`, or after `at_most` iterations, and has `fewest` slices or more.
        Each slice is the number of iterations to do now, and how far the stage has come, from 0 to 1.
        """
        self._read_clock()
        opening, done, most = self.progress, 0, at_most or math.inf
        while self.progress < until and done < most:
            stage = until - opening
            count = self._slice_size(min(stage / fewest, until - self.progress))
            count = max(1, int(min(count, most / fewest, most - done)))
            share, before = max((self.progress - opening) / stage, done / most), self._clock
            self.iterations += count
            done += count
            yield count, share
            self._read_clock()
            self._pace = min(4 * max(self._pace, count), count * _SLICE_SECONDS / max(self._clock - before, 1e-9))

    def report(self, solution: Solution) -> None:
        """Offer a feasible solution, with its `cost` set. It is kept if it is the best so far."""
        if solution.cost is None:
            raise ValueError("a reported solution needs its cost; echelab.check(instance, solution).cost gives it")
        self.report_lazily(solution.cost, lambda: solution)

    def report_lazily(self, cost: float, build: Callable[[], Solution]) -> None:
        """Like `report`, but only the last solution is ever built."""
        if cost < self.cost:
            self.cost, self._best = cost, build
            self._trace.append(Improvement(self._elapsed(), self.iterations, cost))

    def report_bound(self, bound: float) -> None:
        """Offer a cost that provably no solution is below. Infinity proves that there is no solution."""
        self.lower_bound = max(float(bound), self.lower_bound or 0.0)

    def count(self, operator: str, improved: bool) -> None:
        """Record one call of an operator."""
        calls, improvements = self.operators.get(operator, Usage())
        self.operators[operator] = Usage(calls + 1, improvements + improved)

    def _aside(self, work: Callable[[], None]) -> Solution | None:
        """Spend budget on a related problem, and return the best solution of that, which is none of this one."""
        kept = self.cost, self._best, self._trace
        self.cost, self._best, self._trace = math.inf, None, []
        try:
            work()
            return self._solution()
        finally:
            self.cost, self._best, self._trace = kept

    def _delegate(self, work: Callable[["Search"], None], seconds: float, factor: float) -> None:
        """Let a heuristic search for at most `seconds`, or for `factor` times the iterations, which do not count."""
        if self._budget.iterations is None:
            budget = Budget(seconds=max(1e-3, min(seconds, self._seconds_left())))
        else:
            budget = Budget(iterations=math.ceil(factor * self._budget.iterations))
        part, began = Search(budget, self.seed, self._solution() or self.start), self._elapsed()
        part._stop = self._stop
        work(part)
        self.left_over = part.left_over
        self._trace += [
            Improvement(began + at, self.iterations, cost) for at, _, cost in part._trace if cost < self.cost
        ]
        if part.cost < self.cost:
            self.cost, self._best = part.cost, part._best

    def _expected_iterations(self) -> float:
        """In the whole budget, at the pace since the first slice."""
        if self._budget.seconds is None:
            return self._budget.iterations or 0
        began = self._readings[0]
        return self.iterations * max(1.0, (self._budget.seconds - began) / max(self._clock - began, 1e-3))

    def _seconds_left(self) -> float:
        """For a solver that cannot be replayed. It is 0 after Ctrl-C."""
        return 0.0 if self._stop.is_set() else (self._budget.seconds or math.inf) - self._elapsed()

    def _take_iteration(self) -> bool:
        allowed = self._seconds_left() > 0 and self.iterations < (self._budget.iterations or math.inf)
        self.iterations += allowed
        return allowed

    def _solution(self) -> Solution | None:
        return self._best() if self._best else None

    def _slice_size(self, share: float) -> float:
        if self._budget.seconds is not None:
            return self._pace * min(1.0, share * self._budget.seconds / _SLICE_SECONDS)
        return min(_SLICE_ITERATIONS, share * (self._budget.iterations or 1) + 1e-6)

    def _read_clock(self) -> None:
        if self._budget.seconds is not None:
            self._clock = next(self._script[0], math.inf) if self._script else self._elapsed()
            self._readings.append(self._clock)

    def _is_over(self) -> bool:
        """Iterations written in Python can be long, so the end of a slice is too late to ask."""
        if self._script:
            return self.iterations >= self._script[1]
        return self._stop.is_set() or self._elapsed() >= (self._budget.seconds or math.inf)

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began
