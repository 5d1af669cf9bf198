"""Steps of a study that show the solver's noise, and cannot be true of the instance."""

from collections.abc import Iterator

from echelab._base.words import counted
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row, grouped
from echelab.model.checker import check
from echelab.reports.blocks import Listing, Section, cell
from echelab.reports.words import heading, settings, shown
from echelab.solvers.starts import without_stations

_ROUNDING = 1e-9


def noise_section(runs: Runs) -> Section | None:
    """None where no row is beaten by the routes of the point beside it, and no reference by its row's."""
    if runs.refined:
        return None
    beaten = [*_beaten_rows(runs), *_beaten_references(runs)]
    if not beaten:
        return None
    most = max((100 * (cost / lower - 1) for _, _, cost, lower in beaten if cost and lower), default=None)
    finding = (
        f"Beware of the solver's noise: this study shows {counted(len(beaten), 'impossible rise')} in cost"
        + (f", of up to {cell(most)}%" if most else "")
        + ", where routes found at another point would do better. Set refine: true in the spec to remove them."
    )
    keys = ["instance", *runs.fields, "solver", "seed"]
    rows = [[*(shown(row[key]) for key in keys), *rest] for row, *rest in beaten]
    headings = [*map(heading, keys), "routes tried", "cost found", "cost of those routes"]
    caption = "Each of these routes passes the checker where it is tried. An empty cost means that none was found."
    return Section("The solver's noise", finding, blocks=[Listing("noise", caption, headings, rows, keys=len(keys))])


def _beaten_rows(runs: Runs) -> Iterator[tuple[Row, str, float | None, float]]:
    for rows in grouped(runs.rows, ["instance", "solver", "seed"]).values():
        at = {runs.point(row): row for row in rows}
        for point, row in at.items():
            cost = float("inf") if row["cost"] is None else row["cost"] * (1 - _ROUNDING)
            beside = [at[other] for other in _beside(point, runs.axes) if other in at and at[other]["status"] == "ok"]
            for other in sorted(beside, key=lambda other: other["cost"]):
                if other["cost"] < cost and row["status"] != "failed":
                    verdict = check(runs.instance(row["instance_key"]), runs.solution(other))
                    if verdict.feasible and verdict.cost < cost:
                        yield row, f"those of {settings(runs.fields, runs.point(other))}", row["cost"], verdict.cost
                        break


def _beaten_references(runs: Runs) -> Iterator[tuple[Row, str, float | None, float]]:
    for row in runs.best_of(["reference_key"]):
        free = runs.reference(row["reference_key"])
        if free and row["cost"] < free.cost * (1 - _ROUNDING):
            instance = runs.instance(runs.workspace.record(row["reference_key"])["instance_key"])
            verdict = check(instance, without_stations(instance, runs.solution(row)))
            if verdict.feasible and verdict.cost < free.cost * (1 - _ROUNDING):
                yield row, "its own, with no battery limit", free.cost, verdict.cost


def _beside(point: tuple[object, ...], axes: list[list[object]]) -> Iterator[tuple[object, ...]]:
    for field, axis in enumerate(axes):
        place = axis.index(point[field])
        for value in (*axis[max(0, place - 1) : place], *axis[place + 1 : place + 2]):
            yield (*point[:field], value, *point[field + 1 :])
