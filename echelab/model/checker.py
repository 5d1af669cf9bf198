"""The checker: what a solution costs, and every rule that it breaks. It shares no code with the kernels."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from echelab._base.errors import number
from echelab.model.distances import Arcs
from echelab.model.instance import TOLERANCE, Customer, Instance, Node, Satellite, Station
from echelab.model.solution import Solution
from echelab.model.tour import Tour, Visit, drive


@dataclass(frozen=True)
class Verdict:
    """What `check` found."""

    violations: list[str]
    """One sentence for each broken rule, naming the route and the node."""
    costs: dict[str, float]
    """The cost by echelon and kind."""
    _trucks: list[Tour] = field(repr=False)
    _vans: list[Tour] = field(repr=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def station_stops(self) -> int:
        return sum(tour.station_stops for tour in (*self._trucks, *self._vans))


def check(instance: Instance, solution: Solution) -> Verdict:
    """Cost a solution and list each rule that it breaks. The solution's own `cost` field plays no part."""
    return _Checker(instance).verdict(solution)


def tours(verdict: Verdict) -> tuple[list[Tour], list[Tour]]:
    """The truck tours and the van tours behind a verdict, stop by stop."""
    return verdict._trucks, verdict._vans


class _Checker:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.nodes = {node.id: node for node in instance.nodes}
        self.violations: list[str] = []

    def verdict(self, solution: Solution) -> Verdict:
        trucks = self.drive_trucks(solution)
        supplies: dict[str, list[Visit]] = defaultdict(list)
        for visit in (visit for tour in trucks for visit in tour.visits):
            supplies[visit.node.id].append(visit)
        vans = self.drive_vans(solution, supplies)
        self.violations += [violation for tour in (*trucks, *vans) for violation in tour.violations]
        self.count_vehicles("truck", len(solution.first_echelon), self.instance.trucks.count)
        self.count_vehicles("van", len(solution.second_echelon), self.instance.vans.count)
        self.count_visits(vans)
        costs = _fleet_costs("truck", trucks) | self.balance_satellites(supplies, vans) | _fleet_costs("van", vans)
        return Verdict(self.violations, costs, trucks, vans)

    def drive_trucks(self, solution: Solution) -> list[Tour]:
        instance, depot = self.instance, self.instance.depot
        arcs = Arcs(instance, instance.trucks)
        driven = []
        for place, route in enumerate(solution.first_echelon, 1):
            name = f"truck route {place}"
            if depot is None:
                self.violations.append(f"{name}: this instance has no first echelon")
                continue
            if len(route.loads) != len(route.stops):
                self.violations.append(f"{name}: it has {len(route.stops)} stops but {len(route.loads)} loads")
            loads = [*route.loads, *[0.0] * len(route.stops)]
            stops = [
                (node, load)
                for id_, load in zip(route.stops, loads, strict=False)
                if (node := self.find(name, id_, Satellite))
            ]
            tour = drive(name, instance.trucks, arcs, depot, stops, depot.ready)
            for node, load in stops:
                if load < -TOLERANCE or (isinstance(node, Station) and load > TOLERANCE):
                    tour.reject(node, f"a load of {number(load)} cannot be delivered here")
            supplied = [node for node, _ in stops if isinstance(node, Satellite)]
            if instance.first_echelon == "direct" and len(supplied) > 1:
                tour.reject(supplied[1], "with direct supply, a truck visits one satellite only")
            driven.append(tour)
        return driven

    def drive_vans(self, solution: Solution, supplies: dict[str, list[Visit]]) -> list[Tour]:
        arcs = Arcs(self.instance, self.instance.vans)
        driven = []
        for place, route in enumerate(solution.second_echelon, 1):
            name = f"van route {place}"
            home = self.nodes.get(route.satellite)
            if not isinstance(home, Satellite):
                self.violations.append(f"{name}, at {route.satellite}: a van must leave from a satellite")
                continue
            nodes = [node for id_ in route.stops if (node := self.find(name, id_, Customer))]
            stops = [(node, node.demand if isinstance(node, Customer) else 0.0) for node in nodes]
            start = max([home.ready, *(visit.departure for visit in supplies[home.id] if visit.delivered > 0)])
            driven.append(drive(name, self.instance.vans, arcs, home, stops, start))
        return driven

    def find(self, route: str, id_: str, kind: type[Node]) -> Node | None:
        """The node of a stop, if it is a station or of the kind that this echelon serves."""
        node = self.nodes.get(id_)
        if isinstance(node, kind | Station):
            return node
        cause = "the instance has no such node" if node is None else f"not a {kind.__name__.lower()} or a station"
        self.violations.append(f"{route}, at {id_}: {cause}")
        return None

    def count_vehicles(self, vehicle: str, routes: int, count: int | None) -> None:
        if count is not None and routes > count:
            self.violations.append(f"{vehicle} route {count + 1}: {routes} {vehicle}s are used, but there are {count}")

    def count_visits(self, vans: list[Tour]) -> None:
        routes = defaultdict(list)
        for tour in vans:
            for visit in tour.visits:
                routes[visit.node.id].append(tour.name)
        for customer in self.instance.customers:
            names = routes[customer.id]
            if not names:
                self.violations.append(f"customer {customer.id}: not visited")
            elif len(names) > 1:
                self.violations.append(f"customer {customer.id}: visited {len(names)} times ({', '.join(names)})")

    def balance_satellites(self, supplies: dict[str, list[Visit]], vans: list[Tour]) -> dict[str, float]:
        """Check what enters and leaves each satellite, and return the satellites' costs."""
        departures = Counter(tour.visits[0].node.id for tour in vans)
        shipments: dict[str, float] = defaultdict(float)
        for tour in vans:
            shipments[tour.visits[0].node.id] += tour.load
        opening = handling = 0.0
        for satellite in self.instance.satellites:
            visits, shipped, leaving = supplies[satellite.id], shipments[satellite.id], departures[satellite.id]
            received = sum(visit.delivered for visit in visits)
            causes = []
            if self.instance.first_echelon != "none" and abs(received - shipped) > TOLERANCE:
                causes.append(f"it receives {number(received)} but ships {number(shipped)}")
            if self.instance.first_echelon == "unsplit" and len(visits) > 1:
                causes.append(f"trucks visit it {len(visits)} times, but unsplit supply allows one visit")
            if satellite.capacity is not None and shipped > satellite.capacity + TOLERANCE:
                causes.append(f"its load {number(shipped)} exceeds its capacity {number(satellite.capacity)}")
            if satellite.max_vehicles is not None and leaving > satellite.max_vehicles:
                causes.append(f"{leaving} vans leave it, but it allows {satellite.max_vehicles}")
            self.violations += [f"satellite {satellite.id}: {cause}" for cause in causes]
            opening += satellite.opening_cost if leaving else 0.0
            handling += satellite.handling_cost * shipped
        return {"satellite opening": opening, "satellite handling": handling}


def _fleet_costs(vehicle: str, driven: list[Tour]) -> dict[str, float]:
    fixed = distance = stops = 0.0
    for tour in driven:
        fixed += tour.fleet.fixed_cost
        distance += tour.fleet.cost_per_distance * tour.length
        stops += tour.fleet.battery.cost_per_stop * tour.station_stops if tour.fleet.battery else 0.0
    return {f"{vehicle} fixed": fixed, f"{vehicle} distance": distance, f"{vehicle} charging": stops}
