"""What each part of a method, and each way of planning, is worth."""

from typing import Any

from echelab.experiments.report.blocks import Section, Table, counted
from echelab.experiments.report.comparison import against_first
from echelab.experiments.report.grid import make_grid
from echelab.experiments.report.runs import Runs
from echelab.experiments.statistics import LEVEL
from echelab.experiments.summary import Row, shown
from echelab.model.checker import tours


def ablation_section(runs: Runs, _: dict[str, Any]) -> Section:
    rows, blocks = against_first(runs, "ablation", "change in cost, %")
    if not rows:
        return Section("Ablation", method="No instance has a solution from the whole solver and from a reduced one.")
    significant = sum(row[-1] < LEVEL for row in rows)
    finding = f"The largest loss is with {_extra(rows[0])}; {significant} of the {len(rows)} changes are significant."
    return Section("Ablation", finding, blocks=blocks)


def gain_section(runs: Runs, _: dict[str, Any]) -> Section:
    rows, blocks = against_first(runs, "gain", "extra cost, %")
    if not rows:
        return Section("Gain", method="No instance has a solution from the first solver and from another.")
    return Section(
        f"What {runs.solvers[0]} gains",
        f"Against {runs.solvers[0]}: {'; '.join(map(_extra, rows[:3]))}.",
        blocks=blocks,
    )


def satellites_section(runs: Runs, _: dict[str, Any]) -> Section:
    def opened(row: Row) -> float:
        return len({tour.visits[0].node.id for tour in tours(runs.verdict(row))[1]})

    measures = {
        "open satellites": opened,
        "vans": lambda row: len(tours(runs.verdict(row))[1]),
        "opening cost": lambda row: runs.verdict(row).costs["satellite opening"],
        "other cost": lambda row: row["cost"] - runs.verdict(row).costs["satellite opening"],
    }
    grids = [grid for measure in measures.values() if (grid := make_grid(runs, measure))]
    if not grids:
        return Section("Satellites opened", method="No instance has a solution from every solver.")
    grid, means = grids[0], grids[0].first.mean(axis=0)
    rows = [
        [*map(shown, point), solver, *(float(each.samples[solver][:, place].mean()) for each in grids)]
        for solver in grid.samples
        for place, point in enumerate(grid.points)
    ]
    most, fewest = int(means.argmax()), int(means.argmin())
    finding = f"On average {means[most]:.2f} satellites open"
    if most != fewest:
        finding += f" at {grid.name(grid.points[most])}, and {means[fewest]:.2f} at {grid.name(grid.points[fewest])}"
    table = Table("satellites", "Means over the same instances.", [*grid.fields, "solver", *measures], rows)
    return Section(
        "Satellites opened", finding + ".", grid.method(), [*grid.charts("satellites", "open satellites"), table]
    )


def _extra(row: list[Any]) -> str:
    solver, instances, _, mean, low, high, _ = row
    interval = "" if low is None else f"95% interval {low:+.2f}% to {high:+.2f}%, "
    return f"{solver}, which costs {mean:+.2f}% ({interval}{counted(instances, 'instance')})"
