"""Write an instance in the format that the file's suffix names."""

import json
import shlex
from pathlib import Path

from echelab._base.errors import InputError
from echelab._base.files import write_atomically
from echelab._base.sheets import to_csv
from echelab.instances.tables import writing as tables
from echelab.model.instance import Instance
from echelab.model.solution import format_json


def write_instance(instance: Instance, path: Path) -> str:
    """Return the options that a command needs beside the file. Only CSV, which holds just the nodes, needs any."""
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".csv"):
        tables.require_tabular(instance)
    if suffix == ".json":
        write_atomically(path, format_json(instance.to_dict()))
    elif suffix == ".xlsx":
        write_atomically(path, tables.workbook(instance))
    elif suffix == ".csv":
        return _write_csv(instance, path)
    else:
        raise InputError(f"{path}: name a .json, .csv or .xlsx file")
    return ""


def _write_csv(instance: Instance, path: Path) -> str:
    options = []
    if matrix := tables.matrix_table(instance):
        beside = path.with_name(f"{path.stem}-matrix.csv")
        write_atomically(beside, to_csv(matrix))
        options += ["--matrix", str(beside)]
    write_atomically(path, to_csv(tables.node_table(instance)))
    for name, value in tables.settings(instance).items():
        options += ["--set", f"{name}={value if isinstance(value, str) else json.dumps(value).removesuffix('.0')}"]
    return shlex.join(options)
