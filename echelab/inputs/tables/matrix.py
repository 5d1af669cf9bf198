"""A table of distances or of durations: square, one triangle, or one row for each pair."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from echelab._base.errors import InputError
from echelab._base.words import counted
from echelab.inputs.tables.columns import Column, columns_of, in_brackets
from echelab.inputs.tables.entries import MINUTES_AND_SECONDS, Entries
from echelab.inputs.tables.grid import missing_column, quoted, unread_columns
from echelab.inputs.tables.names import PAIR_FIELD
from echelab.inputs.tables.remarks import Remarks
from echelab.inputs.tables.sheets import Row
from echelab.inputs.tables.sources import Table
from echelab.inputs.tables.unread import rule_in
from echelab.inputs.units import KIND_OF, known_units, unit_named
from echelab.model.matrix import Array, square

_NOUN = {"matrix": "distance", "durations": "duration"}
_SAMPLE = 100_000  # cells that decide the decimal mark


def fit(row: Row, ids: set[str], told: Mapping[str, str]) -> float:
    """As a header. One that has every id is a square's, whatever they are called."""
    known = len(ids.intersection(row.texts))
    return known if known == len(ids) or not _is_header_of_pairs(row, told) else len(ids) - 0.5


def find_header(table: Table, ids: list[str], told: Mapping[str, str]) -> Row | None:
    known, top = set(ids), table.top()
    folded = set(map(_folded, ids))
    pairs = [row for row in top if _is_header_of_pairs(row, told) and not known <= set(row.texts)]
    measured = [row for row in pairs if {"matrix", "durations"} & _fields(row, told)]
    squares = (row for row in top if len(folded.intersection(map(_folded, row.texts))) >= min(2, len(folded)))
    square = next(squares, None)
    if measured and (square is None or measured[0].number < square.number):
        return measured[0]
    return (
        square
        if square and (not pairs or known <= set(square.texts) != set(square.texts[:2]))
        else next(iter(pairs), None)
    )


class _Rows(dict[str, int]):
    """The row of each id in a matrix. Case does not matter, unless two ids differ in nothing else."""

    def __init__(self, ids: list[str]) -> None:
        super().__init__((id_, row) for row, id_ in enumerate(ids))
        uses = Counter(map(_folded, ids))
        self._ids = {_folded(id_): id_ for id_ in ids if uses[_folded(id_)] == 1}

    def spelt(self, name: str) -> str:
        """The id that a name stands for, or else the name."""
        return name if name in self else self._ids.get(_folded(name), name)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def read_matrices(table: Table, ids: list[str], key: str, remarks: Remarks) -> dict[str, Any]:
    """The fields of a native distance, in the order of `ids`. `key` says what a square table holds."""
    if (header := find_header(table, ids, remarks.told)) is None:
        top = table.top()
        raise InputError(
            f"no row lists the ids of the nodes, such as '{ids[0]}', as column headers, and none is from, to, "
            f"{_NOUN[key]}" + (f". The first row has {quoted(top[0].texts, 10)}" if top else "")
        )
    return (_pairs if _is_header_of_pairs(header, remarks.told) and not set(ids) <= set(header.texts) else _square)(
        table, header, ids, key, remarks
    )


def _is_header_of_pairs(row: Row, told: Mapping[str, str]) -> bool:
    return len(row.cells) < 50 and {"from", "to"} <= _fields(row, told)


def _fields(row: Row, told: Mapping[str, str]) -> set[str | None]:
    return {each.field for each in columns_of(row, PAIR_FIELD, told)}


def _square(table: Table, header: Row, ids: list[str], key: str, remarks: Remarks) -> dict[str, Any]:
    order = _Rows(ids)
    names = [name if name in order or order.spelt(name) in header.texts else order.spelt(name) for name in header.texts]
    if names[0] in order and names.count(names[0]) == 1:  # the corner cell was left out
        names.insert(0, "")
    corner, names[0], uses = names[0], "", Counter(names[1:])
    for id_ in (id_ for id_ in ids if uses[id_] != 1):
        raise header.error(f"'{id_}' heads {uses[id_]} columns, and must head one")
    places = {name: place for place, name in enumerate(names)}
    columns, margin = np.array([places[id_] for id_ in ids]), min(places[id_] for id_ in ids)
    titles = [text for row in reversed(table.top()) if row.number < header.number for text in row.texts]
    whole = (row.whole(table.delimiter) for row in table.below(header))
    sample = (row.cell(place) for row in whole for place in columns.tolist())
    entries = Entries(
        key, _unit(key, corner, [*titles, table.sheet]), itertools.islice(sample, _SAMPLE), table.delimiter
    )
    array, seen, others = (
        np.empty(square(len(ids))),
        dict[str, int](),
        dict.fromkeys(name for name in names[margin:] if name and name not in order),
    )
    for row in table.below(header):
        if row.tail and (
            len(row.cells) < margin
            or row.unfinished
            or len(row.cells) + row.tail.count(table.delimiter or "") >= len(names)
        ):
            row = row.whole(table.delimiter)
        labels = [text if text in others else order.spelt(text) for text in map(row.text, range(margin)) if text]
        if any(cell != "" for cell in row.cells[len(names) :]):
            raise row.error(f"{len(row.cells)} cells under {len(names)} headings")
        if not (id_ := next((each for each in labels[: 1 + "".join(labels[:1]).isdigit()] if each in order), "")):
            others |= dict.fromkeys(labels[:1])
        elif id_ in seen:
            raise row.error(f"a second row for '{id_}'")
        else:
            seen[id_], last = len(seen), row
            array[order[id_]] = entries.read_row(row, columns, order[id_], ids)
    if lacking := [id_ for id_ in ids if id_ not in seen]:
        raise InputError(f"there is no row for '{lacking[0]}'")
    shape = _mirror_triangle(array, [columns, np.array([seen[id_] for id_ in ids])])
    if shape == "a square" and last.unfinished and len(last.cells) <= columns.max():
        raise last.error(f"only {len(last.cells)} of {len(names)} cells; the file seems cut off")
    _close_gaps(array, ids, f"{_NOUN[key]}s{remarks.where(table.sheet)}", remarks)
    _name_others(list(others), table, remarks)
    remarks.used(table.sheet, f"{_NOUN[key]}s from {shape}" + (f", in {entries.unit}" if entries.unit else ""))
    return {key: entries.matrix(array)}


def _unit(key: str, heading: str, titles: Sequence[str] = ()) -> str:
    """From the corner or a column's header, or else from a title."""
    kind = KIND_OF[key]
    for text in (heading, *titles):
        words = text.replace("_", " ").split()
        ends_in_unit = text is heading or len(words) == 1 or words[-2:-1] == ["in"]
        for written in [in_brackets(text), *(words[-1:] if ends_in_unit else [])]:
            if unit := written != "M" and unit_named(written, kind):
                return unit
            if key == "durations" and written.lower() == MINUTES_AND_SECONDS:
                return MINUTES_AND_SECONDS
            if unit_named(written, KIND_OF["durations" if key == "matrix" else "matrix"]):
                raise InputError(f"'{text}' says that these are no {_NOUN[key]}s. See --matrix and --durations")
    if (written := in_brackets(heading)) and ":" not in written:
        raise InputError(f"'{heading}': the unit '{written}' is not one of {known_units(kind)}")
    return ""


def _mirror_triangle(array: Array, orders: list[Any]) -> str:
    """If one side of the diagonal is blank, it gets the other's entries. Sides go by the order of columns or rows."""
    has_gaps = np.count_nonzero((array > 0) & (array < math.inf)) <= len(array) * (len(array) - 1) // 2
    for ranks in orders if len(array) > 1 and has_gaps else ():
        above = ranks[:, None] < ranks[None, :]
        for side, (blank, least) in itertools.product(
            (above, above.T), ((np.isnan(array), 2), (~np.isfinite(array), 3), (array == 0, 3))
        ):
            if len(array) >= least and not (side & ~blank).any() and (side.T & ~blank).any():
                for row in range(len(array)):
                    array[row, side[row]] = array[side[row], row]
                return "a triangle"
    return "a square"


def _close_gaps(array: Array, ids: list[str], what: str, remarks: Remarks) -> None:
    np.fill_diagonal(array, 0.0)
    if (blank := np.isnan(array)).any():
        remarks.doubts.append(f"The {what} have no entry {_first_of(blank, ids)}. For no road, write null.")
        array[blank] = math.inf


def _first_of(pairs: Any, ids: list[str]) -> str:
    start, end = np.unravel_index(pairs.argmax(), pairs.shape)
    others = f", nor for {counted(int(pairs.sum()) - 1, 'more pair')}" if pairs.sum() > 1 else ""
    return f"from '{ids[start]}' to '{ids[end]}'{others}"


def _name_others(others: list[str], table: Table, remarks: Remarks) -> None:
    if others:
        remarks.skip(f"the entries for {quoted(others, 5)}{remarks.where(table.sheet)}, which are no places of the day")


def _pairs(table: Table, header: Row, ids: list[str], key: str, remarks: Remarks) -> dict[str, Any]:
    columns: dict[str, Column] = {}
    remarks.saw(named := columns_of(header, PAIR_FIELD, remarks.told))
    for column in named:
        if column.field and columns.setdefault(column.field, column) is not column:
            raise header.error(f"both '{columns[column.field].heading}' and '{column.heading}' mean the same; keep one")
    if key not in columns:
        raise missing_column(header, _NOUN[key])
    keys = [each for each in ("matrix", "durations") if each in columns]
    used = [columns[each].place for each in ("from", "to", *keys)]
    top = [row.whole(table.delimiter) for row in itertools.islice(table.below(header), _SAMPLE // 10)]
    if unused := [each for each in named if each.heading and each.place not in used]:
        cells = {each.heading: [row.cell(each.place) for row in top] for each in unused if not each.told}
        if causes := {heading: cause for heading in cells if (cause := rule_in(heading, cells[heading]))}:
            raise unread_columns(causes)
        remarks.skip(f"the columns {quoted((each.heading for each in unused), None)}{remarks.where(table.sheet)}")
    sample = [row.cell(place) for row in top for place in used[2:]]
    readers = [
        Entries(
            each,
            unit_named(columns[each].unit, KIND_OF[each]) or _unit(each, columns[each].heading),
            sample,
            table.delimiter,
        )
        for each in keys
    ]
    order, others = _Rows(ids), dict[str, None]()
    arrays = [np.full(square(len(ids)), math.nan) for _ in keys]
    blanks = ""
    for row in _whole(table, header):
        start, end = (order.get(order.spelt(row.text(place))) for place in used[:2])
        if start is None or end is None:
            others[row.text(used[0 if start is None else 1]) or f"line {row.number}"] = None
        elif start != end:
            for array, entries, place in zip(arrays, readers, used[2:], strict=True):
                entry = entries.read(row, place, ids[end])
                if math.isnan(entry):
                    entry, blanks = math.inf, blanks or f"Line {row.number}"
                if array[start, end] != entry and not math.isnan(array[start, end]):
                    raise row.error(
                        f"a second row from '{ids[start]}' to '{ids[end]}', with another {_NOUN[entries.key]}"
                    )
                array[start, end] = entry
    where, lacking = remarks.where(table.sheet), np.isnan(arrays[0])
    if blanks:
        remarks.doubts.append(f"{blanks}{where} has a blank. For no road, write null.")
    if (one_way := lacking & ~lacking.T).any() and (arrays[0] > 1.01 * arrays[0].T).any():
        remarks.doubts.append(
            f"The rows{where} differ by direction, but there is none {_first_of(one_way, ids)}. Add it, with null for "
            "no road. Otherwise it is as long as the way back."
        )
    for array in arrays:
        np.copyto(array, array.T.copy(), where=np.isnan(array))
    for id_ in (id_ for id_, row in zip(ids, arrays[0], strict=True) if len(ids) > 1 and np.isnan(row).all()):
        raise InputError(f"no row leads from or to '{id_}'")
    _close_gaps(arrays[0], ids, f"rows{where}", remarks)
    for array in arrays[1:]:
        np.fill_diagonal(array, 0.0)
        array[np.isnan(array)] = math.inf
    _name_others(list(others), table, remarks)
    what = " and ".join(f"{_NOUN[each.key]}s" + (f" in {each.unit}" if each.unit else "") for each in readers)
    remarks.used(table.sheet, f"{what} from one row for each pair")
    return {entries.key: entries.matrix(array) for entries, array in zip(readers, arrays, strict=True)}


def _whole(table: Table, header: Row) -> Iterator[Row]:
    width = len(header.cells)
    for row in (row.whole(table.delimiter) if row.tail else row for row in table.below(header)):
        if table.delimiter and any(row.cells[width:]):
            raise row.error(f"{len(row.cells)} cells under {width} headings; put quotes around decimal commas")
        if row.unfinished and len(row.cells) < width:
            raise row.error(f"only {len(row.cells)} of {width} cells; the file seems cut off")
        yield row
