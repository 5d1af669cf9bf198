"""Make instances of a main file, the tables beside it, the changes that are set, and any roads."""

import copy
import datetime
import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from echelab._base.errors import InputError
from echelab.instances.bare_numbers import give_usual_units, units_in
from echelab.instances.changes import build, change, count_apart, has_depot
from echelab.instances.doubts import doubted_changes, doubts_of, refuse
from echelab.instances.formats.tsplib import ROUNDING_IN_DOUBT
from echelab.instances.needs import native_needs, require_effect, require_stated, stated_in
from echelab.instances.on_roads import extract_at, keep_top_speeds, off_streets, with_extract
from echelab.instances.tables import sources
from echelab.instances.tables.nodes import Beside
from echelab.instances.tables.orders import dates_of, places_on
from echelab.instances.tables.reading import Tables, add_places
from echelab.instances.tables.remarks import Remarks
from echelab.instances.tables.sources import Table, TableSource
from echelab.model.distances import straight_lines
from echelab.model.instance import Instance, nodes_in, types_in
from echelab.model.matrix import Matrix, square
from echelab.model.units import Kind, Measure, measure_in


class MainFile(NamedTuple):
    data: dict[str, Any]
    """Its native data, which has only a name if it is made of tables."""
    tables: list[Table]
    is_stored: bool = False
    """Whether those are as echelab wrote them."""


class Options(NamedTuple):
    """What the user gives beside the main file."""

    files: dict[str, TableSource]
    columns: Mapping[str, str]
    changes: dict[str, Any]
    roads: str | Path | None
    trust: bool


class Assembly:
    """The tables, read once. Each of their dates makes an instance."""

    def __init__(self, main: MainFile, options: Options) -> None:
        self._main, self._options = main, options
        self._is_table = bool(main.tables) and not main.is_stored
        self._remarks = Remarks(options.columns, stored=main.is_stored)
        self._tables = Tables(main.tables, options.files, self._remarks)
        self._settings = self._tables.settings()
        changed = frozenset(self._settings | options.changes)
        self._types = self._tables.vehicle_types(changed)
        unit = _payload_unit(options.changes, self._settings, self._types)
        self._rows = self._tables.places(Beside(unit, changed))
        self.dates = dates_of(self._rows)

    def instance(self, date: datetime.date | None) -> Instance:
        options, said = self._options, (len(self._remarks.doubts), len(self._remarks.understood))
        data = self._data_on(date)
        changes = self._settings | options.changes
        if self._main.tables:
            changes = _choose_echelons(data, changes, self._remarks)
        data["notes"] = self._notes(data)
        instance = build(data, changes) if options.roads is None else _on_roads(data, changes, options.roads)
        self._vet(instance, data, changes)
        del self._remarks.doubts[said[0] :], self._remarks.understood[said[1] :]  # which were of this day alone
        return instance

    def _data_on(self, date: datetime.date | None) -> dict[str, Any]:
        main, remarks = self._main, self._remarks
        data = copy.deepcopy(main.data) if self.dates else main.data
        if len(self.dates) > 1:
            data["name"] = f"{data['name']}-{date}"
        places, types = places_on(date, self._rows, remarks), copy.deepcopy(self._types)
        self._of_places = add_places(data, places, is_new=bool(main.tables)) if main.tables or places else {}
        if (matrices := self._tables.matrices(data)) and self._options.roads is not None:
            raise InputError("there are both roads and a table of distances or durations; keep one of them")
        self._tables.close()
        self._lost_durations = _use_matrices(data, matrices)
        data |= types
        self._has_units, in_miles = _units_of(data, self._settings | self._options.changes)
        if self._has_units:
            cells = [*types_in(types)] if self._is_table or "vehicles" in self._options.files else []
            if self._is_table or "stations" in self._options.files:
                cells += [place.fields for place in places if "power" in place.fields]
            for fields in (*cells, self._settings if self._is_table else {}):
                remarks.doubts += give_usual_units(fields, in_miles)
        if isinstance(rule := data.get("distance"), dict) and rule.pop(ROUNDING_IN_DOUBT, False):
            self._require_rounding()
        return data

    def _require_rounding(self) -> None:
        if "distance.rounding" not in self._options.changes and not self._options.trust:
            raise InputError(
                "EUC_2D rounds distances to whole numbers, but such files with decimals are mostly published with "
                "unrounded costs. Say which: --set distance.rounding=none, or --set distance.rounding=nearest"
            )

    def _notes(self, data: dict[str, Any]) -> Any:
        if not isinstance(notes := data.get("notes") or {}, dict):
            return notes
        flags = {"from_table": self._is_table and self._has_units, "trusted": self._options.trust}
        return self._remarks.added_to(notes, self._of_places) | flags

    def _vet(self, instance: Instance, data: dict[str, Any], changes: dict[str, Any]) -> None:
        """A file in a format of its own means what that format says, and opens. Whatever is added to it is vetted."""
        options, stated = self._options, stated_in(data)
        has_tables = self._is_table or bool(options.files)
        lists_vehicles = "vehicles" in options.files or (self._is_table and bool(self._types))
        if lists_vehicles and instance.depots and "trucks" not in data:
            raise InputError(
                "there are depots and hubs, but no vehicle is a truck. Add one, with truck in a column echelon. To "
                "deliver straight from the depot, leave out the hubs"
            )
        if self._lost_durations and not any(name.endswith(".speed") for name in stated):
            raise InputError("the file's durations go with its own distances. Give --durations too, or a speed")
        require_effect(instance, stated if self._is_table or lists_vehicles else (), options.changes)
        if self._has_units and (self._is_table or lists_vehicles):
            require_stated(instance, stated | set(changes))
        if has_tables:
            refuse(itertools.chain(self._remarks.doubts, doubts_of(instance, data)), options.trust)
        refuse(doubted_changes(instance, options.changes), options.trust)
        if not has_tables and not options.trust:
            if any(
                name.endswith("battery.capacity") and any(units_in(each, name))
                for name, each in options.changes.items()
            ):
                refuse(native_needs(instance, stated), trusted=False)
            for doubt in (*native_needs(instance, stated), *doubts_of(instance, data)):
                self._remarks.warn(doubt)


def _payload_unit(*sources: Mapping[str, Any]) -> str | None:
    """The unit in which the first of these changes, or types, gives a van's capacity."""
    for source in sources:
        capacities = [each.get("capacity") for each in types_in({"vans": source.get("vans")})]
        capacities += [
            value
            for name, value in source.items()
            if name.startswith("vans.") and name.endswith(".capacity") and not name.endswith(".battery.capacity")
        ]
        for measure in _measures(capacities):
            return measure.unit
    return None


def _measures(values: list[Any]) -> Iterator[Measure]:
    for value in values:
        try:
            measure = measure_in(value, Kind.LOAD) if isinstance(value, str) else value
        except ValueError:  # which its field will name
            continue
        if isinstance(measure, Measure):
            yield measure


def _units_of(data: dict[str, Any], changes: dict[str, Any]) -> tuple[bool, bool]:
    """Whether there are real units, and whether lengths are in miles."""
    rule, notes = (each if isinstance(each := data.get(key), dict) else {} for key in ("distance", "notes"))
    units = set(units_in({key: data.get(key) for key in ("vans", "trucks", "distance")} | changes))
    on_globe = data.get("geographic") is True or rule.get("metric") == "haversine"
    is_real = on_globe or bool(units) or "clock" in notes or any(units_in(nodes_in(data)))
    return is_real, any("mi" in unit.split("/") for unit in units)


def _on_roads(data: dict[str, Any], changes: dict[str, Any], roads: str | Path) -> Instance:
    """Stations are drawn only once there are streets to draw them on."""
    if not sources.is_path(roads):
        raise InputError(f"roads should be a path, and not {type(roads).__name__}")
    off_streets(data)
    first, count = count_apart(changes)
    return change(with_extract(keep_top_speeds(build(data, first), data), extract_at(roads)), count)


def _choose_echelons(data: dict[str, Any], changes: dict[str, Any], remarks: Remarks) -> dict[str, Any]:
    """A table that lacks depots or satellites has one echelon. Returns the changes as they then apply."""
    if not has_depot(data):
        data["first_echelon"] = "none"
        remarks.used("", "no depot, so the satellites count as stocked")
    elif not data["satellites"] and changes.get("first_echelon", "none") == "none" and "satellites" not in changes:
        if "trucks" in data or any(name.startswith("trucks") for name in changes):
            raise InputError(
                "there are trucks, but no satellite for them to supply. To deliver from the depot, describe the "
                "vehicles as vans"
            )
        homes = data.pop("depots", None) or [{"id": "depot"} | data.pop("depot")]
        data["satellites"] = [{"id": f"D{number}"} | home for number, home in enumerate(homes, 1)]
        data["first_echelon"] = "none"
        fields = {name: name.partition(".") for name in changes}
        return {
            f"satellites.{field}" if field and owner in ("depot", "depots") else name: changes[name]
            for name, (owner, _, field) in fields.items()
        }
    return changes


def _use_matrices(data: dict[str, Any], given: dict[str, Any]) -> bool:
    """Own distances are taken as they are, for all vehicles. Durations alone go with the distances that there are.

    Returns whether the file had durations, which are now gone.
    """
    if not given:
        return False
    rules = [rule for owner in (data, *types_in(data)) if isinstance(rule := owner.get("distance"), dict)]
    if on_globe := any(rule.get("metric") == "haversine" for rule in rules):
        data["geographic"] = True
    if "matrix" not in given:
        rule = data["distance"] if isinstance(data.get("distance"), dict) else {}
        lengths = rule.get("matrix") or _straight_matrix(data, on_globe)
        for own in (own for own in rules if own is not rule):
            own |= {"metric": "matrix", "matrix": own.get("matrix") or lengths} | given
        data["distance"] = rule | {"metric": "matrix", "matrix": lengths} | given
        return False
    for fleet in types_in(data):
        fleet.pop("distance", None)
    data["distance"] = {"metric": "matrix"} | given
    return "durations" not in given and any(rule.get("durations") for rule in rules)


def _straight_matrix(data: dict[str, Any], on_globe: bool) -> Matrix | Measure:
    values = [[node.get(axis) for axis in "xy"] for node in nodes_in(data)]
    units = {each.unit if isinstance(each, Measure) else "" for point in values for each in point}
    bare = [[each.value if isinstance(each, Measure) else each for each in point] for point in values]
    if len(units) > 1 or not all(type(each) in (int, float) for point in bare for each in point):
        raise InputError("durations need distances beside them: a matrix, or coordinates in one unit for every place")
    points = np.array(bare, float)
    lengths = np.empty(square(len(points)))
    for row, point in zip(lengths, points, strict=True):
        row[:] = straight_lines(point, points, on_globe)
    return Measure(Matrix(lengths), unit) if (unit := units.pop()) else Matrix(lengths)
