"""Read an instance or a solution. The content decides the format, never the file's name."""

import copy
import functools
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from echelab._base.documents import parse_document
from echelab._base.errors import InputError, located
from echelab._base.schema import require_type, validate
from echelab._base.text import decode, read_bytes, read_text, with_line_feeds
from echelab.instances.assembling import assemble
from echelab.instances.formats import (
    akbay,
    breunig,
    jd,
    loeffler,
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
from echelab.instances.tables import geojson, nodes, sources
from echelab.instances.tables.sheets import is_workbook, lines_of
from echelab.instances.tables.sources import Table, TableSource
from echelab.model.instance import Instance
from echelab.model.solution import Solution

_LONGEST_HEADER = 10_000  # characters
_FORMATS = (vrprep, wcci, jd, vrplib, tsplib, solomon, marques, loeffler, schneider, akbay, prodhon, nguyen, native)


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
    files = {role: each for role, each in beside.items() if each is not None}
    changes = {str(name): value for name, value in (set or {}).items()}
    with located(path if sources.is_path(path) else "the instance" if isinstance(path, Mapping) else "the table"):
        data, own = _parse(path, columns or {})
        data["name"] = data.get("name") or (Path(path).stem if sources.is_path(path) else "table" * bool(own))
        return assemble(data, own, files, columns or {}, changes, roads)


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
    if breunig.recognises(text):  # which has all customers on one line, where a header would be sought for long
        beginnings = sources.csv_table(lambda: (line[:_LONGEST_HEADER] for line in lines_of(as_written)), fit)
        if not nodes.has_typed_header(beginnings, told):
            return breunig.parse(text), []
    table = sources.csv_table(functools.partial(lines_of, as_written), fit)
    if table.fit(fit) == 0 and not table.has_header():
        raise InputError(
            "line 1: this is no known instance format, or is cut off. A table needs a header such as: "
            "type, id, lat, lon, demand"
        )
    return {}, [table]
