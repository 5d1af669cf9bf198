"""Follow one vehicle from stop to stop: its clock, its load, its battery and its length."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from echelab._base.errors import number
from echelab.model.charging import power_at, steps_of
from echelab.model.distances import Arcs
from echelab.model.fleets import Battery, Fleet
from echelab.model.nodes import Customer, Home, Node, Satellite, Station, windows_of
from echelab.model.notes import Notes
from echelab.model.quantities import TOLERANCE


class Stop(NamedTuple):
    node: Node
    delivery: float
    charge: float | None
    """The energy to add. `None` fills the battery at a station."""
    queues: float = 0.0
    """For how long, before it charges."""
    rests: bool = False
    """Whether the break is here."""


class Trip(NamedTuple):
    """What a vehicle is to do between two visits to its home."""

    stops: Sequence[Stop]
    not_before: Sequence[tuple[float, str]]
    """Times before which it may not leave, each with what happens then."""
    departure: float | None
    """`None` for as early as it may."""
    rests_after: bool = False
    """Whether the break follows the return from it."""


@dataclass(frozen=True)
class Visit:
    node: Node
    distance: float
    """Driven so far."""
    arrival: float
    start: float
    """Of the service or the charging."""
    end: float
    """Of the same. A break may follow."""
    departure: float
    charge: float | None
    """On arrival. `None` without a battery limit."""
    delivered: float
    load: float
    """On departure."""
    charged: float = 0.0
    """The energy added here."""
    rests: bool = False
    """Whether the break is here."""
    due: float = math.inf
    """The end of the window that it uses."""

    @property
    def break_start(self) -> float:
        """At a station, the break runs while the vehicle charges."""
        return self.start if isinstance(self.node, Station) else self.end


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
    def is_truck(self) -> bool:
        return self.name.startswith("truck")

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
    def lowest_charge(self) -> float | None:
        return min((visit.charge for visit in self.visits if visit.charge is not None), default=None)

    @property
    def lack(self) -> float:
        """The energy that its home gives it after the last return."""
        battery, charge = self.fleet.battery, self.visits[-1].charge
        if battery is None:
            return 0.0
        return self.length * battery.consumption if battery.capacity is None else battery.capacity - (charge or 0.0)

    @property
    def energy_cost(self) -> float:
        home = self.visits[0].node
        assert isinstance(home, Home)
        bought = sum(each.charged * each.node.cost_per_energy for each in self.visits if isinstance(each.node, Station))
        return bought + self.lack * home.cost_per_energy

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


def drive(name: str, fleet: Fleet, arcs: Arcs, home: Home, trips: Sequence[Trip], notes: Notes) -> Tour:
    """The `notes` say how messages write times."""
    driver = _Driver(tour := Tour(name, fleet), arcs, home, notes)
    for trip in trips:
        driver.load(trip)
        for stop in (*trip.stops, Stop(home, 0.0, None, rests=trip.rests_after)):
            driver.visit(stop)
    driver.end_spell(home, "with no break")
    if fleet.max_trips is not None and len(trips) > fleet.max_trips:
        tour.reject(home, f"it makes {len(trips)} trips, but max_trips is {fleet.max_trips}")
    if fleet.max_duration is not None and tour.duration > fleet.max_duration + TOLERANCE:
        tour.reject(
            home, f"it is out for {notes.span(tour.duration)}, but max_duration is {notes.span(fleet.max_duration)}"
        )
    if fleet.due is not None and (back := tour.visits[-1].arrival) > fleet.due + TOLERANCE:
        tour.reject(home, f"it is back at {notes.moment(back)}, but its own hours end at {notes.moment(fleet.due)}")
    return tour


class _Driver:
    def __init__(self, tour: Tour, arcs: Arcs, home: Home, notes: Notes) -> None:
        self._tour, self._fleet, self._arcs, self._home = tour, tour.fleet, arcs, home
        self._notes, self._when = notes, notes.moment
        battery = tour.fleet.battery or Battery()
        self._full, self._reserve = battery.capacity, (battery.capacity or 0.0) * battery.reserve
        self._used = 0.0  # the energy that a full battery would have more
        self._unfilled = 0.0  # likewise, on leaving the last station
        self._work, self._rested = 0.0, False  # since the start, or since the break

    def load(self, trip: Trip) -> None:
        """Begin a trip. A reload is one visit, from the return to the next departure."""
        tour, home, fleet = self._tour, self._home, self._fleet
        back = tour.visits.pop() if tour.visits else None
        waits = [(home.ready, "it opens"), *trip.not_before]
        if back is not None:
            waits.append((back.departure + fleet.reload_time, "it has reloaded"))
            self._work += fleet.reload_time
        elif fleet.ready > 0:
            waits.append((fleet.ready, "its own hours begin"))
        earliest, event = max(waits)
        departure = earliest if trip.departure is None else trip.departure
        if departure < earliest - TOLERANCE:
            tour.reject(home, f"it leaves at {self._when(departure)}, before {event} at {self._when(earliest)}")
        if back is None:
            tour.earliest = min(earliest, departure)
            back = Visit(home, 0.0, departure, departure, departure, departure, self._full, 0.0, 0.0)
        load = sum(stop.delivery for stop in trip.stops)
        self._weigh(home, load)
        volume = sum(stop.node.volume for stop in trip.stops if isinstance(stop.node, Customer))
        if fleet.max_volume is not None and volume > fleet.max_volume + TOLERANCE:
            taken, room = (self._notes.amount(each, "volume") for each in (volume, fleet.max_volume))
            tour.reject(home, f"the volume {taken} exceeds max_volume {room}")
        tour.visits.append(replace(back, departure=departure, load=load))
        tour.loadings.append(tour.visits[-1])

    def visit(self, stop: Stop) -> None:
        tour, node, previous = self._tour, stop.node, self._tour.visits[-1]
        length, duration = self._arcs.length(previous.node, node), self._arcs.duration(previous.node, node)
        if length == math.inf:
            tour.reject(node, f"no road leads here from {previous.node.id}")
            length = duration = 0.0
        arrival, charge = previous.departure + duration, self._use_battery(node, length)
        ready, due = self._window(node, arrival)
        self._work += duration

        load = 0.0 if node is self._home else max(0.0, previous.load - stop.delivery)
        added, start, end = 0.0, arrival, arrival
        if isinstance(node, Station):
            added, time = self._charge(previous.node, node, stop.charge)
            start += stop.queues
            end = start + time
        elif isinstance(node, Customer | Satellite) and node is not self._home:
            start = max(arrival, ready)
            end, self._work = start + node.service, self._work + node.service
        if isinstance(node, Customer):
            if node.vehicles is not None and self._fleet.id not in node.vehicles:
                tour.reject(node, f"only {' or '.join(node.vehicles)} may serve it, and not {self._fleet.id}")
            if node.pickup:
                self._weigh(node, load := load + node.pickup)
        distance = previous.distance + length
        visit = Visit(node, distance, arrival, start, end, end, charge, stop.delivery, load, added, stop.rests, due)
        if stop.rests:
            self.end_spell(node, "before its break")
            self._work, self._rested = 0.0, True
            visit = replace(visit, departure=max(end, visit.break_start + self._fleet.break_time))
        tour.visits.append(visit)

    def end_spell(self, node: Node, when: str) -> None:
        """Check the work since the start, or since the break."""
        most, span = self._fleet.break_after, self._notes.span
        if most is not None and self._work > most + TOLERANCE:
            when = "after its break" if self._rested else when
            self._tour.reject(node, f"it works {span(self._work)} {when}, but a break is due after {span(most)}")

    def _use_battery(self, node: Node, length: float) -> float | None:
        """Returns the charge on arrival."""
        self._used += length * self._fleet.battery.consumption if self._fleet.battery else 0.0
        if self._full is None:
            return None
        if self._full - self._used < self._reserve - TOLERANCE:
            needs, holds = number(self._used - self._unfilled), number(self._full - self._unfilled)
            kept = ", that reserve included" if self._reserve > 0 else ""
            cause = f"is below its reserve of {number(self._reserve)}" if self._reserve > 0 else "is empty"
            self._tour.reject(node, f"the battery {cause}: it needs {needs} and holds {holds}{kept}")
        return self._full - self._used

    def _window(self, node: Node, arrival: float) -> tuple[float, float]:
        """The earliest that it can still reach, or else the last."""
        for ready, due in windows_of(node):
            if arrival <= due + TOLERANCE:
                return ready, due
        self._tour.reject(node, f"late: it arrives at {self._when(arrival)} and is due at {self._when(due)}")
        return ready, due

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
