"""A solution with one row for each stop."""

from typing import Any

from echelab._base.schema import require_type
from echelab.instances.energy import charged_at, has_real_charging
from echelab.model.checker import Verdict, check, tours
from echelab.model.instance import Instance, all_types
from echelab.model.solution import Solution
from echelab.model.tour import Tour

_HEADINGS = [
    "vehicle",
    "route",
    "stop",
    "id",
    "type",
    "distance",
    "arrival",
    "departure",
    "delivered",
    "load",
    "charge",
]


def stops(instance: Instance, solution: Solution) -> Any:
    """The columns of `--out stops.csv`, as a `pyarrow.Table`."""
    import pyarrow

    require_type("instance", instance, Instance)
    header, *rows = stop_rows(instance, check(instance, solution))
    columns = [[row[place] for row in rows] for place in range(len(header))]
    for column in columns:
        if any(isinstance(each, str) for each in column):
            column[:] = [each if each is None or isinstance(each, str) else f"{each:.15g}" for each in column]
    figures = {name: pyarrow.float64() for name in _HEADINGS[5:]}
    arrays = [pyarrow.array(column, figures.get(name)) for name, column in zip(header, columns, strict=True)]
    return pyarrow.table(arrays, names=header)


def numbered(verdict: Verdict) -> list[tuple[str, int, Tour]]:
    """Each tour with `truck` or `van`, and its number among those."""
    fleets = zip(("truck", "van"), tours(verdict), strict=True)
    return [(vehicle, route, tour) for vehicle, driven in fleets for route, tour in enumerate(driven, 1)]


def own_headings(instance: Instance, verdict: Verdict) -> list[str]:
    """The user's own columns that have a value at some stop."""
    visited = {visit.node.id for _, _, tour in numbered(verdict) for visit in tour.visits}
    return list(dict.fromkeys(name for id_, cells in instance.notes.places.items() if id_ in visited for name in cells))


def beside(taken: list[str], headings: list[str]) -> list[str]:
    """The user's headers, so changed that none is one of ours."""
    return [f"{each} (own)" if each.casefold() in map(str.casefold, taken) else each for each in headings]


def stop_rows(instance: Instance, verdict: Verdict) -> list[list[Any]]:
    notes, own = instance.notes, own_headings(instance, verdict)
    typed = any(fleet.id for fleet in all_types(instance))
    collecting = any(customer.pickup for customer in instance.customers)
    charging, clocks = has_real_charging(instance), notes.clock is not None
    windows = any(getattr(node, "due", None) is not None or getattr(node, "ready", 0) for node in instance.nodes)
    header = _HEADINGS + ["vehicle_type"] * typed + ["picked_up"] * collecting + [*charged_at([]).columns] * charging
    header += ["arrival_time", "departure_time"] * clocks + ["ready", "due"] * windows
    header += [] if verdict.feasible else ["violation"]
    rows: list[list[Any]] = [header + beside(header, own)]
    for vehicle, route, tour in numbered(verdict):
        faults = tour.faults_by_stop()
        for stop, visit in enumerate(tour.visits):
            figures = (visit.distance, visit.arrival, visit.departure, visit.delivered, visit.load, visit.charge)
            rounded = [None if figure is None else round(figure, 9) for figure in figures]
            extras: list[Any] = [*[tour.fleet.id] * typed, *[getattr(visit.node, "pickup", 0.0)] * collecting]
            extras += [*charged_at([visit]).columns.values()] * charging
            extras += [notes.moment(round(time)) for time in (visit.arrival, visit.departure) if clocks]
            ends = [getattr(visit.node, "ready", None) or None, getattr(visit.node, "due", None)] * windows
            extras += [notes.moment(each) if clocks and each is not None else each for each in ends]
            extras += [] if verdict.feasible else ["; ".join(faults.get(stop, [])) or None]
            extras += map(notes.places.get(visit.node.id, {}).get, own)
            rows.append([vehicle, route, stop, visit.node.id, visit.node.kind, *rounded, *extras])
    visited = {row[3] for row in rows[1:]}
    for customer in (each for each in instance.customers if each.id not in visited):
        rows.append([{"id": customer.id, "type": "customer", "violation": "not visited"}.get(name) for name in rows[0]])
    return rows
