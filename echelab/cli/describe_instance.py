"""An instance in words: what was understood of it."""

import math
from collections import Counter
from collections.abc import Sequence

from echelab._base.errors import number
from echelab._base.words import counted
from echelab.cities.catalogue import published
from echelab.cli.tables import print_facts
from echelab.inputs.road_vehicles import vehicle_of
from echelab.model.features import features_of
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import TimedNode, windows_of
from echelab.model.notes import Notes
from echelab.outputs.energy import offer_in_words, power_in_words

_MAP_COLUMNS, _MAP_ROWS = 76, 22
_MOST_OFFERS = 6


def print_instance(instance: Instance) -> None:
    known, rule, notes = published(instance.fingerprint()), instance.distance, instance.notes
    groups = {
        "depot": instance.depots,
        "satellite": instance.satellites,
        "customer": instance.customers,
        "station": instance.stations,
    }
    metric = "each type has its own" if all(each.distance for each in instance.van_types) else rule.metric
    candidates = sum(each.candidate for each in instance.stations)
    most = "all" if instance.max_new_stations is None else instance.max_new_stations
    pickups = sum(each.pickup for each in instance.customers)
    volume = sum(each.volume for each in instance.customers)
    optional = sum(each.skip_cost is not None for each in instance.customers)
    priced = [home for home in (*instance.depots, *instance.satellites) if home.cost_per_energy]
    services = [
        notes.span(pick(each.service for each in instance.customers)) for pick in (min, max) if instance.customers
    ]
    windows = (_windows(kind, nodes, notes) for kind, nodes in groups.items() if kind != "station")  # type: ignore[arg-type]
    facts = {
        "name": instance.name,
        "nodes": ", ".join(counted(len(each), kind) for kind, each in groups.items() if each or kind != "depot"),
        "units": ", ".join(f"{kind} in {unit}" for kind, unit in notes.units.items())
        or "none stated, so all numbers count as they are",
        "demand": notes.amount(instance.total_demand, "load")
        + (f", and {notes.amount(pickups, 'load')} to pick up" if pickups > 0 else ""),
        "volume": notes.amount(volume, "volume", 6) if volume else "",
        "optional": f"{counted(optional, 'customer')} may be skipped" if optional else "",
        "windows": "\n".join(filter(None, windows)) or "none",
        "service": " to ".join(dict.fromkeys(services)) + " at a customer"
        if any(each.service for each in instance.customers)
        else "none",
        "trucks": "\n".join(_fleet(instance, each) for each in instance.truck_types) if instance.depots else "none",
        "vans": "\n".join(_fleet(instance, each) for each in instance.van_types),
        "stations": _offers(instance)
        if any(each.power or each.cost_per_energy or each.plugs for each in instance.stations)
        else "",
        "home price": ", ".join(
            f"{home.id} {home.cost_per_energy:.6g}" + (" (the stations' lowest)" if home.id in notes.unpriced else "")
            for home in priced
        ),
        "distance": f"{metric}, scale {number(rule.scale)}, rounding {rule.rounding}"
        + (f" to {number(10**-rule.decimals)}" if rule.decimals > 0 else ""),
        "candidates": (f"{candidates} of the stations, of which {most} may be used" if candidates else ""),
        "map data": notes.credit or "",
        "features": ", ".join(sorted(features_of(instance))),
        "driven": counted(len(notes.driven), "route") if notes.driven else "",
        "read": "\n".join(notes.understood),
        "skipped": "\n".join(notes.skipped) or ("nothing" if notes.understood else ""),
        "best known": number(known.best_known) + (", proved optimal" if known.optimal else "")
        if known
        else "none published",
        "source": known.source if known else "",
        "note": known.note if known else "",
    }
    print_facts(facts)
    print(_text_map(instance) if instance.has_coordinates else "There are no coordinates, and so no map.")


def _windows(kind: str, nodes: Sequence[TimedNode], notes: Notes) -> str:
    if not (timed := [each for each in nodes if windows_of(each) != [(0, math.inf)]]):
        return ""
    windows = [(ready, due, node.id) for node in timed for ready, due in windows_of(node)]
    closing = [(due - ready, ready, due, id_) for ready, due, id_ in windows if due < math.inf]
    words = f"{len(timed)} of {counted(len(nodes), kind)}, from {notes.moment(min(windows)[0])}"
    words += f" to {notes.moment(max(due for _, _, due, _ in closing))}" if closing else ""
    if several := sum(len(windows_of(node)) > 1 for node in timed):
        words += f", {several} with several"
    if len({each[0] for each in closing}) > 1:
        _, ready, due, id_ = min(closing, key=lambda each: each[0])
        words += f"; the shortest is {notes.moment(ready)} to {notes.moment(due)} at '{id_}'"
    return words


def _offers(instance: Instance) -> str:
    offers = Counter(offer_in_words(each, instance.notes.in_minutes) for each in instance.stations).most_common()
    lines = [f"{count} with {offer}" for offer, count in offers[:_MOST_OFFERS]]
    rest = sum(count for _, count in offers[_MOST_OFFERS:])
    return "\n".join(lines + ([f"{rest} with other powers or prices"] if rest else []))


def _fleet(instance: Instance, fleet: Fleet) -> str:
    notes = instance.notes

    def limit(value: float | None, of: str) -> str:
        return "unlimited" if value is None else notes.amount(value, of, 6)  # type: ignore[arg-type]

    words = [
        f"count {limit(fleet.count, '')}",
        f"capacity {limit(fleet.capacity, 'load')}",
        f"range {limit(fleet.range, 'length')}",
    ]
    if instance.distance_of(fleet).durations:
        top = f", at most {60 * fleet.speed:.6g} km/h" if fleet.speed != 1 else ""
        if notes.streets is not None:
            vehicle = vehicle_of(instance, fleet, "vans")
            words.append(f"on the roads of a {vehicle.profile}{top}, {vehicle.size}")
        elif fleet.profile and notes.credit:
            words.append(f"on the roads of a {fleet.profile}{top}")
        else:
            words.append("times from the durations")
    else:
        real = notes.in_minutes and notes.units.get("length") == "km"
        words.append(f"speed {60 * fleet.speed:.6g} km/h" if real else f"speed {number(fleet.speed)}")
    words += [f"max_duration {notes.span(fleet.max_duration or 0)}"] if fleet.max_duration is not None else []
    words += [f"max_volume {limit(fleet.max_volume, 'volume')}"] if fleet.max_volume is not None else []
    words += [f"ready {notes.moment(fleet.ready)}"] if fleet.ready > 0 else []
    words += [f"due {notes.moment(fleet.due)}"] if fleet.due is not None else []
    if fleet.break_after is not None:
        words.append(f"a break of {notes.span(fleet.break_time)} after {notes.span(fleet.break_after)}")
    words += [f"max_trips {limit(fleet.max_trips, '')}"] if fleet.max_trips != 1 else []
    words += [f"reload_time {notes.span(fleet.reload_time)}"] if fleet.reload_time > 0 else []
    if battery := fleet.battery:
        words += [f"battery {limit(battery.capacity, 'energy')}"] if battery.consumption != 1 else []
        words += [f"reserve {100 * battery.reserve:.4g}%"] if battery.reserve > 0 else []
        words += ["partial charging"] if battery.partial else []
        words += [f"power {power_in_words(battery.power, notes.in_minutes)}"] if battery.power is not None else []
    wage = f"{60 * fleet.cost_per_time:.6g}/h" if notes.in_minutes else f"{number(fleet.cost_per_time)} for time"
    length = notes.units.get("length")
    costs = ([number(fleet.fixed_cost)] if fleet.fixed_cost > 0 else []) + [
        f"{fleet.cost_per_distance:.6g}" + (f"/{length}" if length else " for distance")
    ]
    words.append(f"cost {' + '.join(costs + ([wage] if fleet.cost_per_time else []))}")
    homes = [f"at {' or '.join(fleet.homes)}"] if fleet.homes else []
    return (f"{fleet.id}: " if fleet.id else "") + ", ".join(words + homes)


def _text_map(instance: Instance) -> str:
    narrowing = math.cos(math.radians(instance.nodes[0].y or 0)) if instance.is_geographic else 1
    layers = {".": instance.customers, "+": instance.stations, "S": instance.satellites, "D": instance.depots}
    # A character is about twice as high as it is wide.
    points = [(mark, 2 * narrowing * (n.x or 0), -(n.y or 0)) for mark, nodes in layers.items() for n in nodes]
    left, top = min(x for _, x, _ in points), min(y for _, _, y in points)
    unit = max(max((x - left) / _MAP_COLUMNS, (y - top) / _MAP_ROWS) for _, x, y in points) or 1
    cells = {(round((y - top) / unit), round((x - left) / unit)): mark for mark, x, y in points}
    rows = (
        "".join(cells.get((row, column), " ") for column in range(_MAP_COLUMNS + 1)) for row in range(max(cells)[0] + 1)
    )
    return "\n".join(["", *(row.rstrip() for row in rows), "", "D depot   S satellite   . customer   + station"])
