"""How far an experiment has come, as any other process can see it."""

import json
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from echelab.experiments.progress import PROGRESS_FILE
from echelab.platform.workspace import Workspace


class Status(NamedTuple):
    counts: Counter[str]
    """Of the rows that are `ok`, `infeasible`, `failed` and `to do`."""
    activity: str | None
    """The driver's own progress line, if one is working on this experiment."""


def status(workspace: Workspace, name: str) -> Status:
    stored, found = workspace.load_many(workspace.manifest(name)["run_key"].to_pylist())
    counts = Counter(stored["status"].to_pylist()) + Counter({"to do": found.count(False)})
    with suppress(OSError, ValueError):
        progress = json.loads((workspace.folder / PROGRESS_FILE).read_bytes())
        if progress["experiment"] == name and workspace.is_busy():
            return Status(counts, progress["text"])
    return Status(counts, None)
