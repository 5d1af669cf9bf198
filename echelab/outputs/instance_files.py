"""Write an instance in the format that the file's suffix names."""

import json
import logging
import shlex
from pathlib import Path

from echelab._base.errors import InputError, located
from echelab._base.json_text import format_json
from echelab._base.outputs import output_path, write_output
from echelab._base.schema import require_type
from echelab._base.sheets import to_csv
from echelab.inputs.draft import Draft
from echelab.inputs.unusual import doubts_of
from echelab.model.instance import Instance, native
from echelab.outputs.instance_tables import settings, tables_of
from echelab.outputs.workbooks import Sheet, to_workbook

_log = logging.getLogger("echelab")


def write(instance: Instance, path: str | Path) -> None:
    """As .json, .xlsx or .csv. A CSV file holds only the places, so a warning says what else it needs."""
    require_type("instance", instance, Instance)
    if options := write_instance(instance, output_path(path)):
        _log.warning("%s holds only the places. A command reads the rest with these options: %s", path, options)


def write_instance(instance: Instance, path: Path) -> str:
    """Return the options that a command needs beside the file. Only CSV, which holds just the nodes, needs any."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_output(path, format_json(native(instance) | _notes(instance)))
        return ""
    if suffix not in (".xlsx", ".csv"):
        raise InputError(f"{path}: name a .json, .csv or .xlsx file")
    for node in (node for node in instance.nodes if node.id != node.id.strip()):
        _log.warning("The id %r begins or ends with a space, which a table does not keep.", node.id)
    with located(path):
        tables = tables_of(instance)
        fleet = [
            ["field", "value"],
            *([name, "null" if each is None else each] for name, each in settings(instance).items()),
        ]
        sheets = {"nodes": tables["nodes"], "fleet": fleet} | tables
        content = (
            to_workbook([Sheet(*each) for each in sheets.items()]) if suffix == ".xlsx" else to_csv(tables.pop("nodes"))
        )
    write_output(path, content)
    if suffix == ".xlsx":
        return ""
    options = []
    for name, rows in tables.items():
        write_output(beside := path.with_name(f"{path.stem}-{name}.csv"), to_csv(rows))
        options += [f"--{name}", str(beside)]
    for name, value in settings(instance).items():
        text = value if isinstance(value, str) and not name.endswith(".id") else json.dumps(value).removesuffix(".0")
        options += ["--set", f"{name}={text}"]
    places = Draft.from_instance(instance)
    places.trucks, places.vans, places.stations = [{}], [{}], []  # whose rates are written with their units
    if any(doubts_of(instance, places)):
        options.append("--trust")
    return shlex.join(options)


def _notes(instance: Instance) -> dict[str, object]:
    """Units that the instance implies anyway are left out."""
    notes = instance.notes.model_dump(mode="json", exclude_defaults=True)
    if instance.is_geographic and notes.get("units") == {"time": "min", "length": "km"}:
        del notes["units"]
    return {"notes": notes} if notes else {}
