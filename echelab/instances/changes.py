"""Change an instance's fields by their dotted names, for `--set` and `vary`."""

import copy
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from echelab._base.errors import InputError, located, suggest
from echelab._base.schema import fields_of, models_in, validate
from echelab.instances.closing import served_by_closing
from echelab.instances.doubts import doubted_changes, refuse
from echelab.instances.needs import needs_of, require_effect, require_stated, stated_in
from echelab.instances.on_roads import keep_top_speeds, off_streets, on_streets
from echelab.instances.stations import CHARGER_FIELDS, street_stations, with_station_count
from echelab.model.instance import ECHELONS, Instance, keep_rows, to_change, types_in

STATION_COUNT, STATION_POWER = "stations.count", "stations.power"
_CHARGER_NAMES = [f"stations.{field}" for field in CHARGER_FIELDS]


@dataclass(frozen=True)
class Times:
    """A multiple of the field's own value."""

    factor: float


def change(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    """A changed copy. A field of a list is set on every node or type, unless its name has the id of one type.

    Where some types have a battery, a field of the battery leaves the others without one.
    """
    if not changes:
        return instance
    data = to_change(instance, defaults=True)
    if (streets := instance.notes.streets) is None:
        changed = build(data, changes)
    else:
        off_streets(data)
        for fleet in (fleet for fleet in types_in(data) if fleet["speed"] == 1):
            del fleet["speed"]
        changed = on_streets(keep_top_speeds(build(data, changes), data), streets)
    require_effect(changed, (), changes)
    if instance.notes.from_table:
        require_stated(
            changed, {*needs_of(instance), *changes, *stated_in({key: changes.get(key) for key in ECHELONS})}
        )
    refuse(doubted_changes(changed, changes), instance.notes.trusted)
    return changed


def build(data: dict[str, Any], changes: Mapping[str, Any]) -> Instance:
    """An instance from native data, which is changed in place first, and need only be valid afterwards."""
    had_trucks = data.get("first_echelon") != "none" and has_depot(data)
    changes = {name: value for name, value in changes.items() if not _says_what_holds(name, value)}
    for name in sorted(changes, key=lambda name: (not name.startswith("distance"), name not in _FIELDS)):
        path, type_id = _parsed(name)
        if path[0] == "stations" and data.get("stations") is None:
            data["stations"] = []
        with located(name):
            if type_id is not None:
                _assign(_type_in(data, path[0], type_id), path[1:], copy.deepcopy(changes[name]), data.get("distance"))
            elif name != STATION_COUNT:
                _assign(data, _depots_as_written(data, path), copy.deepcopy(changes[name]), data.get("distance"))
    if had_trucks and changes.get("first_echelon") == "none":
        instance = _without_first_echelon(validate(Instance, data | {"first_echelon": "split"}))
    else:
        instance = validate(Instance, data)
    instance = served_by_closing(instance, changes)
    if STATION_COUNT in changes:
        with located(STATION_COUNT):
            count = changes[STATION_COUNT]
            if isinstance(count, Times):
                count = round(count.factor * len(street_stations(instance)))
            multiples = (name for name in _CHARGER_NAMES if isinstance(changes.get(name), Times))
            if count and not instance.stations and (multiple := next(multiples, None)):
                raise InputError(f"'times' needs a number to multiply, and no station is listed to have {multiple}")
            given = {name.removeprefix("stations."): value for name, value in charger_changes(changes).items()}
            return with_station_count(instance, count, given)
    return instance


def _says_what_holds(name: str, value: Any) -> bool:
    """No battery keeps a reserve, and energy at home has no price. So 0 is the only value of either."""
    is_free = name in ("depot.cost_per_energy", "depots.cost_per_energy", "satellites.cost_per_energy")
    return value == 0 and (is_free or name.endswith(".battery.reserve"))


def has_depot(data: Mapping[str, Any]) -> bool:
    return data.get("depot") is not None or bool(data.get("depots"))


def count_apart(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """All but the number of stations, and then what it takes to draw those."""
    count = {STATION_COUNT: changes[STATION_COUNT]} | charger_changes(changes) if STATION_COUNT in changes else {}
    return {name: value for name, value in changes.items() if name != STATION_COUNT}, count


def charger_changes(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Those that give every station its power or its price, and so also any that is drawn."""
    return {name: changes[name] for name in _CHARGER_NAMES if name in changes and not isinstance(changes[name], Times)}


def draws_stations(changes: Mapping[str, Any], before: Instance, after: Instance) -> bool:
    """Whether these changes added stations at random."""
    return STATION_COUNT in changes and len(after.stations) > len(before.stations)


def field_values(instance: Instance, name: str) -> list[Any]:
    """The value of a field, or its value on each node or type. A power with steps counts as the highest of them."""
    if name == STATION_COUNT:
        return [len(street_stations(instance))]
    (first, *rest), type_id = _parsed(name)
    values: list[Any] = [instance]
    for key in ("depots" if first == "depot" else first, *rest):
        found = [getattr(value, key, None) for value in values]
        if key == "power":
            return [max(rate for _, rate in each) if isinstance(each, tuple) else each for each in found]
        values = [each for value in found for each in (value if isinstance(value, tuple) else [value])]
        if key == first and type_id is not None:
            values = [each for each in values if each.id == type_id]
        if key == first and rest[:-1] == ["battery"]:
            values = [each for each in values if getattr(each, "battery", None)] or values
    return values


def require_field(name: str) -> None:
    _parsed(name)


def _parsed(name: str) -> tuple[list[str], str | None]:
    """The keys that lead to a field, and the id of the type if the name has one. That id may have dots of its own."""
    first, *rest = name.split(".")
    if name in _FIELDS:
        return [first, *rest], None
    for words in range(1, len(rest)):
        if first in ECHELONS and ".".join([first, *rest[words:]]) in _FIELDS:
            return [first, *rest[words:]], ".".join(rest[:words])
    raise InputError(f"there is no field '{name}' ({suggest(name, _FIELDS)})")


def _type_in(data: dict[str, Any], echelon: str, id_: str) -> dict[str, Any]:
    types = {str(each["id"]): each for each in types_in({echelon: data.get(echelon)}) if each.get("id") is not None}
    if id_ not in types:
        raise InputError(
            f"'{id_}' is neither a type nor a field of {echelon} ({suggest(id_, [*types, 'battery', 'distance'])})"
        )
    return types[id_]


def _depots_as_written(data: dict[str, Any], path: list[str]) -> list[str]:
    """`depot` and `depots` name the same nodes, so giving one of them anew takes the other away."""
    if path[0] not in ("depot", "depots"):
        return path
    if len(path) > 1:
        return ["depots" if data.get("depots") else "depot", *path[1:]]
    data.pop("depots" if path == ["depot"] else "depot", None)
    return path


def _field_names(model: type[BaseModel]) -> Iterator[str]:
    for name, field in fields_of(model).items():
        yield name
        for inner in dict.fromkeys(models_in(field.annotation)):
            yield from (f"{name}.{each}" for each in _field_names(inner))


_FIELDS = [*(name for name in _field_names(Instance) if not name.startswith("notes")), STATION_COUNT]


def _assign(data: Any, path: list[str], value: Any, distance: Any) -> None:
    key, *rest = path
    if isinstance(data, list):
        electric = [each for each in data if key == "battery" and rest and _has_battery(each)]
        for entry in electric or data:
            _assign(entry, path, copy.deepcopy(value), distance)
    elif not isinstance(data, dict):
        raise InputError(f"it belongs to {reprlib.repr(data)}, which has no fields")
    elif rest:
        if data.get(key) is None:
            data[key] = dict(distance) if key == "distance" and isinstance(distance, dict) else {}
        _assign(data[key], rest, value, distance)
    elif not isinstance(value, Times):
        data[key] = value
    elif type(data.get(key)) in (int, float):
        scaled = data[key] * value.factor
        data[key] = round(scaled) if key in ("count", "max_vehicles", "max_trips") else scaled
    elif key == "power" and isinstance(data.get(key), list):
        data[key] = [[share, rate * value.factor] for share, rate in data[key]]
    else:
        raise InputError("'times' needs a number to multiply, and this instance has none there")


def _has_battery(fleet: Any) -> bool:
    return isinstance(fleet, dict) and fleet.get("battery") is not None


def _without_first_echelon(instance: Instance) -> Instance:
    data = {key: value for key, value in to_change(instance).items() if key not in ("depot", "depots", "trucks")}
    data["first_echelon"] = "none"
    keep_rows(data, list(range(len(instance.depots), len(instance.nodes))))
    return validate(Instance, data)
