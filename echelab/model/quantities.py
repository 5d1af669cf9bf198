"""The kinds of number that an instance has."""

import functools
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from echelab.model.units import Kind, plain

TOLERANCE = 1e-6


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


def _or_with_unit(number: Any, kind: Kind) -> BeforeValidator:
    return BeforeValidator(functools.partial(plain, kind=kind), json_schema_input_type=number | str)


# The bound keeps every sum and square finite.
Real = Annotated[float, Field(ge=-1e15, le=1e15), BeforeValidator(_no_boolean)]
Amount = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0, le=1e15), BeforeValidator(_no_boolean)]
Count = Annotated[int, Field(ge=0, le=10**15), BeforeValidator(_no_boolean)]
Moment = Annotated[float, _or_with_unit(float, Kind.TIME)]
Time = Annotated[Amount, _or_with_unit(Amount, Kind.TIME)]
Load = Annotated[Amount, _or_with_unit(Amount, Kind.LOAD)]
Room = Annotated[Positive, _or_with_unit(Positive, Kind.LOAD)]
Energy = Annotated[Amount, _or_with_unit(Amount, Kind.ENERGY)]
Speed = Annotated[Positive, _or_with_unit(Positive, Kind.SPEED)]
Rate = Annotated[Positive, _or_with_unit(Positive, Kind.POWER)]
Consumption = Annotated[Amount, _or_with_unit(Amount, Kind.CONSUMPTION)]
Pace = Annotated[Amount, _or_with_unit(Amount, Kind.PACE)]
Money = Annotated[Amount, _or_with_unit(Amount, Kind.MONEY)]
Wage = Annotated[Amount, _or_with_unit(Amount, Kind.WAGE)]
Mileage = Annotated[Amount, _or_with_unit(Amount, Kind.MILEAGE)]
Price = Annotated[Amount, _or_with_unit(Amount, Kind.PRICE)]
Handling = Annotated[Amount, _or_with_unit(Amount, Kind.HANDLING)]

MOMENTS = ("ready", "due", "release")
KIND_OF = {
    **dict.fromkeys((*MOMENTS, "service", "max_duration", "reload_time", "durations"), Kind.TIME),
    **dict.fromkeys(("x", "y", "matrix"), Kind.LENGTH),
    **dict.fromkeys(("demand", "pickup", "capacity"), Kind.LOAD),
    **dict.fromkeys(("opening_cost", "fixed_cost", "battery.cost_per_stop"), Kind.MONEY),
    **dict.fromkeys(("power", "battery.power"), Kind.POWER),
    "speed": Kind.SPEED,
    "handling_cost": Kind.HANDLING,
    "cost_per_time": Kind.WAGE,
    "cost_per_distance": Kind.MILEAGE,
    "cost_per_energy": Kind.PRICE,
    "battery.capacity": Kind.ENERGY,
    "battery.consumption": Kind.CONSUMPTION,
    "battery.time_per_energy": Kind.PACE,
}
"""By a field's name within its node, its type of vehicle or its distance."""


def kind_of(name: str) -> Kind | None:
    """The kind of a field, by a dotted name such as `vans.bike.battery.capacity`."""
    keys = name.split(".")
    return KIND_OF.get(".".join(keys[-2:])) or KIND_OF.get(keys[-1])
