"""The checker: what a solution costs, and every rule that it breaks. It shares no code with the kernels."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from echelab._base.errors import number
from echelab._base.schema import require_type
from echelab._base.words import counted
from echelab.model.departures import chosen_departures, day_start, departure_for_later_windows, hours_count
from echelab.model.distances import Arcs
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance, all_types, direct_depots
from echelab.model.nodes import Customer, Depot, Home, Node, Satellite, Station
from echelab.model.notes import Notes
from echelab.model.plugs import pluggings
from echelab.model.quantities import TOLERANCE
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.model.tour import Stop, Tour, Trip, Visit, drive

_Named = TypeVar("_Named", Depot, Fleet)
_Route = TypeVar("_Route", TruckRoute, VanRoute)


class _Extras(NamedTuple):
    """The last fields of a `Stop`."""

    charge: float | None
    queues: float
    rests: bool


@dataclass(frozen=True)
class Verdict:
    """What `check` found."""

    violations: list[str]
    """One sentence for each broken rule, naming the route and the node."""
    costs: dict[str, float]
    """The cost by echelon and kind."""
    skipped: list[str]
    """The ids of the customers that are left out at their skip_cost."""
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
    require_type("instance", instance, Instance)
    require_type("solution", solution, Solution)
    return _Checker(instance).verdict(solution)


def with_departures(instance: Instance, solution: Solution, waits: Sequence[Sequence[float]] | None = None) -> Solution:
    """The solution with the departures that `check` chooses, where its cost or its feasibility may rest on them.

    `waits` says for each trip of each van when its goods are there. By default, that is when the last truck has been.
    """
    own_load = waits is not None and instance.vans_wait_for == "own_load"
    trucks, vans = tours(_Checker(instance, waits if own_load else None).verdict(solution))
    if (len(trucks), len(vans)) != (len(solution.first_echelon), len(solution.second_echelon)):
        return solution  # and `check` says what is wrong with it

    def timed(route: _Route, tour: Tour, always: bool) -> _Route:
        departures = tuple(trip.departure for trip in tour.loadings)
        return route.model_copy(update={"departures": departures}) if always or hours_count(tour.fleet) else route

    first = tuple(timed(*pair, always=False) for pair in zip(solution.first_echelon, trucks, strict=True))
    second = tuple(timed(*pair, always=own_load) for pair in zip(solution.second_echelon, vans, strict=True))
    return solution.model_copy(update={"first_echelon": first, "second_echelon": second})


def tours(verdict: Verdict) -> tuple[list[Tour], list[Tour]]:
    """The truck tours and the van tours behind a verdict, stop by stop."""
    return verdict._trucks, verdict._vans


class _Checker:
    def __init__(self, instance: Instance, goods_at: Sequence[Sequence[float]] | None = None) -> None:
        self.instance, self.goods_at, self.day_start = instance, goods_at, day_start(instance)
        self.untimed: dict[str, list[Trip]] = {}  # by name, the routes that have no departures
        self.nodes = {node.id: node for node in instance.nodes}
        self.arcs = {id(fleet): Arcs(instance, fleet) for fleet in all_types(instance)}
        self.violations: list[str] = []
        self.undriven: set[str] = set()  # the nodes of routes whose type or depot is unknown

    def verdict(self, solution: Solution) -> Verdict:
        instance = self.instance
        driven = (self.drive_truck(f"truck route {k}", route) for k, route in enumerate(solution.first_echelon, 1))
        trucks = [tour for tour in driven if tour]
        supplies = _by_node(visit for tour in trucks for visit in tour.visits)
        driven = (self.drive_van(place, route, supplies) for place, route in enumerate(solution.second_echelon))
        vans = [self.leave_in_time(tour, {}) for tour in driven if tour]
        loadings = _by_node(trip for tour in vans for trip in tour.loadings)
        needed = {home: min(trip.departure for trip in trips) for home, trips in loadings.items()}
        trucks = [self.leave_in_time(tour, needed) for tour in trucks]
        supplies = _by_node(visit for tour in trucks for visit in tour.visits)
        self.violations += [violation for tour in (*trucks, *vans) for violation in tour.violations]
        self.count_vehicles("truck", trucks, instance.truck_types)
        self.count_vehicles("van", vans, instance.van_types)
        skipped = self.count_visits(vans)
        self.count_plugs([*trucks, *vans])
        costs = self.fleet_costs("truck", trucks, instance.truck_types) | self.balance_satellites(supplies, vans)
        costs |= self.fleet_costs("van", vans, instance.van_types) | self.open_stations([*trucks, *vans])
        if any(customer.skip_cost is not None for customer in instance.customers):
            costs["skipped customers"] = sum(skipped.values(), 0.0)
        return Verdict(self.violations, costs, list(skipped), trucks, vans)

    def leave_in_time(self, tour: Tour, unloaded_by: dict[str, float]) -> Tour:
        """A route with no departures has so far left as early as it may."""
        if tour.name not in self.untimed or not (hours_count(tour.fleet) or self.day_start is not None):
            return tour
        first, *others = trips = self.untimed[tour.name]
        home, options = tour.visits[0].node, []
        assert isinstance(home, Home)
        while True:
            departures = chosen_departures(tour, self.day_start, unloaded_by)
            timed = [trip._replace(departure=time) for trip, time in zip(trips, departures, strict=True)]
            options.append(self.drive(tour.name, tour.fleet, home, timed))
            if (later := departure_for_later_windows(tour)) is None:
                return min(options, key=lambda each: (len(each.violations), round(each.duration, 6)))
            tour = self.drive(tour.name, tour.fleet, home, [first._replace(departure=later), *others])

    def count_plugs(self, driven: list[Tour]) -> None:
        for each in (each for each in pluggings(driven) if each.lacks_plug):
            when, plugs = self.instance.notes.moment(each.start), counted(each.station.plugs or 0, "plug")
            cause = f"at {when} it finds no free plug: the station has {plugs}"
            self.violations.append(f"{each.tour.name}, at {each.station.id}: {cause}")
            each.tour.faults.append((each.station, each.place, cause))

    def open_stations(self, driven: list[Tour]) -> dict[str, float]:
        stations, most = self.instance.stations, self.instance.max_new_stations
        visited = {visit.node.id for tour in driven for visit in tour.visits}
        new = [each.id for each in stations if each.candidate and each.id in visited]
        if most is not None and len(new) > most:
            self.violations.append(f"{len(new)} candidates are used ({', '.join(new)}), but max_new_stations is {most}")
            for id_ in new:
                _mark(driven, self.nodes[id_], self.violations[-1])
        if not any(each.opening_cost for each in stations):
            return {}
        return {"station opening": sum((each.opening_cost for each in stations if each.id in visited), 0.0)}

    def drive_truck(self, name: str, route: TruckRoute) -> Tour | None:
        instance = self.instance
        if not instance.depots:
            self.violations.append(f"{name}: this instance has no first echelon")
            return None
        depot = self.choose(name, "depot", route.depot, instance.depots)
        fleet = self.choose(name, "vehicle", route.vehicle, instance.truck_types)
        if depot is None or fleet is None:
            self.undriven.update(route.stops)
            return None
        if len(route.loads) != len(route.stops):
            self.violations.append(f"{name}: it has {len(route.stops)} stops but {len(route.loads)} loads")
        loads = [*route.loads, *[0.0] * len(route.stops)]
        stops = [
            Stop(node, load, *extras)
            for id_, load, extras in zip(route.stops, loads, self.extras(name, route, fleet), strict=False)
            if (node := self.find(name, id_, Satellite))
        ]
        trip = Trip(stops, [], self.departures(name, route.departures, 1)[0])
        return self.drive(name, fleet, depot, [trip])

    def drive_van(self, place: int, route: VanRoute, supplies: dict[str, list[Visit]]) -> Tour | None:
        name, home = f"van route {place + 1}", self.nodes.get(route.satellite)
        if not isinstance(home, Satellite) and home not in direct_depots(self.instance):
            cause = "a van must leave from a satellite" + (
                ", or from a depot in its homes" if self.instance.depots else ""
            )
            self.violations.append(f"{name}, at {route.satellite}: {cause}")
            return None
        if (fleet := self.choose(name, "vehicle", route.vehicle, self.instance.van_types)) is None:
            self.undriven.update((home.id, *route.stops))
            return None
        assert isinstance(home, Home)
        rounds: list[list[Stop]] = [[]]
        rests_after = None  # the trip
        for id_, extras in zip(route.stops, self.extras(name, route, fleet), strict=True):
            if id_ == home.id:
                rests_after = len(rounds) - 1 if extras.rests else rests_after
                rounds.append([])
            elif fleet.max_trips != 1 and isinstance(self.nodes.get(id_), Satellite):
                self.violations.append(f"{name}, at {id_}: a van reloads only at its own satellite, {home.id}")
            elif node := self.find(name, id_, Customer):
                rounds[-1].append(Stop(node, node.demand if isinstance(node, Customer) else 0.0, *extras))
        unloadings = [(visit.end, "the last truck has unloaded") for visit in supplies[home.id] if visit.delivered > 0]
        trips: list[Trip] = []
        for stops, departure in zip(rounds, self.departures(name, route.departures, len(rounds)), strict=True):
            waits = [(each.release, f"{each.id} is released") for each, *_ in stops if isinstance(each, Customer)]
            if self.goods_at is not None:
                waits.append((self.goods_at[place][len(trips)], "its goods are there"))
            elif departure is None or self.instance.vans_wait_for == "last_truck":
                waits += unloadings
            trips.append(Trip(stops, waits, departure, rests_after == len(trips)))
        return self.drive(name, fleet, home, trips)

    def drive(self, name: str, fleet: Fleet, home: Home, trips: list[Trip]) -> Tour:
        tour = drive(name, fleet, self.arcs[id(fleet)], home, trips, self.instance.notes)
        if fleet.homes is not None and home.id not in fleet.homes:
            tour.reject(home, f"it may be based only at {' or '.join(fleet.homes)}")
        elif fleet.homes is None and isinstance(home, Depot) and not tour.is_truck:
            tour.reject(home, "it may be based only at a satellite, since its homes name no depot")
        if tour.is_truck:
            self.check_supply(tour, trips[0].stops)
        if trips[0].departure is None:
            self.untimed[name] = trips
        return tour

    def check_supply(self, truck: Tour, stops: Sequence[Stop]) -> None:
        for node, load, *_ in stops:
            if load < -TOLERANCE or (isinstance(node, Station) and load > TOLERANCE):
                truck.reject(node, f"a load of {number(load)} cannot be delivered here")
        supplied = [node for node, *_ in stops if isinstance(node, Satellite)]
        if self.instance.first_echelon == "direct" and len(supplied) > 1:
            truck.reject(supplied[1], "with direct supply, a truck visits one satellite only")

    def choose(self, route: str, key: str, id_: str | None, options: Sequence[_Named]) -> _Named | None:
        """A route's depot or type, which it may leave out where there is only one."""
        chosen = [each for each in options if each.id == id_ or (id_ is None and len(options) == 1)]
        if not chosen:
            known = ", ".join(each.id for each in options if each.id) or "none with an id"
            cause = f"it names no {key}" if id_ is None else f"there is no {key} '{id_}'"
            self.violations.append(f"{route}: {cause}; the instance has {known}. The route is left out of the cost")
        return chosen[0] if chosen else None

    def departures(self, route: str, given: Sequence[float] | None, trips: int) -> Sequence[float | None]:
        if given is not None and len(given) != trips:
            self.violations.append(
                f"{route}: it needs a departure for each trip, which makes {trips}, but has {len(given)}"
            )
        return given if given is not None and len(given) == trips else [None] * trips

    def extras(self, name: str, route: TruckRoute | VanRoute, fleet: Fleet) -> list[_Extras]:
        """What a route says of each of its stops."""
        if route.break_at is not None and fleet.break_after is None:
            self.violations.append(f"{name}: it has a break_at, but its type takes no break")
        elif route.break_at is not None and not 0 <= route.break_at < len(route.stops):
            self.violations.append(f"{name}: break_at is {route.break_at}, but it has {len(route.stops)} stops")
        charges, waits = self.at_stations(name, route, "charges"), self.at_stations(name, route, "waits")
        if (least := min(waits or [0.0])) < -TOLERANCE:
            self.violations.append(f"{name}: it cannot wait {number(least)}")
        return [
            _Extras(
                charges[place] if charges else None, max(0.0, waits[place]) if waits else 0.0, place == route.break_at
            )
            for place in range(len(route.stops))
        ]

    def at_stations(self, name: str, route: TruckRoute | VanRoute, key: str) -> Sequence[float] | None:
        """The route's charges or waits, if they line up with its stops."""
        amounts: Sequence[float] | None = getattr(route, key)
        if amounts is None:
            return None
        if len(amounts) != len(route.stops):
            self.violations.append(f"{name}: it has {len(route.stops)} stops but {len(amounts)} {key}")
            return None
        for id_, amount in zip(route.stops, amounts, strict=True):
            if abs(amount) > TOLERANCE and id_ in self.nodes and not isinstance(self.nodes[id_], Station):
                self.violations.append(f"{name}, at {id_}: it {key} {number(amount)}, but this is not a station")
        return amounts

    def find(self, route: str, id_: str, kind: type[Node]) -> Node | None:
        """The node of a stop, if it is a station or of the kind that this echelon serves."""
        node = self.nodes.get(id_)
        if isinstance(node, kind | Station):
            return node
        cause = "the instance has no such node" if node is None else f"not a {kind.__name__.lower()} or a station"
        self.violations.append(f"{route}, at {id_}: {cause}")
        return None

    def count_vehicles(self, vehicle: str, driven: list[Tour], types: Sequence[Fleet]) -> None:
        for fleet in types:
            used = [tour for tour in driven if tour.fleet is fleet]
            if fleet.count is not None and len(used) > fleet.count:
                what = f"{len(used)} {vehicle}s" + (f" of the type '{fleet.id}'" if len(types) > 1 else "")
                self.violations.append(f"{used[fleet.count].name}: {what} are used, but there are {fleet.count}")
                _mark(used[fleet.count :], None, f"{what} are used, but there are {fleet.count}")

    def count_visits(self, vans: list[Tour]) -> dict[str, float]:
        """Returns the cost of each customer that is skipped."""
        routes, skipped = defaultdict(list), {}
        for tour in vans:
            for visit in tour.visits:
                routes[visit.node.id].append(tour.name)
        for customer in self.instance.customers:
            names = routes[customer.id]
            if not names and customer.id not in self.undriven:
                if customer.skip_cost is None:
                    self.violations.append(f"customer {customer.id}: not visited")
                else:
                    skipped[customer.id] = customer.skip_cost
            elif len(names) > 1:
                self.violations.append(f"customer {customer.id}: visited {len(names)} times ({', '.join(names)})")
                _mark(vans, customer, f"visited {len(names)} times")
        return skipped

    def balance_satellites(self, supplies: dict[str, list[Visit]], vans: list[Tour]) -> dict[str, float]:
        """Check what enters and leaves each satellite, and return the satellites' costs."""
        departures = Counter(tour.visits[0].node.id for tour in vans)
        loadings = _by_node(trip for tour in vans for trip in tour.loadings)
        opening = handling = 0.0
        for satellite in self.instance.satellites:
            visits, trips, leaving = supplies[satellite.id], loadings[satellite.id], departures[satellite.id]
            received, shipped = sum(visit.delivered for visit in visits), sum(trip.load for trip in trips)
            causes = []
            supplied = bool(self.instance.depots) and satellite.id not in self.undriven
            if supplied and abs(received - shipped) > TOLERANCE:
                causes.append(f"it receives {number(received)} but ships {number(shipped)}")
            elif supplied and self.instance.vans_wait_for == "own_load":
                causes += itertools.islice(_shortages(visits, trips, self.instance.notes), 1)
            if self.instance.first_echelon == "unsplit" and len(visits) > 1:
                causes.append(f"trucks visit it {len(visits)} times, but unsplit supply allows one visit")
            if satellite.capacity is not None and shipped > satellite.capacity + TOLERANCE:
                causes.append(f"its load {number(shipped)} exceeds its capacity {number(satellite.capacity)}")
            if satellite.max_vehicles is not None and leaving > satellite.max_vehicles:
                causes.append(f"{leaving} vans leave it, but it allows {satellite.max_vehicles}")
            for cause in causes:
                self.violations.append(f"satellite {satellite.id}: {cause}")
                _mark(vans, satellite, cause)
            opening += satellite.opening_cost if leaving else 0.0
            handling += satellite.handling_cost * shipped
        return {"satellite opening": opening, "satellite handling": handling}

    def fleet_costs(self, vehicle: str, driven: list[Tour], types: Sequence[Fleet]) -> dict[str, float]:
        sellers: tuple[Station | Home, ...] = (
            *self.instance.stations,
            *self.instance.satellites,
            *self.instance.depots,
        )
        priced = any(each.cost_per_energy for each in sellers) and any(each.battery for each in types)
        kinds = ["fixed", "distance", "charging"] + (["energy"] if priced else [])
        kinds += ["time"] if any(fleet.cost_per_time for fleet in types) else []
        costs = [tour.costs for tour in driven]
        return {f"{vehicle} {kind}": sum((each[kind] for each in costs), 0.0) for kind in kinds}


def _by_node(visits: Iterable[Visit]) -> dict[str, list[Visit]]:
    found = defaultdict(list)
    for visit in visits:
        found[visit.node.id].append(visit)
    return found


def _mark(driven: Iterable[Tour], node: Node | None, cause: str) -> None:
    """Note a fault of the whole solution at each stop at this node, or with no node, where each tour begins."""
    for tour in driven:
        places = [place for place, visit in enumerate(tour.visits[:-1]) if visit.node is node] if node else [0]
        tour.faults += [(tour.visits[place].node, place, cause) for place in places]


def _shortages(deliveries: list[Visit], trips: list[Visit], notes: Notes) -> Iterator[str]:
    """Each time that more has left a satellite than has been unloaded there."""
    left = 0.0
    for trip in sorted(trips, key=lambda trip: trip.departure):
        left += trip.load
        received = sum(visit.delivered for visit in deliveries if visit.end <= trip.departure + TOLERANCE)
        if left > received + TOLERANCE:
            when = notes.moment(trip.departure)
            yield f"by {when}, vans have taken {number(left)}, but it has received {number(received)}"


def totals(verdict: Verdict) -> dict[str, float]:
    """Of all trucks and vans together. The energy is what their batteries give."""
    driven = [(tour.length, tour.fleet.battery) for echelon in tours(verdict) for tour in echelon]
    energy = sum(length * battery.consumption for length, battery in driven if battery)
    return {"distance": sum(length for length, _ in driven), "energy": energy, "vehicles": len(driven)}
