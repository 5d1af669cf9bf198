"""Read an instance. The content decides the format, never the file's name."""

import datetime
import functools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from echelab._base.errors import InputError, located
from echelab._base.schema import require_type
from echelab._base.text import decode, read_bytes, with_line_feeds
from echelab.inputs.assembling import Assembly, MainFile, Options
from echelab.inputs.clock import days_of
from echelab.inputs.draft import Draft
from echelab.inputs.formats import (
    akbay,
    breunig,
    jd,
    loeffler,
    marques,
    native,
    nguyen,
    prodhon,
    schneider,
    solomon,
    tsplib,
    vrplib,
    vrprep,
    wcci,
)
from echelab.inputs.tables import geojson, nodes, sources
from echelab.inputs.tables.excel import Workbook, is_workbook
from echelab.inputs.tables.sheets import lines_of
from echelab.inputs.tables.sources import TableSource
from echelab.model.instance import Instance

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
    date: str | datetime.date | None = None,
    trust: bool = False,
) -> Instance:
    """Read an instance from a file, a data frame, an Arrow table, or a mapping in the native format.

    `set` changes fields by their dotted names, such as `vans.battery.capacity`, and `columns` says which field a header
    means. Each other argument is a table, as a path or a data frame: of distances, of travel times, of types of
    vehicle, or of one kind of place. Only `roads` is no table, but an OpenStreetMap extract. `date` chooses a
    day of a table that has several, and `trust` says that unusual values are meant.
    """
    for name, given in (("set", set), ("columns", columns)):
        require_type(name, given or {}, Mapping)
    beside = {"matrix": matrix, "durations": durations, "vehicles": vehicles}
    beside |= {"depots": depots, "satellites": satellites, "customers": customers, "stations": stations}
    files = {role: each for role, each in beside.items() if each is not None}
    changes = {str(name): value for name, value in (set or {}).items()}
    with located(_name_of(path)):
        assembly = _assembly(path, Options(files, columns or {}, changes, roads, trust))
        return assembly.instance(_chosen(date, assembly.dates))


def read_days(path: Path, options: Options, date: str | None = None) -> Iterator[Instance]:
    """An instance for each date of a file, or for the one that is given. A file with no dates makes one."""
    with located(path):
        assembly = _assembly(path, options)
        dates = assembly.dates if date is None and assembly.dates else [_chosen(date, assembly.dates)]
    for each in dates:
        with located(f"{path}, on {each}" if len(dates) > 1 else path):
            instance = assembly.instance(each)
        name = f"{path.stem}-{each}" if len(assembly.dates) > 1 else path.stem
        yield instance.model_copy(update={"name": name})


def _name_of(source: TableSource) -> str:
    return str(source) if sources.is_path(source) else "the instance" if isinstance(source, Mapping) else "the table"


def _assembly(source: TableSource, options: Options) -> Assembly:
    main = _parse(source, options.columns)
    if not main.draft.others.get("name"):
        main.draft.others["name"] = Path(source).stem if sources.is_path(source) else "table" if main.tables else ""
    return Assembly(main, options)


def _chosen(date: object, dates: Sequence[datetime.date]) -> datetime.date | None:
    listed = ", ".join(map(str, dates)) if len(dates) <= 20 else f"{dates[0]} to {dates[-1]}"
    if date is None:
        if len(dates) > 1:
            raise InputError(f"it has the orders of {len(dates)} days: {listed}. Choose one, as in --date {dates[0]}")
        return next(iter(dates), None)
    if not dates:
        raise InputError("a date is given, but no table has a column of dates. Name one with --column 'HEADER=date'")
    if len(meant := {*days_of(str(date)).values()} & {*dates}) != 1:
        raise InputError(f"'{date}' is not one of its days, which are {listed}")
    return meant.pop()


def _parse(source: TableSource, told: Mapping[str, str]) -> MainFile:
    if isinstance(source, Mapping):
        return MainFile(Draft.from_native(source), [])
    if isinstance(source, Instance):
        raise InputError("this is an Instance already. To change it, read its to_dict()")
    if not sources.is_path(source):
        return MainFile(Draft(), [sources.frame_table(source)])
    if is_workbook(content := read_bytes(Path(source))):
        book = Workbook(content)
        return MainFile(Draft(), sources.workbook_tables(book), book.is_stored_instance)
    as_written = decode(content, keep_returns=True)
    del content  # it may be large
    if geojson.recognises(text := with_line_feeds(as_written)):
        return MainFile(Draft(), [sources.points_table(text)])
    if reader := next((each for each in _FORMATS if each.recognises(text)), None):
        return MainFile(Draft.from_native(reader.parse(text)), [])
    fit = functools.partial(nodes.fit, told=told)
    if breunig.recognises(text):  # which has all customers on one line, where a header would be sought for long
        beginnings = sources.csv_table(lambda: (line[:_LONGEST_HEADER] for line in lines_of(as_written)), fit)
        if not nodes.has_typed_header(beginnings, told):
            return MainFile(Draft.from_native(breunig.parse(text)), [])
    table = sources.csv_table(functools.partial(lines_of, as_written), fit)
    if table.fit(fit) == 0 and not table.has_header():
        raise InputError(
            "line 1: this is no known instance format, or is cut off. A table needs a header such as: "
            "type, id, lat, lon, demand"
        )
    return MainFile(Draft(), [table])
