"""A public benchmark is not ours to pass on. An archive names its source, and holds only what was changed in it."""

import functools
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import PurePosixPath
from typing import Any

from echelab._base.errors import InputError
from echelab._base.files import data_folder
from echelab.archives.contents import checksum
from echelab.cities.catalogue import files_of, read_table, sources
from echelab.inputs.reading import read
from echelab.model.instance import Instance

_GONE = "(removed)"


def recipe_of(instance: Instance, names: Iterable[str]) -> dict[str, Any] | None:
    """If it is a benchmark, or has customers of one whose name its own `names` begin with."""
    if file := _by_fingerprint().get(instance.fingerprint()):
        return _source(file) | {"changes": {}}
    stems, own = tuple(names), {(each.id, each.x, each.y) for each in instance.customers}
    for file in _fetched():
        if any(name.startswith(PurePosixPath(file).stem) for name in stems):
            base = _read(file)
            if own <= {(each.id, each.x, each.y) for each in base.customers}:
                return _source(file) | {"changes": _changes(base.to_dict(), instance.to_dict() | {"name": base.name})}
    return None


def from_recipe(recipe: dict[str, Any]) -> Instance:
    if (file := recipe["file"]) not in files_of(None):
        raise InputError(f"it needs the benchmark {file!r:.80}, which this echelab does not know")
    if not (data_folder() / file).is_file():
        raise InputError(
            f"it needs the benchmark {file}; get it with: echelab instances fetch {PurePosixPath(file).parent}"
        )
    return Instance.model_validate(_changed(_read(file).to_dict(), recipe["changes"]))


def _source(file: str) -> dict[str, Any]:
    known = next((asdict(each) for each in sources() if each.file == file), None)
    path = data_folder() / file
    return known or {"file": file, "sha256": checksum(path.read_bytes()) if path.is_file() else None}


@functools.cache
def _by_fingerprint() -> dict[str, str]:
    return {row["fingerprint"]: row["file"] for row in read_table("published.csv")}


def _fetched() -> list[str]:
    return [file for file in files_of(None) if not file.endswith((".sol", ".pbf")) and (data_folder() / file).is_file()]


def _read(file: str) -> Instance:
    return read(data_folder() / file)


def _changes(old: Any, new: Any) -> Any:
    """Of a list of places, it names each by its id."""
    if isinstance(old, dict) and isinstance(new, dict):
        changed = {key: _changes(old.get(key), value) for key, value in new.items() if old.get(key, _GONE) != value}
        return changed | {key: _GONE for key in old if key not in new}
    if _has_ids(old) and _has_ids(new):
        by_id = {each["id"]: each for each in old}
        return [_changes(by_id.get(each["id"]), each) | {"id": each["id"]} for each in new]
    return new


def _changed(old: Any, changes: Any) -> Any:
    if isinstance(old, dict) and isinstance(changes, dict):
        merged = old | {key: _changed(old.get(key), value) for key, value in changes.items()}
        return {key: value for key, value in merged.items() if value != _GONE}
    if _has_ids(old) and _has_ids(changes):
        by_id = {each["id"]: each for each in old}
        return [_changed(by_id.get(each["id"]), each) for each in changes]
    return changes


def _has_ids(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) and "id" in each for each in value)
