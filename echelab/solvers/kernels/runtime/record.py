"""Records: named groups of scalars, arrays and other records that kernels receive as one bare pointer.

Numba counts references to every array in a NamedTuple or a structref, on each call or each access. A record is a
block of 8-byte slots that Python owns, so kernels need no reference counting and no allocator. Their signatures stay
one word per argument, which also keeps compiling short.
"""

import inspect
from typing import Any, ClassVar, dataclass_transform, get_args, get_origin

import numpy as np
from numba import types

from echelab.solvers.kernels.runtime.arrays import numba_type
from echelab.solvers.kernels.runtime.layout import RecordList, RecordType


@dataclass_transform(kw_only_default=True, eq_default=False)
class Record:
    """Declare fields by annotation. Python and kernels read and write the same memory.

    A subclass adds its fields at the end, so a kernel for the base class takes it too. A field may be a `list` of
    records, which a kernel can index.
    """

    _numba_type_: ClassVar[RecordType]
    _defaults: ClassVar[dict[str, Any]] = {}
    _constant: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        base = getattr(cls, "_numba_type_", None)
        inherited = {name: kind for name, (_, kind) in base.layout.items()} if base else {}
        declared = inspect.get_annotations(cls).items()
        fields = {name: _field_type(annotation, cls._constant) for name, annotation in declared}
        bases = (*base.bases, base.name) if base else ()
        cls._numba_type_ = RecordType(f"{cls.__module__}.{cls.__name__}", inherited | fields, bases, cls._constant)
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
        self._slots.flags.writeable = self._reals.flags.writeable = not self._constant


class Constant(Record):
    """A record that threads can share. A write to it or its arrays fails: in a kernel, when that is compiled."""

    _constant = True


def _field_type(annotation: Any, constant: bool) -> Any:
    if get_origin(annotation) is list:
        return RecordList(numba_type(get_args(annotation)[0]))
    kind = numba_type(annotation)
    return kind.copy(readonly=True) if constant and isinstance(kind, types.Array) else kind


def _field(name: str, slot: int, kind: Any) -> property:
    """Python reads and writes scalars between any two slices of a search, so each kind has its own short way."""
    if kind is types.float64:
        return property(lambda record: record._reals.item(slot), lambda record, to: record._reals.__setitem__(slot, to))
    if kind is types.int64 or kind is types.boolean:
        cast = int if kind is types.int64 else bool
        return property(
            lambda record: cast(record._slots.item(slot)), lambda record, to: record._slots.__setitem__(slot, to)
        )
    dtype = np.dtype(str(kind.dtype)) if isinstance(kind, types.Array) else None

    def write(record: Record, value: Any) -> None:
        if dtype is not None:
            value = np.require(value, dtype, ["C", "W"] if kind.mutable else ["C"]).view()
            value.flags.writeable = kind.mutable
            record._slots[slot : slot + 1 + kind.ndim] = (value.ctypes.data, *value.shape)
        elif isinstance(kind, RecordType):
            record._slots[slot] = value._address
        else:
            value, addresses = tuple(value), np.array([len(value), *(each._address for each in value)], np.int64)
            record._slots[slot], record._owned[f"{name} addresses"] = addresses.ctypes.data, addresses
        record._owned[name] = value

    return property(lambda record: record._owned[name], write)
