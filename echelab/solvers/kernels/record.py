"""Records: named groups of scalars and arrays that kernels receive as one bare pointer.

Numba counts references to every array in a NamedTuple or a structref, on each call or each access. A record is a
block of 8-byte slots that Python owns, so kernels need no reference counting and no allocator. Their signatures stay
one word per argument, which also keeps compiling short.
"""

import inspect
from typing import TYPE_CHECKING, Any, ClassVar, dataclass_transform, get_args, get_origin

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

if TYPE_CHECKING:
    Ints = NDArray[np.int32]
    IntRows = NDArray[np.int32]
    Longs = NDArray[np.int64]
    Reals = NDArray[np.float64]
    RealRows = NDArray[np.float64]
else:
    Ints, IntRows = types.int32[::1], types.int32[:, ::1]
    Longs = types.int64[::1]
    Reals, RealRows = types.float64[::1], types.float64[:, ::1]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}
_SLOT = ir.IntType(64)


def ints(*shape: int, fill: int = 0) -> NDArray[np.int32]:
    return np.full(shape, fill, np.int32) if fill else np.zeros(shape, np.int32)


def reals(*shape: int, fill: float = 0.0) -> NDArray[np.float64]:
    return np.full(shape, fill) if fill else np.zeros(shape)


def numba_type(annotation: Any) -> Any:
    """The Numba type that an annotation of a field or an argument stands for."""
    if isinstance(annotation, types.Type):
        return annotation
    if get_origin(annotation) is tuple:
        return types.Tuple([numba_type(part) for part in get_args(annotation)])
    return _SCALARS.get(annotation) or annotation._numba_type_


class _RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any], bases: tuple[str, ...]) -> None:
        self.bases = bases
        self.layout = {}  # field: (first slot, type). An array takes a slot for its data and one for each axis.
        self.slots = 0
        for field, kind in fields.items():
            self.layout[field] = (self.slots, kind)
            self.slots += 1 + getattr(kind, "ndim", 0)
        super().__init__(name)

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other.name in self.bases else None


@dataclass_transform(kw_only_default=True, eq_default=False)
class Record:
    """Declare fields by annotation. Python and kernels read and write the same memory.

    A subclass adds its fields at the end, so a kernel for the base class takes it too.
    """

    _numba_type_: ClassVar[_RecordType]

    _defaults: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        base = getattr(cls, "_numba_type_", None)
        inherited = {name: kind for name, (_, kind) in base.layout.items()} if base else {}
        fields = {name: numba_type(kind) for name, kind in inspect.get_annotations(cls).items()}
        bases = (*base.bases, base.name) if base else ()
        cls._numba_type_ = _RecordType(f"{cls.__module__}.{cls.__name__}", inherited | fields, bases)
        cls._defaults = cls._defaults | {name: vars(cls)[name] for name in fields if name in vars(cls)}
        for name in fields:
            setattr(cls, name, _field(name, *cls._numba_type_.layout[name]))

    def __init__(self, **values: Any) -> None:
        self._slots = np.zeros(self._numba_type_.slots, np.int64)
        self._reals = self._slots.view(np.float64)
        self._address = self._slots.ctypes.data
        self._owned: dict[str, Any] = {}  # keeps alive what the slots point to
        values = self._defaults | values
        if odd := set(values) ^ set(self._numba_type_.layout):
            raise TypeError(f"{type(self).__name__}: missing or unknown fields {sorted(odd)}")
        for name, value in values.items():
            setattr(self, name, value)


def _field(name: str, slot: int, kind: Any) -> property:
    def read(record: Record) -> Any:
        if kind is types.float64:
            return record._reals.item(slot)
        if kind is types.int64:
            return record._slots.item(slot)
        return bool(record._slots[slot]) if kind is types.boolean else record._owned[name]

    def write(record: Record, value: Any) -> None:
        if isinstance(kind, types.Array):
            array = record._owned[name] = np.ascontiguousarray(value, dtype=str(kind.dtype))
            record._slots[slot : slot + 1 + kind.ndim] = (array.ctypes.data, *array.shape)
        elif isinstance(kind, _RecordType):
            record._owned[name], record._slots[slot] = value, value._address
        else:
            (record._reals if kind is types.float64 else record._slots)[slot] = value

    return property(read, write)


register_model(_RecordType)(models.OpaqueModel)


@unbox(_RecordType)  # type: ignore[untyped-decorator]
def _unbox(kind: Any, record: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(record, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


@lower_cast(_RecordType, _RecordType)  # type: ignore[untyped-decorator]
def _as_base(context: Any, builder: Any, own: _RecordType, base: _RecordType, record: Any) -> Any:
    return record


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _RecordType

    def generic_resolve(self, record: _RecordType, name: str) -> Any:
        return record.layout[name][1] if name in record.layout else None


def _slot_pointer(builder: Any, record: Any, slot: int, pointee: Any) -> Any:
    slots = builder.bitcast(record, _SLOT.as_pointer())
    return builder.bitcast(builder.gep(slots, [_SLOT(slot)], inbounds=True), pointee.as_pointer())


@lower_getattr_generic(_RecordType)  # type: ignore[untyped-decorator]
def _load(context: Any, builder: Any, record_type: _RecordType, record: Any, name: str) -> Any:
    slot, kind = record_type.layout[name]

    def load(offset: int, pointee: Any) -> Any:
        return builder.load(_slot_pointer(builder, record, slot + offset, pointee))

    if kind is types.boolean:
        return builder.icmp_signed("!=", load(0, _SLOT), _SLOT(0))
    if not isinstance(kind, types.Array):
        return load(0, context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    item = _SLOT(kind.dtype.bitwidth // 8)
    shape = [load(1 + axis, _SLOT) for axis in range(kind.ndim)]
    strides = [item] if kind.ndim == 1 else [builder.mul(shape[1], item), item]
    populate_array(
        array,
        data=load(0, array.data.type),
        shape=cgutils.pack_array(builder, shape),
        strides=cgutils.pack_array(builder, strides),
        itemsize=item,
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(_RecordType)  # type: ignore[untyped-decorator]
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    slot, kind = signature.args[0].layout[name]
    if isinstance(kind, types.Array | _RecordType):
        raise TypeError(f"a kernel cannot rebind the field '{name}'")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    if kind is types.boolean:
        value = builder.zext(value, _SLOT)
    builder.store(value, _slot_pointer(builder, arguments[0], slot, value.type))
