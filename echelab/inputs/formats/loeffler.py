"""The JSON files of the large LRP instances of Schneider and Löffler (2019). Their depots are our satellites."""

import re
from typing import Any

from echelab._base.errors import InputError
from echelab._base.schema import Strict, validate
from echelab.inputs.formats import native
from echelab.model.quantities import Amount, Positive, Real

_KEY = re.compile(r'"vehicle_(capacity|costs)"\s*:')


class _Place(Strict):
    index: int
    x: Real
    y: Real


class _Depot(_Place):
    capacity: Amount
    costs: Amount


class _Customer(_Place):
    demand: Amount


class _File(Strict):
    name: str = ""
    type: str = "schneider"
    depots: list[_Depot]
    customers: list[_Customer]
    vehicle_capacity: Positive
    vehicle_costs: Amount


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{") and bool(_KEY.search(text)) and '"vans"' not in text


def parse(text: str) -> dict[str, Any]:
    file = validate(_File, native.parse_mapping(text))
    if file.type != "schneider":
        raise InputError(f"type: only 'schneider' is known, and '{file.type:.40}' may round its distances otherwise")
    return {
        "first_echelon": "none",
        "distance": {"scale": 100, "rounding": "up"},
        "satellites": [{"x": s.x, "y": s.y, "capacity": s.capacity, "opening_cost": s.costs} for s in file.depots],
        "customers": [{"x": each.x, "y": each.y, "demand": each.demand} for each in file.customers],
        "vans": {"capacity": file.vehicle_capacity, "fixed_cost": file.vehicle_costs},
    }
