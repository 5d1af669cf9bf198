"""Put an instance's parts together from tables: the sheets of one workbook, or files of their own."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from echelab._base.errors import InputError, located
from echelab.inputs.bare_numbers import give_usual_units
from echelab.inputs.draft import Draft
from echelab.inputs.tables import matrix, nodes, vehicles
from echelab.inputs.tables.grid import header_of, quoted
from echelab.inputs.tables.names import SHEET, squeezed
from echelab.inputs.tables.nodes import Beside, Place
from echelab.inputs.tables.orders import driven_routes, places_on
from echelab.inputs.tables.place_columns import MODELS
from echelab.inputs.tables.remarks import Remarks
from echelab.inputs.tables.settings import read_settings
from echelab.inputs.tables.sheet_roles import roles_of
from echelab.inputs.tables.sheets import Row
from echelab.inputs.tables.sources import Table, TableSource, name_of, open_tables
from echelab.inputs.tables.unread import how_to_ignore, rule_in
from echelab.inputs.tables.vehicles import Types
from echelab.inputs.unusual import refuse
from echelab.model.instance import Instance


class Tables:
    """The main file's tables, if it has any, and the files that are given beside it, by the role of each."""

    def __init__(self, own: list[Table], beside: Mapping[str, TableSource], remarks: Remarks) -> None:
        self.remarks, self._beside = remarks, beside
        self._own = [each for each in own if not (each.sheet and remarks.ignores(each.sheet))]
        if len(own) == 1 and not own[0].sheet:
            self._roles = {"nodes": own[0]}
        else:
            self._roles = roles_of(self._own, remarks) if own else {}
        self._used: list[Table] = []

    def places(self, beside: Beside) -> list[Place]:
        """One for each row, of whatever date."""
        places: list[Place] = []
        if table := self._roles.get("nodes"):
            apart = any(kind in self._beside or kind in self._roles for kind in ("depots", "satellites"))
            with self._reading(table):
                only_customers = apart and not nodes.kinds_in(table, self.remarks.told)
                places += nodes.read_places(table, "customers" if only_customers else None, self.remarks, beside)
        listed = {place.kind for place in places}
        for kind in (each for each in MODELS if each in self._beside or each not in listed):
            read = partial(nodes.read_places, kind=kind, remarks=self.remarks, beside=beside)
            places += self._read(kind, partial(nodes.fit, told=self.remarks.told), read) or []
        return places

    def settings(self) -> dict[str, Any]:
        if (table := self._roles.get("fleet")) is None:
            return {}
        with self._reading(table):
            return read_settings(table, self.remarks)

    def vehicle_types(self, changed: Collection[str], has_payload: bool) -> Types:
        read = partial(vehicles.read_vehicles, remarks=self.remarks, changed=changed, has_payload=has_payload)
        return self._read("vehicles", partial(vehicles.fit, told=self.remarks.told), read) or {}

    def matrices(self, ids: list[str]) -> dict[str, Any]:
        """The fields `matrix` and `durations`, where tables give them. Each one's own table counts most."""
        found: dict[str, Any] = {}
        for key in (key for key in ("matrix", "durations") if key in self._beside or key in self._roles):
            read = partial(matrix.read_matrices, ids=ids, key=key, remarks=self.remarks)
            given = self._read(key, partial(matrix.fit, ids=set(ids), told=self.remarks.told), read)
            found = given | found | {key: given[key]}
        return found

    def close(self) -> None:
        replaced = [table for role, table in self._roles.items() if role in self._beside]
        unused = [each for each in self._own if each not in self._used]
        self._require_no_rules([each for each in unused if each not in replaced])
        self._name_unused(unused)
        self.remarks.require_told_headers()

    def _read(self, role: str, fit: Callable[[Row], float], read: Callable[[Table], Any]) -> Any:
        """From the file with this role, or else from the sheet. `None` if there is neither."""
        if role in self._beside:
            return self._from_file(role, fit, read)
        if (table := self._roles.get(role)) is None:
            return None
        with self._reading(table):
            return read(table)

    @contextmanager
    def _reading(self, table: Table) -> Iterator[None]:
        self._used.append(table)
        if table.hidden:
            self.remarks.doubts.append(
                f"The sheet '{table.sheet}'{self.remarks.where('')} is hidden. Show it, or leave it out with "
                f"{how_to_ignore(table.sheet)}."
            )
        with table.located():
            yield

    def _from_file(self, role: str, fit: Callable[[Row], float], read: Callable[[Table], Any]) -> Any:
        """Of a workbook, the sheet with the role's name counts, and else the first that is shown."""
        source, stored = self._beside[role], self.remarks.stored
        self.remarks.file, self.remarks.stored = name_of(source, role), False
        with located(self.remarks.file):
            tables = open_tables(source, fit, matrix=role in ("matrix", "durations"))
            if not (tables := [each for each in tables if not (each.sheet and self.remarks.ignores(each.sheet))]):
                raise InputError("it has no sheet to read")
            table = min(tables, key=lambda each: (SHEET.get(squeezed(each.sheet)) != role, each.hidden))
            with self._reading(table):
                found = read(table)
            others = [each for each in tables if each is not table]
            self._require_no_rules([each for each in others if SHEET.get(squeezed(each.sheet)) in (None, role)])
            self._name_unused(others)
        self.remarks.file, self.remarks.stored = "", stored
        return found

    def _require_no_rules(self, unused: list[Table]) -> None:
        for table in unused:
            with table.located():
                cause = self._rule_in(table)
            if cause:
                raise InputError(
                    f"nothing reads the sheet '{table.sheet}', but {cause}. A workbook may have one each of: "
                    f"{', '.join(dict.fromkeys(SHEET.values()))}. To plan without it: {how_to_ignore(table.sheet)}"
                )

    def _rule_in(self, table: Table) -> str | None:
        told, rows = self.remarks.told, list(table.rows())
        header = header_of(table, lambda row: sum(isinstance(cell, str) and cell != "" for cell in row.cells))
        if header is None:
            return None
        if {"lat", "x", "point"} & nodes.fields_in(header, told) and rows[-1] is not header:
            return "it lists places"
        for place in range(max(len(row.cells) for row in rows)):
            if cause := rule_in(header.text(place), [row.cell(place) for row in rows]):
                return f"its column '{header.text(place) or place + 1}' {cause}"
        for row in rows:  # a field and its value
            if cause := rule_in(row.text(0), row.cells[1:]):
                return f"its line {row.number} {cause}"
        return None

    def _name_unused(self, tables: list[Table]) -> None:
        if names := [each.sheet for each in tables if each.top()]:
            sheets, verb = ("sheets", "are") if len(names) > 1 else ("sheet", "is")
            self.remarks.skip(f"the {sheets} {quoted(names, None)}{self.remarks.where('')}", f"{verb} not read.")


def read_list(source: TableSource, kind: str, told: Mapping[str, str], city: Instance) -> list[dict[str, Any]]:
    """The places of one table in the native form, for a city that they are to join."""
    tables, draft = Tables([], {kind: source}, Remarks(told)), Draft(others={"geographic": city.is_geographic})
    places = places_on(None, tables.places(Beside()), tables.remarks)
    add_places(draft, places, is_new=False)
    tables.close()
    doubts = [
        doubt for place in places if city.notes.in_minutes for doubt in give_usual_units(place.fields, in_miles=False)
    ]
    refuse([*tables.remarks.doubts, *doubts], city.notes.trusted)
    return draft.nodes


def add_places(draft: Draft, places: list[Place], is_new: bool) -> None:
    """Add one day's places to a draft, with the notes on them."""
    systems = {place.on_globe for place in places if "x" in place.fields} | (set() if is_new else {draft.is_geographic})
    if len(systems) > 1:
        raise InputError("some places have x and y, and others latitude and longitude; give all of them the same pair")
    for place in places:
        getattr(draft, "stations" if place.kind == "candidates" else place.kind).append(place.fields)
    if is_new and len(draft.depots) == 1:
        draft.depots[0].setdefault("id", "depot")
    if is_new and systems == {True}:
        draft.distance = {"metric": "haversine"}
    id_of = dict(zip(map(id, draft.nodes), draft.ids, strict=True))
    named = {id_of[id(place.fields)]: place for place in places}
    draft.note(
        places=draft.notes.places | {id_: place.unused for id_, place in named.items() if place.unused},
        closing={id_: 0.0 for id_, place in named.items() if place.closes and place.kind == "customers"},
        unpriced=frozenset(
            id_
            for id_, place in named.items()
            if place.kind in ("depots", "satellites") and "cost_per_energy" not in place.fields
        ),
        driven=driven_routes(named) or draft.notes.driven,
    )
