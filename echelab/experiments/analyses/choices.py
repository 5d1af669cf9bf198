"""The cheapest choice among those that serve every instance, at every value of the fields that are given."""

import itertools
from collections import defaultdict
from typing import Any

import numpy as np

from echelab._base.words import counted
from echelab.experiments.analyses.grid import Grid, make_grid
from echelab.experiments.analyses.plots import blocks_of
from echelab.experiments.analyses.runs import Point, Runs
from echelab.experiments.design import amount_of
from echelab.experiments.summary import Row
from echelab.reports.blocks import NOTHING, Section, cell
from echelab.reports.words import TOO_CLOSE, in_words, interval, listed, rounded, some

CHEAPEST_CHOICE = "The cheapest choice"


def choices_in(grid: Grid) -> Grid | None:
    """Over the fields that can be chosen: means over the given ones, for each unit with a solution at all of those."""
    runs, places = grid.runs, defaultdict(list)
    for place, point in enumerate(runs.points):
        places[tuple(point[runs.fields.index(field)] for field in runs.chosen)].append(place)

    def means(samples: Any) -> Any:
        whole = grid.at(samples, runs.points)
        return np.column_stack([whole[:, each].mean(axis=1) for each in places.values()])

    costs = means(grid.first)
    kept = np.isfinite(np.fmin.reduce(costs))
    if not kept.any():
        return None
    points, samples = list(itertools.compress(places, kept)), {", ".join(grid.samples): costs[:, kept]}
    return Grid(runs, runs.chosen, points, samples, floor=grid.floor, proved=means(grid.proved)[:, kept])


def serving_all(choices: Grid) -> Grid | None:
    """Where the units are seeds, one that finds a solution shows that the instance has one."""
    runs = choices.runs
    kept = np.isfinite(choices.first.sum(axis=0)) | (runs.unit == "seed")
    if not kept.any() or len(runs.instances) < runs.instances_asked:
        return None
    points = list(itertools.compress(choices.points, kept))
    return Grid(runs, choices.fields, points, {"": choices.first[:, kept]})


def cheapest_point(runs: Runs, prices: dict[str, Any]) -> Point | None:
    """The cheapest choice, at the given values that cost most."""
    totals = _totals(runs, prices)
    choices = totals and choices_in(totals)
    if not totals or not choices or not (serving := serving_all(choices)):
        return None
    choice = dict(zip(serving.fields, serving.points[serving.rivals()[0]], strict=True))
    points = (totals.points[place] for place in np.argsort(-totals.means, kind="stable"))
    return next(each for each in points if choice.items() <= dict(zip(runs.fields, each, strict=True)).items())


def prices_section(runs: Runs, prices: dict[str, Any]) -> Section:
    if (totals := _totals(runs, prices)) is None:
        return Section(CHEAPEST_CHOICE, method=NOTHING)
    given = listed([*map(in_words, runs.given)])
    terms = listed([f"{price:g} × the {in_words(field)}" for field, price in prices.items()])
    method = f"The total is the cost of the routes, plus {terms}. {totals.method()}"
    section = Section(CHEAPEST_CHOICE, method=method, blocks=blocks_of(totals, "total-cost", "total cost"))
    if any(row[field] is None for row in runs.rows for field in prices):
        section.method += " A value of no limit has no price, and so is no choice."
    choices = choices_in(totals)
    serving = choices and serving_all(choices)
    serves = "serves " + (f"all {runs.instances_asked} instances" if runs.instances_asked > 1 else "the instance")
    if given:
        serves += f" at every {given}"
        section.method += f" The {given} cannot be chosen, so a choice's total is the mean over all values of that."
        section.blocks += [choices.table("choices", "total cost")] if choices else []
    if serving:
        section.finding, *section.details = _cheapest(serving, serves)
    elif runs.failed or runs.not_done:
        section.finding = f"Since runs are lacking, no choice is known that {serves}."
    else:
        section.finding = f"No choice {serves}, so there is none to recommend."
    if choices and not serving:
        served = np.isfinite(choices.first).sum(axis=0)
        nearest = int(np.lexsort((choices.means, -served))[0])
        section.details.append(f"The nearest is {choices.name(nearest)}, which serves {served[nearest]}.")
    return section


def _totals(runs: Runs, prices: dict[str, Any]) -> Grid | None:
    def total(row: Row, cost: str = "cost") -> float | None:
        amounts = {field: amount for field in prices if (amount := amount_of(row[field]))}
        if len(amounts) < len(prices):  # no limit has no price
            return None
        return row[cost] + sum(prices[field] * number for field, (number, _) in amounts.items())

    return make_grid(runs, total, at_bound=lambda row: total(row, "proved_bound"), floor=0)


def _cheapest(grid: Grid, serves: str) -> list[str]:
    """A choice is named only if each other one is dearer by an interval that excludes zero."""
    best, rivals = grid.rivals()
    choice = f"{grid.name(best)}, at a total cost of {rounded(grid.means[best])}"
    if not rivals:
        return [f"The only choice that {serves} is {choice}."]
    close = [(place, lead) for place, lead in rivals if not lead.is_clear]
    place, lead = (close or rivals)[0]
    behind = rounded(grid.means[place] - grid.means[best])
    margin = f"Over {counted(lead.units, grid.runs.unit)}, that lead is {cell(lead.mean)}{interval(lead)}."
    if not close:
        return [
            f"The cheapest choice that {serves} is {choice}.",
            f"The next, {grid.name(place)}, costs {behind} more.",
            margin,
        ]
    others = [grid.name(place) for place, _ in close[1:] if lead.low is not None]
    return [
        f"Of the choices that {serves.replace('serves', 'serve', 1)}, the lowest total is with {choice}.",
        f"It is {TOO_CLOSE} against {grid.name(place)}, which costs {behind} more.",
        *([margin] if lead.units else []),
        *([f"Not ruled out either: {some(others)}."] if others else []),
        grid.settle(next((each for _, each in close if not each.is_nil), lead)),
    ]
