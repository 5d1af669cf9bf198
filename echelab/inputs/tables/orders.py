"""The rows of one day as its places: with one stop for a shop's order lines, and an id of its own for each."""

import dataclasses
import datetime
import itertools
from collections import defaultdict
from typing import Any

from echelab._base.errors import InputError
from echelab.inputs.tables.grid import distinct
from echelab.inputs.tables.nodes import Place
from echelab.inputs.tables.remarks import Remarks
from echelab.inputs.tables.sheets import text_of
from echelab.inputs.units import Measure
from echelab.model.notes import DrivenRoute

_SUMMED = ("demand", "pickup", "volume", "service", "skip_cost")


def dates_of(places: list[Place]) -> list[datetime.date]:
    return sorted({place.date for place in places if place.date and place.kind == "customers"})


def places_on(date: datetime.date | None, rows: list[Place], remarks: Remarks) -> list[Place]:
    """Copies of the rows of that date, and of those with no date."""
    places: list[Place] = []
    by_id: dict[tuple[str, str], list[Place]] = defaultdict(list)
    for row in (each for each in rows if each.date in (None, date)):
        place = dataclasses.replace(row, fields=dict(row.fields), unused=dict(row.unused))
        twins = by_id[place.kind, place.fields["id"]] if "id" in place.fields else []
        if twins and place.kind != "stations" and not place.is_named and _position(place) != _position(twins[0]):
            raise InputError(f"{place.line}: the id '{place.fields['id']}' is already used on {twins[0].line}")
        if not any(_add_line(twin, place) for twin in twins):
            twins.append(place)
            places.append(place)
    _make_ids_distinct(places, remarks)
    return places


def driven_routes(places: dict[str, Place]) -> tuple[DrivenRoute, ...]:
    """The routes under the columns van and stop, from the places by their ids."""
    vans: dict[str, list[tuple[Place, str]]] = defaultdict(list)
    for id_, place in places.items():
        if ("van" in place.delivery) != (place.delivery.get("sequence") is not None):
            raise InputError(f"{place.line}: a van and the number of its stop go together, and one of them is missing")
        if "van" in place.delivery:
            vans[place.delivery["van"]].append((place, id_))
    routes = []
    for van, stops in vans.items():
        labels = list(dict.fromkeys(place.delivery.get("trip", "") for place, _ in stops))
        if all(label.isdigit() for label in labels):
            labels.sort(key=int)
        trips = [
            _in_order(van, [each for each in stops if each[0].delivery.get("trip", "") == label]) for label in labels
        ]
        types = sorted({place.delivery["van_type"] for place, _ in stops if "van_type" in place.delivery})
        if len(types) > 1:
            raise InputError(f"'{van}' has both the type '{types[0]}' and '{types[1]}'")
        routes.append(DrivenRoute(van=van, vehicle=types[0] if types else None, trips=tuple(trips)))
    return tuple(routes)


def _in_order(van: str, stops: list[tuple[Place, str]]) -> tuple[str, ...]:
    stops.sort(key=lambda stop: stop[0].delivery["sequence"])
    for (one, _), (other, _) in itertools.pairwise(stops):
        if one.delivery["sequence"] == other.delivery["sequence"] and _position(one) != _position(other):
            raise InputError(
                f"{other.line}: '{van}' has the same number for its stop on {one.line}. Add a column trip if it "
                "reloaded"
            )
    return tuple(id_ for _, id_ in stops)


def _position(place: Place) -> tuple[Any, Any]:
    return place.fields.get("x"), place.fields.get("y")


def _add_line(stop: Place, line: Place) -> bool:
    """Add an order line's load and service to a stop, if they agree in all else."""
    fixed = [{key: value for key, value in each.fields.items() if key not in _SUMMED} for each in (stop, line)]
    if stop.kind != "customers" or fixed[0] != fixed[1] or stop.delivery != line.delivery:
        return False
    if ("skip_cost" in stop.fields) != ("skip_cost" in line.fields):
        return False
    sums = {key: _sum(stop.fields.get(key), line.fields[key]) for key in _SUMMED if key in line.fields}
    if None in sums.values():
        return False
    stop.fields |= sums
    for heading, cell in line.unused.items():
        if stop.unused.setdefault(heading, cell) != cell:
            stop.unused[heading] = f"{text_of(stop.unused[heading])}, {text_of(cell)}"
    return True


def _sum(one: Any, other: Any) -> Any:
    """`None` if they are written in different ways."""
    if one is None:
        return other
    if isinstance(one, Measure) and isinstance(other, Measure) and one.unit == other.unit:
        return Measure(one.value + other.value, one.unit)
    return one + other if isinstance(one, int | float) and isinstance(other, int | float) else None


def _make_ids_distinct(places: list[Place], remarks: Remarks) -> None:
    """Names may repeat, and lists of different kinds often count from 1 each. Customers keep their ids."""
    taken: set[str] = set()
    for kind in ("customers", "satellites", "depots", "stations", "candidates"):
        named = [place.fields for place in places if place.kind == kind and "id" in place.fields]
        wanted = [f"{kind.removesuffix('s')} {each['id']}" if each["id"] in taken else each["id"] for each in named]
        changed = [pair for pair in zip(named, distinct(wanted, "{} ({})"), strict=True) if pair[0]["id"] != pair[1]]
        if changed:
            more = f", and likewise {len(changed) - 1:,} more" if len(changed) > 1 else ""
            old, new = changed[0][0]["id"], changed[0][1]
            remarks.used("", f"another place has the id '{old}', so one of the {kind} is called '{new}'{more}")
        for fields, id_ in changed:
            fields["id"] = id_
        taken |= {each["id"] for each in named}
