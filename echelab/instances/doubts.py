"""Warn of what is valid, but probably not what was meant."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from echelab.instances.on_roads import points_of
from echelab.model.clock import DAY, clock_text
from echelab.model.distances import straight_lines
from echelab.model.fleets import Fleet
from echelab.model.instance import ECHELONS, Instance, nodes_in, types_in
from echelab.model.matrix import Array
from echelab.model.nodes import Depot, Node, TimedNode
from echelab.model.quantities import MOMENTS

# By field: the bare numbers that are doubted, in kilometres, minutes and kWh.
_BARE = {
    "speed": (
        3,
        math.inf,
        "{name} is {value:g} km a minute, which is {hourly:g} km/h. If you mean km/h, write '{value:g} km/h'.",
    ),
    "power": (
        7,
        math.inf,
        "A power of {value:g} is in kWh a minute, which is {hourly:,g} kW. If you mean kW, write '{value:g} kW'.",
    ),
    "cost_per_time": (
        3,
        math.inf,
        "{name} is {value:g} a minute, which is {hourly:,g} an hour. If you mean an hour, write '{value:g}/h'.",
    ),
    "max_duration": (0, 24, "{name} is a shift of {value:g} minutes. If you mean hours, write '{value:g} h'."),
    "consumption": (
        4,
        math.inf,
        "{name} is {value:g} kWh a kilometre. If you mean less, write '{value:g} kWh/100km' or '{value:g} Wh/km'.",
    ),
}
_FAR = {False: (0, 0, 30), True: (30, 150, 10)}  # on the globe or not: the least distance, that for a depot, the factor
_log = logging.getLogger("echelab")


def warn_of_doubts(instance: Instance, data: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """`data` is as it was written or set, and so has any units."""
    fleets = list(_as_written(instance, data))
    values = [(f"{name}.{key}", value) for name, _, written in fleets for key, value in _flat(written)]
    stations = [each.get("power") for each in data.get("stations") or [] if isinstance(each, dict)]
    doubts = [
        *bare_numbers(instance, [*values, ("stations.power", [*stations, changes.get("stations.power")])]),
        *(doubt for each in fleets for doubt in _of_fleet(instance, *each, changes)),
        *_bare_times(instance, data),
        *_long_times(instance),
        *(list(_of_places(instance)) or far_candidates(instance)),
        *_of_matrices(instance),
    ]
    for doubt in dict.fromkeys(doubts):
        _log.warning("%s", doubt)


def bare_numbers(instance: Instance, values: list[tuple[str, Any]]) -> Iterator[str]:
    """Each value has its dotted name, and may be a list of values."""
    units = instance.notes.units
    for name, given in values:
        if (field := name.rpartition(".")[2]) in _BARE:
            low, high, message = _BARE[field]
            known = instance.notes.in_minutes and (
                field in ("max_duration", "cost_per_time", "power") or units.get("length") == "km"
            )
            if known and (doubted := [each for each in _numbers(given) if low < each <= high]):
                yield message.format(name=name, value=max(doubted), hourly=60 * max(doubted))


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, list) or type(value) is tuple:
        yield from (number for each in value for number in _numbers(each))
    elif type(value) in (int, float):
        yield value


def _as_written(instance: Instance, data: dict[str, Any]) -> Iterator[tuple[str, Fleet, dict[str, Any]]]:
    for echelon, types in zip(
        ECHELONS, (instance.truck_types * bool(instance.depots), instance.van_types), strict=True
    ):
        for fleet, written in zip(types, [*types_in({echelon: data.get(echelon)}), {}], strict=False):
            yield f"{echelon}.{fleet.id}" if len(types) > 1 else echelon, fleet, written


def _flat(fleet: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    yield from fleet.items()
    if isinstance(battery := fleet.get("battery"), dict):
        yield from ((f"battery.{key}", value) for key, value in battery.items())


def _of_fleet(
    instance: Instance, name: str, fleet: Fleet, written: dict[str, Any], changes: Mapping[str, Any]
) -> Iterator[str]:
    windows = any(isinstance(node, TimedNode) and node.due is not None for node in instance.nodes)
    timed = instance.notes.clock or (instance.is_geographic and (windows or fleet.cost_per_time or fleet.max_duration))
    if instance.distance_of(fleet).durations:
        changed = {
            key.rpartition(".")[2] for key in changes if key.rpartition(".")[0] in (name, name.partition(".")[0])
        }
        if fleet.profile:
            for field in sorted(changed & {"speed", "profile"}) if instance.notes.streets is None else ():
                yield f"{name}.{field} has no effect, since there are durations. Give the roads again with --roads."
        elif fleet.speed != 1 or isinstance(written.get("speed"), str):
            advice = " For other times, give the type a `distance` of its own." * ("." in name)
            yield f"{name}.speed has no effect, since there are durations.{advice}"
    elif timed and "speed" not in written:
        yield f"There are times, but no {name}.speed, so {name} drive 60 km/h. Set one, such as '{name}.speed=25 km/h'."
    battery = written.get("battery")
    if isinstance(battery, dict) and "wh" in str(battery.get("capacity")).lower() and "consumption" not in battery:
        yield f"{name} have no battery.consumption, so they use 1 kWh a kilometre. Set one, such as '20 kWh/100km'."


def _bare_times(instance: Instance, data: dict[str, Any]) -> Iterator[str]:
    if not instance.notes.in_minutes or not (instance.notes.clock or instance.is_geographic):
        return
    bare: list[tuple[str, Any, Any]] = [
        (key, node[key], node.get("id"))
        for node in nodes_in(data)
        for key in ("due", "ready")
        if type(node.get(key)) in (int, float) and node[key] > 0
    ]
    dues = [value for key, value, _ in bare if key == "due"]
    hours = [each for each in bare if each[1] <= 24 and (instance.notes.clock or each[0] == "due" or not dues)]
    if hours and (instance.notes.clock or max(dues, default=0) <= 24):
        key, value, id_ = hours[0]
        whose = f" of '{id_}'" * bool(id_)
        yield (
            f"The {key} time{whose} is {value:g}, and bare numbers are minutes after midnight. If you mean the hour, "
            f"write {clock_text(value * (DAY if value < 1 else 60))}, or head the column '{key} (h)'."
        )
    elif dues and _are_clocks([value for _, value, _ in bare]):
        yield (
            f"A due time is {max(dues):g}, and bare numbers are minutes after midnight. If you mean "
            f"{max(dues) // 100:02.0f}:{max(dues) % 100:02.0f}, write that, or head the column 'due (hhmm)'."
        )


def _are_clocks(times: list[float]) -> bool:
    """Such as 830 and 1400, which as minutes would be 13:50 and 23:20."""
    if not all(100 <= each <= 2400 and each % 100 < 60 for each in times):
        return False
    return max(times) > DAY or (all(each % 100 % 15 == 0 for each in times) and any(each % 15 for each in times))


def _long_times(instance: Instance) -> Iterator[str]:
    notes = instance.notes
    for each in instance.customers if notes.clock and not notes.first_day else ():
        if each.due is not None and each.due > DAY and 20 * 60 <= each.due - each.ready < DAY:
            window = f"{notes.moment(each.ready)} to {notes.moment(each.due)}"
            yield f"'{each.id}' is open from {window}. Are the two swapped, or is PM missing?"
            break
    services = [each.service for each in instance.customers if each.service]
    if (notes.clock or instance.is_geographic) and services and (usual := float(np.median(services))) >= 120:
        yield f"A stop takes about {notes.span(usual)}. For seconds, write 'service (s)' or 'service (mm:ss)'."
    times = [time for node in instance.nodes for key in MOMENTS if (time := getattr(node, key, None))]
    if notes.first_day and times and max(times) > 7 * DAY:
        first, last = notes.moment(min(times)), notes.moment(max(times))
        yield f"The times run from {first} to {last}, and make one plan. Is a date mistyped?"


def _of_places(instance: Instance) -> Iterator[str]:
    if not instance.has_coordinates or len(instance.nodes) < 2:
        return
    points, on_globe = points_of(instance.nodes), instance.is_geographic
    centre, by_matrix = np.median(points, axis=0), instance.distance.matrix is not None
    if not on_globe and not by_matrix and _are_degrees(points, centre):
        yield "x and y look like degrees, but count as distances. If they are degrees, head the columns lon and lat."
    if by_matrix:
        return
    if not on_globe and instance.notes.clock and (width := np.ptp(points, axis=0).max()) > 1000:
        yield f"With clock times, x and y are kilometres, and span {width:,.0f} km. For metres, write 'x (m)'."
    away, (least, least_for_depot, factor) = straight_lines(centre, points, on_globe), _FAR[on_globe]
    ranked = np.sort(away)
    core = max(3 - on_globe, min(len(ranked) - 1, math.ceil(0.8 * len(ranked))))
    gaps = [
        low
        for low, high in zip(ranked[core - 1 :], ranked[core:], strict=False)
        if high > max(least, factor * low) and (low > 0 or on_globe)
    ]
    for bar in gaps[:1]:
        far = [
            (node, length)
            for node, length in zip(instance.nodes, away.tolist(), strict=True)
            if length > bar and (not isinstance(node, Depot) or (on_globe and length > least_for_depot))
        ]
        yield from _as_far(instance, far)


def far_candidates(instance: Instance) -> Iterator[str]:
    """However many they are. Stations that far away would seem to save nothing."""
    candidates, served = (
        [each for each in instance.stations if each.candidate],
        (*instance.satellites, *instance.customers),
    )
    if candidates and instance.has_coordinates and instance.distance.matrix is None:
        centre, (least, _, factor) = np.median(points_of(served), axis=0), _FAR[instance.is_geographic]
        theirs, ours = (
            straight_lines(centre, points_of(each), instance.is_geographic) for each in (candidates, served)
        )
        bar = max(least, factor * ours.max())
        yield from _as_far(instance, [each for each in zip(candidates, theirs.tolist(), strict=True) if each[1] > bar])


def _as_far(instance: Instance, far: Sequence[tuple[Node, float]]) -> Iterator[str]:
    if far:
        verb = "are" if len(far) > 1 else "is"
        names = ", ".join(f"'{node.id}'" for node, _ in far[:10]) + f" and {len(far) - 10:,} more" * (len(far) > 10)
        length = instance.notes.amount(min(length for _, length in far), "length", 3)
        advice = "latitude and longitude swapped, or mistyped" if instance.is_geographic else "x and y mistyped"
        yield f"{names} {verb} {length} from the middle of the other places. Are {advice}?"


def _are_degrees(points: Array, centre: Array) -> bool:
    """Those of one city, away from where the equator meets the prime meridian."""
    spread, size = np.median(np.abs(points - centre).max(axis=1)), np.abs(centre)
    return bool(0 < spread < 0.5 and 5 < size.max() <= 180 and size.min() <= 90)


def _of_matrices(instance: Instance) -> Iterator[str]:
    """From a few rows."""
    rule, units = instance.distance, instance.notes.units
    if rule.matrix is None or units.get("length") != "km":
        return
    rows = list(range(0, len(rule.matrix), 1 + len(rule.matrix) // 20))
    lengths = rule.scale * rule.matrix.array[rows]
    if instance.is_geographic and instance.has_coordinates:
        points = points_of(instance.nodes)
        for row, ends in enumerate(map(np.flatnonzero, rule.matrix.array == 0)):
            if (apart := straight_lines(points[row], points[ends], True)).max(initial=0) > 1:
                start, end = instance.nodes[row].id, instance.nodes[ends[apart.argmax()]].id
                yield f"The distance from '{start}' to '{end}' is 0, but they are {apart.max():.3g} km apart."
                break
        ratio = _typical(lengths, np.array([straight_lines(points[row], points, True) for row in rows]))
        if ratio > 20 or ratio < 0.9:
            unit = "m" if ratio > 1 else "mi"
            yield (
                f"The distances count as kilometres, and are then {ratio:,.4g} times the straight lines. "
                f"If they are in another unit, head them with it, as in 'distance ({unit})'."
            )
            return
    if rule.durations and instance.notes.in_minutes:
        speed = 60 * _typical(lengths, rule.durations.array[rows])
        if speed < 3 or speed > 150:
            yield (
                f"The distances count as kilometres and the durations as minutes, so vehicles drive {speed:,.4g} km/h. "
                "For other units, head them as in 'distance (m)' and 'duration (s)'."
            )


def _typical(above: Array, below: Array) -> float:
    """The median ratio, or NaN if there is none."""
    usable = (above > 0) & (below > 0) & np.isfinite(above) & np.isfinite(below)
    return float(np.median(above[usable] / below[usable])) if usable.any() else math.nan
