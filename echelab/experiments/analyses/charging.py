"""What batteries cost against no battery limit: detours, and emissions avoided."""

from collections.abc import Callable
from typing import Any

import numpy as np

from echelab._base.words import counted
from echelab.experiments.analyses.grid import Grid, make_grid
from echelab.experiments.analyses.runs import Driven, Runs
from echelab.experiments.summary import Row
from echelab.reports.blocks import NOTHING, Chart, Section, cell
from echelab.reports.charts import add_legend, log_scale, new_chart, series
from echelab.reports.intervals import Estimate, estimate, power_law
from echelab.reports.words import TOO_CLOSE, in_words, interval

_DETOUR = "detour, % of the cost"


def detour_section(runs: Runs, _: dict[str, Any]) -> Section:
    grid = _detours(runs)
    stops = _against_free(runs, lambda ours, _: ours.stops.total(), floor=0, counts=True)
    if grid is None or stops is None:
        return Section("Detour for charging", method=NOTHING)
    same = "instance" if runs.unit == "seed" else counted(len(grid.first), "instance")
    finding = f"Charging adds {grid.mean(0)}% to the cost" + (f" at {grid.name(0)}" if grid.axes else "")
    finding += f", and {grid.mean(-1)}% at {grid.name(-1)}" if len(grid.points) > 1 else ""
    finding += f", against the same {same} with no battery limit."
    section = Section("Detour for charging", finding + grid.change(" points"), grid.method())
    section.blocks += grid.blocks("detour", _DETOUR)
    _add_energy_price(section, runs)
    for fleet in ("van", "truck"):
        _add_distance(section, runs, fleet)
    section.finding += f" The charging stops {'go' if len(stops.points) > 1 else 'are'} {stops.ends(named=False)}."
    section.blocks += stops.blocks("station-visits", "station visits")
    return section


def _add_energy_price(section: Section, runs: Runs) -> None:
    """The reference buys no energy, so that price is part of the detour, though nothing is driven for it."""
    shares = _against_free(runs, lambda ours, free: 100 * ours.charged.cost / free.cost if free.cost else None, floor=0)
    if shares is not None and shares.first.any():
        points = shares.at_ends(lambda place: f"{shares.mean(place)} points")
        section.finding += f" Of what charging adds, the price of the energy is {points}."
        section.method += " With no battery limit, no energy is bought and no time is spent charging."
        section.blocks.append(shares.table("energy-price", "price of energy, % of the cost"))


def _add_distance(section: Section, runs: Runs, fleet: str) -> None:
    """Fixed costs dilute the share of the cost, and the distance shows what they hide."""

    def percent(ours: Driven, free: Driven) -> float:
        return 100 * (ours.distance[fleet] / free.distance[fleet] - 1) if free.distance[fleet] else 0.0

    shares = _against_free(runs, percent)
    extra = _against_free(runs, lambda ours, free: ours.distance[fleet] - free.distance[fleet])
    if shares is None or extra is None or (fleet == "truck" and np.allclose(extra.first, 0)):
        return

    def further(place: int) -> str:
        return _change_in_distance(estimate(shares.first[:, place]), f"{extra.mean(place)} {runs.distance_unit}")

    section.finding += f" {fleet.title()}s drive {shares.at_ends(further)}."
    if fleet in runs.electric_fleets:
        section.blocks += shares.charts(f"extra-{fleet}-share", f"extra {fleet} distance, %")
    if fleet == "truck":
        section.method += (
            " A limited battery can move routes to other satellites, and so shift distance between the fleets."
        )
    section.blocks += [
        shares.table(f"extra-{fleet}-share", f"extra {fleet} distance, %"),
        extra.table(f"extra-{fleet}-distance", f"extra {fleet} distance, in {runs.distance_unit}"),
    ]


def _change_in_distance(found: Estimate, length: str) -> str:
    """Both are means over instances. Their signs differ where the short days grow and the long ones shrink."""
    share, spread = cell(found.mean), ""
    by_share, by_length = ("less" if each.startswith("-") else "further" for each in (share, length))
    share, length = share.removeprefix("-"), length.removeprefix("-")
    if found.low is not None and found.high is not None and not found.is_constant:
        low, high = (-found.high, -found.low) if by_share == "less" else (found.low, found.high)
        spread = f"95% interval {cell(low)}% to {cell(high)}%; "
    if by_share == by_length:
        return f"{share}% {by_share} ({spread}{length})"
    return f"{share}% {by_share} as a mean of shares ({spread}but {length} {by_length} as a mean of lengths)"


def power_law_section(runs: Runs, _: dict[str, Any]) -> Section:
    grid = _detours(runs)
    x = [point[0] if type(point[0]) in (int, float) else 0 for point in grid.points] if grid else []
    if grid is None or (fit := power_law(x, grid.first)) is None:
        return Section("Power law", method="A fit needs three points with a detour above 0, and there are fewer.")
    field, exponent = in_words(runs.fields[0]), fit.exponent.mean
    finding = f"A power law of the detour in the {field} has the exponent {exponent:.2f}{interval(fit.exponent)}"
    if fit.exponent.is_clear:
        finding += f": doubling it changes the detour by {100 * (2**-exponent - 1):+.0f}%."
    else:
        finding += f", which is {TOO_CLOSE}. {grid.settle(fit.exponent)}"
    figure, axes = new_chart(field, _DETOUR)
    means = grid.first.mean(axis=0)
    shown = (np.array(x) > 0) & (means > 0)
    at = np.array(x, dtype=float)[shown]
    handles = axes.plot(at, means[shown], **series(0, marked=True) | {"linestyle": ""})
    handles += axes.plot(at, fit.factor / at**exponent, **series(1))
    for which in "xy":
        log_scale(axes, which)
    add_legend(figure, handles, ["mean", f"{fit.factor:.3g} / x^{exponent:.2f}"])
    method = f"Least squares on the logarithms of the {shown.sum()} means above 0. The t interval is over {runs.unit}s."
    return Section("Power law", finding, method, [Chart("power-law", "The mean detour and its fit.", figure)])


def emissions_section(runs: Runs, rates: dict[str, Any]) -> Section:
    section = Section("Emissions avoided", method=NOTHING)
    for pollutant, name in (("nox", "NOx"), ("particulates", "particulates")):

        def cost_per_gram(ours: Driven, diesel: Driven, pollutant: str = pollutant) -> float | None:
            grams = sum(rates[f"{fleet}_{pollutant}"] * length for fleet, length in diesel.distance.items())
            return _extra_cost(runs, ours, diesel) / (grams * rates["kilometres_per_unit"]) if grams else None

        if grid := _against_free(runs, cost_per_gram):
            section.blocks += grid.blocks(pollutant, f"cost per gram of {name}")
            section.method = f"The extra cost of the electric plan, over what the diesel plan emits. {grid.method()}"
            if section.finding:
                section.finding += f" A gram of {name} costs {grid.ends(named=False)}."
            else:
                section.finding = f"Going electric costs {grid.ends()} per gram of {name}.{grid.change()}"
    return section


def _detours(runs: Runs) -> Grid | None:
    def detour(ours: Driven, free: Driven) -> float | None:
        return 100 * _extra_cost(runs, ours, free) / free.cost if free.cost else None

    def at_bound(row: Row) -> float | None:
        """The optimum with no battery limit costs no more than the reference, so the true detour is no less."""
        free = runs.reference(row["reference_key"])
        return 100 * (row["proved_bound"] / free.cost - 1) if free and free.cost else None

    return _against_free(runs, detour, at_bound=at_bound, floor=0 if runs.refined else -np.inf)


def _extra_cost(runs: Runs, ours: Driven, free: Driven) -> float:
    """A refined row is below its reference only where rounding or a matrix makes a station a shortcut.

    A vehicle with no battery limit could take that way too.
    """
    return max(0.0, ours.cost - free.cost) if runs.refined else ours.cost - free.cost


def _against_free(runs: Runs, measure: Callable[[Driven, Driven], float | None], **kind: Any) -> Grid | None:
    def of_row(row: Row) -> float | None:
        free = runs.reference(row["reference_key"])
        return measure(runs.driven(row), free) if free else None

    return make_grid(runs, of_row, **kind)
