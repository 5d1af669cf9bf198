"""`refine`: the points of a study help each other, so that none is dearer than another's routes would be there."""

import dataclasses
import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from echelab.model.solution import Solution
from echelab.platform.records import Record
from echelab.platform.run import Run, Stage
from echelab.platform.workspace import Workspace
from echelab.reports.words import TIMES_SUFFIX
from echelab.solvers.clock import Budget
from echelab.solvers.proofs import NO_SOLUTION
from echelab.solvers.starts import Fit, Fitter

_ROUNDING = 1e-12  # a smaller share of a cost is no gain
_MOST_FITTED_TO_ALL = 40  # points; fitting takes ten times as long as checking
_Found = tuple[str, Solution]
"""A solution, after the key of the point that it is from."""


class Refinement:
    """The points of one instance, solver and seed. Each step follows from the stored runs alone, so it resumes."""

    def __init__(self, workspace: Workspace, points: Sequence[Run]) -> None:
        self._workspace = workspace
        self._points = {run.instance_key: run for run in reversed(points)}
        self._passes = {run.instance_key: [first_pass(self._points[run.instance_key])] for run in points}
        self._records: dict[str, list[Record]] = defaultdict(list)
        self._fits: dict[str, dict[tuple[Solution, bool], Fit]] = defaultdict(dict)
        self.settled = False
        self.to_come = len(self._points)
        """The most second passes that `steps` has yet to ask for."""

    def keys_of(self, point: Run) -> list[str]:
        """Of the point's runs, in their order. There are none until all points are settled."""
        return [run.key for run in self._passes[point.instance_key]] if self.settled else []

    @property
    def keys_so_far(self) -> list[str]:
        return [run.key for passes in self._passes.values() for run in passes]

    def steps(self) -> Iterator[list[Run]]:
        """The runs of each step must have ended before the next is drawn."""
        yield [passes[0] for passes in self._passes.values()]
        self._read()
        second = [run for key in self._passes if (run := self._second_pass(key))]
        self.to_come = 0
        yield self._noted(second)
        self._read()
        yield self._noted(self._closing_runs())
        self.settled = True
        self._records.clear()
        self._fits.clear()

    def _noted(self, runs: list[Run]) -> list[Run]:
        for run in runs:
            self._passes[run.instance_key].append(run)
        return runs

    def _read(self) -> None:
        for key, passes in self._passes.items():
            for run in passes[len(self._records[key]) :]:
                self._records[key].append(self._workspace.record(run.key))

    def _second_pass(self, key: str) -> Run | None:
        point, (first,) = self._points[key], self._records[key]
        budget = _halves(point.budget)[1]
        proved = first["optimal"] or (first["message"] or "").startswith(NO_SOLUTION)
        if budget is None or proved or first["status"] == "failed":
            return None
        others = [each for other in self._passes if other != key for each in self._solutions(other)]
        near = [each for each in others if self._are_near(key, each[0])]
        best = self._best_fit(key, near or self._solutions(key))
        start = best.solution if best and best.solution.second_echelon else None
        return dataclasses.replace(point, budget=budget, stage=Stage.SECOND, start=start)

    def _closing_runs(self) -> list[Run]:
        """A solution that is fitted to one point is a new one for the others, so this goes on until none gains."""
        solutions = [solution for key in self._passes for solution in self._solutions(key)]
        last = {key: records[-1] for key, records in self._records.items() if records[-1]["status"] != "failed"}
        costs = {key: math.inf if record["cost"] is None else record["cost"] for key, record in last.items()}
        gains: dict[str, Solution] = {}
        tried = 0
        while tried < len(solutions):
            tried = len(solutions)
            for key in costs:
                best = self._best_fit(key, solutions)
                if best and not best.violations and best.cost < costs[key] * (1 - _ROUNDING):
                    costs[key], gains[key] = best.cost, best.solution
                    solutions.append((key, best.solution))
        return [dataclasses.replace(self._points[key], stage=Stage.CLOSING, start=gains[key]) for key in gains]

    def _best_fit(self, key: str, solutions: list[_Found]) -> Fit | None:
        """Those of near points are fitted to this one, and the others only tried as they are."""
        fits = self._fits[key]
        fitter = functools.cache(lambda: Fitter(self._workspace.instance(key)))  # large, so none is kept
        tries = [(solution, self._are_near(key, origin)) for origin, solution in solutions]
        for solution, is_near in tries:
            if (solution, is_near) not in fits:
                fits[solution, is_near] = fitter().fit(solution) if is_near else fitter().as_it_is(solution)
        return min((fits[each] for each in tries), key=lambda fit: fit.rank, default=None)

    def _are_near(self, key: str, other: str) -> bool:
        """In a large study, those that differ in one field. A reference is near to all."""
        ours, theirs = (self._points[each].labels["varied"] for each in (key, other))
        if len(self._points) <= _MOST_FITTED_TO_ALL or ours.keys() != theirs.keys():
            return True
        return len({field.removesuffix(TIMES_SUFFIX) for field in ours if ours[field] != theirs[field]}) <= 1

    def _solutions(self, key: str) -> list[_Found]:
        solved = [record for record in self._records[key] if record["status"] == "ok"]
        return [
            (key, Solution(first_echelon=each["first_echelon"], second_echelon=each["second_echelon"]))
            for each in solved
        ]


def circles(rows: Sequence[Run]) -> dict[tuple[str, str, int], list[Run]]:
    """The points that help each other: the rows, and then their references. Seeds never share."""
    found = defaultdict(list)
    for run in (*rows, *(row.reference for row in rows if row.reference)):
        found[circle_of(run)].append(run)
    return dict(found)


def circle_of(run: Run) -> tuple[str, str, int]:
    return run.labels["instance"], run.labels["solver"], run.seed


def first_pass(point: Run) -> Run:
    return dataclasses.replace(point, budget=_halves(point.budget)[0])


def _halves(budget: Budget) -> tuple[Budget, Budget | None]:
    if budget.iterations is None:
        half = Budget(seconds=(budget.seconds or 0) / 2)
        return half, half
    second = budget.iterations // 2
    return Budget(iterations=budget.iterations - second), Budget(iterations=second) if second else None
