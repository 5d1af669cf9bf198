"""A table with a header, whose columns are used, or else named and carried along."""

import difflib
import itertools
import logging
from collections.abc import Callable, Iterable, Mapping

from echelab._base.errors import InputError
from echelab.instances.tables.columns import Column, columns_of
from echelab.instances.tables.names import squeezed
from echelab.instances.tables.remarks import Remarks
from echelab.instances.tables.sheets import Cell, Row
from echelab.instances.tables.sources import Table
from echelab.model.instance import MOST_NODES, require_node_count

_MOST_LISTED = 40
_log = logging.getLogger("echelab")


def header_of(table: Table, fit: Callable[[Row], float]) -> Row | None:
    """The first of the top rows that fits best."""
    return max(table.top(), key=fit, default=None)


def quoted(texts: Iterable[str], most: int | None = _MOST_LISTED) -> str:
    shown = [f"'{text:.60}'" for text in texts if text]
    return ", ".join(shown[:most]) + ", ..." * (most is not None and len(shown) > most)


def how_to_name(field: str = "FIELD") -> str:
    return f"--column 'HEADER={field}', or in a spec, beside the path, columns: {{HEADER: {field}}}"


def missing_column(header: Row, field: str, advice: str = "") -> InputError:
    found = f"The headers are {quoted(header.texts)}. If one is meant, say so: {how_to_name(field)}"
    return header.error(". ".join(filter(None, [f"the column '{field}' is missing", advice, found])))


class Grid:
    def __init__(self, table: Table, header: Row, names: Mapping[str, str], remarks: Remarks) -> None:
        self.table, self.header, self._names, self._remarks = table, header, names, remarks
        self.rows = list(itertools.islice(table.below(header), MOST_NODES + 1))
        require_node_count(len(self.rows), at_least=True)
        if table.delimiter and self.rows:
            self._require_whole_rows()
        width = max(len(row.cells) for row in (header, *self.rows))
        self.columns = columns_of(Row(header.number, [*map(header.cell, range(width))]), names, remarks.told)
        self.used: dict[str, Column] = {}
        self.faults: dict[int, str] = {}
        """By place: why a column with a known name is not used."""
        self.doubted, self.note_later = remarks.doubted, remarks.later.extend
        remarks.saw(self.columns)

    def missing(self, field: str, advice: str = "") -> InputError:
        for column in (each for each in self.columns if each.field == field and each.place in self.faults):
            return InputError(f"the column '{column.heading}' would give the {field}, but: {self.faults[column.place]}")
        return missing_column(self.header, field, advice)

    def choose(self, field: str, rivals: list[Column], rank: Callable[[Column], int], strict_from: int) -> None:
        """Use the one with the highest rank. A tie is an error from `strict_from` on, and else uses none."""
        best = [each for each in rivals if rank(each) == max(map(rank, rivals))]
        if len(best) > 1 and rank(best[0]) >= strict_from:
            raise self.header.error(f"both '{best[0].heading}' and '{best[1].heading}' mean {field}; keep one")
        if len(best) == 1:
            self.used[field] = best[0]
        for column in (each for each in rivals if [each] != best and each.field != "name"):
            tie = f"several columns mean {field}; choose one with {how_to_name(field)}"
            self.faults[column.place] = tie if len(best) > 1 else f"{field} is taken from '{best[0].heading}'"

    def drop(self, field: str, cause: object) -> None:
        self.faults[self.used.pop(field).place] = str(cause)

    def report(self, what: str, advice: str = "") -> list[dict[str, Cell]]:
        """Say which columns are used and which are not. Returns each row's cells in those, by header."""
        remarks, used = self._remarks, sorted(self.used.items(), key=lambda pair: pair[1].place)
        where, taken = remarks.where(self.table.sheet), {column.place for _, column in used}
        meanings = (field if column.heading == field else f"'{column.heading}' as {field}" for field, column in used)
        remarks.used(self.table.sheet, f"{what} from {', '.join(meanings)}")
        self._warn_of_layout(taken)
        spare = {
            each: each.heading or f"column {each.place + 1}"
            for each in self.columns
            if each.place not in taken and (each.heading or any(row.cell(each.place) != "" for row in self.rows))
        }
        for column in (each for each in spare if each.place in self.faults):
            remarks.skip(f"The column '{column.heading}'{where}", f"is ignored: {self.faults[column.place]}")
        if unknown := [each for each in spare if each.place not in self.faults and not each.told]:
            hints = [hint for each in unknown if (hint := self._hint(each))]
            several = len(unknown) > 1
            remarks.skip(
                f"The column{'s' * several} {quoted((spare[each] for each in unknown), None)}{where}",
                " ".join([f"{'are' if several else 'is'} ignored in planning.", *hints, advice]).strip(),
            )
        headings = _distinct(spare.values())
        return [
            {
                heading: cell
                for each, heading in zip(spare, headings, strict=True)
                if (cell := row.cell(each.place)) != ""
            }
            for row in self.rows
        ]

    def _warn_of_layout(self, used: set[int]) -> None:
        """What a sheet shows differs from what its cells hold."""
        layout, where, numbers = (
            self.table.layout(),
            self._remarks.where(self.table.sheet),
            {row.number for row in self.rows},
        )
        for column, first, last in layout.merged:
            if column in used and first in numbers and last > first and last in numbers:
                message = "'%s'%s is merged over lines %d to %d, and counts only for the first. Fill in each line."
                _log.warning(message, self.columns[column].heading, where, first, last)
                break
        if hidden := sorted(layout.hidden & numbers):
            _log.warning(
                "Line %d%s is hidden, and counts like any other%s.",
                hidden[0],
                where,
                f", as do {len(hidden) - 1:,} more" * (len(hidden) > 1),
            )

    def _hint(self, column: Column) -> str:
        """A slip of the hand seldom changes the first letter, and another word such as Owner for Power does."""
        typed = squeezed(column.heading)
        names = [] if column.field else [name for name in self._names if name[:1] == typed[:1]]
        close = difflib.get_close_matches(typed, names, 1, 0.8)
        field = self._names[close[0]] if close else "name"
        return f"Did you mean '{field}' by '{column.heading}'?" * (field != "name" and field not in self.used)

    def _require_whole_rows(self) -> None:
        header, rows, width = self.header, self.rows, len(self.header.cells)
        for row in rows:
            if any(row.cells[width:]):
                raise row.error(
                    f"{len(row.cells)} cells under {width} headings; put quotes around text and decimal commas"
                )
        for row in rows if width > 2 else ():
            inner = (line for text in row.texts for line in text.split("\n")[1:])
            if any(line.count(self.table.delimiter or "") >= width - 1 for line in inner):
                _log.warning("A quotation mark on line %d makes one cell of what looks like further rows.", row.number)
        if rows[-1].unfinished and len(rows[-1].cells) < min(len(row.cells) for row in [header, *rows[:-1]]):
            raise rows[-1].error(f"only {len(rows[-1].cells)} of {width} cells; the file seems cut off")


def _distinct(headings: Iterable[str]) -> list[str]:
    names: dict[str, None] = {}
    for heading in headings:
        options = (heading + f" {count}" * (count > 1) for count in itertools.count(1))
        names[next(each for each in options if each not in names)] = None
    return list(names)
