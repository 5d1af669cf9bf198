"""The charging stations of an extract."""

import math
import re

from echelab.roads.profiles import Tags

_PUBLIC = {"yes", "public", "permissive", "designated"}
_KILOWATTS = {"w": 0.001, "mw": 1000.0}


def is_public(tags: Tags) -> bool:
    """Whether any van may charge there."""
    cars = tags.get("motorcar") or tags.get("car") or tags.get("motor_vehicle")
    is_for_others = cars is None and any(tags.get(key, "no") != "no" for key in ("bicycle", "scooter", "bus", "boat"))
    is_shut = (
        tags.get("operational_status", "operational") not in ("operational", "open") or tags.get("disused") == "yes"
    )
    sockets = {key.split(":")[1] for key in tags if key.startswith("socket:")}
    is_for_others |= bool(sockets) and all(each.startswith("tesla") for each in sockets)
    return {cars or "yes", tags.get("access", "yes")} <= _PUBLIC and not is_for_others and not is_shut


def power_and_plugs(tags: Tags) -> tuple[float, float]:
    """The kW of its strongest socket, and how many vehicles charge at that at once. NaN is an unknown power."""
    sockets = {
        key.removesuffix(":output"): _kilowatts(text)
        for key, text in tags.items()
        if re.fullmatch("socket:.*:output", key)
    }
    power = max(sockets.values(), default=0) or _kilowatts(
        tags.get("charging_station:output", tags.get("maxpower", ""))
    )
    counts = [tags.get("capacity", "")]
    if (power and min(sockets.values(), default=power) < power) or not counts[0]:
        counts += [tags.get(key, "1") for key, each in sockets.items() if each == power]
    return power or math.nan, min((int(each) for each in counts if each.isdecimal() and int(each) > 0), default=1)


def _kilowatts(text: str) -> float:
    """The highest of several, or 0."""
    found = re.findall(r"(\d+(?:\.\d+)?)\s*(kw|kva|mw|w)?", text.lower().replace(",", "."))
    return max(
        (float(value) * _KILOWATTS.get(unit or ("w" if float(value) > 1000 else ""), 1) for value, unit in found),
        default=0,
    )
