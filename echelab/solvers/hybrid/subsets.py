"""Propose sets of satellites to try, the most promising first."""

import heapq
import itertools
import math
import random
from collections.abc import Iterator

import numpy as np

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.routes.costs import driving_cost
from echelab.solvers.kernels.routes.evaluator.bounds import round_trip
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import Rng
from echelab.solvers.kernels.supply.dispatch import replan
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, new_dispatcher

Subset = frozenset[int]
_SAMPLED_CUSTOMERS = 200
_SAMPLED_NEIGHBOURS = 120
_DESCENTS = 30
_ESTIMATES = 1500  # after which no further descent starts
_EXPANDED = 5  # only the best few results propose their neighbours


class Subsets:
    """A best-first search. A neighbour of a tried set is expected to differ from it as their estimates do."""

    def __init__(self, problem: Problem, rng: Rng, seed: int) -> None:
        self._problem, self._rng, self._random = problem, rng, random.Random(seed)
        self._dispatcher = new_dispatcher(problem)
        self._room = [_room(problem, satellite) for satellite in range(problem.satellites)]
        self._estimates: dict[Subset, float] = {}
        self._results: dict[Subset, float] = {}
        self._frontier: list[tuple[float, list[int]]] = []

    def __iter__(self) -> Iterator[Subset]:
        """Call `record` for each set before drawing the next."""
        everything = frozenset(range(self._problem.satellites))
        if self._problem.by_trips and self._problem.first_echelon == NONE and not self._problem.opening_cost.any():
            yield everything  # no satellite is better closed
            return
        self._descend(everything)
        for _ in range(_DESCENTS if self._problem.satellites > 2 else 0):
            if len(self._estimates) < _ESTIMATES:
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
                expected = cost + self._estimate(other) - self._estimate(subset)
                heapq.heappush(self._frontier, (expected, sorted(other)))

    def _draw(self) -> Subset:
        """Now and then at random, since the estimate knows nothing of limits on load, range and time."""
        if self._random.random() < 0.25 and (
            near := self._neighbours(min(self._results, key=self._results.__getitem__))
        ):
            return self._random.choice(near)
        return frozenset(heapq.heappop(self._frontier)[1])

    def _descend(self, subset: Subset) -> None:
        while self._estimate(
            best := min(self._neighbours(subset), key=self._estimate, default=subset)
        ) < self._estimate(subset):
            subset = best

    def _barely_enough(self) -> Subset:
        """Satellites in a random order that favours large ones, until they have room for all demand."""
        order = sorted(range(len(self._room)), key=lambda each: -self._room[each] * (1 + self._random.random()))
        rooms = itertools.accumulate(self._room[each] for each in order)
        return frozenset(order[: 1 + sum(room < self._problem.total_demand - SLACK for room in rooms)])

    def _neighbours(self, subset: Subset) -> list[Subset]:
        """Sets with room for all demand that differ by one satellite more, fewer or exchanged."""
        inside, outside = sorted(subset), sorted(set(range(self._problem.satellites)) - subset)
        flips: list[set[int]] = [{satellite} for satellite in inside + outside]
        swaps = len(inside) * len(outside)
        for pair in self._random.sample(range(swaps), min(swaps, _SAMPLED_NEIGHBOURS // 2)):
            flips.append({inside[pair // len(outside)], outside[pair % len(outside)]})
        if len(flips) > _SAMPLED_NEIGHBOURS:
            flips = self._random.sample(flips, _SAMPLED_NEIGHBOURS)
        others = (subset ^ flip for flip in flips)
        needed = self._problem.total_demand - SLACK
        return [other for other in others if other and sum(self._room[each] for each in other) >= needed]

    def _estimate(self, subset: Subset) -> float:
        if subset not in self._estimates:
            members = np.array(sorted(subset), np.int32)
            self._estimates[subset] = estimate(self._problem, self._dispatcher, self._rng, members)
        return self._estimates[subset]


def _room(problem: Problem, satellite: int) -> float:
    """The most that a satellite can ship."""
    room, places = 0.0, int(problem.max_vans[satellite])
    for van in sorted(problem.van_types, key=lambda van: -van.capacity * van.max_trips):
        count = min(places, van.count) if van.welcome[satellite] else 0
        room, places = room + count * van.capacity * van.max_trips, places - count
    return min(room, float(problem.capacity[satellite]))


@kernel
def estimate(problem: Problem, dispatcher: Dispatcher, rng: Rng, members: Ints) -> float:
    """Each customer pays its share of a van's trip from its best satellite, and trucks bring the loads."""
    loads, cost = dispatcher.loads, 0.0
    for satellite in range(problem.satellites):
        loads[satellite] = 0.0
    stride = 1 + (problem.customers - 1) // _SAMPLED_CUSTOMERS
    for customer in range(problem.first_customer, problem.nodes, stride):
        demand, best, chosen = problem.demand[customer] * stride, math.inf, members[0]
        for satellite in members:
            share = demand * (_cheapest_share(problem, satellite, customer) + problem.handling_cost[satellite])
            if share < best:
                best, chosen = share, satellite
        cost += best if best < math.inf else problem.absence_cost
        loads[chosen] += demand
    for satellite in members:
        cost += problem.opening_cost[satellite]
    if problem.first_echelon == NONE:
        return cost
    replan(problem, dispatcher, rng, True)
    return cost + dispatcher.proposal.cost


@inlined
def _cheapest_share(problem: Problem, satellite: int, customer: int) -> float:
    """Of a van's trip, for each unit of load."""
    cheapest = math.inf
    for van_type in range(len(problem.van_types)):
        van = problem.van_types[van_type]
        if van.welcome[satellite] and van.welcome[customer]:
            cheapest = min(cheapest, driving_cost(van, round_trip(van, satellite, customer)) / van.capacity)
    return cheapest
