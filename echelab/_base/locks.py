"""Locks between processes, also on the cluster file systems that have no `flock`."""

import errno
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from echelab._base.errors import InputError

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_MARKER_PATIENCE = 60.0  # seconds


class Held(InputError):
    """Another process has the lock."""


@contextmanager
def locked(path: Path, patience: float = math.inf) -> Iterator[None]:
    """The system frees a real lock however its process ends. A marker file can outlive a kill on another host."""
    lock: BaseFileLock = FileLock(path, fallback_to_soft=False)
    began = time.monotonic()
    try:
        lock.acquire(patience)
    except Timeout:
        raise Held(f"{path.parent}: in use by another echelab. Wait for it") from None
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise InputError(f"{path.parent}: cannot be written: {error.strerror}") from None
        lock = _marker(path.with_suffix(".marker"), min(patience, _MARKER_PATIENCE) - (time.monotonic() - began))
    try:
        yield
    finally:
        lock.release()


def _marker(path: Path, patience: float) -> SoftFileLock:
    lock = SoftFileLock(path)
    try:
        lock.acquire(max(0.0, patience))
    except Timeout:
        raise Held(
            f"{path.parent}: in use by another echelab, or by one that was killed, since this file system has no "
            f"locks. If none is running on any machine, delete {path}"
        ) from None
    return lock
