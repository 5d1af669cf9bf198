"""How long each solver takes to come near the best cost."""

import math
import statistics
from typing import Any

import numpy as np

from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row, grouped
from echelab.reports.blocks import Chart, Listing, Section, Styled
from echelab.reports.charts import add_legend, log_scale, new_chart, series
from echelab.reports.words import heading, listed, percent, rounded, shown


def target_section(runs: Runs, options: dict[str, Any]) -> Section:
    within, keys = options["within"], ["instance", *runs.fields]

    def seconds(row: Row) -> float:
        target = (row["best_known"] or runs.lowest[row["instance_key"]]) * (1 + within) * (1 + 1e-9)
        trace = row["trace"] if row["status"] == "ok" else []
        return next((point["seconds"] for point in trace if point["cost"] <= target), math.inf)

    times = {solver: [*map(seconds, rows)] for (solver,), rows in grouped(runs.solvable, ["solver"]).items()}
    rows = [
        [*map(shown, key), *(each for s in times for each in _cells([seconds(r) for r in group if r["solver"] == s]))]
        for key, group in grouped(runs.solvable, keys).items()
    ]
    rows.append(["all", *[""] * len(runs.fields), *(each for own in times.values() for each in _cells(own))])
    headings = [*map(heading, keys), *["reached", "median s"] * len(times)]
    groups = [""] * len(keys) + [solver for solver in times for _ in range(2)]
    caption = "The runs that reached the target, and the median of all. It is empty unless over half did."
    table = Listing("time-to-target", caption, headings, rows, keys=len(keys), groups=groups, footer=True)
    parts = [
        f"{solver} in {sum(map(math.isfinite, own))} of {len(own)} runs{_median(own)}" for solver, own in times.items()
    ]
    method = (
        f"The target is {percent(100 * within)} above an instance's best known cost, or else above the best that any "
        "run found. A search that plans for its budget comes near only late, and a program answers only at its end."
    )
    section = Section(
        "Time to a target", f"The target is reached by {listed(parts)}." if parts else "", method, [table]
    )
    if finite := [each for own in times.values() for each in own if 0 < each < math.inf]:
        section.blocks.append(
            Chart("time-to-target", "The share of all runs.", _chart(times, min(finite), max(finite)))
        )
    return section


def _cells(times: list[float]) -> list[Any]:
    median = statistics.median(times or [math.inf])
    return [
        f"{sum(map(math.isfinite, times))}/{len(times)}",
        Styled(median, rounded(median)) if median < math.inf else None,
    ]


def _median(times: list[float]) -> str:
    return f" (median {rounded(median)} s)" if (median := statistics.median(times)) < math.inf else ""


def _chart(times: dict[str, list[float]], first: float, last: float) -> Any:
    figure, axes = new_chart("seconds", "runs at the target, %")
    handles = []
    for place, own in enumerate(times.values()):
        steps = np.unique(np.clip([0, *own, math.inf], first / 1.2, last * 1.2))
        shares = 100 * np.searchsorted(np.sort(own), steps, "right") / len(own)
        handles += axes.step(steps, shares, where="post", **series(place))
    axes.set_ylim(-2, 102)
    log_scale(axes, "x")
    add_legend(figure, handles, list(times))
    return figure
