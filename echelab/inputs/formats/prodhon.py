"""Prodhon's format for the LRP and the 2E-LRP: blocks of bare numbers."""

from typing import Any

from echelab.inputs.formats.lines import Lines, first_widths
from echelab.model.instance import require_node_count


def recognises(text: str) -> bool:
    return first_widths(text, 2) == [1, 1]


def parse(text: str) -> dict[str, Any]:
    lines = Lines(text)
    customers, satellites = lines.counts("the number of customers", 1) + lines.counts("the number of satellites", 1)
    require_node_count(customers + satellites)
    points: list[dict[str, float]] = []
    while len((line := lines.take("the van capacity")).text.split()) > 1 and len(points) <= customers + satellites:
        x, y, *_ = line.reals("coordinates", [2, 4])  # one file has two unused numbers on each satellite's line
        points.append({"x": x, "y": y})
    two_echelons = len(points) == 1 + satellites + customers
    if not two_echelons and len(points) != satellites + customers:
        raise line.error(
            f"{len(points)} places are listed, but {satellites} satellites and {customers} customers announced"
        )

    vans: dict[str, Any] = {"capacity": line.reals("the van capacity", [1])[0]}
    trucks: dict[str, Any] = {"capacity": lines.amount("the truck capacity")} if two_echelons else {}
    sites = [
        point | {"capacity": lines.amount("a satellite's capacity")} for point in points[two_echelons:][:satellites]
    ]
    served = [point | {"demand": lines.amount("a demand")} for point in points[two_echelons + satellites :]]
    sites = [site | {"opening_cost": lines.amount("an opening cost")} for site in sites]
    vans["fixed_cost"] = lines.amount("the vans' fixed cost")
    if two_echelons:
        trucks["fixed_cost"] = lines.amount("the trucks' fixed cost")
    if (line := lines.take("the closing flag")).text not in ("0", "1"):
        raise line.error(f"the closing flag should be 0 or 1, not {line.text!r:.40}")
    lines.finish()

    data = {"first_echelon": "none", "satellites": sites, "customers": served, "vans": vans}
    if line.text == "0":  # the format's own note says truncated, but the published optima are rounded up
        data["distance"], trucks["distance"] = {"scale": 100, "rounding": "up"}, {"scale": 200, "rounding": "up"}
    return data | ({"first_echelon": "unsplit", "depot": points[0], "trucks": trucks} if two_echelons else {})
