"""Keep MLflow in step with the store, from a child process that can never hold the actors up."""

import logging
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from echelab._base.errors import InputError
from echelab.platform.mirror.tracking import environment
from echelab.platform.workspace import Workspace

BEHIND, AHEAD = "behind", "ahead"  # the process's priority
FINISH, READY, PROBLEM = "finish", "ready", "problem"  # what is said through its pipes
_PATIENCE = 3.0  # seconds before the user is told what they are waiting for
_GLANCE = 0.5
_FAIR_SHARE = 0.3  # of a core
_log = logging.getLogger("echelab")


class Mirror:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._log_path = workspace, workspace.folder / "mirror.log"
        self._process: subprocess.Popen[str] | None = None
        self._priority = BEHIND

    def start(self) -> None:
        """Send runs as they are committed, with the time that the solvers leave."""
        if self._process is None:
            self._spawn(BEHIND)

    def await_store(self) -> str:
        """Start for a user who waits. Returns the id of the latest experiment, if any, before its runs are sent."""
        process = self._spawn(AHEAD)
        assert process.stdout is not None
        word, _, rest = process.stdout.readline().strip().partition(" ")
        if word != READY:
            raise InputError(f"MLflow cannot be used: {rest or f'see {self._log_path}'}")
        return rest

    def finish(self) -> None:
        """Wait until MLflow has everything, or warn."""
        process, began, told = self._process or self._spawn(AHEAD), time.monotonic(), False
        _ask_to_finish(process)
        while (share := _share_of_a_core(process)) is not None:
            if self._priority == BEHIND and share < _FAIR_SHARE:  # no process may raise its own priority again
                _ask_to_finish(process := self._spawn(AHEAD))
            if not told and (told := time.monotonic() - began > _PATIENCE):
                _log.info("Bringing MLflow up to date. Ctrl-C leaves the rest for next time.")
        if process.returncode:
            assert process.stdout is not None
            said = [line.removeprefix(PROBLEM).strip() for line in process.stdout if line.startswith(PROBLEM)]
            _log.warning(
                "MLflow is behind: %s. No result is lost, and the next run, tune or ui sends the rest.",
                said[-1] if said else f"see {self._log_path}",
            )

    def stop(self) -> None:
        if self._process is not None:
            with suppress(OSError), self._process:
                self._process.kill()

    def _spawn(self, priority: str) -> "subprocess.Popen[str]":
        self.stop()
        with self._log_path.open("w") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "echelab.platform.mirror.process", str(self._workspace.folder), priority],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=environment(),
                process_group=0,  # out of reach of Ctrl-C; it ends when its input closes
            )
        self._priority = priority
        return self._process


@contextmanager
def mirroring(workspace: Workspace) -> Iterator[Mirror]:
    """A normal exit waits for what has not been sent. After an error, that goes next time."""
    mirror = Mirror(workspace)
    try:
        yield mirror
        mirror.finish()
    finally:
        mirror.stop()


def catch_up(workspace: Workspace) -> None:
    with mirroring(workspace):
        pass


def _ask_to_finish(process: "subprocess.Popen[str]") -> None:
    with suppress(OSError):  # it has died, which its status will say
        print(FINISH, file=process.stdin, flush=True)


def _share_of_a_core(process: "subprocess.Popen[str]") -> float | None:
    """What it gets for a moment, or None once it has ended. One that waits for a server has all that it wants."""
    with suppress(psutil.Error):
        watched = psutil.Process(process.pid)
        before = sum(watched.cpu_times()[:2])
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GLANCE)
        wanting = watched.status() == psutil.STATUS_RUNNING
        return (sum(watched.cpu_times()[:2]) - before) / _GLANCE if wanting else 1.0
    process.wait()
    return None
