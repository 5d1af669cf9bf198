"""The two formats of Akbay et al. for the 2E-EVRP-TW: twelve columns of numbers, or named rows."""

from itertools import islice
from typing import Any

from echelab._base.errors import InputError
from echelab.inputs.formats import named_rows
from echelab.inputs.formats.lines import Lines, first_widths
from echelab.inputs.formats.node_rows import NodeRow, picked, require_always_open
from echelab.model.instance import MOST_NODES, require_node_count

_MATRIX_COLUMNS = {"x": 0, "y": 1, "demand": 2, "ready": 5, "due": 6, "service": 7}


def recognises(text: str) -> bool:
    return first_widths(text, 1) == [12] or named_rows.recognises(text)


def parse(text: str) -> dict[str, Any]:
    return _parse_named(text) if named_rows.recognises(text) else _parse_matrix(Lines(text))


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
        {kind: list(islice(rest, count)) for kind, count in zip(named_rows.KINDS.values(), counts, strict=True)}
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


def _parse_named(text: str) -> dict[str, Any]:
    file = named_rows.parse(text, "LCQrgv")
    settings = file.settings
    battery = {"capacity": settings["Q"], "consumption": settings["r"], "time_per_energy": settings["g"]}
    return _nodes(file.groups) | {
        "trucks": {"capacity": settings["L"], "speed": settings["v"]},
        "vans": {"capacity": settings["C"], "speed": settings["v"], "battery": battery},
    }


def _nodes(groups: dict[str, list[NodeRow]]) -> dict[str, Any]:
    if len(groups["depots"]) != 1:
        raise InputError(f"there are {len(groups['depots'])} depots, and there must be one")
    closing = max((node["due"] for _, node in groups["satellites"]), default=0)
    require_always_open(groups["stations"], 0, closing)
    for line, node in groups["customers"]:
        line.amount(node["demand"], "the demand")
    return {
        "first_echelon": "unsplit",
        "depot": picked(groups["depots"], "ready", "due")[0],
        "satellites": picked(groups["satellites"], "ready", "due", "service"),
        "customers": picked(groups["customers"], "demand", "ready", "due", "service"),
        "stations": picked(groups["stations"]),
    }
