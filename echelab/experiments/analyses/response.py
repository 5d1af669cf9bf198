"""How cost and feasibility respond to the varied fields, and which of their values is the cheapest."""

import itertools
from collections import Counter
from typing import Any

import numpy as np

from echelab._base.words import counted
from echelab.experiments.analyses.grid import Grid, Point, axes_of, make_grid
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row, grouped
from echelab.reports.blocks import NOTHING, Listing, Section, cell
from echelab.reports.intervals import estimate, share
from echelab.reports.words import TIMES_SUFFIX, TOO_CLOSE, in_words, interval, is_mix, listed, shown, some
from echelab.solvers.proofs import NO_SOLUTION

_MOST_MIXES = 7


def response_section(runs: Runs) -> Section:
    title = f"Cost by {listed([*map(in_words, runs.fields)])}"
    grid = make_grid(runs, lambda row: row["cost"], at_bound=lambda row: row["proved_bound"], floor=0)
    if grid is None:
        return Section(title, method="No instance has a solution from every solver at any point.")
    base = np.maximum(grid.first[:, -1:], 1e-300)  # fixed beforehand: picking the cheapest would bias the intervals
    samples = {name: 100 * (each - base) / base for name, each in grid.samples.items()}
    proved = None if grid.proved is None else 100 * (grid.proved - base) / base
    above = Grid(runs, grid.axes, grid.points, samples, proved=proved)
    section = Section(title, method=f"Each point is compared with the last, {grid.name(-1)}. {grid.method()}")
    section.blocks += [*above.blocks("response", "cost above the last point, %"), grid.table("cost", "cost")]
    if len(grid.points) == 1:
        section.finding = f"Only {grid.name(0)} has solutions to compare, at a mean cost of {cell(grid.first.mean())}."
        return section
    if is_mix(runs.fields):
        section.finding = _mixes(grid, above)
        return section
    ends, (best, rivals) = estimate(above.first[:, 0]), grid.rivals()
    section.finding = (
        f"Over {counted(len(grid.first), runs.unit)}, the cost at {grid.name(0)} is {ends.mean:+.2f}% "
        f"against that at {grid.name(-1)}{interval(ends, '%')}"
        + (f", which is {TOO_CLOSE}" if not ends.is_clear else "")
        + "."
    )
    tied = [best, *(place for place, lead in rivals if lead.is_nil)]
    if close := [(place, lead) for place, lead in rivals if not lead.is_clear and not lead.is_nil]:
        names = some([grid.name(place) for place in (*tied, *(place for place, _ in close))])
        section.finding += f" The cheapest point is {TOO_CLOSE} among: {names}. {grid.settle(close[0][1])}"
    elif len(tied) > 1:
        names = some([*map(grid.name, tied)])
        section.finding += f" It is lowest, and the same with every {runs.unit}, at: {names}."
    else:
        section.finding += f" It is lowest at {grid.name(best)}."
    return section


def _mixes(grid: Grid, above: Grid) -> str:
    """What each mix costs beside the last, the cheapest first."""
    leads = [(place, estimate(above.first[:, place])) for place in range(len(grid.points) - 1)]
    same = [grid.name(place) for place, lead in leads if lead.is_nil]
    others = [
        f"{grid.name(place)}, {lead.mean:+.2f}%{interval(lead, '%')}"
        + (f", which is {TOO_CLOSE}" if not lead.is_clear else "")
        for place, lead in sorted(leads, key=lambda pair: pair[1].mean)
        if not lead.is_nil
    ]
    text = f"Over {counted(len(grid.first), grid.runs.unit)}, {grid.name(-1)} has a mean cost of {grid.mean(-1)}."
    text += f" It is the same with: {some(same)}." if same else ""
    text += f" Against that: {some(others, _MOST_MIXES)}." if others else ""
    return f"{text} A count is the most that may be used, and the section Vehicles says how many are."


def cheapest_point(runs: Runs, prices: dict[str, Any]) -> Point | None:
    grid = _totals(runs, prices)
    return None if grid is None else grid.points[grid.rivals()[0]]


def _totals(runs: Runs, prices: dict[str, Any]) -> Grid | None:
    def total(row: Row, cost: str = "cost") -> float | None:
        amounts = [row[field.removesuffix(TIMES_SUFFIX)] for field in prices]
        if not all(type(amount) in (int, float) for amount in amounts):  # no limit has no price
            return None
        return row[cost] + sum(price * amount for price, amount in zip(prices.values(), amounts, strict=True))

    return make_grid(runs, total, keep_all_units=True, at_bound=lambda row: total(row, "proved_bound"), floor=0)


def prices_section(runs: Runs, prices: dict[str, Any]) -> Section:
    grid = _totals(runs, prices)
    if grid is None:
        return Section("The cheapest choice", method=NOTHING)
    terms = listed([f"{price:g} × the {in_words(field)}" for field, price in prices.items()])
    method = f"The total is the cost of the routes, plus {terms}. {grid.method()}"
    return Section("The cheapest choice", _cheapest_choice(grid), method, grid.blocks("total-cost", "total cost"))


def _cheapest_choice(grid: Grid) -> str:
    """A choice is named only if each other one is dearer by an interval that excludes zero."""
    best, rivals = grid.rivals()
    choice = f"{grid.name(best)}, at {grid.mean(best)} in all"
    if not rivals:
        return f"The only choice with solutions to compare is {choice}."
    close = [(place, lead) for place, lead in rivals if not lead.is_clear]
    place, lead = (close or rivals)[0]
    behind = f"{grid.name(place)}, costs {cell(lead.mean)} more{interval(lead)}"
    if not close:
        return f"The cheapest choice is {choice}; the next, {behind}."
    others = [grid.name(place) for place, _ in close[1:] if lead.low is not None]
    also = f" Not ruled out either: {some(others)}." if others else ""
    lowest = f"The lowest total is with {choice}; another, {behind}."
    advice = grid.settle(next((each for _, each in close if not each.is_nil), lead))
    return f"The cheapest choice is {TOO_CLOSE}. {lowest}{also} {advice}"


def feasibility_section(runs: Runs, _: dict[str, Any]) -> Section:
    """Every instance counts here, at every point."""
    fields, axes = runs.fields, axes_of(runs)
    groups = grouped(runs.rows, fields)
    points = [point for point in itertools.product(*axes) if point in groups]
    solved = {point: {row["instance"] for row in groups[point] if row["status"] == "ok"} for point in points}
    shares = np.array([[100.0 * (name in solved[point]) for point in points] for name in runs.instances])
    grid = Grid(runs, axes, points, {"any solver": shares}, share)
    rows = []
    for point in points:
        counts = Counter(row["status"] for row in groups[point])
        proved = sum(NO_SOLUTION in (row["message"] or "") for row in groups[point])
        runs_there = [counts["ok"], proved, counts["infeasible"] - proved, counts["failed"]]
        rows.append(
            [*map(shown, point), len(solved[point]), 100 * len(solved[point]) / len(runs.instances), *runs_there]
        )
    headings = [*grid.headings, "instances solved", "share %", "runs ok", "proved infeasible", "none found", "failed"]
    worst, best = (pick(points, key=lambda point: len(solved[point])) for pick in (min, max))
    most, none = len(solved[best]), [grid.name(place) for place, point in enumerate(points) if not solved[point]]
    finding = f"{most} of {counted(len(runs.instances), 'instance')} {'has' if most == 1 else 'have'} a solution at "
    if len(solved[worst]) == most:
        finding += "every point."
    elif none:
        finding += f"{grid.name(points.index(best))}. No solution was found at: {some(none)}."
    else:
        finding += f"{grid.name(points.index(best))}, and {len(solved[worst])} at {grid.name(points.index(worst))}."
    table = Listing("feasibility", "Every run, by its outcome.", headings, rows, keys=len(fields))
    charts = grid.charts("feasibility", "instances solved, %") if shares.min() < 100 else []
    return Section("Feasibility", finding, blocks=[*charts, table])
