"""A budget, and the clock that hands it out."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Self

from pydantic import Field, model_validator

from echelab._base.schema import Strict
from echelab.model.quantities import Count, Positive

SLICES_PER_STAGE = 24  # at least, since a solver holds its temperature for a whole slice
_SLICE_SECONDS = 0.02
_SLICE_ITERATIONS = 256

TIMER: ContextVar[Callable[[], float]] = ContextVar("timer", default=time.perf_counter)
"""What new clocks go by. It is the clock on the wall, but a worker counts only the seconds in which it has a core."""


class Budget(Strict):
    """Seconds or iterations. Only iterations give the same solution every time."""

    seconds: Positive | None = None
    iterations: Count | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.seconds is None) == (self.iterations is None):
            raise ValueError("give either seconds or iterations, and not both")
        return self


class Clock:
    def __init__(self, budget: Budget, stop: threading.Event | None = None) -> None:
        self.budget, self.iterations = budget, 0
        self.stop = stop or threading.Event()
        """Ends the budget early, as Ctrl-C does."""
        self.share = 1.0
        """Of the budget, that it hands out."""
        self._timer = TIMER.get()
        self.restart()
        self.readings: list[float] = []
        """All that the time has decided, so that a run can be replayed."""
        self._reading = 0.0
        self._ran_out = False  # within a slice of `steps`
        self._script: tuple[Iterator[float], int] | None = None
        self._pace = 1.0  # the iterations to try in the next slice of a time budget

    def restart(self) -> None:
        self.began, self._began_on_wall = self._timer(), time.perf_counter()

    def replay(self, readings: Iterable[float], iterations: int) -> None:
        """Go by the readings and the iterations of an earlier run, and not by the time."""
        self._script = iter(readings), iterations

    @property
    def progress(self) -> float:
        if self.stop.is_set() or self._ran_out:
            return 1.0
        if self.budget.seconds is not None:
            return min(1.0, self._reading / self.budget.seconds)
        return min(1.0, self.iterations / (self.budget.iterations or 1))

    def steps(self) -> Iterator[float]:
        for count, progress in self.slices(1.0, None, SLICES_PER_STAGE):
            self.iterations -= count
            for _ in range(count):
                if self._is_over():
                    self._ran_out = True
                    return
                self.iterations += 1
                yield progress

    def slices(self, until: float, at_most: int | None, fewest: int) -> Iterator[tuple[int, float]]:
        self._read()
        opening, done, most = self.progress, 0, at_most or math.inf
        while self.progress < until and done < most:
            stage = until - opening
            count = self._slice_size(min(stage / fewest, until - self.progress))
            count = max(1, int(min(count, most / fewest, most - done)))
            share, before = max((self.progress - opening) / stage, done / most), self._reading
            self.iterations += count
            done += count
            yield count, share
            self._read()
            self._pace = min(4 * max(self._pace, count), count * _SLICE_SECONDS / max(self._reading - before, 1e-9))

    def read_progress(self) -> float:
        """For work between slices."""
        self._read()
        return self.progress

    def expected_iterations(self) -> float:
        """In the whole budget, at the pace since the first slice."""
        if self.budget.seconds is None:
            return self.budget.iterations or 0
        first = self.readings[0]
        return self.iterations * max(1.0, (self.budget.seconds - first) / max(self._reading - first, 1e-3))

    def elapsed(self) -> float:
        return self._timer() - self.began

    def elapsed_on_wall(self) -> float:
        return time.perf_counter() - self._began_on_wall

    def seconds_left(self) -> float:
        """For a solver that cannot be replayed. It is 0 after Ctrl-C."""
        return 0.0 if self.stop.is_set() else (self.budget.seconds or math.inf) - self.elapsed()

    def take_iteration(self) -> bool:
        """For such a solver: count one more, if the budget allows it."""
        allowed = self.seconds_left() > 0 and self.iterations < (self.budget.iterations or math.inf)
        self.iterations += allowed
        return allowed

    def _slice_size(self, share: float) -> float:
        if self.budget.seconds is not None:
            return self._pace * min(1.0, share * self.budget.seconds / _SLICE_SECONDS)
        return min(_SLICE_ITERATIONS, share * (self.budget.iterations or 1) + 1e-6)

    def _read(self) -> None:
        if self.budget.seconds is not None:
            self._reading = next(self._script[0], math.inf) if self._script else self.elapsed()
            self.readings.append(self._reading)

    def _is_over(self) -> bool:
        """Iterations written in Python can be long, so the end of a slice is too late to ask."""
        if self._script:
            return self.iterations >= self._script[1]
        return self.stop.is_set() or self.elapsed() >= (self.budget.seconds or math.inf)


class Window(Clock):
    """The rest of a clock's budget up to a share of it, as if that were a whole budget.

    It opens with its first slice and then has its full length, so that setting up never takes all of it.
    """

    def __init__(self, clock: Clock, until: float) -> None:
        super().__init__(clock.budget, clock.stop)
        self._clock, self._from = clock, clock.read_progress()
        self._until, self._first_reading, self.began = max(until, self._from), clock._reading, clock.began
        self._is_open, self.share = False, self._until - self._from

    @property
    def progress(self) -> float:
        now = self._clock.progress
        return 1.0 if now >= self._until else (now - self._from) / (self._until - self._from)

    def slices(self, until: float, at_most: int | None, fewest: int) -> Iterator[tuple[int, float]]:
        if not self._is_open:
            self._is_open, delay = True, self._clock.read_progress() - self._from
            self._from, self._until = self._from + delay, min(1.0, self._until + delay)
            self._first_reading = self._clock._reading
        end = self._until if until >= 1 else self._from + until * (self._until - self._from)
        for count, share in self._clock.slices(end, at_most, fewest):
            self.iterations += count
            yield count, share

    def expected_iterations(self) -> float:
        if self.budget.seconds is None:
            return (self._until - self._from) * (self.budget.iterations or 0)
        spent = max(self._clock._reading - self._first_reading, 1e-3)
        return self.iterations * max(1.0, (self._until - self._from) * self.budget.seconds / spent)
