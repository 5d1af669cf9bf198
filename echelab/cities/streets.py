"""Cities on a real street network."""

import itertools
import logging
import math
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from echelab._base.errors import InputError
from echelab._base.schema import Strict
from echelab.inputs.area import corners
from echelab.inputs.draft import Draft
from echelab.inputs.on_roads import FAR, off_streets, on_streets
from echelab.inputs.road_vehicles import USUAL, WORKING_HOURS
from echelab.inputs.settling import settled
from echelab.model.distances import points_of, straight_lines
from echelab.model.instance import Instance, require_node_count
from echelab.model.matrix import Array
from echelab.model.nodes import Node
from echelab.model.quantities import Positive, Real
from echelab.roads.conditions import half_hours
from echelab.roads.coverage import connected, cropped
from echelab.roads.drawing import points_along
from echelab.roads.extracts import read_extract
from echelab.roads.network import Vehicle, network_for
from echelab.roads.profiles import Rank
from echelab.roads.streets import Streets

_ADDRESSES_EACH = 2  # for each customer, or else there are too few to draw from
_CHOICES = 10  # of a satellite's site


class StreetCities(Strict):
    count: int = Field(default=1, ge=1, le=1_000_000)
    seed: int = Field(default=1, ge=0)
    """Of the first city. The next ones count up from it."""
    customers: int = Field(default=100, ge=1)
    satellites: int = Field(default=4, ge=1, le=2000)
    stations: int | None = Field(default=None, ge=0)
    """The real ones come first, and more are drawn. By default there are just the real ones."""
    battery: Positive | None = 100
    """A van's range in kilometres."""
    centre: tuple[Real, Real] | None = None
    """The latitude and longitude round which the places lie. By default, they fill the extract."""
    radius: Positive = 5
    """In kilometres, round the centre."""
    straight: bool = False
    """The same places, with straight lines between them."""

    @model_validator(mode="after")
    def _radius_has_centre(self) -> Self:
        if self.centre is None and self.radius != 5:
            raise ValueError("a radius needs a centre")
        return self

    def generate(self, roads: Path) -> Iterator[Instance]:
        require_node_count(1 + self.satellites + self.customers + (self.stations or 0))
        streets, addresses, chargers = read_extract(roads)
        area = self._area(streets)
        streets = connected(cropped(streets, area), area.mean(axis=0, keepdims=True) if self.centre else area[:0])
        addresses, chargers = (self._reachable(streets, each) for each in (addresses, chargers))
        if self.stations is None and not len(chargers):
            logging.getLogger("echelab").info(
                "The extract has no public chargers, so the cities start with no station."
            )
        stem = roads.name.partition(".")[0]
        for seed in range(self.seed, self.seed + self.count):
            city = self._city(streets, area, addresses, chargers, seed)
            instance = on_streets(Instance.model_validate(city | {"name": f"{stem}-{seed:02}"}), streets)
            yield straightened(instance) if self.straight else instance

    def _area(self, streets: Streets) -> Array:
        """Its corners."""
        if self.centre is None:
            (west, south), (east, north) = streets.points.min(axis=0), streets.points.max(axis=0)
            return np.array([(west, south), (east, south), (east, north), (west, north)])
        if straight_lines(np.array(self.centre[::-1]), streets.points, True).min() > self.radius:
            raise InputError(
                f"the extract has no road within {self.radius:g} km of the centre, which is latitude and then longitude"
            )
        turns = np.linspace(0, 2 * math.pi, 24, endpoint=False)
        return self.centre[::-1] + self.radius * np.stack([np.cos(turns), np.sin(turns)], axis=1) / streets.flat(
            np.ones(2)
        )

    def _reachable(self, streets: Streets, points: Array) -> Array:
        if self.centre is not None:
            points = points[straight_lines(np.array(self.centre[::-1]), points[:, :2], True) <= self.radius]
        if not len(points) or not streets.speeds[:, 0].any():
            return points[:0]
        van = Vehicle("car", *USUAL["car"], half_hours(*WORKING_HOURS))
        return points[network_for(streets, van).join(points[:, :2]).gap <= FAR / 2]

    def _city(self, streets: Streets, area: Array, addresses: Array, chargers: Array, seed: int) -> dict[str, Any]:
        # One stream for each kind of node, so that more of one kind leaves the rest where they are.
        rng = {kind: random.Random(f"streets {seed} {kind}") for kind in ("sites", "customers", "demands", "stations")}
        if len(addresses) >= _ADDRESSES_EACH * self.customers:
            homes = addresses[rng["customers"].sample(range(len(addresses)), self.customers)].tolist()
        else:
            homes = [
                *itertools.islice(
                    points_along(streets, "car", [Rank.RESIDENTIAL], rng["customers"], area), self.customers
                )
            ]
        hull = points_of(corners([Node(id="corner", x=x, y=y) for x, y in homes]))
        depot, *sites = _spread(
            streets, np.array(homes), points_along(streets, "truck", [Rank.MAIN], rng["sites"], hull), self.satellites
        )
        weakest = min((power for power in chargers[:, 2].tolist() if power > 0), default=None)
        real = [_station(each, weakest) for each in rng["stations"].sample(chargers.tolist(), len(chargers))]
        along = points_along(streets, "car", [Rank.RESIDENTIAL, Rank.MAIN], rng["stations"], hull)
        drawn = (_station((*each, math.nan, 1), weakest) if real else _place(each) for each in along)
        stations = itertools.islice(itertools.chain(real, drawn), len(real) if self.stations is None else self.stations)
        return {
            "distance": {"metric": "haversine"},
            "depot": _place(depot),
            "satellites": [*map(_place, sites)],
            "customers": [_place(each) | {"demand": rng["demands"].randint(1, 25)} for each in homes],
            "stations": list(stations),
            "trucks": {"capacity": 1000},
            "vans": {"capacity": 250, "battery": {"capacity": self.battery}},
        }


def straightened(city: Instance) -> Instance:
    """With straight lines in place of its roads."""
    off_streets(draft := Draft.from_instance(city))
    draft.others["name"], draft.notes = f"{city.name}-straight", city.notes.with_streets(None)
    return settled(draft)


def _place(point: Any) -> dict[str, float]:
    return {"x": point[0], "y": point[1]}


def _station(charger: Any, weakest: float | None) -> dict[str, Any]:
    """One of unknown power gets that of the weakest in the extract."""
    power = charger[2] if charger[2] > 0 else weakest
    return _place(charger) | {"plugs": int(charger[3]), "power": power and f"{power:g} kW"}


def _spread(streets: Streets, homes: Array, drawn: Iterator[tuple[float, float]], count: int) -> list[Array]:
    """A depot at the edge of the city, and satellites near its customers. Each is the best of a few draws."""
    flat, nearest = streets.flat(homes), np.full(len(homes), math.inf)

    def options() -> tuple[Array, Array]:
        points = np.array([*itertools.islice(drawn, _CHOICES)])
        return points, np.linalg.norm(streets.flat(points)[:, None] - flat, axis=2)

    points, gaps = options()
    sites = [points[gaps.sum(axis=1).argmax()].tolist()]
    for _ in range(count):
        points, gaps = options()
        best = np.minimum(gaps, nearest).sum(axis=1).argmin()
        nearest = np.minimum(nearest, gaps[best])
        sites.append(points[best].tolist())
    return sites
