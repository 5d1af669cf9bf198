"""OpenStreetMap's conditional tags, such as `no @ (Mo-Fr 07:00-10:00)`. A condition that is not understood holds."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

_HALF_HOURS = 48
ALL_DAY = 2**_HALF_HOURS - 1
_TIMES = re.compile(r"(\d\d?):(\d\d)\s*-\s*(\d\d?):(\d\d)")
_DAYS = re.compile(r"\b(mo|tu|we|th|fr|sa|su|ph)\b", re.IGNORECASE)
_HEAVIER = re.compile(r"weight(?:rating)?\s*>=?\s*(\d+(?:\.\d+)?)\s*t?")


class Condition(NamedTuple):
    value: str
    text: str

    @property
    def tonnes(self) -> float | None:
        """The weight above which it holds, if it names one."""
        found = _HEAVIER.search(self.text)
        return float(found[1]) if found else None

    @property
    def hours(self) -> tuple[int, int]:
        """The `half_hours` in which it may hold: from Monday to Saturday, and on Sunday."""
        weekdays = sunday = 0
        for rule in (rule for rule in self.text.split(";") if rule.strip() and not rule.strip(" )").endswith("off")):
            hours = 0
            for found in _TIMES.finditer(rule):
                start, end = (60 * int(found[group]) + int(found[group + 1]) for group in (1, 3))
                hours |= half_hours(start, end if end > start else end + 24 * 60)
            hours, days = hours or ALL_DAY, {day.lower() for day in _DAYS.findall(rule)}
            weekdays |= hours if not days or days - {"su", "ph"} else 0
            sunday |= hours if not days or "su" in days or re.search(r"(Fr|Sa)-(Mo|Tu)", rule) else 0
        return weekdays, sunday


def conditions(tag: str) -> Iterator[Condition]:
    """A semicolon parts two of them only where another value follows."""
    for value, text in re.findall(r"([^@;]+)@(.*?)(?:;(?=[^@;()]*@)|$)", tag):
        yield Condition(value.strip(), text.strip())


def half_hours(start: float, end: float) -> int:
    """A bit for each half hour of the day that these minutes touch."""
    first = math.floor(start / 30)
    return sum(1 << each % _HALF_HOURS for each in range(first, min(math.ceil(end / 30), first + _HALF_HOURS)))
