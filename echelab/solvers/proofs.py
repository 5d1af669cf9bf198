"""Simple proofs that an instance has no solution. Each one errs only on the side of saying nothing."""

import math
from collections.abc import Iterator

import numpy as np

from echelab._base.errors import number
from echelab.model.features import BATTERIES, SITES, SUPPLIES, Feature, features_of
from echelab.model.instance import TOLERANCE, Customer, Fleet, Instance, Satellite
from echelab.solvers.kernels.problem.geometry import Metric
from echelab.solvers.kernels.problem.limits import limit
from echelab.solvers.kernels.runtime.arrays import Reals

NO_SOLUTION = "there is no solution"  # how every reason that is a proof begins


def disproof(instance: Instance) -> str | None:
    """Why there can be no solution, if a simple test shows it."""
    if not instance.customers:
        return None
    features = features_of(instance)
    tests = (test for test, sound_with in _TESTS.items() if features <= sound_with)
    causes = next((found for test in tests if (found := list(test(instance)))), None)
    if causes is None:
        return None
    return f"{NO_SOLUTION}: {causes[0]}" + (f" (and {len(causes) - 1} more like it)" if len(causes) > 1 else "")


def _too_heavy(instance: Instance) -> Iterator[str]:
    holders = {
        "a van carries": limit(instance.vans.capacity),
        "the largest satellite holds": max(limit(satellite.capacity) for satellite in instance.satellites),
        "the one truck that supplies a satellite carries": _one_truck(instance),
    }
    holder = min(holders, key=holders.__getitem__)
    for customer in instance.customers:
        if customer.demand > holders[holder] + 2 * TOLERANCE:
            yield f"'{customer.id}' has a demand of {number(customer.demand)}, but {holder} {number(holders[holder])}"


def _too_few(instance: Instance) -> Iterator[str]:
    satellites, demand, vans = instance.satellites, instance.total_demand, instance.vans
    van_count = min(limit(vans.count), sum(limit(satellite.max_vehicles) for satellite in satellites))
    if van_count == 0:
        yield "there are customers, but no van may leave"
        return
    rooms = [
        min(limit(each.capacity), _one_truck(instance), _room(limit(each.max_vehicles), vans)) for each in satellites
    ]
    totals = {f"{number(van_count)} vans have": _room(van_count, vans), "the satellites have": sum(rooms)}
    if instance.depot is not None:
        totals[f"{instance.trucks.count} trucks have"] = _room(limit(instance.trucks.count), instance.trucks)
    holder = min(totals, key=totals.__getitem__)
    if demand > totals[holder] + 2 * TOLERANCE * len(instance.nodes):
        yield f"the customers need {number(demand)} in all, but {holder} room for {number(totals[holder])}"


def _out_of_range(instance: Instance) -> Iterator[str]:
    homes = _rows(instance, instance.satellites)
    if instance.depot is not None and instance.trucks.range is not None and instance.total_demand > TOLERANCE:
        needs = _range_needed(instance, instance.trucks, [0], homes)
        reachable = [row for row in homes if needs[row] <= _reach(instance.trucks)]
        if not reachable:
            nearest = min(homes, key=needs.__getitem__)
            yield "no truck reaches a satellite: " + _range_cause(instance, instance.trucks, nearest, needs[nearest])
            return
        if all(customer.demand > TOLERANCE for customer in instance.customers):
            homes = reachable
    if instance.vans.range is not None:
        customers = _rows(instance, instance.customers)
        needs = _range_needed(instance, instance.vans, homes, customers)
        for row in sorted(customers, key=lambda row: -needs[row]):
            if needs[row] > _reach(instance.vans):
                yield _range_cause(instance, instance.vans, row, needs[row])


def _range_cause(instance: Instance, fleet: Fleet, row: int, needed: float) -> str:
    return (
        f"'{instance.nodes[row].id}' is out of range: there and back from the nearest places to charge is "
        f"{needed:.6g}, but a {'van' if fleet is instance.vans else 'truck'}'s battery lasts {fleet.range:.6g}"
    )


def _range_needed(instance: Instance, fleet: Fleet, homes: list[int], served: list[int]) -> Reals:
    """For each node, the least distance between two full batteries on a route that visits it."""
    paths = _Paths(instance, fleet)
    for via in paths.attempts(served):
        needs = paths.since_charge(homes, via, backwards=False) + paths.since_charge(homes, via, backwards=True)
        if (needs[served] <= _reach(fleet)).all():
            break
    return needs


def _too_late(instance: Instance) -> Iterator[str]:
    satellites, customers = instance.satellites, instance.customers
    if all(node.due is None for node in (*satellites, *customers)):
        return
    homes, served, paths = _rows(instance, satellites), _rows(instance, customers), _Paths(instance, instance.vans)
    starts = {row: satellite.ready for row, satellite in zip(homes, satellites, strict=True)}
    if instance.depot is not None and all(customer.demand > TOLERANCE for customer in customers):
        trucks = _Paths(instance, instance.trucks)
        arrivals = trucks.earliest({0: instance.depot.ready}, trucks.attempts(homes)[-1], backwards=False)
        starts = {
            row: max(arrivals[row], each.ready) + each.service for row, each in zip(homes, satellites, strict=True)
        }
    closings = {row: -limit(satellite.due) for row, satellite in zip(homes, satellites, strict=True)}
    for via in paths.attempts(served):
        arrivals, leaves = paths.earliest(starts, via, backwards=False), -paths.earliest(closings, via, backwards=True)
        causes = [_lateness(each, arrivals[row], leaves[row]) for row, each in zip(served, customers, strict=True)]
        if not any(causes):
            return
    yield from filter(None, causes)


def _lateness(customer: Customer, arrival: float, last_departure: float) -> str | None:
    if arrival > limit(customer.due) + 2 * TOLERANCE:
        return f"'{customer.id}' is due at {limit(customer.due):.6g}, but the earliest arrival is {arrival:.6g}"
    if (done := max(arrival, customer.ready) + customer.service) > last_departure + 2 * TOLERANCE:
        return (
            f"'{customer.id}' is served by {done:.6g} at the earliest, "
            f"but a van must leave it by {last_departure:.6g} to be back in time"
        )
    return None


class _Paths:
    """Shortest paths, since with a matrix or with rounding a way through other nodes can beat the arc."""

    def __init__(self, instance: Instance, fleet: Fleet) -> None:
        self.instance, self.fleet = instance, fleet
        self.metric = Metric(instance, instance.distance_of(fleet))
        self.size = len(instance.nodes)
        self.stations = list(range(self.size - len(instance.stations), self.size))

    def attempts(self, served: list[int]) -> list[list[int]]:
        """The nodes to pass through. Stations alone are quick, and clear most instances."""
        rule = self.instance.distance_of(self.fleet)
        shortcuts = rule.matrix is not None or rule.rounding == "nearest"
        return [self.stations, self.stations + served][: 1 + shortcuts]

    def since_charge(self, homes: list[int], via: list[int], backwards: bool) -> Reals:
        return self._settle(dict.fromkeys(homes, 0.0), via, backwards, 1.0, _reach(self.fleet), self.stations)

    def earliest(self, starts: dict[int, float], via: list[int], backwards: bool) -> Reals:
        return self._settle(starts, via, backwards, 1 / self.fleet.speed, math.inf, [])

    def _settle(
        self, starts: dict[int, float], via: list[int], backwards: bool, pace: float, reach: float, resets: list[int]
    ) -> Reals:
        labels, waiting = np.full(self.size, math.inf), np.full(self.size, math.inf)
        labels[list(starts)] = waiting[list(starts)] = list(starts.values())
        passable, resetting = (np.isin(np.arange(self.size), rows) for rows in (via, resets))
        while waiting[node := int(waiting.argmin())] < math.inf:
            waiting[node] = math.inf
            onward = labels[node] + pace * self.metric.from_node(node, backwards)
            onward[resetting & (onward <= reach)] = 0.0
            better = onward < labels
            labels[better] = onward[better]
            better &= passable & (onward <= reach)
            waiting[better] = onward[better]
        return labels


def _rows(instance: Instance, nodes: tuple[Satellite, ...] | tuple[Customer, ...]) -> list[int]:
    first = int(instance.depot is not None) + (len(instance.satellites) if nodes is instance.customers else 0)
    return list(range(first, first + len(nodes)))


def _reach(fleet: Fleet) -> float:
    assert fleet.battery is not None and fleet.range is not None
    return fleet.range * (1 + 1e-12) + TOLERANCE / fleet.battery.consumption


def _room(count: float, fleet: Fleet) -> float:
    return count * limit(fleet.capacity) if count else 0.0


def _one_truck(instance: Instance) -> float:
    return limit(instance.trucks.capacity) if instance.first_echelon == "unsplit" else math.inf


_PLAIN_ROUTING = SUPPLIES | SITES | {Feature.ASYMMETRIC_DISTANCES}
# A test runs only on instances with no other features than these, since another could make its argument false.
_TESTS = {
    _too_heavy: _PLAIN_ROUTING | BATTERIES | {Feature.TIME_WINDOWS},
    _too_few: _PLAIN_ROUTING | BATTERIES | {Feature.TIME_WINDOWS},
    _out_of_range: _PLAIN_ROUTING | BATTERIES | {Feature.TIME_WINDOWS},
    _too_late: _PLAIN_ROUTING | BATTERIES | {Feature.TIME_WINDOWS},
}
