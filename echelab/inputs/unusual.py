"""What is valid, but seldom meant."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from echelab._base.errors import InputError
from echelab.inputs.draft import Draft, Fields
from echelab.inputs.units import MOMENTS
from echelab.model.distances import points_of, straight_lines
from echelab.model.instance import ECHELONS, Instance, all_types
from echelab.model.matrix import Array, Matrix
from echelab.model.nodes import Depot, Node, Station, TimedNode
from echelab.model.notes import DAY, clock_text

_LONGEST_NIGHT = 13 * 60  # minutes of a shift that passes midnight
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
    "break_after": (0, 24, "{name} is {value:g} minutes of work. If you mean hours, write '{value:g} h'."),
    "break_time": (0, 2, "{name} is a break of {value:g} minutes. If you mean hours, write '{value:g} h'."),
    "consumption": (
        4,
        math.inf,
        "{name} is {value:g} kWh a kilometre. If you mean less, write '{value:g} kWh/100km' or '{value:g} Wh/km'.",
    ),
}
_FAR = {False: (0, 0, 30), True: (30, 150, 10)}  # on the globe or not: the least distance, that for a depot, the factor


_MOST_SHOWN = 8
_EARLY, _DAYTIME, _LATEST_MORNING = 5 * 60, 7 * 60, 13 * 60
_NO_ROAD = ("2147483647", "4294967295", "65535", "32767")


def refuse(doubts: Iterable[str], trusted: bool) -> None:
    if not trusted and (found := list(dict.fromkeys(doubts))):
        more = [f"There are {len(found) - _MOST_SHOWN} more of the kind."] if len(found) > _MOST_SHOWN else []
        advice = "If it is meant as it stands, add --trust, or in a spec, beside the path, trust: true."
        raise InputError("\n".join([*found[:_MOST_SHOWN], *more, advice]))


def doubts_of(instance: Instance, draft: Draft) -> Iterator[str]:
    """What is unusual in an instance. The `draft` has its values as they were written, with any units."""
    yield from doubted_changes(instance, dict(draft.named_types()) | {"stations": draft.stations})
    yield from _bare_times(instance, draft)
    yield from _universal_times(draft)
    yield from _odd_times(instance)
    yield from _idle_service(instance)
    yield from _free_stations(instance, draft)
    yield from list(_of_places(instance)) or far_candidates(instance)
    yield from _of_matrices(instance)
    yield from _placeholders(instance)


def doubted_changes(instance: Instance, changes: Mapping[str, Any]) -> Iterator[str]:
    """Bare numbers that are implausible in the instance's units. A value may be a mapping, or a list of values."""
    units = instance.notes.units
    for name, given in changes.items():
        field, values = name.rpartition(".")[2], list(_flat(given))
        for inner in (each for each in values if isinstance(each, dict)):
            yield from doubted_changes(instance, {f"{name}.{key}": value for key, value in inner.items()})
        if field in ("ready", "due") and name.startswith(ECHELONS):
            yield from _long_nights(instance)
        needs_length = field in ("speed", "consumption")
        if field in _BARE and instance.notes.in_minutes and (units.get("length") == "km" or not needs_length):
            low, high, message = _BARE[field]
            if doubted := [each for each in values if type(each) in (int, float) and low < each <= high]:
                yield message.format(name=name, value=max(doubted), hourly=60 * max(doubted))


def _long_nights(instance: Instance) -> Iterator[str]:
    """An end before the start is read as on the next day."""
    for fleet in all_types(instance) if instance.notes.clock and not instance.notes.first_day else ():
        if fleet.due is not None and fleet.due > DAY and _LONGEST_NIGHT < fleet.due - fleet.ready < DAY:
            shift = f"{instance.notes.moment(fleet.ready)} to {instance.notes.moment(fleet.due)}"
            yield f"A shift runs from {shift}. Are they swapped, or is PM missing?"


def _flat(value: Any) -> Iterator[Any]:
    if isinstance(value, list) or type(value) is tuple:
        yield from (item for each in value for item in _flat(each))
    else:
        yield value


def _with_times(draft: Draft) -> Iterator[Fields]:
    """Each place and type, and each of several windows in the same form."""
    yield from (*draft.nodes, *draft.types)
    for customer in draft.customers:
        yield from (
            {"id": customer.get("id"), "ready": ready, "due": due} for ready, due in customer.get("windows") or ()
        )


def _bare_times(instance: Instance, draft: Draft) -> Iterator[str]:
    if not instance.notes.in_minutes:
        return
    bare: list[tuple[str, Any, Any]] = [
        (key, node[key], node.get("id"))
        for node in _with_times(draft)
        for key in ("due", "ready", "release")
        if type(node.get(key)) in (int, float) and node[key] > 0
    ]
    dues = [value for key, value, _ in bare if key == "due"]
    hours = [each for each in bare if each[1] <= 24 and (instance.notes.clock or each[0] == "due" or not dues)]
    if hours and (instance.notes.clock or max(dues, default=0) <= 24):
        key, value, id_ = hours[0]
        whose, shown = f" of '{id_}'" if id_ else "", f"{value:.2f}" if value % 1 else f"{value:g}"
        is_dotted = value > 1 and round(value % 1, 2) < 0.6
        clock = f"{value:05.2f}".replace(".", ":") if is_dotted else clock_text(value * (DAY if value < 1 else 60))
        yield (
            f"The {key} time{whose} is {shown}, and bare numbers are minutes after midnight. For a time of day, write "
            f"it with a colon, as in {clock}. For hours with decimals, head the column '{key} (h)'."
        )
    elif dues and _are_clocks([value for _, value, _ in bare]):
        yield (
            f"A due time is {max(dues):g}, and bare numbers are minutes after midnight. If you mean "
            f"{max(dues) // 100:02.0f}:{max(dues) % 100:02.0f}, write that, or head the column 'due (hhmm)'."
        )


def _universal_times(draft: Draft) -> Iterator[str]:
    """Times count in the first zone that is stated, and a plan shows them in it."""
    times = (time for node in _with_times(draft) for key in MOMENTS if isinstance(time := node.get(key), str))
    if (first := next((time for time in times if re.search(r"(Z|UTC|:\d\d[-+]\d\d:?\d\d)$", time)), ""))[-1:] in (
        "Z",
        "C",
    ):
        yield f"'{first}' is in UTC, and drivers would get their times in UTC too. Write local times."


def _are_clocks(times: list[float]) -> bool:
    """Such as 830 and 1400, which as minutes would be 13:50 and 23:20."""
    if not all(100 <= each <= 2400 and each % 100 < 60 for each in times):
        return False
    return max(times) > DAY or (all(each % 100 % 15 == 0 for each in times) and any(each % 15 for each in times))


def _odd_times(instance: Instance) -> Iterator[str]:
    notes = instance.notes
    timed = [each for each in instance.nodes if isinstance(each, TimedNode)] if notes.clock else []
    windows: list[tuple[str, float, Any]] = [
        (each.id, ready, due)
        for each in timed
        for ready, due in getattr(each, "windows", None) or [(each.ready, each.due)]
    ]
    by_day = any(_DAYTIME <= ready < 2 * _LATEST_MORNING - _DAYTIME for _, ready, _ in windows)
    for place, (id_, ready, due) in enumerate([] if notes.first_day else windows):
        due = math.inf if due is None else due + notes.closing.get(id_, 0)
        is_long = DAY < due < ready + DAY and (ready < _LATEST_MORNING or due - ready >= 20 * 60)
        goes_back = place > 0 and windows[place - 1][0] == id_ and ready < windows[place - 1][1]
        if is_long or goes_back or (by_day and due <= _EARLY):
            window = f"{notes.moment(ready)} to {notes.moment(due)}"
            if goes_back:
                yield f"'{id_}' is open from {window}, after a later one: is PM missing? If not, put them in order."
                break
            yield f"'{id_}' is open from {window}. Are they swapped, or is PM missing? If always, leave it empty."
            break
    services = [each.service for each in instance.customers if each.service]
    if (notes.clock or instance.is_geographic) and services and (usual := float(np.median(services))) >= 120:
        yield f"A stop takes about {notes.span(usual)}. For seconds, write 'service (s)' or 'service (mm:ss)'."
    times = [time for node in instance.customers for key in MOMENTS if (time := getattr(node, key))]
    times += [time for node in instance.customers for window in node.windows or () for time in window if time]
    if notes.first_day and times and max(times) - min(times) >= DAY:
        first, last = notes.moment(min(times)), notes.moment(max(times))
        yield (
            f"The times run from {first} to {last}, and make one plan. Is a date mistyped? For a plan on each day, add "
            "a column date."
        )


def _idle_service(instance: Instance) -> Iterator[str]:
    if not instance.depots and (home := next((each for each in instance.satellites if each.service), None)):
        yield (
            f"'{home.id}' has a service time, which is for unloading a truck, and no truck comes. If vans load for "
            "that long, open it so much later, and give them a reload_time."
        )


def _free_stations(instance: Instance, draft: Draft) -> Iterator[str]:
    is_priced = any(home.cost_per_energy for home in (*instance.depots, *instance.satellites))
    if is_priced and instance.stations and not any("cost_per_energy" in each for each in draft.stations):
        yield (
            "Energy at home has a price, and the stations have none, so vehicles would charge there for free. Give "
            "them one, as in --set stations.cost_per_energy=0.5."
        )


def _of_places(instance: Instance) -> Iterator[str]:
    """A station that stands far away is only never used, unless all of them do."""
    nodes = [each for each in instance.nodes if not isinstance(each, Station)]
    if not instance.has_coordinates or len(nodes) < 2 or instance.distance.matrix is not None:
        return
    points, on_globe = points_of(nodes), instance.is_geographic
    centre = np.median(points, axis=0)
    if not on_globe and _are_degrees(points, centre):
        yield "x and y look like degrees, but count as distances. If they are degrees, head the columns lon and lat."
    in_kilometres = instance.notes.units.get("length") == "km"
    if not on_globe and in_kilometres and (width := np.ptp(points, axis=0).max()) > 1000:
        yield f"x and y count as kilometres, and span {width:,.0f} km. For metres, write 'x (m)' and 'y (m)'."
    away, (least, least_for_depot, factor) = straight_lines(centre, points, on_globe), _FAR[on_globe]
    if on_globe and instance.stations:
        theirs = straight_lines(centre, points_of(instance.stations), on_globe)
        if theirs.min() > max(least_for_depot, factor * away.max()):
            yield from _as_far(instance, list(zip(instance.stations, theirs.tolist(), strict=True)))
    if on_globe and len(nodes) == 2 and away.max() > least_for_depot:
        yield from _as_far(instance, [(nodes[-1], 2 * away.max())])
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
            for node, length in zip(nodes, away.tolist(), strict=True)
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
        names = ", ".join(f"'{node.id}'" for node, _ in far[:10]) + (
            f" and {len(far) - 10:,} more" if len(far) > 10 else ""
        )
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
            unit = "metres" if ratio > 1 else "miles"
            yield (
                f"The distances count as kilometres, and are then {ratio:,.4g} times the straight lines. "
                f"If they are in {unit}, head them as 'distance ({unit})'."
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


def _placeholders(instance: Instance) -> Iterator[str]:
    """An entry that may only be meant to say that there is no road."""
    for noun, matrix in (("distance", instance.distance.matrix), ("duration", instance.distance.durations)):
        if matrix is None:
            continue
        entry, start, end = _largest(matrix, below=math.inf)
        if entry >= 99 and _is_placeholder(entry, _largest(matrix, below=entry)[0]):
            ids = instance.nodes[start].id, instance.nodes[end].id
            yield f"The {noun} from '{ids[0]}' to '{ids[1]}' is {entry:.15g}. For no road, write null in its place."


def _largest(matrix: Matrix, below: float) -> tuple[float, int, int]:
    """The largest such entry off the diagonal, with its row and column."""
    best = (0.0, 0, 0)
    for start, row in enumerate(matrix.array):
        entries = np.where(row < below, row, 0.0)
        entries[start] = 0.0
        if entries[end := int(entries.argmax())] > best[0]:
            best = (float(entries[end]), start, end)
    return best


def _is_placeholder(entry: float, next_largest: float) -> bool:
    """It is far above every smaller entry, or somewhat above them and a number such as 9999."""
    digits = f"{entry:.15g}".replace(".", "").strip("0")
    if (set(digits) == {"9"} and len(digits) > 2) or digits in _NO_ROAD:
        return entry >= 3 * next_largest
    return next_largest > 0 and entry >= (20 if digits == "1" else 200) * next_largest
