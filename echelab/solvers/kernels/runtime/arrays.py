"""The array types that kernels and records declare, and the Numba type behind any annotation."""

from typing import TYPE_CHECKING, Any, get_args, get_origin

import numpy as np
from numba import types
from numpy.typing import NDArray

from echelab.solvers.kernels.runtime.indexing import PlainArray

if TYPE_CHECKING:
    Ints = NDArray[np.int32]
    IntRows = NDArray[np.int32]
    Longs = NDArray[np.int64]
    Reals = NDArray[np.float64]
    RealRows = NDArray[np.float64]
    RealCube = NDArray[np.float64]
    SingleRows = NDArray[np.float32]
else:
    Ints, IntRows = (PlainArray(types.int32, axes, "C") for axes in (1, 2))
    Longs = PlainArray(types.int64, 1, "C")
    Reals, RealRows, RealCube = (PlainArray(types.float64, axes, "C") for axes in (1, 2, 3))
    SingleRows = PlainArray(types.float32, 2, "C")

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}


def ints(*shape: int, fill: int = 0) -> NDArray[np.int32]:
    return np.full(shape, fill, np.int32) if fill else np.zeros(shape, np.int32)


def reals(*shape: int, fill: float = 0.0) -> NDArray[np.float64]:
    return np.full(shape, fill) if fill else np.zeros(shape)


def numba_type(annotation: Any) -> Any:
    if isinstance(annotation, types.Type):
        return annotation
    if get_origin(annotation) is tuple:
        return types.Tuple([numba_type(part) for part in get_args(annotation)])
    return _SCALARS.get(annotation) or annotation._numba_type_
