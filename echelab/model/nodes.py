"""The places of an instance. `None` always means no limit."""

from typing import Self

from pydantic import Field, model_validator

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


class Depot(TimedNode):
    id: str = Field(default="depot", min_length=1)


class Satellite(TimedNode):
    service: Amount = 0
    """The time to unload one truck."""
    capacity: Amount | None = None
    opening_cost: Amount = 0
    handling_cost: Amount = 0
    """Per unit of load."""
    max_vehicles: Count | None = None
    """The most vans that may leave from here."""


class Customer(TimedNode):
    demand: Amount
    service: Amount = 0
    pickup: Amount = 0
    """Taken on after the delivery, and left at the satellite."""
    release: Amount = 0
    """The trip that serves this customer leaves no earlier."""
    vehicles: tuple[str, ...] | None = Field(default=None, min_length=1)
    """The types of van that may serve this customer. By default all."""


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
