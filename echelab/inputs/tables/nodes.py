"""A table of places: of all kinds with a column `type`, or else of one kind."""

import datetime
import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab._base.words import counted
from echelab.inputs.clock import dated, days_of
from echelab.inputs.tables.cells import MOMENT_COLUMNS, NOTHING, RANGES, TEXTS, Reader, reader_of
from echelab.inputs.tables.columns import Column, columns_of
from echelab.inputs.tables.grid import Grid, header_of
from echelab.inputs.tables.names import KIND, PLACE_FIELD, squeezed
from echelab.inputs.tables.numbers import Numbers
from echelab.inputs.tables.place_columns import KEYS, MODELS, OF_ORDERS, POSITION, applies, choose_columns, is_usual
from echelab.inputs.tables.registers import Register
from echelab.inputs.tables.remarks import Remarks
from echelab.inputs.tables.sheets import Cell, Row
from echelab.inputs.tables.sources import Table
from echelab.inputs.tables.unread import how_to_ignore, rule_in, several_plans_in
from echelab.inputs.units import MOMENTS, Measure, in_numbers
from echelab.model.instance import MOST_NODES


class Beside(NamedTuple):
    """What the vehicles and the changes say, which a table of places depends on."""

    payload_unit: str | None = None
    changed: frozenset[str] = frozenset()
    """The dotted names of the fields that are set."""
    has_volume: bool = False
    """Whether some van has a max_volume."""


@dataclass
class Place:
    kind: str
    line: str
    """Where it stands, for messages."""
    on_globe: bool
    fields: dict[str, Any] = field(default_factory=dict)
    """Those of its node, in the native form."""
    delivery: dict[str, Any] = field(default_factory=dict)
    """The cells that say how an order was delivered."""
    date: datetime.date | None = None
    unused: dict[str, Cell] = field(default_factory=dict)
    closes: bool = False
    """Whether `due` is when service must end."""
    is_named: bool = False
    """Whether its id is only a name, which other places may share."""


def fit(row: Row, told: Mapping[str, str]) -> float:
    """How well a row serves as a header. Later names count for less, since cells may hold those words too."""
    columns = {each.field: each for each in reversed(columns_of(row, PLACE_FIELD, told)) if each.field}
    return sum(1 if is_usual(each) else 0.4 for each in columns.values())


def fields_in(header: Row, told: Mapping[str, str]) -> set[str | None]:
    return {each.field for each in columns_of(header, PLACE_FIELD, told)}


def typed_header(table: Table, told: Mapping[str, str]) -> Row | None:
    """The header of a table that says the kind of each place, or that tries to."""
    rated = []
    for row in table.top():
        fields = {each.field for each in columns_of(row, PLACE_FIELD, told) if is_usual(each)} - {None}
        if "type" in fields and (len(fields) >= 3 or "demand" in fields):
            return row
        if "type" in fields and fit(row, told) > 2:
            rated.append(row)
    return next(iter(rated), None)


def has_typed_header(table: Table, told: Mapping[str, str]) -> bool:
    """Whether text, which may be no table at all, has such a header."""
    return typed_header(table._replace(rows=table.readable_top), told) is not None


def kinds_in(table: Table, told: Mapping[str, str]) -> set[str]:
    """The kinds of place that a table's columns of types name."""
    if (header := typed_header(table, told)) is None:
        return set()
    places = [each.place for each in columns_of(header, PLACE_FIELD, told) if each.field == "type"]
    words = {squeezed(row.text(place)) for row in itertools.islice(table.below(header), MOST_NODES) for place in places}
    return {KIND[word] for word in words if word in KIND}


def read_places(table: Table, kind: str | None, remarks: Remarks, beside: Beside) -> list[Place]:
    """One place for each row. `kind` is that of all rows, unless a column says that they are of several."""
    header = typed_header(table, remarks.told) or header_of(table, lambda row: fit(row, remarks.told))
    if header is None:
        raise InputError("it is empty")
    grid = Grid(table, header, PLACE_FIELD, remarks)
    if not grid.rows and kind not in ("stations", "candidates", "depots"):
        raise header.error("there are no rows under the header")
    return _Reader(grid, kind, beside).places()


class _Reader:
    def __init__(self, grid: Grid, kind: str | None, beside: Beside) -> None:
        self._grid, self._beside = grid, beside
        self._kinds = self._read_kinds(kind)
        choose_columns(grid, set(self._kinds), beside.payload_unit, beside.has_volume)
        self._register = Register(grid, self._kinds, beside.changed)
        self._columns = {name: each for name, each in grid.used.items() if name != "type"}
        numbers = self._numbers()
        self._readers: dict[str, Reader] = {}
        for name, column in self._columns.items():
            with grid.at(grid.header, column):
                self._readers[name] = reader_of(column._replace(field=name, unit=self._unit(column)), numbers)

    def places(self) -> list[Place]:
        grid = self._grid
        found = [self._register.read(row, kind, self._place) for row, kind in zip(grid.rows, self._kinds, strict=True)]
        self._register.report()
        grid.rows = [row for row, place in zip(grid.rows, found, strict=True) if place]
        places = [place for place in found if place]
        self._kinds = [place.kind for place in places]
        if "customers" in self._kinds and "demand" not in grid.used and "customers.demand" not in self._beside.changed:
            self._require_no_loads()
        counts = (counted(self._kinds.count(kind), kind.removesuffix("s")) for kind in MODELS if kind in self._kinds)
        what = (", ".join(counts) or "nothing") + (" on all dates" if "date" in grid.used else "")
        for place, unused in zip(places, grid.close(what, self._rule_in), strict=True):
            place.unused = unused
        if "date" in grid.used:
            self._read_dates(places)
        self._doubt_repeats()
        return places

    def _read_kinds(self, kind: str | None) -> list[str]:
        grid, rivals = self._grid, self._grid.named("type")
        known = {each: sum(squeezed(row.text(each.place)) in KIND for row in grid.rows) for each in rivals}
        if kind is not None and not any(known.values()):
            return [kind] * len(grid.rows)
        if not rivals:
            advice = "It says depot, satellite, customer or station. Or give other places with --depots or --satellites"
            raise grid.missing("type", advice)
        grid.choose("type", [each for each in rivals if known[each] == max(known.values())])
        column = grid.used["type"]
        for row in (row for row in grid.rows if squeezed(row.text(column.place)) not in KIND):
            grid.refuse_totals([row])
            with grid.at(row, column):
                raise InputError(
                    f"{row.text(column.place)!r:.40} is not depot, satellite, customer, station or candidate"
                )
        return [KIND[squeezed(row.text(column.place))] for row in grid.rows]

    def _numbers(self) -> Numbers:
        def cells(names: Any) -> list[Cell]:
            return [cell for name, each in self._columns.items() if name in names for cell in self._grid.cells(each)]

        amounts = set(self._columns) - {*TEXTS, "vehicles", "point"}
        return Numbers(cells(amounts), cells(("lat", "lon")), self._grid.table.delimiter)

    def _unit(self, column: Column) -> str:
        """Times such as 0830 show that the table writes clock times with no colon."""
        places = [each.place for name, each in self._columns.items() if name in MOMENT_COLUMNS and not each.unit]
        if column.place not in places:
            return column.unit
        texts = (row.text(place) for row in self._grid.rows for place in places)
        digits = [each for text in texts for each in re.findall(r"(?<![\d:./])\d+(?![\d:./])", text)]
        are_clocks = all(len(each) in (3, 4) and int(each) <= 2400 and int(each[-2:]) < 60 for each in digits)
        return "hhmm" if are_clocks and any(len(each) == 4 and each[0] == "0" for each in digits) else ""

    def _place(self, row: Row, kind: str) -> Place:
        grid = self._grid
        on_globe = "lat" in grid.used or "point" in grid.used
        line = grid.table.line(row)
        place = Place(kind, line + grid.remarks.where(grid.table.sheet), on_globe)
        is_nowhere = all(row.cell(each.place) == "" for name, each in grid.used.items() if name in POSITION)
        if is_nowhere or (kind == "customers" and row is grid.rows[-1]):
            grid.refuse_totals([row])
        for name, column in self._columns.items():
            cell, is_needed = row.cell(column.place), name in ("id", "demand", *POSITION) and applies(name, kind)
            if cell != "" and (is_needed or cell not in NOTHING) and name != "date":
                with grid.at(row, column):
                    self._fill(place, name, cell)
        if kind == "candidates":
            place.fields["candidate"] = True
        if kind == "customers" and self._beside.has_volume and "volume" in grid.used and "volume" not in place.fields:
            raise row.error(f"{grid.used['volume'].heading}: the cell is empty. Write 0 if it takes no room")
        if kind == "customers" and ("demand" not in grid.used or "pickup" in place.fields):
            place.fields.setdefault("demand", 0)
        place.is_named = "id" in grid.used and grid.used["id"].field == "name"
        with located(line):
            _require_sound(place)
        return place

    def _fill(self, place: Place, name: str, cell: Cell) -> None:
        value, keys = self._readers[name](cell), KEYS.get(name, (name,))
        if not applies(name, place.kind):
            if _bare(value) not in (0, (None, None)) and name not in OF_ORDERS:
                raise InputError(f"a {place.kind.removesuffix('s')} has none; leave the cell empty")
        elif name == "demand" and isinstance(_bare(value), int | float) and _bare(value) < 0:
            raise InputError("a load cannot be negative. Delete a credit line, or put returns in a column pickup")
        elif name in OF_ORDERS:
            place.delivery[name] = value
        elif name in RANGES and isinstance(value, list):
            if place.kind != "customers":
                raise InputError(
                    f"a {place.kind.removesuffix('s')} has one range of times, and only a customer several"
                )
            place.fields["windows"], place.closes = value, name == "opening_hours"
        else:
            values = dict(zip(keys, value if len(keys) > 1 else [value], strict=True))
            place.fields |= {key: each for key, each in values.items() if each is not None or key in ("power", "plugs")}
            place.closes |= name in ("closes", "opening_hours") and "due" in place.fields

    def _require_no_loads(self) -> None:
        """A table may have no loads. But then no column of numbers may be left, since that could be them."""
        grid = self._grid
        taken = {each.place for each in grid.used.values()}
        for column in (each for each in grid.columns if each.place not in taken and not each.field and not each.told):
            texts = [text for row in grid.rows if (text := row.text(column.place))]
            if texts and all(re.fullmatch(r"\d{1,4}([.,]\d+)?", text) for text in texts):
                raise grid.missing("demand", f"If there are no loads: {how_to_ignore(column.heading)}")

    def _rule_in(self, heading: str, cells: list[Cell]) -> str | None:
        cause, has_dates = rule_in(heading, cells), "date" in self._grid.used
        return cause or (several_plans_in(heading, cells, has_dates) if "customers" in self._kinds else None)

    def _read_dates(self, places: list[Place]) -> None:
        """A place that is no customer, and has no date, is there on every day."""
        grid, column = self._grid, self._grid.used["date"]
        first_rows = {row.text(column.place): row for row in reversed(grid.rows)}
        dates = {}
        for text, row in first_rows.items():
            with grid.at(row, column):
                if text:
                    dates[text] = days_of(text)
        layouts = set.intersection(*map(set, dates.values())) if len(dates) > 1 else None
        readings = {tuple(days[layout] for days in dates.values()) for layout in layouts or ()}
        if len(dates) > 1 and len(readings) != 1 and any(len(set(each.values())) > 1 for each in dates.values()):
            raise InputError("the dates do not show whether the day or the month comes first; write them as 2026-03-04")
        chosen = readings.pop() if readings else [next(iter(each.values())) for each in dates.values()]
        date_of = dict(zip(dates, chosen, strict=True))
        for row, place in zip(grid.rows, places, strict=True):
            place.date = date_of.get(row.text(column.place))
            if dates and place.date is None and place.kind == "customers":
                raise row.error(f"{column.heading}: the cell is empty")

    def _doubt_repeats(self) -> None:
        """An export that lists an order twice would double its load."""
        grid, first = self._grid, dict[tuple[str, ...], Row]()
        for row, kind in zip(grid.rows, self._kinds, strict=True) if "id" in grid.used else ():
            if kind == "customers" and (earlier := first.setdefault(tuple(row.texts), row)) is not row:
                where = grid.remarks.where(grid.table.sheet)
                grid.remarks.doubts.append(f"Line {row.number}{where} repeats line {earlier.number} in every cell.")
                return


def _bare(value: Any) -> Any:
    return value.value if isinstance(value, Measure) else value


def _require_sound(place: Place) -> None:
    """As far as one row allows. Days and units are settled later, so only like numbers are compared."""
    node = place.fields
    if ("x" in node) != ("y" in node):
        raise InputError("one of the two coordinates is missing")
    if place.on_globe and (abs(node.get("y", 0)) > 90 or abs(node.get("x", 0)) > 180):
        raise InputError(f"latitude {node['y']:g}, longitude {node['x']:g} is not on the globe")
    if place.on_globe and (node.get("x"), node.get("y")) == (0, 0) and place.kind == "stations":
        raise InputError("latitude 0, longitude 0 is no position")
    if str(node.get("due")).endswith(" 00:00") and "ready" not in node:
        raise InputError(f"'{node['due']}' is a date with no time. For the day of an order: --column 'HEADER=date'")
    alone = in_numbers(
        {
            key: _bare(each)
            for key, each in node.items()
            if key != "windows" and not (key in MOMENTS and dated(str(each)))
        }
    )
    ends = [node.get(key) for key in ("ready", "due")]
    if any(isinstance(each, str) for each in ends) or len({getattr(each, "unit", "") for each in ends}) > 1:
        validate(MODELS[place.kind], alone | {"due": None})
        alone.pop("ready", None)
    validate(MODELS[place.kind], alone)
