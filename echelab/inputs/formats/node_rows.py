"""Formats that give every node the same columns, whether or not they mean anything for its kind."""

from collections.abc import Mapping, Sequence
from typing import Any

from echelab._base.errors import number
from echelab.inputs.formats.lines import Line

NodeRow = tuple[Line, dict[str, float]]


def picked(rows: Sequence[NodeRow], *fields: str) -> list[dict[str, float]]:
    return [{field: node[field] for field in ("x", "y", *fields)} for _, node in rows]


def require_always_open(stations: Sequence[NodeRow], opening: float, closing: float) -> None:
    for line, node in stations:
        if not 0 <= node["ready"] <= opening or node["service"] or node["due"] < closing:
            raise line.error("a station with a time window or a service time is not supported")


def one_echelon(groups: Mapping[str, Sequence[NodeRow]], header: Line) -> dict[str, Any]:
    """Native data in which the one depot is the satellite. A value that would be lost is refused."""
    depots, customers, stations = groups["depots"], groups["customers"], groups["stations"]
    if len(depots) != 1:
        raise (depots[1][0] if depots else header).error(f"there are {len(depots)} depots, and there must be one")
    for line, node in (*depots, *customers, *stations):
        for field in (field for field in node if field not in ("x", "y")):
            line.amount(node[field], f"the {field} of a node")
        if node["due"] < node["ready"]:
            raise line.error(f"due {number(node['due'])} is before ready {number(node['ready'])}")
    ((line, depot),) = depots
    if depot["service"]:
        raise line.error("a service time at the depot is not supported")
    require_always_open(stations, depot["ready"], depot["due"])
    for line, node in (*depots, *stations):
        if node["demand"] or node.get("pickup"):
            raise line.error("only a customer may have a demand or a pickup")
    return {
        "first_echelon": "none",
        "satellites": picked(depots, "ready", "due"),
        "customers": [node for _, node in customers],
        "stations": picked(stations),
    }
