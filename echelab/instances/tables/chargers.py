"""The columns `power` and `cost_per_energy`. One that cannot be read is skipped, as any unknown column is."""

import logging
import re
from collections.abc import Sequence
from typing import Any

from echelab._base.documents import parse_yaml
from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab.instances.stations import CHARGER_FIELDS
from echelab.instances.tables.columns import known_columns, unit_in
from echelab.instances.tables.numbers import Numbers
from echelab.instances.tables.sheets import Cell, Row
from echelab.model.charging import Steps
from echelab.model.nodes import Station

_EMPTY = ("", "-", "n/a", "N/A", "NA")
_OTHER_PRICE_UNIT = re.compile(r"(?<!k)wh|/\s*(h|min)\b|\b(c|ct|cents?|p|pence)\b|¢")
_log = logging.getLogger("echelab")


def parse_chargers(
    header: Row, stations: Sequence[Row], others: Sequence[Row], numbers: Numbers
) -> list[dict[str, Any]]:
    """These fields, for each row of a station."""
    names = known_columns(header)
    found: list[dict[str, Any]] = [{} for _ in stations]
    for place, name in enumerate(names):
        if name not in CHARGER_FIELDS:
            continue
        heading = header.text(place)
        try:
            if names.count(name) > 1:
                raise InputError(f"several columns mean {name}; keep one")
            values = [_value(row, place, name, unit_in(heading), numbers) for row in stations]
        except InputError as error:
            _log.warning("The column '%s' is ignored: %s", heading, error)
            continue
        for fields, value in zip(found, values, strict=True):
            fields |= {} if value is None else {name: value}
        if 0 < len(empty := [row for row, value in zip(stations, values, strict=True) if value is None]) < len(values):
            taken = "only the battery limits the power" if name == "power" else "energy is free"
            where = f"line {empty[0].number}" + f" and {len(empty) - 1:,} more" * (len(empty) > 1)
            _log.warning("The column '%s' has no value for the station on %s, so %s there.", heading, where, taken)
        if stray := next((row for row in others if row.text(place) not in (*_EMPTY, "0")), None):
            _log.warning("The column '%s' counts only for stations, and line %d is not one.", heading, stray.number)
    return found


def power_cell(power: float | Steps, kilowatts: bool) -> Cell:
    """It reads back as exactly this power."""
    if isinstance(power, tuple):
        return "[" + ", ".join(f"[{share!r}, {power_cell(rate, kilowatts)}]" for share, rate in power) + "]"
    figure = f"{60 * power:.6f}".rstrip("0").rstrip(".")
    return f"{figure} kW" if kilowatts and float(figure) / 60 == power else power


def _value(row: Row, place: int, name: str, unit: str, numbers: Numbers) -> Any:
    if (cell := row.cell(place)) in _EMPTY:
        return None
    if unit and (unit.lower() != "kw" if name == "power" else _OTHER_PRICE_UNIT.search(unit.lower())):
        raise InputError(f"the unit '{unit}' is not {'kW' if name == 'power' else 'that of the costs, per kWh'}")
    with located(f"line {row.number}"):
        value = _power(cell, unit, numbers) if name == "power" else numbers.read(cell)
        validate(Station, {"id": "station", name: value})
    return value


def _power(cell: Cell, unit: str, numbers: Numbers) -> Any:
    def rate(value: Any) -> Any:
        return f"{value:.12f} {unit}" if unit and type(value) in (int, float) and value > 0 else value

    if isinstance(cell, str) and cell.startswith("["):
        steps = parse_yaml(cell)
        if not isinstance(steps, list):
            return cell
        return [[each[0], rate(each[1])] if isinstance(each, list) and len(each) == 2 else each for each in steps]
    return cell if isinstance(cell, str) and re.fullmatch(r"[\d.,]+\s*[a-zA-Z/]+", cell) else rate(numbers.read(cell))
