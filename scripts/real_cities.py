"""Cities as planners have them, for benchmarks: two echelons, electric vans and cargo bikes, windows, shifts and wages.

They are in kilometres, minutes, kilograms and kilowatt-hours.
"""

import copy
import math
import random
from typing import Any

City = dict[str, Any]
_DETOUR = 1.3  # of a street over the straight line
_SHIFT = {"max_duration": 480, "cost_per_time": 0.4}
_BATTERY = {"capacity": 14, "consumption": 0.25, "partial": True}
_VAN = {"id": "van", "capacity": 700, "fixed_cost": 50, "speed": 0.42, "cost_per_distance": 0.2, "battery": _BATTERY}
_BIKE = {"id": "bike", "capacity": 150, "fixed_cost": 15, "speed": 0.27, "cost_per_distance": 0.05}
_NEVER = 5000  # minutes or kilowatt-hours, which no route comes near


class _Plot:
    """A square that grows with the fourth root of its customers, so larger cities are denser."""

    def __init__(self, customers: int, seed: int) -> None:
        self.rng, self._side = random.Random(f"{customers} {seed}"), 20 * (customers / 2000) ** 0.25
        self.plain: City = {
            "distance": {"metric": "euclidean", "scale": _DETOUR},
            "depot": {"x": -5, "y": -5},
            "satellites": [self.spot() for _ in range(1 + round(math.sqrt(customers) / 5))],
            "customers": [{**self.spot(), "demand": self.rng.randint(5, 40)} for _ in range(customers)],
            "trucks": {"capacity": 8000, "fixed_cost": 100, "speed": 0.6},
            "vans": {"capacity": 700, "fixed_cost": 50},
        }

    def spot(self) -> dict[str, float]:
        return {axis: round(self.rng.uniform(0, self._side), 3) for axis in "xy"}


def real_city(customers: int, seed: int, roads: bool = False) -> City:
    """With `roads`, lengths and durations are matrices that differ by direction."""
    plot = _Plot(customers, seed)
    city, rng = plot.plain, plot.rng
    city["depot"]["ready"] = 300
    for customer in city["customers"]:
        customer["service"], customer["ready"] = 5, rng.choice(range(480, 841, 120))
        customer["due"] = customer["ready"] + rng.choice((120, 240))
    city["stations"] = [
        {**plot.spot(), "power": rng.choice((0.37, 0.83)), "cost_per_energy": 0.4}
        for _ in range(round(0.7 * math.sqrt(customers)))
    ]
    city["vans"] = [_VAN | _SHIFT, _BIKE | _SHIFT | {"max_trips": 4, "reload_time": 10}]
    if roads:
        lengths = [[round(each * rng.uniform(1.25, 1.35), 3) for each in row] for row in _straight_lines(city)]
        city["distance"] = {"metric": "matrix", "matrix": lengths}
        for fleet in (city["trucks"], *city["vans"]):
            speed = fleet.pop("speed")
            durations = [[round(each / speed, 2) for each in row] for row in lengths]
            fleet["distance"] = city["distance"] | {"durations": durations}
    return city


def with_all_rules(city: dict[str, Any], seed: int) -> dict[str, Any]:
    """A `real_city` with each rule of a real day. They bind, but leave it a solution."""
    rng, city = random.Random(seed), copy.deepcopy(city)
    for shop in city["customers"]:
        ready, due = shop.pop("ready"), shop.pop("due")
        shop["windows"] = [[ready, due], [due + 60, due + 180]] if rng.random() < 0.5 else [[ready, due]]
        shop["volume"] = round(shop["demand"] * rng.uniform(0.005, 0.015), 3)
        if rng.random() < 0.2:
            shop["skip_cost"] = rng.randint(5, 25)
    for station in city["stations"]:
        station["plugs"] = 2
    for home in (city["depot"], *city["satellites"]):
        home["cost_per_energy"] = 0.25
    homes = ["depot", *(f"S{number + 1}" for number in range(len(city["satellites"])))]
    for van in city["vans"]:
        van |= {"max_volume": van["capacity"] / 100, "ready": 420, "due": 1260, "break_after": 270, "break_time": 45}
    city["vans"][0] |= {"homes": homes, "battery": city["vans"][0]["battery"] | {"reserve": 0.1}}
    return city


def statements(customers: int, seed: int) -> dict[str, City]:
    """One problem, in its plainest form first, and then in ways that change nothing."""
    plot = _Plot(customers, seed)
    plain, van = plot.plain, plot.plain["vans"]
    lengths = _streets(plain)
    matrix = {"metric": "matrix", "matrix": lengths}
    stations = [plot.spot() | {"power": 1, "cost_per_energy": 0.4} for _ in range(10)]
    windows = {"customers": [each | {"due": _NEVER} for each in plain["customers"]]}
    battery = {"battery": {"capacity": _NEVER, "partial": True}}
    changes: dict[str, City] = {
        "the plainest form": {},
        "a matrix": {"distance": matrix},
        "a matrix with durations": {
            "distance": matrix | {"durations": lengths},
            "trucks": {"capacity": 8000, "fixed_cost": 100},
        },
        "windows that never bind": windows,
        "a shift that never binds": {"vans": van | {"max_duration": _NEVER}},
        "a second, useless type": {"vans": [van | {"id": "van"}, van | {"id": "dear", "fixed_cost": 500}]},
        "a battery that never binds": {"vans": van | battery, "stations": stations},
    }
    changes["all of these"] = {key: value for each in changes.values() for key, value in each.items()}
    changes["all of these"]["vans"] = [
        each | battery | {"max_duration": _NEVER} for each in changes["a second, useless type"]["vans"]
    ]
    changes["all of these"]["distance"] = {
        "metric": "matrix",
        "matrix": (every := _streets(plain | {"stations": stations})),
        "durations": every,
    }
    return {name: plain | change for name, change in changes.items()}


def _streets(city: City) -> list[list[float]]:
    return [[_DETOUR * each for each in row] for row in _straight_lines(city)]


def _straight_lines(city: City) -> list[list[float]]:
    nodes = [city["depot"], *city["satellites"], *city["customers"], *city.get("stations", ())]
    return [[math.dist((one["x"], one["y"]), (other["x"], other["y"])) for other in nodes] for one in nodes]
