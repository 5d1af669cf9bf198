"""The kinds of number that an instance has."""

from typing import Annotated

from pydantic import BeforeValidator, Field

TOLERANCE = 1e-6


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


# The bound keeps every sum and square finite.
Real = Annotated[float, Field(ge=-1e15, le=1e15), BeforeValidator(_no_boolean)]
Amount = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0, le=1e15), BeforeValidator(_no_boolean)]
Count = Annotated[int, Field(ge=0, le=10**15), BeforeValidator(_no_boolean)]
