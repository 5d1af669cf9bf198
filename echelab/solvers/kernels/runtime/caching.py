"""Keep compiled kernels on disk, for any number of processes."""

import atexit
import functools
import inspect
import logging
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from echelab._base.files import PACKAGE, cache_folder, source_digest
from echelab._base.locks import Held, locked
from echelab.solvers.kernels.runtime.builds import DEBUG

_KERNELS = Path(__file__).parents[1]
_log = logging.getLogger("echelab")
_read_only: list[Path] = []  # cache folders that a scratch copy stands in for
_unlocked: set[Path] = set()


@contextmanager
def cache_of(function: Callable[..., Any], patient: bool) -> Iterator[FunctionCache]:
    """Processes take turns at each kernel, so only the first compiles it. One that is not `patient` may get `Held`."""
    package = Path(inspect.getfile(function)).parent
    folder = _folder(_KERNELS if package.is_relative_to(_KERNELS) else package)
    with ExitStack() as turn:
        _take_turn(turn, folder / f"{function.__module__}.{function.__name__}.lock", patient)
        yield _Cache(function, folder)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # global, so put back at once
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = theirs
        self._cache_file._source_stamp = 0  # the folder's name covers the sources, and a copy changes their times

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba first imports its whole library of functions, which takes a second and serves only compiling."""
        try:
            return self._load_overload(signature, context)
        except Exception:  # a damaged file, which compiling replaces
            self.flush()
            return None


class Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not Announcer.said:
            Announcer.said = True
            if _read_only:
                _log.warning(
                    "%s is not writable, so every start compiles this solver. Set ECHELAB_CACHE to another folder.",
                    _read_only[0],
                )
            else:
                _log.info("Compiling the solver. This happens once, and takes up to a minute.")

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _folder(package: Path) -> Path:
    """Numba misses a change to a callee in another file, so the folder is named for all that a kernel can use."""
    sources = source_digest(dict.fromkeys([package, _KERNELS, PACKAGE / "model"]))
    build = "-debug" * DEBUG + "-checked" * bool(numba.config.BOUNDSCHECK)
    return _writable(cache_folder() / "kernels" / f"{sources}{build}")


def _writable(folder: Path) -> Path:
    """Numba reads only from a folder that it can write, so what a read-only one has is copied."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if all(os.access(each, os.W_OK) for each in (folder, *folder.iterdir())):
            return folder
    _read_only.append(folder.parent)
    scratch = Path(tempfile.mkdtemp(prefix="echelab-kernels-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    for file in folder.glob("*/*.nb?"):
        (scratch / file.parent.name).mkdir(exist_ok=True)
        with suppress(OSError):  # it is then compiled again
            shutil.copyfile(file, scratch / file.parent.name / file.name)
    return scratch


def _take_turn(turn: ExitStack, lock: Path, patient: bool) -> None:
    """The lock only spares work, so one that a kill has left behind is waited for once."""
    if lock.parent not in _unlocked:
        try:
            turn.enter_context(locked(lock, math.inf if patient else 0))
        except Held:
            if not patient:
                raise
            _unlocked.add(lock.parent)
