"""The points of an experiment: every combination of the varied values, or a Sobol sample of them."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from echelab.inputs.changes import WHOLE_NUMBERS, Times, require_field

_AMOUNT = re.compile(r"(\d+(?:\.\d+)?)\s*([^\d\s:.,][^\d]*)")
_SEED = 1


@dataclass(frozen=True)
class Between:
    """All values from `low` to `high`, each as likely as any other."""

    low: float
    high: float
    unit: str | None
    is_multiple: bool
    is_whole: bool

    def at(self, share: float) -> Any:
        if self.is_whole:
            return math.floor(self.low + share * (self.high - self.low + 1))
        digits = 4 - math.floor(math.log10(self.high - self.low))
        number = round(self.low + share * (self.high - self.low), digits)
        return Times(number) if self.is_multiple else f"{number:.12g} {self.unit}" if self.unit else number


Values = tuple[Any, ...] | Between


class Design(NamedTuple):
    points: list[dict[str, Any]]
    """The changes that make each point. No two are the same."""
    draws: list[int]
    """Of a sample, as places among the points: matrix A, and for effects B and then A with each column from B."""


def amount_of(value: Any) -> tuple[float, str | None] | None:
    """The number and the unit of a varied value, as they are written. None if it is no amount."""
    if type(value) in (int, float):
        return value, None
    found = _AMOUNT.fullmatch(value.strip()) if isinstance(value, str) else None
    return (float(found[1]), found[2]) if found else None


def read_values(field: str, values: Any) -> Values:
    """What a field has under `vary`."""
    require_field(field)
    is_multiple = isinstance(values, dict) and list(values) == ["times"]
    values = values["times"] if is_multiple else values
    if isinstance(values, dict) and values.keys() == {"low", "high"}:
        return _between(field, values["low"], values["high"], is_multiple)
    if not isinstance(values, list | tuple) or not values:
        raise ValueError(f"{field} needs a list of values, {{times: [...]}}, or with 'sample' {{low: ..., high: ...}}")
    if len(set(map(repr, values))) < len(values):
        raise ValueError(f"{field} lists a value twice")
    if is_multiple and not all(type(factor) in (int, float) and 0 <= factor < 1e15 for factor in values):
        raise ValueError(f"{field}: 'times' needs numbers of 0 or more")
    return tuple(map(Times, values)) if is_multiple else tuple(values)


def _between(field: str, low: Any, high: Any, is_multiple: bool) -> Between:
    least, most = amount_of(low), amount_of(high)
    if least is None or most is None or least[1] != most[1] or (is_multiple and least[1]):
        raise ValueError(f"{field}: low and high should be numbers, with the same unit if they have one")
    if not 0 <= least[0] < most[0] < 1e15:
        raise ValueError(f"{field}: low should be 0 or more, and high above it")
    is_whole = not is_multiple and field.rpartition(".")[2] in WHOLE_NUMBERS
    if is_whole and (type(low), type(high)) != (int, int):
        raise ValueError(f"{field}: low and high should be whole numbers")
    return Between(least[0], most[0], least[1], is_multiple, is_whole)


def point_count(vary: Mapping[str, Values], sample: int | None, for_effects: bool) -> int:
    """At most, since a sample may draw a point twice."""
    if sample is None:
        return math.prod(len(values) for values in vary.values() if isinstance(values, tuple))
    return sample * (len(vary) + 2 if for_effects else 1)


def make_design(vary: Mapping[str, Values], sample: int | None, for_effects: bool) -> Design:
    """A larger sample contains a smaller one, and that for effects the plain one, so stored runs keep their use."""
    if sample is None:
        lists = [values for values in vary.values() if isinstance(values, tuple)]
        return Design([dict(zip(vary, values, strict=True)) for values in itertools.product(*lists)], [])
    from scipy.stats import qmc  # slow to import

    first, second = np.hsplit(qmc.Sobol(2 * len(vary), rng=_SEED).random(sample), 2)
    mixed = [np.where(np.arange(len(vary)) == column, second, first) for column in range(len(vary))]
    drawn = [
        {field: _value_at(values, share) for (field, values), share in zip(vary.items(), shares, strict=True)}
        for shares in np.vstack([first, second, *mixed] if for_effects else [first]).tolist()
    ]
    points = {repr(point): point for point in drawn}
    places = {text: place for place, text in enumerate(points)}
    return Design(list(points.values()), [places[repr(point)] for point in drawn])


def _value_at(values: Values, share: float) -> Any:
    return values.at(share) if isinstance(values, Between) else values[int(share * len(values))]
