"""Numbered rows of cells, and how CSV text and other values become them."""

import csv
import datetime
import decimal
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from echelab._base.errors import InputError
from echelab._base.sheets import from_text
from echelab.model.notes import clock_text

Cell = str | float
DELIMITERS = (",", ";", "\t", "|")
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_END = "\0"
_HEAD = 300  # characters


class Row(NamedTuple):
    number: int
    cells: list[Cell]
    unfinished: bool = False  # the last line of a text, with no line end
    tail: str = ""  # of a wide matrix's row: the cells after these, not yet split

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        return text_of(self.cell(column))

    def whole(self, delimiter: str | None) -> "Row":
        rest = [from_text(each.strip()) for each in self.tail.split(delimiter)] if self.tail else []
        return Row(self.number, [*self.cells, *rest], self.unfinished)

    @property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(cell) if isinstance(cell, int) else f"{cell:.15g}"


def lines_of(text: str) -> Iterator[str]:
    return (found[0] for found in _LINE.finditer(text))


def csv_rows(lines: Iterable[str], delimiter: str, tidy: bool = True) -> Iterator[Row]:
    """The rows that hold something. Unless they must be `tidy`, a long row below any header has a tail."""
    latest = tail = ""

    def then_the_end() -> Iterator[str]:
        nonlocal latest, tail
        for line in lines:
            cut = -1 if tidy or start < 32 else line.find(delimiter, line.rfind('"') + _HEAD)
            latest, tail = line, line[cut + 1 :].rstrip("\r\n") if cut > 0 else ""
            yield line[:cut] if tail else line
        yield _END  # a row of its own, unless a quotation is still open

    reader, start = csv.reader(then_the_end(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if reader.line_num > start:
                    raise InputError(f"line {start}: a quotation mark is never closed; the file seems cut off")
                return
            row = Row(start, [from_text(cell.strip()) for cell in cells], not latest.endswith(("\n", "\r")), tail)
            if any(row.cells) or tail.strip(f"{delimiter} "):
                yield row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: not valid CSV: {error}") from None


def cell_of(value: Any) -> Cell:
    """A value of a workbook, a data frame or a GeoJSON file. A time becomes text."""
    if isinstance(value, datetime.datetime):
        value += datetime.timedelta(milliseconds=500)
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, datetime.timedelta):
        return clock_text(minutes) if (minutes := value.total_seconds() / 60) >= 0 else minutes
    if isinstance(value, datetime.time):
        return clock_text(value.hour * 60 + value.minute + (value.second + value.microsecond / 1e6) / 60)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        items = [text_of(cell_of(each)) for each in value]
        return ", ".join(items) if all(isinstance(each, str) for each in value) else f"[{', '.join(items)}]"
    if isinstance(value, float | decimal.Decimal):
        return "" if math.isnan(value) else float(value)
    return value if isinstance(value, int) else "" if value is None else str(value).strip()
