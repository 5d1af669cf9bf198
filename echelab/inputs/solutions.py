"""Read a solution: native JSON, a table of stops, or a VRPLIB `.sol` file."""

import re
import reprlib
from pathlib import Path

from echelab._base.documents import parse_document
from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab._base.text import decode, read_bytes
from echelab.inputs.formats import numbered_routes, vrplib
from echelab.inputs.reading import read
from echelab.inputs.tables import stops
from echelab.inputs.tables.excel import is_workbook
from echelab.inputs.tables.sources import is_path, open_tables
from echelab.inputs.units import in_numbers
from echelab.model.instance import Instance
from echelab.model.solution import Solution


def read_solution(path: str | Path, instance: str | Path | Instance | None = None) -> Solution:
    """Read a solution in the native format, a table of stops, or a VRPLIB `.sol` file.

    A table needs its `instance`. A `.sol` file numbers the nodes and vehicles of its instance's file, which by default
    is the one beside it with the same stem.
    """
    if not is_path(path):
        raise InputError(f"path should be a path, and not {reprlib.repr(path)}")
    if not (instance is None or is_path(instance) or isinstance(instance, Instance)):
        raise InputError(f"instance should be an Instance or the path of one, and not {type(instance).__name__}")
    if isinstance(instance, Instance):
        return solution_for(Path(path), None, instance)
    return solution_for(Path(path), None if instance is None else Path(instance), None)


def solution_for(path: Path, file: Path | None, instance: Instance | None) -> Solution:
    """The `instance` is read from its `file` if it is needed, and not given."""
    with located(path):
        content = read_bytes(path)
        text = "" if is_workbook(content) else decode(content)
        if re.match(r"\s*Route\s*#?\d", text):
            return _numbered(numbered_routes.parse(text), file or _file_beside(path), instance)
        if text and (re.match(r"\s*[{\[]", text) or re.search(r"^\W*(first|second)_echelon\W*:", text, re.MULTILINE)):
            return _native(parse_document(text))
        table = open_tables(path, stops.fit)[0]
        header = stops.header_in(table)
        if instance is None and file is None:
            raise InputError("a table of stops is read against its instance; pass that too")
        return stops.read_stops(table, header, instance or read(file))


def _native(data: object) -> Solution:
    if not isinstance(data, dict) or not data.keys() & {"first_echelon", "second_echelon"} or "customers" in data:
        raise InputError("this is not an echelab solution, which has the keys first_echelon and second_echelon")
    for routes in (each for key in ("first_echelon", "second_echelon") if isinstance(each := data.get(key), list)):
        for route in (each for each in routes if isinstance(each, dict) and isinstance(each.get("departures"), list)):
            route["departures"] = [in_numbers({"departures": time})["departures"] for time in route["departures"]]
    return validate(Solution, data)


def _file_beside(path: Path) -> Path | None:
    beside = (path.with_suffix(suffix) for suffix in (".vrp", ".txt"))
    return next((each for each in beside if each.is_file() and each != path), None)


def _numbered(listing: numbered_routes.Listing, file: Path | None, instance: Instance | None) -> Solution:
    content = read_bytes(file) if file else b""
    if not content or is_workbook(content) or not vrplib.recognises(text := decode(content)):
        return listing.solution(numbered_routes.CVRP)
    return numbered_routes.fitted(listing.solution(vrplib.numbering(text)), instance or read(file))
