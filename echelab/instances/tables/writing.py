"""Write an instance as tables."""

import io
from collections.abc import Iterator
from typing import Any

from echelab._base.errors import InputError
from echelab.instances.tables.chargers import power_cell
from echelab.instances.tables.columns import COLUMNS
from echelab.instances.tables.reading import FLEET_SHEET, MATRIX_SHEET
from echelab.model.features import Feature, features_of
from echelab.model.instance import ECHELONS, NODE_GROUPS, Instance, all_types

Table = list[list[Any]]
_BEYOND_TABLES = {Feature.VAN_TYPES, Feature.TRUCK_TYPES, Feature.PICKUPS, Feature.RELEASE_TIMES}
_BEYOND_TABLES |= {Feature.DURATIONS, Feature.MISSING_ROADS}


def require_tabular(instance: Instance) -> None:
    lacking: list[str] = sorted(features_of(instance) & _BEYOND_TABLES)
    lacking += ["homes"] * any(fleet.homes for fleet in all_types(instance))
    lacking += ["a customer's vehicles"] * any(customer.vehicles for customer in instance.customers)
    if lacking:
        raise InputError(f"tables cannot hold {', '.join(lacking)}; convert to .json")


def node_table(instance: Instance) -> Table:
    axes = {"x": "lon", "y": "lat"} if instance.is_geographic else {}
    nodes: list[dict[str, Any]] = [
        {"type": node.kind, "id": node.id}
        | {axes.get(field, field): value for field, value in node.model_dump(exclude_defaults=True).items()}
        for node in instance.nodes
    ]
    for node in (node for node in nodes if "power" in node):
        node["power"] = power_cell(node["power"], instance.is_geographic)
    columns = [name for name in COLUMNS if name == "demand" or any(name in node for node in nodes)]
    return [list(columns), *([node.get(name) for name in columns] for node in nodes)]


def matrix_table(instance: Instance) -> Table | None:
    matrix, ids = instance.distance.matrix, [node.id for node in instance.nodes]
    if any(instance.distance_of(fleet).matrix not in (None, matrix) for fleet in all_types(instance)):
        raise InputError("tables hold one distance matrix, and here a fleet has its own; convert to .json")
    return None if matrix is None else [["", *ids], *([id_, *row] for id_, row in zip(ids, matrix, strict=True))]


def settings(instance: Instance) -> dict[str, Any]:
    """Every field that is in neither table, by its dotted name."""
    data = instance.model_dump(exclude_defaults=True, exclude={"name", "depot", "several_depots", *NODE_GROUPS})
    for key, fleet in zip(ECHELONS, all_types(instance), strict=True):
        if fleet.distance is not None:  # a setting changes the instance's distance, so it needs every field
            data[key]["distance"] = fleet.distance.model_dump()
        if fleet.battery is not None:
            data[key]["battery"].setdefault("capacity", None)
            if fleet.battery.power is not None:
                data[key]["battery"]["power"] = power_cell(fleet.battery.power, instance.is_geographic)
    if instance.geographic:  # lat and lon alone would mean haversine
        data.setdefault("distance", {}).setdefault("metric", "euclidean")
    return {name: value for name, value in _flattened(data, "") if not name.endswith((".matrix", ".durations"))}


def workbook(instance: Instance) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils.exceptions import IllegalCharacterError

    fleet = [
        ["field", "value"],
        *([name, "null" if value is None else value] for name, value in settings(instance).items()),
    ]
    tables = {"nodes": node_table(instance), FLEET_SHEET: fleet, MATRIX_SHEET: matrix_table(instance)}
    book, content = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    try:
        for name, table in tables.items():
            if table is not None:
                _fill(book.create_sheet(name), table)
    except IllegalCharacterError:
        raise InputError("an id has a control character, which a workbook cannot hold") from None
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    for row, values in enumerate(table, 1):
        for column, value in enumerate(values, 1):
            cell = sheet.cell(row, column, value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # never a formula, even after an edit
            elif isinstance(value, float):
                cell.value = repr(value)  # openpyxl would keep only 16 digits
                cell.data_type = "n"
    for letter in "AB":
        sheet.column_dimensions[letter].width = 28 if sheet.title == FLEET_SHEET else 16
    sheet.freeze_panes = "A2"


def _flattened(data: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
