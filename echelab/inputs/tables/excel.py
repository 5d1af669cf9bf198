"""A workbook's sheets as rows of the cells that they show."""

import datetime
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from typing import Any, NamedTuple

from echelab._base.errors import InputError
from echelab._base.text import require_size
from echelab.inputs.tables.number_formats import as_shown
from echelab.inputs.tables.sheets import Cell, Row, cell_of

HEADER_FILL = "E8E8E8"
_ESCAPE = re.compile(r"_x(000[\dA-F]|001[\dA-F]|005F)_")  # how a workbook holds a control character
_IS_HIDDEN = r"""(?=[^>]*\bhidden=["'](?:1|true)["'])"""


class Layout(NamedTuple):
    """Columns count from 0, and lines from 1."""

    merged: Sequence[tuple[int, int, int]] = ()
    """The first column of each range, and its first and last line."""
    hidden_lines: Set[int] = frozenset()
    """With those that are struck out."""
    hidden_columns: Sequence[range] = ()


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    return data.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._reader = self._open(computed=False)
        self._sheets = {sheet.title: sheet for sheet in self._reader.wb.worksheets}
        self.hidden = {name: sheet.sheet_state != "visible" for name, sheet in self._sheets.items()}
        """By the name of each sheet."""
        self._struck: dict[str, set[int]] = {name: set() for name in self._sheets}
        self.rows, self.layout = functools.cache(self._rows), functools.cache(self._layout)

    @property
    def is_stored_instance(self) -> bool:
        """Whether `echelab.write` made it, and no spreadsheet has saved it since."""
        if list(self._sheets)[:2] != ["nodes", "fleet"]:
            return False
        with _reading("the workbook is damaged"):
            by_openpyxl = b"Openpyxl" in self._reader.archive.read("docProps/app.xml")
            fill = self._sheets["nodes"]["A1"].fill
            return by_openpyxl and fill is not None and str(fill.fgColor.rgb).endswith(HEADER_FILL)

    def _rows(self, name: str) -> list[Row]:
        """A merged cell stands in each of its lines."""
        with _reading("the sheet is damaged"):
            lines = {number: cells for number, cells in self._lines(name) if any(cell != "" for cell in cells)}
            for column, first, last in self.layout(name).merged:
                cell = Row(first, lines.get(first, [])).cell(column)
                for cells in (lines[each] for each in range(first + 1, last + 1) if each in lines):
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = cell
        return [Row(number, cells) for number, cells in lines.items()]

    def _lines(self, name: str) -> Iterator[tuple[int, list[Cell]]]:
        """A formula gives the value that was saved with it, and else its own text."""
        results: list[Any] | None = None
        for number, cells in enumerate(_cells_of(self._sheets[name]), 1):
            if any(cell.data_type == "f" for cell in cells):
                results = results or list(_cells_of(self._open(computed=True).wb[name]))
                cells = [_result(*pair) for pair in zip(cells, results[number - 1], strict=True)]
            if (first := next((cell for cell in cells if cell.value is not None), None)) and first.font.strike:
                self._struck[name].add(number)
            yield number, [self._shown(cell) for cell in cells]

    def _shown(self, cell: Any) -> Cell:
        value, epoch = cell.value, self._reader.wb.epoch
        if isinstance(value, str):
            return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value).strip()
        if isinstance(value, datetime.datetime) and value.year <= max(1900, epoch.year):  # a time past midnight
            return cell_of(value - max(epoch, datetime.datetime(1899, 12, 31)))
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            return cell_of(value if "h" in cell.number_format.lower() else value.date())
        return as_shown(value, cell.number_format) if type(value) in (int, float) else cell_of(value)

    def _layout(self, name: str) -> Layout:
        """Openpyxl gives none of this when it streams a sheet."""
        from openpyxl.utils import column_index_from_string

        path = next(link.target for sheet, link in self._reader.parser.find_sheets() if sheet.name == name)
        text = self._reader.archive.read(path).decode(errors="replace")
        ranges = re.findall(r"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})["']""", text)
        lines = re.findall(rf"""<(?:\w+:)?row {_IS_HIDDEN}[^>]*?\br=["'](\d+)""", text)
        columns = re.findall(rf"""<(?:\w+:)?col {_IS_HIDDEN}(?=[^>]*\bmin=["'](\d+))(?=[^>]*\bmax=["'](\d+))""", text)
        return Layout(
            [(column_index_from_string(column) - 1, int(first), int(last)) for column, first, last in ranges],
            self._struck[name].union(map(int, lines)),
            [range(int(first) - 1, int(last)) for first, last in columns],
        )

    def _open(self, computed: bool) -> Any:
        from openpyxl.reader.excel import ExcelReader

        with _reading("not a readable .xlsx workbook; it may be damaged or cut off"):
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                require_size(sum(entry.file_size for entry in archive.infolist()), " once unpacked")
            reader = ExcelReader(io.BytesIO(self._data), read_only=True, data_only=computed)
            reader.read()
            return reader


def escaped(text: str) -> str:
    """The text as a workbook's cell holds it."""
    text = _ESCAPE.sub(lambda found: f"_x005F{found[0]}", text)
    return re.sub(r"[\x00-\x08\x0b-\x1f]", lambda found: f"_x{ord(found[0]):04X}_", text)


@contextmanager
def _reading(fault: str) -> Iterator[None]:
    """Openpyxl warns of styles and extensions that it drops, and lets through whatever its parsers raise."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{fault} ({error})") from None


def _cells_of(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs write wrong ones
    return sheet.iter_rows()


def _result(cell: Any, result: Any) -> Any:
    """A formula that gave empty text is saved as text with no value."""
    return cell if result.value is None and result.data_type not in ("str", "s") else result
