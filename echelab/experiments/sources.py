"""The entries under a spec's `instances`: files, benchmarks and generators."""

import glob
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from echelab._base.errors import InputError, suggest
from echelab._base.schema import Strict, validate
from echelab.instances.catalogue import data_folder, require_fetched
from echelab.instances.changes import change
from echelab.instances.generators.metro import Metro
from echelab.instances.generators.swap import Swap
from echelab.instances.reading import read
from echelab.model.instance import Instance


@dataclass(frozen=True)
class Source:
    """Instances that can be counted before they are read."""

    count: int
    load: Callable[[], Iterator[Instance]]


class _Changes(Strict):
    set: dict[str, Any] = Field(default_factory=dict)


class _Files(_Changes):
    path: str | None = None
    benchmarks: str | None = None
    matrix: str | None = None


def open_source(entry: Any, folder: Path) -> Source:
    entry = {"path": entry} if isinstance(entry, str) else entry
    if isinstance(entry, dict) and "generate" in entry:
        return _generated(dict(entry), folder)
    files = validate(_Files, entry)
    if (files.path is None) == (files.benchmarks is None):
        raise InputError("give exactly one of 'path', 'benchmarks' and 'generate'")
    root, pattern = (data_folder(), files.benchmarks) if files.benchmarks else (folder, files.path or "")
    if files.benchmarks:
        require_fetched(files.benchmarks)
    paths = [path for path in _matches(root, pattern) if path.suffix != ".sol"]  # CVRPLIB keeps solutions alongside
    if not paths:
        raise InputError(f"no file matches '{pattern}' in {root}")
    matrix = folder / files.matrix if files.matrix else None

    def load() -> Iterator[Instance]:
        for path in paths:
            yield read(path, set=files.set, matrix=matrix).model_copy(update={"name": path.stem})

    return Source(len(paths), load)


def _generated(entry: dict[str, Any], folder: Path) -> Source:
    kind, changes = entry.pop("generate"), validate(_Changes, {"set": entry.pop("set", {})}).set
    if kind == "metro":
        metro = validate(Metro, entry)
        return Source(metro.count, lambda: (change(city, changes) for city in metro.generate()))
    if kind != "swap":
        raise InputError(f"there is no generator '{kind}' ({suggest(str(kind), ['metro', 'swap'])})")
    if "from" not in entry:
        raise InputError("swap needs 'from', with the instances to start from")
    bases, swap = open_source(entry.pop("from"), folder), validate(Swap, entry)
    return Source(
        bases.count * swap.count,
        lambda: (change(each, changes) for base in bases.load() for each in swap.generate(base)),
    )


def _matches(folder: Path, pattern: str) -> list[Path]:
    """A name that exists is taken as written, even if it has brackets. A folder stands for the files in it."""
    pattern = os.path.expanduser(pattern)
    if os.path.isfile(folder / pattern):
        return [folder / pattern]
    if os.path.isdir(folder / pattern):
        folder, pattern = folder / pattern, "**"
    paths = [folder / name for name in glob.glob(pattern, root_dir=folder, recursive=True)]
    return sorted((path for path in paths if path.is_file()), key=_natural)


def _natural(path: Path) -> list[tuple[str, int]]:
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", str(path))]
