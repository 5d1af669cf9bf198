"""Make an instance of a main file, the tables beside it, the changes that are set, and any roads."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from echelab._base.errors import InputError, held_warnings
from echelab.instances.changes import build, change, count_apart, has_depot
from echelab.instances.doubts import warn_of_doubts
from echelab.instances.formats import (
    tsplib,
)
from echelab.instances.on_roads import extract_at, keep_top_speeds, off_streets, with_extract
from echelab.instances.tables import sources
from echelab.instances.tables.reading import Tables
from echelab.instances.tables.remarks import Remarks
from echelab.instances.tables.sources import Table, TableSource
from echelab.model.distances import straight_lines
from echelab.model.instance import Instance, matrices_in, nodes_in, types_in
from echelab.model.matrix import Matrix, square
from echelab.model.units import Measure

_log = logging.getLogger("echelab")


def assemble(
    data: dict[str, Any],
    own: list[Table],
    beside: dict[str, TableSource],
    told: Mapping[str, str],
    changes: dict[str, Any],
    roads: str | Path | None,
) -> Instance:
    """The main file is native `data`, or else its `own` tables.

    A column that a table can do without may clash with the rest, as where it names types that do not exist. It is
    then skipped.
    """

    def attempt(remarks: Remarks) -> Instance:
        return _assemble(dict(data), Tables(own, beside, remarks), bool(own), changes, roads)

    first = Remarks(told)
    with held_warnings() as warnings:
        try:
            return attempt(first)
        except InputError as error:
            said, later = list(warnings), first.later * bool(own)
            for headings in [[each] for each in later] + [later] * (len(later) > 1):
                warnings.clear()
                with suppress(InputError):
                    return attempt(Remarks(told, dict.fromkeys(headings, str(error))))
            warnings[:] = said
            raise


def _assemble(
    data: dict[str, Any], tables: Tables, is_table: bool, given: dict[str, Any], roads: str | Path | None
) -> Instance:
    tables.add_places(data)
    changes = tables.settings() | given
    if isinstance(rule := data.get("distance"), dict) and rule.pop(tsplib.ROUNDED_BY_DEFAULT, False):
        _advise_on_rounding(changes)
    if (matrices := tables.matrices(data)) and roads is not None:
        raise InputError("there are both roads and a table of distances or durations; keep one of them")
    _use_matrices(data, matrices)
    data |= tables.vehicle_types(has_trucks=bool(data.get("satellites")) and has_depot(data))
    tables.close()
    if is_table:
        changes = _choose_echelons(data, changes)
    if isinstance(notes := data.get("notes") or {}, dict):
        data["notes"] = tables.remarks.added_to(notes)
    instance = build(data, changes) if roads is None else _on_roads(data, changes, roads)
    warn_of_doubts(instance, data, changes)
    return instance


def _on_roads(data: dict[str, Any], changes: dict[str, Any], roads: str | Path) -> Instance:
    """Stations are drawn only once there are streets to draw them on."""
    if not sources.is_path(roads):
        raise InputError(f"roads should be a path, and not {type(roads).__name__}")
    if matrices_in(data) and not (isinstance(data.get("notes"), dict) and data["notes"].get("credit")):
        _log.warning("The roads take the place of the file's own distances.")
    off_streets(data)
    first, count = count_apart(changes)
    return change(with_extract(keep_top_speeds(build(data, first), data), extract_at(roads)), count)


def _advise_on_rounding(changes: Mapping[str, Any]) -> None:
    if "distance.rounding" not in changes:
        _log.warning(
            "Distances are rounded to whole numbers, as EUC_2D says. The published costs of CMT, Golden and tai files "
            "are not: for those, set distance.rounding=none."
        )


def _choose_echelons(data: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A table that lacks depots or satellites has one echelon. Returns the changes as they then apply."""
    if not has_depot(data):
        data["first_echelon"] = "none"
        if "first_echelon" not in changes and data["satellites"]:
            _log.warning("There is no depot, so the satellites count as stocked.")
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


def _use_matrices(data: dict[str, Any], given: dict[str, Any]) -> None:
    """Own distances are taken as they are, for all vehicles. Durations alone go with the distances that there are."""
    if not given:
        return
    rules = [rule for owner in (data, *types_in(data)) if isinstance(rule := owner.get("distance"), dict)]
    if on_globe := any(rule.get("metric") == "haversine" for rule in rules):
        data["geographic"] = True
    if "matrix" not in given:
        rule = data["distance"] if isinstance(data.get("distance"), dict) else {}
        lengths = rule.get("matrix") or _straight_matrix(data, on_globe)
        for own in (own for own in rules if own is not rule):
            own |= {"metric": "matrix", "matrix": own.get("matrix") or lengths} | given
        data["distance"] = rule | {"metric": "matrix", "matrix": lengths} | given
        return
    if "durations" not in given and any(rule.get("durations") for rule in rules):
        _log.warning("The file's durations go with its own distances, so travel now takes distance ÷ speed.")
    for fleet in types_in(data):
        fleet.pop("distance", None)
    data["distance"] = {"metric": "matrix"} | given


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
