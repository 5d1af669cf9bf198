"""How many instances have a solution."""

from collections import Counter

import numpy as np

from echelab.experiments.analyses.grid import Grid
from echelab.experiments.analyses.plots import charts_of
from echelab.experiments.analyses.runs import Point, Runs
from echelab.experiments.summary import grouped
from echelab.reports.blocks import Listing, Section
from echelab.reports.intervals import share
from echelab.reports.words import shown, some
from echelab.solvers.proofs import NO_SOLUTION


def feasibility_section(runs: Runs) -> Section:
    groups, solved = grouped(runs.rows, runs.fields), _solved(runs)
    shares = np.array([[100.0 * (name in solved[point]) for point in runs.points] for name in runs.instances])
    grid = Grid(runs, runs.fields, runs.points, {"any solver": shares}, share)
    rows = []
    for point in runs.points:
        counts = Counter(row["status"] for row in groups[point])
        proved = sum(NO_SOLUTION in (row["message"] or "") for row in groups[point])
        runs_there = [counts["ok"], proved, counts["infeasible"] - proved, counts["failed"]]
        rows.append(
            [*map(shown, point), len(solved[point]), 100 * len(solved[point]) / len(runs.instances), *runs_there]
        )
    headings = [*grid.headings, "instances solved", "share %", "runs ok", "proved infeasible", "none found", "failed"]
    table = Listing("feasibility", "Every run, by its outcome.", headings, rows, keys=len(runs.fields))
    charts = charts_of(grid, "feasibility", "instances solved, %") if shares.min() < 100 else []
    section = Section("Feasibility", f"{how_many_solved(runs)}.", blocks=[*charts, table])
    if runs.solved and (none := [grid.name(place) for place, point in enumerate(runs.points) if not solved[point]]):
        section.details.append(f"No solution was found at: {some(none)}.")
    return section


def how_many_solved(runs: Runs) -> str:
    """A sentence, without its full stop."""
    solved, asked = _solved(runs), runs.instances_asked
    worst = min(runs.points, key=lambda point: len(solved[point]))
    fewest, most = len(solved[worst]), max(map(len, solved.values()))

    if asked == 1:
        text = "The instance has a solution" if most else "No solution was found"
    else:
        text = f"{most} of {asked:,} instances {'has' if most == 1 else 'have'} a solution"
    if fewest == most:
        return text + (" in every setting" if len(runs.points) > 1 and most else "")
    if most < asked:
        text = f"At most {text} in one setting"
    else:
        text += f" in {sum(len(each) == most for each in solved.values()):,} of the {len(runs.points):,} settings"
    if len(runs.fields) > 1 or runs.is_sampled:
        return text if asked == 1 else f"{text}, and {fewest} of {asked:,} in the hardest"
    few = f"only {fewest} of {asked:,}" if fewest else "none"
    return f"{text}, but {few} with {runs.name({runs.fields[0]: worst[0]})}"


def _solved(runs: Runs) -> dict[Point, set[str]]:
    solved: dict[Point, set[str]] = {point: set() for point in runs.points}
    for row in runs.solved:
        solved[runs.point(row)].add(row["instance"])
    return solved
