"""The cells of one column as values of its field."""

import functools
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from echelab._base.documents import parse_yaml
from echelab._base.errors import InputError
from echelab.inputs.clock import clock_minutes, dated
from echelab.inputs.tables.columns import KIND_OF_COLUMN, Column
from echelab.inputs.tables.names import squeezed
from echelab.inputs.tables.numbers import Numbers
from echelab.inputs.tables.sheets import Cell, text_of
from echelab.inputs.units import MOMENTS, Kind, Measure, converted, known_units, unit_named, with_unit

NOTHING = ("", "-", "–", "—", "n/a", "N/A", "NA")
_ANY_TIME = ("24/7", "24h", "24 h", "24 hours", "any", "anytime", "any time", "all day", "always", "none")
_NO_LIMIT = ("null", "none", "unlimited", "no limit", "any", "inf", "∞")
FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x", "ja", "active", "available", "in service"), True)
FLAGS |= dict.fromkeys(
    ("false", "no", "n", "0", "nein", "inactive", "unavailable", "out of service", "in repair", "sold"), False
)
TEXTS = ("id", "date", "van", "trip", "van_type", "distance.metric", "distance.rounding")
RANGES = ("window", "opening_hours")
MOMENT_COLUMNS = (*MOMENTS, *RANGES, "closes")
_LIMITS = (
    "capacity",
    "max_volume",
    "max_duration",
    "break_after",
    "battery.capacity",
    "range",
    "power",
    "battery.power",
)
_DOTTED_RANGE = re.compile(
    r"([01]?\d|2[0-4])\.([0-5]\d)\s*[-–—]\s*([01]?\d|2[0-4])\.([0-5]\d)\s*(?:uhr|h)?", re.IGNORECASE
)
_DEGREES = r"([-+]?\d+(?:\.\d+)?)°?"
_WITH_UNIT = re.compile(
    r"([€£¥₹$]?)\s*([-+−]?[0-9](?:[0-9.,'’ \u00a0\u202f]*[0-9])?(?:e[-+]\d+)?)\s*((?:[^\W\d_]|[/€£¥₹$]).*)?"
)
_RANGE_MARK = re.compile(r"\s*(?:[-–—~]|\.\.|\bto\b|\buntil\b|\bbis\b)\s*", re.IGNORECASE)
_BETWEEN_RANGES = [  # the later ones also stand in dates and numbers
    re.compile(marks, re.IGNORECASE) for marks in (r"[;|&\n]|\b[au]nd\b", r"[;|&\n,/+]|\b[au]nd\b|(?<=\d)\s+(?=\d)")
]
_CLOCK_LAYOUTS = ("hh:mm", "h:mm", "hh:mm:ss", "hhmm", "mm:ss", "24h", "time", "local", "localtime", "optional")
_SETTLED_TOGETHER = (Kind.TIME, Kind.LENGTH, Kind.LOAD)
Reader = Callable[[Cell], Any]


def reader_of(column: Column, numbers: Numbers) -> Reader:
    """The reader raises `InputError` for a cell that it cannot read."""
    field = column.field or ""
    if field in TEXTS:
        return text_of
    if field == "point":
        return functools.partial(_point, longitude_first=squeezed(column.heading).startswith(("lon", "lng")))
    if field == "profile":
        return lambda cell: text_of(cell).lower()
    if field in ("vehicles", "homes"):
        return _listed
    if field in ("battery.partial", "battery.chain_stations", "candidate", "available"):
        return _flag
    if field == "battery.reserve":
        return functools.partial(_share, unit=column.unit, numbers=numbers)
    if field in ("lat", "lon"):
        return lambda cell: numbers.read(cell.removesuffix("°") if isinstance(cell, str) else cell, small=True)
    if (kind := KIND_OF_COLUMN.get(field)) is None:
        return lambda cell: None if text_of(cell).lower() in _NO_LIMIT else numbers.read(cell)
    quantity = _Quantity(column, kind, numbers)
    return quantity.windows if field in RANGES else quantity.steps if kind == Kind.POWER else quantity.read


class _Quantity:
    def __init__(self, column: Column, kind: Kind, numbers: Numbers) -> None:
        self._field, self._kind, self._numbers = column.field, kind, numbers
        self._layout = column.unit.lower().replace(" ", "")
        plain = not column.unit or self._layout in _CLOCK_LAYOUTS
        self._unit = "" if plain else unit_named(column.unit, kind)
        if self._unit is None:
            raise InputError(f"the unit '{column.unit}' is not one of {known_units(kind)}")

    def read(self, cell: Cell) -> Any:
        try:
            if self._kind == Kind.TIME and (time := self._clock(text_of(cell))):
                return time
        except ValueError as error:
            raise InputError(str(error)) from None
        found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and not _is_number(cell) else None
        if found and (written := found[1] + (found[3] or "")):
            if (unit := unit_named(written, self._kind)) is None:
                raise InputError(f"the unit '{written:.40}' is not one of {known_units(self._kind)}")
            number = self._numbers.read(found[2])
            if self._field in MOMENT_COLUMNS and unit == "h" and re.fullmatch(r"\d\d?[.,][1-5]\d", found[2]):
                raise InputError(f"'{cell}' may be a clock time or a fraction of hours; write it with a colon")
            if self._kind == Kind.TIME and self._field in MOMENT_COLUMNS and unit == "h" and number % 1 == 0:
                return f"{number:02.0f}:00"
            if self._kind == Kind.LOAD and self._unit:
                return Measure(self._in_own_unit(Measure(number, unit)), self._unit)
            return self._with_unit(number, unit or self._unit or "", self._kind in (Kind.LOAD, Kind.LENGTH))
        if self._field in _LIMITS and text_of(cell).lower() in _NO_LIMIT:
            return None
        return self._with_unit(self._numbers.read(cell), self._unit or "", self._kind in _SETTLED_TOGETHER)

    def windows(self, cell: Cell) -> tuple[Any, Any] | list[Any]:
        """The start and the end of one, or a list of several."""
        if (text := text_of(cell)).startswith("["):
            return _listed_windows(text)
        for mark in _BETWEEN_RANGES:
            with suppress(InputError):
                windows = [self._window(part.strip()) for part in mark.split(text[:1000]) if part.strip()]
                if len(windows) == 1 or (windows and (None, None) not in windows):
                    return windows[0] if len(windows) == 1 else windows
        raise InputError(f"{text!r:.60} is not a range of times or several, such as 08:00-12:00; 14:00-18:00")

    def _window(self, text: str) -> tuple[Any, Any]:
        if text.lower() in _ANY_TIME:
            return None, None
        if not self._unit and (dotted := _DOTTED_RANGE.fullmatch(text)):
            return f"{dotted[1]}:{dotted[2]}", f"{dotted[3]}:{dotted[4]}"
        for mark in _RANGE_MARK.finditer(text[:100]):
            start, end = text[: mark.start()], text[mark.end() :]
            if hours := re.fullmatch(r"\d\d?\s*(h|uhr)", end, re.IGNORECASE):
                start += f" {hours[1]}" if start.isdigit() else ""
            if (half := re.fullmatch(r"(\d\d?)\S*?\s*([ap])\.?m\.?", end, re.IGNORECASE)) and re.fullmatch(
                r"(0?\d|1[0-2])(:\d\d)?", start
            ):
                same_half = int(start.partition(":")[0]) % 12 <= int(half[1]) % 12
                start += f" {half[2] if same_half else 'a' if half[2] in 'pP' else 'p'}m"
            with suppress(InputError):
                ends = self.read(start), self.read(end)
                if isinstance(ends[0], str) == isinstance(ends[1], str):
                    return ends
        raise InputError("it is no range of times")

    def steps(self, cell: Cell) -> Any:
        if not (isinstance(cell, str) and cell.startswith("[")):
            return self.read(cell)
        steps = parse_yaml(cell)
        return [
            [each[0], self.read(each[1])] if isinstance(each, list) and [*map(type, each[1:])] in _ONE_CELL else each
            for each in steps
        ]

    def _in_own_unit(self, measure: Measure) -> float:
        try:
            return converted(measure, self._kind, self._unit)
        except ValueError as error:
            raise InputError(str(error)) from None

    def _clock(self, text: str) -> str | None:
        if self._layout == "hhmm" and text.isdigit():
            text = f"{text[:-2] or 0}:{text[-2:]:0>2}"
        elif self._layout == "mm:ss" and text.count(":") == 1:
            text = f"0:{text:0>5}"
        elif found := re.fullmatch(r"(\d\d?)(?:\s*h\s*([0-5]\d)|\.([0-5]\d)\s*(uhr|[ap]m))(?:\s*min)?", text, re.I):
            text = f"{found[1]}:{found[2] or found[3]} {found[4] or ''}".strip()
        is_date = self._field in MOMENT_COLUMNS and dated(text)
        return text if is_date or clock_minutes(text) is not None else None

    def _with_unit(self, number: float, unit: str, settled_later: bool) -> Any:
        """A `Measure` is converted only if the other units differ. Text always is."""
        if not unit or self._kind == Kind.MONEY or (number < 0 and self._kind != Kind.LENGTH):
            return number
        return Measure(number, unit) if settled_later else with_unit(repr(number), unit)


_ONE_CELL = ([str], [int], [float])


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]+[eE][-+]?\d+", text))


def _listed(cell: Cell) -> list[str] | None:
    text = text_of(cell)
    if text.startswith("["):
        return parse_yaml(text)
    return (
        None
        if text.lower() in ("all", "any", "*")
        else [each.strip() for each in re.split(r"[,;|\n]", text) if each.strip()]
    )


def _listed_windows(text: str) -> tuple[Any, Any] | list[Any]:
    """As in a native file: one pair, or a list of pairs."""
    pairs = parse_yaml(text)
    if isinstance(pairs, list) and len(pairs) == 2 and not any(isinstance(each, list) for each in pairs):
        return pairs[0], pairs[1]
    if not (isinstance(pairs, list) and all(isinstance(each, list) and len(each) == 2 for each in pairs)):
        raise InputError(f"{text!r:.60} is not a list of pairs, such as [[480, 720], [840, 1080]]")
    return pairs


def _share(cell: Cell, unit: str, numbers: Numbers) -> float:
    if unit not in ("", "%"):
        raise InputError(f"a reserve is a share of the battery, such as 0.1 or 10%, and not in {unit}")
    if isinstance(cell, str) and cell.endswith("%"):
        return numbers.read(cell.removesuffix("%").strip()) / 100
    if 0 < (share := numbers.read(cell)) < 1 and unit:
        raise InputError(f"{share:g} may mean {share:g}% or {100 * share:g}%; write it with the sign")
    return share / 100 if unit else share


def _flag(cell: Cell) -> bool:
    if (text := text_of(cell).lower()) not in FLAGS:
        raise InputError(f"{text!r:.40} is neither yes nor no; write one of them")
    return FLAGS[text]


def _point(cell: Cell, longitude_first: bool) -> tuple[float, float]:
    """The longitude and the latitude, from a pair as web maps give it, or from well-known text."""
    text = text_of(cell)
    if found := re.fullmatch(rf"point\s*\(\s*{_DEGREES}\s+{_DEGREES}\s*\)", text, re.IGNORECASE):
        return float(found[1]), float(found[2])
    if not (found := re.fullmatch(rf"\(?{_DEGREES}\s*[,; ]\s*{_DEGREES}\)?", text)) or "." not in text:
        raise InputError(f"{text!r:.40} is not a latitude and a longitude, such as 48.21, 16.37")
    return (float(found[1]), float(found[2])) if longitude_first else (float(found[2]), float(found[1]))
