"""How the solutions use their batteries and the stations."""

import statistics
from collections import Counter
from typing import Any

from echelab._base.words import counted
from echelab.experiments.analyses.runs import Driven, Runs
from echelab.experiments.summary import Row, grouped
from echelab.reports.blocks import Listing, Section, cell
from echelab.reports.words import heading, shown

_RANDOM_STATIONS = "Stations were drawn at random, so these figures are not those of well-placed ones."


def batteries_section(runs: Runs) -> Section | None:
    if not runs.electric_fleets:
        return None
    section = Section(
        "Batteries and stations", details=[_energy_finding(runs, fleet) for fleet in runs.electric_fleets]
    )
    section.method = "A route's energy is its whole length times the consumption, however often it charges."
    section.method += f" {_RANDOM_STATIONS}" if runs.about.get("random_stations") else ""
    section.blocks.append(_energy_table(runs))
    if runs.has_real_charging:
        section.blocks.append(_charging_table(runs))
    if (use := _station_table(runs)).rows:
        section.details.append(_station_finding(runs))
        section.blocks += [use] if any(runs.driven(row).stops.total() for row in runs.solved) else []
    return section


def _energy(runs: Runs, row: Row, driven: Driven, fleet: str) -> float | None:
    """Of the longest route, at the consumption of this row's battery."""
    consumption = runs.driven(row).consumption.get(fleet)
    return None if consumption is None else consumption * max(driven.lengths[fleet], default=0.0)


def _energy_finding(runs: Runs, fleet: str) -> str:
    def most(pairs: list[tuple[Row, Driven | None]]) -> tuple[float, Row] | None:
        energies = ((_energy(runs, row, driven, fleet), row) for row, driven in pairs if driven)
        return max(((each, row) for each, row in energies if each is not None), key=lambda pair: pair[0], default=None)

    text = ""
    if found := most([(row, runs.driven(row)) for row in runs.solved]):
        where = f" ({runs.describe(found[1])})" if len(runs.lowest) > 1 else ""
        text = (
            f"The longest {fleet} route of any run{where} needs an energy of {cell(found[0])}, in the battery's unit."
        )
    if free := most([(row, runs.reference(row["reference_key"])) for row in runs.solved]):
        text += f" With no battery limit it needs {cell(free[0])}, so a larger battery than that saves nothing more."
    return text


def _energy_table(runs: Runs) -> Listing:
    keys, rows = ["instance", *runs.fields, "solver"], []
    for key, group in grouped(runs.solved, keys).items():
        figures: list[Any] = [statistics.fmean(runs.driven(row).stops.total() for row in group)]
        for fleet in runs.electric_fleets:
            energies = [each for row in group if (each := _energy(runs, row, runs.driven(row), fleet)) is not None]
            figures += [
                statistics.fmean(sum(runs.driven(row).lengths.get(fleet, [])) for row in group),
                max(energies, default=None),
            ]
        rows.append([*map(shown, key), *figures])
    names = [
        name for fleet in runs.electric_fleets for name in (f"{fleet} distance", f"energy of the longest {fleet} route")
    ]
    caption = "Stops and distances are means over the seeds, and the energy is the most with any seed."
    return Listing("energy", caption, [*map(heading, keys), "charging stops", *names], rows, keys=len(keys))


def _charging_table(runs: Runs) -> Listing:
    keys, rows = [*runs.fields, "solver"], []
    for key, group in grouped(runs.best_of(["instance", *keys]), keys).items():
        figures = zip(*(runs.driven(row).charged for row in group), strict=True)
        rows.append([*map(shown, key), len(group), *map(statistics.fmean, figures)])
    headings = [*map(heading, keys), "instances", "charging stops", "energy added", "time charging", "price of energy"]
    caption = "Sums over all vehicles, as means over each instance's best solution. A vehicle starts full, for free."
    return Listing("charging", caption, headings, rows, keys=len(keys))


def _station_table(runs: Runs) -> Listing:
    keys, rows = ["instance", *runs.fields, "solver"], []
    for key, group in grouped(runs.solved, keys).items():
        stops = [runs.driven(row).stops for row in group]
        use = [
            [id_, sum(each[id_] for each in stops) / len(stops), 100 * sum(id_ in each for each in stops) / len(stops)]
            for id_ in runs.driven(group[0]).stations
        ]
        rows += [[*map(shown, key), *each] for each in sorted(use, key=lambda each: -float(each[1]))]  # type: ignore[arg-type]
    headings = [*map(heading, keys), "station", "stops", "solutions that use it, %"]
    caption = "How often each station is used: the mean stops of a solution, over the seeds. The busiest come first."
    return Listing("station-use", caption, headings, rows, keys=len(keys) + 1)


def _station_finding(runs: Runs) -> str:
    stops: Counter[tuple[str, str]] = Counter()
    offered: Counter[tuple[str, str]] = Counter()
    for row in runs.solved:
        for id_ in runs.driven(row).stations:
            stops[row["instance"], id_] += runs.driven(row).stops[id_]
            offered[row["instance"], id_] += 1
    if not stops.total():
        return "No vehicle stops at a station."
    instance, id_ = busiest = max(offered, key=lambda station: stops[station] / offered[station])
    where = f" in {instance}" if len(runs.instances) > 1 else ""
    return (
        f"Over all runs, vehicles stop at {len(+stops):,} of {counted(len(offered), 'station')}. "
        f"The busiest is {id_}{where}, with {cell(stops[busiest] / offered[busiest])} stops a solution."
    )
