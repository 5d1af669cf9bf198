"""The driver: the only writer of a workspace. It feeds the pool, and commits what comes back."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from echelab._base.interrupts import polite_interrupt
from echelab.platform.cluster import connected
from echelab.platform.mirror import mirroring
from echelab.platform.records import Record, make_record
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace

if TYPE_CHECKING:
    from echelab.platform.pool import Pool

_POLL_SECONDS = 0.2


class Driver:
    """Ray starts with the first run submitted, so a sweep that is already stored needs none."""

    def __init__(self, workspace: Workspace, workers: int | None, stack: ExitStack, stop: threading.Event) -> None:
        self._workspace, self._workers, self._stack, self._stop = workspace, workers, stack, stop
        self._pool: Pool | None = None

    @property
    def workers(self) -> int:
        return self._pool.size if self._pool else 0

    @property
    def unfinished(self) -> int:
        return self._pool.unfinished if self._pool else 0

    def submit(self, run: Run) -> None:
        if self._pool is None:
            self._stack.enter_context(connected(self._workers))
            from echelab.platform.pool import Pool

            self._pool = Pool(self._workspace, self._workers)
            self._stack.callback(self._pool.close)
        self._pool.submit(run)

    def collect(self) -> list[Record]:
        """Wait a moment, and commit the runs that have ended. Ctrl-C takes effect here, when none is in hand."""
        assert self._pool is not None
        records = self._commit(self._pool.poll(_POLL_SECONDS))
        if self._stop.is_set():
            for _ in range(self._pool.size):
                self._commit(self._pool.poll(0))
            raise KeyboardInterrupt
        return records

    def _commit(self, ended: list[tuple[Run, Record]]) -> list[Record]:
        records = [make_record(run, outcome) for run, outcome in ended]
        for record in records:
            self._workspace.commit(record)
        return records


@contextmanager
def driving(workspace: Workspace, workers: int | None) -> Iterator[Driver]:
    """Call this inside `workspace.writing()`."""
    with mirroring(workspace), polite_interrupt() as stop, ExitStack() as stack:
        yield Driver(workspace, workers, stack, stop)
