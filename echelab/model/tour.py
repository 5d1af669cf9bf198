"""Follow one vehicle from stop to stop: its clock, its battery and its length."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from echelab._base.errors import number
from echelab.model.distances import Arcs
from echelab.model.instance import TOLERANCE, Customer, Fleet, Node, Satellite, Station, TimedNode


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
    """Every stop, with the vehicle's home first and last."""
    violations: list[str] = field(default_factory=list)

    @property
    def length(self) -> float:
        return self.visits[-1].distance

    @property
    def load(self) -> float:
        return self.visits[0].load

    @property
    def station_stops(self) -> int:
        return sum(isinstance(visit.node, Station) for visit in self.visits)

    def reject(self, node: Node, cause: str) -> None:
        self.violations.append(f"{self.name}, at {node.id}: {cause}")


def drive(
    name: str, fleet: Fleet, arcs: Arcs, home: TimedNode, stops: Sequence[tuple[Node, float]], start: float
) -> Tour:
    """Leave `home` at `start`, deliver the given amount at each stop, and return."""
    battery = fleet.battery
    full = battery.capacity if battery else None
    load = sum(amount for _, amount in stops)
    tour = Tour(name, fleet, [Visit(home, 0.0, start, start, full, 0.0, load)])
    if fleet.capacity is not None and load > fleet.capacity + TOLERANCE:
        tour.reject(home, f"the load {number(load)} exceeds the capacity {number(fleet.capacity)}")

    used = 0.0
    for place, (node, amount) in enumerate([*stops, (home, 0.0)]):
        previous = tour.visits[-1]
        length = arcs.length(previous.node, node)
        arrival = departure = previous.departure + length / fleet.speed
        used += length * battery.consumption if battery else 0.0
        charge = None if full is None else full - used
        if charge is not None and charge < -TOLERANCE:
            tour.reject(node, f"the battery is empty: it needs {number(used)} and holds {number(full or 0)}")
        if isinstance(node, TimedNode) and node.due is not None and arrival > node.due + TOLERANCE:
            tour.reject(node, f"late: it arrives at {number(arrival)} and is due at {number(node.due)}")

        if isinstance(node, Station):
            if battery is None:
                tour.reject(node, "a vehicle with no battery does not stop at stations")
            else:
                if isinstance(previous.node, Station) and not battery.chain_stations:
                    tour.reject(node, f"two stations in a row ({previous.node.id}, {node.id}) are not allowed")
                departure += battery.time_per_energy * used
                used = 0.0
        elif isinstance(node, Customer | Satellite) and place < len(stops):
            departure = max(arrival, node.ready) + node.service
        load = max(0.0, load - amount)
        tour.visits.append(Visit(node, previous.distance + length, arrival, departure, charge, amount, load))
    return tour
