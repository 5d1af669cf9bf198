"""Write tables as a workbook, in which text stays text."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from echelab._base.errors import InputError
from echelab.inputs.tables.excel import HEADER_FILL, escaped

_LONGEST_NAME, _LONGEST_TEXT, _MOST_COLUMNS = 31, 32_767, 16_384  # Excel's limits
_WIDEST = 45


class Sheet(NamedTuple):
    name: str
    rows: Sequence[Sequence[Any]]
    headers: Sequence[int] = (0,)
    """The places of the rows in bold. The last one stays in view, and on each printed page."""
    titles: Sequence[int] = ()
    """Those of the rows whose text may run over the cells beside it."""


def to_workbook(sheets: Sequence[Sheet]) -> bytes:
    from openpyxl import Workbook

    book, content = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for sheet in sheets:
        _fill(book.create_sheet(sheet_name(sheet.name)), sheet)
    book.save(content)
    return content.getvalue()


def sheet_name(text: str) -> str:
    return re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "_", text)[:_LONGEST_NAME].strip()


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    bold, grey, wrapped = (
        Font(bold=True),
        PatternFill("solid", fgColor=HEADER_FILL),
        Alignment(wrap_text=True, vertical="top"),
    )
    widths: dict[int, int] = {}
    for place, values in enumerate(sheet.rows):
        if len(values) > _MOST_COLUMNS:
            raise InputError(f"a sheet holds at most {_MOST_COLUMNS:,} columns; convert to .csv or .json")
        for column, value in ((column, value) for column, value in enumerate(values, 1) if value is not None):
            cell = page.cell(place + 1, column)
            _put(cell, value)
            if place in sheet.headers:
                cell.font, cell.fill = bold, grey
            if place not in sheet.titles:
                length = max(map(len, value.splitlines() or [""])) if isinstance(value, str) else len(f"{value:.9g}")
                widths[column] = max(widths.get(column, 6), length)
                if length > _WIDEST or (isinstance(value, str) and "\n" in value):
                    cell.alignment = wrapped
    for column, width in widths.items():
        page.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST) + 2
    if len(sheet.headers) == 1:
        page.freeze_panes, page.print_title_rows = (
            f"A{sheet.headers[0] + 2}",
            f"{sheet.headers[0] + 1}:{sheet.headers[0] + 1}",
        )
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.page_setup.fitToWidth = 1 + sum(widths.values()) // 170
    page.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        if len(value) > _LONGEST_TEXT:
            raise InputError(f"the text {value!r:.40} is longer than a cell can hold; write a .csv file")
        cell.value = escaped(value)
        cell.data_type, cell.number_format = "s", "@"  # never a formula, even after an edit
    elif isinstance(value, float):
        cell.value = repr(value)  # openpyxl would keep only 16 digits
        cell.data_type = "n"
    else:
        cell.value = value
