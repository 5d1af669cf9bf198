"""Put an instance together from tables: the sheets of one workbook, or files of their own."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from echelab._base.errors import InputError, located
from echelab.instances.tables import matrix, nodes, vehicles
from echelab.instances.tables.grid import quoted
from echelab.instances.tables.names import SHEET, squeezed
from echelab.instances.tables.nodes import MODELS, Place
from echelab.instances.tables.remarks import Remarks
from echelab.instances.tables.settings import read_settings
from echelab.instances.tables.sheet_roles import roles_of
from echelab.instances.tables.sheets import Row
from echelab.instances.tables.sources import Table, TableSource, name_of, open_tables
from echelab.model.instance import node_ids, nodes_in, require_node_count

_log = logging.getLogger("echelab")


class Tables:
    """The main file's tables, if it has any, and the files that are given beside it, by the role of each."""

    def __init__(self, own: list[Table], beside: Mapping[str, TableSource], remarks: Remarks) -> None:
        self.remarks, self._beside, self._own = remarks, beside, own
        if len(own) == 1 and not own[0].sheet:
            self._roles = {"nodes": own[0]}
        else:
            self._roles = roles_of(own, self.remarks) if own else {}
        self._used: list[Table] = []

    def add_places(self, data: dict[str, Any]) -> None:
        """To native data, which is empty if the main file is a table."""
        places: list[Place] = []
        if table := self._roles.get("nodes"):
            apart = any(kind in self._beside or kind in self._roles for kind in ("depots", "satellites"))
            with self._reading(table):
                only_customers = apart and not nodes.kinds_in(table, self.remarks.told)
                places += nodes.read_places(table, "customers" if only_customers else None, self.remarks)
        listed = {place.kind for place in places}
        for kind in MODELS:
            if kind in self._beside:
                read = partial(nodes.read_places, kind=kind, remarks=self.remarks)
                places += self._from_file(kind, partial(nodes.fit, told=self.remarks.told), read)
            elif (table := self._roles.get(kind)) and kind not in listed:
                places += self._places_of_sheet(table, kind, spare=bool(listed))
        if self._own or places:
            _merge(data, places, self.remarks, is_new=bool(self._own))

    def settings(self) -> dict[str, Any]:
        if (table := self._roles.get("fleet")) is None:
            return {}
        with self._reading(table):
            return read_settings(table, self.remarks)

    def vehicle_types(self, has_trucks: bool) -> dict[str, list[dict[str, Any]]]:
        read = partial(vehicles.read_vehicles, has_trucks=has_trucks, remarks=self.remarks)
        if "vehicles" in self._beside:
            return self._from_file("vehicles", partial(vehicles.fit, told=self.remarks.told), read)
        if (table := self._roles.get("vehicles")) is None:
            return {}
        fields = vehicles.fields_in(table, self.remarks.told)
        if not fields - {"id", "name"} or ("nodes" in self._roles and "echelon" not in fields):  # such as number plates
            return self._if_readable(table, read) or {}
        with self._reading(table):
            return read(table)

    def matrices(self, data: dict[str, Any]) -> dict[str, Any]:
        """The fields `matrix` and `durations`, where tables give them."""
        found: dict[str, Any] = {}
        for key in (key for key in ("matrix", "durations") if key in self._beside or key in self._roles):
            ids = node_ids(data)
            read = partial(matrix.read_matrices, ids=ids, key=key, remarks=self.remarks)
            if key in self._beside:
                found |= self._from_file(key, partial(matrix.fit, ids=set(ids), told=self.remarks.told), read)
            elif squeezed((table := self._roles[key]).sheet) != "matrix" and not matrix.covers_most(
                table, ids, self.remarks.told
            ):
                found |= self._if_readable(table, read) or {}
            else:
                with self._reading(table):
                    found |= read(table)
        return found

    def close(self) -> None:
        self._name_unused([each for each in self._own if each not in self._used])
        self.remarks.require_told_headers()

    def _places_of_sheet(self, table: Table, kind: str, spare: bool) -> list[Place]:
        """A `spare` sheet stands beside one that lists the places, and may be about something else."""
        if spare:
            return self._if_readable(table, lambda table: _placed(nodes.read_places(table, kind, self.remarks))) or []
        with self._reading(table):
            return nodes.read_places(table, kind, self.remarks)

    def _if_readable(self, table: Table, read: Callable[[Table], Any]) -> Any:
        self._used.append(table)
        try:
            return read(table)
        except InputError as error:
            self.remarks.skip(f"The sheet '{table.sheet}'", f"is ignored: {error}")
            return None

    @contextmanager
    def _reading(self, table: Table) -> Iterator[None]:
        self._used.append(table)
        with table.located():
            yield

    def _from_file(self, role: str, fit: Callable[[Row], float], read: Callable[[Table], Any]) -> Any:
        """Of a workbook, the sheet with the role's name counts, and else the first."""
        source = self._beside[role]
        self.remarks.file = name_of(source, role)
        with located(self.remarks.file):
            tables = open_tables(source, fit, matrix=role in ("matrix", "durations"))
            table = next((each for each in tables if SHEET.get(squeezed(each.sheet)) == role), tables[0])
            with table.located():
                found = read(table)
            self._name_unused([each for each in tables if each is not table])
        self.remarks.file = ""
        return found

    def _name_unused(self, tables: list[Table]) -> None:
        if names := [each.sheet for each in tables if next(each.rows(), None)]:
            several, known = len(names) > 1, ", ".join(dict.fromkeys(SHEET.values()))
            self.remarks.skip(
                f"The sheet{'s' * several} {quoted(names, None)}{self.remarks.where('')}",
                f"{'are' if several else 'is'} ignored."
                + f" A workbook may have one each of: {known}." * (not self.remarks.file),
            )


def read_list(source: TableSource, kind: str, told: Mapping[str, str], on_globe: bool) -> list[dict[str, Any]]:
    """The places of one table, in the native form."""
    tables, data = Tables([], {kind: source}, Remarks(told)), dict[str, Any](geographic=on_globe)
    tables.add_places(data)
    tables.close()
    return data.get(kind, [])


def _placed(places: list[Place]) -> list[Place]:
    if not all("x" in place.fields for place in places):
        raise InputError("its rows have no coordinates")
    return places


def _merge(data: dict[str, Any], places: list[Place], remarks: Remarks, is_new: bool) -> None:
    systems = {place.on_globe for place in places if "x" in place.fields}
    if not is_new:
        rule = data.get("distance")
        systems.add(data.get("geographic") is True or (isinstance(rule, dict) and rule.get("metric") == "haversine"))
    if len(systems) > 1:
        raise InputError("some places have x and y, and others latitude and longitude; give all of them the same pair")
    if data.get("depot") is not None and any(place.kind == "depots" for place in places):
        data["depots"] = [data.pop("depot")]
    _make_ids_distinct(places)
    for kind in ("depots", "satellites", "customers", "stations"):
        if (new := [place.fields for place in places if MODELS[place.kind] is MODELS[kind]]) or is_new:
            if not isinstance(listed := data.get(kind) or [], list):
                raise InputError(f"{kind}: should be a list")
            data[kind] = listed + new
    require_node_count(len(places))
    if is_new and len(data["depots"]) <= 1:
        data["depot"] = next(iter(data.pop("depots")), None)
    if is_new and systems == {True}:
        data["distance"] = {"metric": "haversine"}
    ids = dict(zip(map(id, nodes_in(data)), node_ids(data), strict=False))
    remarks.places |= {ids[id(place.fields)]: place.unused for place in places if place.unused}


def _make_ids_distinct(places: list[Place]) -> None:
    """Lists of different kinds often count from 1 each. Customers keep their ids."""
    taken: set[str] = set()
    for kind in ("customers", "satellites", "depots", "stations", "candidates"):
        named = [place.fields for place in places if place.kind == kind and "id" in place.fields]
        if twins := [each for each in named if each["id"] in taken]:
            first, word = twins[0]["id"], kind.removesuffix("s")
            for each in twins:
                each["id"] = f"{word} {each['id']}"
            more = f", and likewise {len(twins) - 1:,} more" * (len(twins) > 1)
            _log.warning(
                "Another place has the id '%s', so the %s is now called '%s'%s.", first, word, twins[0]["id"], more
            )
        taken |= {each["id"] for each in named}
