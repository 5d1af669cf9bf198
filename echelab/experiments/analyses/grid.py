"""A measure over the values of the varied fields, on the same instances at every point."""

import itertools
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from echelab._base.words import counted
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row
from echelab.reports.blocks import Chart, Listing, cell
from echelab.reports.charts import add_legend, heat_map, new_chart, series, whole_ticks
from echelab.reports.intervals import Estimate, Matrix, estimate
from echelab.reports.words import TOO_CLOSE, heading, in_words, interval, listed, setting, settings, settle, shown

Point = tuple[Any, ...]
Measure = Callable[[Row], float | None]
_MOST_HEAT_MAPS = 9
_MOST_NAMED = 12


@dataclass
class Grid:
    """The varied fields span it. With several instances, their seeds are averaged first."""

    runs: Runs
    axes: list[list[Any]]
    points: list[Point]
    """Those that are compared: a point where too few instances have a solution would leave too few for the others."""
    samples: dict[str, Matrix]
    """By solver, with a row per unit and a column per point."""
    estimator: Callable[[Matrix], Estimate] = estimate
    floor: float = -math.inf
    """What the measure cannot fall below, and so neither do its intervals."""
    counts: bool = False
    """Whether the measure counts things."""
    proved: Matrix | None = None
    """Like a sample, but at the proved bounds in place of the costs. NaN where there is none."""

    @property
    def first(self) -> Matrix:
        return next(iter(self.samples.values()))

    @property
    def headings(self) -> list[str]:
        return [heading(field) for field in self.runs.fields]

    def name(self, place: int) -> str:
        return settings(self.runs.fields, self.points[place])

    def estimates(self, samples: Matrix) -> list[Estimate]:
        found = [self.estimator(column) for column in samples.T]
        return [each if each.low is None else each._replace(low=max(each.low, self.floor)) for each in found]

    def ends(self, suffix: str = "", named: bool = True) -> str:
        """The first solver's mean at the first point and at the last."""
        first, last = (
            f"{self.mean(place)}{suffix}" + (f" at {self.name(place)}" if named and bool(self.axes) else "")
            for place in (0, -1)
        )
        return first if len(self.points) == 1 else f"from {first} to {last}"

    def at_ends(self, say: Callable[[int], str]) -> str:
        """What `say` has for the first point and for the last, in a sentence after one that has named them."""
        return say(0) if len(self.points) == 1 else f"{say(0)} at the first, and {say(-1)} at the last"

    def mean(self, place: int) -> str:
        return cell(float(self.first[:, place].mean()))

    def change(self, suffix: str = "") -> str:
        """Sentences on whether the last point differs from the first, with a space before them."""
        if len(self.points) == 1:
            return ""
        found = estimate(self.first[:, -1] - self.first[:, 0])
        text = f" That is a {'rise' if found.mean > 0 else 'fall'} of {cell(abs(found.mean))}{suffix}"
        if found.is_clear:
            return f"{text}{interval(estimate(np.sign(found.mean) * (self.first[:, -1] - self.first[:, 0])))}."
        return f" The change of {cell(found.mean)}{suffix}{interval(found)} is {TOO_CLOSE}. {self.settle(found)}"

    def rivals(self) -> tuple[int, list[tuple[int, Estimate]]]:
        """The point with the lowest mean, and each other one with its lead over that, the least first."""
        best, *others = np.argsort(self.first.mean(axis=0), kind="stable").tolist()
        return best, [(place, estimate(self.first[:, place] - self.first[:, best])) for place in others]

    def settle(self, difference: Estimate) -> str:
        return settle(difference, self.runs.unit, refine=not self.runs.refined)

    def method(self) -> str:
        unit = self.runs.unit
        left_out = [point for point in itertools.product(*self.axes) if point not in self.points]
        same = f"{counted(len(self.first), unit)}, with a solution at all of them"
        text = f"Every point covers the same {same}."
        text += f" Intervals are 95% t intervals over {unit}s." if len(self.first) > 1 else ""
        if left_out:
            names = [settings(self.runs.fields, point) for point in left_out[:_MOST_NAMED]]
            text += f" Left out, since too few have a solution there: {'; '.join(names)}"
            text += "." if len(left_out) <= _MOST_NAMED else f"; and {len(left_out) - _MOST_NAMED} more."
        return text

    def blocks(self, name: str, unit: str) -> list[Listing | Chart]:
        return [*self.charts(name, unit), self.table(name, unit)]

    def table(self, name: str, unit: str) -> Listing:
        rows = [
            [*map(shown, point), solver, found.mean, found.low, found.high]
            for solver, samples in self.samples.items()
            for point, found in zip(self.points, self.estimates(samples), strict=True)
        ]
        headings = [*self.headings, "solver", unit, "95% low", "95% high"]
        if (least := self._least()) is not None:
            headings.append("proved at least")
            rows = [[*row, None if np.isnan(each) else float(each)] for row, each in zip(rows, itertools.cycle(least))]
        return Listing(name, f"Mean {unit}.", headings, rows, keys=len(self.axes) + 1)

    def charts(self, name: str, unit: str) -> list[Chart]:
        if not self.axes:
            return []
        if len(self.axes) == 1:
            band = ", with its 95% interval" if len(self.first) > 1 else ""
            band += ". The hatched band reaches down to the proved bounds" if self._least() is not None else ""
            return [Chart(name, f"Mean {unit}, by {in_words(self.runs.fields[0])}{band}.", self._curves(unit))]
        maps = itertools.islice(self._heat_maps(unit), _MOST_HEAT_MAPS)
        return [Chart(name + (f"-{place + 1}" if place else ""), *each) for place, each in enumerate(maps)]

    def _least(self) -> Matrix | None:
        """By point, the mean at the bounds. None unless some point has one for every unit."""
        if self.proved is None or np.isnan(self.proved).any(axis=0).all():
            return None
        return np.maximum(self.proved, self.floor).mean(axis=0)

    def _heat_maps(self, unit: str) -> Iterator[tuple[str, Any]]:
        """Over the first two fields, for each solver and each value of any further ones. They share one scale."""
        scale = np.concatenate([samples.mean(axis=0) for samples in self.samples.values()])
        fields, ticks = self.runs.fields, [[*map(shown, axis)] for axis in self.axes]
        for (solver, samples), rest in itertools.product(self.samples.items(), itertools.product(*self.axes[2:])):
            means = dict(zip(self.points, samples.mean(axis=0), strict=True))
            values = np.array([[means.get((y, x, *rest), np.nan) for x in self.axes[1]] for y in self.axes[0]])
            if not np.isnan(values).all():
                further = listed([*map(setting, fields[2:], rest)])
                caption = f"Mean {unit}, with {solver}" + (f", at {further}" if rest else "")
                caption += ". A dash marks a point that is left out" if np.isnan(values).any() else ""
                figure = heat_map(values, ticks, [*map(in_words, fields)], unit, self.counts, scale)
                figure.axes[0].set_title(further)
                yield f"{caption}.", figure

    def _curves(self, unit: str) -> Any:
        figure, axes = new_chart(in_words(self.runs.fields[0]), unit)
        values, handles = [point[0] for point in self.points], []
        numeric = all(type(value) in (int, float) for value in values)
        x = values if numeric else list(range(len(values)))
        if not numeric or len(x) <= _MOST_NAMED:
            axes.set_xticks(x, [*map(shown, values)])
        elif all(value == int(value) for value in values):
            whole_ticks(axes.xaxis)
        for place, samples in enumerate(self.samples.values()):
            means, lows, highs, *_ = zip(*self.estimates(samples), strict=True)
            handles += axes.plot(x, means, **series(place, marked=True))
            if len(samples) > 1:
                axes.fill_between(x, lows, highs, color=series(place)["color"], alpha=0.15, linewidth=0)
        labels = list(self.samples)
        if (least := self._least()) is not None:
            lowest = np.min([samples.mean(axis=0) for samples in self.samples.values()], axis=0)
            axes.plot(x, least, color="0.35", linewidth=0.8, marker="_")
            handles.append(axes.fill_between(x, least, lowest, facecolor="none", edgecolor="0.5", hatch="////", lw=0))
            labels.append("proved band")
        if self.counts:
            axes.set_ylim(0, max(1.05, axes.get_ylim()[1] * 1.05))
            whole_ticks(axes.yaxis)
        add_legend(figure, handles, labels)
        return figure


def axes_of(runs: Runs) -> list[list[Any]]:
    """Numbers rise, with a unit too, and no limit comes last."""
    values = ({row[field] for row in runs.rows} for field in runs.fields)
    return [sorted(each, key=_rank) for each in values]


def _rank(value: Any) -> tuple[bool, str, float]:
    if not isinstance(value, str):
        return value is None, "", value or 0
    found = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-zA-Z/]+)", value)
    return (False, found[2], float(found[1])) if found else (False, value, 0)


def make_grid(
    runs: Runs, measure: Measure, keep_all_units: bool = False, at_bound: Measure | None = None, **kind: Any
) -> Grid | None:
    """None if no run gives a value. `kind` has the fields of `Grid` that describe the measure.

    `at_bound` gives what the measure is at least, for a row with a proved bound.
    """
    values: dict[Point, dict[tuple[Any, str], list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in runs.solved:
        if (value := measure(row)) is not None:
            values[runs.point(row)][row[runs.unit], row["solver"]].append(value)
    solvers = [solver for solver in runs.solvers if any(key[1] == solver for found in values.values() for key in found)]
    units = {
        point: {key[0] for key in found if all((key[0], solver) in found for solver in solvers)}
        for point, found in values.items()
    }
    axes = axes_of(runs)
    points = [point for point in itertools.product(*axes) if units.get(point)]
    if not points:
        return None
    widest = max(len(units[point]) for point in points)
    while len(common := set.intersection(*(units[point] for point in points))) < widest / (1 if keep_all_units else 2):
        points.remove(min(points, key=lambda point: len(units[point])))
    samples = {
        solver: np.array(
            [[statistics.fmean(values[point][each, solver]) for point in points] for each in sorted(common)]
        )
        for solver in solvers
    }
    least: dict[tuple[Point, Any], list[float]] = defaultdict(list)
    for row in runs.solved:
        if at_bound and row["proved_bound"] is not None and (value := at_bound(row)) is not None:
            least[runs.point(row), row[runs.unit]].append(value)
    proved = np.array([[min(least[point, each], default=np.nan) for point in points] for each in sorted(common)])
    return Grid(runs, axes, points, samples, proved=proved, **kind)
