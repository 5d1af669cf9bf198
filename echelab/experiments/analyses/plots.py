"""A grid as charts: curves over one field, heat maps over several, and a panel for each field of a sample."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from echelab.experiments.analyses.grid import Grid
from echelab.experiments.design import amount_of
from echelab.reports.blocks import Chart, Listing
from echelab.reports.charts import add_legend, heat_map, new_chart, part_x_labels, series, whole_ticks
from echelab.reports.words import in_words, shown

_MOST_HEAT_MAPS = 9
_MOST_TICKS = 12
_PANELS_A_ROW = 3


def blocks_of(grid: Grid, name: str, unit: str) -> list[Listing | Chart]:
    return [*charts_of(grid, name, unit), grid.table(name, unit)]


def charts_of(grid: Grid, name: str, unit: str) -> list[Chart]:
    if not grid.fields:
        return []
    has_holes = any(np.isnan(samples).any() for samples in grid.samples.values())
    hollow = f" At a hollow point, some {grid.runs.unit}s have no solution." if has_holes else ""
    if grid.runs.is_sampled:
        return [Chart(name, f"Mean {unit} at each point of the sample, by each field.{hollow}", _panels(grid, unit))]
    if len(grid.fields) == 1:
        band = ", with its 95% interval" if len(grid.first) > 1 else ""
        band += ". The hatched band reaches down to the proved bounds" if grid.least() is not None else ""
        return [Chart(name, f"Mean {unit}, by {in_words(grid.fields[0])}{band}.{hollow}", _curves(grid, unit))]
    maps = itertools.islice(_heat_maps(grid, unit), _MOST_HEAT_MAPS)
    return [Chart(name + (f"-{place + 1}" if place else ""), *each) for place, each in enumerate(maps)]


def _heat_maps(grid: Grid, unit: str) -> Iterator[tuple[str, Figure]]:
    """Over the first two fields, for each solver and each value of any further ones. They share one scale."""
    runs, fields = grid.runs, grid.fields
    axes = [runs.axes[runs.fields.index(field)] for field in fields]
    found = {solver: dict(zip(grid.points, grid.estimates(each), strict=True)) for solver, each in grid.samples.items()}
    scale = np.array([each.mean for at in found.values() for each in at.values() if each.units])
    for (solver, at), rest in itertools.product(found.items(), itertools.product(*axes[2:])):
        cells = [[at.get((y, x, *rest)) for x in axes[1]] for y in axes[0]]
        values = np.array([[each.mean if each else np.nan for each in row] for row in cells])
        if np.isnan(values).all():
            continue
        units = len(grid.first)
        notes = [
            [f"{each.units} of {units}" if each and 0 < each.units < units else "" for each in row] for row in cells
        ]
        further = runs.name(dict(zip(fields[2:], rest, strict=True)))
        caption = f"Mean {unit}, with {solver}" + (f", at {further}." if rest else ".")
        caption += " A dash marks a point with no solution." if np.isnan(values).any() else ""
        caption += (
            f" A pale cell covers only the {runs.unit}s with a solution, and says how many."
            if any(map(any, notes))
            else ""
        )
        ticks = [[*map(shown, axis)] for axis in axes]
        figure = heat_map(values, ticks, [*map(in_words, fields)], unit, grid.counts, scale, notes)
        figure.axes[0].set_title(further, size=10, wrap=True)
        yield caption, figure


def _curves(grid: Grid, unit: str) -> Figure:
    figure, axes = new_chart(in_words(grid.fields[0]), unit)
    values, handles, lines = [point[0] for point in grid.points], [], []
    numeric = all(type(value) in (int, float) for value in values)
    x = np.array(values if numeric else range(len(values)))
    if not numeric or len(x) <= _MOST_TICKS:
        axes.set_xticks(x, [*map(shown, values)])
    elif all(value == int(value) for value in values):
        whole_ticks(axes.xaxis)
    for place, samples in enumerate(grid.samples.values()):
        means, lows, highs, units, _ = np.array(grid.estimates(samples), float).T
        style, partial = series(place, marked=True), (units > 0) & (units < len(samples))
        handles += axes.plot(x, means, **style)
        axes.plot(x[partial], means[partial], **style | {"linestyle": "none", "markerfacecolor": "white"})
        axes.fill_between(x, lows, highs, color=style["color"], alpha=0.15, linewidth=0)
        for at, mean, count in zip(x[partial], means[partial], units[partial], strict=True):
            axes.annotate(f"{count:g} of {len(samples)}", (at, mean), (5, 5), textcoords="offset points", size=8)
        lines.append(means)
    labels = list(grid.samples)
    if (least := grid.least()) is not None:
        axes.plot(x, least, color="0.35", linewidth=0.8, marker="_")
        lowest = np.nanmin(lines, axis=0)
        handles.append(axes.fill_between(x, least, lowest, facecolor="none", edgecolor="0.5", hatch="////", lw=0))
        labels.append("proved band")
    if grid.counts:
        axes.set_ylim(0, max(1.05, axes.get_ylim()[1] * 1.05))
        whole_ticks(axes.yaxis)
    add_legend(figure, handles, labels)
    return figure


def _panels(grid: Grid, unit: str) -> Figure:
    columns = min(len(grid.fields), _PANELS_A_ROW)
    rows = -(-len(grid.fields) // columns)
    figure = Figure(figsize=(7, 0.8 + 2.2 * rows), layout="constrained")
    panels: Any = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    colour = series(0)["color"]
    faces = ["white" if is_partial else colour for is_partial in np.isnan(grid.first.sum(axis=0))]
    for axes, field, values in zip(panels, grid.fields, zip(*grid.points, strict=True), strict=False):
        amounts = [each for each in map(amount_of, values) if each]
        is_scale = len(amounts) == len(values) and len({its_unit for _, its_unit in amounts}) == 1
        x = [number for number, _ in amounts] if is_scale else [*map(shown, values)]
        axes.scatter(x, grid.means, 9, faces, edgecolors=colour, linewidths=0.6)
        axes.set_xlabel(in_words(field) + (f", {amounts[0][1]}" if is_scale and amounts[0][1] else ""), size=9)
    for axes in panels[len(grid.fields) :]:
        axes.set_visible(False)
    figure.supylabel(unit, size=10)
    part_x_labels(figure)
    return figure
