"""A table of places: of all kinds with a column `type`, or else of one kind."""

import itertools
import logging
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab._base.words import counted
from echelab.instances.tables.cells import NOTHING, reader_of
from echelab.instances.tables.columns import Column, columns_of
from echelab.instances.tables.grid import Grid, header_of, how_to_name
from echelab.instances.tables.names import FIRST_FIELD, KIND, PLACE_FIELD, squeezed
from echelab.instances.tables.numbers import Numbers
from echelab.instances.tables.remarks import Remarks
from echelab.instances.tables.sheets import Cell, Row
from echelab.instances.tables.sources import Table
from echelab.model.clock import dated
from echelab.model.instance import MOST_NODES
from echelab.model.nodes import Customer, Depot, Node, Satellite, Station
from echelab.model.units import Measure

MODELS: dict[str, type[Node]] = {
    "depots": Depot,
    "satellites": Satellite,
    "customers": Customer,
    "stations": Station,
    "candidates": Station,
}
_LEAST: dict[str, dict[str, Any]] = {"customers": {"demand": 0}}
_MOMENT_COLUMNS = ("ready", "due", "release", "window")
_KEYS = {"lon": ("x",), "lat": ("y",), "window": ("ready", "due")}
_NAME_LIKE, _LATER_NAME, _NAME, _FIRST_NAME, _TOLD = range(5)  # ranks among columns that mean the same
_WITHOUT = {"power": "only the battery limits the power", "cost_per_energy": "energy is free"}
_ADVICE = f"Plans and converted files carry such columns along. To use one: {how_to_name()}"
_log = logging.getLogger("echelab")


class Place(NamedTuple):
    kind: str
    fields: dict[str, Any]
    unused: dict[str, Cell]
    on_globe: bool


def fit(row: Row, told: Mapping[str, str]) -> float:
    """As a header. Later names count for less, since they are also words that cells may hold."""
    columns = {each.field: each for each in reversed(columns_of(row, PLACE_FIELD, told)) if each.field}
    return sum(1 if each.told or _is_first(each) else 0.4 for each in columns.values())


def typed_header(table: Table, told: Mapping[str, str]) -> Row | None:
    """The header of a table that says the kind of each place, or that tries to."""
    rated = []
    for row in table.top():
        fields = {each.field for each in columns_of(row, PLACE_FIELD, told) if each.told or _is_first(each)} - {None}
        if "type" in fields and (len(fields) >= 3 or "demand" in fields):
            return row
        rated += [row] * ("type" in fields and fit(row, told) > 2)
    return next(iter(rated), None)


def has_typed_header(table: Table, told: Mapping[str, str]) -> bool:
    """Of text that may be no table at all."""
    return typed_header(table._replace(rows=lambda: iter(table.readable_top())), told) is not None


def kinds_in(table: Table, told: Mapping[str, str]) -> set[str]:
    """Those that its columns of types name."""
    if (header := typed_header(table, told)) is None:
        return set()
    places = [each.place for each in columns_of(header, PLACE_FIELD, told) if each.field == "type"]
    words = {squeezed(row.text(place)) for row in itertools.islice(table.below(header), MOST_NODES) for place in places}
    return {KIND[word] for word in words if word in KIND}


def read_places(table: Table, kind: str | None, remarks: Remarks) -> list[Place]:
    """`kind` is that of all its rows, unless a column says that they are of several."""
    header = typed_header(table, remarks.told) or header_of(table, lambda row: fit(row, remarks.told))
    if header is None:
        raise InputError("it is empty")
    return _Reader(Grid(table, header, PLACE_FIELD, remarks), kind).places()


def _is_first(column: Column) -> bool:
    return squeezed(column.heading) in FIRST_FIELD


class _Reader:
    def __init__(self, grid: Grid, kind: str | None) -> None:
        self._grid, self._typed = grid, kind is None
        if not grid.rows and kind not in ("stations", "candidates", "depots"):
            raise grid.header.error("there are no rows under the header")
        self._kinds = self._read_kinds(kind)
        self._nodes: list[dict[str, Any]] = [{} for _ in grid.rows]

    def places(self) -> list[Place]:
        grid = self._grid
        self._choose_columns()
        strict = [field for field, column in grid.used.items() if self._is_strict(column) and field != "type"]
        later = [field for field in grid.used if field not in strict and field != "type"]
        numbers = self._numbers(strict)  # later columns have no say in how these are read
        for field in strict:
            self._read_column(field, numbers)
        numbers = self._numbers(strict + later)
        for field in later:
            try:
                self._read_column(field, numbers)
            except InputError as error:
                if field in ("lat", "lon", "x", "y"):
                    raise
                grid.drop(field, error)
        if "customers" in self._kinds and "demand" not in grid.used:
            raise grid.missing("demand")
        for row, kind, node in zip(grid.rows, self._kinds, self._nodes, strict=True):
            with located(self._line(row)):
                _require_sound(kind, node, "lat" in grid.used)
        grid.note_later([grid.used[field].heading for field in later if field in grid.used and self._typed])
        counts = [(self._kinds.count(kind), kind) for kind in MODELS if kind in self._kinds]
        what = ", ".join(counted(count, kind.removesuffix("s")) for count, kind in counts)
        for node in (node for node, kind in zip(self._nodes, self._kinds, strict=True) if kind == "candidates"):
            node["candidate"] = True
        unused = grid.report(what or "nothing", _ADVICE)
        return [Place(*each, "lat" in grid.used) for each in zip(self._kinds, self._nodes, unused, strict=True)]

    def _line(self, row: Row) -> str:
        return f"{'feature' if self._grid.table.on_globe else 'line'} {row.number}"

    def _read_kinds(self, kind: str | None) -> list[str]:
        grid, rivals = self._grid, [each for each in self._grid.columns if each.field == "type"]
        sound = [each for each in rivals if all(squeezed(row.text(each.place)) in KIND for row in grid.rows)]
        if kind is not None and not sound:
            return [kind] * len(grid.rows)
        if not rivals:
            advice = (
                "It says depot, satellite, customer or station. Or give the other places with --depots and --satellites"
            )
            raise grid.missing("type", advice)
        grid.choose("type", sound or rivals, self._rank, _FIRST_NAME)
        place, self._typed = grid.used["type"].place, True
        for row in (row for row in grid.rows if squeezed(row.text(place)) not in KIND):
            cause = f"the type {row.text(place)!r:.40} is not depot, satellite, customer, station or candidate"
            raise InputError(f"{self._line(row)}: {cause}")
        return [KIND[squeezed(row.text(place))] for row in grid.rows]

    def _rank(self, column: Column) -> int:
        if column.told or (self._grid.table.on_globe and column.place < 2):
            return _TOLD
        if column.field == "name":
            return _NAME if _is_first(column) else _NAME_LIKE
        return _FIRST_NAME if _is_first(column) else _LATER_NAME

    def _is_strict(self, column: Column) -> bool:
        return self._rank(column) >= (_NAME if self._typed else _FIRST_NAME)

    def _choose_columns(self) -> None:
        grid, rivals = self._grid, dict[str, list[Column]]()
        for column in grid.columns:
            field = "id" if column.field == "name" else column.field
            if field is None or field == "type" or (self._typed and field == "id" and self._rank(column) < _NAME):
                continue
            of_use = any(self._applies(field, kind) for kind in set(self._kinds))
            is_point = grid.table.on_globe and field in ("x", "y")
            if (of_use or (self._typed and self._is_strict(column))) and not is_point:
                if self._typed and column.heading in grid.doubted:
                    grid.faults[column.place] = grid.doubted[column.heading]
                    continue
                rivals.setdefault(field, []).append(column)
        for field, columns in rivals.items():
            name = max((each for each in columns if each.field == "name"), key=self._rank, default=None)
            grid.choose(
                field, [each for each in columns if each.field != "name" or each is name], self._rank, _FIRST_NAME
            )
        if "window" in grid.used and (ends := [grid.used[each] for each in ("ready", "due") if each in grid.used]):
            if max(map(self._rank, ends)) >= self._rank(grid.used["window"]):
                grid.drop("window", f"the times are taken from '{ends[0].heading}'")
            else:
                for column in ends:
                    grid.drop(column.field or "", f"the times are taken from '{grid.used['window'].heading}'")
        self._require_one_pair()

    def _require_one_pair(self) -> None:
        grid = self._grid
        pairs = [pair for pair in (("x", "y"), ("lat", "lon")) if set(pair) & set(grid.used)]
        if len(pairs) > 1:
            ranks = [max(self._rank(grid.used[field]) for field in pair if field in grid.used) for pair in pairs]
            if ranks[0] == ranks[1]:
                raise grid.header.error("there are both x, y and lat, lon; keep one pair")
            for field in set(pairs.pop(ranks.index(min(ranks)))) & set(grid.used):
                grid.drop(field, "the other pair of coordinates is used")
        for field in (field for pair in pairs for field in pair if field not in grid.used):
            raise grid.missing(field, f"The columns {' and '.join(pairs[0])} go together")

    @staticmethod
    def _applies(field: str, kind: str) -> bool:
        return _KEYS.get(field, (field,))[0] in MODELS[kind].model_fields

    def _numbers(self, fields: list[str]) -> Numbers:
        def cells(wanted: Any) -> list[Cell]:
            places = [self._grid.used[field].place for field in fields if field in wanted]
            return [row.cell(place) for row in self._grid.rows for place in places]

        return Numbers(cells(set(fields) - {"id", "vehicles"}), cells(("lat", "lon")), self._grid.table.delimiter)

    def _unit(self, column: Column) -> str:
        """Times such as 0830 show that the table writes clock times with no colon."""
        places = [each.place for field, each in self._grid.used.items() if field in _MOMENT_COLUMNS and not each.unit]
        if column.place not in places:
            return column.unit
        digits = [
            each
            for row in self._grid.rows
            for place in places
            for each in re.findall(r"(?<![\d:./])\d+(?![\d:./])", row.text(place))
        ]
        are_clocks = all(len(each) in (3, 4) and int(each) <= 2400 and int(each[-2:]) < 60 for each in digits)
        return "hhmm" * (are_clocks and any(len(each) == 4 and each[0] == "0" for each in digits))

    def _read_column(self, field: str, numbers: Numbers) -> None:
        """It changes no node unless all its cells can be read."""
        grid, column = self._grid, self._grid.used[field]
        strict, keys = self._is_strict(column), _KEYS.get(field, (field,))
        read, found, strays = (
            reader_of(column._replace(field=field, unit=self._unit(column)), numbers, lenient=strict),
            list[dict[str, Any]](),
            [],
        )
        for row, kind, node in zip(grid.rows, self._kinds, self._nodes, strict=True):
            cell, applies = row.cell(column.place), self._applies(field, kind)
            needed = field in ("id", "demand", "x", "y", "lat", "lon")
            if cell == "" or (cell in NOTHING and not (applies and needed)):
                if applies and field == "demand" and not strict:
                    raise InputError(f"{self._line(row)}: the cell is empty")
                found.append({})
            elif not applies and not strict:
                strays += [row] * (row.text(column.place) != "0")
                found.append({})
            else:
                with located(self._line(row) + f": {column.heading if column.told else field}" * strict):
                    values = read(cell) if field == "window" else (read(cell),)
                    if not applies and _bare(values[0]) != 0:
                        raise InputError(f"a {kind.removesuffix('s')} has none; leave the cell empty")
                    found.append(
                        {key: value for key, value in zip(keys, values, strict=True) if applies and value is not None}
                    )
                    if not strict:
                        beside = {
                            key: node[key] for key in ("ready", "due") if key in node and field in ("ready", "due")
                        }
                        _validate(kind, _LEAST.get(kind, {}) | beside | found[-1])
        dues = [each["due"] for each in found if "due" in each]
        if dues and all(isinstance(each, str) and re.fullmatch(r"\d{4}-\d\d-\d\d 00:00", each) for each in dues):
            raise InputError(f"'{column.heading}' has dates with no times")
        if field == "id":
            self._require_distinct(found)
        for node, fields in zip(self._nodes, found, strict=True):
            node |= fields
        self._warn_of_gaps(field, found, strays)

    def _require_distinct(self, ids: list[dict[str, Any]]) -> None:
        first_use: dict[str, Row] = {}
        for row, each in zip(self._grid.rows, ids, strict=True):
            if each and first_use.setdefault(each["id"], row) is not row:
                raise InputError(
                    f"{self._line(row)}: the id '{each['id']}' is already used on {self._line(first_use[each['id']])}"
                )

    def _warn_of_gaps(self, field: str, found: list[dict[str, Any]], strays: list[Row]) -> None:
        heading = self._grid.used[field].heading
        if strays:
            kinds = " and ".join(kind for kind in MODELS if self._applies(field, kind) and kind != "candidates")
            _log.warning(
                "The column '%s' counts only for %s, and %s is not one.", heading, kinds, self._line(strays[0])
            )
        rows = zip(self._grid.rows, self._kinds, found, strict=True)
        empty = [row for row, kind, fields in rows if MODELS[kind] is Station and not fields]
        if field in _WITHOUT and empty and any(found):
            where = self._line(empty[0]) + f" and {len(empty) - 1:,} more" * (len(empty) > 1)
            _log.warning(
                "The column '%s' has no value for the station on %s, so %s there.", heading, where, _WITHOUT[field]
            )


def _bare(value: Any) -> Any:
    return value.value if isinstance(value, Measure) else value


def _require_sound(kind: str, node: dict[str, Any], on_globe: bool) -> None:
    if ("x" in node) != ("y" in node):
        raise InputError("one of the two coordinates is missing")
    if on_globe and (abs(node.get("y", 0)) > 90 or abs(node.get("x", 0)) > 180):
        raise InputError(f"latitude {node['y']:g}, longitude {node['x']:g} is not on the globe")
    _validate(kind, node)


def _validate(kind: str, node: dict[str, Any]) -> None:
    """As far as one row allows. Days and units are settled later, so only like numbers are compared."""
    alone = {
        key: _bare(value)
        for key, value in node.items()
        if not (isinstance(value, str) and key in ("ready", "due", "release") and dated(value))
    }
    ends = [node.get(key) for key in ("ready", "due")]
    if any(isinstance(each, str) for each in ends) or len({getattr(each, "unit", "") for each in ends}) > 1:
        validate(MODELS[kind], alone | {"due": None})
        alone.pop("ready", None)
    validate(MODELS[kind], alone)
