"""What each header means, and in which unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from echelab.inputs.tables.names import PLACE_FIELD, WITH_UNIT, squeezed
from echelab.inputs.tables.sheets import Row
from echelab.inputs.units import KIND_OF, Kind, is_unit, unit_named

IGNORE = "ignore"
"""The meaning of a column that the user knows to be of no use."""
KIND_OF_COLUMN = KIND_OF | {"range": Kind.LENGTH}
KIND_OF_COLUMN |= dict.fromkeys(("window", "opening_hours", "closes"), Kind.TIME)
_KNOWN_BY_UNIT = ("cost_per_distance", "cost_per_time", "cost_per_energy", "battery.consumption", "speed")  # as `€/km`
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_WORD_START = re.compile(r"(?<=[\s_/,.-])(?=\S)|(?<=[a-z])(?=[A-Z])")


class Column(NamedTuple):
    place: int
    heading: str
    field: str | None
    unit: str = ""
    """As it is written."""
    told: bool = False
    """Whether the user gave its meaning."""


def columns_of(header: Row, names: Mapping[str, str], told: Mapping[str, str] | None = None) -> list[Column]:
    """`told` has what users say their headers mean. A meaning may have a unit, as a header does."""
    columns = []
    for place, heading in enumerate(header.texts):
        field, unit = _meaning(heading, names)
        if (key := told_key(heading, told or {})) is not None and told:
            field, own_unit = _meaning(told[key], names)
            if field or told[key] == IGNORE:
                unit = own_unit or _unit_in(heading, field)
                columns.append(Column(place, heading, field, unit, told=True))
                continue
            field, unit = _meaning(heading, names)
        columns.append(Column(place, heading, field, unit))
    return columns


def told_key(heading: str, told: Mapping[str, str]) -> str | None:
    """Case and padding do not matter, and a header's unit may be left out."""
    if heading in told:
        return heading
    same = (key for key in told if key.casefold().split() == heading.casefold().split())
    bare = (key for key in told if not _BRACKETS.search(key) and squeezed(key) == squeezed(heading) != "")
    return next(same, None) or next(bare, None)


def field_named(heading: str, names: Mapping[str, str] = PLACE_FIELD) -> str | None:
    return _meaning(heading, names)[0]


def in_brackets(text: str) -> str:
    return found[0][1:-1].strip().removeprefix("in ") if (found := _BRACKETS.search(text)) else ""


def _meaning(heading: str, names: Mapping[str, str]) -> tuple[str | None, str]:
    if len(heading) > 200:
        return None, ""
    heading = unicodedata.normalize("NFKC", heading)
    name, unit = squeezed(heading), in_brackets(heading)
    if name in names and not unit.lower().startswith(("l/", "mpg")):  # the consumption of a diesel
        return names[name], unit
    if name in WITH_UNIT and WITH_UNIT[name][0] in names.values():
        field, implied = WITH_UNIT[name]
        return field, implied if not unit or unit_named(unit, KIND_OF[field]) == "" else unit
    for stem, tail in _cuts(heading):
        if (known := names.get(stem)) and (found := _as_unit(tail, known)):
            return known, found
    for field in (field for field in _KNOWN_BY_UNIT if field in names.values()):
        for text in (heading, re.sub(r"^(driver|cost|rate)\s+", "", heading, flags=re.IGNORECASE)):
            if not text.lstrip().startswith(("/", "per")) and unit_named(text, KIND_OF[field]):
                return field, text
    if name in ("price", "tariff") and "cost_per_energy" in names.values() and unit_named(unit, Kind.PRICE):
        return "cost_per_energy", unit
    return None, unit


def _unit_in(heading: str, field: str | None) -> str:
    tails = [heading, *(tail for _, tail in _cuts(heading))]
    unit = in_brackets(heading) or next(filter(None, (_as_unit(tail, field or "") for tail in tails)), "")
    counts_things = KIND_OF_COLUMN.get(field or "") == Kind.LOAD and unit_named(unit, Kind.LOAD) is None
    return "" if counts_things else unit


def _cuts(heading: str) -> list[tuple[str, str]]:
    """Each way to read it as a name and then a unit, as in `service_h` or `Weight in kg`."""
    starts = [found.start() for found in _WORD_START.finditer(heading)]
    return [(squeezed(re.sub(r"[\s_]in[\s_]$", "", heading[:start])), heading[start:]) for start in starts]


def _as_unit(tail: str, field: str) -> str:
    if kind := KIND_OF_COLUMN.get(field):
        for text in (tail.replace("_", " "), tail.replace("_", "/"), f"/{tail}"):
            if unit_named(text, kind) is not None:
                return text
    return ""


def unit_in_heading(heading: str, kinds: Iterable[Kind]) -> str | None:
    """A unit of one of these kinds, in brackets or as the last words. One bare letter may be anything."""
    tails = [tail.replace("_", " ") for tail in (heading, *(tail for _, tail in _cuts(heading[:200]))) if len(tail) > 1]
    return next((each for each in (in_brackets(heading), *tails) if is_unit(each, kinds)), None)
