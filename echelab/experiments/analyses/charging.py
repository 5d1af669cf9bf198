"""What batteries cost against no battery limit: detours, and emissions avoided."""

from collections.abc import Callable
from typing import Any

import numpy as np

from echelab.experiments.analyses.grid import Grid, make_grid
from echelab.experiments.analyses.options import MIXED_FLEET, has_mixed_fleet
from echelab.experiments.analyses.plots import blocks_of, charts_of
from echelab.experiments.analyses.runs import Driven, Runs
from echelab.experiments.design import amount_of
from echelab.experiments.measures import extra_cost
from echelab.experiments.summary import Row
from echelab.reports.blocks import NOTHING, Chart, Section
from echelab.reports.charts import add_legend, log_scale, new_chart, series
from echelab.reports.intervals import power_law
from echelab.reports.words import TOO_CLOSE, in_words, interval, more_or_less, percent

_DETOUR = "detour, % of the cost"


def detour_section(runs: Runs, _: dict[str, Any]) -> Section:
    grid = _detours(runs)
    stops = _against_free(runs, lambda ours, _: ours.stops.total(), floor=0, counts=True)
    if grid is None or stops is None:
        return Section("Detour for charging", method=NOTHING)
    finding = f"Charging adds {grid.span(percent, ' to the cost')}."
    method = f"Each cost is set against that of the same instance with no limit on the battery. {grid.method()}"
    section = Section("Detour for charging", finding, method, blocks_of(grid, "detour", _DETOUR))
    _add_energy_price(section, runs)
    for fleet in ("van", "truck"):
        _add_distance(section, runs, fleet)
    section.details.append(f"The mean number of charging stops is {stops.span(named=False)}.")
    section.details += grid.change(" points")
    section.blocks += blocks_of(stops, "station-visits", "station visits")
    return section


def _add_energy_price(section: Section, runs: Runs) -> None:
    """The reference buys no energy, so that price is part of the detour, though nothing is driven for it."""
    shares = _against_free(runs, lambda ours, free: 100 * ours.charged.cost / free.cost if free.cost else None, floor=0)
    if shares is not None and shares.means.any():
        section.details.insert(0, f"The price of the energy alone adds {shares.span(percent, named=False)}.")
        section.method += " With no battery limit, no energy is bought and no time is spent charging."
        section.blocks.append(shares.table("energy-price", "price of energy, % of the cost"))


def _add_distance(section: Section, runs: Runs, fleet: str) -> None:
    """Fixed costs dilute the share of the cost, and the distance shows what they hide."""

    def further(ours: Driven, free: Driven) -> float:
        return 100 * (ours.distance[fleet] / free.distance[fleet] - 1) if free.distance[fleet] else 0.0

    shares = _against_free(runs, further)
    extra = _against_free(runs, lambda ours, free: ours.distance[fleet] - free.distance[fleet])
    if shares is None or extra is None or (fleet == "truck" and np.allclose(extra.means, 0)):
        return
    section.details.append(
        f"{fleet.title()}s drive {shares.span(lambda mean: more_or_less(mean, 'further'), named=False)}."
    )
    if fleet in runs.electric_fleets:
        section.blocks += charts_of(shares, f"extra-{fleet}-share", f"extra {fleet} distance, %")
    if fleet == "truck":
        section.method += (
            " A limited battery can move routes to other satellites, and so shift distance between the fleets."
        )
    section.blocks += [
        shares.table(f"extra-{fleet}-share", f"extra {fleet} distance, %"),
        extra.table(f"extra-{fleet}-distance", f"extra {fleet} distance, in {runs.distance_unit}"),
    ]


def power_law_section(runs: Runs, _: dict[str, Any]) -> Section:
    grid = _detours(runs)
    x = [(amount_of(point[0]) or (0,))[0] for point in grid.points] if grid else []
    if grid is None or (fit := power_law(x, grid.first)) is None:
        method = f"A fit needs three points with a detour above 0 at which every {runs.unit} has a solution."
        return Section("Power law", method=method)
    field, exponent = in_words(runs.fields[0]), fit.exponent.mean
    change = 100 * (2**-exponent - 1)
    finding = f"Doubling the {field} {'raises' if change > 0 else 'cuts'} what charging adds by {abs(change):.0f}%"
    finding += "." if fit.exponent.is_clear else f", but whether it changes at all is {TOO_CLOSE}."
    details = [f"That is a power law with the exponent {exponent:.2f}{interval(fit.exponent)}."]
    details += [] if fit.exponent.is_clear else [grid.settle(fit.exponent)]
    figure, axes = new_chart(field, _DETOUR)
    at = np.array(x, dtype=float)[fit.fitted]
    handles = axes.plot(at, grid.means[fit.fitted], **series(0, marked=True) | {"linestyle": ""})
    handles += axes.plot(at, fit.factor / at**exponent, **series(1))
    for which in "xy":
        log_scale(axes, which)
    add_legend(figure, handles, ["mean", f"{fit.factor:.3g} / x^{exponent:.2f}"])
    method = f"Least squares on the logarithms of the {len(at)} means above 0 that cover the same {runs.unit}s."
    return Section("Power law", finding, method, [Chart("power-law", "The mean detour and its fit.", figure)], details)


def emissions_section(runs: Runs, rates: dict[str, Any]) -> Section:
    section = Section("Emissions avoided", method=NOTHING)
    if any(has_mixed_fleet(runs.instance(key)) for key in runs.lowest):
        return Section(section.title, method=f"This analysis does not apply. {MIXED_FLEET}.")
    for pollutant, name in (("nox", "NOx"), ("particulates", "particulates")):

        def cost_per_gram(ours: Driven, diesel: Driven, pollutant: str = pollutant) -> float | None:
            electric = {fleet.rpartition(" ")[2] for fleet in ours.consumption}
            avoided = {
                fleet: length - (0 if fleet in electric else ours.distance[fleet])
                for fleet, length in diesel.distance.items()
            }
            grams = rates["kilometres_per_unit"] * sum(rates[f"{each}_{pollutant}"] * avoided[each] for each in avoided)
            return extra_cost(ours.cost, diesel.cost, runs.refined) / grams if electric and grams > 0 else None

        if grid := _against_free(runs, cost_per_gram):
            section.blocks += blocks_of(grid, pollutant, f"cost per gram of {name}")
            section.method = (
                "What the limit of the batteries adds to the cost of the routes, over what the same vehicles would "
                f"emit on diesel. A fleet with no battery emits in both plans. {grid.method()}"
            )
            if section.finding:
                section.details.insert(0, f"A gram of {name} costs {grid.span(named=False)}.")
            else:
                section.finding = f"For each gram of {name} that electric vehicles avoid, charging costs {grid.span()}."
                section.details += grid.change()
    return section


def _detours(runs: Runs) -> Grid | None:
    def detour(ours: Driven, free: Driven) -> float | None:
        return 100 * extra_cost(ours.cost, free.cost, runs.refined) / free.cost if free.cost else None

    def at_bound(row: Row) -> float | None:
        """The optimum with no battery limit costs no more than the reference, so the true detour is no less."""
        free = runs.reference(row["reference_key"])
        return 100 * (row["proved_bound"] / free.cost - 1) if free and free.cost else None

    return _against_free(runs, detour, at_bound=at_bound, floor=0 if runs.refined else -np.inf)


def _against_free(runs: Runs, measure: Callable[[Driven, Driven], float | None], **kind: Any) -> Grid | None:
    def of_row(row: Row) -> float | None:
        free = runs.reference(row["reference_key"])
        return measure(runs.driven(row), free) if free else None

    return make_grid(runs, of_row, **kind)
