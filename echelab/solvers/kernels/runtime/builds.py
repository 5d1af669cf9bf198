"""The three ways to run a kernel: compiled, compiled with every check, or as plain Python."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numba
import numpy as np

DEBUG = os.environ.get("ECHELAB_DEBUG", "") not in ("", "0")
UNCOMPILED = bool(numba.config.DISABLE_JIT)

_MACHINE_TYPES: dict[object, Callable[[Any], Any]] = {int: np.int64, float: np.float64, bool: bool}


def to_compile(function: Callable[..., Any]) -> Callable[..., Any]:
    """Only the debug build keeps the `assert` statements."""
    code = _functions_in(inspect.getfile(function))[function.__name__]
    return FunctionType(code, function.__globals__)


def uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Its numbers wrap round and divide by zero as a machine's do, so that a seed gives the same solution."""
    casts = [_MACHINE_TYPES.get(each.annotation) for each in inspect.signature(function).parameters.values()]

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            result = function(*(cast(each) if cast else each for cast, each in zip(casts, arguments, strict=True)))
        return result.item() if isinstance(result, np.generic) else result

    return call


@functools.cache
def _functions_in(file: str) -> dict[str, CodeType]:
    module = compile(Path(file).read_bytes(), file, "exec", dont_inherit=True, optimize=0 if DEBUG else 1)
    return {code.co_name: code for code in module.co_consts if isinstance(code, CodeType)}
