"""The runs that an experiment still needs, as they become known, and the manifest that follows from them."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from echelab._base.files import digest, write_atomically
from echelab.experiments.manifest import make_manifest
from echelab.experiments.redo import Choice
from echelab.experiments.refining import Refinement, circle_of, circles
from echelab.platform.kits import kit_of, to_zip
from echelab.platform.records import Record
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace

_Steps = Iterator[list[Run]]


class Sweep:
    def __init__(
        self,
        workspace: Workspace,
        rows: Sequence[Run],
        about: dict[str, Any],
        repair: bool = True,
        others: Sequence[str] = (),
        redo: Choice | None = None,
        spec: Mapping[str, Any] | None = None,
    ) -> None:
        """With `repair`, damaged run files are set aside. Otherwise only `publish` writes.

        `others` are the keys of further runs that the table rests on. A stored run that `redo` chooses stays until its
        new one takes its place.
        """
        self._others, self._redo, self._spec, self._has_kit = others, redo, spec or {}, False
        self._redone: set[str] = set()
        self.failed_again: list[Record] = []
        """The runs that failed when they were done again."""
        self._workspace, self._rows, self._about, self._repair = workspace, rows, about, repair
        refined = circles(rows) if about.get("refine") else {}
        self._refinements = {circle: Refinement(workspace, points) for circle, points in refined.items()}
        self._waiting: dict[str, list[_Steps]] = defaultdict(list)  # by the key of a run that has been handed out
        self._awaited: dict[_Steps, int] = {}
        self._ended: set[str] = set()  # in this sweep, failed ones too
        self.stored: set[str] = set()
        """The keys of the runs that were there before."""

    @property
    def to_come(self) -> int:
        """The most searches that are not known yet, since they start from others."""
        return sum(each.to_come for each in self._refinements.values())

    @property
    def settled(self) -> int:
        """It grows whenever the manifest changes."""
        return sum(each.settled for each in self._refinements.values())

    def begin(self) -> list[Run]:
        """The runs that can be done at once. The longest come first, so that none of them starts last."""
        chains = [each.steps() for each in self._refinements.values()] or [iter([with_references(self._rows)])]
        return sorted((run for steps in chains for run in self._advance(steps)), key=lambda run: -run.nodes)

    def after(self, keys: Iterable[str]) -> list[Run]:
        """The runs that can be done now that these have ended."""
        runs = []
        for key in keys:
            self._ended.add(key)
            if key in self._redone and (failure := self._workspace.failure(key)):
                self.failed_again.append(failure)
            elif key in self._redone:
                self._workspace.withdraw([key])
            for steps in self._waiting.pop(key):
                self._awaited[steps] -= 1
                if not self._awaited[steps]:
                    runs += self._advance(steps)
        return runs

    def publish(self) -> None:
        if not self._has_kit:
            kit, self._has_kit = kit_of(self._spec, (run.solver for run in self._rows)), True
            write_atomically(self._workspace.kit_path(self._about["name"], self._identity), to_zip(kit))
        self._workspace.tables.publish(self._about["name"], self._manifest(), self._identity)

    @functools.cached_property
    def _identity(self) -> str:
        return digest([self._about, [[run.labels, run.key, run.reference and run.reference.key] for run in self._rows]])

    def _manifest(self) -> pa.Table:
        def keys_of(run: Run) -> list[str]:
            return self._refinements[circle_of(run)].keys_of(run) if self._refinements else [run.key]

        passes = [key for each in self._refinements.values() for key in each.keys_so_far]  # of references too
        return make_manifest(self._rows, self._about, keys_of, [*passes, *self._others])

    def _advance(self, steps: _Steps) -> list[Run]:
        for runs in steps:
            if missing := [run for run in runs if not self._is_done(run)]:
                new = [run for run in missing if run.key not in self._waiting]
                self._awaited[steps] = len(missing)
                for run in missing:
                    self._waiting[run.key].append(steps)
                return new
        return []

    def _is_done(self, run: Run) -> bool:
        key = run.key
        if key not in self._ended and key not in self._waiting and self._workspace.has(key, repair=self._repair):
            is_chosen = self._redo and key not in self.stored and self._redo(run)
            (self._redone if is_chosen else self.stored).add(key)
        return key in self._ended or key in self.stored


def with_references(rows: Sequence[Run]) -> list[Run]:
    """Each distinct run once."""
    first: dict[str, Run] = {}
    for run in (*rows, *(row.reference for row in rows if row.reference)):
        first.setdefault(run.key, run)
    return list(first.values())
