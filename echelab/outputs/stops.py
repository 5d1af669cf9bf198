"""A solution with one row for each stop."""

import math
from typing import Any

from echelab._base.schema import require_type
from echelab.model.checker import Verdict, check, tours
from echelab.model.instance import Instance, all_types
from echelab.model.nodes import Station, windows_of
from echelab.model.notes import Notes
from echelab.model.solution import Solution
from echelab.model.tour import Tour, Visit
from echelab.outputs.energy import charged_at, has_real_charging

_PLACE = ("vehicle", "route", "stop", "id", "type")
_FIGURES = ("distance", "arrival", "departure", "delivered", "load", "charge")


def stops(instance: Instance, solution: Solution) -> Any:
    """The columns of `--out stops.csv`, as a `pyarrow.Table`."""
    import pyarrow

    require_type("instance", instance, Instance)
    header, *rows = stop_rows(instance, check(instance, solution))
    columns = [[row[place] for row in rows] for place in range(len(header))]
    for column in columns:
        if any(isinstance(each, str) for each in column):
            column[:] = [each if each is None or isinstance(each, str) else f"{each:.15g}" for each in column]
    figures = {name: pyarrow.float64() for name in _FIGURES}
    arrays = [pyarrow.array(column, figures.get(name)) for name, column in zip(header, columns, strict=True)]
    return pyarrow.table(arrays, names=header)


def numbered(verdict: Verdict) -> list[tuple[str, int, Tour]]:
    """Each tour with `truck` or `van`, and its number among those."""
    fleets = zip(("truck", "van"), tours(verdict), strict=True)
    return [(vehicle, route, tour) for vehicle, driven in fleets for route, tour in enumerate(driven, 1)]


def own_headings(instance: Instance, verdict: Verdict) -> list[str]:
    """The user's own columns that have a value at some stop."""
    visited = {visit.node.id for _, _, tour in numbered(verdict) for visit in tour.visits} | {*verdict.skipped}
    return list(dict.fromkeys(name for id_, cells in instance.notes.places.items() if id_ in visited for name in cells))


def beside(taken: list[str], headings: list[str]) -> list[str]:
    """The user's headers, so changed that none is one of ours."""
    return [f"{each} (own)" if each.casefold() in map(str.casefold, taken) else each for each in headings]


def stop_rows(instance: Instance, verdict: Verdict) -> list[list[Any]]:
    """With a header. A customer that no route visits gets a row at the end."""
    records = []
    for vehicle, route, tour in numbered(verdict):
        faults = tour.faults_by_stop()
        for stop, visit in enumerate(tour.visits):
            place = {"vehicle": vehicle, "route": route, "stop": stop, "vehicle_type": tour.fleet.id}
            records.append(
                place | _facts(visit, tour, instance.notes) | {"violation": "; ".join(faults.get(stop, [])) or None}
            )
    visited = {each["id"] for each in records}
    for missed in (each for each in instance.customers if each.id not in visited):
        why = {"violation": "not visited" if missed.skip_cost is None else None, "skip_cost": missed.skip_cost}
        records.append({"id": missed.id, "type": "customer", **why})
    header, own, cells = _header(instance, verdict), own_headings(instance, verdict), instance.notes.places
    rows = ([*map(each.get, header), *map(cells.get(str(each["id"]), {}).get, own)] for each in records)
    return [header + beside(header, own), *rows]


def _header(instance: Instance, verdict: Verdict) -> list[str]:
    applying = {
        ("vehicle_type",): any(fleet.id for fleet in all_types(instance)),
        ("picked_up",): any(customer.pickup for customer in instance.customers),
        tuple(charged_at([]).columns): has_real_charging(instance),
        ("arrival_time", "departure_time"): instance.notes.clock is not None,
        ("ready", "due"): any(windows_of(node) != [(0, math.inf)] for node in instance.nodes),
        ("volume",): any(customer.volume for customer in instance.customers),
        ("queue",): any(station.plugs for station in instance.stations),
        ("break",): any(fleet.break_after is not None for fleet in all_types(instance)),
        ("skip_cost",): bool(verdict.skipped),
        ("violation",): not verdict.feasible,
    }
    return [*_PLACE, *_FIGURES, *(name for names, applies in applying.items() if applies for name in names)]


def _facts(visit: Visit, tour: Tour, notes: Notes) -> dict[str, Any]:
    node = visit.node
    facts: dict[str, Any] = {"id": node.id, "type": node.kind, "picked_up": getattr(node, "pickup", 0.0)}
    facts |= {name: round(figure, 9) for name in _FIGURES if (figure := getattr(visit, name)) is not None}
    facts |= {f"{name}_time": notes.moment(round(facts[name])) for name in ("arrival", "departure")}
    facts |= {"volume": getattr(node, "volume", None), "break": tour.fleet.break_time if visit.rests else None}
    facts["queue"] = round(visit.start - visit.arrival, 9) if isinstance(node, Station) else None
    ready, due = next((each for each in windows_of(node) if each[1] == visit.due), windows_of(node)[0])
    for name, time in (("ready", ready or None), ("due", due if due < math.inf else None)):
        facts[name] = notes.moment(time) if notes.clock and time is not None else time
    return facts | charged_at([visit]).columns
