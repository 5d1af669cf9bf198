"""Which roads a car, a truck and a bike may use, in which direction, and how fast. Speeds are in km/h."""

import re
from collections.abc import Mapping
from enum import IntEnum

Tags = Mapping[str, str]
PROFILES = ("car", "truck", "bike")
USUAL_TOP_SPEED = {"bike": 16.0}
"""For a type that states no speed."""
_TOP_SPEED = {"car": 130.0, "truck": 80.0, "bike": 25.0}
_TRUCK_TONNES = 7.5
_AMONG_WALKERS = 10.0


class Rank(IntEnum):
    PATH = 0
    SERVICE = 1
    RESIDENTIAL = 2
    MAIN = 3
    MOTORWAY = 4


# By `highway`: its rank, and the speed of a motor vehicle where no limit is mapped.
_ROADS = {
    "motorway": (Rank.MOTORWAY, 100),
    "motorway_link": (Rank.MOTORWAY, 50),
    "trunk": (Rank.MOTORWAY, 70),
    "trunk_link": (Rank.MOTORWAY, 40),
    "primary": (Rank.MAIN, 50),
    "primary_link": (Rank.MAIN, 40),
    "secondary": (Rank.MAIN, 50),
    "secondary_link": (Rank.MAIN, 40),
    "tertiary": (Rank.MAIN, 40),
    "tertiary_link": (Rank.MAIN, 30),
    "unclassified": (Rank.RESIDENTIAL, 40),
    "residential": (Rank.RESIDENTIAL, 30),
    "living_street": (Rank.RESIDENTIAL, 10),
    "road": (Rank.SERVICE, 30),
    "service": (Rank.SERVICE, 15),
}
_FOR_BIKES = {"cycleway": 25.0, "path": 12.0, "track": 12.0}
_BY_LEAVE = {"pedestrian", "footway", "bridleway", "busway", *_FOR_BIKES}  # open only to those whom a tag names
# From the most particular key to the most general.
_ACCESS_KEYS = {
    "car": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "truck": ("hgv", "motorcar", "motor_vehicle", "vehicle", "access"),
    "bike": ("bicycle", "vehicle", "access"),
}
_OPEN = {"yes", "permissive", "designated", "official", "destination", "delivery", "customers", "discouraged"}
_CLOSED = {
    "no",
    "private",
    "permit",
    "agricultural",
    "forestry",
    "emergency",
    "military",
    "bus",
    "psv",
    "dismount",
    "use_sidepath",
}
_STOPS_ALL = {"stile", "turnstile", "full-height_turnstile", "kissing_gate", "wall", "fence"}
_STOPS_MOTORS = {"bollard", "block", "cycle_barrier", "chain", "jersey_barrier", "planter", "bus_trap", "sump_buster"}
_ZONES = {
    "urban": 50.0,
    "rural": 80.0,
    "trunk": 100.0,
    "motorway": 120.0,
    "living_street": 10.0,
    "walk": 6.0,
    "none": 130.0,
}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_WEIGHTS = ("maxweight:hgv", "maxweightrating:hgv", "maxweight", "maxweightrating")
_SIZES = {"maxheight": 3.5, "maxheight:physical": 3.5, "maxwidth": 2.4, "maxwidth:physical": 2.4}  # a truck's metres
KEYS = frozenset(
    {"highway", "area", "service", "junction", "motorroad", "barrier", "tunnel", *_WEIGHTS, *_SIZES}
    | {key for keys in _ACCESS_KEYS.values() for key in keys}
    | {f"{key}:{way}" for keys in _ACCESS_KEYS.values() for key in keys for way in ("forward", "backward")}
    | {"oneway", *(f"oneway:{key}" for keys in _ACCESS_KEYS.values() for key in keys)}
    | {*_CYCLEWAYS, *(f"{key}:oneway" for key in _CYCLEWAYS)}
    | {"maxspeed", "maxspeed:forward", "maxspeed:backward", "maxspeed:hgv"}
)
"""All that the rules look at."""


def rank_of(tags: Tags) -> Rank:
    return _ROADS.get(tags["highway"], (Rank.PATH, 0))[0]


def is_enclosed(tags: Tags) -> bool:
    """Whether it is a poor place to stop."""
    return tags["highway"].startswith("motorway") or tags.get("tunnel") == "yes"


def speeds(tags: Tags, profile: str) -> tuple[float, float]:
    """Along a way and against it. 0 means that the profile may not go there."""
    along, against = _directions(tags, profile)
    return along * _speed(tags, profile, "forward"), against * _speed(tags, profile, "backward")


def stops(tags: Tags, profile: str) -> bool:
    """Whether a barrier on a road does."""
    if (allowed := _access(tags, _ACCESS_KEYS[profile])) is not None:
        return not allowed or _too_small(tags, profile)
    barrier = tags["barrier"]
    if tags.get("locked") == "yes" or (
        barrier == "height_restrictor" and profile == "truck" and "maxheight" not in tags
    ):
        return True
    return barrier in _STOPS_ALL or (barrier in _STOPS_MOTORS and profile != "bike") or _too_small(tags, profile)


def _speed(tags: Tags, profile: str, way: str) -> float:
    road, is_bike = tags["highway"], profile == "bike"
    keys = [each for key in _ACCESS_KEYS[profile] for each in (f"{key}:{way}", key)]
    invited = _access(tags, keys[:-2])
    if _access(tags, keys) is False or tags.get("area") == "yes" or _too_small(tags, profile):
        return 0.0
    if tags.get("service") == "emergency_access" and not invited:
        return 0.0
    if is_bike and (road.startswith("motorway") or tags.get("motorroad") == "yes") and not invited:
        return 0.0
    if road in _ROADS:
        usual: float = _ROADS[road][1]
    elif is_bike and road in _FOR_BIKES:
        usual = _FOR_BIKES[road]
    elif road in _BY_LEAVE and invited:
        usual = _AMONG_WALKERS
    else:
        return 0.0
    limit = _limit(tags.get(f"maxspeed:{way}", "")) or _limit(tags.get("maxspeed", "")) or usual
    if road not in _ROADS:
        limit = min(limit, usual)
    own = _limit(tags.get("maxspeed:hgv", "")) if profile == "truck" else None
    return min(limit, own or limit, _TOP_SPEED[profile])


def _access(tags: Tags, keys: list[str] | tuple[str, ...]) -> bool | None:
    """`None` if no tag says."""
    for key in keys:
        values = {each.strip() for each in tags.get(key, "").split(";")}
        if values & (_OPEN | _CLOSED):
            return bool(values & _OPEN)
    return None


def _directions(tags: Tags, profile: str) -> tuple[bool, bool]:
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    own = next((tags[key] for mode in _ACCESS_KEYS[profile] if (key := f"oneway:{mode}") in tags), None)
    rule = own or tags.get("oneway") or ("yes" if implied else "no")
    if rule == "reversible":  # its direction changes with the hour
        return False, False
    backwards = rule in ("-1", "reverse")
    if profile == "bike" and own is None:
        lanes = any(tags.get(key, "").startswith("opposite") for key in _CYCLEWAYS)
        if lanes or any(tags.get(f"{key}:oneway") in ("no", "yes" if backwards else "-1") for key in _CYCLEWAYS):
            return True, True
    return not backwards, rule not in ("yes", "true", "1")


def _limit(text: str) -> float | None:
    """The lowest, if there are several."""
    limits = []
    for part in text.lower().replace("|", ";").split(";"):
        if found := re.fullmatch(
            r"(?:[a-z-]+:zone:?|[a-z-]+:)?(\d{1,3}(?:\.\d+)?)\s*(mph|km/h|kmh|kph)?", part.strip(), re.ASCII
        ):
            limits.append(float(found[1]) * (1.609344 if found[2] == "mph" else 1))
        else:
            limits.append(_ZONES.get(part.strip().rpartition(":")[2], 0))
    return min(filter(None, limits), default=None)


def _too_small(tags: Tags, profile: str) -> bool:
    if profile != "truck":
        return False
    for key in _WEIGHTS:
        found = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(t|kg|lbs|st)?", tags.get(key, "").replace(",", "."))
        if found and float(found[1]) * {"kg": 0.001, "lbs": 0.000454, "st": 0.907}.get(found[2], 1) < _TRUCK_TONNES:
            return True
    for key, size in _SIZES.items():
        found = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:m|(')\s*(?:(\d+)\")?)?", tags.get(key, "").replace(",", "."))
        if found and float(found[1]) * (0.3048 if found[2] else 1) + 0.0254 * int(found[3] or 0) < size:
            return True
    return False
