"""The metropolitan area of Breunig (2022), section 3.6.2. One unit of distance stands for 100 m."""

import math
import random
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import Field

from echelab._base.schema import Strict
from echelab.model.instance import Instance, require_node_count
from echelab.model.quantities import Positive

_CENTRE = (1000, 500)
_INNER, _OUTER = (800, 400), (1000, 500)  # semi-axes
_DEPOT = {"x": 300, "y": 0}


class Metro(Strict):
    count: int = Field(default=1, ge=1, le=1_000_000)
    seed: int = Field(default=1, ge=0)
    """Of the first city. The next ones count up from it."""
    customers: int = Field(default=50, ge=1)
    satellites: int = Field(default=4, ge=1, le=2000)
    stations: int = Field(default=20, ge=0)
    """Besides the one at each satellite."""
    battery: Positive | None = 1000

    def generate(self) -> Iterator[Instance]:
        require_node_count(1 + 2 * self.satellites + self.customers + self.stations)
        return (self._city(seed) for seed in range(self.seed, self.seed + self.count))

    def _city(self, seed: int) -> Instance:
        # One stream for each kind of node, so that more of one kind leaves the rest where they are.
        rng = {kind: random.Random(f"metro {seed} {kind}") for kind in ("satellites", "customers", "stations")}
        sites = [_draw(rng["satellites"], _OUTER, _in_inner) for _ in range(self.satellites)]
        customers = [
            _draw(rng["customers"], _area_of(place)) | {"demand": rng["customers"].randint(1, 25)}
            for place in range(self.customers)
        ]
        stations = [_draw(rng["stations"], _area_of(place), sites.__contains__) for place in range(self.stations)]
        growth = max(1.0, self.customers / 50)
        vans_each = math.ceil(10 * growth)
        battery = {"capacity": self.battery, "chain_stations": False}
        city = {
            "name": f"metro-{seed:02}",
            "distance": {"rounding": "nearest"},
            "depot": _DEPOT,
            "satellites": [site | {"max_vehicles": vans_each} for site in sites],
            "customers": customers,
            "stations": sites + stations,
            "trucks": {"count": math.ceil(6 * growth), "capacity": 250},
            "vans": {"count": vans_each * self.satellites, "capacity": 125, "battery": battery},
        }
        return Instance.model_validate(city)


def _area_of(place: int) -> tuple[int, int]:
    """Four in five lie in the inner ellipse, however many there are."""
    return _OUTER if place % 5 == 4 else _INNER


def _inside(point: dict[str, int], ellipse: tuple[int, int]) -> bool:
    return ((point["x"] - _CENTRE[0]) / ellipse[0]) ** 2 + ((point["y"] - _CENTRE[1]) / ellipse[1]) ** 2 <= 1


def _in_inner(point: dict[str, int]) -> bool:
    return _inside(point, _INNER)


def _draw(
    rng: random.Random, ellipse: tuple[int, int], barred: Callable[[Any], bool] = lambda _: False
) -> dict[str, int]:
    while True:
        point = {axis: mid + rng.randint(-half, half) for axis, mid, half in zip("xy", _CENTRE, ellipse, strict=True)}
        if _inside(point, ellipse) and not barred(point):
            return point
