"""Change an instance's fields by their dotted names, for `--set` and `vary`."""

import copy
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from echelab._base.errors import InputError, located, suggest
from echelab._base.schema import models_in, validate
from echelab.instances.stations import street_stations, with_station_count
from echelab.model.instance import Instance

STATION_COUNT = "stations.count"


@dataclass(frozen=True)
class Times:
    """A multiple of the field's own value."""

    factor: float


def change(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    """A changed copy. A field of a list of nodes is set on every node."""
    return build(instance.model_dump(mode="json"), changes) if changes else instance


def build(data: dict[str, Any], changes: Mapping[str, Any]) -> Instance:
    """An instance from native data, which is changed in place first, and need only be valid afterwards."""
    had_trucks = data.get("first_echelon") != "none" and data.get("depot") is not None
    for name, value in sorted(changes.items(), key=lambda change: not change[0].startswith("distance")):
        require_field(name)
        with located(name):
            if name != STATION_COUNT:
                _assign(data, name.split("."), copy.deepcopy(value), data.get("distance"))
    if had_trucks and changes.get("first_echelon") == "none":
        instance = _without_first_echelon(validate(Instance, data | {"first_echelon": "split"}))
    else:
        instance = validate(Instance, data)
    if STATION_COUNT in changes:
        with located(STATION_COUNT):
            count = changes[STATION_COUNT]
            if isinstance(count, Times):
                count = round(count.factor * len(street_stations(instance)))
            return with_station_count(instance, count)
    return instance


def draws_stations(changes: Mapping[str, Any], before: Instance, after: Instance) -> bool:
    """Whether these changes added stations at random."""
    return STATION_COUNT in changes and len(after.stations) > len(before.stations)


def field_values(instance: Instance, name: str) -> list[Any]:
    """The value of a field, or its value on each node."""
    if name == STATION_COUNT:
        return [len(street_stations(instance))]
    values: list[Any] = [instance]
    for key in name.split("."):
        found = [getattr(value, key, None) for value in values]
        values = [each for value in found for each in (value if isinstance(value, tuple) else [value])]
    return values


def require_field(name: str) -> None:
    if name not in _FIELDS:
        raise InputError(f"there is no field '{name}' ({suggest(name, _FIELDS)})")


def _field_names(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield name
        for inner in models_in(field.annotation):
            yield from (f"{name}.{each}" for each in _field_names(inner))


_FIELDS = [*_field_names(Instance), STATION_COUNT]


def _assign(data: Any, path: list[str], value: Any, distance: Any) -> None:
    key, *rest = path
    if isinstance(data, list):
        for node in data:
            _assign(node, path, value, distance)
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
        data[key] = round(scaled) if key in ("count", "max_vehicles") else scaled
    else:
        raise InputError("'times' needs a number to multiply, and this instance has none there")


def _without_first_echelon(instance: Instance) -> Instance:
    data: dict[str, Any] = instance.model_dump(mode="json") | {"first_echelon": "none", "depot": None, "trucks": {}}
    for distance in (data["distance"], data["vans"]["distance"]):
        if distance and distance["matrix"]:
            distance["matrix"] = [row[1:] for row in distance["matrix"][1:]]
    return validate(Instance, data)
