"""A table of distances, with ids as row and column headers."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from echelab._base.errors import InputError
from echelab.instances.tables.nodes import ROWS_ABOVE_HEADER
from echelab.instances.tables.numbers import Numbers
from echelab.instances.tables.sheets import Row


def find_matrix_header(rows: Iterator[Row], ids: list[str]) -> Row | None:
    known = set(ids)
    return next(
        (row for row in islice(rows, ROWS_ABOVE_HEADER) if len(known.intersection(_texts(row))) >= min(2, len(known))),
        None,
    )


def parse_matrix(header: Row | None, body: Iterator[Row], ids: list[str], delimiter: str | None) -> list[list[float]]:
    """From row to column, in the order of `ids`. Rows and columns of other ids are ignored."""
    if header is None:
        raise InputError(f"no row lists the ids of the nodes, such as '{ids[0]}', as column headers")
    known, names = set(ids), _texts(header)
    if names[0] in known and names.count(names[0]) == 1:  # the corner cell was left out
        names.insert(0, "")
    names[0] = ""
    uses = Counter(names)
    for id_ in ids:
        if uses[id_] != 1:
            raise header.error(f"'{id_}' heads {uses[id_]} columns, and must head one")
    columns = {name: place for place, name in enumerate(names)}
    margin = next(place for place, name in enumerate(names) if name in known)
    rows: dict[str, Row] = {}
    for row in body:
        id_ = next((row.text(place) for place in range(margin) if row.cell(place) != ""), "")
        if any(cell != "" for cell in row.cells[len(names) :]):
            raise row.error(f"{len(row.cells)} cells under {len(names)} headings")
        if id_ in known and rows.setdefault(id_, row) is not row:
            raise row.error(f"a second row for '{id_}'")
    if lacking := [id_ for id_ in ids if id_ not in rows]:
        raise InputError(f"there is no row for '{lacking[0]}'")
    numbers = Numbers({row.cell(columns[id_]) for row in rows.values() for id_ in ids}, [], delimiter)
    return [
        [_distance(rows[start], columns[end], end, numbers) if start != end else 0.0 for end in ids] for start in ids
    ]


def _texts(row: Row) -> list[str]:
    return [row.text(place) for place in range(len(row.cells))]


def _distance(row: Row, column: int, end: str, numbers: Numbers) -> float:
    try:
        if row.cell(column) == "":
            raise InputError("it is missing")
        if (value := numbers.read(row.cell(column))) < 0:
            raise InputError(f"{value:g} is negative")
    except InputError as error:
        raise row.error(f"the distance to '{end}': {error}") from None
    return value
