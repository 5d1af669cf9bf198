"""Simple proofs that an instance has no solution. Each one errs only on the side of saying nothing."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from echelab._base.errors import number
from echelab.model.features import BATTERIES, CHARGING, FLEETS, ROADS, SITES, SUPPLIES, Feature, features_of
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Customer, Depot, Node, Satellite
from echelab.model.notes import Notes
from echelab.model.quantities import TOLERANCE
from echelab.solvers.kernels.problem.limits import limit
from echelab.solvers.kernels.runtime.arrays import Reals, reals
from echelab.solvers.paths import Paths, reach_of

NO_SOLUTION = "there is no solution"  # how every reason that is a proof begins
_Home = TypeVar("_Home", Depot, Satellite)
Causes = Iterator[tuple[Customer | None, str]]
"""Why a type of van cannot serve a customer. With no customer, why there is no solution whatever the vans do."""


def disproof(instance: Instance) -> str | None:
    """Why there can be no solution, if a simple test shows it."""
    features, barred = features_of(instance), {customer.id: dict[str | None, str]() for customer in instance.customers}
    for test, sound_with in _TESTS.items() if instance.customers else ():
        causes: dict[str, bool] = {}  # and whether it is about one customer
        for van in instance.van_types if features <= sound_with else ():
            for customer, cause in test(instance, van):
                if customer is None:
                    causes[cause] = False
                elif van.id in (allowed := customer.vehicles or [each.id for each in instance.van_types]):
                    barred[customer.id].setdefault(van.id, cause)
                    if set(allowed) <= set(barred[customer.id]):
                        causes[_joined(instance, barred[customer.id])] = True
        if causes:
            first, *alike = (cause for cause in causes if causes[cause] == next(iter(causes.values())))
            return f"{NO_SOLUTION}: {first}" + (f" (and {len(alike)} more like it)" if alike else "")
    return None


def _joined(instance: Instance, causes: dict[str | None, str]) -> str:
    if len(instance.van_types) == 1:
        return next(iter(causes.values()))
    return "; ".join(f"for the type '{id_}', {cause}" for id_, cause in causes.items())


def _too_heavy(instance: Instance, van: Fleet) -> Causes:
    holders = {
        "a van carries": limit(van.capacity),
        "the largest satellite holds": max(limit(satellite.capacity) for satellite in _homes(van, instance.satellites)),
        "the one truck that supplies a satellite carries": _one_truck(instance),
    }
    holder, load = min(holders, key=holders.__getitem__), functools.partial(instance.notes.amount, of="load")
    for each in instance.customers:
        if each.demand > holders[holder] + 2 * TOLERANCE:
            yield each, f"'{each.id}' has a demand of {load(each.demand)}, but {holder} {load(holders[holder])}"
        elif each.pickup > limit(van.capacity) + 2 * TOLERANCE:
            yield (
                each,
                f"'{each.id}' has a pickup of {load(each.pickup)}, but a van carries {load(limit(van.capacity))}",
            )


def _too_few(instance: Instance, van: Fleet) -> Causes:
    satellites, types, margin = instance.satellites, instance.van_types, 2 * TOLERANCE * len(instance.nodes)
    counts = [min(limit(each.count), sum(limit(s.max_vehicles) for s in _homes(each, satellites))) for each in types]
    vans = min(sum(counts), sum(limit(each.max_vehicles) for each in satellites))
    if vans == 0:
        yield None, "there are customers, but no van may leave"
        return
    if counts[types.index(van)] == 0:
        yield from ((each, f"no van may leave to serve '{each.id}'") for each in instance.customers)
    in_vans, demand = sum(map(_room, counts, types)), instance.total_demand
    rooms = [
        min(limit(each.capacity), _one_truck(instance), max(_room(limit(each.max_vehicles), fleet) for fleet in types))
        for each in satellites
    ]
    totals = {_have(vans, "van"): in_vans, "the satellites have": sum(rooms)}
    if instance.depots:
        trucks = [limit(each.count) for each in instance.truck_types]
        totals[_have(sum(trucks), "truck")] = sum(map(_room, trucks, instance.truck_types))
    holder, pickups = min(totals, key=totals.__getitem__), sum(each.pickup for each in instance.customers)
    own = sum(each.demand for each in instance.customers if each.vehicles and set(each.vehicles) == {van.id})
    if demand > totals[holder] + margin:
        yield None, f"the customers need {number(demand)} in all, but {holder} room for {number(totals[holder])}"
    elif pickups > in_vans + margin:
        yield None, f"the pickups are {number(pickups)} in all, but the vans have room for {number(in_vans)}"
    elif own > (room := _room(counts[types.index(van)], van)) + margin:
        yield (
            None,
            f"only '{van.id}' may serve demands of {number(own)} in all, but it has room for {number(room)}",
        )


def _out_of_range(instance: Instance, van: Fleet) -> Causes:
    homes, sites = _rows(instance, _homes(van, instance.satellites)), _rows(instance, instance.satellites)
    if instance.depots and instance.total_demand > TOLERANCE:
        trucks = [(truck, _rows(instance, _homes(truck, instance.depots))) for truck in instance.truck_types]
        needs = [(truck, _range_needed(instance, truck, depots, sites)) for truck, depots in trucks]
        reachable = [row for row in sites if any(_is_within(truck, need[row]) for truck, need in needs)]
        if not reachable:
            truck, need = needs[0]
            nearest = min(sites, key=need.__getitem__)
            yield (
                None,
                "no truck reaches a satellite: " + _range_cause(instance, "truck", truck, nearest, need[nearest]),
            )
            return
        if all(customer.demand > TOLERANCE for customer in instance.customers):
            homes = [row for row in homes if row in reachable]
    served = dict(zip(_rows(instance, instance.customers), instance.customers, strict=True))
    if not homes:
        yield from (
            (each, f"no truck reaches a satellite from which it could serve '{each.id}'") for each in served.values()
        )
        return
    need = _range_needed(instance, van, homes, list(served))
    for row in sorted((row for row in served if not _is_within(van, need[row])), key=lambda row: -need[row]):
        yield served[row], _range_cause(instance, "van", van, row, need[row])


def _is_within(fleet: Fleet, needed: float) -> bool:
    return needed <= reach_of(fleet) and needed < math.inf


def _range_cause(instance: Instance, vehicle: str, fleet: Fleet, row: int, needed: float) -> str:
    if needed == math.inf:
        return f"no road leads a {vehicle} to '{instance.nodes[row].id}' and back" + (
            " within its range" if fleet.range else ""
        )
    return (
        f"'{instance.nodes[row].id}' is out of range: there and back from the nearest places to charge is "
        f"{needed:.6g}, but a {vehicle}'s battery lasts {fleet.range:.6g}"
    )


def _range_needed(instance: Instance, fleet: Fleet, homes: list[int], served: list[int]) -> Reals:
    """For each node, the least distance between two full batteries on a route that visits it."""
    needs = reals(len(instance.nodes))
    if fleet.range is None and instance.distance_of(fleet).matrix is None:
        return needs
    paths = Paths(instance, fleet)
    for via in paths.attempts(served):
        needs = paths.since_charge(homes, via, backwards=False) + paths.since_charge(homes, via, backwards=True)
        if _is_within(fleet, needs[served].max()):
            break
    return needs


def _too_late(instance: Instance, van: Fleet) -> Causes:
    satellites, customers = _homes(van, instance.satellites), instance.customers
    if van.max_duration is None and all(node.due is None for node in (*satellites, *customers)):
        return
    homes, served, paths = _rows(instance, satellites), _rows(instance, customers), Paths(instance, van)
    starts = {row: satellite.ready for row, satellite in zip(homes, satellites, strict=True)}
    if instance.depots and all(customer.demand > TOLERANCE for customer in customers):
        arrivals = np.min([_truck_arrivals(instance, truck) for truck in instance.truck_types], axis=0)
        starts = {
            row: max(arrivals[row], each.ready) + each.service for row, each in zip(homes, satellites, strict=True)
        }
    closings = {row: -limit(satellite.due) for row, satellite in zip(homes, satellites, strict=True)}
    at_once, causes = dict.fromkeys(homes, 0.0), []
    for via in paths.attempts(served):
        arrivals, leaves = paths.earliest(starts, via, backwards=False), -_latest(paths, closings, via)
        there, back = (paths.earliest(at_once, via, backwards) for backwards in (False, True))
        causes = [
            (each, cause)
            for row, each in zip(served, customers, strict=True)
            if (cause := _lateness(instance.notes, each, max(arrivals[row], each.release + there[row]), leaves[row]))
            or (cause := _overtime(instance.notes, each, van, there[row] + each.service + back[row]))
        ]
        if not causes:
            return
    yield from causes


def _truck_shifts_too_short(instance: Instance, _: Fleet) -> Causes:
    types, satellites, causes = instance.truck_types, instance.satellites, []
    if not instance.depots or instance.total_demand <= TOLERANCE or any(each.max_duration is None for each in types):
        return
    sites = _rows(instance, satellites)
    for truck in types:
        paths, depots = Paths(instance, truck), dict.fromkeys(_rows(instance, _homes(truck, instance.depots)), 0.0)
        there, back = (paths.earliest(depots, paths.attempts(sites)[-1], backwards) for backwards in (False, True))
        hours, id_ = min((there[row] + s.service + back[row], s.id) for row, s in zip(sites, satellites, strict=True))
        if hours <= limit(truck.max_duration) + 2 * TOLERANCE:
            return
        causes.append(
            (f"for the type '{truck.id}', " if len(types) > 1 else "")
            + f"the nearest, '{id_}', takes {instance.notes.span(hours, 6)} there and back, "
            + f"but max_duration is {instance.notes.span(limit(truck.max_duration), 6)}"
        )
    yield None, f"no truck supplies a satellite within its shift: {'; '.join(causes)}"


def _latest(paths: Paths, closings: dict[int, float], via: list[int]) -> Reals:
    """Minus the last departure from each node. A home that never closes sets no limit."""
    if min(closings.values()) == -math.inf:
        return paths.earliest(dict.fromkeys(closings, -1e300), via, backwards=True)
    return paths.earliest(closings, via, backwards=True)


def _truck_arrivals(instance: Instance, truck: Fleet) -> Reals:
    paths, depots = Paths(instance, truck), _homes(truck, instance.depots)
    starts = dict(zip(_rows(instance, depots), (depot.ready for depot in depots), strict=True))
    return paths.earliest(starts, paths.attempts(_rows(instance, instance.satellites))[-1], backwards=False)


def _lateness(notes: Notes, customer: Customer, arrival: float, last_departure: float) -> str | None:
    if arrival > limit(customer.due) + 2 * TOLERANCE:
        due = notes.moment(limit(customer.due), 6)
        return f"'{customer.id}' is due at {due}, but the earliest arrival is {notes.moment(arrival, 6)}"
    if (done := max(arrival, customer.ready) + customer.service) > last_departure + 2 * TOLERANCE:
        return (
            f"'{customer.id}' is served by {notes.moment(done, 6)} at the earliest, "
            f"but a van must leave it by {notes.moment(last_departure, 6)} to be back in time"
        )
    return None


def _overtime(notes: Notes, customer: Customer, van: Fleet, hours: float) -> str | None:
    if hours > limit(van.max_duration) + 2 * TOLERANCE:
        takes, most = (notes.span(each, 6) for each in (hours, limit(van.max_duration)))
        return f"serving '{customer.id}' takes {takes} there and back, but max_duration is {most}"
    return None


def _homes(fleet: Fleet, places: Sequence[_Home]) -> list[_Home]:
    return [each for each in places if fleet.homes is None or each.id in fleet.homes]


def _rows(instance: Instance, nodes: Sequence[Node]) -> list[int]:
    wanted = {node.id for node in nodes}
    return [row for row, node in enumerate(instance.nodes) if node.id in wanted]


def _have(count: float, vehicle: str) -> str:
    return f"1 {vehicle} has" if count == 1 else f"{number(count)} {vehicle}s have"


def _room(count: float, fleet: Fleet) -> float:
    return count * limit(fleet.capacity) * limit(fleet.max_trips) if count else 0.0


def _one_truck(instance: Instance) -> float:
    return (
        max(limit(each.capacity) for each in instance.truck_types) if instance.first_echelon == "unsplit" else math.inf
    )


_PLAIN_ROUTING = SUPPLIES | SITES | ROADS
# A test runs only on instances with no other features than these, since another could make its argument false.
_TESTS = {
    _too_heavy: _PLAIN_ROUTING | BATTERIES | CHARGING | FLEETS | {Feature.TIME_WINDOWS, Feature.NEW_STATIONS},
    _too_few: _PLAIN_ROUTING | BATTERIES | CHARGING | FLEETS | {Feature.TIME_WINDOWS, Feature.NEW_STATIONS},
    _out_of_range: _PLAIN_ROUTING | BATTERIES | CHARGING | FLEETS | {Feature.TIME_WINDOWS, Feature.NEW_STATIONS},
    _truck_shifts_too_short: _PLAIN_ROUTING
    | BATTERIES
    | CHARGING
    | FLEETS
    | {Feature.TIME_WINDOWS, Feature.NEW_STATIONS},
    _too_late: _PLAIN_ROUTING | BATTERIES | CHARGING | FLEETS | {Feature.TIME_WINDOWS, Feature.NEW_STATIONS},
}
