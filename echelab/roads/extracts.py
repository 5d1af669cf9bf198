"""Read an OpenStreetMap extract, and keep what routing needs of it in the cache."""

import functools
import hashlib
import io
import logging
import mmap
import re
from array import array
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from echelab._base.errors import InputError, located
from echelab._base.files import cache_folder, source_digest, write_atomically
from echelab.model.matrix import Array
from echelab.roads import chargers, profiles
from echelab.roads.limits import Limits, limits_of
from echelab.roads.profiles import PROFILES, Tags
from echelab.roads.restrictions import Restriction, bans_of, restriction_of
from echelab.roads.streets import DAMAGED, Streets

MOST_BYTES = {"pbf": 300_000_000, "osm.gz": 300_000_000, "osm.bz2": 300_000_000, "osm": 3_000_000_000}
_NOWHERE = 2**31 - 1  # osmium's coordinate for a node that the file lacks
_ON_NODES = ("barrier", "maxheight", "maxwidth", "maxweight")  # keys with which a node may bar a road
_WORTH_A_WORD = 5_000_000  # bytes
_log = logging.getLogger("echelab")


class Extract(NamedTuple):
    streets: Streets
    addresses: Array
    """The points of addresses and shops."""
    chargers: Array
    """Those of public charging stations for cars, each followed by its kW or NaN, and its plugs."""


def read_extract(path: Path) -> Extract:
    with located(path):
        try:
            form = _form_of(path)
            with path.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()[:32]
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        return _cached(content, path.absolute(), form)  # osmium would download a name that looks like an address


def _form_of(path: Path) -> str:
    if not path.is_file() and path.exists():
        raise InputError("is not a file")
    with path.open("rb") as file:
        head = file.read(2000)
    marks = {"pbf": b"OSMHeader" in head[:20], "osm.gz": head[:2] == b"\x1f\x8b", "osm.bz2": head[:3] == b"BZh"}
    form = next(
        (name for name, found in marks.items() if found), ("osm" if b"<osm" in head.replace(b"\0", b"") else "")
    )
    if not form:
        raise InputError(
            "the file is empty" if not head.strip() else "this is no OpenStreetMap extract (.osm.pbf or .osm)"
        )
    if path.stat().st_size > MOST_BYTES[form]:
        raise InputError(
            f"it is larger than the limit of {MOST_BYTES[form] // 10**6:,} MB. Cut out your region first, for example "
            "with: osmium extract --bbox WEST,SOUTH,EAST,NORTH"
        )
    return form


@functools.lru_cache(1)
def _cached(content: str, path: Path, form: str) -> Extract:
    kept = cache_folder() / "roads" / f"{content}-{source_digest(sorted(Path(__file__).parent.glob('*.py')))}.npz"
    with suppress(*DAMAGED), np.load(kept) as stored:
        return Extract(Streets.from_arrays(stored), stored["addresses"], stored["chargers"])
    if path.stat().st_size > _WORTH_A_WORD:
        _log.info("Reading the streets of %s. This happens once.", path.name)
    extract = _Parser(path, form).parse()
    np.savez(stream := io.BytesIO(), addresses=extract.addresses, chargers=extract.chargers, **extract.streets.arrays())
    with suppress(InputError):  # it is then parsed again next time
        write_atomically(kept, stream.getvalue())
    return extract


class _Parser:
    def __init__(self, path: Path, form: str) -> None:
        self._path, self._form = path, form
        self._nodes, self._places = array("q"), array("i")  # of all roads, one after another
        self._sizes, self._rules = array("q"), array("q")  # by road, like the ids
        self._ids = array("q")
        self._known: dict[tuple[tuple[str, str], ...], int] = {}
        self._speeds: list[list[tuple[float, float]]] = []  # by rule, like the ranks
        self._ranks: list[int] = []
        self._enclosed: list[bool] = []
        self._limited: list[tuple[int, int]] = []
        self._limits = {(Limits(),) * len(PROFILES): 0}
        self._deleted = _deleted(path) if form == "osm" else set()
        self._barriers: dict[int, tuple[int, int]] = {}  # whom it stops, and its row of limits
        self._restrictions: list[Restriction] = []
        self._addresses, self._chargers = array("d"), array("d")

    def parse(self) -> Extract:
        import osmium

        file, keys = (
            osmium.io.File(str(self._path), self._form),
            ("highway", "shop", "addr:housenumber", "amenity", "type", *_ON_NODES),
        )
        try:
            for thing in (
                osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
                .with_locations()
                .with_filter(osmium.filter.KeyFilter(*keys))
            ):
                self._take(thing)
            nodes, places = np.array(self._nodes), np.array(self._places).reshape(-1, 2)
            lacking = places[:, 0] == _NOWHERE
            if (nodes < 0).any() or 2 * lacking.sum() > len(nodes):  # as an editor or a query saves it
                _locate(osmium.FileProcessor(file, osmium.osm.NODE), nodes, places)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise InputError(f"the extract is damaged or cut off ({error})") from None
        points = np.array(self._addresses).reshape(-1, 2), np.array(self._chargers).reshape(-1, 4)
        return Extract(self._streets(nodes, places), *points)

    def _take(self, thing: Any) -> None:
        tags, is_way = thing.tags, thing.is_way()
        if not thing.visible or (self._deleted and (thing.type_str(), thing.id) in self._deleted):
            return
        if thing.is_relation():
            if tags.get("type", "").startswith("restriction"):
                self._restrictions.append(restriction_of(thing))
            return
        if is_way and "highway" in tags:
            self._take_road(thing)
            return
        if not is_way and any(key in tags for key in _ON_NODES):
            stopped = sum(profiles.stops(dict(tags), each) << bit for bit, each in enumerate(PROFILES))
            self._barriers[thing.id] = stopped, self._limits_row(dict(tags), "forward")
        is_charger = tags.get("amenity") == "charging_station"
        if is_charger or "shop" in tags or "addr:housenumber" in tags:
            where = [each.location for each in thing.nodes] if is_way else [thing.location]
            if where := [(each.lon, each.lat) for each in where if each.valid()]:
                middle = [round(sum(axis) / len(axis), 7) for axis in zip(*where, strict=True)]
                if not is_charger:
                    self._addresses.extend(middle)
                elif chargers.is_public(dict(tags)):
                    self._chargers.extend((*middle, *chargers.power_and_plugs(dict(tags))))

    def _limits_row(self, tags: Tags, way: str) -> int:
        return self._limits.setdefault(tuple(limits_of(tags, each, way) for each in PROFILES), len(self._limits))

    def _take_road(self, way: Any) -> None:
        tags = tuple((key, value) for key, value in way.tags if profiles.matters(key))
        if tags not in self._known:
            self._known[tags] = len(self._ranks)
            self._speeds.append([profiles.speeds(dict(tags), each) for each in PROFILES])
            self._ranks.append(profiles.rank_of(dict(tags)))
            self._enclosed.append(profiles.is_enclosed(dict(tags)))
            self._limited.append((self._limits_row(dict(tags), "forward"), self._limits_row(dict(tags), "backward")))
        if any(map(any, self._speeds[rule := self._known[tags]])):
            for node in way.nodes:
                self._nodes.append(node.ref)
                self._places.extend((node.x, node.y))
            self._sizes.append(len(way.nodes))
            self._rules.append(rule)
            self._ids.append(way.id)

    def _streets(self, nodes: Any, places: Any) -> Streets:
        """Cut the roads at junctions, at barriers, and where the extract lacks a node."""
        road = np.repeat(np.arange(len(self._sizes)), self._sizes)
        placed = (np.abs(places) <= (180 * 10**7, 90 * 10**7)).all(axis=1)
        goes_on = np.append((road[:-1] == road[1:]) & placed[:-1] & placed[1:], False)[: len(nodes)]
        if not goes_on.any():
            raise InputError("the extract has no roads" + (", or lacks their nodes" if len(nodes) else ""))
        ids, junction, uses = np.unique(nodes, return_inverse=True, return_counts=True)
        barriers = np.array([self._barriers.get(id_, (0, 0)) for id_ in ids.tolist()], np.int32)
        arrives = np.roll(goes_on, 1)
        is_junction = (uses[junction] > 1) | barriers[junction].any(axis=1) | ~goes_on | ~arrives
        starts, finishes = np.flatnonzero(is_junction & goes_on), np.flatnonzero(is_junction & arrives)
        first = np.concatenate([[0], np.cumsum(finishes - starts + 1)])
        taken = np.arange(first[-1]) + np.repeat(starts - first[:-1], np.diff(first))
        ends, rules = junction[np.stack([starts, finishes], axis=1)], np.array(self._rules)[road[starts]]
        numbered = np.unique(ends, return_inverse=True)[1].reshape(-1, 2).astype(np.int32)
        speeds, ranks = np.array(self._speeds, np.float32)[rules], np.array(self._ranks, np.uint8)[rules]
        return Streets(
            places[taken] / 10**7,
            first,
            numbered,
            speeds,
            barriers[ends, 0].astype(np.uint8),
            ranks,
            np.array(self._enclosed)[rules],
            np.array(list(self._limits), float),
            np.hstack([np.array(self._limited, np.int32)[rules], barriers[ends, 1]]),
            bans_of(self._restrictions, np.array(self._ids)[road[starts]], ids[ends]),
            by_time=np.array(False),
        )


def _deleted(path: Path) -> set[tuple[str, int]]:
    """The kinds and ids of what an editor keeps with a mark that osmium passes over. A failed query leaves one too."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        if b"<remark> runtime error" in text[-2000:]:
            raise InputError("the query that made this extract failed, so it is incomplete")
        marked = re.findall(rb"<\w+\s[^>]*action=.delete[^>]*>", text) if text.find(b"action=") >= 0 else []
    return {(chr(each[1]), int(found[1])) for each in marked if (found := re.search(rb"\sid=.(-?\d+)", each))}


def _locate(all_nodes: Any, nodes: Any, places: Any) -> None:
    """Osmium's own index takes neither negative ids nor nodes that follow their ways."""
    wanted = set(nodes[places[:, 0] == _NOWHERE].tolist())
    found = {each.id: (each.location.x, each.location.y) for each in all_nodes if each.id in wanted}
    for place in np.flatnonzero(places[:, 0] == _NOWHERE):
        places[place] = found.get(nodes[place], _NOWHERE)
