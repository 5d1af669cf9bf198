"""The layout of TSPLIB files: keys with a value, and sections of rows."""

import functools
import re
from collections.abc import Iterable, Set
from contextlib import suppress
from typing import Any

import numpy as np

from echelab._base.errors import InputError
from echelab.inputs.formats.lines import Line, Lines
from echelab.model.instance import require_node_count
from echelab.model.matrix import LARGEST, Matrix, square

ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up", "EXPLICIT": "none"}
_KEY = re.compile(r"([A-Z][A-Z\d_]{2,}|Name)\s*(?::(.*))?")
_WORDS = {"NAME", "COMMENT", "TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"}
_LAYOUTS = (
    {"FULL_MATRIX": None}
    | dict.fromkeys(("LOWER_ROW", "LOWER_DIAG_ROW", "UPPER_COL", "UPPER_DIAG_COL"), "lower")
    | dict.fromkeys(("UPPER_ROW", "UPPER_DIAG_ROW", "LOWER_COL", "LOWER_DIAG_COL"), "upper")
)
Node = dict[str, Any]


class File:
    def __init__(self, text: str, numbers: Set[str], sections: Set[str], needs_eof: bool = True) -> None:
        """Any key but those of `numbers` and the usual words is refused, and so is any other section."""
        self._numbers, self._sections = numbers, sections
        self.keys: dict[str, Line] = {}
        self.sections: dict[str, list[Line]] = {}
        self.ended = False
        self.in_file_order = False  # whether that decides where numbers repeat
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

    def by_number(self, section: str, count: int) -> list[Line]:
        """Its rows, in the order of their nodes' numbers."""
        rows, seen = self.rows(section, count), dict[float, Line]()
        for row in rows:
            if seen.setdefault(row.real(row.text.split()[0], section), row) is not row:
                if self.in_file_order:
                    return rows
                raise row.error(f"the node {row.text.split()[0]} is listed twice")
        return [seen[number] for number in sorted(seen)]

    def points(self, section: str, count: int) -> list[Node]:
        return [dict(zip("xy", row.reals(section, [3])[1:], strict=True)) for row in self.by_number(section, count)]

    def demands(self, count: int) -> list[Node]:
        rows = self.by_number("DEMAND", count)
        for row, point in zip(
            rows, self.by_number("NODE_COORD", count) if "NODE_COORD" in self.sections else (), strict=False
        ):
            if float(row.text.split()[0]) != float(point.text.split()[0]):
                raise row.error("the demands and the coordinates are not of the same nodes")
        return [{"demand": row.amount(row.reals("DEMAND", [2])[1], "the demand")} for row in rows]

    def matrix(self, size: int) -> Matrix:
        rows, layout = self.rows("EDGE_WEIGHT"), self.keys.get("EDGE_WEIGHT_FORMAT", Line(0, "FULL_MATRIX"))
        if layout.text not in _LAYOUTS:
            raise layout.error(f"{layout.text!r:.40} is not supported; use {', '.join(_LAYOUTS)}")
        shape = square(size)
        listed = np.ones(shape, bool) if _LAYOUTS[layout.text] is None else _triangle(size, layout.text)
        values, expected, found = np.empty(listed.sum()), listed.sum(), 0
        for row in rows:
            numbers = _weights(row)
            if (found := found + len(numbers)) <= expected:
                values[found - len(numbers) : found] = numbers
        if found != expected:
            raise (rows or [self.last])[-1].error(f"EDGE_WEIGHT_SECTION has {found} numbers, not {expected}")
        if layout.text == "FULL_MATRIX":
            array = values.reshape(size, size)
        else:
            array = np.zeros(shape)
            array[listed] = array.T[listed] = values
        np.fill_diagonal(array, 0.0)
        return Matrix(array)

    def places(self, order: list[int]) -> tuple[dict[str, Any], list[Node]]:
        """The rule for distances and the nodes' coordinates, for the nodes in this order."""
        size, kind = self.count("DIMENSION"), self.line("EDGE_WEIGHT_TYPE")
        if kind.text not in ROUNDING:
            raise kind.error(f"{kind.text!r:.40} is not supported; use {', '.join(ROUNDING)}")
        distance: dict[str, Any] = {"rounding": ROUNDING[kind.text]}
        if kind.text == "EXPLICIT":
            matrix = self.matrix(size)
            distance |= {"metric": "matrix", "matrix": matrix.part(order)}
        placed = kind.text != "EXPLICIT" or "NODE_COORD" in self.sections
        points = self.points("NODE_COORD", size) if placed else [{}] * size
        return distance, [points[node] for node in order]

    def node(self, row: Line, value: float) -> int:
        """The place, from 0, of the node that a row names."""
        if (number := row.whole(value, "a node's number")) not in self._places:
            raise row.error(f"there is no node {number}")
        return self._places[number]

    @functools.cached_property
    def _places(self) -> dict[float, int]:
        return {
            float(row.text.split()[0]): place
            for place, row in enumerate(self.by_number("DEMAND", self.count("DIMENSION")))
        }

    def require_type(self, known: Iterable[str]) -> None:
        """A file may have none."""
        if (kind := self.keys.get("TYPE")) and kind.text and kind.text.split()[0].upper() not in known:
            raise kind.error(
                f"the TYPE {kind.text!r:.40} is another problem than {', '.join(known)}, and is not supported"
            )


def _triangle(size: int, layout: str) -> Any:
    """The entries that it lists. Those of a column are those of the mirrored row."""
    lower = np.tri(size, k=0 if "DIAG" in layout else -1, dtype=bool)
    return lower if _LAYOUTS[layout] == "lower" else lower.T


def _weights(row: Line) -> Any:
    with suppress(ValueError):
        numbers = np.array(row.text.split(), float)
        if ((numbers >= 0) & (numbers <= LARGEST)).all() and "_" not in row.text:
            return numbers
    numbers = np.array([row.amount(row.real(word, "EDGE_WEIGHT"), "a distance") for word in row.text.split()])
    if numbers.max() > LARGEST:
        raise row.error(f"the distance {numbers.max():g} is too large")
    return numbers
