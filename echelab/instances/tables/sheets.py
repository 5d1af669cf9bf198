"""CSV text and workbooks as numbered rows of cells."""

import csv
import datetime
import decimal
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from echelab._base.errors import InputError
from echelab._base.sheets import from_text
from echelab._base.text import require_size
from echelab.model.clock import clock_text

Cell = str | float
DELIMITERS = (",", ";", "\t", "|")
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_ESCAPE = re.compile(r"_x(000[\dA-F]|001[\dA-F]|005F)_")  # how a workbook holds a control character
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


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    return data.startswith(b"PK\x03\x04")


class Layout(NamedTuple):
    merged: Sequence[tuple[int, int, int]] = ()
    """The first column of each range, from 0, and its first and last line."""
    hidden: frozenset[int] = frozenset()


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
            cells = [cell_of(_unescaped(value) if isinstance(value, str) else value) for value in values]
            if any(cell != "" for cell in cells):
                yield Row(number, cells)

    def layout(self, name: str) -> Layout:
        """Openpyxl gives none of this when it streams a sheet."""
        from openpyxl.utils import column_index_from_string

        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            text = archive.read(self._book(computed=False)[name]._worksheet_path).decode(errors="replace")
        ranges = re.findall(r'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"', text)
        hidden = re.findall(r'<(?:\w+:)?row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"', text)
        merged = [(column_index_from_string(column) - 1, int(first), int(last)) for column, first, last in ranges]
        return Layout(merged, frozenset(map(int, hidden)))

    def _values(self, name: str, computed: bool) -> Iterator[Any]:
        sheet = self._book(computed)[name]
        sheet.reset_dimensions()  # some programs write wrong ones
        try:
            yield from sheet.iter_rows(values_only=not computed)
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


def escaped(text: str) -> str:
    """For a workbook's cell."""
    text = _ESCAPE.sub(lambda found: f"_x005F{found[0]}", text)
    return re.sub(r"[\x00-\x08\x0b-\x1f]", lambda found: f"_x{ord(found[0]):04X}_", text)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _result(value: Any, result: Any) -> Any:
    """A formula that gave empty text is saved as text with no value."""
    if result.value is None:
        return "" if result.data_type in ("str", "s") else value
    return result.value


def cell_of(value: Any) -> Cell:
    """A value of a workbook, a data frame or a GeoJSON file. A time becomes text."""
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # how Excel keeps a clock time past midnight
        value = value.replace(tzinfo=None) - datetime.datetime(1899, 12, 30 if value.day == 30 else 31)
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
