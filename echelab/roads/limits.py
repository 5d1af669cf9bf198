"""What keeps a vehicle off a road that its profile may use: its size, the hour, or having no business there."""

import math
import re
from typing import NamedTuple

from echelab.roads.conditions import conditions
from echelab.roads.profiles import CLOSED, LOCAL, Tags, access_keys, is_gate, values_of

_WEIGHTS = ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating")
_OWN_MODE = {"car": "goods", "truck": "hgv", "bike": "bicycle"}
_USUAL_LENGTH = {"car": 6.0, "truck": 10.0, "bike": 3.0}  # metres
_AXLE_SHARE = 2 / 3  # of a vehicle's weight, on its heaviest axle
_TONNES = {"kg": 0.001, "lbs": 0.000454, "st": 0.907}
_LOW_BAR = 2.0  # metres, where a height restrictor states none
_NO_THOROUGHFARES = {"driveway", "parking_aisle", "drive-through"}


class Limits(NamedTuple):
    """Of one road in one direction, or of one barrier. In tonnes and metres."""

    weight: float = math.inf
    height: float = math.inf
    width: float = math.inf
    through_weight: float = math.inf
    """A heavier vehicle may only be on its way to or from a stop there."""
    closed: int = 0
    """The half hours in which it is closed on some day from Monday to Saturday."""
    closed_on_sunday: int = 0


def limits_of(tags: Tags, profile: str, way: str = "forward") -> Limits:
    """Of a road along or against its `way`, or of a node on one."""
    weight, through = _weights(tags, profile, way)
    if _metres(tags, "maxlength", way) < _USUAL_LENGTH[profile]:
        weight = 0
    if tags.get("service") in _NO_THOROUGHFARES or is_gate(tags, profile):
        through = 0
    closed = sunday = 0
    banned = {"forward": ("-1",), "backward": ("yes",)}[way]
    closures = [each for each in conditions(tags.get("oneway:conditional", "")) if each.value in banned]
    for key in access_keys(tags, profile, way):
        for each in conditions(tags.get(f"{key}:conditional", "")):
            if each.value in LOCAL:
                through = min(through, each.tonnes or 0)
            elif each.value in CLOSED and each.tonnes is not None:
                weight = min(weight, each.tonnes)
            elif each.value in CLOSED:
                closures.append(each)
        if values := values_of(tags, key):  # it overrides the keys that are more general
            through = 0 if values <= LOCAL | CLOSED else through
            break
    for each in closures:
        closed, sunday = closed | each.hours[0], sunday | each.hours[1]
    height = _metres(tags, "maxheight", way)
    if tags.get("barrier") == "height_restrictor" and height == math.inf:
        height = _LOW_BAR
    return Limits(weight, height, _metres(tags, "maxwidth", way), through, closed, sunday)


def _weights(tags: Tags, profile: str, way: str) -> tuple[float, float]:
    """The limit for all, and that for through traffic."""
    weight, through = _tonnes(tags.get("maxaxleload", "")) / _AXLE_SHARE, math.inf
    for name in _WEIGHTS:
        for key in (name, f"{name}:{way}", f"{name}:{_OWN_MODE[profile]}"):
            others = list(conditions(tags.get(f"{key}:conditional", "")))
            exempt = [_tonnes(each.value) for each in others if set(re.findall(r"\w+", each.text)) & LOCAL]
            exempt += [_tonnes(tags[f"{key}:{use}"]) for use in LOCAL if f"{key}:{use}" in tags]
            limit = min(_tonnes(value) for value in (tags.get(key, ""), *(each.value for each in others)))
            weight, through = min(weight, max([limit, *exempt])), min(through, limit)
    return weight, through


def _tonnes(text: str) -> float:
    found = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(t|kg|lbs|st)?", text.replace(",", ".").strip().lower())
    return float(found[1]) * _TONNES.get(found[2], 1) if found else math.inf


def _metres(tags: Tags, name: str, way: str) -> float:
    texts = (tags.get(key, "").replace(",", ".").strip() for key in (name, f"{name}:physical", f"{name}:{way}"))
    sizes = (re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:m|('|ft)\s*(?:(\d+)\s*(?:\"|in))?)?", text) for text in texts)
    metres = (float(each[1]) * (0.3048 if each[2] else 1) + 0.0254 * int(each[3] or 0) for each in sizes if each)
    return min(metres, default=math.inf)
