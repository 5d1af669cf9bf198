"""Write tables as a workbook, in which text stays text."""

import io
import itertools
import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from echelab._base.errors import InputError
from echelab.inputs.tables.excel import HEADER_FILL, escaped

_LONGEST_NAME, _LONGEST_TEXT, _MOST_COLUMNS = 31, 32_767, 16_384  # Excel's limits
_WIDEST, _WIDEST_ON_PAPER = 45, 28  # letters
_MOST_ON_A_PAGE = 45  # rows
_LINE = 15  # points


class Sheet(NamedTuple):
    name: str
    rows: Sequence[Sequence[Any]]
    headers: Sequence[int] = (0,)
    """The places of the rows in bold. The last one stays in view, and on each printed page."""
    titles: Sequence[int] = ()
    """Those of the rows whose text may run over the cells beside it."""
    on_paper: int = 0
    """For a sheet that is meant to be printed: how many of its columns are. They fit the width of one page."""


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
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
    from openpyxl.utils import get_column_letter

    bold, grey, wrapped = (
        Font("Calibri", 11, bold=True),
        PatternFill("solid", fgColor=HEADER_FILL),
        Alignment(wrap_text=True, vertical="top", horizontal="left" if sheet.on_paper else None),
    )
    widths: dict[int, int] = {}
    widest, ruled = _WIDEST_ON_PAPER if sheet.on_paper else _WIDEST, Border(bottom=Side("thin", color="BBBBBB"))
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
                if sheet.on_paper and place in sheet.headers:
                    length = max(map(len, value.split() or [""])) + 1
                widths[column] = max(widths.get(column, 4 if sheet.on_paper else 6), length)
                if sheet.on_paper or length > widest or (isinstance(value, str) and "\n" in value):
                    cell.alignment = wrapped
        for column in range(len(values) if sheet.on_paper and place not in sheet.titles else 0):
            page.cell(place + 1, column + 1).border = ruled
    for column, width in widths.items():
        page.column_dimensions[get_column_letter(column)].width = min(width, widest) + 2
    if len(sheet.headers) == 1:
        page.freeze_panes, page.print_title_rows = (
            f"A{sheet.headers[0] + 2}",
            f"{sheet.headers[0] + 1}:{sheet.headers[0] + 1}",
        )
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.page_setup.fitToWidth = 1 + sum(widths.values()) // 170
    page.sheet_properties.pageSetUpPr.fitToPage = True
    if sheet.on_paper:
        _lay_out(page, sheet)


def _lay_out(page: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    page.page_setup.fitToWidth, page.page_setup.fitToHeight = 1, int(len(sheet.rows) <= _MOST_ON_A_PAGE)
    page.page_setup.paperSize, page.cell(1, 1).font = page.PAPERSIZE_A4, Font("Calibri", 14, bold=True)
    page.page_margins.left = page.page_margins.right = page.page_margins.top = page.page_margins.bottom = 0.4
    for place, values in ((place, values) for place, values in enumerate(sheet.rows) if place not in sheet.titles):
        room = (page.column_dimensions[get_column_letter(column)].width - 1 for column in itertools.count(1))
        lines = [
            _lines(str(value), width) for value, width in zip(values, room, strict=False) if isinstance(value, str)
        ]
        page.row_dimensions[place + 1].height = (
            _LINE * max(lines, default=1) + 3
        )  # which no viewer works out for itself
    page.print_area = f"A1:{get_column_letter(sheet.on_paper)}{len(sheet.rows)}"


def _lines(text: str, width: float) -> int:
    return sum(len(textwrap.wrap(line, int(width))) for line in text.splitlines()) or 1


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
