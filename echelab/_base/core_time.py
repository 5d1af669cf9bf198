"""The seconds in which a process and its descendants have had a core."""

import os
import resource
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

_SCAN_EVERY = 0.05  # seconds; finding the descendants means reading the list of all processes
_WANTING = (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP)


class Use(NamedTuple):
    seconds: float
    wants_core: bool
    """Whether one of the threads computes, or waits for a core or a disk."""


class CoreTime:
    """A clock for this process. It is cheap enough to read at every iteration."""

    def __init__(self) -> None:
        self._ended = self._living = self._scanned = self._last = 0.0

    def __call__(self) -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        ended = usage.ru_utime + usage.ru_stime
        if ended != self._ended or time.monotonic() - self._scanned > _SCAN_EVERY:
            self._living = _seconds(psutil.Process().children(recursive=True)) if _has_children() else 0.0
            self._ended, self._scanned = ended, time.monotonic()
        self._last = max(self._last, time.process_time() + ended + self._living)
        return self._last


def use_of(pid: int) -> Use | None:
    """Of another process on this machine. None if it is gone."""
    try:
        family = [process := psutil.Process(pid), *process.children(recursive=True)]
    except psutil.Error:
        return None
    return Use(_seconds(family), any(map(_wants_core, family)))


def _has_children() -> bool:
    try:
        if hasattr(os, "waitid"):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def _seconds(processes: list[psutil.Process]) -> float:
    """With those of their children that have ended."""
    seconds = 0.0
    for process in processes:
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def _wants_core(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        threads = [psutil.Process(thread.id) for thread in process.threads()] if psutil.LINUX else [process]
        return any(thread.status() in _WANTING for thread in threads)
    return True  # a thread has just ended, so it is at work
