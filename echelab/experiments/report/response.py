"""How cost and feasibility respond to the varied fields."""

import itertools
from collections import Counter
from typing import Any

import numpy as np

from echelab.experiments.report.blocks import Section, Table, counted
from echelab.experiments.report.grid import Grid, axes_of, make_grid
from echelab.experiments.report.runs import Runs
from echelab.experiments.summary import grouped, shown


def response_section(runs: Runs) -> Section:
    title, unit = f"Cost by {' and '.join(runs.fields[:2])}", "cost above the cheapest point, %"
    grid = make_grid(runs, lambda row: row["cost"])
    if grid is None:
        return Section(title, method="No instance has a solution from every solver at any point.")
    costs = grid.table("cost", "cost")
    cheapest = int(grid.first.mean(axis=0).argmin())
    base = np.maximum(grid.first[:, [cheapest]], 1e-300)
    grid.samples = {solver: 100 * (samples - base) / base for solver, samples in grid.samples.items()}
    dearest = int(grid.first.mean(axis=0).argmax())
    finding = (
        f"Over {counted(len(grid.first), grid.unit)}, cost is lowest at {grid.name(grid.points[cheapest])}, "
        f"and {grid.first[:, dearest].mean():.2f}% higher at {grid.name(grid.points[dearest])}."
        if dearest != cheapest
        else f"Cost is the same at every point compared, over {counted(len(grid.first), grid.unit)}."
    )
    return Section(title, finding, grid.method(), [*grid.charts("response", unit), grid.table("response", unit), costs])


def feasibility_section(runs: Runs, _: dict[str, Any]) -> Section:
    """Every instance counts here, at every point."""
    fields, axes = runs.fields[:2], axes_of(runs)
    groups = grouped(runs.rows, fields)
    points = [point for point in itertools.product(*axes) if point in groups]
    solved = {point: {row["instance"] for row in groups[point] if row["status"] == "ok"} for point in points}
    shares = np.array([[100.0 * (name in solved[point]) for point in points] for name in runs.instances])
    grid = Grid(runs, axes, points, "instance", {"any solver": shares})
    rows = []
    for point in points:
        counts = Counter(row["status"] for row in groups[point])
        proved = sum("there is no solution" in (row["message"] or "") for row in groups[point])
        runs_there = [counts["ok"], proved, counts["infeasible"] - proved, counts["failed"]]
        rows.append(
            [*map(shown, point), len(solved[point]), 100 * len(solved[point]) / len(runs.instances), *runs_there]
        )
    headings = [*grid.fields, "instances solved", "share %", "runs ok", "proved infeasible", "none found", "failed"]
    worst, best = (pick(points, key=lambda point: len(solved[point])) for pick in (min, max))
    finding = f"{len(solved[best])} of {counted(len(runs.instances), 'instance')} have a solution at "
    if len(solved[worst]) == len(solved[best]):
        finding += "every point."
    else:
        finding += f"{grid.name(best)}, and {len(solved[worst])} at {grid.name(worst)}."
    table = Table("feasibility", "Every run, by its outcome.", headings, rows)
    charts = grid.charts("feasibility", "instances solved, %") if shares.min() < 100 else []
    return Section("Feasibility", finding, blocks=[*charts, table])
