"""Propose sets of satellites to try, the most promising first."""

import functools
import heapq
import itertools
import math
import random
from collections.abc import Iterator

import numpy as np

from echelab.solvers.hybrid.estimates import estimate, new_sample
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.runtime.rng import Rng

Subset = frozenset[int]
_SAMPLED_NEIGHBOURS = 120
_FEW, _MANY = 8, 32
_ITERATIONS_A_CALL = 4
_HOPELESS = 1.02  # times the estimate of a tried set
_SHARES_AN_ITERATION = 1000  # that an estimate can look up in the time
_EXPANDED = 5  # only the best few results propose their neighbours


class Subsets:
    """A best-first search. A neighbour of a tried set is expected to differ from it as their estimates do."""

    def __init__(self, problem: Problem, rng: Rng, seed: int, effort: float) -> None:
        """`effort` is the time for the first estimates, in iterations."""
        self._problem, self._rng, self._random = problem, rng, random.Random(seed)
        self._sample, self._effort = new_sample(problem), effort
        self._room: list[float] = self._sample.room.tolist()
        self._is_tight = min(self._room) < problem.total_demand
        self._estimates: dict[Subset, float] = {}
        self._failed: dict[Subset, float] = {}  # cutoffs
        self._passed: set[Subset] = set()  # by descents
        self._results: dict[Subset, float] = {}
        self._frontier: list[tuple[float, list[int]]] = []

    def __iter__(self) -> Iterator[Subset]:
        """Call `record` for each set before drawing the next."""
        everything = frozenset(range(self._problem.satellites))
        if self._problem.first_echelon == NONE and not self._problem.opening_cost.any():
            yield everything  # no satellite is better closed
            return
        self._descend(self._first_guess(everything))
        self._estimate(everything)
        for _ in range(len(everything) ** 2 // 3 if len(everything) > 2 else 0):
            if self._effort <= 0:
                break
            self._descend(self._barely_enough())
        yield (first := min(self._estimates, key=self._estimates.__getitem__))
        offset = self._results[first] - self._estimates[first]
        for subset, estimated in self._estimates.items():
            heapq.heappush(self._frontier, (estimated + offset, sorted(subset)))
        if first != everything:
            yield everything
        while self._frontier:
            if (subset := self._draw()) not in self._results:
                yield subset

    def record(self, subset: Subset, cost: float) -> None:
        self._results[subset] = cost
        if self._estimates and cost <= heapq.nsmallest(_EXPANDED, self._results.values())[-1]:
            for other in self._neighbours(subset):
                if (estimated := self._estimate(other, _HOPELESS * self._estimate(subset))) < math.inf:
                    heapq.heappush(self._frontier, (cost + estimated - self._estimate(subset), sorted(other)))

    def _draw(self) -> Subset:
        """Now and then at random, since the estimate knows nothing of limits on load, range and time."""
        if self._random.random() < 0.25 and (
            near := self._neighbours(min(self._results, key=self._results.__getitem__))
        ):
            return self._random.choice(near)
        return frozenset(heapq.heappop(self._frontier)[1])

    def _descend(self, subset: Subset) -> None:
        """By the best of a few random steps, or else by the first that gains."""
        self._estimate(subset)
        while self._effort > 0 and subset not in self._passed:
            self._passed.add(subset)
            near, bar = self._neighbours(subset), self._estimate(subset)
            self._random.shuffle(near)
            self._effort -= len(near)
            value = functools.partial(self._estimate, cutoff=bar)
            ranked = itertools.chain(sorted(near[:_FEW], key=value), near[_FEW:])
            if (better := next((each for each in ranked if value(each) < bar), None)) is None:
                return
            subset = better

    def _first_guess(self, everything: Subset) -> Subset:
        """Among many satellites that cost something, dropping one at a time would outlast the effort."""
        if not self._problem.opening_cost.any():
            return everything
        if len(everything) <= _MANY:
            return self._barely_enough() if self._is_tight else everything
        guesses = [self._barely_enough()]
        while others := sorted(everything - guesses[-1]):
            guesses.append(guesses[-1].union(self._random.sample(others, min(len(others), 1 + len(guesses[-1]) // 2))))
        return min(guesses, key=self._estimate)

    def _barely_enough(self) -> Subset:
        """Random satellites with room for all demand, of which none can be spared.

        Draws differ in how much they favour large ones, since no descent leads from a few large to many small.
        """
        room, favour, chosen = self._room, 2 * self._random.random(), list[int]()
        lacking, least = self._problem.least_demand - SLACK, 1e-9 * max(*room, 1.0)
        for each in sorted(range(len(room)), key=lambda s: self._random.expovariate(1) / (room[s] + least) ** favour):
            if lacking > 0 or not chosen:
                chosen.append(each)
                lacking -= room[each]
        for each in chosen[:-1]:
            if lacking + room[each] <= 0:
                chosen.remove(each)
                lacking += room[each]
        return frozenset(chosen)

    def _neighbours(self, subset: Subset) -> list[Subset]:
        """Sets with room for all demand that differ by one satellite more, fewer or exchanged for one or two."""
        inside, outside = sorted(subset), sorted(set(range(self._problem.satellites)) - subset)
        flips: list[set[int]] = [{satellite} for satellite in inside + outside]
        swaps = len(inside) * len(outside)
        for pair in self._random.sample(range(swaps), min(swaps, _SAMPLED_NEIGHBOURS // 2)):
            flips.append({inside[pair // len(outside)], outside[pair % len(outside)]})
        for few, many in ((inside, outside), (outside, inside)) if self._is_tight else ():
            for _ in range(min(len(few) * len(many), _SAMPLED_NEIGHBOURS // 4) if few and len(many) > 1 else 0):
                flips.append({self._random.choice(few), *self._random.sample(many, 2)})
        if len(flips) > _SAMPLED_NEIGHBOURS:
            flips = self._random.sample(flips, _SAMPLED_NEIGHBOURS)
        others = (subset ^ flip for flip in flips)
        needed = self._problem.least_demand - SLACK
        return [other for other in others if other and sum(self._room[each] for each in other) >= needed]

    def _estimate(self, subset: Subset, cutoff: float = math.inf) -> float:
        if subset not in self._estimates and self._failed.get(subset, -math.inf) < cutoff:
            members, self._sample.lookups = np.array(sorted(subset), np.int32), 0
            cost = estimate(self._problem, self._sample, self._rng, members, cutoff)
            if cost < math.inf or cutoff == math.inf:
                self._estimates[subset] = cost
            else:
                self._failed[subset] = cutoff
            self._effort -= _ITERATIONS_A_CALL + self._sample.lookups / _SHARES_AN_ITERATION
        return self._estimates.get(subset, math.inf)
