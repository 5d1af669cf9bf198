"""The vehicles of an instance, and how they measure their way. `None` always means no limit."""

from typing import Literal, Self

from pydantic import Field, model_validator

from echelab._base.errors import number
from echelab._base.schema import Strict
from echelab.model.charging import Power
from echelab.model.matrix import MatrixField
from echelab.model.quantities import Amount, Count, Positive


class Distance(Strict):
    """An arc's length is rounding(scale × metric)."""

    metric: Literal["euclidean", "haversine", "matrix"] = "euclidean"
    """With haversine, x is longitude, y is latitude, and lengths are kilometres."""
    scale: Positive = 1
    rounding: Literal["none", "nearest", "up", "down"] = "none"
    decimals: Count = Field(default=0, le=9)
    """The places that rounding keeps."""
    matrix: MatrixField | None = Field(default=None, repr=False)
    """From row to column, in the order depots, satellites, customers, stations. Null means that there is no road. The
    diagonal is ignored."""
    durations: MatrixField | None = Field(default=None, repr=False)
    """Travel times beside the matrix, in place of distance ÷ speed. Scale and rounding leave them alone."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.metric == "matrix" and self.matrix is None:
            raise ValueError("the metric is 'matrix', but there is no matrix")
        if self.metric != "matrix" and self.matrix is not None:
            raise ValueError(f"there is a matrix, but the metric is '{self.metric}'; set the metric to 'matrix'")
        if self.durations is not None and self.matrix is None:
            raise ValueError("there are durations, but no matrix of distances beside them")
        if self.decimals and self.rounding == "none":
            raise ValueError("decimals needs a rounding: nearest, up or down")
        return self


class Battery(Strict):
    capacity: Amount | None = None
    consumption: Amount = 1
    """Energy per unit of distance."""
    time_per_energy: Amount = 0
    cost_per_stop: Amount = 0
    chain_stations: bool = True
    """Whether two stations may follow each other."""
    partial: bool = False
    """Whether a stop may add any amount. Otherwise it fills the battery."""
    power: Power | None = None
    """The most that it takes, in the form of a station's. The lowest of the two and of 1 ÷ time_per_energy applies."""
    reserve: Amount = 0
    """The share of the capacity that is never used."""

    @model_validator(mode="after")
    def _reserve_is_a_share(self) -> Self:
        if self.reserve >= 1:
            raise ValueError(f"the reserve is a share below 1, and not {number(self.reserve)}: write 10% as 0.1")
        return self


class Fleet(Strict):
    """One type of vehicle."""

    id: str | None = Field(default=None, min_length=1)
    """Needed where there are several types."""
    count: Count | None = None
    capacity: Positive | None = None
    fixed_cost: Amount = 0
    cost_per_distance: Amount = 1
    speed: Positive = 1
    battery: Battery | None = None
    distance: Distance | None = None
    """Replaces the instance's distance for this fleet. An omitted metric, or matrix with durations, is the same."""
    homes: tuple[str, ...] | None = Field(default=None, min_length=1)
    """Where it may be based: by default any satellite, or for a truck any depot. A van at a depot needs no truck."""
    cost_per_time: Amount = 0
    """For the time from the first departure to the last return."""
    max_duration: Amount | None = None
    """The limit on that same time. A vehicle may leave as late as it likes."""
    max_trips: Count | None = Field(default=1, ge=1)
    """Of a van, which reloads at its own satellite."""
    reload_time: Amount = 0
    profile: Literal["car", "truck", "bike"] | None = None
    """Whose roads it uses, if any. By default what its id says, else truck for a truck and car for a van."""
    weight: Positive | None = None
    """In tonnes, when loaded. Like the next two, it counts only on roads, and by default follows from the profile."""
    height: Positive | None = None
    """In metres."""
    width: Positive | None = None
    max_volume: Positive | None = None
    """Of a van, on each trip."""
    ready: Amount = 0
    """The earliest first departure."""
    due: Amount | None = None
    """The latest last return."""
    break_after: Positive | None = None
    """A route with more work has one break, and no more than this before or after it. Work is driving, service and
    reloading."""
    break_time: Amount = 0

    @model_validator(mode="after")
    def _hours_agree(self) -> Self:
        if self.due is not None and self.due < self.ready:
            raise ValueError(f"due {number(self.due)} is before ready {number(self.ready)}")
        return self

    @model_validator(mode="after")
    def _fits_a_road(self) -> Self:
        for name, most, unit, other in (
            ("weight", 100, "tonnes", "kg"),
            ("height", 6, "metres", "cm"),
            ("width", 6, "metres", "cm"),
        ):
            if (value := getattr(self, name)) is not None and value > most:
                raise ValueError(f"a {name} of {number(value)} {unit} fits no road: give it a unit, such as {other}")
        return self

    @property
    def range(self) -> float | None:
        """The distance that a full battery lasts, down to its reserve."""
        if self.battery is None or self.battery.capacity is None or self.battery.consumption == 0:
            return None
        return self.battery.capacity * (1 - self.battery.reserve) / self.battery.consumption
