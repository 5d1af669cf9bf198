"""Teach Numba where the fields of a record lie."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from echelab.solvers.kernels.runtime.indexing import make_array

_SLOT = ir.IntType(64)


class RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any], bases: tuple[str, ...], constant: bool) -> None:
        self.bases, self.constant = bases, constant
        self.layout = {}  # field: (first slot, type). An array takes a slot for its data and one for each axis.
        self.slots = 0
        for field, kind in fields.items():
            self.layout[field] = (self.slots, kind)
            self.slots += 1 + getattr(kind, "ndim", 0)
        super().__init__(name)

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other.name in self.bases else None

    def may_set(self, name: str) -> bool:
        """Whether a kernel may. What it may not set is the same throughout a call, which the optimiser is told."""
        return not self.constant and self.layout[name][1] in (types.int64, types.float64, types.boolean)


class RecordList(types.Type):  # type: ignore[misc]
    """Points to a count, and as many addresses."""

    def __init__(self, item: RecordType) -> None:
        self.item = item
        super().__init__(f"list of {item.name}")


register_model(RecordType)(models.OpaqueModel)
register_model(RecordList)(models.OpaqueModel)


@unbox(RecordType)  # type: ignore[untyped-decorator]
def _unbox(kind: Any, record: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(record, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


@lower_cast(RecordType, RecordType)  # type: ignore[untyped-decorator]
def _as_base(context: Any, builder: Any, own: RecordType, base: RecordType, record: Any) -> Any:
    return record


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        return record.layout[name][1] if name in record.layout else None


def _slot_pointer(builder: Any, block: Any, slot: Any, pointee: Any) -> Any:
    slots = builder.bitcast(block, _SLOT.as_pointer())
    return builder.bitcast(builder.gep(slots, [slot], inbounds=True), pointee.as_pointer())


def _read_slot(builder: Any, block: Any, slot: Any, pointee: Any, invariant: bool) -> Any:
    value = builder.load(_slot_pointer(builder, block, slot, pointee))
    if invariant:
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(RecordType)  # type: ignore[untyped-decorator]
def _load(context: Any, builder: Any, record_type: RecordType, record: Any, name: str) -> Any:
    slot, kind = record_type.layout[name]

    def load(offset: int, pointee: Any) -> Any:
        return _read_slot(builder, record, _SLOT(slot + offset), pointee, not record_type.may_set(name))

    if kind is types.boolean:
        return builder.icmp_signed("!=", load(0, _SLOT), _SLOT(0))
    if not isinstance(kind, types.Array):
        return load(0, context.get_value_type(kind))
    data, shape = (
        load(0, context.get_value_type(kind.dtype).as_pointer()),
        [load(1 + axis, _SLOT) for axis in range(kind.ndim)],
    )
    return make_array(context, builder, kind, data, shape)


@lower_setattr_generic(RecordType)  # type: ignore[untyped-decorator]
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    slot, kind = signature.args[0].layout[name]
    if not signature.args[0].may_set(name):
        raise TypeError(f"a kernel cannot set the field '{name}' of {signature.args[0]}")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    if kind is types.boolean:
        value = builder.zext(value, _SLOT)
    builder.store(value, _slot_pointer(builder, arguments[0], _SLOT(slot), value.type))


@infer_global(operator.getitem)
class _ItemType(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        records, place = arguments
        if isinstance(records, RecordList) and isinstance(place, types.Integer):
            return records.item(records, types.int64)
        return None


@infer_global(len)
class _CountType(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], RecordList) else None


@lower_builtin(operator.getitem, RecordList, types.int64)  # type: ignore[untyped-decorator]
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    records, place = arguments
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, place, _count(context, builder, signature, arguments), 0)
    return _read_slot(builder, records, builder.add(place, _SLOT(1)), records.type, True)


@lower_builtin(len, RecordList)  # type: ignore[untyped-decorator]
def _count(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _read_slot(builder, arguments[0], _SLOT(0), _SLOT, True)
