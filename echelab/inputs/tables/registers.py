"""Which rows of a list of stations a vehicle can charge at. Fewer stations never make a plan undrivable."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

from echelab._base.errors import InputError
from echelab.inputs.tables.cells import NOTHING
from echelab.inputs.tables.grid import Grid
from echelab.inputs.tables.place_columns import POSITION
from echelab.inputs.tables.sheets import Row

if TYPE_CHECKING:
    from echelab.inputs.tables.nodes import Place

_USABLE = {  # by column: the cells of a station that can be used, and what another one has
    "fuel": (r"ele[ck].*|ev|b?ev charg.*|strom", "another fuel"),
    "access": (
        r"(?!.*(private|restricted|only))(public.*|yes|true|1|y|ja|open|permissive|designated|öffentlich.*)",
        "no access",
    ),
    "status": (r"e|ok|open|active|available|operational|in service|in use|in betrieb", "no service"),
}
_MOST_NAMED = 10


class Register:
    """A public register has faulty rows, so a list of nothing but stations may lose more of them than another table."""

    def __init__(self, grid: Grid, kinds: list[str], changed: Collection[str]) -> None:
        self._grid, self._count, self._is_list = grid, kinds.count("stations"), "type" not in grid.used
        self._filters = grid.named(*_USABLE) if self._count else []
        grid.harmless.update(self._filters)
        self._lost: dict[str, list[Row]] = defaultdict(list)
        self._needed = [
            field
            for field in ("power", "cost_per_energy", "plugs")
            if field in grid.used and f"stations.{field}" not in changed and not grid.remarks.stored
            if any(cell not in NOTHING for cell in grid.cells(grid.used[field]))
        ]

    def read(self, row: Row, kind: str, read: "Callable[[Row, str], Place]") -> "Place | None":
        """The row's place, unless it is a station that is left out."""
        if kind != "stations":
            return read(row, kind)
        if cause := self._why_unusable(row):
            self._lost[cause].append(row)
            return None
        try:
            place = read(row, kind)
        except InputError:
            if not self._is_list or not (cause := self._unreadable_part(row, read)):
                raise
            self._lost[cause].append(row)
            return None
        if "cost_per_energy" in self._needed and "cost_per_energy" not in place.fields:
            with self._grid.at(row, self._grid.used["cost_per_energy"]):
                raise InputError("the cell is empty, and another place has a price. Write 0 if energy is free here")
        if "plugs" in self._needed:
            place.fields.setdefault("plugs", 1)  # the fewest that it can have
        return place

    def report(self) -> None:
        grid = self._grid
        causes = "; ".join(f"{cause} on {self._named(rows)}" for cause, rows in self._lost.items())
        lost = sum(map(len, self._lost.values()))
        if lost and lost == self._count and self._is_list:
            raise InputError(f"no station can be used: {causes}")
        if lost:
            what = f"{lost:,} of the {self._count:,} stations{grid.remarks.where(grid.table.sheet)}"
            grid.remarks.skip(what, f"cannot be used: {causes}.")

    def _why_unusable(self, row: Row) -> str | None:
        used = self._grid.used
        for column in self._filters:
            usable, cause = _USABLE[column.field or ""]
            if (text := row.text(column.place)) and not re.fullmatch(usable, text.lower()):
                return f"{cause} ({column.heading} is {text:.30})"
        if self._is_list and any(row.cell(used[name].place) in NOTHING for name in POSITION if name in used):
            return "no position"
        power = row.text(used["power"].place) if "power" in used else ""
        if re.fullmatch(r"0+([.,]0*)?\s*(k?w)?", power.lower()) or ("power" in self._needed and power in NOTHING):
            return "no power"
        return "no plug" if "plugs" in used and row.text(used["plugs"].place) == "0" else None

    def _unreadable_part(self, row: Row, read: "Callable[[Row, str], Place]") -> str | None:
        """The position or the power, if the row can be read without it."""
        for names, cause in ((("power",), "no power"), (POSITION, "no position")):
            places = {column.place for name, column in self._grid.used.items() if name in names}
            try:
                read(
                    row._replace(cells=["" if at in places else cell for at, cell in enumerate(row.cells)]), "stations"
                )
            except InputError:
                continue
            return cause
        return None

    def _named(self, rows: list[Row]) -> str:
        def named(row: Row) -> str:
            id_ = row.text(self._grid.used["id"].place) if "id" in self._grid.used else ""
            return self._grid.table.line(row) + (f" ({id_:.40})" if id_ else "")

        more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
        return ", ".join(map(named, rows[:_MOST_NAMED])) + more
