"""The places of an instance. `None` always means no limit."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from echelab._base.errors import number
from echelab._base.schema import Strict
from echelab.model.charging import Power
from echelab.model.quantities import Amount, Count, Real


class Node(Strict):
    id: str = Field(default="", min_length=1)
    x: Real | None = None
    y: Real | None = None

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()


class TimedNode(Node):
    ready: Amount = 0
    """The earliest start of service."""
    due: Amount | None = None
    """The latest start of service. At a depot and at a satellite, also the latest return of its own vehicles."""

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.due is not None and self.due < self.ready:
            raise ValueError(f"due {number(self.due)} is before ready {number(self.ready)}")
        return self


class Home(TimedNode):
    """Where vehicles are based."""

    cost_per_energy: Amount = 0
    """The price of what a battery lacks on its vehicle's last return."""


class Depot(Home):
    id: str = Field(default="depot", min_length=1)


class Satellite(Home):
    service: Amount = 0
    """The time to unload one truck."""
    capacity: Amount | None = None
    opening_cost: Amount = 0
    handling_cost: Amount = 0
    """Per unit of load."""
    max_vehicles: Count | None = None
    """The most vans that may leave from here."""


def _paired(windows: Any) -> Any:
    for window in windows if isinstance(windows, list | tuple) else ():
        if not isinstance(window, list | tuple) or len(window) != 2:
            raise ValueError(f"each is a pair [ready, due], as in [[480, 720], [840, 1080]], and not {window!r:.40}")
    return windows


_Windows = Annotated[tuple[tuple[Amount, Amount | None], ...], Field(min_length=1), BeforeValidator(_paired)]


class Customer(TimedNode):
    demand: Amount
    service: Amount = 0
    pickup: Amount = 0
    """Taken on after the delivery, and left at the satellite."""
    release: Amount = 0
    """The trip that serves this customer leaves no earlier."""
    vehicles: tuple[str, ...] | None = Field(default=None, min_length=1)
    """The types of van that may serve this customer. By default all."""
    windows: _Windows | None = None
    """Pairs [ready, due], in place of those two. Service starts in the earliest that the van can still reach."""
    volume: Amount = 0
    """It counts for a van's max_volume, and for nothing else."""
    skip_cost: Amount | None = None
    """The customer may be left out at this cost."""

    @model_validator(mode="after")
    def _windows_are_open(self) -> Self:
        if self.windows is not None and (self.ready or self.due is not None):
            raise ValueError("give either windows, or ready and due")
        for ready, due in self.windows or ():
            if due is not None and due < ready:
                raise ValueError(f"windows: due {number(due)} is before ready {number(ready)}")
        return self


def windows_of(node: Node) -> list[tuple[float, float]]:
    """When service may start: at least one window, in order and with no overlap. Infinity means no limit."""
    given = getattr(node, "windows", None) or [(getattr(node, "ready", 0.0), getattr(node, "due", None))]
    merged: list[tuple[float, float]] = []
    for ready, due in sorted((ready, math.inf if due is None else due) for ready, due in given):
        if merged and ready <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(due, merged[-1][1]))
        else:
            merged.append((ready, due))
    return merged


def accepts(customer: Customer, van_type: str | None) -> bool:
    return customer.vehicles is None or van_type in customer.vehicles


class Station(Node):
    """Charges any electric vehicle."""

    power: Power | None = None
    """Energy per unit of time, or steps [[share, power], …], each up to that share of the battery. By default, only the
    battery sets a limit."""
    cost_per_energy: Amount = 0
    candidate: bool = False
    """Whether it is yet to be built, and so counts towards max_new_stations."""
    opening_cost: Amount = 0
    """Paid once if any vehicle stops here."""
    plugs: Count | None = Field(default=None, ge=1)
    """The most vehicles that charge here at once."""
