"""What a solver is: one class with its features, its parameters and a `solve` method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Set
from typing import Any, ClassVar

from pydantic import Field, ValidationInfo, field_validator

from echelab._base.errors import InputError, number, suggest
from echelab._base.schema import Strict
from echelab.model.features import BATTERIES, SITES, SUPPLIES, Feature, features_of
from echelab.model.instance import Instance
from echelab.solvers.search import Search

MOST_TRUCKS = 50_000


class Unsupported(InputError):
    """The instance has a feature that the solver lacks."""


class Params(Strict):
    """A solver's parameters. Give each a type, a default and a docstring."""

    _operators: ClassVar[tuple[Any, ...]] = ()

    @field_validator("*")
    @classmethod
    def _complete_weights(cls, value: Any, info: ValidationInfo) -> Any:
        name = info.field_name or ""
        if not declared(cls, name).get("weights"):
            return value
        defaults = cls.model_fields[name].default
        for key in set(value) - set(defaults):
            raise ValueError(f"unknown weight '{key}' ({suggest(key, defaults)})")
        value = {key: float(weight) for key, weight in (defaults | value).items()}
        if min(value.values()) < 0 or max(value.values()) == 0:
            raise ValueError("weights are 0 or more, and not all 0")
        return value


def parameter(default: Any, tune: tuple[float, float], *, log: bool = False, **limits: Any) -> Any:
    """A number that is tuned over the range `tune`. `limits` (`ge`, `gt`, `le`, `lt`) bound what a user may set."""
    return Field(default=default, json_schema_extra={"tune": list(tune), "log": log}, **limits)


def switch(default: bool = True) -> Any:
    """Turns an operator, a move or a restart rule on or off. An ablation tries each switch off in turn."""
    return Field(default=default, json_schema_extra={"switch": True})


def weights(**defaults: float) -> Any:
    """The relative chances of some operators, for a field of type `dict[str, float]`. Each is tuned on its own."""
    return Field(default=defaults, json_schema_extra={"weights": True, "tune": [0, 2 * max(defaults.values())]})


def declared(params: type[Params], name: str) -> dict[str, Any]:
    """What `parameter`, `switch` or `weights` noted about a field."""
    notes = params.model_fields[name].json_schema_extra
    return notes if isinstance(notes, dict) else {}


class Solver(ABC):
    features: ClassVar[Set[Feature]] = (
        SUPPLIES | SITES | BATTERIES | {Feature.TIME_WINDOWS, Feature.ASYMMETRIC_DISTANCES}
    )
    """An instance with any other feature is refused."""

    Params: ClassVar[type[Params]] = Params

    replayable: ClassVar[bool] = True
    """False for a solver that reads a clock of its own, and so cannot repeat a run that had a time budget."""

    exact: ClassVar[bool] = False
    """True for a solver that tries to prove optima. Its solutions then say whether they are `optimal`."""

    _takes_operators: ClassVar[bool] = False

    def version(self) -> str:
        """Of anything outside the solver's own source that decides its results. It enters the run keys."""
        return ""

    def prepare(self) -> None:  # noqa: B027
        """Compile or load what `solve` needs. This does not count against the budget."""

    @abstractmethod
    def solve(self, instance: Instance, params: Any, search: Search) -> None:
        """Search until the budget ends, and pass each better solution to `search.report`."""


def takes_operators(solver: type[Solver]) -> bool:
    return solver._takes_operators


def require_support(solver: Solver, name: str, instance: Instance) -> None:
    _require_few_trucks(instance)
    if lacking := features_of(instance) - set(solver.features):
        split = ". Several trucks may supply one satellite unless you set first_echelon=unsplit"
        advice = split if Feature.SPLIT_SUPPLY in lacking and Feature.UNSPLIT_SUPPLY in solver.features else ""
        raise Unsupported(f"the solver '{name}' does not handle {', '.join(sorted(lacking))}; 'hybrid' does{advice}")


def _require_few_trucks(instance: Instance) -> None:
    """Vans need no limit, since each serves a customer. Too few trucks are a matter for the proofs."""
    left, needed = instance.total_demand if instance.depots else 0.0, 0.0
    for truck in sorted(instance.truck_types, key=lambda each: -(each.capacity or math.inf)):
        size = truck.capacity or left
        count = min(left / size, math.inf if truck.count is None else truck.count) if left > 0 else 0
        left, needed = left - count * size, needed + count
    if needed > MOST_TRUCKS:
        raise InputError(
            f"the demand of {number(instance.total_demand)} needs at least {needed:,.0f} trucks, and the limit is "
            f"{MOST_TRUCKS:,}. Are the demands and trucks.capacity in the same unit?"
        )
