"""What an archive holds. All of it is text, but for the author's own programs."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from echelab.experiments.manifest import SCHEMA
from echelab.model.instance import Instance
from echelab.platform.kits import Members
from echelab.platform.records import Record
from echelab.platform.workspace import Workspace
from echelab.reporting import sections_of
from echelab.reports.blocks import Listing
from echelab.reports.charts import house_style
from echelab.reports.writing import files_of

FORMAT = "echelab-archive/1"
INDEX, TABLE = "archive.json", "experiment.json"
KEY = re.compile("[0-9a-f]{32}")


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def to_json(data: object, indent: int | None = None) -> bytes:
    return json.dumps(data, indent=indent).encode() + b"\n"


def keyed(members: Members, folder: str) -> dict[str, Any]:
    """The JSON files in a folder, by their keys."""
    names = (name for name in members if re.fullmatch(rf"{folder}/{KEY.pattern}\.json", name))
    return {Path(name).stem: json.loads(members[name]) for name in names}


def restore(
    folder: Path, table: dict[str, Any], instances: Mapping[str, Instance], records: Mapping[str, Record]
) -> Workspace:
    workspace = Workspace(folder, create=True)
    for instance in instances.values():
        workspace.add_instance(instance)
    for record in records.values():
        workspace.commit(record)
    notes = {"about": json.dumps(table["about"]), "others": " ".join(table["others"])}
    manifest = pa.Table.from_pylist(table["rows"], SCHEMA.with_metadata(notes))
    workspace.tables.publish(table["about"]["name"], manifest, checksum(to_json(table))[:32])
    return workspace


def tables_of(workspace: Workspace, name: str) -> Members:
    """Those of its report, as CSV and LaTeX."""
    with house_style():
        blocks = [block for section in sections_of(workspace, name) for block in section.blocks]
    return {
        name: text.encode() for each in blocks if isinstance(each, Listing) for name, text in files_of(each).items()
    }
