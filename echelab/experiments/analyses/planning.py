"""What each part of a method, and each way of planning, is worth."""

import statistics
from collections import defaultdict
from typing import Any, NamedTuple

from echelab._base.words import counted
from echelab.experiments.analyses.grid import make_grid
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row, grouped
from echelab.model.checker import tours
from echelab.reports.blocks import Chart, Listing, Section
from echelab.reports.charts import intervals
from echelab.reports.intervals import LEVEL, estimate
from echelab.reports.ranks import holm, wilcoxon
from echelab.reports.words import TOO_CLOSE, interval, settle, shown

_MOST_NAMED = 3


class _Loss(NamedTuple):
    """Of one solver against the first."""

    solver: str
    extras: list[float]
    """Percent, by unit."""
    p_value: float


def ablation_section(runs: Runs, _: dict[str, Any]) -> Section:
    if not (losses := _against_first(runs)):
        return Section("Ablation", method="No instance has a solution from the whole solver and from a reduced one.")
    significant = sum(loss.p_value < LEVEL for loss in losses)
    finding = f"The largest loss comes with '{losses[0].solver}'. {_in_words(runs, 'that', losses[0], len(losses))} "
    finding += f"By the rank test, {significant} of the {counted(len(losses), 'change')} "
    finding += f"{'is' if significant == 1 else 'are'} significant."
    return Section("Ablation", finding, _method(len(losses), 1), _blocks(runs, losses, "ablation", "change in cost, %"))


def gain_section(runs: Runs, _: dict[str, Any]) -> Section:
    if not (losses := _against_first(runs)):
        return Section("Gain", method="No instance has a solution from the first solver and from another.")
    among = len(losses) if len(losses) > _MOST_NAMED else 1
    finding = " ".join(_in_words(runs, loss.solver, loss, among) for loss in losses[:_MOST_NAMED])
    blocks = _blocks(runs, losses, "gain", "extra cost, %")
    return Section(f"What {runs.solvers[0]} gains", finding, _method(len(losses), _MOST_NAMED), blocks)


def _against_first(runs: Runs) -> list[_Loss]:
    """On the cases that both solve. The largest mean comes first."""
    cases = grouped(runs.solved, ["solver", runs.unit, "instance_key"])
    means = {key: statistics.fmean(row["cost"] for row in rows) for key, rows in cases.items()}
    paired: dict[str, dict[Any, list[float]]] = defaultdict(lambda: defaultdict(list))
    for (solver, unit, key), mean in means.items():
        if solver != runs.solvers[0] and (base := means.get((runs.solvers[0], unit, key))):
            paired[solver][unit].append(100 * (mean / base - 1))
    extras = {solver: [*map(statistics.fmean, units.values())] for solver, units in paired.items()}
    losses = map(_Loss, extras, extras.values(), holm([wilcoxon(each) for each in extras.values()]))
    return sorted(losses, key=lambda loss: -statistics.fmean(loss.extras))


def _in_words(runs: Runs, name: str, loss: _Loss, among: int) -> str:
    found = estimate(loss.extras, among)
    text = f"Against {runs.solvers[0]}, {name} costs {found.mean:+.2f}%{interval(found, '%')}"
    text += f" over {counted(found.units, runs.unit)}"
    return f"{text}." if found.is_clear else f"{text}, which is {TOO_CLOSE}. {settle(found, runs.unit)}"


def _method(count: int, named: int) -> str:
    return (
        f"An interval in the finding is wider than in the table, since it was picked from {count}."
        if count > named
        else ""
    )


def _blocks(runs: Runs, losses: list[_Loss], name: str, unit: str) -> list[Listing | Chart]:
    found = {loss.solver: estimate(loss.extras) for loss in losses}
    rows = [
        [
            solver,
            len(extras),
            sum(row["solver"] == solver and row["status"] != "ok" for row in runs.rows),
            *found[solver][:3],
            p_value,
        ]
        for solver, extras, p_value in losses
    ]
    headings = ["solver", f"{runs.unit}s", "runs unsolved", unit, "95% low", "95% high", "Holm-adjusted p"]
    caption = f"Against {runs.solvers[0]}, with 95% t intervals over the {runs.unit}s that both solve."
    return [Chart(name, caption, intervals(found, unit)), Listing(name, caption, headings, rows)]


def satellites_section(runs: Runs, _: dict[str, Any]) -> Section:
    def opened(row: Row) -> float:
        return len({tour.visits[0].node.id for tour in tours(runs.verdict(row))[1]})

    measures = {
        "open satellites": opened,
        "vans": lambda row: len(tours(runs.verdict(row))[1]),
        "opening cost": lambda row: runs.verdict(row).costs["satellite opening"],
        "other cost": lambda row: row["cost"] - runs.verdict(row).costs["satellite opening"],
    }
    grids = [grid for measure in measures.values() if (grid := make_grid(runs, measure, floor=0, counts=True))]
    if not grids:
        return Section("Satellites opened", method="No instance has a solution from every solver.")
    grid = grids[0]
    rows = [
        [*map(shown, point), solver, *(float(each.samples[solver][:, place].mean()) for each in grids)]
        for solver in grid.samples
        for place, point in enumerate(grid.points)
    ]
    finding = (
        f"The mean number of open satellites {'goes' if len(grid.points) > 1 else 'is'} {grid.ends()}.{grid.change()}"
    )
    headings = [*grid.headings, "solver", *measures]
    table = Listing("satellites", "Means over the same instances.", headings, rows, keys=len(grid.axes) + 1)
    return Section("Satellites opened", finding, grid.method(), [*grid.charts("satellites", "open satellites"), table])
