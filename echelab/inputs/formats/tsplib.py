"""The TSPLIB family: CVRPLIB files, and the 2E-VRP files of Perboli et al."""

import re
from typing import Any

from echelab.inputs.formats.lines import Line
from echelab.inputs.formats.sections import File, Node

ROUNDING_IN_DOUBT = "rounding in doubt"
"""Marks a distance that TSPLIB rounds, in a file of a kind whose published costs are mostly not rounded."""
_UNROUNDED_SETS = re.compile(r"(cmt|vrpnc|golden|tai|li)[-_]?\d", re.IGNORECASE)
_SECTIONS = {"NODE_COORD", "SATELLITE", "DEMAND", "DEPOT", "EDGE_WEIGHT", "NODE_WEIGHT_DEMAND", "FLEET", "DISPLAY_DATA"}
_NUMBERS = {
    "DIMENSION",
    "SATELLITES",
    "CUSTOMERS",
    "CAPACITY",
    "VEHICLES",
    "L1CAPACITY",
    "L2CAPACITY",
    "L1FLEET",
    "L2FLEET",
}


def recognises(text: str) -> bool:
    return bool(re.search(r"^[ \t]*DIMENSION[ \t]*:", text[:100_000], re.MULTILINE))


def parse(text: str) -> dict[str, Any]:
    file = File(text, _NUMBERS, _SECTIONS)
    if "L2CAPACITY" in file.keys or "SATELLITES" in file.keys:
        file.require_type(["2ECVRP", "2E-CVRP", "2EVRP", "2E-VRP", "CVRP"])
        file.in_file_order = True
        return _two_echelon(file)
    file.require_type(["CVRP", "ACVRP", "VRP"])
    return _cvrp(file)


def _cvrp(file: File) -> dict[str, Any]:
    size, depot = file.count("DIMENSION"), file.depot()
    home = file.node(depot, depot.reals("DEPOT", [1])[0])
    order = [home, *range(home), *range(home + 1, size)]
    (distance, points), demands = file.places(order), file.demands(size)
    if distance["rounding"] == "nearest" and _UNROUNDED_SETS.match(file.keys.get("NAME", Line(0, "")).text):
        distance["rounding"] = "none"
    elif distance["rounding"] == "nearest" and any(value % 1 for each in points for value in each.values()):
        distance[ROUNDING_IN_DOUBT] = True
    return {
        "first_echelon": "none",
        "distance": distance,
        "satellites": points[:1],
        "customers": [point | demands[node] for point, node in zip(points[1:], order[1:], strict=True)],
        "vans": {
            "capacity": file.real("CAPACITY"),
            "count": file.count("VEHICLES") if "VEHICLES" in file.keys else None,
        },
    }


def _two_echelon(file: File) -> dict[str, Any]:
    """The first node is the depot, whatever DEPOT_SECTION says. Distances are not rounded."""
    satellites, customers, size = file.count("SATELLITES"), file.count("CUSTOMERS"), file.count("DIMENSION")
    if size != 1 + satellites + customers:
        raise file.line("DIMENSION").error(
            f"{size} is not one depot, {satellites} satellites and {customers} customers"
        )
    if len(file.sections.get("DEPOT", [])) > 1:
        raise file.sections["DEPOT"][1].error("this format has one depot")
    fleets = {
        fleet: {"capacity": file.real(f"{level}CAPACITY"), "count": file.count(f"{level}FLEET")}
        for fleet, level in (("trucks", "L1"), ("vans", "L2"))
    }
    if "NODE_WEIGHT_DEMAND" in file.sections:
        return fleets | _tagged_nodes(file.rows("NODE_WEIGHT_DEMAND", size), satellites)
    if "EDGE_WEIGHT" in file.sections:
        nodes = {
            "depot": {},
            "satellites": [{} for _ in range(satellites)],
            "customers": file.demands(size)[1 + satellites :],
        }
        return fleets | nodes | {"distance": {"metric": "matrix", "matrix": file.matrix(size)}}
    points, demands = file.points("NODE_COORD", 1 + customers), file.demands(1 + customers)
    served = [point | demand for point, demand in zip(points[1:], demands[1:], strict=True)]
    return fleets | {"depot": points[0], "satellites": file.points("SATELLITE", satellites), "customers": served}


def _tagged_nodes(rows: list[Line], satellites: int) -> dict[str, Any]:
    nodes: dict[str, list[Node]] = {"c": [], "s": [], "d": []}
    for row in rows:
        tag, words = row.text[0], row.text[1:].split()
        if tag not in nodes:
            raise row.error("a node's row starts with c, s or d")
        _, x, y, value, *_ = row.reals("a node", [4, 5], words)
        extra = {"c": {"demand": row.amount(value, "the demand")}, "s": {"max_vehicles": value}, "d": {}}[tag]
        nodes[tag].append({"x": x, "y": y} | extra)
    if (len(nodes["d"]), len(nodes["s"])) != (1, satellites):
        raise rows[-1].error(
            f"there are {len(nodes['d'])} depots and {len(nodes['s'])} satellites, not 1 and {satellites}"
        )
    return {"depot": nodes["d"][0], "satellites": nodes["s"], "customers": nodes["c"]}
