"""The best lower bound that an experiment has for each of its instances.

A bound also holds where there are only some of the same stations, and where batteries are smaller and charging takes no
time: every solution there is one of the bounded instance too, at the same cost.
"""

import functools
import math
from collections import defaultdict
from contextlib import suppress

import pyarrow as pa

from echelab.model.features import CHARGING, features_of
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance, all_types, with_nodes, with_types
from echelab.platform.records import Damaged
from echelab.platform.workspace import Workspace


def proved_bounds(workspace: Workspace, stored: pa.Table, names: list[str]) -> list[float | None]:
    """For each stored run. `names` are those of their instances, which the points of a study share."""
    keys, own = stored["instance_key"].to_pylist(), dict[str, float]()
    points: dict[str, set[str]] = defaultdict(set)
    for name, key, bound in zip(names, keys, stored["lower_bound"].to_pylist(), strict=True):
        points[name].add(key)
        if bound is not None:
            own[key] = max(bound, own.get(key, bound))
    best = dict(own)
    for alike in points.values():
        instance, bounded = functools.cache(workspace.instance), sorted(alike & set(own), key=lambda key: -own[key])
        for key in alike:
            for other in (other for other in bounded if own[other] > best.get(key, -math.inf)):
                with suppress(Damaged):  # `verify` names it, and a bound less is no harm
                    best |= {key: own[other]} if restricts(instance(key), instance(other)) else {}
    return [best.get(key) for key in keys]


def restricts(tight: Instance, loose: Instance) -> bool:
    """Whether they differ only in that `tight` has fewer of the same stations, or less range at no cost in time."""
    kept = {station.id for station in tight.stations}
    if tuple(station for station in loose.stations if station.id in kept) != tight.stations:
        return False
    cut = with_nodes(loose, stations=tight.stations)
    if features_of(tight) & CHARGING or features_of(loose) & CHARGING:
        return cut.fingerprint() == tight.fingerprint()
    ours = dict(zip(map(id, all_types(cut)), all_types(tight), strict=False))
    return (
        with_types(cut, lambda fleet: _shrunk(fleet, ours.get(id(fleet), fleet))).fingerprint() == tight.fingerprint()
    )


def _shrunk(fleet: Fleet, other: Fleet) -> Fleet:
    """The type with the other one's battery size and consumption, if that lasts no longer and both fill at once."""
    large, small = fleet.battery, other.battery
    if large is None or small is None or large.time_per_energy or small.consumption < large.consumption:
        return fleet
    if large.capacity is not None and (small.capacity is None or small.capacity > large.capacity):
        return fleet
    battery = large.model_copy(update={"capacity": small.capacity, "consumption": small.consumption})
    return fleet.model_copy(update={"battery": battery})
