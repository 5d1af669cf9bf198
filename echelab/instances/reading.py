"""Read an instance or a solution. The content decides the format, never the file's name."""

import copy
import functools
import logging
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from echelab._base.documents import parse_document
from echelab._base.errors import InputError, located
from echelab._base.schema import require_type, validate
from echelab._base.text import decode, read_bytes, read_text, with_line_feeds
from echelab.instances.changes import STATION_COUNT, build, change, charger_changes
from echelab.instances.doubts import warn_of_doubts
from echelab.instances.formats import (
    akbay,
    breunig,
    jd,
    marques,
    native,
    nguyen,
    numbered_routes,
    prodhon,
    schneider,
    solomon,
    tsplib,
    vrplib,
    vrprep,
    wcci,
)
from echelab.instances.on_roads import extract_at, keep_top_speeds, off_streets, with_extract
from echelab.instances.tables import geojson, nodes, sources
from echelab.instances.tables.reading import Tables
from echelab.instances.tables.sheets import is_workbook, lines_of
from echelab.instances.tables.sources import Table, TableSource
from echelab.model.distances import straight_lines
from echelab.model.instance import Instance, nodes_in, types_in
from echelab.model.matrix import Matrix
from echelab.model.solution import Solution
from echelab.model.units import Measure

_FORMATS = (vrprep, wcci, jd, vrplib, tsplib, solomon, marques, schneider, akbay, prodhon, nguyen, native)
_log = logging.getLogger("echelab")


def read(
    path: TableSource,
    *,
    set: Mapping[str, Any] | None = None,
    matrix: TableSource = None,
    durations: TableSource = None,
    vehicles: TableSource = None,
    columns: Mapping[str, str] | None = None,
    depots: TableSource = None,
    satellites: TableSource = None,
    customers: TableSource = None,
    stations: TableSource = None,
    roads: str | Path | None = None,
) -> Instance:
    """Read an instance from a file, a data frame, an Arrow table, or a mapping in the native format.

    `set` changes fields by their dotted names, such as `vans.battery.capacity`, and `columns` says which field a header
    means. Each other argument is a table, as a path or a data frame: of distances, of travel times, of types of
    vehicle, or of one kind of place. Only `roads` is no table, but an OpenStreetMap extract.
    """
    for name, given in (("set", set), ("columns", columns)):
        require_type(name, given or {}, Mapping)
    beside = {"matrix": matrix, "durations": durations, "vehicles": vehicles}
    beside |= {"depots": depots, "satellites": satellites, "customers": customers, "stations": stations}
    with located(path if sources.is_path(path) else "the instance" if isinstance(path, Mapping) else "the table"):
        data, own = _parse(path, columns or {})
        tables = Tables(own, {role: each for role, each in beside.items() if each is not None}, columns or {})
        tables.add_places(data)
        changes = tables.settings() | {str(name): value for name, value in (set or {}).items()}
        if isinstance(rule := data.get("distance"), dict) and rule.pop(tsplib.ROUNDED_BY_DEFAULT, False):
            _advise_on_rounding(changes)
        if (matrices := tables.matrices(data)) and roads is not None:
            raise InputError("there are both roads and a table of distances or durations; keep one of them")
        _use_matrices(data, matrices)
        data |= tables.vehicle_types(has_trucks=bool(data.get("satellites")) and _has_depot(data))
        tables.close()
        if own:
            changes = _choose_echelons(data, changes)
        if isinstance(notes := data.get("notes") or {}, dict):
            data["notes"] = tables.remarks.added_to(notes)
        data["name"] = data.get("name") or (Path(path).stem if sources.is_path(path) else "table" * bool(own))
        instance = build(data, changes) if roads is None else _on_roads(data, changes, roads)
    warn_of_doubts(instance, data, changes)
    return instance


def read_solution(path: str | Path, instance: str | Path | None = None) -> Solution:
    """Read a solution in the native format, or a VRPLIB `.sol` file.

    That numbers the nodes and vehicles of its `instance` file: by default, the one beside it with the same stem.
    """
    if not sources.is_path(path):
        raise InputError(f"path should be a path, and not {reprlib.repr(path)}")
    with located(path):
        if is_workbook(read_bytes(Path(path))[:8] if Path(path).is_file() else b""):
            raise InputError("a workbook is for drivers, and cannot be read back; write the solution as .json too")
        text = read_text(Path(path))
        if not text.lstrip().startswith("Route"):
            return validate(Solution, parse_document(text))
        listing = numbered_routes.parse(text)
    if instance is not None and not sources.is_path(instance):
        raise InputError(
            f"instance should be the path of the file that the solution numbers, not {type(instance).__name__}"
        )
    beside = (Path(path).with_suffix(suffix) for suffix in (".vrp", ".txt"))
    source = (
        Path(instance) if instance else next((each for each in beside if each.is_file() and each != Path(path)), None)
    )
    if source is None:
        return listing.solution(numbered_routes.CVRP)
    with located(source):
        content = read_bytes(source)
        numbering = (
            vrplib.numbering(text) if not is_workbook(content) and vrplib.recognises(text := decode(content)) else None
        )
    if numbering is None:
        return listing.solution(numbered_routes.CVRP)
    with located(path):
        return numbered_routes.fitted(listing.solution(numbering), read(source))


def _parse(source: TableSource, told: Mapping[str, str]) -> tuple[dict[str, Any], list[Table]]:
    """Either native data, or tables."""
    if isinstance(source, Mapping):
        return copy.deepcopy(dict(source)), []
    if isinstance(source, Instance):
        raise InputError("this is an Instance already. To change it, read its to_dict()")
    if not sources.is_path(source):
        return {}, [sources.frame_table(source)]
    if is_workbook(content := read_bytes(Path(source))):
        return {}, sources.workbook_tables(content)
    as_written = decode(content, keep_returns=True)
    del content  # it may be large
    if geojson.recognises(text := with_line_feeds(as_written)):
        return {}, [sources.points_table(text)]
    if reader := next((each for each in _FORMATS if each.recognises(text)), None):
        return reader.parse(text), []
    fit = functools.partial(nodes.fit, told=told)
    table = sources.csv_table(functools.partial(lines_of, as_written), fit)
    if breunig.recognises(text) and not nodes.has_typed_header(table, told):
        return breunig.parse(text), []
    if table.fit(fit) == 0 and not table.has_header():
        raise InputError(
            "line 1: this is no known instance format, or is cut off. A table needs a header such as: "
            "type, id, lat, lon, demand"
        )
    return {}, [table]


def _on_roads(data: dict[str, Any], changes: dict[str, Any], roads: str | Path) -> Instance:
    """Stations are drawn only once there are streets to draw them on."""
    if not sources.is_path(roads):
        raise InputError(f"roads should be a path, and not {type(roads).__name__}")
    off_streets(data)
    first = {name: value for name, value in changes.items() if name != STATION_COUNT}
    instance = with_extract(keep_top_speeds(build(data, first), data), extract_at(roads))
    count = {name: value for name, value in changes.items() if name == STATION_COUNT}
    return change(instance, count and count | charger_changes(changes))


def _advise_on_rounding(changes: Mapping[str, Any]) -> None:
    if "distance.rounding" not in changes:
        _log.warning(
            "Distances are rounded to whole numbers, as EUC_2D says. The published costs of CMT, Golden and tai files "
            "are not: for those, set distance.rounding=none."
        )


def _has_depot(data: dict[str, Any]) -> bool:
    return data.get("depot") is not None or bool(data.get("depots"))


def _choose_echelons(data: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A table that lacks depots or satellites has one echelon. Returns the changes as they then apply."""
    if not _has_depot(data):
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
    lengths = np.empty((len(points), len(points)))
    for row, point in zip(lengths, points, strict=True):
        row[:] = straight_lines(point, points, on_globe)
    return Measure(Matrix(lengths), unit) if (unit := units.pop()) else Matrix(lengths)
