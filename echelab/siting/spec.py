"""The spec of `echelab site`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from echelab._base.schema import Strict, validate
from echelab.experiments.spec import Name, SolverEntry, Sources
from echelab.inputs.stations import CHARGER_FIELDS
from echelab.inputs.units import in_numbers
from echelab.model.nodes import Station
from echelab.solvers.clock import Budget


class Candidates(Strict):
    path: str | None = None
    """A table or a GeoJSON file of places."""
    columns: dict[str, str] = Field(default_factory=dict)
    draw: int | None = Field(default=None, ge=1)
    power: Any = None
    """For each that states none."""
    cost_per_energy: Any = None
    plugs: Any = None

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.path is None) == (self.draw is None):
            raise ValueError("give exactly one of 'path' and 'draw'")
        validate(Station, in_numbers(self.model_dump(include=set(CHARGER_FIELDS), exclude_none=True)))
        return self


class SiteSpec(Strict):
    model_config = ConfigDict(serialize_by_alias=True)

    name: Name
    instances: Sources
    held_out: Sources | None = Field(default=None, alias="validate")
    candidates: Candidates | None = None
    build: Annotated[
        tuple[Annotated[int, Field(ge=1)], ...],
        BeforeValidator(lambda value: [value] if type(value) is int else value),
        Field(min_length=1),
    ]
    budget: Budget = Budget(seconds=1)
    solver: SolverEntry = SolverEntry(solver="hybrid")
    seed: int = Field(default=1, ge=0, lt=2**63)
    tries: int | None = Field(default=None, ge=1, le=10_000)
    """For each count, the sets with which all days are solved. By default they make 240 runs, but are at least 10."""
