"""The JSON files of Marques et al. (2022), for the 2E-VRP with several depots and time windows."""

from typing import Any, Literal

from echelab._base.schema import Strict, validate
from echelab.inputs.formats import native
from echelab.model.quantities import Amount, Count, Positive, Real


class _Vehicles(Strict):
    fleet_size: Count
    capacity: Positive
    cost: Amount


class _Satellite(Strict):
    id: int
    x: Real
    y: Real
    time_window: tuple[Amount, Amount]
    service_time: Amount


class _Depot(_Satellite):
    service_time: Literal[0]


class _Customer(_Satellite):
    demand: Amount


class _File(Strict):
    first_level_vehicles: _Vehicles
    second_level_vehicles: _Vehicles
    customers: list[_Customer]
    satellites: list[_Satellite]
    cdcs: list[_Depot]


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{") and '"second_level_vehicles"' in text


def parse(text: str) -> dict[str, Any]:
    file = validate(_File, native.parse_mapping(text))

    def place(node: _Satellite) -> dict[str, float]:
        return {"x": node.x, "y": node.y, "ready": node.time_window[0], "due": node.time_window[1]}

    def fleet(vehicles: _Vehicles) -> dict[str, float]:
        return {"count": vehicles.fleet_size, "capacity": vehicles.capacity, "fixed_cost": vehicles.cost}

    return {
        "vans_wait_for": "own_load",
        "depots": [place(each) for each in file.cdcs],
        "satellites": [place(each) | {"service": each.service_time} for each in file.satellites],
        "customers": [place(each) | {"service": each.service_time, "demand": each.demand} for each in file.customers],
        "trucks": fleet(file.first_level_vehicles),
        "vans": fleet(file.second_level_vehicles),
    }
