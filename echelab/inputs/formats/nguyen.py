"""The format of Nguyen, Prins and Prodhon for the 2E-LRP."""

from typing import Any

from echelab.inputs.formats.lines import Lines, first_widths
from echelab.model.instance import require_node_count


def recognises(text: str) -> bool:
    return first_widths(text, 2) == [2, 2]


def parse(text: str) -> dict[str, Any]:
    lines = Lines(text)
    satellites, customers = lines.counts("the numbers of satellites and customers", 2)
    require_node_count(1 + satellites + customers)
    capacities = lines.fields("the capacities", "truck", "van")
    costs = lines.fields("the fixed costs", "truck", "van")
    data = {
        "first_echelon": "unsplit",
        "distance": {"scale": 10, "rounding": "up"},
        "trucks": {
            "capacity": capacities["truck"],
            "fixed_cost": costs["truck"],
            "distance": {"scale": 20, "rounding": "up"},
        },
        "vans": {"capacity": capacities["van"], "fixed_cost": costs["van"]},
        "depot": lines.fields("the depot", "x", "y"),
        "satellites": [
            lines.fields(f"satellite {k + 1}", "x", "y", "capacity", "opening_cost") for k in range(satellites)
        ],
        "customers": [lines.fields(f"customer {k + 1}", "x", "y", "demand") for k in range(customers)],
    }
    lines.finish()
    return data
