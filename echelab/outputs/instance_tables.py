"""An instance as tables that read back as the same instance, with times and units as people write them."""

import datetime
import functools
import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from echelab._base.errors import InputError
from echelab.inputs.draft import PLACES, Draft
from echelab.inputs.needs import named_types, needs_of
from echelab.inputs.settling import settle_units
from echelab.inputs.tables.columns import field_named
from echelab.inputs.tables.names import PLACE_FIELD, VEHICLE_FIELD
from echelab.inputs.tables.unread import rule_in, several_plans_in, slip_for
from echelab.inputs.units import KIND_OF, MOMENTS, VOLUMES, Kind, written
from echelab.model.fleets import Fleet
from echelab.model.instance import ECHELONS, Instance, all_types, native
from echelab.model.nodes import Customer, Home, Station
from echelab.model.notes import DAY, ISO, Columns, Notes, clock_text

Rows = list[list[Any]]
_NODE_COLUMNS = ["type", "id", "x", "y", "lat", "lon", "demand", "ready", "due", "service", "capacity"]
_UNIT_KEYS: dict[Kind | None, Any] = {Kind.TIME: "time", Kind.LENGTH: "length", Kind.LOAD: "load"}
_LOADS = ("demand", "pickup", "capacity", "volume")


def tables_of(instance: Instance) -> dict[str, Rows]:
    """By the names of their sheets. `settings` has the rest."""
    tables = {"nodes": _node_table(instance)}
    if _lists_types(instance):
        tables["vehicles"] = _vehicle_table(instance)
    ids, units = [node.id for node in instance.nodes], {} if _hides_units(instance) else instance.notes.units
    for key, noun, unit in (("matrix", "distance", units.get("length")), ("durations", "duration", units.get("time"))):
        matrix = getattr(instance.distance, key)
        rules = [instance.distance_of(fleet) for fleet in all_types(instance)]
        if any(getattr(rule, key) != matrix for rule in rules if rule.matrix is not None):
            raise InputError("tables hold one distance matrix, and here a fleet has its own; convert to .json")
        if matrix is not None:
            rows = (
                [id_, *("inf" if each is None else each for each in row)]
                for id_, row in zip(ids, matrix.to_lists(), strict=True)
            )
            tables[key] = [[f"{noun} ({unit})" if unit else "", *ids], *rows]
    return tables


def settings(instance: Instance) -> dict[str, Any]:
    """Every field that is in no table, by its dotted name."""
    data = {
        key: value
        for key, value in native(instance).items()
        if key not in ("format", "name", "depot", *PLACES, *ECHELONS)
    }
    if instance.geographic:  # lat and lon alone would mean haversine
        data.setdefault("distance", {}).setdefault("metric", "euclidean")
    fields = dict(_flattened(data))
    for key, fleet in () if _lists_types(instance) else zip(ECHELONS, all_types(instance), strict=True):
        fields |= {f"{key}.{name}": value for name, value in _fields_of(instance, fleet).items()}
    return fields


def _lists_types(instance: Instance) -> bool:
    return (
        len(all_types(instance)) > 2 or any(each.homes for each in all_types(instance)) or bool(instance.notes.vehicles)
    )


def _fields_of(instance: Instance, fleet: Fleet) -> dict[str, Any]:
    data, notes = fleet.model_dump(exclude_defaults=True, exclude={"distance"}), instance.notes
    needs = needs_of(instance) if _has_real_units(notes) else {}
    if fleet.distance is not None:  # a setting changes the instance's distance, so it needs every field
        data["distance"] = fleet.distance.model_dump(exclude={"matrix", "durations"})
    if fleet.battery is not None:
        data["battery"].setdefault("capacity", None)
        if "energy" in notes.units:
            data["battery"].setdefault("reserve", 0.0)
    lacking = {need.removeprefix(f"{name}.") for name, each in named_types(instance) if each is fleet for need in needs}
    defaults = {"speed": 1.0, "battery.consumption": 1.0, "battery.power": None, "break_time": 0.0, "break_after": None}
    fields = dict(_flattened(data)) | {name: value for name, value in defaults.items() if name in lacking}
    return {
        name: _moment(value, notes) if name in MOMENTS else _cell(name, value, notes) for name, value in fields.items()
    }


def _vehicle_table(instance: Instance) -> Rows:
    fleets = [("truck", each) for each in instance.truck_types if instance.depots] + [
        ("van", each) for each in instance.van_types
    ]
    records = [
        {"id": fleet.id, "echelon": echelon, "count": "unlimited", "capacity": "unlimited", "cost_per_distance": 1}
        | ({"cost_per_time": 0} if any(each.cost_per_time for _, each in fleets) else {})
        | ({"max_volume": "unlimited"} if any(each.max_volume for _, each in fleets) else {})
        | {name: "unlimited" if value is None else value for name, value in _fields_of(instance, fleet).items()}
        for echelon, fleet in fleets
    ]
    return _with_unused(
        records,
        list(dict.fromkeys(name for each in records for name in each)),
        {},
        instance.notes.vehicles,
        VEHICLE_FIELD,
    )


def _node_table(instance: Instance) -> Rows:
    axes, notes = {"x": "lon", "y": "lat"} if instance.is_geographic else {}, instance.notes
    records = [
        {"type": node.kind, "id": node.id}
        | {
            axes.get(name, name): value if name in _LOADS else _cell(name, value, notes)
            for name, value in node.model_dump(exclude_defaults=True).items()
        }
        for node in instance.nodes
    ]
    if notes.clock:
        records = _with_clock_times(records, notes)
    defaults = [
        ("power", "unlimited", Station),
        ("plugs", "unlimited", Station),
        ("cost_per_energy", 0, Station | Home),
        ("volume", 0, Customer),
    ]
    for name, default, kinds in defaults:
        if any(name in each for each in records):
            records = [
                {name: default} | each if isinstance(node, kinds) else each
                for each, node in zip(records, instance.nodes, strict=True)
            ]
    if any("windows" in each for each in records):
        records = list(map(_with_one_column_of_times, records))
    driven = {
        id_: {"van": route.van, "trip": trip, "stop": stop} | ({"van type": route.vehicle} if route.vehicle else {})
        for route in notes.driven
        for trip, ids in enumerate(route.trips, 1)
        for stop, id_ in enumerate(ids, 1)
    }
    for each in records:
        each |= driven.get(each["id"], {})
        each["type"] = "candidate" if each.pop("candidate", False) else each["type"]
    names = dict.fromkeys([*_NODE_COLUMNS, *(name for each in records for name in each)])
    columns = [name for name in names if name == "demand" or any(name in each for each in records)]
    units = {name: notes.units.get(_UNIT_KEYS.get(KIND_OF.get(name))) for name in columns}  # type: ignore[arg-type]
    units["volume"] = notes.units.get("volume")
    headings = {name: f"{name} ({unit})" for name, unit in units.items() if unit not in (None, "min", "km")}
    if _hides_units(instance):
        headings = {name: heading for name, heading in headings.items() if KIND_OF[name] == Kind.LOAD}
    return _with_unused(records, columns, headings, notes.places, PLACE_FIELD)


def _with_one_column_of_times(record: dict[str, Any]) -> dict[str, Any]:
    """A table has either ready and due, or windows."""
    rest = {key: value for key, value in record.items() if key not in ("ready", "due", "windows")}
    if "windows" not in record and "ready" not in record and "due" not in record:
        return rest
    windows = record.get("windows") or [[record.get("ready"), record.get("due")]]
    is_plain = all(isinstance(time, str) for window in windows for time in window)
    if is_plain and ("windows" not in record or len(windows) > 1):
        return rest | {"windows": "; ".join(f"{ready} - {due}" for ready, due in windows)}
    return rest | {"windows": json.dumps(windows if "windows" in record else windows[0])}


def _with_unused(
    records: list[dict[str, Any]], columns: list[str], headings: dict[str, str], unused: Columns, names: dict[str, str]
) -> Rows:
    """A column that was not used must not count when it is read back, so one that might is marked as a note."""

    def marked(heading: str) -> str:
        cells = [each[heading] for each in unused.values() if heading in each]
        has_meaning = field_named(heading, names) not in (None, "name") or slip_for(heading, names)
        may_count = has_meaning or rule_in(heading, cells, Kind) or several_plans_in(heading, cells)
        return f"note: {heading}" if may_count and not heading.startswith("note: ") else heading

    own = list(dict.fromkeys(heading for each in records for heading in unused.get(each["id"], {})))
    header = [*(headings.get(name, name) for name in columns), *map(marked, own)]
    return [header, *([*map(each.get, columns), *map(unused.get(each["id"], {}).get, own)] for each in records)]


def _with_clock_times(records: list[dict[str, Any]], notes: Notes) -> list[dict[str, Any]]:
    """In the first form that reads back as the same times."""

    def with_date(layout: str, time: float) -> str:
        assert notes.first_day is not None
        day = notes.first_day + datetime.timedelta(time // DAY)
        return f"{day.strftime(layout)} {clock_text(time % DAY, notes.clock == '12h')}"

    layouts = (notes.date_layout, ISO) if notes.first_day else ()
    forms: list[Callable[[float], str]] = [functools.partial(with_date, layout) for layout in layouts]
    forms += [lambda time: clock_text(time if time <= DAY else time % DAY, notes.clock == "12h"), clock_text]
    for form in forms:
        typed = [each | {key: form(each[key]) for key in MOMENTS if 0 <= each.get(key, -1) < 1e5} for each in records]
        read = Draft.from_native({kind: [each for each in typed if f"{each['type']}s" == kind] for kind in PLACES})
        try:
            settle_units(read)
        except ValueError:
            continue
        pairs = list(zip(records, read.nodes, strict=True))
        if all(abs(each[key] - back[key]) < 1 for each, back in pairs for key in MOMENTS if key in each):
            return [
                text | {key: each[key] for key in MOMENTS if each.get(key) != back.get(key)}
                for text, (each, back) in zip(typed, pairs, strict=True)
            ]
    return records


def _cell(name: str, value: Any, notes: Notes) -> Any:
    """It reads back as exactly this value."""
    kind, units = KIND_OF.get(name), notes.units
    if isinstance(value, tuple) and kind == Kind.POWER:
        return "[" + ", ".join(f"[{share!r}, {_cell(name, rate, notes)}]" for share, rate in value) + "]"
    if name == "windows":
        return [[_moment(time, notes) for time in window] for window in value]
    if isinstance(value, tuple):
        simple = not any(re.search(r"[,;|\n\[]|^(all|any|\*|-|n/?a)$", each, re.IGNORECASE) for each in value)
        return ", ".join(value) if simple else json.dumps(value, ensure_ascii=False)
    if kind is None or not isinstance(value, float):
        return value
    if kind == Kind.LOAD and (unit := units.get("volume" if name in VOLUMES else "load")):
        return f"{value!r} {unit}".replace(".0 ", " ")
    if not _has_real_units(notes):
        return value
    choices = {Kind.SPEED: ["km/h", "mph"], Kind.WAGE: ["/h"], Kind.POWER: ["kW"]}
    if "energy" in units:
        choices |= {Kind.ENERGY: ["kWh"], Kind.CONSUMPTION: ["kWh/100km", "kWh/km"]}
    if name in ("max_duration", "break_after"):
        choices[Kind.TIME] = ["h" if value % 15 == 0 else "min"]
    return written(value, kind, *choices.get(kind, []))


def _moment(time: float | None, notes: Notes) -> str | float | None:
    """Of a type, or of one of several windows. Hours go on beyond 24."""
    is_whole = time is not None and time == round(time) < 1e5
    return clock_text(time) if time is not None and is_whole and notes.clock else time


def _has_real_units(notes: Notes) -> bool:
    """Whether it counts in kilometres, minutes and kWh."""
    stated = {unit for kind, unit in notes.units.items() if kind not in ("load", "volume")}
    return bool(stated) and stated <= {"km", "min", "kWh"}


def _hides_units(instance: Instance) -> bool:
    """Whether it has rates in other units, such as hours. Beside a header's unit, they would get the usual ones."""
    has_rates = any(
        each.speed != 1 or each.cost_per_time or each.max_duration or each.battery for each in all_types(instance)
    )
    return has_rates and not _has_real_units(instance.notes)


def _flattened(data: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif key not in ("matrix", "durations"):
            yield f"{prefix}{key}", value
