"""One solver's link to its caller: the seed and the budget in, solutions out.

`Search` is public. The functions below it are for the runner and the built-in solvers.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from echelab.model.solution import Solution
from echelab.solvers.clock import SLICES_PER_STAGE, Budget, Clock, Window

_USUAL_PACE = 300_000  # iterations a second
PROVED = 1e-7  # a lower bound within this share of a cost proves it optimal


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
        self.cost = math.inf
        """Of the best solution reported."""
        self.left_over: list[str] = []
        """A solver that finds no solution may list here the customers that it could not serve."""
        self.lower_bound: float | None = None
        """The best one reported."""
        self.root_bound: float | None = None
        self.nodes: int | None = None
        """Of a search tree: the bound before it first branched, and how many nodes were explored."""
        self.note: str | None = None
        """Something that the user should know about the result, such as why it has no bound."""
        self.operators: dict[str, Usage] = {}
        self._clock = Clock(budget)
        self._best: Callable[[], Solution] | None = None
        self._trace: list[Improvement] = []

    @property
    def iterations(self) -> int:
        return self._clock.iterations

    @iterations.setter
    def iterations(self, count: int) -> None:
        self._clock.iterations = count

    @property
    def progress(self) -> float:
        """The share of the budget that was used when the last slice began or ended."""
        return self._clock.progress

    def steps(self) -> Iterator[float]:
        """Yield the progress once per iteration, until the budget ends."""
        return self._clock.steps()

    def slices(
        self, until: float = 1.0, at_most: int | None = None, fewest: int = SLICES_PER_STAGE
    ) -> Iterator[tuple[int, float]]:
        """Run one stage in slices short enough for Ctrl-C, for compiled code that does many iterations a call.

        The stage ends when `progress` reaches `until`, or after `at_most` iterations, and has `fewest` slices or more.
        Each slice is the number of iterations to do now, and how far the stage has come, from 0 to 1.
        """
        return self._clock.slices(until, at_most, fewest)

    def report(self, solution: Solution) -> None:
        """Offer a feasible solution, with its `cost` set. It is kept if it is the best so far."""
        if solution.cost is None:
            raise ValueError("a reported solution needs its cost; echelab.check(instance, solution).cost gives it")
        self.report_lazily(solution.cost, lambda: solution)

    def report_lazily(self, cost: float, build: Callable[[], Solution]) -> None:
        """Like `report`, but only the last solution is ever built."""
        if cost < self.cost:
            self.cost, self._best = cost, build
            self._trace.append(Improvement(self._clock.elapsed(), self.iterations, cost))

    def report_bound(self, bound: float) -> None:
        """Offer a cost that provably no solution is below. Infinity proves that there is no solution."""
        self.lower_bound = max(float(bound), self.lower_bound or 0.0)

    def count(self, operator: str, improved: bool) -> None:
        """Record one call of an operator."""
        calls, improvements = self.operators.get(operator, Usage())
        self.operators[operator] = Usage(calls + 1, improvements + improved)


def clock_of(search: Search) -> Clock:
    return search._clock


def nominal_iterations(search: Search) -> float:
    """The size of the budget before any pace is known."""
    return search._clock.share * (search._clock.budget.iterations or _USUAL_PACE * (search._clock.budget.seconds or 0))


def best_of(search: Search) -> Solution | None:
    return search._best() if search._best else None


def trace_of(search: Search) -> list[Improvement]:
    return search._trace


def delegate(search: Search, work: Callable[[Search], None], budget: Budget | None = None) -> Search:
    """Let another solver go on from the best solution so far, in a search of its own, and return that.

    With no `budget`, it spends this search's, and its operators count as this search's.
    """
    part = Search(budget or search._clock.budget, search.seed, best_of(search) or search.start)
    part._clock.stop = search._clock.stop
    if budget is None:
        part._clock, part.operators = search._clock, search.operators
    work(part)
    search.left_over = part.left_over
    return part


def within(search: Search, until: float, start: Solution | None) -> Search:
    """A search of its own, for another instance, that spends this one's budget up to a share of it."""
    part = Search(search._clock.budget, search.seed + search.iterations, start)
    part._clock = Window(search._clock, until)
    return part


def take_over(search: Search, part: Search) -> None:
    """Keep what a delegated search has found for the same instance."""
    delay = part._clock.began - search._clock.began
    better = (point for point in part._trace if point.cost < search.cost)
    search._trace += [Improvement(delay + point.seconds, search.iterations, point.cost) for point in better]
    if part.cost < search.cost:
        search.cost, search._best = part.cost, part._best
