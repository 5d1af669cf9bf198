"""Settle what a value means only beside the others: the unit of a load or of a header, and the day of a time."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from echelab.model.clock import DAY, clock_minutes, dated, on_one_clock
from echelab.model.matrix import Matrix
from echelab.model.notes import Notes
from echelab.model.quantities import KIND_OF, MOMENTS
from echelab.model.units import Kind, Measure, converted, measure_in

_PLACES = ("customers", "satellites", "depot", "depots", "stations")
_BASES = {"time": Kind.TIME, "length": Kind.LENGTH, "energy": Kind.ENERGY}


class _Slot(NamedTuple):
    """A field that holds more than a bare number."""

    owner: dict[str, Any]
    key: str
    kind: Kind

    @property
    def value(self) -> Any:
        return self.owner[self.key]


def settled(data: dict[str, Any]) -> dict[str, Any]:
    """A copy of native data with those values as numbers, and with notes on what was stated.

    A `Measure` has a header's unit. What cannot be read is left for its field to refuse.
    """
    try:
        notes = Notes.model_validate(data.get("notes") or {})
    except ValueError:
        return data
    data = dict(data)
    groups = {key: _own_copies(data, key) for key in ("vans", "trucks", *_PLACES)}
    slots = list(_slots(data, groups))
    notes = _settle_days(groups, [slot for slot in slots if slot.key in MOMENTS], notes)
    geographic = data.get("geographic") is True or any(
        each.get("metric") == "haversine" for each in _own_copies(dict(data), "distance")
    )
    _leave_to_scale(data, slots)
    units: dict[str, str] = dict(notes.units.items())
    for name, kind in _BASES.items():
        fixed = (geographic or notes.clock is not None) and kind != Kind.ENERGY
        if unit := _settle_unit(groups, slots, kind, fixed, units.get(name)):
            units[name] = unit
    if unit := _settle_loads(groups, slots, units.get("load")):
        units["load"] = unit
    return data | {"notes": notes.model_copy(update={"units": units})}


def _own_copies(owner: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """Replace the mapping or the mappings under a key by copies, and return those."""
    if isinstance(given := owner.get(key), dict):
        owner[key] = dict(given)
        return [owner[key]]
    if not isinstance(given, list | tuple):
        return []
    owner[key] = [dict(each) if isinstance(each, dict) else each for each in given]
    return [each for each in owner[key] if isinstance(each, dict)]


def _slots(data: dict[str, Any], groups: dict[str, list[dict[str, Any]]]) -> Iterator[_Slot]:
    types = groups["vans"] + groups["trucks"]
    owners = [("", each) for group in groups.values() for each in group]
    owners += [("battery.", each) for fleet in types for each in _own_copies(fleet, "battery")]
    owners += [("", each) for holder in (data, *types) for each in _own_copies(holder, "distance")]
    for prefix, owner in owners:
        for key, value in owner.items():
            stated = isinstance(value, str | Measure) or (key == "power" and isinstance(value, list))
            if stated and (kind := KIND_OF.get(f"{prefix}{key}")):
                yield _Slot(owner, key, kind)


def _measure(value: Any, kind: Kind) -> Measure | None:
    """Of text with a unit, or of steps of which one has a unit."""
    if isinstance(value, list):
        return next(filter(None, (_measure(each, kind) for each in value)), None)
    with suppress(ValueError):
        if isinstance(value, str):
            clock = clock_minutes(value) if kind == Kind.TIME else None
            return measure_in(value, kind) if clock is None else Measure(clock, "min")
    return None


def _leave_to_scale(data: dict[str, Any], slots: list[_Slot]) -> None:
    """A scale such as 0.001 already converts a header's metres, and may add a detour."""
    scale = data["distance"].get("scale") if isinstance(data.get("distance"), dict) else None
    for slot in slots if isinstance(scale, int | float) else ():
        if slot.kind == Kind.LENGTH and isinstance(slot.value, Measure) and slot.value.unit != "km":
            factor = converted(Measure(1, slot.value.unit), Kind.LENGTH)
            if 0.99 <= scale / factor <= (3 if factor < 1 else 1.01):
                slot.owner[slot.key] = slot.value.value


def _settle_unit(
    groups: dict[str, list[dict[str, Any]]], slots: list[_Slot], base: Kind, fixed: bool, known: str | None
) -> str | None:
    """Headers keep their unit if they agree, and nothing else fixes it. A unit in a value fixes those that it has."""
    for slot in (slot for slot in slots if base in slot.kind.split("/")):
        if (measure := _measure(slot.value, slot.kind)) and measure.unit:
            if known not in (None, base):
                raise ValueError(f"this instance counts in {known}, so write {slot.key} with no unit")
            fixed = True
    headed = [slot for slot in slots if slot.kind == base and isinstance(slot.value, Measure)]
    stated = {slot.value.unit for slot in headed}
    unit = known or (base.value if fixed or len(stated) > 1 else next(iter(stated), None))
    if window := next((slot.value.unit for slot in headed if slot.key in MOMENTS and not fixed), None):
        for node, key in ((node, key) for name in _PLACES for node in groups[name] for key in MOMENTS):
            if type(node.get(key)) in (int, float):
                node[key] = converted(Measure(node[key], window), base, unit)
    for slot in headed:
        value, its_unit = slot.value
        if isinstance(value, Matrix):
            slot.owner[slot.key] = (
                value if its_unit == unit else Matrix(converted(Measure(value.array, its_unit), base, unit))
            )
        else:
            slot.owner[slot.key] = converted(slot.value, base, unit)
    return unit


def _settle_loads(groups: dict[str, list[dict[str, Any]]], slots: list[_Slot], known: str | None) -> str | None:
    """Loads count in the unit of the demands, or else of the vans. A bare number has that unit."""
    loads = [
        (slot, measure)
        for slot in sorted(slots, key=lambda slot: slot.key != "demand")
        if slot.kind in (Kind.LOAD, Kind.HANDLING)
        and (measure := slot.value if isinstance(slot.value, Measure) else _measure(slot.value, slot.kind))
    ]
    unit = known or next((measure.unit for slot, measure in loads if slot.kind == Kind.LOAD), None)
    if not known and len(stated := {measure.unit for slot, measure in loads if slot.key == "demand"}) > 1:
        for owner, key in itertools.product(itertools.chain(*groups.values()), ("demand", "pickup", "capacity")):
            if _has(owner, key) and owner[key]:
                whose = f" of '{owner['id']}'" if owner.get("id") else ""
                raise ValueError(f"demands are in {' and '.join(sorted(stated))}, so the {key}{whose} needs its unit")
    for slot, measure in loads:
        to = measure.unit if unit is None else "/" * (slot.kind == Kind.HANDLING) + unit
        slot.owner[slot.key] = converted(measure, slot.kind, to)
    return unit


def _settle_days(groups: dict[str, list[dict[str, Any]]], slots: list[_Slot], notes: Notes) -> Notes:
    dates, clocks, twelve_hours = [], set[tuple[int, str]](), False
    for slot in (slot for slot in slots if isinstance(slot.value, str)):
        twelve_hours |= slot.value.lower().replace(".", "").endswith(("am", "pm"))
        try:
            if date := dated(slot.value):
                dates.append((slot, date))
        except ValueError as error:
            raise ValueError(f"'{slot.owner.get('id')}': {slot.key}: {error}") from None
        with suppress(ValueError):
            if not date and (minutes := clock_minutes(slot.value)) is not None:
                slot.owner[slot.key] = minutes
                clocks.add((id(slot.owner), slot.key))
    if not clocks and not dates:
        return notes
    if notes.units.get("time", "min") != "min":
        raise ValueError(f"this instance counts in {notes.units['time']}, so it takes no clock times")
    had_clock, changes = (
        notes.clock is not None,
        dict[str, Any](clock=notes.clock or ("12h" if twelve_hours else "24h")),
    )
    if dates:
        times, first_day, layout = on_one_clock([date for _, date in dates])
        later = (first_day - (notes.first_day or first_day)).days
        changes |= {"first_day": notes.first_day or first_day, "date_layout": layout}
        for (slot, _), time in zip(dates, times, strict=True):
            slot.owner[slot.key] = time + DAY * later
    notes = notes.model_copy(update=changes)
    timed = clocks | {(id(slot.owner), slot.key) for slot, _ in dates}
    for node in (node for name in _PLACES for node in groups[name] if _has(node, "ready") and _has(node, "due")):
        if node["due"] < node["ready"] and (had_clock or (id(node), "ready") in timed):
            if (id(node), "due") not in clocks:
                due, ready = notes.moment(node["due"]), notes.moment(node["ready"])
                raise ValueError(f"'{node.get('id')}': due {due} is before ready {ready}")
            node["due"] += DAY * -((node["due"] - node["ready"]) // DAY)
            clocks.add((id(node), "wrapped"))
    depots = groups["depot"] + groups["depots"]
    _move_into_night(groups["satellites"], [depots], clocks)
    _move_into_night(groups["customers"], [depots, groups["satellites"]], clocks)
    return notes


def _has(node: dict[str, Any], key: str) -> bool:
    return type(node.get(key)) in (int, float)


def _move_into_night(
    nodes: list[dict[str, Any]], homes: list[list[dict[str, Any]]], clocks: set[tuple[int, str]]
) -> None:
    """In a shift that passes midnight, a window that would close before it starts is on the next day."""
    nightly = [home for group in homes for home in group if _has(home, "due") and home["due"] > DAY]
    if not nightly:
        return
    start = max(min((home["ready"] for home in group if _has(home, "ready")), default=0) for group in homes)
    morning = max((home["due"] - DAY for home in nightly if (id(home), "wrapped") in clocks), default=0)
    for node in nodes:
        typed = [key for key in MOMENTS if (id(node), key) in clocks]
        closed = "due" in typed and node["due"] < start
        for key in typed:
            open_ended = key == "release" or (key == "ready" and not _has(node, "due"))
            if (0 < node[key] < min(morning, start)) if open_ended else closed:
                node[key] += DAY
