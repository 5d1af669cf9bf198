"""Choose the stations to build: solve with all of them, try the sets that the routes suggest, and race the best."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

from echelab.model.instance import Instance
from echelab.model.new_stations import with_built
from echelab.model.solution import Solution
from echelab.solvers.hybrid.annealer import Annealer
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.race import screen, start_afresh
from echelab.solvers.new_stations.pool import Pool
from echelab.solvers.new_stations.proposals import Choice, Proposer
from echelab.solvers.proofs import disproof
from echelab.solvers.search import Search, Usage, best_of, clock_of, within

_WITH_ALL, _TRIED_BY, _RACED_BY = 0.06, 0.62, 0.85  # shares of the budget
_FEWEST_TRIES, _MOST_TRIES, _RACERS = 3, 60, 4
_LEAST_SHARE = 0.3  # over all tries, however long they take to set up
_SWEEPS_A_TRY = 40  # iterations for each customer
_MOST_HOPELESS = 200  # sets in a row that provably leave the day with no solution
_Solve = Callable[[Instance, HybridParams, Search], None]


@dataclass
class _Try:
    choice: Choice
    cost: float = math.inf
    solution: Solution | None = None


def choose_stations(instance: Instance, params: HybridParams, search: Search, solve: _Solve) -> None:
    """`solve` takes an instance in which all stations stand."""
    _Builder(instance, params, search, solve).run()


def _anneal_once(instance: Instance, params: HybridParams, search: Search, hot: bool) -> None:
    """From the start, with none of the stages that a brief try could not afford."""
    annealer = Annealer(instance, params, search)
    annealer.state.roaming = True
    annealer.improve(
        annealer.entrant_from(search.start or Solution(first_echelon=(), second_echelon=())), until=1.0, hot=hot
    )


def _find_any(instance: Instance, params: HybridParams, search: Search) -> None:
    """It ends with the first solution."""
    annealer = Annealer(instance, params, search)
    start_afresh(annealer, screen(annealer, until=0.0), until=1.0)


class _Builder:
    def __init__(self, instance: Instance, params: HybridParams, search: Search, solve: _Solve) -> None:
        self._instance, self._params, self._search, self._solve = instance, params, search, solve
        stations = instance.stations
        candidates = sum(each.candidate for each in stations)
        most = candidates if instance.max_new_stations is None else instance.max_new_stations
        limited = most < candidates
        self._free = {
            each.id: place for place, each in enumerate(stations) if each.opening_cost or (each.candidate and limited)
        }
        self._most = min(most, sum(stations[place].candidate for place in self._free.values()))
        self._pool = Pool([instance])
        self._proposer = Proposer(self._pool, stations, set(self._free.values()), self._most, exactly=False)

    def run(self) -> None:
        search, clock = self._search, clock_of(self._search)
        first = self._improve(_Try(Choice(self._free.values()), solution=search.start), _WITH_ALL, self._solve)
        if first.solution is None:  # fewer stations would only make that harder
            self._improve(first, _TRIED_BY, _find_any)
        known = (_Try(self._used(each), solution=each) for each in (first.solution, search.start) if each)
        field = [each for each in known if self._is_allowed(each.choice)]
        sweeps = max(0.0, _TRIED_BY - search.progress) * clock.expected_iterations() / len(self._instance.customers)
        tries = min(self._proposer.most_sets, _MOST_TRIES, max(_FEWEST_TRIES, int(sweeps / _SWEEPS_A_TRY)))
        for place in range(tries):
            if place == len(field):
                best = min(field, key=lambda each: each.cost, default=first)
                if (choice := self._propose(best.choice if field else None)) is None:
                    break
                field.append(_Try(choice, solution=best.solution or first.solution))
            self._proposer.tried.add(field[place].choice)
            share = max((_TRIED_BY - search.progress) / (tries - place), _LEAST_SHARE / tries)
            # Until a set has a solution, heat would lose the shape of the plan that all stations allow.
            anneal = functools.partial(_anneal_once, hot=search.cost < math.inf or first.solution is None)
            self._improve(field[place], min(1.0, search.progress + share), anneal)
            if (search.progress >= _TRIED_BY and search.cost < math.inf) or search.progress >= 1:
                break
        field = sorted(field, key=lambda each: each.cost)[:_RACERS]
        for place, each in enumerate(field if len(field) > 1 else ()):
            if search.progress < _RACED_BY:
                self._improve(each, search.progress + (_RACED_BY - search.progress) / (len(field) - place), self._solve)
        if field and search.progress < 1:
            self._improve(min(field, key=lambda each: each.cost), 1.0, self._solve)

    def _propose(self, best: Choice | None) -> Choice | None:
        for _ in range(_MOST_HOPELESS):
            choice = self._proposer.propose(best, self._search_goes_on)
            if choice is None or disproof(self._built(choice)) is None:
                return choice
            if not self._search_goes_on():
                break
        return None

    def _search_goes_on(self) -> bool:
        return clock_of(self._search).read_progress() < _TRIED_BY

    def _built(self, choice: Choice) -> Instance:
        return with_built(self._instance, {id_ for id_, place in self._free.items() if place in choice}, self._free)

    def _used(self, solution: Solution) -> Choice:
        stops = {
            id_ for routes in (solution.first_echelon, solution.second_echelon) for each in routes for id_ in each.stops
        }
        return Choice(self._free[id_] for id_ in stops if id_ in self._free)

    def _is_allowed(self, choice: Choice) -> bool:
        return sum(self._instance.stations[each].candidate for each in choice) <= self._most

    def _improve(self, attempt: _Try, until: float, solve: _Solve) -> _Try:
        solve(self._built(attempt.choice), self._params, part := within(self._search, until, attempt.solution))
        self._search.left_over, counts = part.left_over or self._search.left_over, self._search.operators
        for name, usage in part.operators.items():
            counts[name] = Usage(*map(sum, zip(usage, counts.get(name, Usage()), strict=True)))
        if (solution := best_of(part)) is not None and solution.cost is not None:
            used = self._used(solution)
            cost = solution.cost + sum(self._instance.stations[each].opening_cost for each in used)
            self._pool.add(0, solution)
            if cost < attempt.cost:
                attempt.cost, attempt.solution = cost, solution
            if self._is_allowed(used):
                self._search.report(solution.model_copy(update={"cost": cost}))
        return attempt
