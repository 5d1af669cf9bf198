"""Try sets of stations on the days. Each step follows from the stored runs alone, so the search resumes."""

import statistics
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from echelab._base.errors import EchelabError
from echelab.experiments.analyses.options import without_batteries
from echelab.model.instance import Instance
from echelab.model.new_stations import with_built
from echelab.platform.records import solution_of
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace
from echelab.solvers.new_stations.pool import Pool
from echelab.solvers.new_stations.proposals import Choice, Proposer

RunOn = Callable[[Instance, str, int | None], Run]
"""The run on a day, given what its stations are and how many are new."""


class Score(NamedTuple):
    """A day with no solution weighs more than any cost."""

    unserved: int
    cost: float
    """The mean over the served days, above their costs with no battery limit, and with the sites' opening costs."""


class Chooser:
    def __init__(
        self, workspace: Workspace, days: Sequence[Instance], counts: Collection[int], tries: int, run_on: RunOn
    ) -> None:
        self._workspace, self._days, self._tries, self._run_on = workspace, days, tries, run_on
        self._stations, self._pool = days[0].stations, Pool(days)
        self._candidates = {each.id: place for place, each in enumerate(self._stations) if each.candidate}
        places = set(self._candidates.values())
        self._proposers = {
            count: Proposer(self._pool, self._stations, places, count, exactly=True) for count in sorted(counts)
        }
        self._scores: dict[int, dict[Choice, Score]] = {count: {} for count in self._proposers}
        self.most_runs = len(days) * (2 + sum(min(tries, each.most_sets) for each in self._proposers.values()))

    def best(self, count: int) -> tuple[list[str], Score]:
        choice = min(self._scores[count], key=self._scores[count].__getitem__)
        return self._ids(choice), self._scores[count][choice]

    def steps(self) -> Iterator[list[Run]]:
        """The runs of each step must have ended before the next is drawn."""
        free = [self._run_on(without_batteries(day), "no battery limit", None) for day in self._days]
        yield free + (with_all := self._runs(Choice(self._candidates.values()), "all candidates"))
        floors = [
            min(filter(None, pair), default=0.0) for pair in zip(self._read(free), self._read(with_all), strict=True)
        ]
        for _ in range(self._tries):
            proposed = {
                count: (choice, self._runs(choice, f"tried {', '.join(self._ids(choice))}"))
                for count, proposer in self._proposers.items()
                if (
                    choice := proposer.propose(min(scores := self._scores[count], key=scores.__getitem__, default=None))
                )
                is not None
            }
            yield [run for _, runs in proposed.values() for run in runs]
            for count, (choice, runs) in proposed.items():
                above = [cost - floor for cost, floor in zip(self._read(runs), floors, strict=True) if cost is not None]
                opening = sum(self._stations[each].opening_cost for each in choice)
                self._scores[count][choice] = Score(len(runs) - len(above), statistics.fmean(above or [0]) + opening)

    def _ids(self, choice: Choice) -> list[str]:
        return [self._stations[each].id for each in sorted(choice)]

    def _runs(self, choice: Choice, what: str) -> list[Run]:
        built = set(self._ids(choice))
        return [self._run_on(with_built(day, built, self._candidates), what, len(built)) for day in self._days]

    def _read(self, runs: list[Run]) -> list[float | None]:
        """Their costs, by day. Their solutions join the pool."""
        records = self._workspace.load_many([run.key for run in runs])[0].to_pylist()
        for number, (run, record) in enumerate(zip(runs, records, strict=True)):
            if record["status"] == "failed":
                raise EchelabError(
                    f"a run on '{run.labels['instance']}' failed, so nothing is chosen: {record['message']}"
                )
            if record["cost"] is not None:
                self._pool.add(number, solution_of(record))
        return [record["cost"] for record in records]
