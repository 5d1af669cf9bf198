"""Routes that list their stations as stops, and may run flat or late (Akbay et al. 2022, sections 4.1 and 4.3.3)."""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import Fleet
from echelab.solvers.kernels.record import Ints, Record


class Breaches(Record):
    """The weights of the two violations, and what `drive` found last."""

    battery_weight: float = 1.0
    lateness_weight: float = 1.0
    battery: float = 0.0  # the distance lacking, summed over the stops
    lateness: float = 0.0
    flat_at: int = 0  # the first place reached with an empty battery, or 0
    deadline: float = math.inf  # the latest start that makes nothing later


@inlined
def is_station(fleet: Fleet, node: int) -> bool:
    return fleet.first_station <= node < fleet.first_station + fleet.stations


@kernel
def drive(fleet: Fleet, breaches: Breaches, stops: Ints, size: int, start: float) -> float:
    """The route's cost with its weighted violations."""
    cost, time, spent, driven = fleet.fixed_cost, start, 0.0, 0.0
    battery, lateness, flat_at, deadline = 0.0, 0.0, 0, math.inf
    for place in range(1, size + 2):
        node, arc = stops[place], fleet.distance[stops[place - 1], stops[place]]
        cost, driven = cost + fleet.cost_per_distance * arc, driven + arc
        time, spent = time + fleet.pace * arc, spent + fleet.pace * arc
        if driven > fleet.reach:
            battery, flat_at = battery + driven - fleet.reach, flat_at or place
        if is_station(fleet, node):
            if not fleet.chained and is_station(fleet, stops[place - 1]):
                battery += 1 + driven
            stay, cost, driven = fleet.charging_pace * min(driven, fleet.reach), cost + fleet.cost_per_stop, 0.0
        else:
            lateness, deadline = lateness + max(0.0, time - fleet.due[node]), min(deadline, fleet.due[node] - spent)
            time, stay = max(time, fleet.ready[node]), fleet.service[node]
        time, spent = time + stay, spent + stay
    breaches.battery, breaches.lateness, breaches.flat_at = battery, lateness, flat_at
    breaches.deadline = start if lateness > 0 else max(start, deadline)
    return cost + breaches.battery_weight * battery + breaches.lateness_weight * lateness if size else 0.0


@kernel
def add_stations(fleet: Fleet, breaches: Breaches, stops: Ints, size: int, start: float, room: int) -> int:
    """Insert the cheapest station that can be reached, as late as possible before each place where the van runs flat.

    Returns the new size, at most `room`, with `breaches` set for the new route.
    """
    drive(fleet, breaches, stops, size, start)
    while breaches.flat_at > 0 and size < room:
        charged_at = breaches.flat_at - 1
        while charged_at > 0 and not is_station(fleet, stops[charged_at]):
            charged_at -= 1
        place, station = breaches.flat_at + 1, -1
        while station < 0 and place > charged_at + 1:
            place -= 1
            station = _cheapest_station(fleet, stops, charged_at, place)
        if station < 0:
            break
        size = insert_stop(stops, size, place, station)
        drive(fleet, breaches, stops, size, start)
    return size


@kernel
def drop_needless_stations(fleet: Fleet, breaches: Breaches, stops: Ints, size: int, start: float) -> int:
    """Returns the new size, which is 0 for a route with nothing but stations."""
    customers = 0
    for place in range(size, 0, -1):
        if is_station(fleet, stops[place]):
            drive(fleet, breaches, stops, size, start)
            station, battery = stops[place], breaches.battery
            size = remove_stop(stops, size, place)
            drive(fleet, breaches, stops, size, start)
            if breaches.battery > battery:
                size = insert_stop(stops, size, place, station)
        else:
            customers += 1
    if customers == 0:
        stops[1], size = stops[0], 0
    return size


@inlined
def insert_stop(stops: Ints, size: int, place: int, node: int) -> int:
    for later in range(size + 1, place - 1, -1):
        stops[later + 1] = stops[later]
    stops[place] = node
    return size + 1


@inlined
def remove_stop(stops: Ints, size: int, place: int) -> int:
    for later in range(place, size + 1):
        stops[later] = stops[later + 1]
    return size - 1


@inlined
def _cheapest_station(fleet: Fleet, stops: Ints, charged_at: int, place: int) -> int:
    """One to put before `place` that is in reach and leaves the van fuller there, or -1."""
    before, after, distance = stops[place - 1], stops[place], fleet.distance
    if not fleet.chained and (is_station(fleet, before) or is_station(fleet, after)):
        return -1
    driven, best, chosen = 0.0, math.inf, -1
    for earlier in range(charged_at, place - 1):
        driven += distance[stops[earlier], stops[earlier + 1]]
    for station in range(fleet.first_station, fleet.first_station + fleet.stations):
        there, onward = distance[before, station], distance[station, after]
        helps = onward < driven + distance[before, after] and station != after
        if helps and driven + there <= fleet.reach and there + onward < best:
            best, chosen = there + onward, station
    return chosen
