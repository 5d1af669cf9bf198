"""The search space: what a solver declares, as a spec narrows it."""

import enum
import logging
import math
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from echelab._base.errors import InputError, located, suggest
from echelab._base.schema import Strict, validate
from echelab.solvers.interface import Params, declared
from echelab.solvers.registry import Configured

Space = dict[str, BaseDistribution]
_log = logging.getLogger("echelab")


class _Range(Strict):
    low: float
    high: float
    log: bool | None = None


def search_space(
    solver: Configured, narrowing: Mapping[str, Any], only: Sequence[str] | None
) -> tuple[Configured, Space]:
    """The solver with the values that the spec fixes, and the distributions of the rest. A weight is `field.name`."""
    params = solver.params_class
    space, names = dict(_declared(params)), list(flattened(solver.params))
    for name in [*narrowing, *(only or [])]:
        if name not in names and name not in solver.params:
            raise InputError(f"'{solver.name}' has no parameter '{name}' ({suggest(name, names)})")
    if only:
        space = {name: each for name, each in space.items() if {name, name.partition(".")[0]} & set(only)}
    for name, given in narrowing.items():
        with located(f"space.{name}"):
            if (distribution := _narrowed(params, name, given, space.pop(name, None))) is None:
                solver = with_values(solver, {name: given})
                space = {other: each for other, each in space.items() if other.partition(".")[0] != name}
                continue
            space[name] = distribution
            for value in getattr(distribution, "choices", None) or (distribution.low, distribution.high):  # type: ignore[attr-defined]
                with_values(solver, {name: value})
    tuned = {part for name in space for part in (name, name.partition(".")[0])} | set(narrowing)
    if space and (idle := [name for name in only or [] if name not in tuned]):
        _log.warning("Not tuned, for want of a range: %s. Give one under 'space'.", ", ".join(idle))
    if not space:
        raise InputError(f"there is nothing to tune: '{solver.name}' has no free parameter with a range")
    return solver, dict(sorted(space.items()))


def flattened(params: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in params.items():
        flat |= {f"{name}.{key}": each for key, each in value.items()} if isinstance(value, dict) else {name: value}
    return flat


def with_values(solver: Configured, values: Mapping[str, Any]) -> Configured:
    changes: dict[str, Any] = {}
    for name, value in values.items():
        field, _, key = (name, "", "") if name in solver.params else name.partition(".")
        changes[field] = changes.get(field, solver.params[field]) | {key: value} if key else value
    return solver.with_params(changes)


def contains(distribution: BaseDistribution, value: Any) -> bool:
    if isinstance(distribution, CategoricalDistribution):
        return value in distribution.choices
    return value is not None and distribution.low <= value <= distribution.high  # type: ignore[attr-defined]


def to_share(distribution: Any, value: float) -> float:
    """How far along its range a number lies, from 0 to 1, on the range's own scale."""
    low, high, value = (
        math.log(max(each, distribution.low)) if distribution.log else each
        for each in (distribution.low, distribution.high, value)
    )
    return min(1.0, max(0.0, (value - low) / (high - low))) if high > low else 0.0


def from_share(distribution: Any, share: float) -> float:
    low, high = distribution.low, distribution.high
    value = min(high, max(low, low * (high / low) ** share if distribution.log else low + share * (high - low)))
    return round(value) if isinstance(distribution, IntDistribution) else value


def _declared(params: type[Params]) -> Iterator[tuple[str, BaseDistribution]]:
    """Switches are for ablation, and are tuned only if a spec lists their values."""
    for name, field in params.model_fields.items():
        notes, kinds = declared(params, name), _kinds(field.annotation)
        limits = {key: getattr(rule, key) for rule in field.metadata for key in ("ge", "le") if hasattr(rule, key)}
        if notes.get("weights"):
            yield from ((f"{name}.{key}", FloatDistribution(*notes["tune"])) for key in field.default)
        elif "tune" in notes:
            yield name, _numeric(kinds, notes["tune"][0], notes["tune"][1], notes["log"])
        elif len(limits) == 2:
            yield name, _numeric(kinds, limits["ge"], limits["le"], False)
        elif (choices := _choices(field.annotation)) and not notes.get("switch"):
            yield name, CategoricalDistribution(choices)


def _narrowed(params: type[Params], name: str, given: Any, usual: BaseDistribution | None) -> BaseDistribution | None:
    """None for a fixed value."""
    kinds = _kinds(params.model_fields[name].annotation) if name in params.model_fields else {float}
    if isinstance(given, dict) and list(given) == ["choices"]:
        given, kinds = given["choices"], set()
    if isinstance(given, list | tuple) and len(given) == 2 and kinds & {int, float}:
        given = {"low": given[0], "high": given[1]}
    if isinstance(given, dict) and "low" in given:
        bounds = validate(_Range, given)
        log = getattr(usual, "log", False) and bounds.low > 0 if bounds.log is None else bounds.log
        if bounds.low > bounds.high or (log and bounds.low <= 0):
            raise InputError("a range goes from low to high, and above 0 on a log scale")
        return _numeric(kinds, bounds.low, bounds.high, log)
    if isinstance(given, list | tuple) and not given:
        raise InputError("give a value, [low, high], or a list of choices")
    return CategoricalDistribution(given) if isinstance(given, list | tuple) else None


def _numeric(kinds: set[Any], low: float, high: float, log: bool) -> BaseDistribution:
    return FloatDistribution(low, high, log) if float in kinds else IntDistribution(int(low), int(high), log)


def _kinds(annotation: Any) -> set[Any]:
    return {annotation, *typing.get_args(annotation)}


def _choices(annotation: Any) -> tuple[Any, ...]:
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    if isinstance(annotation, enum.EnumMeta):
        return tuple(member.value for member in annotation)  # type: ignore[var-annotated]
    return (True, False) if annotation is bool else ()
