"""The best lower bound that an experiment has for each of its instances.

A bound also holds where there are only some of the same stations, and where batteries are smaller and charging takes no
time: every solution there is one of the bounded instance too, at the same cost.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pyarrow as pa

from echelab._base.files import digest
from echelab.model.features import CHARGING, features_of
from echelab.model.instance import Instance, keep_rows, native, types_in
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
    ours, theirs, first = native(tight, True), native(loose, True), len(loose.nodes) - len(loose.stations)
    keep_rows(theirs, [row for row, node in enumerate(loose.nodes) if row < first or node.id in kept])
    theirs |= {"stations": ours["stations"], "name": ours["name"]}
    for small, large in zip(_instant_batteries(tight, ours), _instant_batteries(loose, theirs), strict=False):
        if _size(small) <= _size(large) and small["consumption"] >= large["consumption"]:
            large |= {key: small[key] for key in ("capacity", "consumption")}
    return digest(ours) == digest(theirs)


def _instant_batteries(instance: Instance, data: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Those in its native data that a stop fills at once, and for nothing but the stop's cost."""
    for fleet in () if features_of(instance) & CHARGING else types_in(data):
        if fleet["battery"] and not fleet["battery"]["time_per_energy"]:
            yield fleet["battery"]


def _size(battery: dict[str, Any]) -> float:
    return math.inf if battery["capacity"] is None else battery["capacity"]
