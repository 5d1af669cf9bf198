"""Clock times, speeds, wages and powers as planners write them. The units are then minutes, kilometres and kWh."""

import re

_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE | re.ASCII)
_WITH_UNIT = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z/]+)", re.IGNORECASE | re.ASCII)
_KILOMETRES_AN_HOUR = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "m/s": 3.6, "km/min": 60.0}
_MINUTES = {"h": 60.0, "min": 1.0}


def minutes(value: object) -> object:
    """`08:30` is 510, and `2 h` is 120. Anything else that has no colon passes through."""
    if isinstance(value, str) and (found := _WITH_UNIT.fullmatch(value.strip())) and found[2].lower() in _MINUTES:
        return _figure(found[1]) * _MINUTES[found[2].lower()]
    if not isinstance(value, str) or ":" not in value:
        return value
    found = _CLOCK.fullmatch(value.strip())
    if found is None or (found[4] and not 1 <= int(found[1]) <= 12):
        raise ValueError(f"{value!r:.40} is not a clock time such as 08:30")
    hours = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    return 60 * hours + int(found[2]) + int(found[3] or 0) / 60


def kilometres_a_minute(value: object) -> object:
    """`30 km/h` is 0.5. Anything that has no unit passes through."""
    if not isinstance(value, str) or not (found := _WITH_UNIT.fullmatch(value.strip())):
        return value
    if found[2].lower() not in _KILOMETRES_AN_HOUR:
        raise ValueError(f"the unit '{found[2]}' is not one of {', '.join(_KILOMETRES_AN_HOUR)}")
    return float(found[1].replace(",", ".")) * _KILOMETRES_AN_HOUR[found[2].lower()] / 60


def per_minute(value: object) -> object:
    """`30/h` is 0.5. Anything that has no unit passes through."""
    if not isinstance(value, str) or not (found := _WITH_UNIT.fullmatch(value.strip())):
        return value
    if (unit := found[2].lower()) not in ("/h", "/min"):
        raise ValueError(f"the unit '{found[2]}' is not one of /h, /min")
    return _figure(found[1]) / _MINUTES[unit[1:]]


def kilowatt_hours_a_minute(value: object) -> object:
    """`30 kW` is 0.5. Anything that has no unit passes through."""
    if not isinstance(value, str) or not (found := _WITH_UNIT.fullmatch(value.strip())):
        return value
    if found[2].lower() != "kw":
        raise ValueError(f"the unit '{found[2]}' is not kW")
    return _figure(found[1]) / 60


def _figure(text: str) -> float:
    if re.fullmatch(r"[1-9]\d*,\d{3}", text):
        raise ValueError(f"the comma in '{text}' may mark thousands or decimals: leave it out, or write a point")
    return float(text.replace(",", "."))
