"""What batteries cost: detours, the price of range against chargers, and emissions avoided."""

from typing import Any

import numpy as np

from echelab.experiments.expansion import TIMES_SUFFIX
from echelab.experiments.report.blocks import Chart, Section, cell, counted
from echelab.experiments.report.charts import add_legend, log_scale, new_chart, series
from echelab.experiments.report.grid import Grid, make_grid
from echelab.experiments.report.runs import Runs
from echelab.experiments.statistics import bootstrap, power_law
from echelab.experiments.summary import Row
from echelab.model.checker import tours

_NOTHING = "No run has a solution that this analysis can use."


def detour_section(runs: Runs, _: dict[str, Any]) -> Section:
    grid = _detours(runs)
    visits = make_grid(
        runs, lambda row: runs.verdict(row).station_stops if runs.reference(row["reference_key"]) else None
    )
    if grid is None or visits is None:
        return Section("Detour for charging", method=_NOTHING)
    cities = counted(len(grid.first), grid.unit)
    finding = f"Charging adds {_from_to(grid, '%')}, against the same {cities} with no battery limit."
    if grid.unit == "seed":
        finding = f"Charging adds {_from_to(grid, '%')}, against the same instance with no battery limit."
    unit = "detour, % of the cost"
    blocks = [*grid.charts("detour", unit), grid.table("detour", unit)]
    blocks += [*visits.charts("station-visits", "station visits"), visits.table("station-visits", "station visits")]
    return Section("Detour for charging", finding, grid.method(), blocks)  # type: ignore[arg-type]


def power_law_section(runs: Runs, _: dict[str, Any]) -> Section:
    grid = _detours(runs)
    x = [point[0] if type(point[0]) in (int, float) else 0 for point in grid.points] if grid else []
    if grid is None or (fit := power_law(x, grid.first)) is None:
        return Section("Power law", method="A fit needs three points with a detour above 0, and there are fewer.")
    interval = " (95% interval {:.2f} to {:.2f})".format(*fit.interval) if fit.interval else ""
    finding = (
        f"The detour follows a power law in {grid.fields[0]} with the exponent {fit.exponent:.2f}{interval}: "
        f"doubling it changes the detour by {100 * (2**-fit.exponent - 1):+.0f}%."
    )
    figure, axes = new_chart(grid.fields[0], "detour, % of the cost")
    means = grid.first.mean(axis=0)
    shown = (np.array(x) > 0) & (means > 0)
    at = np.array(x, dtype=float)[shown]
    handles = axes.plot(at, means[shown], **series(0, marked=True) | {"linestyle": ""})
    handles += axes.plot(at, fit.factor / at**fit.exponent, **series(1))
    for which in "xy":
        log_scale(axes, which)
    add_legend(figure, handles, ["mean", f"{fit.factor:.3g} / x^{fit.exponent:.2f}"])
    method = f"Least squares on the logarithms of the {shown.sum()} means above 0. The interval resamples {grid.unit}s."
    return Section("Power law", finding, method, [Chart("power-law", "The mean detour and its fit.", figure)])


def prices_section(runs: Runs, prices: dict[str, Any]) -> Section:
    def total(row: Row) -> float | None:
        amounts = [row[field.removesuffix(TIMES_SUFFIX)] for field in prices]
        if not all(type(amount) in (int, float) for amount in amounts):  # no limit has no price
            return None
        return row["cost"] + sum(price * amount for price, amount in zip(prices.values(), amounts, strict=True))

    grid = make_grid(runs, total, keep_all_units=True)
    if grid is None:
        return Section("The cheapest choice", method=_NOTHING)
    best, *others = np.argsort(grid.first.mean(axis=0), kind="stable").tolist()
    finding = (
        f"The cheapest choice is {grid.name(grid.points[best])}, at {cell(float(grid.first[:, best].mean()))} in all"
    )
    if others:
        extra = grid.first[:, others[:1]] - grid.first[:, [best]]
        finding += f"; the next, {grid.name(grid.points[others[0]])}, costs {cell(float(extra.mean()))} more"
        if bounds := bootstrap(extra):
            finding += f" (95% interval {cell(float(bounds[0][0]))} to {cell(float(bounds[1][0]))})"
    method = "The total is the cost of the routes, plus " + " and ".join(
        f"{price:g} × {field}" for field, price in prices.items()
    )
    blocks = [*grid.charts("total-cost", "total cost"), grid.table("total-cost", "total cost")]
    return Section("The cheapest choice", finding + ".", f"{method}. {grid.method()}", blocks)  # type: ignore[arg-type]


def emissions_section(runs: Runs, rates: dict[str, Any]) -> Section:
    section, parts = Section("Emissions avoided"), []
    for pollutant, name in (("nox", "NOx"), ("particulates", "particulates")):

        def cost_per_gram(row: Row, pollutant: str = pollutant) -> float | None:
            if (diesel := runs.reference(row["reference_key"])) is None:
                return None
            fleets = zip(("truck", "van"), tours(diesel), strict=True)
            grams = sum(rates[f"{fleet}_{pollutant}"] * tour.length for fleet, driven in fleets for tour in driven)
            return (row["cost"] - diesel.cost) / (grams * rates["kilometres_per_unit"]) if grams else None

        if grid := make_grid(runs, cost_per_gram):
            unit = f"cost per gram of {name}"
            section.blocks += [*grid.charts(pollutant, unit), grid.table(pollutant, unit)]
            section.method = (
                "The extra cost of the electric plan, over what the best diesel plan emits. " + grid.method()
            )
            parts.append(f"{_from_to(grid, '')} per gram of {name}")
    section.finding = f"Going electric costs {'; and '.join(parts)}." if parts else ""
    section.method = section.method or _NOTHING
    return section


def _detours(runs: Runs) -> Grid | None:
    def detour(row: Row) -> float | None:
        free = runs.reference(row["reference_key"])
        return 100 * (row["cost"] / free.cost - 1) if free and free.cost else None

    return make_grid(runs, detour)


def _from_to(grid: Grid, unit: str) -> str:
    """The first solver's mean at the first point and at the last."""
    means = grid.first.mean(axis=0)
    ends = [
        f"{cell(float(means[place]))}{unit}" + f" at {grid.name(grid.points[place])}" * bool(grid.axes)
        for place in (0, -1)
    ]
    return ends[0] if len(means) == 1 else f"from {ends[0]} to {ends[1]}"
