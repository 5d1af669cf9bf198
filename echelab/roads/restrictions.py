"""Turn restrictions, as the sequences of arcs that they ban. An arc is 2 × its edge, and 1 more against its way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from echelab.roads.conditions import conditions
from echelab.roads.profiles import MODES, PROFILES, Tags
from echelab.roads.streets import Indices

Ban = tuple[int, ...]
_MOST_ARCS = 100  # in a restriction through ways


class Restriction(NamedTuple):
    """By the ids of its members."""

    kinds: tuple[str, ...]
    """For each profile: a value such as `no_left_turn`, or nothing."""
    origins: set[int]
    node: int | None
    through: set[int]
    targets: set[int]


def restriction_of(relation: Any) -> Restriction:
    members = defaultdict[tuple[str, str], set[int]](set)
    for member in relation.members:
        members[member.role, member.type].add(member.ref)
    kinds = tuple(_kind(dict(relation.tags), profile) for profile in PROFILES)
    node = min(members["via", "n"], default=None)
    return Restriction(kinds, members["from", "w"], node, members["via", "w"], members["to", "w"])


def _kind(tags: Tags, profile: str) -> str:
    """One that holds only at times is always kept."""
    modes = [mode for mode in MODES[profile] if not (profile == "truck" and mode == "goods")]
    exempt = {each.strip() for each in tags.get("except", "").split(";")}
    if exempt.intersection(modes) - ({"motorcar"} if profile == "truck" else set()):
        return ""
    keys = [f"restriction:{mode}" for mode in modes]
    if tags["type"] in ("restriction", *keys):
        keys.append("restriction")
    values = (
        value
        for key in keys
        for value in (tags.get(key), *(each.value for each in conditions(tags.get(f"{key}:conditional", ""))))
    )
    return next((value for value in values if value and value != "none" and not value.endswith("_on_red")), "")


def bans_of(restrictions: Sequence[Restriction], ways: Indices, ends: Indices) -> Indices:
    """Rows of a profile and its banned arcs, filled up with -1. `ways` and `ends` have the ids for each edge."""
    named = [way for each in restrictions for way in (*each.origins, *each.through, *each.targets)]
    tails, roads = ends.ravel(), _Roads()
    for arc in np.flatnonzero(np.isin(tails, ends[np.isin(ways, named)])).tolist():
        roads.add(arc, int(ways[arc // 2]), int(tails[arc]), int(tails[arc ^ 1]))
    rows = {
        (profile, *ban)
        for each in restrictions
        for profile, kind in enumerate(each.kinds)
        for ban in roads.banned_by(each, kind)
    }
    width = max(map(len, rows), default=3)
    return np.array([row + (-1,) * (width - len(row)) for row in sorted(rows)], np.int32).reshape(-1, width)


class _Roads:
    """The arcs near restrictions."""

    def __init__(self) -> None:
        self._way, self._head = dict[int, int](), dict[int, int]()
        self._of_way, self._leaving = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)

    def add(self, arc: int, way: int, tail: int, head: int) -> None:
        self._way[arc], self._head[arc] = way, head
        self._of_way[way].append(arc)
        self._leaving[tail].append(arc)

    def banned_by(self, restriction: Restriction, kind: str) -> list[Ban]:
        firsts = (arc for way in restriction.origins for arc in self._of_way[way])
        paths = [
            path
            for arc in firsts
            if restriction.through or self._head[arc] == restriction.node
            for path in self._completed((arc,), restriction)
        ]
        if kind.endswith("u_turn") and not restriction.through and restriction.origins == restriction.targets:
            paths = [path for path in paths if path[1] == path[0] ^ 1]  # the way may go on past the node
        if not kind.startswith("only_"):
            return paths if kind.startswith("no_") else []
        allowed = {path[:length] for path in paths for length in range(1, len(path) + 1)}
        onward = ((*begun, arc) for begun in allowed - set(paths) for arc in self._leaving[self._head[begun[-1]]])
        return [path for path in onward if path not in allowed]

    def _completed(self, path: Ban, restriction: Restriction) -> Iterator[Ban]:
        is_through = restriction.through <= {self._way[arc] for arc in path}
        for arc in self._leaving[self._head[path[-1]]]:
            if is_through and self._way[arc] in restriction.targets:
                yield (*path, arc)
            elif self._way[arc] in restriction.through and len(path) < _MOST_ARCS and not {arc, arc ^ 1} & {*path}:
                yield from self._completed((*path, arc), restriction)
