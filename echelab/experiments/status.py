"""How far an experiment or a study has come, as any other process can see it."""

import json
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from echelab.experiments.manifest import about, budget_in_words, is_study
from echelab.experiments.progress import PROGRESS_FILE
from echelab.platform.tables import StoredTable
from echelab.platform.workspace import Workspace


class Status(NamedTuple):
    table: StoredTable
    counts: Counter[str]
    """Of the rows that are `ok`, `infeasible`, `failed` and `to do`."""
    activity: str | None
    """The driver's own progress line, if one is working on this table."""

    @property
    def is_study(self) -> bool:
        return is_study(self.table.manifest)

    @property
    def is_finished(self) -> bool:
        concluded = not self.is_study or "verdict" in about(self.table.manifest)["study"]
        return concluded and not self.counts["to do"] and not self.counts["failed"]

    @property
    def asked(self) -> str:
        """What tells one table of a name from another, in a few words."""
        facts, manifest = about(self.table.manifest), self.table.manifest
        budget = budget_in_words(facts)
        if self.is_study:
            trials = facts["study"].get("trials")
            return f"{facts['study']['solver']}, {budget}" + (f", {trials} trials" if trials else "")
        return f"{', '.join(manifest['solver'].unique().to_pylist())}, {budget}"


def status(workspace: Workspace, table: StoredTable) -> Status:
    stored, found = workspace.load_many(table.manifest["run_key"].to_pylist())
    counts = Counter(stored["status"].to_pylist()) + Counter({"to do": found.count(False)})
    return Status(table, counts, activities(workspace).get(table.name) if table.is_current else None)


def activities(workspace: Workspace) -> dict[str, str]:
    """The driver's progress line, under the name that it works on. A choice of sites has no table until it ends."""
    with suppress(OSError, ValueError):
        progress = json.loads((workspace.folder / PROGRESS_FILE).read_bytes())
        if workspace.is_busy():
            return {progress["experiment"]: progress["text"]}
    return {}
