"""A measure over the values of the varied fields, on the same instances at every point."""

import itertools
import statistics
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from echelab.experiments.report.blocks import Chart, Table, counted
from echelab.experiments.report.charts import add_legend, heat_map, new_chart, series
from echelab.experiments.report.runs import Runs, label
from echelab.experiments.statistics import Matrix, bootstrap
from echelab.experiments.summary import Row, shown

Point = tuple[Any, ...]
Measure = Callable[[Row], float | None]


@dataclass
class Grid:
    """The first two varied fields span it. Seeds, and any further fields, are averaged first."""

    runs: Runs
    axes: list[list[Any]]
    points: list[Point]
    """Those that are compared: a point where too few instances have a solution would leave too few for the others."""
    unit: str
    samples: dict[str, Matrix]
    """By solver, with a row per unit and a column per point."""

    @property
    def fields(self) -> list[str]:
        return [label(field) for field in self.runs.fields[:2]]

    @property
    def first(self) -> Matrix:
        return next(iter(self.samples.values()))

    def name(self, point: Point) -> str:
        return " and ".join(f"{field} {shown(value)}" for field, value in zip(self.fields, point, strict=True))

    def method(self) -> str:
        left_out = [point for point in itertools.product(*self.axes) if point not in self.points]
        text = (
            f"Every point covers the same {counted(len(self.first), self.unit)}: those with a solution at all of them."
        )
        text += f" Intervals are 95% bootstrap intervals over {self.unit}s." if len(self.first) > 1 else ""
        if left_out:
            text += f" Left out, since too few have a solution there: {'; '.join(map(self.name, left_out[:12]))}"
            text += "." if len(left_out) <= 12 else f"; and {len(left_out) - 12} more."
        return text

    def table(self, name: str, unit: str) -> Table:
        rows = []
        for solver, samples in self.samples.items():
            bounds = bootstrap(samples)
            for place, point in enumerate(self.points):
                interval = [float(each[place]) for each in bounds] if bounds else [None, None]
                rows.append([*map(shown, point), solver, float(samples[:, place].mean()), *interval])
        return Table(name, f"Mean {unit}.", [*self.fields, "solver", unit, "95% low", "95% high"], rows)

    def charts(self, name: str, unit: str) -> list[Chart]:
        if not self.axes:
            return []
        if len(self.axes) == 1:
            return [Chart(name, f"Mean {unit}, by {self.fields[0]}.", self._curves(unit))]
        charts = []
        for place, (solver, samples) in enumerate(list(self.samples.items())[:6]):
            means = dict(zip(self.points, samples.mean(axis=0), strict=True))
            values = np.array([[means.get((one, other), np.nan) for other in self.axes[1]] for one in self.axes[0]])
            figure = heat_map(values, [[*map(shown, axis)] for axis in self.axes], self.fields, unit)
            charts.append(Chart(name + f"-{place + 1}" * bool(place), f"Mean {unit}, with {solver}.", figure))
        return charts

    def _curves(self, unit: str) -> Any:
        figure, axes = new_chart(self.fields[0], unit)
        values, handles = [point[0] for point in self.points], []
        numeric = all(type(value) in (int, float) for value in values)
        x = values if numeric else list(range(len(values)))
        if not numeric or len(x) <= 12:
            axes.set_xticks(x, [*map(shown, values)])
        for place, samples in enumerate(self.samples.values()):
            handles += axes.plot(x, samples.mean(axis=0), **series(place, marked=True))
            if bounds := bootstrap(samples):
                axes.fill_between(x, *bounds, color=series(place)["color"], alpha=0.15, linewidth=0)
        add_legend(figure, handles, list(self.samples))
        return figure


def axes_of(runs: Runs) -> list[list[Any]]:
    """Numbers rise, and no limit comes last."""
    values = ({row[field] for row in runs.rows} for field in runs.fields[:2])
    return [sorted(each, key=lambda value: (value is None, 0 if value is None else value)) for each in values]


def make_grid(runs: Runs, measure: Measure, keep_all_units: bool = False) -> Grid | None:
    """None if no run gives a value. With one instance, the units are its seeds."""
    unit = "instance" if len(runs.instances) > 1 else "seed"
    values: dict[Point, dict[tuple[Any, str], list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in runs.solved:
        if (value := measure(row)) is not None:
            values[tuple(row[field] for field in runs.fields[:2])][row[unit], row["solver"]].append(value)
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
    return Grid(runs, axes, points, unit, samples)
