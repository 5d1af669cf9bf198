"""Read an instance or a solution. The content decides the format, never the file's name."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from echelab._base.documents import parse_document
from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab._base.text import decode, read_bytes, read_text
from echelab.instances.changes import build
from echelab.instances.formats import akbay, breunig, native, nguyen, prodhon, tsplib
from echelab.instances.formats.lines import Lines
from echelab.instances.tables import reading as tables
from echelab.instances.tables.sheets import is_workbook
from echelab.model.instance import Instance, node_ids
from echelab.model.solution import Solution, VanRoute

_FORMATS = (tsplib, akbay, prodhon, nguyen, native, tables, breunig)
_FASTEST = 3.0  # kilometres a minute
_log = logging.getLogger("echelab")


def read(path: str | Path, *, set: Mapping[str, Any] | None = None, matrix: str | Path | None = None) -> Instance:
    """Read an instance.

    `set` changes fields by their dotted names, such as `vans.battery.capacity`. `matrix` names a table of distances,
    with ids as row and column headers, that replaces the file's own.
    """
    path = Path(path)
    with located(path):
        data, settings, distances = _parse(read_bytes(path))
        changes = settings | dict(set or {})
        if matrix is not None:
            distances = tables.read_matrix(Path(matrix), node_ids(data))
        if distances is not None:
            data |= _with_matrix(data, distances)
        if data.get("depot", {}) is None and data.get("first_echelon") == "none" and "first_echelon" not in changes:
            _log.warning("%s has no depot, so its satellites count as stocked.", path)
        instance = build(data | {"name": data.get("name") or path.stem}, changes)
    _warn_about_speeds(instance, data, changes)
    return instance


def read_solution(path: str | Path) -> Solution:
    """Read a solution in the native format, or a CVRPLIB `.sol` file."""
    with located(path):
        text = read_text(Path(path))
        if text.lstrip().startswith("Route"):
            return _parse_cvrplib_solution(text)
        return validate(Solution, parse_document(text))


def _parse(content: bytes) -> tuple[dict[str, Any], dict[str, Any], tables.Matrix | None]:
    if is_workbook(content):
        return tables.parse_workbook(content)
    text = decode(content)
    reader = next((each for each in _FORMATS if each.recognises(text)), None)
    if reader is None:
        raise InputError(
            "line 1: this is no known instance format, or is cut off. A table needs a header such as: "
            "type, id, lat, lon, demand"
        )
    return reader.parse(text), {}, None


def _with_matrix(data: dict[str, Any], matrix: tables.Matrix) -> dict[str, Any]:
    """Own distances are taken as they are, for both fleets."""
    was_geographic = isinstance(data.get("distance"), dict) and data["distance"].get("metric") == "haversine"
    fleets = {key: data[key] | {"distance": None} for key in ("trucks", "vans") if isinstance(data.get(key), dict)}
    return (
        fleets | {"distance": {"metric": "matrix", "matrix": matrix}} | ({"geographic": True} if was_geographic else {})
    )


def _warn_about_speeds(instance: Instance, data: dict[str, Any], changes: dict[str, Any]) -> None:
    clocks = any(isinstance(node, dict) and ":" in str(node.get("due")) for node in data.get("customers", []))
    for name, fleet in (("trucks", instance.trucks), ("vans", instance.vans)):
        written = changes.get(f"{name}.speed", (data.get(name) or {}).get("speed"))
        if (instance.is_geographic or clocks) and fleet.speed > _FASTEST and not isinstance(written, str):
            message = "%s.speed is %g km a minute, which is %g km/h. If you mean km/h, write '%g km/h'."
            _log.warning(message, name, fleet.speed, 60 * fleet.speed, fleet.speed)


def _parse_cvrplib_solution(text: str) -> Solution:
    routes, cost = [], None
    for line in Lines(text):
        if found := re.fullmatch(r"Route\s*#?\d+\s*:([\d\s]*)", line.text):
            routes.append(VanRoute(satellite="S1", stops=tuple(f"C{number}" for number in found[1].split())))
        elif found := re.fullmatch(r"Cost:?\s*(\S+)", line.text, re.IGNORECASE):
            cost = line.real(found[1], "the cost")
        elif line.text.startswith("Route"):
            raise line.error("a route lists the numbers of its customers")
    return Solution(cost=cost, first_echelon=(), second_echelon=tuple(route for route in routes if route.stops))
