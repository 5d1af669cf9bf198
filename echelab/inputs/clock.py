"""Clock times and dates as text."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from echelab._base.errors import InputError
from echelab.model.notes import DAY

_CLOCK = re.compile(
    r"(\d{1,4})(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?|(h|uhr))?", re.IGNORECASE | re.ASCII
)
_DATED = re.compile(r"(\d{1,4})([-./])(\d\d?)\2(\d{1,4})(?:[T, ]+(.*?)\s*(Z|UTC|[-+]\d\d:?\d\d)?)?", re.ASCII)


class Dated(NamedTuple):
    """A date with a time. Only the other dates can tell what 3/4/2026 means, so it has each reading, by its layout."""

    days: dict[str, datetime.date]
    minutes: float
    zone: int | None
    """Minutes ahead of UTC."""


def clock_minutes(text: str) -> float | None:
    """`08:30` is 510. `None` if the text is not meant as a clock time."""
    found = _CLOCK.fullmatch(text.strip())
    if ":" not in text and not (found and (found[4] or (found[5] or "").lower() == "uhr")):
        return None
    if found is None or (found[4] and not 1 <= int(found[1]) <= 12):
        raise ValueError(f"{text!r:.40} is not a clock time such as 08:30")
    hours = int(found[1]) % 12 + (12 if found[4].lower() == "p" else 0) if found[4] else int(found[1])
    return 60 * hours + int(found[2] or 0) + float(found[3] or 0) / 60


def dated(text: str) -> Dated | None:
    """`None` if the text does not begin with a date."""
    if not (found := _DATED.fullmatch(text.strip())):
        return None
    first, mark, second, third, clock, zone = found.groups()
    year = "%Y" if len(third) == 4 else "%y"
    orders = [("%Y", "%m", "%d")] if len(first) == 4 else [("%d", "%m", year), ("%m", "%d", year)][: 1 + (mark != ".")]
    days = {}
    for layout in map(mark.join, orders):
        try:
            days[layout] = datetime.datetime.strptime(mark.join([first, second, third]), layout).date()
        except ValueError:
            continue
    if not days or (minutes := clock_minutes(clock or "")) is None:
        raise ValueError(f"{text!r:.40} is not a date with a time, such as 2026-03-04 08:30")
    if zone is None or zone in ("Z", "UTC"):
        return Dated(days, minutes, None if zone is None else 0)
    return Dated(days, minutes, int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[-2:])))


def days_of(text: str) -> dict[str, datetime.date]:
    """Each reading of a date, by its layout. A time after it is passed over."""
    written = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", re.split(r"[T, ]", text.strip())[0])
    with suppress(ValueError):
        if found := dated(f"{written} 00:00"):
            return found.days
    raise InputError(f"{text!r:.40} is not a date such as 2026-03-04")


def on_one_clock(dates: Sequence[Dated]) -> tuple[list[float], datetime.date, str]:
    """Their minutes since midnight of the earliest date, in the first time zone; that date; and its layout."""
    zone = next((each.zone for each in dates if each.zone is not None), 0)
    readings = []
    for unwanted in (("%m/%d", "%m-%d"), ("%d/%m", "%d-%m")):  # the day first, and then the month first
        chosen = [[pair for pair in each.days.items() if not pair[0].startswith(unwanted)] for each in dates]
        if all(chosen):
            layout, day = chosen[0][0]
            times = [
                DAY * (days[0][1] - day).days + (0 if each.zone is None else zone - each.zone) + each.minutes
                for each, days in zip(dates, chosen, strict=True)
            ]
            first = int(min(times) // DAY)
            readings.append(([time - DAY * first for time in times], day + datetime.timedelta(first), layout))
    if not readings or readings[0][0] != readings[-1][0]:
        raise ValueError("the dates do not show whether the day or the month comes first; write them as 2026-03-04")
    return readings[0]
