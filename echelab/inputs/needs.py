"""What a table with real units must state, because no default for it is right."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from echelab._base.errors import InputError
from echelab.inputs.draft import Draft
from echelab.model.fleets import Fleet
from echelab.model.instance import ECHELONS, Instance
from echelab.model.nodes import windows_of


class ByRange(float):
    pass


BY_RANGE = ByRange(1)
"""The consumption of a battery of which only the range is known. It will not do for a power or a price."""


def named_types(instance: Instance) -> Iterator[tuple[str, Fleet]]:
    """Each type that drives, with the dotted name by which it is changed."""
    for echelon, types in zip(ECHELONS, (instance.truck_types, instance.van_types), strict=True):
        for fleet in types if echelon == "vans" or instance.depots else ():
            yield f"{echelon}.{fleet.id}" if len(types) > 1 else echelon, fleet


def stated_in(draft: Draft) -> set[str]:
    """The dotted names of the fields that a draft gives, as `needs_of` has them."""
    stated, counts_kwh = set(), any(each.get("power") or each.get("cost_per_energy") for each in draft.stations)
    for name, fleet in draft.named_types():
        battery = fleet.get("battery") or {}
        stated |= {f"{name}.{key}" for key in fleet} | {f"{name}.battery.{key}" for key in battery}
        if isinstance(battery.get("consumption"), ByRange) and (counts_kwh or "power" in battery):
            stated.remove(f"{name}.battery.consumption")
    if draft.stations and all("power" in each for each in draft.stations):
        stated.add("stations.power")
    return stated


def needs_of(instance: Instance) -> dict[str, str]:
    """By the name of each field that is at its default although the plan depends on it: what to tell the user."""
    needs, stations = {}, instance.stations
    for name, fleet in named_types(instance):
        time_counts = _time_counts(instance, fleet)
        if time_counts and fleet.speed == 1 and not instance.distance_of(fleet).durations:
            needs[f"{name}.speed"] = (
                f"times count, but {name} has no speed. Give one, as in --set '{name}.speed=25 km/h'"
            )
        if fleet.break_after is not None and fleet.break_time == 0:
            needs[f"{name}.break_time"] = (
                f"{name} has a break of no length. Give one, as in --set '{name}.break_time=45 min'"
            )
        if fleet.break_after is None and fleet.break_time > 0:
            needs[f"{name}.break_after"] = (
                f"{name} has a break, but nothing says when it is due. Say so, as in --set '{name}.break_after=4.5 h'"
            )
        if (battery := fleet.battery) is None:
            continue
        if battery.capacity is not None and battery.consumption == 1:
            needs[f"{name}.battery.consumption"] = (
                f"{name} has a battery, but no consumption. Give one, as in --set '{name}.battery.consumption=20 "
                "kWh/100km', or both its kWh and its range"
            )
        powerless = [each.id for each in stations if each.power is None]
        if time_counts and powerless and fleet.range is not None and not (battery.power or battery.time_per_energy):
            needs[f"{name}.battery.power"] = (
                f"times count, but charging {name} at '{powerless[0]}' has no power, and would take no time. Give the "
                "stations one, as in --set 'stations.power=22 kW'"
            )
    return needs


def _time_counts(instance: Instance, fleet: Fleet) -> bool:
    has_limit = any(each is not None for each in (fleet.max_duration, fleet.due, fleet.break_after))
    return has_limit or fleet.cost_per_time > 0 or any(windows_of(node)[0][1] < math.inf for node in instance.nodes)


def require_kwh(before: Instance, changed: Instance, stated: Collection[str]) -> None:
    """An extract's chargers have kW. So once a change makes times count, a battery can no longer be in kilometres."""
    if any(each.power for each in before.stations) and not any(_time_counts(before, each) for each in before.van_types):
        for name, fleet in named_types(changed):
            if _time_counts(changed, fleet) and (need := unstated(changed, stated).get(f"{name}.battery.consumption")):
                raise InputError(need)


def unstated(instance: Instance, stated: Collection[str]) -> dict[str, str]:
    """The needs that are not met. A field may be `stated` for its type, or for all types of the echelon."""
    lacking = {}
    for name, need in needs_of(instance).items():
        echelon, field = name.partition(".")[0], name.rpartition(".")[2]
        names = {name, f"{echelon}.{field}", f"{echelon}.battery.{field}"}
        if field == "power":
            names |= {"stations.power", name.replace(".power", ".time_per_energy")}
        if names.isdisjoint(stated):
            lacking[name] = need
    return lacking


def require_stated(instance: Instance, stated: Collection[str]) -> None:
    if lacking := list(unstated(instance, stated).values()):
        raise InputError("; ".join(lacking[:3]))


def native_needs(instance: Instance, stated: Collection[str]) -> Iterator[str]:
    """A native file may leave anything to its default, but beside clock times, degrees or kWh that is seldom meant."""
    for name, need in unstated(instance, stated).items():
        has_minutes, has_kwh = instance.notes.clock or instance.is_geographic, "energy" in instance.notes.units
        if (name.endswith("speed") and has_minutes) or (name.endswith("consumption") and has_kwh):
            yield f"{need[0].upper()}{need[1:]}."


def require_effect(instance: Instance, stated: Collection[str], changes: Mapping[str, Any]) -> None:
    """Refuse a speed, a profile or a size that travel times would override. On roads at hand, all take effect."""
    for name, fleet in named_types(instance) if instance.notes.streets is None else ():
        given = {*changes, *(() if fleet.profile else stated)}
        for field in ("speed", "profile", "weight", "height", "width") if fleet.profile else ("speed",):
            if (
                instance.distance_of(fleet).durations
                and {f"{each}.{field}" for each in (name, name.split(".")[0])} & given
            ):
                advice = "Give the roads again with --roads" if fleet.profile else "Leave out one of the two"
                raise InputError(f"{name}.{field} would have no effect, since there are durations. {advice}")
