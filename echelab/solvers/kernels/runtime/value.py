"""Values: a few named numbers that kernels build, pass and return in registers."""

import dataclasses
import inspect
from typing import Any, ClassVar, dataclass_transform

from numba import types
from numba.core.typing.templates import AttributeTemplate, builtin_registry, make_concrete_template
from numba.extending import (
    NativeValue,
    box,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from echelab.solvers.kernels.runtime.arrays import numba_type


class _ValueType(types.Type):  # type: ignore[misc]
    def __init__(self, cls: type) -> None:
        self.cls = cls
        self.fields = {name: numba_type(kind) for name, kind in inspect.get_annotations(cls).items()}
        super().__init__(f"{cls.__module__}.{cls.__name__}")


@dataclass_transform(frozen_default=True)
class Value:
    """Declare fields by annotation, and build one with all of them by position.

    Numba would give a NamedTuple a new type for each mix of literal, 32-bit and 64-bit numbers.
    """

    _numba_type_: ClassVar[_ValueType]

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True)(cls)
        kind = cls._numba_type_ = _ValueType(cls)
        template = make_concrete_template(cls.__name__, cls, [kind(*kind.fields.values())])
        builtin_registry.register_global(cls, types.Function(template))
        lower_builtin(cls, *kind.fields.values())(
            lambda context, builder, _, parts: _pack(context, builder, kind, parts)
        )


@register_model(_ValueType)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _ValueType) -> None:
        super().__init__(manager, kind, list(kind.fields.items()))


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _ValueType

    def generic_resolve(self, kind: _ValueType, name: str) -> Any:
        return kind.fields.get(name)


@lower_getattr_generic(_ValueType)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, kind: _ValueType, value: Any, name: str) -> Any:
    return builder.extract_value(value, list(kind.fields).index(name))


def _pack(context: Any, builder: Any, kind: _ValueType, parts: Any) -> Any:
    value = context.get_constant_undef(kind)
    for place, part in enumerate(parts):
        value = builder.insert_value(value, part, place)
    return value


@unbox(_ValueType)  # type: ignore[untyped-decorator]
def _unbox(kind: _ValueType, value: Any, bridge: Any) -> Any:
    parts = []
    for name, field in kind.fields.items():
        part = bridge.pyapi.object_getattr_string(value, name)
        parts.append(bridge.unbox(field, part).value)
        bridge.pyapi.decref(part)
    return NativeValue(_pack(bridge.context, bridge.builder, kind, parts), is_error=bridge.pyapi.c_api_error())


@box(_ValueType)  # type: ignore[untyped-decorator]
def _box(kind: _ValueType, value: Any, bridge: Any) -> Any:
    cls = bridge.pyapi.unserialize(bridge.pyapi.serialize_object(kind.cls))
    fields = enumerate(kind.fields.values())
    parts = [bridge.box(field, bridge.builder.extract_value(value, place)) for place, field in fields]
    boxed = bridge.pyapi.call_function_objargs(cls, parts)
    for each in (cls, *parts):
        bridge.pyapi.decref(each)
    return boxed
