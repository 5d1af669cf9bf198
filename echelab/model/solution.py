"""The solution: truck routes and van routes, by node id."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from echelab._base.files import write_atomically
from echelab._base.schema import Strict
from echelab.model.units import minutes

_Moment = Annotated[float, BeforeValidator(minutes, json_schema_input_type=float | str)]


def _optional() -> Any:
    """A decision that most instances do not have, and that is then not written."""
    return Field(default=None, exclude_if=lambda value: value is None)


class TruckRoute(Strict):
    """From its depot and back to it. `loads` lines up with `stops`, with 0 at a station."""

    depot: str | None = _optional()
    vehicle: str | None = _optional()
    stops: tuple[str, ...]
    loads: tuple[float, ...]
    charges: tuple[float, ...] | None = _optional()
    """The energy added at each stop. Without it, every station fills the battery."""
    departures: tuple[_Moment, ...] | None = _optional()
    """One time. Without it, the truck leaves as early as it may."""


class VanRoute(Strict):
    """From `satellite` and back to it. That satellite among the `stops` is a reload."""

    satellite: str
    vehicle: str | None = _optional()
    stops: tuple[str, ...]
    charges: tuple[float, ...] | None = _optional()
    """The energy added at each stop. Without it, every station fills the battery."""
    departures: tuple[_Moment, ...] | None = _optional()
    """One time for each trip. Without them, the van leaves as early as it may, and waits for the last truck."""


class Solution(Strict):
    """Only the two echelons count. The other fields say how they were found."""

    model_config = ConfigDict(extra="ignore")  # other tools may add notes of their own

    format: Literal["echelab-solution/1"] = "echelab-solution/1"
    cost: float | None = None
    solver: str | None = None
    seed: int | None = None
    seconds: float | None = None
    iterations: int | None = None
    lower_bound: float | None = None
    optimal: bool | None = None
    first_echelon: tuple[TruckRoute, ...]
    second_echelon: tuple[VanRoute, ...]

    def to_json(self) -> str:
        return format_json(self.model_dump(mode="json", exclude_none=True))

    def write(self, path: str | Path) -> None:
        write_atomically(Path(path), self.to_json())


def format_json(document: dict[str, object]) -> str:
    """JSON with one line for each field, and one for each node or route."""

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"  {line(item)}" for item in value) + "\n ]"
        return line(value)

    return "{\n" + ",\n".join(f" {line(key)}: {block(value)}" for key, value in document.items()) + "\n}\n"
