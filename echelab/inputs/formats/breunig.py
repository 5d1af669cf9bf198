"""The format of Breunig et al. for the 2E-VRP and the E2EVRP: one line each for trucks, vans and the kinds of node."""

import re
from typing import Any

from echelab.inputs.formats.lines import Line, Lines, first_lines
from echelab.model.instance import require_node_count


def recognises(text: str) -> bool:
    starts_with_comment = text.lstrip().startswith("!")
    return starts_with_comment or any(re.fullmatch(r"[\d.]+(\s*,\s*[\d.]+){3}", line) for line in first_lines(text, 1))


def parse(text: str) -> dict[str, Any]:
    lines = Lines(text, comment="!")
    line = lines.take("the trucks")
    count, capacity, rate, fixed = line.reals("the trucks", [4], line.text.split(","))
    trucks = {
        "count": line.whole(count, "the count"),
        "capacity": capacity,
        "cost_per_distance": rate,
        "fixed_cost": fixed,
    }
    line = lines.take("the vans")
    per_satellite, count, capacity, rate, fixed, *battery = line.reals("the vans", [5, 7], line.text.split(","))
    vans = {
        "count": line.whole(count, "the count"),
        "capacity": capacity,
        "cost_per_distance": rate,
        "fixed_cost": fixed,
    }
    max_vehicles = line.whole(per_satellite, "the vans per satellite")

    line = lines.take("the depot and the satellites")
    depot, *satellites = _nodes(line, "store", ["x", "y", "handling_cost", "capacity", "opening_cost"], [2, 3, 5])
    data: dict[str, Any] = {
        "depot": {"x": depot["x"], "y": depot["y"]},
        "satellites": [satellite | {"max_vehicles": max_vehicles} for satellite in satellites],
        "customers": _nodes(lines.take("the customers"), "customer", ["x", "y", "demand"], [3]),
        "trucks": trucks,
        "vans": vans,
    }
    if battery:
        data["vans"]["battery"] = {"capacity": battery[0], "consumption": battery[1], "chain_stations": False}
        data["stations"] = _nodes(lines.take("the stations"), "station", ["x", "y"], [2])
        data["distance"] = {"rounding": "nearest"}
    lines.finish("nothing may follow the stations" if battery else "stations need a battery on the vans' line")
    return data


def _nodes(line: Line, kind: str, fields: list[str], counts: list[int]) -> list[dict[str, float]]:
    require_node_count(line.text.count(",") // max(counts), at_least=True)
    words = re.sub(r"\s*,\s*", ",", line.text).split()
    return [line.fields(f"{kind} {place}", fields, counts, word.split(",")) for place, word in enumerate(words, 1)]
