"""A table with one row for each type of vehicle."""

from collections.abc import Mapping
from typing import Any

from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab._base.words import counted
from echelab.instances.tables.cells import NOTHING, reader_of
from echelab.instances.tables.columns import Column, columns_of
from echelab.instances.tables.grid import Grid, header_of, how_to_name
from echelab.instances.tables.names import VEHICLE_FIELD, squeezed
from echelab.instances.tables.numbers import Numbers
from echelab.instances.tables.remarks import Remarks
from echelab.instances.tables.sheets import Row
from echelab.instances.tables.sources import Table
from echelab.model.fleets import Fleet
from echelab.model.units import Kind, Measure, converted, plain

_ECHELONS = dict.fromkeys(("truck", "trucks", "1", "first"), "trucks") | dict.fromkeys(
    ("van", "vans", "2", "second"), "vans"
)
_TEXTS = ("id", "echelon", "homes", "profile")


def fit(row: Row, told: Mapping[str, str]) -> float:
    return len({each.field for each in columns_of(row, VEHICLE_FIELD, told)} - {None})


def fields_in(table: Table, told: Mapping[str, str]) -> set[str | None]:
    """Those that its header names."""
    header = header_of(table, lambda row: fit(row, told))
    return {each.field for each in columns_of(header, VEHICLE_FIELD, told)} - {None} if header else set()


def read_vehicles(table: Table, has_trucks: bool, remarks: Remarks) -> dict[str, list[dict[str, Any]]]:
    """The types in the native form, under `trucks` and `vans`."""
    if (header := header_of(table, lambda row: fit(row, remarks.told))) is None:
        raise InputError("it is empty")
    grid = Grid(table, header, VEHICLE_FIELD, remarks)
    if not grid.rows:
        raise header.error("there are no rows under the header")
    _choose_columns(grid)
    if "echelon" not in grid.used and has_trucks:
        raise grid.missing("echelon", "It says truck or van")
    if not set(grid.used) - set(_TEXTS):
        raise grid.missing("capacity")
    numeric = [column.place for field, column in grid.used.items() if field not in _TEXTS]
    numbers = Numbers((row.cell(place) for row in grid.rows for place in numeric), [], table.delimiter)
    readers = {}
    for field, column in grid.used.items():
        with located(f"line {header.number}: {column.heading}"):
            readers[field] = reader_of(column._replace(field=field), numbers)
    readers.pop("echelon", None)
    types: dict[str, list[dict[str, Any]]] = {}
    ids = []
    for row in grid.rows:
        with located(f"line {row.number}"):
            fields = {}
            for field, read in readers.items():
                if (cell := row.cell(grid.used[field].place)) not in NOTHING:
                    with located(grid.used[field].heading):
                        fields[field] = read(cell)
            types.setdefault(_echelon(grid, row), []).append(_nested(fields))
            ids.append(fields.get("id"))
    unused = grid.report(f"{counted(len(ids), 'type')} of vehicle", f"To use one: {how_to_name()}")
    remarks.vehicles |= {id_: cells for id_, cells in zip(ids, unused, strict=True) if id_ and cells}
    return types


def _choose_columns(grid: Grid) -> None:
    def says_echelon(column: Column) -> bool:
        return all(squeezed(row.text(column.place)) in _ECHELONS for row in grid.rows)

    def rank(column: Column) -> int:
        return (
            3
            if column.told
            else 0
            if column.field == "name"
            else 1 + (squeezed(column.heading) == squeezed(column.field or ""))
        )

    rivals: dict[str, list[Column]] = {}
    for column in (each for each in grid.columns if each.field):
        rivals.setdefault(column.field or "", []).append(column)
    names = rivals.pop("name", [])
    worded = [
        each for each in grid.columns if not each.field and not each.told and grid.rows[0].text(each.place).isalpha()
    ]
    if "echelon" not in rivals and (
        sound := [each for each in (*worded, *names, *rivals.get("id", [])) if says_echelon(each)]
    ):
        rivals["echelon"] = sound[:1]
        names = [each for each in names if each is not sound[0]] or names
    if names:
        rivals.setdefault("id", []).append(max(names, key=rank))
    for field, columns in rivals.items():
        grid.choose(field, columns, rank, strict_from=1)


def _echelon(grid: Grid, row: Row) -> str:
    text = row.text(grid.used["echelon"].place) if "echelon" in grid.used else "van"
    if squeezed(text) not in _ECHELONS:
        raise InputError(
            f"the echelon {text!r:.40} is neither truck, which supplies satellites, nor van, which serves customers"
        )
    return _ECHELONS[squeezed(text)]


def _nested(fields: dict[str, Any]) -> dict[str, Any]:
    """A yes or a no alone makes no battery."""
    reach = fields.pop("range", None)
    fleet: dict[str, Any] = {}
    for name, value in fields.items():
        part, _, key = name.rpartition(".")
        (fleet.setdefault(part, {}) if part else fleet)[key] = value
    battery = fleet.get("battery", {})
    _require_sound(fleet)
    if reach is not None:
        _add_range(fleet.setdefault("battery", battery), reach)
    if "capacity" not in battery and not battery.keys() - {"partial", "chain_stations"}:
        fleet.pop("battery", None)
    elif plain(battery.get("capacity"), Kind.ENERGY) == 0:
        raise InputError("a battery of 0 drives nowhere; leave its cells empty for a vehicle that has none")
    return fleet


def _require_sound(fleet: dict[str, Any]) -> None:
    bare = {key: value.value if isinstance(value, Measure) else value for key, value in fleet.items()}
    validate(Fleet, {key: value for key, value in bare.items() if key != "distance"})


def _add_range(battery: dict[str, Any], reach: float | Measure) -> None:
    """Any two of the range, the capacity and the consumption give the third."""
    length = converted(reach, Kind.LENGTH) if isinstance(reach, Measure) else reach
    capacity: Any = plain(battery.get("capacity"), Kind.ENERGY)
    use: Any = plain(battery.get("consumption"), Kind.CONSUMPTION)
    if length <= 0:
        raise InputError("the range should be more than 0; leave it empty for a vehicle that has no battery")
    if capacity is None:
        battery["capacity"] = length * (1 if use is None else use)
    elif use is None:
        battery["consumption"] = f"{capacity / length!r} kWh/km" if isinstance(reach, Measure) else capacity / length
    elif abs(length * use - capacity) > 0.02 * capacity:
        raise InputError(
            f"the battery and its consumption do not give a range of {length:g}; leave out one of the three"
        )
