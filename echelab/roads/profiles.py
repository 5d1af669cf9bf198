"""Which roads a car, a truck and a bike may use, in which direction, and how fast. Speeds are in km/h."""

import re
from collections.abc import Mapping
from enum import IntEnum

Tags = Mapping[str, str]
PROFILES = ("car", "truck", "bike")
USUAL_TOP_SPEED = {"bike": 16.0}
"""For a type that states no speed."""
_TOP_SPEED = {"car": 130.0, "truck": 80.0, "bike": 25.0}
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
MODES = {
    "car": ("goods", "motorcar", "motor_vehicle", "vehicle", "access"),
    "truck": ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle", "access"),
    "bike": ("bicycle", "vehicle", "access"),
}
LOCAL = {"destination", "delivery", "customers", "local", "discouraged", "unsuitable"}
"""Open only on the way to or from a stop there."""
_OPEN = {"yes", "permissive", "designated", "official", *LOCAL}
CLOSED = {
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
    "residents",
    "employees",
}
# Any other barrier stops all whom no tag admits.
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate"}
_NO_HINDRANCES = {"no", "entrance", "toll_booth", "border_control", "cattle_grid", "sally_port", "height_restrictor"}
_PASSED_BY_BIKES = {"bollard", "block", "cycle_barrier", "chain", "planter", "bus_trap", "sump_buster", "kerb"}
_IMPASSABLE = {"impassable", "very_horrible", "horrible"}  # of smoothness
_ZONES = {
    "urban": 50.0,
    "rural": 80.0,
    "trunk": 100.0,
    "motorway": 120.0,
    "living_street": 10.0,
    "walk": 6.0,
}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_KEYS = frozenset(
    {"highway", "area", "service", "junction", "motorroad", "barrier", "tunnel", "bridge", "smoothness", "impassable"}
    | {"oneway", "cycleway", "width", *(mode for modes in MODES.values() for mode in modes)}
)


def matters(key: str) -> bool:
    """Whether some rule may look at it."""
    return key.startswith("max") or key.partition(":")[0] in _KEYS


def rank_of(tags: Tags) -> Rank:
    return _ROADS.get(tags["highway"], (Rank.PATH, 0))[0]


def is_enclosed(tags: Tags) -> bool:
    """Whether it is a poor place to stop."""
    is_apart = any(tags.get(key, "no") not in ("no", "building_passage") for key in ("tunnel", "bridge", "motorroad"))
    return is_apart or tags["highway"].startswith("motorway")


def speeds(tags: Tags, profile: str) -> tuple[float, float]:
    """Along a way and against it. 0 means that the profile may not go there."""
    along, against = _directions(tags, profile)
    return along * _speed(tags, profile, "forward"), against * _speed(tags, profile, "backward")


def stops(tags: Tags, profile: str) -> bool:
    """Whether a node on a road does."""
    barrier, keys = tags.get("barrier", "no"), access_keys(tags, profile)
    if _access(tags, keys) is False or tags.get("locked") == "yes":
        return True
    if _access(tags, keys[:-2] if barrier in _PASSED_BY_BIKES else keys):  # access=yes lowers no bollard
        return False
    is_flat = barrier == "kerb" and (
        tags.get("kerb") in ("lowered", "flush", "no") or tags.get("highway") == "crossing"
    )
    passes = barrier in _GATES | _NO_HINDRANCES or is_flat or (profile == "bike" and barrier in _PASSED_BY_BIKES)
    return not passes


def is_gate(tags: Tags, profile: str) -> bool:
    """Whether it is one that no tag says is always open. It may lead to a stop, but is no short cut."""
    is_timed = tags.get("opening_hours", "24/7") != "24/7"
    return tags.get("barrier") in _GATES and (is_timed or _access(tags, access_keys(tags, profile)) is None)


def access_keys(tags: Tags, profile: str, way: str = "forward") -> list[str]:
    """From the most particular to the most general. What bars vans bars trucks, but what admits them does not."""
    keys = [key for mode in MODES[profile] for key in (f"{mode}:{way}", mode)]
    admits_vans = profile == "truck" and values_of(tags, "goods") - LOCAL - CLOSED
    return [key for key in keys if not (admits_vans and key == "goods")]


def values_of(tags: Tags, key: str) -> set[str]:
    """Those of an access key that say something."""
    return {each.strip() for each in tags.get(key, "").split(";")} & (_OPEN | CLOSED)


def _speed(tags: Tags, profile: str, way: str) -> float:
    road, is_bike, keys = tags["highway"], profile == "bike", access_keys(tags, profile, way)
    invited = _access(tags, keys[:-2])
    if _access(tags, keys) is False or tags.get("area") == "yes":
        return 0.0
    if tags.get("smoothness") in _IMPASSABLE or tags.get("impassable") == "yes":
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
    if tags.get("maxspeed") == "none" and road in ("motorway", "trunk"):
        usual = _TOP_SPEED["car"]
    limit = _limit(tags.get(f"maxspeed:{way}", "")) or _limit(tags.get("maxspeed", "")) or usual
    if road not in _ROADS:
        limit = min(limit, usual)
    own = _limit(tags.get("maxspeed:hgv", "")) if profile == "truck" else None
    return min(limit, own or limit, _TOP_SPEED[profile])


def _access(tags: Tags, keys: list[str]) -> bool | None:
    """`None` if no tag says."""
    values = next(filter(None, (values_of(tags, key) for key in keys)), None)
    return None if values is None else bool(values & _OPEN)


def _directions(tags: Tags, profile: str) -> tuple[bool, bool]:
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    own = next((tags[key] for mode in MODES[profile] if (key := f"oneway:{mode}") in tags), None)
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
