"""The TSPLIB family: CVRPLIB files, and the 2E-VRP files of Perboli et al."""

import re
from typing import Any

from echelab._base.errors import InputError
from echelab.instances.formats.lines import Line, Lines
from echelab.model.instance import require_node_count

_KEY = re.compile(r"([A-Z][A-Z\d_]{2,})\s*(?::(.*))?")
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
_WORDS = {"NAME", "COMMENT", "TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"}
_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up", "EXPLICIT": "none"}
Node = dict[str, Any]


def recognises(text: str) -> bool:
    return bool(re.search(r"^[ \t]*DIMENSION[ \t]*:", text[:100_000], re.MULTILINE))


def parse(text: str) -> dict[str, Any]:
    file = _File(text)
    return _two_echelon(file) if "L2CAPACITY" in file.keys or "SATELLITES" in file.keys else _cvrp(file)


class _File:
    def __init__(self, text: str) -> None:
        self.keys: dict[str, Line] = {}
        self.sections: dict[str, list[Line]] = {}
        self.ended = False
        rows: list[Line] | None = None
        for line in Lines(text):
            self.last = line
            found = _KEY.fullmatch(line.text.strip('"'))  # some comments were saved by a spreadsheet
            if self.last.text in ("EOF", "-1"):
                self.ended, rows = True, None
            elif found:
                rows = self._heading(found[1], Line(self.last.number, (found[2] or "").strip()))
            elif rows is None:
                raise self.last.error(f"{self.last.text!r:.40} belongs to no section")
            else:
                rows.append(self.last)
                self.ended = False
        if not self.ended:
            raise self.last.error("the file ends without EOF; it seems cut off")

    def _heading(self, key: str, value: Line) -> list[Line] | None:
        section = "DEMAND" if key == "MAND_SECTION" else key.removesuffix("_SECTION")  # a misprint in circulation
        if key in self.keys and key != "COMMENT":
            raise value.error(f"{key} is given twice")
        self.keys[key] = value
        if section in _SECTIONS and section != key:
            return self.sections.setdefault(section, [])
        if key not in _NUMBERS | _WORDS:
            raise value.error(f"{key} is not supported, and ignoring it would change the problem")
        if key == "DIMENSION":
            require_node_count(self.count(key))
        return None

    def line(self, key: str) -> Line:
        if key not in self.keys:
            raise InputError(f"{key} is missing")
        return self.keys[key]

    def real(self, key: str) -> float:
        return self.line(key).reals(key, [1])[0]

    def count(self, key: str) -> int:
        return self.line(key).whole(self.real(key), key)

    def rows(self, section: str, count: int | None = None) -> list[Line]:
        if section not in self.sections:
            raise self.last.error(f"the file ends without a {section}_SECTION")
        rows = self.sections[section]
        if count is not None and len(rows) != count:
            raise (rows or [self.last])[-1].error(f"{section}_SECTION has {len(rows)} rows, but {count} are announced")
        return rows

    def points(self, section: str, count: int) -> list[Node]:
        return [dict(zip("xy", row.reals(section, [3])[1:], strict=True)) for row in self.rows(section, count)]

    def demands(self, count: int) -> list[Node]:
        rows = self.rows("DEMAND", count)
        for row, point in zip(rows, self.sections.get("NODE_COORD", []), strict=False):
            if row.text.split()[0] != point.text.split()[0]:
                raise row.error("the demands are not in the order of the coordinates")
        return [{"demand": row.amount(row.reals("DEMAND", [2])[1], "the demand")} for row in rows]

    def matrix(self, size: int) -> list[list[float]]:
        rows = self.rows("EDGE_WEIGHT")
        values = [row.amount(row.real(word, "EDGE_WEIGHT"), "a distance") for row in rows for word in row.text.split()]
        layout = self.keys.get("EDGE_WEIGHT_FORMAT", Line(0, "FULL_MATRIX"))
        expected = {"FULL_MATRIX": size * size, "LOWER_ROW": size * (size - 1) // 2}.get(layout.text)
        if expected is None:
            raise layout.error(f"{layout.text!r:.40} is not supported; use FULL_MATRIX or LOWER_ROW")
        if len(values) != expected:
            raise (rows or [self.last])[-1].error(f"EDGE_WEIGHT_SECTION has {len(values)} numbers, not {expected}")

        def entry(row: int, column: int) -> float:
            high, low = max(row, column), min(row, column)
            return values[row * size + column if layout.text == "FULL_MATRIX" else high * (high - 1) // 2 + low]

        return [[entry(row, column) if row != column else 0.0 for column in range(size)] for row in range(size)]


def _cvrp(file: _File) -> dict[str, Any]:
    size, kind = file.count("DIMENSION"), file.line("EDGE_WEIGHT_TYPE")
    if kind.text not in _ROUNDING:
        raise kind.error(f"{kind.text!r:.40} is not supported; use {', '.join(_ROUNDING)}")
    depots = file.rows("DEPOT")
    if len(depots) != 1:
        raise (depots or [file.last])[-1].error(f"there are {len(depots)} depots, and there must be one")
    home = depots[0].whole(depots[0].reals("DEPOT", [1])[0], "the depot") - 1
    if not 0 <= home < size:
        raise depots[0].error(f"there is no node {home + 1}")
    order = [home, *range(home), *range(home + 1, size)]
    distance: dict[str, Any] = {"rounding": _ROUNDING[kind.text]}
    if kind.text == "EXPLICIT":
        matrix = file.matrix(size)
        distance |= {"metric": "matrix", "matrix": [[matrix[row][column] for column in order] for row in order]}
    placed = kind.text != "EXPLICIT" or "NODE_COORD" in file.sections
    points, demands = file.points("NODE_COORD", size) if placed else [{}] * size, file.demands(size)
    return {
        "first_echelon": "none",
        "distance": distance,
        "satellites": [points[home]],
        "customers": [points[node] | demands[node] for node in order[1:]],
        "vans": {
            "capacity": file.real("CAPACITY"),
            "count": file.count("VEHICLES") if "VEHICLES" in file.keys else None,
        },
    }


def _two_echelon(file: _File) -> dict[str, Any]:
    """The first node is the depot, whatever DEPOT_SECTION says. Distances are not rounded."""
    satellites, customers, size = file.count("SATELLITES"), file.count("CUSTOMERS"), file.count("DIMENSION")
    if size != 1 + satellites + customers:
        raise file.line("DIMENSION").error(
            f"{size} is not one depot, {satellites} satellites and {customers} customers"
        )
    if len(file.sections.get("DEPOT", [])) > 1:
        raise file.sections["DEPOT"][1].error("there is never more than one depot")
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
