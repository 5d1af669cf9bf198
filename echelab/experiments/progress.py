"""Progress on standard error: a live bar on a terminal, and occasional lines in a log. Also for `status`."""

import json
import time
from datetime import timedelta
from types import TracebackType
from typing import Self

from rich import progress
from rich.console import Console

from echelab._base.files import write_atomically
from echelab._base.words import counted
from echelab.platform.workspace import Workspace

PROGRESS_FILE = "progress.json"
_LOG_EVERY, _SHARE_EVERY = 30.0, 2.0  # seconds


class Progress:
    def __init__(self, workspace: Workspace, name: str, total: int, unit: str = "runs") -> None:
        self._path, self._name, self._shared = workspace.folder / PROGRESS_FILE, name, -_SHARE_EVERY
        self.total, self._unit, self.done = total, unit, 0
        self._console = Console(stderr=True)
        columns = (progress.BarColumn(30), progress.TextColumn("{task.description}"))
        self._bar = progress.Progress(
            *columns, console=self._console, disable=not self._console.is_terminal, refresh_per_second=2, transient=True
        )
        self._task = self._bar.add_task("starting workers", total=total)
        self._first: tuple[float, int] | None = None
        self._logged = -_LOG_EVERY

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._bar.start()
        self._share("starting workers")
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        if self._console.is_terminal:
            self._bar.stop()
        self._path.unlink(missing_ok=True)

    def update(self, done: int, workers: int, seconds_each: float | None = None) -> None:
        now = time.monotonic()
        if not workers and not done:
            return
        left = None
        if done and self._first is None:
            self._first = now, done  # the pace counts from here, after start-up and compiling
        if self._first and done - self._first[1] >= 2 * max(1, workers):
            left = (now - self._first[0]) * (self.total - done) / (done - self._first[1])
        elif seconds_each is not None:
            left = (self.total - done) * seconds_each / max(1, workers)
        text = f"{done}/{self.total} {self._unit}, {counted(workers, 'worker')}"
        text += "" if left is None else f", {timedelta(seconds=round(left))} left"
        self._bar.update(self._task, completed=done, total=self.total, description=text)
        if now - self._shared >= _SHARE_EVERY:
            self._share(text)
        due = now - self._logged >= _LOG_EVERY or done == self.total
        if not self._console.is_terminal and due and done > self.done:
            self._console.print(text, highlight=False)
            self._logged = now
        self.done = done

    def _share(self, text: str) -> None:
        write_atomically(self._path, json.dumps({"experiment": self._name, "text": text}))
        self._shared = time.monotonic()
