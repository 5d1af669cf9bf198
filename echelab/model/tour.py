"""Follow one vehicle from stop to stop: its clock, its load, its battery and its length."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from echelab._base.errors import number
from echelab.model.charging import power_at, steps_of
from echelab.model.distances import Arcs
from echelab.model.fleets import Battery, Fleet
from echelab.model.nodes import Customer, Node, Satellite, Station, TimedNode
from echelab.model.notes import Notes
from echelab.model.quantities import TOLERANCE


class Stop(NamedTuple):
    node: Node
    delivery: float
    charge: float | None
    """The energy to add. `None` fills the battery at a station."""


class Trip(NamedTuple):
    """What a vehicle is to do between two visits to its home."""

    stops: Sequence[Stop]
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
    charged: float = 0.0
    """The energy added here."""


@dataclass
class Tour:
    name: str
    fleet: Fleet
    visits: list[Visit] = field(default_factory=list)
    """Every stop, with the vehicle's home first, last, and wherever it reloads."""
    loadings: list[Visit] = field(default_factory=list)
    """Those at which a trip begins."""
    earliest: float = 0.0
    """When it could have left first."""
    violations: list[str] = field(default_factory=list)
    faults: list[tuple[Node, int, str]] = field(default_factory=list)
    """Each rule that is broken at a stop: its node, the number of visits that were made until then, and the cause."""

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
    def energy_cost(self) -> float:
        return sum(each.charged * each.node.cost_per_energy for each in self.visits if isinstance(each.node, Station))

    @property
    def costs(self) -> dict[str, float]:
        fleet = self.fleet
        return {
            "fixed": fleet.fixed_cost,
            "distance": fleet.cost_per_distance * self.length,
            "charging": fleet.battery.cost_per_stop * self.station_stops if fleet.battery else 0.0,
            "energy": self.energy_cost,
            "time": fleet.cost_per_time * self.duration,
        }

    def reject(self, node: Node, cause: str) -> None:
        self.violations.append(f"{self.name}, at {node.id}: {cause}")
        self.faults.append((node, len(self.visits), cause))

    def faults_by_stop(self) -> dict[int, list[str]]:
        """The causes, by the place of their stop in `visits`. A fault of the whole route is at its first stop."""
        found: dict[int, list[str]] = {}
        for node, made, cause in self.faults:
            places = [place for place, visit in enumerate(self.visits) if visit.node is node]
            found.setdefault(made if made in places else min(places, default=0), []).append(cause)
        return found


def drive(name: str, fleet: Fleet, arcs: Arcs, home: TimedNode, trips: Sequence[Trip], notes: Notes) -> Tour:
    """The `notes` say how messages write times."""
    driver = _Driver(tour := Tour(name, fleet), arcs, home, notes)
    for trip in trips:
        driver.load(trip)
        for stop in (*trip.stops, Stop(home, 0.0, None)):
            driver.visit(*stop)
    if fleet.max_trips is not None and len(trips) > fleet.max_trips:
        tour.reject(home, f"it makes {len(trips)} trips, but max_trips is {fleet.max_trips}")
    if fleet.max_duration is not None and tour.duration > fleet.max_duration + TOLERANCE:
        tour.reject(
            home, f"it is out for {notes.span(tour.duration)}, but max_duration is {notes.span(fleet.max_duration)}"
        )
    return tour


class _Driver:
    def __init__(self, tour: Tour, arcs: Arcs, home: TimedNode, notes: Notes) -> None:
        self._tour, self._fleet, self._arcs, self._home = tour, tour.fleet, arcs, home
        self._notes, self._when = notes, notes.moment
        self._full = tour.fleet.battery.capacity if tour.fleet.battery else None
        self._used = 0.0  # the energy that a full battery would have more
        self._unfilled = 0.0  # likewise, on leaving the last station

    def load(self, trip: Trip) -> None:
        """Begin a trip. A reload is one visit, from the return to the next departure."""
        tour, home = self._tour, self._home
        back = tour.visits.pop() if tour.visits else None
        waits = [(home.ready, "it opens"), *trip.not_before]
        earliest, event = max(waits + ([(back.arrival + self._fleet.reload_time, "it has reloaded")] if back else []))
        departure = earliest if trip.departure is None else trip.departure
        if departure < earliest - TOLERANCE:
            tour.reject(home, f"it leaves at {self._when(departure)}, before {event} at {self._when(earliest)}")
        if back is None:
            tour.earliest = min(earliest, departure)
        load = sum(stop.delivery for stop in trip.stops)
        self._weigh(home, load)
        distance, arrival, charge = (back.distance, back.arrival, back.charge) if back else (0.0, departure, self._full)
        tour.visits.append(Visit(home, distance, arrival, departure, charge, 0.0, load))
        tour.loadings.append(tour.visits[-1])

    def visit(self, node: Node, amount: float, to_add: float | None) -> None:
        tour, battery, previous = self._tour, self._fleet.battery, self._tour.visits[-1]
        length, duration = self._arcs.length(previous.node, node), self._arcs.duration(previous.node, node)
        if length == math.inf:
            tour.reject(node, f"no road leads here from {previous.node.id}")
            length = duration = 0.0
        arrival = departure = previous.departure + duration
        self._used += length * battery.consumption if battery else 0.0
        charge = None if self._full is None else self._full - self._used
        if charge is not None and charge < -TOLERANCE:
            needs, holds = number(self._used - self._unfilled), number((self._full or 0) - self._unfilled)
            tour.reject(node, f"the battery is empty: it needs {needs} and holds {holds}")
        if isinstance(node, TimedNode) and node.due is not None and arrival > node.due + TOLERANCE:
            tour.reject(node, f"late: it arrives at {self._when(arrival)} and is due at {self._when(node.due)}")

        load = 0.0 if node is self._home else max(0.0, previous.load - amount)
        added = 0.0
        if isinstance(node, Station):
            added, time = self._charge(previous.node, node, to_add)
            departure += time
        elif isinstance(node, Customer | Satellite) and node is not self._home:
            departure = max(arrival, node.ready) + node.service
        if isinstance(node, Customer):
            if node.vehicles is not None and self._fleet.id not in node.vehicles:
                tour.reject(node, f"only {' or '.join(node.vehicles)} may serve it, and not {self._fleet.id}")
            if node.pickup:
                self._weigh(node, load := load + node.pickup)
        tour.visits.append(Visit(node, previous.distance + length, arrival, departure, charge, amount, load, added))

    def _charge(self, previous: Node, station: Station, to_add: float | None) -> tuple[float, float]:
        """Returns the energy added, and the time that it takes."""
        battery, room = self._fleet.battery, self._used
        if battery is None:
            self._tour.reject(station, "a vehicle with no battery does not stop at stations")
            return 0.0, 0.0
        if isinstance(previous, Station) and not battery.chain_stations:
            self._tour.reject(station, f"two stations in a row ({previous.id}, {station.id}) are not allowed")
        added = room if to_add is None else to_add
        if added < -TOLERANCE:
            self._tour.reject(station, f"it cannot charge {number(added)}")
        elif added > room + TOLERANCE:
            self._tour.reject(station, f"it charges {number(added)}, but the battery has room for {number(room)}")
        elif added < room - TOLERANCE and not battery.partial:
            self._tour.reject(
                station, f"it charges {number(added)}, but without battery.partial a stop must add {number(room)}"
            )
        added = max(0.0, added)
        self._used = self._unfilled = max(0.0, room - added)
        return added, sum(time for _, time in charging_stretches(battery, station, room, added))

    def _weigh(self, node: Node, load: float) -> None:
        capacity = self._fleet.capacity
        if capacity is not None and load > capacity + TOLERANCE:
            load_text, room = (self._notes.amount(each, "load") for each in (load, capacity))
            self._tour.reject(node, f"the load {load_text} exceeds the capacity {room}")


def charging_stretches(battery: Battery, station: Station, room: float, added: float) -> Iterator[tuple[float, float]]:
    """The energy and the time at each power. A battery with no limit always counts as nearly full."""
    shares = {share for power in (battery.power, station.power) for share, _ in steps_of(power)}
    for share in sorted(shares) if battery.capacity else [1.0]:
        part = added if share == 1 else min(added, max(0.0, room - (1 - share) * (battery.capacity or 0)))
        power = min(power_at(battery.power, share), power_at(station.power, share))
        yield part, max(part * battery.time_per_energy, part / power)
        room, added = room - part, added - part
