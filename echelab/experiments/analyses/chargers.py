"""A few strong stations or many weak ones, by power or by plugs, and what partial charging saves."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from echelab._base.words import counted
from echelab.experiments.analyses.grid import Grid, cost_grid
from echelab.experiments.analyses.runs import Point, Runs
from echelab.inputs.changes import STATION_COUNT, STATION_PLUGS, STATION_POWER
from echelab.model.charging import steps_of
from echelab.reports.blocks import NOTHING, Chart, Listing, Section
from echelab.reports.charts import intervals
from echelab.reports.intervals import Estimate, Matrix, estimate
from echelab.reports.words import TIMES_SUFFIX, TOO_CLOSE, is_partial, more_or_less, percent, setting, settings, shown

Choice = dict[str, Any]
"""Values of some of the varied fields."""
_MOST_BARS = 24


class _Saving(NamedTuple):
    """What one choice saves against another, where the other fields are as in `setting`."""

    setting: Choice
    ours: int
    theirs: int
    """Places among the grid's points."""


def chargers_section(runs: Runs, _: dict[str, Any]) -> Section:
    grid = cost_grid(runs)
    if grid is None:
        return Section("Chargers", method=NOTHING)
    section = Section(
        "Chargers", method=f"Each saving covers the {runs.unit}s with a solution on both sides. {grid.method()}"
    )
    section.method += " The costs are those of the routes: building a station is free"
    queues = any(station.plugs for row in runs.rows[-1:] for station in runs.instance(row["instance_key"]).stations)
    section.method += "." if queues or STATION_PLUGS in runs.fields else ", and no vehicle queues at one."
    findings, networks = [], _networks(runs)
    if networks:
        findings.append(_fast_or_slow(section, grid, *networks))
    if switch := _switch(runs):
        findings.append(_partial_charging(section, grid, switch, networks))
    section.finding = findings[0] if findings else ""
    section.details[:0] = findings[1:]
    return section


def compared_points(runs: Runs) -> list[Point]:
    """Those that the finding is about. Any further field has its last value."""
    last = {field: axis[-1] for field, axis in zip(runs.fields, runs.axes, strict=True)}
    switch = _switch(runs)
    ways: list[Choice] = [{switch: False}, {switch: True}] if switch else [{}]
    return [tuple((last | network | way).values()) for network in _networks(runs) or [{}] for way in ways]


def _fast_or_slow(section: Section, grid: Grid, fast: Choice, slow: Choice) -> str:
    few, many, by_plugs = _network_name(fast), _network_name(slow), STATION_PLUGS in fast
    savings = list(_savings(grid, fast, slow))
    if not savings:
        return f"{few} cannot be compared with {many}, since no {grid.runs.unit} has a solution with both."
    section.blocks += _blocks(
        grid, savings, "stations-or-plugs" if by_plugs else "fast-or-slow", f"What {few} save against {many}"
    )
    found = [_percent(grid, each) for each in savings]
    if unsettled := [each for each in found if not each.is_clear and not each.is_nil]:
        section.details.append(grid.settle(unsettled[0]))
    if all(each.is_nil for each in found) and by_plugs:
        return f"The routes cost the same with {few} as with {many}."
    if all(each.is_nil for each in found):
        return f"A few fast chargers ({few}) and many slow ones ({many}) cost the same."
    parts = []
    for saving in _ends(savings):
        lead, where = _percent(grid, saving), f" with {_name(saving.setting)}" if saving.setting else ""
        amount = "the same" if lead.is_nil else more_or_less(-lead.mean)
        parts.append(amount + where + ("" if lead.is_clear or lead.is_nil else f" ({TOO_CLOSE})"))
    if by_plugs:
        return f"Against {many}, the routes with {few} cost {', and '.join(parts)}."
    return f"Against many slow chargers ({many}), the routes with a few fast ones ({few}) cost {', and '.join(parts)}."


def _partial_charging(section: Section, grid: Grid, switch: str, networks: list[Choice]) -> str:
    savings = list(_savings(grid, {switch: True}, {switch: False}))
    if not savings:
        return f"No {grid.runs.unit} has a solution with both partial and full charging, so they cannot be compared."
    section.blocks += _blocks(grid, savings, "partial-charging", "What partial charging saves against filling up")
    at_networks = [[each for each in savings if network.items() <= each.setting.items()] for network in networks]
    told = [each[-1] for each in at_networks if each] or _ends(savings)
    parts = []
    for saving in told:
        found, where = _percent(grid, saving), (f" with {_name(saving.setting)}" if saving.setting else "")
        if found.is_nil:
            parts.append(f"nothing{where}")
        else:
            parts.append(f"{percent(found.mean)} of the cost{where}" + ("" if found.is_clear else f" ({TOO_CLOSE})"))
    return f"Against filling the battery at every stop, {setting(switch, True)} saves {', and '.join(parts)}."


def _networks(runs: Runs) -> list[Choice]:
    """The fewest stations at the highest power or with the most plugs, and the opposite, if both are varied."""
    named = {field.removesuffix(TIMES_SUFFIX): field for field in runs.fields}
    by_power = STATION_POWER in named
    if STATION_COUNT not in named or not (by_power or STATION_PLUGS in runs.fields):
        return []
    count, power = named[STATION_COUNT], named[STATION_POWER] if by_power else STATION_PLUGS
    counts = sorted({row[count] for row in runs.rows})
    counts = counts[1:] if counts[0] == 0 and len(counts) > 2 else counts  # none are not a few
    most = {row[power]: row for row in runs.rows if row[count] == counts[-1]}
    if by_power:
        powers = sorted(most, key=lambda value: _time_to_fill(runs, most[value]["instance_key"]))
    else:
        powers = sorted(filter(None, most), reverse=True)
    if len(counts) < 2 or len(powers) < 2:
        return []
    return [{count: counts[0], power: powers[0]}, {count: counts[-1], power: powers[-1]}]


def _time_to_fill(runs: Runs, key: str) -> float:
    """A battery of 1, at the last station. It ranks powers however they were written."""
    stations = runs.instance(key).stations
    steps = itertools.pairwise([(0.0, math.inf), *steps_of(stations[-1].power if stations else None)])
    return sum((share - before) / rate for (before, _), (share, rate) in steps)


def _switch(runs: Runs) -> str | None:
    """The field that turns partial charging on and off."""
    return next((field for field in runs.fields if is_partial(field) and len({r[field] for r in runs.rows}) > 1), None)


def _savings(grid: Grid, ours: Choice, theirs: Choice) -> Iterator[_Saving]:
    for place, point in enumerate(grid.points):
        values = dict(zip(grid.runs.fields, point, strict=True))
        if ours.items() <= values.items() and (other := tuple((values | theirs).values())) in grid.points:
            rest = {field: value for field, value in values.items() if field not in ours}
            if _percent(grid, saving := _Saving(rest, place, grid.points.index(other))).units:
                yield saving


def _ends(savings: list[_Saving]) -> list[_Saving]:
    return [savings[0], *savings[1:][-1:]]


def _paired(grid: Grid, saving: _Saving) -> Matrix:
    """The two costs of each unit that has both."""
    costs = grid.first[:, [saving.ours, saving.theirs]]
    return costs[np.isfinite(costs.sum(axis=1))]


def _percent(grid: Grid, saving: _Saving) -> Estimate:
    ours, theirs = _paired(grid, saving).T
    return estimate(100 * (theirs - ours) / np.maximum(theirs, 1e-300))


def _blocks(grid: Grid, savings: list[_Saving], name: str, title: str) -> list[Listing | Chart]:
    fields, found = list(savings[0].setting), [_percent(grid, each) for each in savings]
    rows = [
        [
            *map(shown, saving.setting.values()),
            *_paired(grid, saving).mean(axis=0).tolist(),
            *saved[:4],
        ]
        for saving, saved in zip(savings, found, strict=True)
    ]
    headings = [each for field, each in zip(grid.runs.fields, grid.headings, strict=True) if field in fields]
    headings += ["cost", "against", "saving, %", "95% low", "95% high", f"{grid.runs.unit}s"]
    caption = f"{title}, with {next(iter(grid.samples))}."
    table = Listing(name, f"{caption} Costs are means.", headings, rows, keys=len(fields))
    bars = {_name(saving.setting): saved for saving, saved in zip(savings, found, strict=True)}
    if not 1 < len(bars) <= _MOST_BARS:
        return [table]
    return [Chart(name, caption, intervals(bars, "saving, % of the cost, with its 95% interval")), table]


def _name(choice: Choice) -> str:
    network = {field: choice[field] for field in (STATION_COUNT, STATION_POWER) if field in choice}
    if len(network) < 2:
        return settings(list(choice), list(choice.values()))
    rest = {field: value for field, value in choice.items() if field not in network}
    return _network_name(network) + (f" and {_name(rest)}" if rest else "")


def _network_name(network: Choice) -> str:
    """Such as `3 stations of 150 kW`."""
    (count_field, count), (power_field, power) = network.items()
    if power_field == STATION_PLUGS:
        return f"{setting(count_field, count)} with {counted(power, 'plug')} each"
    if isinstance(power, str) and power[:1].isdigit() and power[-1:].isalpha():
        return f"{setting(count_field, count)} of {power}"
    return f"{setting(count_field, count)} with {setting(power_field, power)}"
