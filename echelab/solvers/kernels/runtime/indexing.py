"""The kernels' arrays: contiguous, and with no negative index.

Numba tests every index for its sign, and spends much of its time to compile on the general case. Here an element is
one address. The debug build refuses an index below 0, as it does one beyond the end.
"""

import functools
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model
from numba.np import arrayobj

_WORD = ir.IntType(64)
_DATA, _SHAPE = 4, 5  # places in Numba's structure for an array


class PlainArray(types.Array):  # type: ignore[misc]
    def copy(self, **changes: Any) -> Any:
        """Numba types a row or a slice with this."""
        other = super().copy(**changes)
        return PlainArray(other.dtype, other.ndim, "C", readonly=not other.mutable) if other.layout == "C" else other


register_model(PlainArray)(models.ArrayModel)


def make_array(context: Any, builder: Any, kind: PlainArray, data: Any, shape: list[Any]) -> Any:
    item, array = _WORD(kind.dtype.bitwidth // 8), context.get_constant_null(kind)
    strides = [item]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(size, strides[0]))
    parts = (
        functools.reduce(builder.mul, shape),
        item,
        data,
        *(cgutils.pack_array(builder, each) for each in (shape, strides)),
    )
    for place, part in enumerate(parts, _DATA - 2):
        array = builder.insert_value(array, part, place)
    return array


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, list[Any]]:
    """Of an element or a row, and the shape of what is there."""
    (kind, index_type, *_), (array, index, *_) = signature.args, arguments
    several = isinstance(index_type, types.BaseTuple)
    indices = zip(index_type, cgutils.unpack_tuple(builder, index), strict=True) if several else [(index_type, index)]
    places = [context.cast(builder, value, own, types.int64) for own, value in indices]
    return address_of(context, builder, kind, array, places)


def address_of(context: Any, builder: Any, kind: Any, array: Any, places: list[Any]) -> tuple[Any, list[Any]]:
    needed = range(0 if context.enable_boundscheck else 1, kind.ndim)
    shape, offset = {axis: builder.extract_value(array, (_SHAPE, axis)) for axis in needed}, places[0]
    for axis in range(1, kind.ndim):
        offset = builder.mul(offset, shape[axis])
        offset = builder.add(offset, places[axis]) if axis < len(places) else offset
    if context.enable_boundscheck:
        for axis, place in enumerate(places):
            cgutils.do_boundscheck(context, builder, place, shape[axis], axis)
    address = builder.gep(builder.extract_value(array, _DATA), [offset], inbounds=True)
    return address, [shape[axis] for axis in range(len(places), kind.ndim)]


def _is_whole(index_type: Any) -> bool:
    return all(
        isinstance(each, types.Integer)
        for each in (index_type if isinstance(index_type, types.BaseTuple) else [index_type])
    )


@lower_builtin(operator.getitem, PlainArray, types.Integer)  # type: ignore[untyped-decorator]
@lower_builtin(operator.getitem, PlainArray, types.BaseTuple)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if not _is_whole(signature.args[1]):
        return arrayobj.getitem_array_tuple(context, builder, signature, arguments)
    address, shape = _address(context, builder, signature, arguments)
    return make_array(context, builder, signature.return_type, address, shape) if shape else builder.load(address)


@lower_builtin(operator.setitem, PlainArray, types.Any, types.Any)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    kind, index_type, value_type = signature.args
    if not _is_whole(index_type) or len(getattr(index_type, "types", [index_type])) < kind.ndim:
        arrayobj.setitem_array(context, builder, signature, arguments)
    else:
        address, _ = _address(context, builder, signature, arguments)
        builder.store(context.cast(builder, arguments[2], value_type, kind.dtype), address)
