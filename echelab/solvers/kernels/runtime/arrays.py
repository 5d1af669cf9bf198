"""The array types that kernels and records declare, and the Numba type behind any annotation."""

import math
import mmap
from contextlib import suppress
from typing import TYPE_CHECKING, Any, get_args, get_origin

import numpy as np
from numba import types
from numpy.typing import NDArray

from echelab.solvers.kernels.runtime.indexing import PlainArray

if TYPE_CHECKING:
    Ints = NDArray[np.int32]
    IntRows = NDArray[np.int32]
    Longs = NDArray[np.int64]
    LongRows = NDArray[np.int64]
    Reals = NDArray[np.float64]
    RealRows = NDArray[np.float64]
    RealCube = NDArray[np.float64]
    SingleRows = NDArray[np.float32]
else:
    Ints, IntRows = (PlainArray(types.int32, axes, "C") for axes in (1, 2))
    Longs, LongRows = (PlainArray(types.int64, axes, "C") for axes in (1, 2))
    Reals, RealRows, RealCube = (PlainArray(types.float64, axes, "C") for axes in (1, 2, 3))
    SingleRows = PlainArray(types.float32, 2, "C")

_LARGE, _LONG_ROW = 2**22, 2**13  # bytes
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}


def ints(*shape: int, fill: int = 0) -> NDArray[np.int32]:
    return np.full(shape, fill, np.int32) if fill else np.zeros(shape, np.int32)


def longs(*shape: int) -> NDArray[np.int64]:
    return np.zeros(shape, np.int64)


def reals(*shape: int, fill: float = 0.0) -> NDArray[np.float64]:
    return np.full(shape, fill) if fill else np.zeros(shape)


def ragged(dtype: type[np.generic], rows: int, *shape: int) -> NDArray[Any]:
    """Zeros, of whose rows only the beginnings are used. NumPy would ask for huge pages, which take the rest too."""
    row = np.dtype(dtype).itemsize * math.prod(shape)
    if row < _LONG_ROW or rows * row < _LARGE or not hasattr(mmap, "MADV_NOHUGEPAGE"):
        return np.zeros((rows, *shape), dtype)
    memory = mmap.mmap(-1, rows * row, mmap.MAP_PRIVATE)
    with suppress(OSError):  # of a system that has none
        memory.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(memory, dtype).reshape(rows, *shape)


def numba_type(annotation: Any) -> Any:
    if isinstance(annotation, types.Type):
        return annotation
    if get_origin(annotation) is tuple:
        return types.Tuple([numba_type(part) for part in get_args(annotation)])
    return _SCALARS.get(annotation) or annotation._numba_type_
