"""Lanes: eight numbers of single precision that a processor works on at once.

LLVM vectorises only long loops by itself. Every operation here is exact by IEEE 754, so results are the same on any
processor, and the same as those of the plain Python beside it.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import builtin_registry, make_concrete_template
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

from echelab.solvers.kernels.runtime.arrays import SingleRows, numba_type
from echelab.solvers.kernels.runtime.indexing import address_of

WIDTH = 8
MOST_TAGS = 1024
_Function = TypeVar("_Function", bound=Callable[..., Any])
_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_SINGLES, _WORDS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(_WORD, WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


if TYPE_CHECKING:
    Lanes = NDArray[np.float32]
else:
    Lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _SINGLES)


def _register(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    template = make_concrete_template(function.__name__, function, [signature])
    builtin_registry.register_global(function, types.Function(template))
    lower_builtin(function, *signature.args)(lambda context, builder, _, values: emit(context, builder, *values))


def _compiled_as(emit: Callable[..., Any]) -> Callable[[_Function], _Function]:
    def register(function: _Function) -> _Function:
        *arguments, result = map(numba_type, function.__annotations__.values())
        _register(function, result(*arguments), emit)
        return function

    return register


for _operator, _name in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _register(
        _operator,
        cast(Any, Lanes)(Lanes, Lanes),
        lambda _, builder, one, other, name=_name: getattr(builder, name)(one, other),
    )


def _pointer(context: Any, builder: Any, table: Any, row: Any, first: Any) -> Any:
    if context.enable_boundscheck:
        address_of(context, builder, SingleRows, table, [row, builder.add(first, first.type(WIDTH - 1))])
    return builder.bitcast(address_of(context, builder, SingleRows, table, [row, first])[0], _SINGLES.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _WORDS(order))


def _spread(builder: Any, kind: Any, value: Any) -> Any:
    return _shuffled(builder, builder.insert_element(kind(ir.Undefined), value, _WORD(0)), [0] * WIDTH)


def _root(_: Any, builder: Any, lanes: Any) -> Any:
    kind = ir.FunctionType(_SINGLES, [_SINGLES])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f32"), [lanes])


def _lower(_: Any, builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _tagged(_: Any, builder: Any, lanes: Any, first: Any) -> Any:
    tags = builder.or_(_spread(builder, _WORDS, builder.trunc(first, _WORD)), _WORDS(list(range(WIDTH))))
    high = builder.and_(builder.bitcast(lanes, _WORDS), _WORDS([-MOST_TAGS] * WIDTH))
    return builder.bitcast(builder.or_(high, tags), _SINGLES)


def _lowest(context: Any, builder: Any, lanes: Any) -> Any:
    for step in (4, 2, 1):
        lanes = _lower(context, builder, lanes, _shuffled(builder, lanes, [lane ^ step for lane in range(WIDTH)]))
    return builder.extract_element(lanes, _WORD(0))


def _lowest_tag(context: Any, builder: Any, lanes: Any) -> Any:
    word = builder.bitcast(_lowest(context, builder, lanes), _WORD)
    return builder.zext(builder.and_(word, _WORD(MOST_TAGS - 1)), _LONG)


def _count_lower(_: Any, builder: Any, one: Any, other: Any) -> Any:
    return builder.ctpop(builder.zext(builder.bitcast(builder.fcmp_ordered("<", one, other), ir.IntType(WIDTH)), _LONG))


def _store(context: Any, builder: Any, table: Any, row: Any, first: Any, lanes: Any) -> None:
    builder.store(lanes, _pointer(context, builder, table, row, first), align=4)


@_compiled_as(lambda context, builder, *where: builder.load(_pointer(context, builder, *where), align=4))
def lanes_at(table: SingleRows, row: int, first: int) -> Lanes:
    return table[row, first : first + WIDTH].copy()


@_compiled_as(_store)
def put_lanes(table: SingleRows, row: int, first: int, lanes: Lanes) -> None:
    table[row, first : first + WIDTH] = lanes


@_compiled_as(lambda _, builder, value: _spread(builder, _SINGLES, builder.fptrunc(value, ir.FloatType())))
def spread(value: float) -> Lanes:
    return np.full(WIDTH, value, np.float32)


@_compiled_as(_root)
def root(lanes: Lanes) -> Lanes:
    return np.sqrt(lanes)


@_compiled_as(_lower)
def lower(one: Lanes, other: Lanes) -> Lanes:
    return np.where(one < other, one, other)


@_compiled_as(_tagged)
def tagged(lanes: Lanes, first: int) -> Lanes:
    """With their numbers, from a multiple of the width on, in their last bits. Four digits of each are left."""
    return (lanes.view(np.int32) & -MOST_TAGS | np.arange(first, first + WIDTH, dtype=np.int32)).view(np.float32)


@_compiled_as(_lowest_tag)
def lowest_tag(lanes: Lanes) -> int:
    return int(lanes.min().view(np.int32)) & (MOST_TAGS - 1)


@_compiled_as(lambda context, builder, lanes: builder.fpext(_lowest(context, builder, lanes), ir.DoubleType()))
def lowest(lanes: Lanes) -> float:
    return float(lanes.min())


@_compiled_as(_count_lower)
def count_lower(one: Lanes, other: Lanes) -> int:
    return int((one < other).sum())
