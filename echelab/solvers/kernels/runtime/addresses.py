"""Call compiled code by its address, so that a kernel can use code that was compiled after it."""

import ctypes
import pickle
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from echelab.solvers.kernels.runtime.builds import UNCOMPILED

_UNKNOWN = -1  # an exception that Numba does not describe
_uncompiled: dict[int, Callable[..., None]] = {}


class _Raised(ctypes.Structure):
    """The beginning of Numba's record of an exception."""

    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


def address_of(function: Any) -> int:
    """Of a kernel, or of a Numba function that is compiled for one signature. It returns nothing."""
    if UNCOMPILED:
        _uncompiled[id(function)] = function
        return id(function)
    (compiled,) = (function.dispatcher() if hasattr(function, "dispatcher") else function).overloads.values()
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def exception_in_words(raised: int) -> str:
    """Of what `call_at` has returned."""
    if raised == _UNKNOWN:
        return "an exception"
    record = _Raised.from_address(raised)
    kind, arguments, place = pickle.loads(ctypes.string_at(record.pickled, record.size))
    texts = (each for each in arguments or () if isinstance(each, str))
    return ": ".join([kind.__name__, *texts]) + (f" in line {place[2]}" if place else "")


def _call_uncompiled(address: int, problem: Any, work: Any) -> int:
    _uncompiled[address](problem, work)
    return 0


def _call_compiled(_: Any, address: Any, problem: Any, work: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, kinds, word = context.call_conv, signature.args[1:], arguments[0].type
        function = builder.inttoptr(arguments[0], convention.get_function_type(types.none, kinds).as_pointer())
        status, _ = convention.call_function(builder, function, types.none, kinds, arguments[1:])
        raised = builder.select(status.is_user_exc, builder.ptrtoint(status.excinfoptr, word), word(_UNKNOWN))
        return builder.select(status.is_error, raised, word(0))

    return types.int64(types.int64, problem, work), build


call_at: Callable[[int, Any, Any], int] = _call_uncompiled if UNCOMPILED else intrinsic(_call_compiled)
"""Call with two records. It returns 0, or else a handle on the exception that was raised."""
