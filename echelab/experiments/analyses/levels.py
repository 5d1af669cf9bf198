"""The charge of each route's battery over the day."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from echelab.experiments.analyses.runs import Point, Runs
from echelab.experiments.summary import Row, grouped
from echelab.model.checker import tours
from echelab.model.fleets import Battery
from echelab.model.nodes import Customer, Station
from echelab.model.tour import Tour, Visit, charging_stretches
from echelab.outputs.colours import COLOURS
from echelab.outputs.energy import charged_at, charged_on
from echelab.reports.blocks import Chart, Listing, Section

Level = tuple[float, float]
"""A time, and the charge then."""
_MOST_ROUTES, _MOST_IN_ONE_COLUMN, _MOST_NAMED = 20, 4, 6
_DRIVING: dict[str, Any] = {"color": COLOURS[0], "linewidth": 1.4}
_CHARGING: dict[str, Any] = {"color": COLOURS[5], "linewidth": 3.2, "solid_capstyle": "butt"}
_CUSTOMER: dict[str, Any] = {"color": "0.2", "marker": "o", "markersize": 2.5, "linestyle": ""}
_HOME: dict[str, Any] = {"color": "black", "marker": "^", "markersize": 5, "linestyle": ""}


def levels_section(runs: Runs, telling: Sequence[Point]) -> Section | None:
    """Of the `telling` points, and by default of the first and the last."""
    section, stops = Section("Charge over the day"), []
    for row in _chosen(runs, telling) if runs.electric_fleets else []:
        driven = [tour for each in tours(runs.verdict(row)) for tour in each if _capacity(tour)]
        if not driven:
            continue
        busiest = sorted(driven, key=lambda tour: -charged_on([tour]).energy)[:_MOST_ROUTES]
        name = f"charge-{len(section.blocks) + 1}"
        caption = f"{runs.describe(row)}, by {row['solver']} with seed {row['seed']}."
        caption += (
            f" The {_MOST_ROUTES} of {len(driven)} routes that charge most." if len(driven) > _MOST_ROUTES else ""
        )
        figure = draw_levels([tour for tour in driven if any(tour is each for each in busiest)])
        section.blocks.append(Chart(name, caption, figure))
        stops += [[len(section.blocks), *each] for tour in driven for each in _stops(tour)]
    if not section.blocks:
        return None
    section.method = (
        "The best solutions of the instance in which vehicles charge most often. " if len(runs.instances) > 1 else ""
    )
    section.method += "Charge and time are in the instance's units, and a dashed line marks a full battery."
    if stops:
        headings = ["figure", "route", "station", "arrival", "charge", "energy added", "time charging", "price"]
        caption = "Each stop at a station in these solutions, with the charge on arriving."
        section.blocks.append(Listing("charging-stops", caption, headings, stops, keys=3))
    return section


def levels_at(visit: Visit, battery: Battery) -> list[Level]:
    """From the arrival to the departure, with a corner wherever the power changes."""
    assert visit.charge is not None and battery.capacity
    levels, target = [(visit.arrival, visit.charge)], visit.charge + visit.charged
    if isinstance(visit.node, Station):
        levels += [(visit.start, visit.charge)] if visit.start > visit.arrival else []
        stretches = charging_stretches(battery, visit.node, battery.capacity - visit.charge, visit.charged)
        for energy, time in [each for each in stretches if each[0] > 0][:-1]:
            levels.append((levels[-1][0] + time, levels[-1][1] + energy))
        levels += [(visit.end, target)] if visit.end < visit.departure else []
    return [*levels, (visit.departure, target)]


def draw_levels(driven: Sequence[Tour]) -> Figure:
    """One panel for each route, all on the same clock."""
    columns = 1 if len(driven) <= _MOST_IN_ONE_COLUMN else 2
    rows = math.ceil(len(driven) / columns)
    figure = Figure(figsize=(7, 1.0 + 1.35 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, sharex=True, squeeze=False).ravel()
    for axes, tour in zip(panels, driven, strict=False):
        _draw_route(axes, tour)
    for axes in panels[len(driven) :]:
        axes.remove()
    for axes in panels[max(0, len(driven) - columns) : len(driven)]:
        axes.set_xlabel("time")
        axes.tick_params(labelbottom=True)
    for axes in panels[: len(driven) : columns]:
        axes.set_ylabel("charge")
    styles = {"charge": _DRIVING, "at a station": _CHARGING, "customer": _CUSTOMER, "satellite or depot": _HOME}
    handles = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(handles, list(styles), loc="outside lower center", ncols=len(styles), frameon=False)
    return figure


def _draw_route(axes: Any, tour: Tour) -> None:
    battery, full = tour.fleet.battery, _capacity(tour)
    assert battery is not None
    stays = [levels_at(visit, battery) for visit in tour.visits]
    axes.axhline(full, color="0.6", linewidth=0.8, linestyle="--")
    axes.plot(*zip(*(level for stay in stays for level in stay), strict=True), **_DRIVING)
    marks: dict[bool, list[Level]] = {}
    for visit, stay in zip(tour.visits, stays, strict=True):
        if not isinstance(visit.node, Station):
            marks.setdefault(isinstance(visit.node, Customer), []).append(stay[0])
            continue
        axes.plot(*zip(*stay, strict=True), **_CHARGING)
        axes.axvspan(visit.start, visit.end, color=_CHARGING["color"], alpha=0.12, linewidth=0)
        if tour.station_stops <= _MOST_NAMED:
            middle = (visit.arrival + visit.departure) / 2
            style = {"size": 8, "ha": "center", "va": "bottom", "parse_math": False}
            axes.annotate(visit.node.id[:20], (middle, 1.02 * full), **style)
    for at_customers, levels in marks.items():
        axes.plot(*zip(*levels, strict=True), **(_CUSTOMER if at_customers else _HOME), clip_on=False)
    axes.set_ylim(0, 1.22 * full)
    axes.set_title(_name(tour)[:45], loc="left", size=9, parse_math=False)
    axes.grid(color="0.93")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _chosen(runs: Runs, telling: Sequence[Point]) -> list[Row]:
    """All of one instance, so that they can be compared."""
    by_instance = grouped(runs.best_of(["instance", *runs.fields]), ["instance"]).values()
    rows = max(by_instance, key=lambda rows: sum(runs.driven(row).charged.stops for row in rows))
    at = {runs.point(row): row for row in rows}
    if found := [at[point] for point in telling if point in at]:
        return found
    points = [point for point, row in at.items() if runs.driven(row).charged.stops] or list(at)
    points.sort(key=runs.points.index)
    return [at[point] for point in dict.fromkeys([points[0], points[-1]])]


def _stops(tour: Tour) -> list[list[Any]]:
    return [
        [_name(tour), visit.node.id, visit.arrival, visit.charge, *charged_at([visit])[1:]]
        for visit in tour.visits
        if isinstance(visit.node, Station)
    ]


def _name(tour: Tour) -> str:
    return tour.name + (f" ({tour.fleet.id})" if tour.fleet.id else "")


def _capacity(tour: Tour) -> float:
    """0 where there is no battery, or no limit to it."""
    return (tour.fleet.battery and tour.fleet.battery.capacity) or 0.0
