"""CSV text and workbooks as numbered rows of cells."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from echelab._base.errors import InputError
from echelab._base.sheets import from_text
from echelab._base.text import require_size

Cell = str | float
DELIMITERS = (",", ";", "\t", "|")


class Row(NamedTuple):
    number: int
    cells: list[Cell]
    unfinished: bool = False  # the last line of a text, with no line end

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        cell = self.cell(column)
        return cell if isinstance(cell, str) else f"{cell:.15g}"


def csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold something."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    last, start = text.count("\n") + 1, 1
    try:
        for cells in reader:
            row = Row(start, [from_text(cell.strip()) for cell in cells], reader.line_num == last)
            if reader.line_num >= last - 1 and text.count('"') % 2 and _ends_in_quote(text, delimiter):
                raise row.error("a quotation mark is never closed; the file seems cut off")
            if any(row.cells):
                yield row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: not valid CSV: {error}") from None


def _ends_in_quote(text: str, delimiter: str) -> bool:
    *_, last = csv.reader(io.StringIO(f"{text}\nend"), delimiter=delimiter, skipinitialspace=True)
    return last != ["end"]


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    return data.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._books: dict[bool, Any] = {}
        self.names: list[str] = [sheet.title for sheet in self._book(computed=False).worksheets]

    def rows(self, name: str) -> Iterator[Row]:
        """A formula gives the value saved with it, and else its own text."""
        computed = self._values(name, computed=True)
        results: Any = ()
        reached = 0
        for number, values in enumerate(self._values(name, computed=False), 1):
            if any(map(_is_formula, values)):
                while reached < number:
                    reached, results = reached + 1, next(computed)
                values = [_result(value, result) for value, result in zip(values, results, strict=True)]
            cells = [_cell(value) for value in values]
            if any(cell != "" for cell in cells):
                yield Row(number, cells)

    def _values(self, name: str, computed: bool) -> Iterator[Any]:
        sheet = self._book(computed)[name]
        sheet.reset_dimensions()  # some programs write wrong ones
        try:
            yield from sheet.iter_rows(values_only=True)
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise InputError(f"the sheet is damaged ({error})") from None

    def _book(self, computed: bool) -> Any:
        import openpyxl

        if computed not in self._books:
            try:
                with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                    require_size(sum(entry.file_size for entry in archive.infolist()), " once unpacked")
                with warnings.catch_warnings(action="ignore"):
                    book = openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=computed)
            except InputError:
                raise
            except Exception as error:
                raise InputError(f"not a readable .xlsx workbook; it may be damaged or cut off ({error})") from None
            self._books[computed] = book
        return self._books[computed]


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _result(value: Any, result: Any) -> Any:
    return value if result is None else result


def _cell(value: Any) -> Cell:
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # how Excel keeps a clock time past midnight
        value = value - datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 60
    if isinstance(value, datetime.time):
        return value.hour * 60 + value.minute + value.second / 60
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, int | float) else "" if value is None else str(value).strip()
