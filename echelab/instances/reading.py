"""Read an instance or a solution. The content decides the format, never the file's name."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from echelab._base.documents import parse_document
from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab._base.text import decode, read_bytes, read_text
from echelab.instances.changes import build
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
from echelab.instances.tables import reading as tables
from echelab.instances.tables.sheets import is_workbook
from echelab.model.instance import ECHELONS, Instance, node_ids, types_in
from echelab.model.solution import Solution

_FORMATS = (
    vrprep,
    wcci,
    jd,
    vrplib,
    tsplib,
    solomon,
    marques,
    schneider,
    akbay,
    prodhon,
    nguyen,
    native,
    tables,
    breunig,
)
_FASTEST = 3.0  # kilometres a minute
_STRONGEST = 7.0  # kWh a minute, so that a bare 7.4 or 22 is noticed
_log = logging.getLogger("echelab")


def read(path: str | Path, *, set: Mapping[str, Any] | None = None, matrix: str | Path | None = None) -> Instance:
    """Read an instance.

    `set` changes fields by their dotted names, such as `vans.battery.capacity`. `matrix` names a table of distances,
    with ids as row and column headers, that replaces the file's own.
    """
    path = Path(path)
    with located(path):
        data, settings, distances = _parse(read_bytes(path))
        changes = settings | dict(set or {})
        if matrix is not None:
            distances = tables.read_matrix(Path(matrix), node_ids(data))
        if distances is not None:
            _use_matrix(data, distances)
        if data.get("depot", {}) is None and data.get("first_echelon") == "none" and "first_echelon" not in changes:
            _log.warning("%s has no depot, so its satellites count as stocked.", path)
        data["name"] = data.get("name") or path.stem
        instance = build(data, changes)
    _warn_about_speeds(instance, data)
    _warn_about_powers(instance, data, changes)
    return instance


def read_solution(path: str | Path, instance: str | Path | None = None) -> Solution:
    """Read a solution in the native format, or a VRPLIB `.sol` file.

    That numbers the nodes and vehicles of its `instance` file: by default, the one beside it with the same stem.
    """
    with located(path):
        text = read_text(Path(path))
        if not text.lstrip().startswith("Route"):
            return validate(Solution, parse_document(text))
        listing = numbered_routes.parse(text)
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


def _parse(content: bytes) -> tuple[dict[str, Any], dict[str, Any], tables.Matrix | None]:
    if is_workbook(content):
        return tables.parse_workbook(content)
    text = decode(content)
    reader = next((each for each in _FORMATS if each.recognises(text)), None)
    if reader is None:
        raise InputError(
            "line 1: this is no known instance format, or is cut off. A table needs a header such as: "
            "type, id, lat, lon, demand"
        )
    return reader.parse(text), {}, None


def _use_matrix(data: dict[str, Any], matrix: tables.Matrix) -> None:
    """Own distances are taken as they are, for all vehicles."""
    rules = [rule for owner in (data, *types_in(data)) if isinstance(rule := owner.pop("distance", None), dict)]
    if any(rule.get("durations") for rule in rules):
        _log.warning("The file's durations go with its own distances, so travel now takes distance ÷ speed.")
    if any(rule.get("metric") == "haversine" for rule in rules):
        data["geographic"] = True
    data["distance"] = {"metric": "matrix", "matrix": matrix}


def _has_real_units(instance: Instance, data: dict[str, Any]) -> bool:
    clocks = (isinstance(node, dict) and ":" in str(node.get("due")) for node in data.get("customers", []))
    return instance.is_geographic or any(clocks)


def _warn_about_powers(instance: Instance, data: dict[str, Any], changes: Mapping[str, Any]) -> None:
    owners = [*(data.get("stations") or []), *(fleet.get("battery") for fleet in types_in(data))]
    powers = [changes.get("stations.power"), *(each.get("power") for each in owners if isinstance(each, dict))]
    steps = (step for each in powers for step in (each if isinstance(each, list | tuple) else [(1, each)]))
    bare = (step[-1] for step in steps if isinstance(step, list | tuple) and step and type(step[-1]) in (int, float))
    if (most := max(bare, default=0)) > _STRONGEST and _has_real_units(instance, data):
        message = "A power of %g is in kWh a minute, which is %g kW. If you mean kW, write '%g kW'."
        _log.warning(message, most, 60 * most, most)


def _warn_about_speeds(instance: Instance, data: dict[str, Any]) -> None:
    """`data` is as it was written or set, and so has any units."""
    for echelon, types in zip(ECHELONS, (instance.truck_types, instance.van_types), strict=True):
        for fleet, written in zip(types, [*types_in({echelon: data.get(echelon)}), {}], strict=False):
            name = f"{echelon}.{fleet.id}" if len(types) > 1 else echelon
            if instance.distance_of(fleet).durations:
                if fleet.speed != 1 or isinstance(written.get("speed"), str):
                    advice = " For other times, give the type a `distance` of its own." * (len(types) > 1)
                    _log.warning("%s.speed has no effect, since there are durations.%s", name, advice)
            elif (
                _has_real_units(instance, data) and fleet.speed > _FASTEST and not isinstance(written.get("speed"), str)
            ):
                message = "%s.speed is %g km a minute, which is %g km/h. If you mean km/h, write '%g km/h'."
                _log.warning(message, name, fleet.speed, 60 * fleet.speed, fleet.speed)
