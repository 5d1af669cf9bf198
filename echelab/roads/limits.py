"""What keeps a vehicle off a road that its profile may use: its size, the hour, or having no business there."""

import math
import re
from typing import NamedTuple

from echelab.roads.conditions import conditions
from echelab.roads.profiles import CLOSED, LOCAL, Tags, access_keys, is_gate, values_of

_WEIGHTS = ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating")
_OWN_MODE = {"car": "goods", "truck": "hgv", "bike": "bicycle"}
_USUAL_LENGTH = {"car": 6.0, "truck": 10.0, "bike": 3.0}  # metres
_HEAVIEST = {12.0: 7.5, 16.5: 26.0}  # the tonnes of a truck that is shorter than so many metres
_USUAL_AXLE, _AXLE_SHARE = 10.0, 2 / 3  # tonnes that any vehicle keeps to, and the share of a lighter one on one axle
_TONNES = {"kg": 0.001, "lbs": 0.000454, "st": 0.907}
_LOW_BAR, _LOW_BRIDGE = 2.0, 3.0  # metres, where a height restrictor or a bridge below the default states none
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
    length, height, width = (_metres(tags, name, profile, way) for name in ("maxlength", "maxheight", "maxwidth"))
    weight = min(
        weight,
        0 if length < _USUAL_LENGTH[profile] else math.inf,
        *(tonnes for metres, tonnes in _HEAVIEST.items() if length < metres),
    )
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
    for on_weekdays, on_sunday in (each.hours for each in closures):
        closed, sunday = closed | on_weekdays, sunday | on_sunday
    if tags.get("maxheight") == "below_default":
        height = min(height, _LOW_BRIDGE)
    if profile != "bike" and "barrier" not in tags:
        width = min(width, _metres(tags, "width", profile, way))
    if tags.get("barrier") == "height_restrictor" and height == math.inf:
        height = _LOW_BAR
    return Limits(weight, height, width, through, closed, sunday)


def _weights(tags: Tags, profile: str, way: str) -> tuple[float, float]:
    """The limit for all, and that for through traffic."""
    axle = _tonnes(tags.get("maxaxleload", ""))
    weight, through = axle / _AXLE_SHARE if axle < _USUAL_AXLE else math.inf, math.inf
    for name in _WEIGHTS:
        for key in (name, f"{name}:{way}", f"{name}:{_OWN_MODE[profile]}"):
            others = list(conditions(tags.get(f"{key}:conditional", "")))
            exempt = [_tonnes(each.value) for each in others if set(re.findall(r"\w+", each.text)) & LOCAL]
            exempt += [_tonnes(tags[f"{key}:{use}"]) for use in LOCAL if f"{key}:{use}" in tags]
            limit = min(_tonnes(value) for value in (tags.get(key, ""), *(each.value for each in others)))
            weight, through = min(weight, max([limit, *exempt])), min(through, limit)
    return weight, through


def _tonnes(text: str) -> float:
    """The lowest of several."""
    found = re.findall(r"(\d+(?:\.\d+)?)\s*(kg|lbs|st)?", text.replace(",", ".").lower())
    return min((float(value) * _TONNES.get(unit, 1) for value, unit in found if float(value)), default=math.inf)


def _metres(tags: Tags, name: str, profile: str, way: str) -> float:
    """Likewise."""
    keys = (name, *(f"{name}:{each}" for each in ("physical", way, _OWN_MODE[profile])))
    text = ";".join(tags.get(key, "") for key in keys).replace(",", ".")
    found = re.findall(r"(\d+(?:\.\d+)?)\s*(?:(cm)|('|f[eo]*t)\s*(\d+)?)?", text)
    metres = (
        float(value) * (0.3048 if feet else 0.01 if cm else 1) + 0.0254 * int(inches or 0)
        for value, cm, feet, inches in found
    )
    return min(filter(None, metres), default=math.inf)
