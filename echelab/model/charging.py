"""How fast a battery charges at a station."""

import itertools
import math
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from echelab._base.errors import number
from echelab._base.schema import MANY, ONE
from echelab.model.quantities import Positive

Steps = tuple[tuple[float, float], ...]


def _paired(steps: Any) -> Any:
    for step in steps:
        if not isinstance(step, list | tuple) or len(step) != 2:
            raise ValueError(f"each step is a pair [share, power], as in [[0.8, 2], [1, 0.5]], and not {step!r:.40}")
    return steps


def _rising(steps: Steps) -> Steps:
    for (before, _), (share, _) in itertools.pairwise(((0.0, 0.0), *steps)):
        if share > 1:
            raise ValueError(f"a share of the battery is at most 1, and not {number(share)}: write 80% as 0.8")
        if share <= before:
            raise ValueError(f"the shares should rise, but {number(share)} follows {number(before)}")
    return steps


_Steps = Annotated[
    tuple[tuple[Positive, Positive], ...], Field(min_length=1), BeforeValidator(_paired), AfterValidator(_rising)
]
Power = Annotated[
    Annotated[Positive, Tag(ONE)] | Annotated[_Steps, Tag(MANY)],
    Discriminator(lambda value: MANY if isinstance(value, list | tuple) else ONE),
]


def steps_of(power: float | Steps | None) -> Steps:
    """The last one ends at a full battery."""
    if not isinstance(power, tuple):
        return ((1.0, math.inf if power is None else power),)
    return (*power[:-1], (1.0, power[-1][1]))


def power_at(power: float | Steps | None, share: float) -> float:
    """Just below this share of the battery."""
    return next(rate for until, rate in steps_of(power) if until >= min(share, 1.0))
