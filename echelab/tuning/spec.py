"""The spec of a tuning study."""

from typing import Any, Literal, Self, get_args

from pydantic import Field, model_validator

from echelab._base.schema import Strict, validate
from echelab.experiments.spec import Name, Names, SolverEntry, Sources
from echelab.model.quantities import Positive
from echelab.solvers.clock import Budget

Sampler = Literal["elites", "tpe", "cma-es", "random"]
SAMPLERS: tuple[str, ...] = get_args(Sampler)


class TuneSpec(Strict):
    name: Name
    tune: str
    operators: Names = ()
    instances: Sources
    held_out: Sources | None = Field(default=None, alias="validate")
    budget: Budget
    trials: int | None = Field(default=None, ge=1, le=1_000_000)
    core_seconds: Positive | None = None
    sampler: Sampler = "elites"
    space: dict[str, Any] = Field(default_factory=dict)
    only: tuple[str, ...] | None = Field(default=None, min_length=1)
    start: dict[str, Any] = Field(default_factory=dict)
    racing: bool = True
    seeds: int | None = Field(default=None, ge=1, le=1000)
    validation_seeds: int = Field(default=5, ge=1, le=1000)
    finalists: int = Field(default=3, ge=1, le=100)
    seed: int = Field(default=1, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _solver_entry(cls, data: Any) -> Any:
        """`tune` may be an entry as in an experiment, such as the result of an earlier study."""
        if not isinstance(data, dict) or not isinstance(data.get("tune"), dict):
            return data
        entry = validate(SolverEntry, data["tune"])
        return {"operators": entry.operators, "start": entry.params} | data | {"tune": entry.solver}

    @model_validator(mode="after")
    def _ends(self) -> Self:
        if self.trials is None and self.core_seconds is None:
            raise ValueError("give 'trials' or 'core_seconds', so that the study ends")
        return self
