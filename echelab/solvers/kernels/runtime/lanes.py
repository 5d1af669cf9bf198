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

from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, SingleRows, numba_type
from echelab.solvers.kernels.runtime.indexing import address_of

WIDTH = 8
MOST_TAGS = 1024
_Function = TypeVar("_Function", bound=Callable[..., Any])
_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_SINGLES, _DOUBLES, _WORDS = (ir.VectorType(each, WIDTH) for each in (ir.FloatType(), ir.DoubleType(), _WORD))


class _LanesType(types.Type):  # type: ignore[misc]
    pass


if TYPE_CHECKING:
    Lanes = NDArray[np.float32]
    _FixedReals = RealRows
    _FixedSingles = SingleRows
else:
    Lanes = _LanesType("Lanes")
    _FixedReals, _FixedSingles = RealRows.copy(readonly=True), SingleRows.copy(readonly=True)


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


def _pointer(context: Any, builder: Any, table: Any, row: Any, first: Any, vector: Any = _SINGLES) -> Any:
    if context.enable_boundscheck:
        address_of(context, builder, SingleRows, table, [row, builder.add(first, first.type(WIDTH - 1))])
    return builder.bitcast(address_of(context, builder, SingleRows, table, [row, first])[0], vector.as_pointer())


def _doubles(context: Any, builder: Any, table: Any, row: Any, first: Any) -> Any:
    return builder.load(_pointer(context, builder, table, row, first, _DOUBLES), align=8)


def _copy(context: Any, builder: Any, source: Any, target: Any, row: Any, first: Any) -> None:
    doubles = _doubles(context, builder, source, row, first)
    builder.store(doubles, _pointer(context, builder, target, row, first, _DOUBLES), align=8)


def _gather(context: Any, builder: Any, vector: Any, table: Any, nodes: Any, first: Any, cell_of: Any) -> Any:
    """One load for each lane, which is no slower than a processor's own instruction for it."""
    lanes = vector(ir.Undefined)
    for lane in range(WIDTH):
        node = builder.load(address_of(context, builder, Ints, nodes, [builder.add(first, _LONG(lane))])[0])
        value = builder.load(address_of(context, builder, SingleRows, table, cell_of(builder.zext(node, _LONG)))[0])
        lanes = builder.insert_element(lanes, value, _WORD(lane))
    return lanes


def _along_row(context: Any, builder: Any, table: Any, row: Any, nodes: Any, first: Any) -> Any:
    return builder.fptrunc(_gather(context, builder, _DOUBLES, table, nodes, first, lambda node: [row, node]), _SINGLES)


def _down_column(context: Any, builder: Any, table: Any, column: Any, nodes: Any, first: Any) -> Any:
    return _gather(context, builder, _SINGLES, table, nodes, first, lambda node: [node, column])


def _only_first(_: Any, builder: Any, lanes: Any, count: Any, other: Any) -> Any:
    counts = _spread(builder, _WORDS, builder.trunc(count, _WORD))
    return builder.select(builder.icmp_signed("<", _WORDS(list(range(WIDTH))), counts), lanes, other)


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


@_compiled_as(lambda context, builder, *where: builder.fptrunc(_doubles(context, builder, *where), _SINGLES))
def singles_at(table: RealRows, row: int, first: int) -> Lanes:
    return table[row, first : first + WIDTH].astype(np.float32)


@_compiled_as(_copy)
def copy_doubles(source: RealRows, target: RealRows, row: int, first: int) -> None:
    target[row, first : first + WIDTH] = source[row, first : first + WIDTH]


@_compiled_as(_along_row)
def along_row(table: _FixedReals, row: int, nodes: Ints, first: int) -> Lanes:
    """A row's cells in the columns of the nodes from `first` on."""
    return table[row, nodes[first : first + WIDTH]].astype(np.float32)


@_compiled_as(_down_column)
def down_column(table: _FixedSingles, column: int, nodes: Ints, first: int) -> Lanes:
    """A column's cells in the rows of the nodes from `first` on."""
    return table[nodes[first : first + WIDTH], column]


@_compiled_as(lambda _, builder, lanes: _shuffled(builder, lanes, [*range(1, WIDTH), 0]))
def rotated(lanes: Lanes) -> Lanes:
    """Each lane takes the number of the next."""
    return np.roll(lanes, -1)


@_compiled_as(_only_first)
def only_first(lanes: Lanes, count: int, other: Lanes) -> Lanes:
    """The first `count` lanes, and the rest of `other`."""
    return np.where(np.arange(WIDTH) < count, lanes, other)


@_compiled_as(lambda _, builder, value: _spread(builder, _SINGLES, builder.fptrunc(value, ir.FloatType())))
def spread(value: float) -> Lanes:
    return np.full(WIDTH, value, np.float32)


@_compiled_as(_root)
def root(lanes: Lanes) -> Lanes:
    return np.sqrt(lanes)


@_compiled_as(_lower)
def lower(one: Lanes, other: Lanes) -> Lanes:
    return np.where(one < other, one, other)


@_compiled_as(lambda _, builder, one, other: builder.select(builder.fcmp_ordered(">", one, other), one, other))
def higher(one: Lanes, other: Lanes) -> Lanes:
    return np.where(one > other, one, other)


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
