"""The `.evrp` files of Mavrovouniotis et al.: those of the WCCI 2020 competition, and the later E-CVRP set."""

import re
from typing import Any

from echelab.inputs.formats import tsplib
from echelab.inputs.formats.lines import Line
from echelab.inputs.formats.sections import File, Node
from echelab.model.instance import require_node_count

_NUMBERS = {"DIMENSION", "STATIONS", "CAPACITY", "ENERGY_CAPACITY", "ENERGY_CONSUMPTION", "VEHICLES", "OPTIMAL_VALUE"}
_SECTIONS = {"NODE_COORD", "DEMAND", "STATIONS_COORD", "DEPOT"}
_OWN_KEYS = re.compile(r"^[ \t]*(ENERGY_CAPACITY|ENERGY_CONSUMPTION|STATIONS)[ \t]*:", re.MULTILINE)


def recognises(text: str) -> bool:
    return tsplib.recognises(text) and bool(_OWN_KEYS.search(text[:100_000]))


def parse(text: str) -> dict[str, Any]:
    """Distances are not rounded, and VEHICLES is no limit."""
    file = File(text, _NUMBERS, _SECTIONS)
    file.require_type(["EVRP", "ECVRP", "E-CVRP", "CEVRP", "CVRP"])
    for key in ("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"):
        if key in file.keys and (kind := file.keys[key]).text != "EUC_2D":
            raise kind.error(f"{kind.text!r:.40} is not supported; use EUC_2D")
    count, size, rows = file.count("STATIONS"), file.count("DIMENSION"), file.rows("NODE_COORD")
    require_node_count(len(rows))
    if len(rows) not in (size, size + count):  # the later files count their stations in DIMENSION
        raise file.line("NODE_COORD_SECTION").error(
            f"NODE_COORD_SECTION has {len(rows)} rows, but DIMENSION is {size} and STATIONS is {count}"
        )
    points = _numbered(rows, "x", "y")
    demands = _numbered(file.rows("DEMAND"), "demand")
    stations = _numbered(file.rows("STATIONS_COORD", count) if count or "STATIONS_COORD" in file.sections else [])
    depot = _numbered([file.depot()])
    for number, (row, _) in (*demands.items(), *stations.items(), *depot.items()):
        if number not in points:
            raise row.error(f"there is no node {number}")
    customers = []
    for number, (row, point) in sorted(points.items()):
        if number in stations or number in depot:
            if number in demands and demands[number][1]["demand"]:
                raise demands[number][0].error("only a customer may have a demand")
        elif number in demands:
            customers.append(point | demands[number][1])
        else:
            raise row.error(f"the node {number} has no demand, and is not among the stations")
    battery = {"capacity": file.amount("ENERGY_CAPACITY"), "consumption": file.amount("ENERGY_CONSUMPTION")}
    return {
        "first_echelon": "none",
        "satellites": [points[number][1] for number in depot],
        "customers": customers,
        "stations": [point for number, (_, point) in sorted(points.items()) if number in stations],
        "vans": {"capacity": file.amount("CAPACITY"), "battery": battery},
    }


def _numbered(rows: list[Line], *names: str) -> dict[int, tuple[Line, Node]]:
    """Each row with its fields, by the number of its node."""
    found: dict[int, tuple[Line, Node]] = {}
    for row in rows:
        fields = row.fields("a node", ("number", *names), [1 + len(names)])
        if (number := row.whole(fields.pop("number"), "a node's number")) in found:
            raise row.error(f"the node {number} is listed twice")
        found[number] = row, fields
    return found
