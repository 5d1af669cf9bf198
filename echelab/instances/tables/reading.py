"""Find the nodes, the fleets and the distances in a CSV file or a workbook."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from echelab._base.documents import parse_yaml
from echelab._base.errors import InputError, located
from echelab._base.text import decode, read_bytes
from echelab.instances.changes import require_field
from echelab.instances.tables.columns import squeezed
from echelab.instances.tables.matrix import find_matrix_header, parse_matrix
from echelab.instances.tables.nodes import find_header, parse_nodes
from echelab.instances.tables.numbers import Numbers
from echelab.instances.tables.sheets import DELIMITERS, Row, Workbook, csv_rows, is_workbook
from echelab.model.instance import node_ids

FLEET_SHEET, MATRIX_SHEET = "fleet", "matrix"
Matrix = list[list[float]]


def recognises(text: str) -> bool:
    return _delimiter(text) is not None


def parse(text: str) -> dict[str, Any]:
    delimiter = _delimiter(text) or ","
    rows = csv_rows(text, delimiter)
    header = find_header(rows)
    assert header is not None
    return parse_nodes(header, rows, delimiter)


def parse_workbook(content: bytes) -> tuple[dict[str, Any], dict[str, Any], Matrix | None]:
    """The nodes, the fields of the fleet sheet, and the matrix if there is one."""
    book = Workbook(content)
    sheets = {squeezed(name): name for name in book.names}
    fleet_sheet = sheets.pop(FLEET_SHEET, None) or sheets.pop("fleets", None)
    matrix_sheet = sheets.pop(MATRIX_SHEET, None)
    tables = {}
    for name in [sheets["nodes"]] if "nodes" in sheets else sheets.values():
        with located(f"sheet '{name}'"):
            if header := find_header(rows := book.rows(name)):
                tables[name] = parse_nodes(header, rows, None)
    if len(tables) != 1:
        several = f"the sheets {', '.join(map(repr, tables))} all list nodes; name the right one 'nodes'"
        raise InputError(several if tables else "no sheet has a header such as: type, id, lat, lon, demand")
    (data,) = tables.values()
    with located(f"sheet '{fleet_sheet}'"):
        settings = _settings(list(book.rows(fleet_sheet))) if fleet_sheet else {}
    with located(f"sheet '{matrix_sheet}'"):
        return data, settings, _matrix(book.rows(matrix_sheet), node_ids(data), None) if matrix_sheet else None


def read_matrix(path: Path, ids: list[str]) -> Matrix:
    with located(path):
        content = read_bytes(path)
        if is_workbook(content):
            book = Workbook(content)
            name = next((name for name in book.names if squeezed(name) == MATRIX_SHEET), book.names[0])
            return _matrix(book.rows(name), ids, None)
        text = decode(content)
        for delimiter in DELIMITERS:
            with suppress(InputError):
                if find_matrix_header(csv_rows(text, delimiter), ids):
                    break
        return _matrix(csv_rows(text, delimiter), ids, delimiter)


def _matrix(rows: Iterator[Row], ids: list[str], delimiter: str | None) -> Matrix:
    return parse_matrix(find_matrix_header(rows, ids), rows, ids, delimiter)


def _delimiter(text: str) -> str | None:
    head = text[:100_000].rpartition("\n")[0] or text[:100_000]
    for delimiter in DELIMITERS:
        with suppress(InputError):
            if find_header(csv_rows(head + "\n\n\n", delimiter)):
                return delimiter
    return None


def _settings(rows: list[Row]) -> dict[str, Any]:
    """Rows of a field and its value. Any title or header above them is skipped."""
    margin = min((next(place for place, cell in enumerate(row.cells) if cell != "") for row in rows), default=0)
    headers = [place for place, row in enumerate(rows) if squeezed(row.text(margin + 1)) == "value"]
    rows = rows[headers[0] + 1 :] if headers else rows
    numbers, settings = Numbers([row.cell(margin + 1) for row in rows], [], None), {}
    for row in rows:
        field, cell = row.text(margin).lower(), row.cell(margin + 1)
        if cell == "":
            continue
        with located(f"line {row.number}"):
            require_field(field)
            if field in settings:
                raise InputError(f"{field} is given twice")
            numeric = not isinstance(cell, str) or not cell.strip("0123456789.,+- ")
            text = row.text(margin + 1)
            settings[field] = (
                text
                if field in ("name", "trucks.id", "vans.id")
                else numbers.read(cell)
                if numeric
                else parse_yaml(text.lower())
            )
    return settings
