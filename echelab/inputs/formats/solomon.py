"""Solomon's format for the VRP with time windows. Its depot is the satellite."""

from typing import Any

from echelab.inputs.formats.lines import Lines, first_lines
from echelab.model.instance import require_node_count

_COLUMNS = ("number", "x", "y", "demand", "ready", "due", "service")


def recognises(text: str) -> bool:
    return [line.split()[0] for line in first_lines(text, 3)[1:]] == ["VEHICLE", "NUMBER"]


def parse(text: str) -> dict[str, Any]:
    lines = Lines(text)
    for heading in ("the name", "VEHICLE", "NUMBER"):
        lines.take(heading)
    fleet = lines.fields("the vehicles", "count", "capacity")
    for heading in ("CUSTOMER", "CUST NO"):
        if not " ".join(lines.take(heading).text.split()).startswith(heading):
            raise lines.last.error(f"the heading {heading} should stand here")
    nodes = []
    for place, line in enumerate(lines):
        require_node_count(place + 1, at_least=True)
        nodes.append(node := line.fields("a node", _COLUMNS, [len(_COLUMNS)]))
        if node.pop("number") != place:
            raise line.error(f"the node of number {place} should stand here")
    if len(nodes) < 2:
        raise lines.last.error("the file ends before its customers; it seems cut off")
    return {
        "first_echelon": "none",
        "distance": {"rounding": "down", "decimals": 1},
        "satellites": [{key: nodes[0][key] for key in ("x", "y", "ready", "due")}],
        "customers": nodes[1:],
        "vans": fleet,
    }
