"""The solution: truck routes and van routes, by node id."""

from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field

from echelab._base.errors import InputError
from echelab._base.json_text import format_json
from echelab._base.outputs import output_path, write_output
from echelab._base.schema import Public


def _optional() -> Any:
    """A decision that most instances do not have, and that is then not written."""
    return Field(default=None, exclude_if=lambda value: value is None)


class TruckRoute(Public):
    """From its depot and back to it. `loads` lines up with `stops`, with 0 at a station."""

    depot: str | None = _optional()
    vehicle: str | None = _optional()
    stops: tuple[str, ...]
    loads: tuple[float, ...]
    charges: tuple[float, ...] | None = _optional()
    """The energy added at each stop. Without it, every station fills the battery."""
    departures: tuple[float, ...] | None = _optional()
    """One time. Without it, the checker chooses it."""
    break_at: int | None = _optional()
    """The index in `stops` of the stop with the break."""
    waits: tuple[float, ...] | None = _optional()
    """The time that it queues at each stop before it charges."""


class VanRoute(Public):
    """From `satellite`, which may be a depot, and back to it. That home among the `stops` is a reload."""

    satellite: str
    vehicle: str | None = _optional()
    stops: tuple[str, ...]
    charges: tuple[float, ...] | None = _optional()
    """The energy added at each stop. Without it, every station fills the battery."""
    departures: tuple[float, ...] | None = _optional()
    """One time for each trip. Without them, the checker chooses them, and the van waits for the last truck."""
    break_at: int | None = _optional()
    """The index in `stops` of the stop with the break."""
    waits: tuple[float, ...] | None = _optional()
    """The time that it queues at each stop before it charges."""


class Solution(Public):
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
        """Write it as JSON. `echelab.write_solution` writes the other forms."""
        if (path := output_path(path)).suffix.lower() != ".json":
            raise InputError(f"{path}: name a .json file, or call echelab.write_solution(instance, solution, path)")
        write_output(path, self.to_json())
