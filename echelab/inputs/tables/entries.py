"""The cells of a matrix as numbers. Infinity means no road, and NaN a blank."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from echelab._base.errors import InputError
from echelab.inputs.clock import clock_minutes
from echelab.inputs.tables.numbers import Numbers
from echelab.inputs.tables.sheets import Cell, Row
from echelab.inputs.units import KIND_OF, Kind, Measure, converted, measure_in
from echelab.model.matrix import LARGEST, Array, Matrix

_NO_ROAD = ["inf", "+inf", "infinity", "∞", "null", "none", "#n/a", "#nv", "n/a", "na", "nan", "-", "x"]
MINUTES_AND_SECONDS = "mm:ss"
_WORTH_ARROW = 200  # cells in a row


class Entries:
    def __init__(self, key: str, unit: str, sample: Iterable[Cell], delimiter: str | None) -> None:
        self._clock_unit = "s" if unit == MINUTES_AND_SECONDS else "min"
        self.key, self.unit, self._kind = key, "min" if unit == MINUTES_AND_SECONDS else unit, KIND_OF[key]
        self._is_headed = bool(unit)
        self._delimiter = delimiter
        self._numbers, self._bare = Numbers(set(sample), [], delimiter), False

    def matrix(self, array: Array) -> Matrix | Measure:
        return Measure(Matrix(array), self.unit) if self.unit else Matrix(array)

    def read_row(self, row: Row, columns: Any, diagonal: int, ids: list[str]) -> Array:
        """Its cells in these columns, which are those of `ids`."""
        if len(columns) >= _WORTH_ARROW and (entries := self._in_bulk(row, columns, diagonal)) is not None:
            return entries
        row = row.whole(self._delimiter)
        pairs = enumerate(zip(columns.tolist(), ids, strict=True))
        return np.array([0.0 if rank == diagonal else self.read(row, place, id_) for rank, (place, id_) in pairs])

    def read(self, row: Row, place: int, end: str) -> float:
        cell = cell.strip() if isinstance(cell := row.cell(place), str) else cell
        if isinstance(cell, str) and (not cell or cell.lower() in _NO_ROAD):
            return math.inf if cell else math.nan
        try:
            entry = self._number(cell)
            if entry != -1 and not (0 <= entry <= LARGEST or entry == math.inf):
                raise InputError(f"{entry:g} is {'negative' if entry < 0 else 'too large'}")
        except ValueError as error:
            raise row.error(f"the {'distance' if self.key == 'matrix' else 'duration'} to '{end}': {error}") from None
        return math.inf if entry == -1 else entry

    def _number(self, cell: Cell) -> float:
        measure = None
        if (isinstance(cell, str) and not cell[-1].isdigit()) or (isinstance(cell, str) and ":" in cell):
            minutes = clock_minutes(cell) if self._kind == Kind.TIME else None
            measure = measure_in(cell, self._kind) if minutes is None else Measure(minutes, self._clock_unit)
        if measure is None:
            number = self._numbers.read(cell)
            if number > 0 and self.unit and not self._is_headed:
                raise InputError(f"'{cell}' has no unit, and an entry before it has; put the unit in the corner")
            self._bare |= number > 0
            return number
        if not self.unit and self._bare:
            raise InputError(f"'{cell}' has a unit, and the entries before it have none; put the unit in the corner")
        self.unit = self.unit or self._kind.value
        return converted(measure, self._kind, self.unit)

    def _in_bulk(self, row: Row, columns: Any, diagonal: int) -> "Array | None":
        """`None` if a cell needs a closer look."""
        import pyarrow as pa
        import pyarrow.compute as pc

        entries: Array | None
        try:
            if self._delimiter is None:
                cells: list[Any] = [row.cell(each) for each in columns.tolist()]
                entries = np.array([math.nan if each == "" else each + 0.0 for each in cells])
            else:
                tail = pc.split_pattern(
                    pa.array(([row.tail] if row.tail else []), pa.string()), self._delimiter
                ).flatten()
                blanks = pa.array([""] * (columns.max() + 1 - len(row.cells) - len(tail)), pa.string())
                texts = pa.concat_arrays([pa.array(row.cells, pa.string()), tail, blanks]).take(columns)
                entries = self._from_texts(texts, pc)
        except (pa.ArrowException, TypeError, OverflowError):
            return None
        if entries is None:
            return None
        entries[entries == -1], entries[diagonal], self._bare = math.inf, 0.0, True
        return None if ((entries < 0) | ((entries > LARGEST) & (entries < math.inf))).any() else entries

    def _from_texts(self, texts: Any, pc: Any) -> "Array | None":
        mark = self._numbers.decimal_mark
        if mark != ".":
            if any(pc.any(pc.match_substring(texts, each)).as_py() for each in ".,"[: 2 - (mark == ",")]):
                return None
            texts = pc.replace_substring(texts, ",", ".")
        blank = pc.equal(texts, "")
        texts = pc.if_else(blank, "0", texts)
        try:
            numbers = pc.cast(texts, "float64")
        except ValueError:
            texts = pc.utf8_trim_whitespace(texts)
            closed = pc.is_in(pc.utf8_lower(texts), value_set=pc.cast(_NO_ROAD, "string"))
            numbers = pc.cast(pc.if_else(closed, "inf", texts), "float64")
        entries = np.nan_to_num(numbers.to_numpy(), nan=math.inf, posinf=math.inf, neginf=-math.inf)
        entries[blank.to_numpy(zero_copy_only=False)] = math.nan
        return entries
