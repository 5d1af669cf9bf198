"""Files, data frames and Arrow tables as tables of rows."""

import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

from echelab._base.documents import parse_document
from echelab._base.errors import InputError, located
from echelab._base.text import LargeText, decode, read_bytes
from echelab.inputs.tables import geojson
from echelab.inputs.tables.excel import Layout, Workbook, is_workbook
from echelab.inputs.tables.sheets import DELIMITERS, Row, cell_of, csv_rows, lines_of

ROWS_ABOVE_HEADER = 30
TableSource = Any
"""A path, a pandas or Polars data frame, or an Arrow table."""
_LARGE = 20_000_000  # bytes


class Table(NamedTuple):
    rows: Callable[[], Iterable[Row]]
    """From the top, at each call."""
    sheet: str = ""
    delimiter: str | None = None
    """Of a CSV file."""
    on_globe: bool = False
    """Whether its points come from GeoJSON."""
    layout: Callable[[], Layout] = Layout
    hidden: bool = False

    def top(self) -> list[Row]:
        """The rows among which a header is looked for."""
        return list(itertools.islice(self.rows(), ROWS_ABOVE_HEADER))

    def fit(self, fit: Callable[[Row], float]) -> float:
        """That of its best header, as far as it can be read."""
        return max(map(fit, self.readable_top()), default=0)

    def has_header(self) -> bool:
        """Of any names: a row of words, and a row below it."""
        rows = self.readable_top()
        return any(len(row.cells) > 2 and all(text[:1].isalpha() for text in row.texts) for row in rows[:-1])

    def readable_top(self) -> list[Row]:
        rows = []
        with suppress(InputError):
            for row in itertools.islice(self.rows(), ROWS_ABOVE_HEADER):
                rows.append(row)
        return rows

    def below(self, header: Row) -> Iterator[Row]:
        return (row for row in self.rows() if row.number > header.number)

    def line(self, row: Row) -> str:
        return f"{'feature' if self.on_globe else 'line'} {row.number}"

    def located(self) -> AbstractContextManager[None]:
        return located(f"sheet '{self.sheet}'") if self.sheet else nullcontext()


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(source: TableSource, role: str) -> str:
    return str(source) if is_path(source) else f"the table of {role}"


def open_tables(source: TableSource, fit: Callable[[Row], float], matrix: bool = False) -> list[Table]:
    """The sheets of a workbook, or else one table. `fit` rates a row as a header, which chooses the delimiter.

    A `matrix` may be larger than other files, and a data frame's index then always counts.
    """
    if not is_path(source):
        return [frame_table(source, matrix)]
    if matrix and os.path.isfile(source) and os.path.getsize(source) > _LARGE and LargeText.suits(Path(source)):
        return [csv_table(LargeText(Path(source)).lines, fit, tidy=False)]
    content = read_bytes(Path(source))
    if is_workbook(content):
        return workbook_tables(Workbook(content))
    text = decode(content, keep_returns=True)
    if geojson.recognises(text):
        return [points_table(text)]
    return [csv_table(functools.partial(lines_of, text), fit, tidy=not matrix)]


def workbook_tables(book: Workbook) -> list[Table]:
    return [
        Table(functools.partial(book.rows, name), name, layout=functools.partial(book.layout, name), hidden=hidden)
        for name, hidden in book.hidden.items()
    ]


def points_table(text: str) -> Table:
    rows = geojson.rows_of(parse_document(text))
    return Table(lambda: rows, on_globe=True)


def csv_table(lines: Callable[[], Iterator[str]], fit: Callable[[Row], float], tidy: bool = True) -> Table:
    def table(delimiter: str) -> Table:
        return Table(lambda: csv_rows(lines(), delimiter, tidy), delimiter=delimiter)

    def rating(delimiter: str) -> tuple[float, int]:
        return max(((fit(row), len(row.cells)) for row in table(delimiter).readable_top()), default=(0, 0))

    return table(max(DELIMITERS, key=rating))


def frame_table(frame: Any, with_index: bool = False) -> Table:
    """Its header is line 1. A pandas index counts as a column if it has a name."""
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        if any(frame.index.names) or (with_index and type(frame.index).__name__ != "RangeIndex"):
            frame = frame.reset_index(allow_duplicates=True, names=[name or "" for name in frame.index.names])
        names = list(frame.columns)

        def values() -> Iterator[Any]:
            for start in range(0, len(frame), 200):
                part = frame.iloc[start : start + 200]
                yield from part.astype(object).where(part.notna(), None).to_numpy().tolist()
    elif hasattr(frame, "__arrow_c_stream__") or hasattr(frame, "__arrow_c_array__"):
        import pyarrow

        try:
            table = pyarrow.table(frame)
        except (pyarrow.ArrowException, TypeError) as error:
            raise InputError(f"this {type(frame).__name__} is not a table: {error}") from None
        names = table.column_names

        def values() -> Iterator[Any]:
            for part in table.to_batches(200):
                yield from zip(*(column.to_pylist() for column in part.columns), strict=True)
    else:
        raise InputError(f"should be a path, a data frame or an Arrow table, and not {type(frame).__name__}")

    def rows() -> Iterator[Row]:
        for number, each in enumerate(itertools.chain([names], values()), 1):
            cells = [cell_of(value) for value in each]
            if any(cell != "" for cell in cells):
                yield Row(number, cells)

    return Table(rows)
