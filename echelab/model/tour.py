"""Follow one vehicle from stop to stop: its clock, its load, its battery and its length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from echelab._base.errors import number
from echelab.model.distances import Arcs
from echelab.model.fleets import Fleet
from echelab.model.nodes import Customer, Node, Satellite, Station, TimedNode
from echelab.model.quantities import TOLERANCE


class Trip(NamedTuple):
    """What a vehicle is to do between two visits to its home."""

    stops: Sequence[tuple[Node, float]]
    """Each with the amount to deliver."""
    not_before: Sequence[tuple[float, str]]
    """Times before which it may not leave, each with what happens then."""
    departure: float | None
    """`None` for as early as it may."""


@dataclass(frozen=True)
class Visit:
    node: Node
    distance: float
    """Driven so far."""
    arrival: float
    departure: float
    charge: float | None
    """On arrival. `None` without a battery limit."""
    delivered: float
    load: float
    """On departure."""


@dataclass
class Tour:
    name: str
    fleet: Fleet
    visits: list[Visit] = field(default_factory=list)
    """Every stop, with the vehicle's home first, last, and wherever it reloads."""
    loadings: list[Visit] = field(default_factory=list)
    """Those at which a trip begins."""
    violations: list[str] = field(default_factory=list)

    @property
    def length(self) -> float:
        return self.visits[-1].distance

    @property
    def duration(self) -> float:
        return self.visits[-1].arrival - self.visits[0].departure

    @property
    def load(self) -> float:
        """Of all its trips."""
        return sum(visit.load for visit in self.loadings)

    @property
    def station_stops(self) -> int:
        return sum(isinstance(visit.node, Station) for visit in self.visits)

    @property
    def costs(self) -> dict[str, float]:
        fleet = self.fleet
        return {
            "fixed": fleet.fixed_cost,
            "distance": fleet.cost_per_distance * self.length,
            "charging": fleet.battery.cost_per_stop * self.station_stops if fleet.battery else 0.0,
            "time": fleet.cost_per_time * self.duration,
        }

    def reject(self, node: Node, cause: str) -> None:
        self.violations.append(f"{self.name}, at {node.id}: {cause}")


def drive(name: str, fleet: Fleet, arcs: Arcs, home: TimedNode, trips: Sequence[Trip]) -> Tour:
    driver = _Driver(tour := Tour(name, fleet), arcs, home)
    for trip in trips:
        driver.load(trip)
        for node, amount in trip.stops:
            driver.visit(node, amount)
        driver.visit(home, 0.0)
    if fleet.max_trips is not None and len(trips) > fleet.max_trips:
        tour.reject(home, f"it makes {len(trips)} trips, but max_trips is {fleet.max_trips}")
    if fleet.max_duration is not None and tour.duration > fleet.max_duration + TOLERANCE:
        tour.reject(home, f"it is out for {number(tour.duration)}, but max_duration is {number(fleet.max_duration)}")
    return tour


class _Driver:
    def __init__(self, tour: Tour, arcs: Arcs, home: TimedNode) -> None:
        self._tour, self._fleet, self._arcs, self._home = tour, tour.fleet, arcs, home
        self._full = tour.fleet.battery.capacity if tour.fleet.battery else None
        self._used = 0.0  # energy, since the last charge

    def load(self, trip: Trip) -> None:
        """Begin a trip. A reload is one visit, from the return to the next departure."""
        tour, home = self._tour, self._home
        back = tour.visits.pop() if tour.visits else None
        waits = [(home.ready, "it opens"), *trip.not_before]
        earliest, event = max(waits + ([(back.arrival + self._fleet.reload_time, "it has reloaded")] if back else []))
        departure = earliest if trip.departure is None else trip.departure
        if departure < earliest - TOLERANCE:
            tour.reject(home, f"it leaves at {number(departure)}, before {event} at {number(earliest)}")
        load = sum(amount for _, amount in trip.stops)
        self._weigh(home, load)
        distance, arrival, charge = (back.distance, back.arrival, back.charge) if back else (0.0, departure, self._full)
        tour.visits.append(Visit(home, distance, arrival, departure, charge, 0.0, load))
        tour.loadings.append(tour.visits[-1])

    def visit(self, node: Node, amount: float) -> None:
        tour, battery, previous = self._tour, self._fleet.battery, self._tour.visits[-1]
        length, duration = self._arcs.length(previous.node, node), self._arcs.duration(previous.node, node)
        if length == math.inf:
            tour.reject(node, f"no road leads here from {previous.node.id}")
            length = duration = 0.0
        arrival = departure = previous.departure + duration
        self._used += length * battery.consumption if battery else 0.0
        charge = None if self._full is None else self._full - self._used
        if charge is not None and charge < -TOLERANCE:
            tour.reject(
                node, f"the battery is empty: it needs {number(self._used)} and holds {number(self._full or 0)}"
            )
        if isinstance(node, TimedNode) and node.due is not None and arrival > node.due + TOLERANCE:
            tour.reject(node, f"late: it arrives at {number(arrival)} and is due at {number(node.due)}")

        load = 0.0 if node is self._home else max(0.0, previous.load - amount)
        if isinstance(node, Station):
            departure += self._charge(previous.node, node)
        elif isinstance(node, Customer | Satellite) and node is not self._home:
            departure = max(arrival, node.ready) + node.service
        if isinstance(node, Customer):
            if node.vehicles is not None and self._fleet.id not in node.vehicles:
                tour.reject(node, f"only {' or '.join(node.vehicles)} may serve it, and not {self._fleet.id}")
            if node.pickup:
                self._weigh(node, load := load + node.pickup)
        tour.visits.append(Visit(node, previous.distance + length, arrival, departure, charge, amount, load))

    def _charge(self, previous: Node, station: Station) -> float:
        """Returns the time that it takes."""
        battery = self._fleet.battery
        if battery is None:
            self._tour.reject(station, "a vehicle with no battery does not stop at stations")
            return 0.0
        if isinstance(previous, Station) and not battery.chain_stations:
            self._tour.reject(station, f"two stations in a row ({previous.id}, {station.id}) are not allowed")
        added, self._used = self._used, 0.0
        return battery.time_per_energy * added

    def _weigh(self, node: Node, load: float) -> None:
        capacity = self._fleet.capacity
        if capacity is not None and load > capacity + TOLERANCE:
            self._tour.reject(node, f"the load {number(load)} exceeds the capacity {number(capacity)}")
