"""Change an instance's fields by their dotted names, for `--set` and `vary`."""

import copy
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from echelab._base.errors import InputError, located, suggest
from echelab._base.schema import fields_of, models_in
from echelab.inputs.closing import served_by_closing
from echelab.inputs.draft import Draft, Fields
from echelab.inputs.needs import needs_of, require_effect, require_kwh, require_stated, stated_in
from echelab.inputs.on_roads import doubts_after, keep_top_speeds, off_streets, on_streets
from echelab.inputs.settling import settled
from echelab.inputs.stations import CHARGER_FIELDS, street_stations, with_station_count
from echelab.inputs.table_defaults import with_home_prices, with_usual_reserves
from echelab.inputs.unusual import doubted_changes, refuse
from echelab.model.instance import ECHELONS, MATRICES, Instance, with_nodes

STATION_COUNT, STATION_POWER, STATION_PLUGS = "stations.count", "stations.power", "stations.plugs"
WHOLE_NUMBERS = ("count", "max_vehicles", "max_trips", "max_new_stations", "decimals", "plugs")
_ATTRIBUTES = {"depot": "depots", "trucks": "truck_types", "vans": "van_types"}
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
    draft = Draft.from_instance(instance, defaults=True)
    if (streets := instance.notes.streets) is None:
        if any(name.startswith("distance") for name in changes):
            _leave_out_inherited(draft)
        changed = build(draft, changes)
    else:
        off_streets(draft)
        for fleet in (fleet for fleet in draft.types if fleet["speed"] == 1):
            del fleet["speed"]
        changed = on_streets(keep_top_speeds(build(draft, changes), draft), streets)
        refuse(doubts_after(instance, changed, streets), instance.notes.trusted)
        require_kwh(instance, changed, changes)
    require_effect(changed, (), changes)
    if instance.notes.from_table:
        whole = Draft.from_native({key: changes[key] for key in ECHELONS if key in changes})
        require_stated(changed, {*needs_of(instance), *changes, *stated_in(whole)})
    refuse(doubted_changes(changed, changes), instance.notes.trusted)
    return changed


def _leave_out_inherited(draft: Draft) -> None:
    """A type that has only a scale or a rounding of its own follows the instance's distances when those change."""
    shared, *others = draft.distances
    for own in others:
        if (own["metric"], own.get("matrix")) == (shared["metric"], shared.get("matrix")):
            for key in ("metric", *MATRICES):
                if own.get(key) == shared.get(key):
                    own.pop(key, None)


def build(draft: Draft, changes: Mapping[str, Any]) -> Instance:
    """Change a draft in place, and settle it. It need only be valid afterwards."""
    had_trucks = draft.others.get("first_echelon") != "none" and bool(draft.depots)
    for name in sorted(
        changes, key=lambda name: (not name.startswith("distance"), name.endswith(".reserve"), name not in _FIELDS)
    ):
        if name != STATION_COUNT:
            _apply(draft, name, copy.deepcopy(changes[name]))
    if had_trucks and draft.depots and changes.get("first_echelon") == "none":
        draft.others["first_echelon"] = "split"  # for the matrices, which still have the depots
        draft.trucks = [{}]
        instance = with_nodes(settled(draft), depots=()).model_copy(update={"first_echelon": "none"})
    else:
        instance = settled(draft)
    instance = with_usual_reserves(served_by_closing(instance, changes), draft)
    instance = with_home_prices(instance, changes, charger_changes(changes).get("stations.cost_per_energy"))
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


def count_apart(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """All but the number of stations, and then what it takes to draw those."""
    count = {STATION_COUNT: changes[STATION_COUNT]} | charger_changes(changes) if STATION_COUNT in changes else {}
    return {name: value for name, value in changes.items() if name != STATION_COUNT}, count


def charger_changes(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Those that give every station its power, its price or its plugs, and so also any that is drawn."""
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
    for key in (first, *rest):
        found = [getattr(value, _ATTRIBUTES.get(key, key), None) for value in values]
        if key == "windows":
            return found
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


def _apply(draft: Draft, name: str, value: Any) -> None:
    (key, *rest), type_id = _parsed(name)
    if (
        rest == ["battery", "reserve"]
        and type_id is None
        and not any(each.get("battery") for each in getattr(draft, key))
    ):
        return  # it would make a battery of nothing but a reserve
    if not rest and not isinstance(value, Times):
        draft.put(key, value)
        return
    if key in ("depot", "depots") and not draft.depots:
        draft.put("depot", {})
    with located(name):
        if not rest:
            _assign(draft.others, [key], value, draft.distance)
        elif type_id is None:
            _assign(getattr(draft, "depots" if key == "depot" else key), rest, value, draft.distance)
        else:
            _assign(_type_in(getattr(draft, key), key, type_id), rest, value, draft.distance)


def _type_in(types: list[Fields], echelon: str, id_: str) -> Fields:
    named = {str(each["id"]): each for each in types if each.get("id") is not None}
    if id_ not in named:
        hint = suggest(id_, [*named, "battery", "distance"])
        raise InputError(f"'{id_}' is neither a type nor a field of {echelon} ({hint})")
    return named[id_]


def _field_names(model: type[BaseModel]) -> Iterator[str]:
    for name, field in fields_of(model).items():
        yield name
        for inner in dict.fromkeys(models_in(field.annotation)):
            yield from (f"{name}.{each}" for each in _field_names(inner))


_FIELDS = [*(name for name in _field_names(Instance) if not name.startswith("notes")), STATION_COUNT]
_FIELDS += [name.replace("depots", "depot") for name in _FIELDS if name.startswith("depots")]


def _assign(data: Any, path: list[str], value: Any, distance: Fields) -> None:
    key, *rest = path
    if isinstance(data, list):
        electric = [each for each in data if key == "battery" and rest and each.get("battery") is not None]
        for entry in electric or data:
            _assign(entry, path, copy.deepcopy(value), distance)
    elif not isinstance(data, dict):
        raise InputError(f"it belongs to {reprlib.repr(data)}, which has no fields")
    elif rest:
        if data.get(key) is None:
            data[key] = dict(distance) if key == "distance" else {}
        _assign(data[key], rest, value, distance)
    elif not isinstance(value, Times):
        data[key] = value
        if key == "windows":
            data |= {"ready": 0, "due": None}
    elif type(data.get(key)) in (int, float):
        scaled = data[key] * value.factor
        data[key] = round(scaled) if key in WHOLE_NUMBERS else scaled
    elif key == "power" and isinstance(data.get(key), list | tuple):
        data[key] = [[share, rate * value.factor] for share, rate in data[key]]
    else:
        raise InputError("'times' needs a number to multiply, and this instance has none there")
