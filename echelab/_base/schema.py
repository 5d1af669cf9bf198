"""Strict pydantic models, and validation errors in the user's words."""

import os
import reprlib
import typing
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic._internal._model_construction import ModelMetaclass
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from echelab._base.errors import InputError, suggest

_Model = TypeVar("_Model", bound=BaseModel)
_MOST_SHOWN = 5
ONE, MANY = "(one)", "(many)"
"""Tags for a field that takes a mapping or a list of them. No message shows them."""


class Strict(BaseModel):
    """Immutable data that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, use_attribute_docstrings=True
    )


class _Invalid(InputError, ValidationError):
    """Programs may catch either."""

    def __str__(self) -> str:
        return self.message

    message: str


class _Explaining(ModelMetaclass):
    def __call__(self, *arguments: Any, **data: Any) -> Any:
        with _explained(self, data):  # type: ignore[arg-type]
            return super().__call__(*arguments, **data)


class Public(Strict, metaclass=_Explaining):
    """A model that users build themselves, so bad data raises an `InputError`."""

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        with _explained(cls, obj):
            return super().model_validate(obj, **options)


@contextmanager
def _explained(model: type[BaseModel], data: object) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        invalid = _Invalid.from_exception_data(error.title, error.errors())  # type: ignore[arg-type]
        invalid.message = _message(model, data, error)
        raise invalid from None


def validate(model: type[_Model], data: object) -> _Model:
    """Build `model` from plain data, or raise an `InputError` that names each faulty place."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(_message(model, data, error)) from None


def _message(model: type[BaseModel], data: object, error: ValidationError) -> str:
    # A misspelt key explains the missing one, so it goes first.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    lines = [_describe(model, data, fault) for fault in faults[:_MOST_SHOWN]]
    return "; ".join(lines + [f"and {len(faults) - _MOST_SHOWN} more"] * (len(faults) > _MOST_SHOWN))


def _describe(model: type[BaseModel], data: object, fault: ErrorDetails) -> str:
    path = tuple(step for step in fault["loc"] if step not in (ONE, MANY))
    if fault["type"] == "extra_forbidden":
        cause = f"unknown key '{path[-1]}' ({suggest(str(path[-1]), _keys_at(model, path[:-1]))})"
        path = path[:-1]
    elif fault["type"] == "missing":
        cause, path = f"'{path[-1]}' is missing", path[:-1]
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "too_short" and fault["input"] in ([], ()):
        cause = "the list should not be empty"
    else:
        wanted = {"model_type": "should be a mapping of keys to values", "tuple_type": "should be a list"}
        cause = f"{wanted.get(fault['type'], fault['msg'].removeprefix('Input '))}, not {reprlib.repr(fault['input'])}"
    return f"{_place(data, path)}: {cause}" if path else cause


def _place(data: Any, path: Sequence[int | str]) -> str:
    """`customers[2] (Bakery).demand`: entries count from 1, and show their id where they have one."""
    place = ""
    for step in path:
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        if isinstance(step, int):
            place += f"[{step + 1}]" + (f" ({data['id']})" if isinstance(data, dict) and data.get("id") else "")
        else:
            place += f".{step}" if place else step
    return place


def _keys_at(model: type[BaseModel], path: Sequence[int | str]) -> list[str]:
    for step in path:
        if isinstance(step, str) and step in (fields := fields_of(model)):
            model = next(models_in(fields[step].annotation), model)
    return list(fields_of(model))


def fields_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """By the keys that users write."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if typing.get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from models_in(argument)


def require_type(name: str, value: object, wanted: type) -> None:
    """For an argument of the public API."""
    if not isinstance(value, wanted):
        is_path = isinstance(value, str | os.PathLike)
        advice = {
            "Instance": ": pass echelab.read(…)" * (is_path or isinstance(value, dict) or hasattr(value, "columns")),
            "Solution": ": pass echelab.read_solution(path)"
            if is_path
            else ": pass its .solution" * hasattr(value, "solution"),
        }
        noun = {"int": "whole number", "Integral": "whole number", "Mapping": "mapping"}.get(
            wanted.__name__, wanted.__name__
        )
        raise InputError(
            f"{name} should be {'an' if noun[0] in 'AEIOU' else 'a'} {noun}, and not {reprlib.repr(value):.60}"
            + advice.get(noun, "")
        )
