"""`@kernel`: compile a function for the types in its annotations, and cache it on disk.

Numba's own `njit` compiles a function again for each mix of literal, 32-bit and 64-bit arguments, and optimises it
again inside every one of its callers. Here a kernel has one signature, and only one that Python calls is optimised,
together with all that it uses. That makes compiling several times shorter.
"""

import atexit
import functools
import inspect
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import compiler, event, types
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import builtin_registry, make_concrete_template
from numba.extending import lower_builtin

from echelab._base.files import PACKAGE, cache_folder, source_digest
from echelab._base.locks import Held, locked
from echelab.solvers.kernels.record import numba_type

_log = logging.getLogger("echelab")
_read_only: list[Path] = []  # cache folders that a scratch copy stands in for
_unlocked: set[Path] = set()
_Function = TypeVar("_Function", bound=Callable[..., Any])

# An unsigned index spares the test for a negative one, which counts in the innermost loops.
index = np.uint32


def kernel(function: _Function) -> _Function:
    """Mark a function for compiling. That happens on its first use, or in `load`."""
    return cast(_Function, _Kernel(function, inline=False))


def inlined(function: _Function) -> _Function:
    """A kernel that always becomes part of its callers."""
    return cast(_Function, _Kernel(function, inline=True))


def load(kernels: Iterable[Callable[..., Any]]) -> None:
    """Make kernels ready for Python to call, and say so if that means compiling."""
    with event.install_listener("numba:compile", _Announcer()):
        for each in kernels:
            cast(_Kernel, each).entry  # noqa: B018


class _Kernel:
    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        functools.update_wrapper(self, function)
        declared = inspect.signature(function)
        arguments = [numba_type(parameter.annotation) for parameter in declared.parameters.values()]
        self.function, self.inline = function, inline
        self.signature = numba_type(declared.return_annotation)(*arguments)
        template = make_concrete_template(function.__name__, self, [self.signature])
        builtin_registry.register_global(self, types.Function(template))
        lower_builtin(self, *arguments)(self._call_from_kernel)

    def __call__(self, *arguments: Any) -> Any:
        return self.entry(*arguments)

    @functools.cached_property
    def entry(self) -> Any:
        """The machine code. Processes that share a cache take turns, so only the first one compiles."""
        folder = _cache(Path(inspect.getfile(self.function)).parent)
        # No fastmath: it assumes that there are no infinities, and makes results vary by CPU.
        # No NRT: a kernel that tries to allocate fails to compile.
        dispatcher = numba.njit(nogil=True, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)(self.function)
        with global_compiler_lock, ExitStack() as turn:
            _take_turn(turn, folder)
            dispatcher._cache = _Cache(self.function, folder)
            dispatcher.compile(self.signature)
        dispatcher.disable_compile()
        return dispatcher

    @functools.cached_property
    def _part(self) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", self.inline
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Unoptimised(target.codegen(), self.function.__name__)
        arguments, result = self.signature.args, self.signature.return_type
        return compiler.compile_extra(typing, target, self.function, arguments, result, flags, {}, library)

    def _call_from_kernel(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.add_linking_libs([self._part.library])
        return context.call_internal(builder, self._part.fndesc, signature, arguments)


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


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


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            if _read_only:
                _log.warning(
                    "%s is not writable, so every start compiles this solver. Set ECHELAB_CACHE to another folder.",
                    _read_only[0],
                )
            else:
                _log.info("Compiling the solver. This happens once, and takes about 15 seconds.")

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _cache(package: Path) -> Path:
    """Numba misses a change to a callee in another file, so the folder is named for all that a kernel can use."""
    sources = source_digest([package, Path(__file__).parent, PACKAGE / "model"])
    return _writable(cache_folder() / "kernels" / f"{sources}{'-checked' if numba.config.BOUNDSCHECK else ''}")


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


def _take_turn(turn: ExitStack, folder: Path) -> None:
    """The lock only spares work, so one that a kill has left behind is waited for once."""
    if folder not in _unlocked:
        try:
            turn.enter_context(locked(folder / "lock"))
        except Held:
            _unlocked.add(folder)
