"""Search the sets of stations by their estimates, for the most promising one that has not been tried."""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence

from echelab.model.nodes import Station
from echelab.solvers.new_stations.pool import Pool

Choice = frozenset[int]
"""Places in the list of stations."""
_STRAINS = (3.0, 1.0, 10.0)  # in turn, since none suits every city
_SWAPPED_IN = 12  # the best additions to a set, which are then tried in the place of each of its stations


class Proposer:
    def __init__(
        self, pool: Pool, stations: Sequence[Station], open_to_choice: Collection[int], most: int, exactly: bool
    ) -> None:
        """A set has at `most` that many candidates, or `exactly` that many. Each of its stations costs its opening."""
        self._pool, self._stations, self._free, self._most, self._exactly = (
            pool,
            stations,
            sorted(open_to_choice),
            most,
            exactly,
        )
        self._standing = [place for place in range(len(stations)) if place not in open_to_choice]
        self._strains = itertools.cycle(_STRAINS)
        self.tried: set[Choice] = set()

    @property
    def most_sets(self) -> int:
        """That it may ever propose."""
        candidates = self._count(Choice(self._free))
        paid = not self._exactly and any(self._stations[each].opening_cost for each in self._free)
        sizes = range(0 if paid else self._most, self._most + 1)
        return sum(math.comb(candidates, size) for size in sizes) * 2 ** (len(self._free) - candidates)

    def propose(self, best: Choice | None, go_on: Callable[[], bool] = lambda: True) -> Choice | None:
        """By turns from nothing and from the `best` so far. `None` once nothing near them is left."""
        strain, met = next(self._strains), dict[Choice, float]()

        def value(choice: Choice) -> float:
            if choice not in met:
                shared = choice & next(reversed(met), Choice())  # with the last one, and so likely with the next
                stations = [*self._standing, *sorted(shared), *sorted(choice - shared)]
                opening = sum(self._stations[each].opening_cost for each in choice)
                met[choice] = self._pool.estimate(stations, strain) + opening
            return met[choice]

        choice = (
            best
            if best is not None and len(self.tried) % 2 and len(self.tried) >= len(_STRAINS)
            else self._greedy(value, go_on)
        )
        while go_on() and value(step := min(self._neighbours(choice, value), key=value, default=choice)) < value(
            choice
        ):
            choice = step
        value(choice)
        fresh = [each for each in met if each not in self.tried and self._is_whole(each)]
        if not fresh:
            around = (other for each in sorted(self.tried, key=value)[:10] for other in self._neighbours(each, value))
            fresh = [each for each in around if each not in self.tried and self._is_whole(each)]
        if (proposal := min(fresh, key=value, default=None)) is not None:
            self.tried.add(proposal)
        return proposal

    def _count(self, choice: Choice) -> int:
        return sum(self._stations[each].candidate for each in choice)

    def _is_whole(self, choice: Choice) -> bool:
        """A free candidate can do no harm, so one that has room for another is not worth a try."""
        if self._exactly or self._count(choice) >= self._most:
            return self._count(choice) == self._most
        return all(self._stations[each].opening_cost for each in self._free if each not in choice)

    def _greedy(self, value: Callable[[Choice], float], go_on: Callable[[], bool]) -> Choice:
        choice, ranked = Choice(), self._free
        while larger := [
            choice | {each} for each in ranked if each not in choice and self._count(choice | {each}) <= self._most
        ]:
            larger = sorted(larger, key=value) if go_on() or not choice else larger
            if self._is_whole(choice) and value(larger[0]) >= value(choice):
                break
            ranked, choice = [next(iter(each - choice)) for each in larger], larger[0]
        return choice

    def _neighbours(self, choice: Choice, value: Callable[[Choice], float]) -> Iterator[Choice]:
        """With a station dropped, added or moved. In a large set, only the least useful ones may move anywhere."""
        others = sorted((each for each in self._free if each not in choice), key=lambda each: value(choice | {each}))
        smaller = sorted((choice - {each} for each in sorted(choice)), key=value)
        moved = (
            each | {new}
            for rank, each in enumerate(smaller)
            for new in (others if rank < 2 or len(choice) <= 5 else others[:_SWAPPED_IN])
        )
        options = itertools.chain(moved, smaller, (choice | {each} for each in others))
        return (each for each in options if self._count(each) <= self._most and self._is_whole(each))
