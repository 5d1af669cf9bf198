"""The table of nodes."""

import difflib
import logging
from collections.abc import Iterator
from itertools import islice
from typing import Any

from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab.instances.stations import CHARGER_FIELDS
from echelab.instances.tables.chargers import parse_chargers
from echelab.instances.tables.columns import COLUMN_OF, KIND_OF, is_header, known_columns, squeezed
from echelab.instances.tables.numbers import Numbers
from echelab.instances.tables.sheets import Row
from echelab.model.instance import MOST_NODES, require_node_count
from echelab.model.nodes import Customer, Depot, Node, Satellite, Station

ROWS_ABOVE_HEADER = 30
_MODELS: dict[str, type[Node]] = {"depot": Depot, "satellites": Satellite, "customers": Customer, "stations": Station}
_TIMES = ("ready", "due", "service")
_log = logging.getLogger("echelab")


def find_header(rows: Iterator[Row]) -> Row | None:
    return next(filter(is_header, islice(rows, ROWS_ABOVE_HEADER)), None)


def parse_nodes(header: Row, body: Iterator[Row], delimiter: str | None) -> dict[str, Any]:
    """The nodes in the native form. `delimiter` is that of a CSV file, and None for a workbook."""
    columns = _columns(header)
    rows = list(islice(body, MOST_NODES + 1))
    require_node_count(len(rows), at_least=True)
    if not rows:
        raise header.error("there are no rows under the header")
    if delimiter:
        _require_whole_rows(header, rows)
    degrees = [columns[name] for name in ("lat", "lon") if name in columns]
    numeric = [place for name, place in columns.items() if name not in ("type", "id")]
    numbers = _numbers(rows, numeric, degrees, delimiter)
    stations: list[Row] = []
    others: list[Row] = []
    groups: dict[str, list[dict[str, Any]]] = {kind: [] for kind in _MODELS}
    first_use: dict[str, int] = {}
    for row in rows:
        with located(f"line {row.number}"):
            kind, node = _node(row, columns, numbers)
            if "id" in node and first_use.setdefault(node["id"], row.number) != row.number:
                raise InputError(f"the id '{node['id']}' is already used on line {first_use[node['id']]}")
        groups[kind].append(node)
        (stations if kind == "stations" else others).append(row)
    if chargers := [place for place, name in enumerate(known_columns(header)) if name in CHARGER_FIELDS]:
        numbers = _numbers(rows, numeric + chargers, degrees, delimiter)  # they have no say in how the others are read
        for node, fields in zip(groups["stations"], parse_chargers(header, stations, others, numbers), strict=True):
            node |= fields
    depots = groups.pop("depot")
    data: dict[str, Any] = groups | ({"depots": depots} if len(depots) > 1 else {"depot": next(iter(depots), None)})
    if not depots:
        data["first_echelon"] = "none"
    return data | ({"distance": {"metric": "haversine"}} if degrees else {})


def _numbers(rows: list[Row], numeric: list[int], degrees: list[int], delimiter: str | None) -> Numbers:
    return Numbers(
        (row.cell(place) for row in rows for place in numeric),
        (row.cell(place) for row in rows for place in degrees),
        delimiter,
    )


def _columns(header: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    names = known_columns(header)
    for place, name in enumerate(names):
        if name in ("name", *CHARGER_FIELDS):
            continue
        if name is None:
            if close := difflib.get_close_matches(squeezed(header.text(place)), COLUMN_OF, 1, 0.8):
                _log.warning("The column '%s' is ignored. Did you mean '%s'?", header.text(place), COLUMN_OF[close[0]])
        elif columns.setdefault(name, place) != place:
            raise header.error(f"both '{header.text(columns[name])}' and '{header.text(place)}' mean {name}; keep one")
    if "name" in names:
        columns.setdefault("id", names.index("name"))
    if "type" not in columns:
        raise header.error("the column 'type' is missing; it says depot, satellite, customer or station")
    if {"x", "y"} & set(columns) and {"lat", "lon"} & set(columns):
        raise header.error("there are both x, y and lat, lon; keep one pair")
    for pair in (("x", "y"), ("lat", "lon")):
        if (pair[0] in columns) != (pair[1] in columns):
            raise header.error(f"the columns {pair[0]} and {pair[1]} go together, and one is missing")
    return columns


def _require_whole_rows(header: Row, rows: list[Row]) -> None:
    width = len(header.cells)
    for row in rows:
        if any(row.cells[width:]):
            raise row.error(f"{len(row.cells)} cells under {width} headings; put quotes around text and decimal commas")
    if rows[-1].unfinished and len(rows[-1].cells) < min(width, *(len(row.cells) for row in [header, *rows[:-1]])):
        raise rows[-1].error(f"only {len(rows[-1].cells)} of {width} cells; the file seems cut off")


def _node(row: Row, columns: dict[str, int], numbers: Numbers) -> tuple[str, dict[str, Any]]:
    kind = KIND_OF.get(squeezed(row.text(columns["type"])))
    if kind is None:
        raise InputError(f"the type {row.text(columns['type'])!r:.40} is not depot, satellite, customer or station")
    node: dict[str, Any] = {}
    for name, place in columns.items():
        cell, field = row.cell(place), {"lon": "x", "lat": "y"}.get(name, name)
        applies = field in _MODELS[kind].model_fields
        if name == "type" or cell == "" or (not applies and cell in ("-", "n/a", "N/A", "NA")):
            continue
        with located(name):
            as_written = name == "id" or (name in _TIMES and ":" in row.text(place))
            value = row.text(place) if as_written else numbers.read(cell, small=field != name)
            if applies:
                node[field] = value
            elif value != 0:
                raise InputError(f"a {kind.removesuffix('s')} has none; leave the cell empty")
    if ("x" in node) != ("y" in node):
        raise InputError("one of the two coordinates is missing")
    if "lat" in columns and (abs(node.get("y", 0)) > 90 or abs(node.get("x", 0)) > 180):
        raise InputError(f"latitude {node['y']:g}, longitude {node['x']:g} is not on the globe")
    validate(_MODELS[kind], node)
    return kind, node
