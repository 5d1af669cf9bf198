"""A measure at each point of a study, over the units that have a solution there."""

import functools
import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from echelab.experiments.analyses.runs import Point, Runs
from echelab.experiments.summary import Row
from echelab.reports.blocks import Listing, cell
from echelab.reports.intervals import Estimate, Matrix, estimate
from echelab.reports.words import TOO_CLOSE, heading, interval, rounded, settle, shown, some

Measure = Callable[[Row], float | None]
_MOST_NAMED = 12


@dataclass
class Grid:
    """With several instances, their seeds are averaged first."""

    runs: Runs
    fields: list[str]
    points: list[Point]
    """Those at which some unit has a value."""
    samples: dict[str, Matrix]
    """By solver, with a row per unit and a column per point. NaN where there is no solution."""
    estimator: Callable[[Matrix], Estimate] = estimate
    floor: float = -math.inf
    """What the measure cannot fall below, and so neither do its intervals."""
    counts: bool = False
    """Whether the measure counts things."""
    proved: Matrix | None = None
    """Like a sample, but at the proved bounds in place of the costs. NaN where there is none."""

    @functools.cached_property
    def first(self) -> Matrix:
        """What findings are about: the values of the first solver that has one."""
        return functools.reduce(lambda ours, other: np.where(np.isnan(ours), other, ours), self.samples.values())

    @functools.cached_property
    def means(self) -> Matrix:
        return np.nanmean(self.first, axis=0)

    @property
    def headings(self) -> list[str]:
        return [heading(field) for field in self.fields]

    @property
    def has_corners(self) -> bool:
        """Whether the first and the last point can stand for all in a sentence."""
        return len(self.fields) < 3 and not self.runs.is_sampled

    def name(self, place: int) -> str:
        return self.runs.name(dict(zip(self.fields, self.points[place], strict=True)))

    def at(self, samples: Matrix, points: Sequence[Point | None]) -> Matrix:
        """The columns of these points, with NaN for one that is not on the grid."""
        padded = np.column_stack([samples, np.full(len(samples), np.nan)])
        column: dict[Point | None, int] = {point: place for place, point in enumerate(self.points)}
        return padded[:, [column.get(point, -1) for point in points]]

    def estimates(self, samples: Matrix) -> list[Estimate]:
        found = [self.estimator(column) for column in samples.T]
        return [each if each.low is None else each._replace(low=max(each.low, self.floor)) for each in found]

    def span(self, say: Callable[[float], str] = rounded, what: str = "", named: bool = True) -> str:
        """The means at the first point and the last, or with many fields the lowest and the highest.

        `what` follows the first figure. It is not `named` in a sentence after one that has described the points.
        """
        if len(self.points) > 1 and not self.has_corners:
            where = ", depending on the setting" if named else ""
            return f"between {say(self.means.min())} and {say(self.means.max())}{what}{where}"
        first, last = (f" with {self.name(place)}" if self.fields else "" for place in (0, -1))
        if len(self.points) == 1:
            return f"{say(self.means[0])}{what}{first if named else ''}"
        if named:
            first, last = first + self._among(0), last + self._among(-1)
        elif len(self.fields) > 1:
            first, last = " in the first setting", " in the second"
        return f"{say(self.means[0])}{what}{first}, and {say(self.means[-1])}{last}"

    def _among(self, place: int) -> str:
        solved, units = int(np.isfinite(self.first[:, place]).sum()), len(self.first)
        return f" (over the {solved} of {units} {self.runs.unit}s with a solution)" if solved < units else ""

    def change(self, suffix: str = "") -> list[str]:
        """Sentences on whether the last point differs from the first."""
        found = estimate(self.first[:, -1] - self.first[:, 0])
        if len(self.points) == 1 or not self.has_corners or not found.units:
            return []
        text = f"Over the {self.runs.unit}s with a solution in both cases, the change is {cell(found.mean)}{suffix}"
        text += interval(found)
        return [f"{text}."] if found.is_clear else [f"{text}, which is {TOO_CLOSE}.", self.settle(found)]

    def rivals(self) -> tuple[int, list[tuple[int, Estimate]]]:
        """The point with the lowest mean, and each other one with its lead over that, the least first."""
        best, *others = np.argsort(self.means, kind="stable").tolist()
        return best, [(place, estimate(self.first[:, place] - self.first[:, best])) for place in others]

    def settle(self, difference: Estimate) -> str:
        return settle(difference, self.runs.unit, refine=not self.runs.refined)

    def method(self) -> str:
        unit, lacking = self.runs.unit, set(self.runs.points).difference(self.points)
        sentences = [f"Intervals are 95% intervals over {unit}s."] if len(self.first) > 1 else []
        if np.isnan(self.first).any():
            sentences.append(
                f"A mean covers the {unit}s that have a solution at its point. Where some have none, it lacks the "
                "hardest, and so flatters that point."
            )
        if lacking:
            names = [
                self.runs.name(dict(zip(self.fields, each, strict=True)))
                for each in self.runs.points
                if each in lacking
            ]
            sentences.append(f"There is nothing to show at: {some(names, _MOST_NAMED)}.")
        if len(self.samples) > 1:
            sentences.append("The words are about the first solver that has a solution.")
        return " ".join(sentences)

    def table(self, name: str, unit: str) -> Listing:
        rows: list[list[Any]] = [
            [*map(shown, point), solver, found.mean if found.units else None, found.low, found.high, found.units]
            for solver, samples in self.samples.items()
            for point, found in zip(self.points, self.estimates(samples), strict=True)
        ]
        headings = [*self.headings, "solver", unit, "95% low", "95% high", f"{self.runs.unit}s"]
        if (least := self.least()) is not None:
            headings.append("proved at least")
            rows = [[*row, None if np.isnan(each) else float(each)] for row, each in zip(rows, itertools.cycle(least))]
        caption = f"Mean {unit}, over those of the {len(self.first)} {self.runs.unit}s that have a solution."
        return Listing(
            name, caption if len(self.first) > 1 else f"The {unit}.", headings, rows, keys=len(self.fields) + 1
        )

    def least(self) -> Matrix | None:
        """By point, the mean at the bounds, where each unit with a solution has one. None if that is nowhere."""
        if self.proved is None:
            return None
        solved = np.isfinite(self.first)
        means = np.where(solved, np.maximum(self.proved, self.floor), 0).sum(axis=0) / solved.sum(axis=0)
        return None if np.isnan(means).all() else means


def make_grid(runs: Runs, measure: Measure, at_bound: Measure | None = None, **kind: Any) -> Grid | None:
    """None if no run gives a value. `kind` has the fields of `Grid` that describe the measure.

    `at_bound` gives what the measure is at least, for a row with a proved bound.
    """
    values: dict[tuple[str, Any, Point], list[float]] = defaultdict(list)
    least: dict[tuple[Any, Point], list[float]] = defaultdict(list)
    for row in runs.solved:
        if (value := measure(row)) is not None:
            values[row["solver"], row[runs.unit], runs.point(row)].append(value)
        if at_bound and row["proved_bound"] is not None and (value := at_bound(row)) is not None:
            least[row[runs.unit], runs.point(row)].append(value)
    present = {point for _, _, point in values}
    if not (points := [point for point in runs.points if point in present]):
        return None
    samples = {
        solver: np.array(
            [[statistics.fmean(values[solver, unit, point] or [np.nan]) for point in points] for unit in runs.units]
        )
        for solver in runs.solvers
    }
    proved = np.array([[min(least[unit, point], default=np.nan) for point in points] for unit in runs.units])
    return Grid(runs, runs.fields, points, samples, proved=proved, **kind)


def cost_grid(runs: Runs) -> Grid | None:
    return make_grid(runs, lambda row: row["cost"], at_bound=lambda row: row["proved_bound"], floor=0)
