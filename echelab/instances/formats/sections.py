"""The layout of TSPLIB files: keys with a value, and sections of rows."""

import re
from collections.abc import Set
from typing import Any

from echelab._base.errors import InputError
from echelab.instances.formats.lines import Line, Lines
from echelab.model.instance import require_node_count

ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up", "EXPLICIT": "none"}
_KEY = re.compile(r"([A-Z][A-Z\d_]{2,}|Name)\s*(?::(.*))?")
_WORDS = {"NAME", "COMMENT", "TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"}
Node = dict[str, Any]


class File:
    def __init__(self, text: str, numbers: Set[str], sections: Set[str], needs_eof: bool = True) -> None:
        """Any key but those of `numbers` and the usual words is refused, and so is any other section."""
        self._numbers, self._sections = numbers, sections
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
                rows = self._heading(found[1].upper(), Line(self.last.number, (found[2] or "").strip()))
            elif rows is None:
                raise self.last.error(f"{self.last.text!r:.40} belongs to no section")
            else:
                rows.append(self.last)
                self.ended = False
        if needs_eof and not self.ended:
            raise self.last.error("the file ends without EOF; it seems cut off")

    def _heading(self, key: str, value: Line) -> list[Line] | None:
        section = "DEMAND" if key == "MAND_SECTION" else key.removesuffix("_SECTION")  # a misprint in circulation
        if key in self.keys and key != "COMMENT":
            raise value.error(f"{key} is given twice")
        self.keys[key] = value
        if section in self._sections and section != key:
            return self.sections.setdefault(section, [])
        if key not in self._numbers | _WORDS:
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

    def amount(self, key: str) -> float:
        return self.line(key).amount(self.real(key), key)

    def count(self, key: str) -> int:
        return self.line(key).whole(self.real(key), key)

    def rows(self, section: str, count: int | None = None) -> list[Line]:
        if section not in self.sections:
            raise self.last.error(f"the file ends without a {section}_SECTION")
        rows = self.sections[section]
        if count is not None and len(rows) != count:
            raise (rows or [self.last])[-1].error(f"{section}_SECTION has {len(rows)} rows, but {count} are announced")
        return rows

    def depot(self) -> Line:
        """The row that names it, in a format that has just one."""
        if len(rows := self.rows("DEPOT")) != 1:
            raise (rows or [self.last])[-1].error(f"there are {len(rows)} depots, and there must be one")
        return rows[0]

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

    def places(self, order: list[int]) -> tuple[dict[str, Any], list[Node]]:
        """The rule for distances and the nodes' coordinates, for the nodes in this order."""
        size, kind = self.count("DIMENSION"), self.line("EDGE_WEIGHT_TYPE")
        if kind.text not in ROUNDING:
            raise kind.error(f"{kind.text!r:.40} is not supported; use {', '.join(ROUNDING)}")
        distance: dict[str, Any] = {"rounding": ROUNDING[kind.text]}
        if kind.text == "EXPLICIT":
            matrix = self.matrix(size)
            distance |= {"metric": "matrix", "matrix": [[matrix[row][column] for column in order] for row in order]}
        placed = kind.text != "EXPLICIT" or "NODE_COORD" in self.sections
        points = self.points("NODE_COORD", size) if placed else [{}] * size
        return distance, [points[node] for node in order]

    def node(self, row: Line, value: float) -> int:
        """The place, from 0, of the node that a row names."""
        if not 1 <= (number := row.whole(value, "a node's number")) <= self.count("DIMENSION"):
            raise row.error(f"there is no node {number}")
        return number - 1
