"""The table that a paper prints: a row for each instance, and the solvers as columns."""

import itertools
import math
import statistics
from typing import Any, NamedTuple

from echelab._base.words import counted
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row, grouped
from echelab.reports.blocks import Listing, Styled
from echelab.reports.words import heading, shown

_DIGITS = 6


class _Line(NamedTuple):
    names: list[str]
    best_known: float | None
    costs: list[float | None]
    """By solver, and so are the next two."""
    gaps: list[float | None]
    partial: list[bool]


def paper_table(runs: Runs) -> Listing:
    keys = ["instance", *runs.fields]
    lines = [_line(runs, key, rows) for key, rows in grouped(runs.rows, keys).items()]
    common = [line for line in lines if None not in line.costs]
    published = any(line.best_known is not None for line in lines)
    starred = {row["solver"] for row in runs.solvable if row["cost"] is None or row["unfair"]}
    behind = [solver in starred for solver in runs.solvers]
    notes = []
    if any(behind):
        notes.append(
            "A star marks a mean that lacks runs with no solution, or has runs with unfair time. It is never bold."
        )
    if len(common) < len(lines):
        notes.append("An empty cell has no solution.")
    if common and len(common) < len(lines):
        notes.append(f"The means cover the {counted(len(common), 'row')} with no such cell.")
    if common and 0 < (known := sum(line.best_known is not None for line in common)) < len(common):
        notes.append(f"The mean gaps cover the {counted(known, 'row')} with a best known cost.")
    rows = [_cells(line, published) for line in [*lines, *([_means(common, behind)] if common else [])]]
    parts = ["cost", "gap %"][: 1 + published]
    headings = [*map(heading, keys), *(["best known"] if published else [])]
    groups = [""] * len(headings) + [solver for solver in runs.solvers for _ in parts]
    caption = "The mean cost over the seeds" + (", and its gap to the best known cost" if published else "")
    return Listing(
        "results-by-solver",
        caption + (". The lowest cost of each row is bold." if len(runs.solvers) > 1 else "."),
        [*headings, *parts * len(runs.solvers)],
        rows,
        keys=len(keys),
        groups=groups,
        footer=bool(common),
        note=" ".join(notes),
        latex_name="results",
    )


def wide_table(runs: Runs) -> Listing:
    keys, published = ["instance", *runs.fields], any(row["best_known"] for row in runs.rows)
    rows: list[list[Any]] = []
    for key, group in grouped(runs.rows, keys).items():
        line = _line(runs, key, group)
        own = [[row for row in group if row["solver"] == each and row["cost"] is not None] for each in runs.solvers]
        bests = line._replace(costs=[min((row["cost"] for row in each), default=None) for each in own])
        decimals = _decimals(line)
        if all(float(row["cost"]).is_integer() for each in own for row in each) and decimals < 2:
            decimals = 0
        times = [_styled(_mean(row["seconds"] for row in each), 1) for each in own]
        columns = zip(_costs(bests, decimals), _costs(line, decimals), times, strict=True)
        known = [_styled(line.best_known, decimals)] if published else []
        rows.append([*line.names, *known, *itertools.chain(*columns)])
    headings = [*map(heading, keys), *(["best known"] if published else [])]
    groups = [""] * len(headings) + [solver for solver in runs.solvers for _ in range(3)]
    caption = "The best and the mean cost over the seeds, and a run's mean seconds. The lowest of each kind is bold."
    starred = any(row["cost"] is None or row["unfair"] for row in runs.solvable)
    note = (
        "A star marks runs with no solution or with unfair time, and an empty cell has no solution." if starred else ""
    )
    headings += ["best", "mean", "s"] * len(runs.solvers)
    return Listing("results-wide", caption, headings, rows, keys=len(keys), groups=groups, note=note)


def _line(runs: Runs, key: tuple[Any, ...], rows: list[Row]) -> _Line:
    known = rows[0]["best_known"]
    found = [[row["cost"] for row in rows if row["solver"] == solver] for solver in runs.solvers]
    costs = [_mean(each) for each in found]
    gaps = [100 * (cost / known - 1) if cost is not None and known else None for cost in costs]
    starred = {row["solver"] for row in rows if row["cost"] is None or row["unfair"]}
    partial = [solver in starred for solver in runs.solvers]
    return _Line([*map(shown, key)], known, costs, gaps, partial)


def _means(lines: list[_Line], behind: list[bool]) -> _Line:
    known = [line.best_known for line in lines]
    return _Line(
        ["mean", *[""] * (len(lines[0].names) - 1)],
        None if None in known else _mean(known),
        [_mean(column) for column in zip(*(line.costs for line in lines), strict=True)],
        [_mean(column) for column in zip(*(line.gaps for line in lines), strict=True)],
        behind,
    )


def _cells(line: _Line, published: bool) -> list[Any]:
    decimals = _decimals(line)
    cells: list[Any] = [*line.names, *([_styled(line.best_known, decimals)] if published else [])]
    for cost, gap in zip(_costs(line, decimals), line.gaps, strict=True):
        cells += [cost, *([_styled(gap, 2)] if published else [])]
    return cells


def _costs(line: _Line, decimals: int) -> list[Styled | None]:
    """Costs that print alike are bold alike. One that rests on only some seeds is never the best."""
    pairs = list(zip(line.costs, line.partial, strict=True))
    whole = [cost for cost, partial in pairs if cost is not None and not partial]
    best = f"{min(whole):.{decimals}f}" if whole and len(pairs) > 1 else None
    return [
        _styled(cost, decimals, not partial and f"{cost or 0:.{decimals}f}" == best, "*" if partial else "")
        for cost, partial in pairs
    ]


def _styled(value: float | None, decimals: int, bold: bool = False, mark: str = "") -> Styled | None:
    return None if value is None else Styled(value, f"{round(value, decimals) + 0:.{decimals}f}{mark}", bold)


def _decimals(line: _Line) -> int:
    cost = max([line.best_known or 0, *(each or 0 for each in line.costs)])
    whole_digits = math.floor(math.log10(cost)) + 1 if cost else 1
    return max(0, min(2, _DIGITS - whole_digits), 4 - whole_digits)


def _mean(values: Any) -> float | None:
    present = [value for value in values if value is not None]
    return statistics.fmean(present) if present else None
