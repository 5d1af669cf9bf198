"""The two formats of Akbay et al. for the 2E-EVRP-TW: twelve columns of numbers, or named rows."""

import re
from itertools import islice
from typing import Any

from echelab._base.errors import InputError
from echelab.instances.formats.lines import Line, Lines, first_lines, first_widths
from echelab.model.instance import MOST_NODES, require_node_count

_KINDS = {"d": "depots", "s": "satellites", "f": "stations", "c": "customers"}
_NAMED_COLUMNS = {
    "x": "x",
    "y": "y",
    "demand": "demand",
    "ready": "ReadyTime",
    "due": "DueDate",
    "service": "ServiceTime",
}
_MATRIX_COLUMNS = {"x": 0, "y": 1, "demand": 2, "ready": 5, "due": 6, "service": 7}
_Node = tuple[Line, dict[str, float]]


def recognises(text: str) -> bool:
    return first_widths(text, 1) == [12] or _is_named(text)


def parse(text: str) -> dict[str, Any]:
    return _parse_named(Lines(text)) if _is_named(text) else _parse_matrix(Lines(text))


def _is_named(text: str) -> bool:
    return any(line.split()[:2] == ["StringID", "Type"] for line in first_lines(text, 1))


def _parse_matrix(lines: Lines) -> dict[str, Any]:
    trucks, vans, *counts = lines.counts("the header", 12)[:6]
    require_node_count(sum(counts))
    fleets = {"trucks": _fleet(lines, trucks, "truck"), "vans": _fleet(lines, vans, "van")}
    nodes = []
    for line in islice(lines, 2 * MOST_NODES):
        values = line.reals("a node", [12])
        nodes.append((line, {field: values[column] for field, column in _MATRIX_COLUMNS.items()}))
    if len(nodes) != sum(counts):
        customers = sum(node["demand"] > 0 for _, node in nodes)
        stations = max(0, len(nodes) - customers - counts[0] - counts[1])
        raise lines.last.error(
            f"the header announces {counts[2]} stations and {counts[3]} customers, "
            f"but the file lists {stations} stations and {customers} customers"
        )
    rest = iter(nodes)
    return fleets | _nodes(
        {kind: list(islice(rest, count)) for kind, count in zip(_KINDS.values(), counts, strict=True)}
    )


def _fleet(lines: Lines, count: int, vehicle: str) -> dict[str, Any]:
    """The number of rows is no limit on the fleet."""
    first = lines.take(f"the {vehicle}s")
    capacity, rate, fixed, battery, time_per_energy, consumption, *_ = values = first.reals(f"a {vehicle}", [12])
    for _ in range(count - 1):
        if (line := lines.take(f"the last {vehicle}")).reals(f"a {vehicle}", [12]) != values:
            raise line.error(f"this {vehicle} differs from the first, and a fleet has one kind of vehicle")
    electric = {"capacity": battery, "consumption": consumption, "time_per_energy": time_per_energy}
    return {
        "capacity": capacity,
        "cost_per_distance": rate,
        "fixed_cost": fixed,
        "battery": electric if battery else None,
    }


def _parse_named(lines: Lines) -> dict[str, Any]:
    header = lines.take("the header")
    columns = header.text.split()[2:]
    if lacking := [name for name in _NAMED_COLUMNS.values() if name not in columns]:
        raise header.error(f"the column {lacking[0]} is missing")
    groups: dict[str, list[_Node]] = {kind: [] for kind in _KINDS.values()}
    settings = {}
    for line in lines:
        if found := re.fullmatch(r"(\w)\s[^/]*/(.*)/", line.text):
            settings[found[1]] = line.real(found[2], found[1])
            continue
        kind, words = "".join(line.text.split()[1:2]), line.text.split()[2:]
        if kind not in _KINDS:
            raise line.error("expected a node of type d, s, f or c, or a parameter between slashes")
        values = dict(zip(columns, line.reals("a node", [len(columns)], words), strict=True))
        groups[_KINDS[kind]].append((line, {field: values[name] for field, name in _NAMED_COLUMNS.items()}))
        require_node_count(sum(map(len, groups.values())))
    if lacking := [letter for letter in "LCQrgv" if letter not in settings]:
        raise lines.last.error(f"the file ends without the parameter {lacking[0]}; it seems cut off")
    battery = {"capacity": settings["Q"], "consumption": settings["r"], "time_per_energy": settings["g"]}
    return _nodes(groups) | {
        "trucks": {"capacity": settings["L"], "speed": settings["v"]},
        "vans": {"capacity": settings["C"], "speed": settings["v"], "battery": battery},
    }


def _nodes(groups: dict[str, list[_Node]]) -> dict[str, Any]:
    if len(groups["depots"]) != 1:
        raise InputError(f"there are {len(groups['depots'])} depots, and there must be one")
    closing = max((node["due"] for _, node in groups["satellites"]), default=0)
    for line, node in groups["stations"]:
        if node["ready"] or node["service"] or node["due"] < closing:
            raise line.error("a station with a time window or a service time is not supported")
    for line, node in groups["customers"]:
        line.amount(node["demand"], "the demand")

    def picked(kind: str, *fields: str) -> list[dict[str, float]]:
        return [{field: node[field] for field in ("x", "y", *fields)} for _, node in groups[kind]]

    return {
        "first_echelon": "unsplit",
        "depot": picked("depots", "ready", "due")[0],
        "satellites": picked("satellites", "ready", "due", "service"),
        "customers": picked("customers", "demand", "ready", "due", "service"),
        "stations": picked("stations"),
    }
