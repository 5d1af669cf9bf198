"""An instance as the kernels see it: the satellites first, then the depot, the stations and the customers."""

import math

import numpy as np

from echelab.model.features import Feature, features_of
from echelab.model.instance import Instance
from echelab.solvers.kernels.fleet import SLACK, UNLIMITED, Fleet, encode_fleet, limit
from echelab.solvers.kernels.geometry import find_neighbours, measure, take_shortcuts
from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.record import IntRows, Ints, Longs, Reals, Record, ints, reals

SPLIT, UNSPLIT, DIRECT, NONE = range(4)
ENCODING_KERNELS = (measure, take_shortcuts, find_neighbours, price)
_NEIGHBOURS = 128
_CACHED_ROUTES = 2**16


class RouteCache(Record):
    """Labelled van routes, by a hash of their stops and their start."""

    key: Longs
    cost: Reals  # or, if negative, minus a cutoff that the route cannot beat
    deadline: Reals


class Problem(Record):
    satellites: int  # also the number of the depot
    first_customer: int
    customers: int
    first_echelon: int
    total_demand: float
    width: int  # the most stops on one route
    arc_cost: float  # of a typical arc between neighbours: the unit of temperatures and penalties
    absence_cost: float  # of leaving a customer out: more than any way to serve one
    demand: Reals
    neighbours: IntRows
    mean_arc_to: Reals
    # By satellite.
    capacity: Reals
    opening_cost: Reals
    handling_cost: Reals
    max_vans: Ints
    earliest_start: Reals  # of a van, when a truck drives straight there
    due: Reals
    trucks: Fleet
    vans: Fleet
    cache: RouteCache


def node_rows(instance: Instance) -> list[int]:
    """The place in `instance.nodes` of each of the kernels' nodes. With no depot, a satellite holds its place."""
    start = int(instance.depot is not None)
    customers = start + len(instance.satellites)
    stations = customers + len(instance.customers)
    return [*range(start, customers), 0, *range(stations, len(instance.nodes)), *range(customers, stations)]


def encode(instance: Instance, stations_as_stops: bool = False) -> Problem:
    """With `stations_as_stops`, routes have room for a search that places stations itself."""
    satellites, rows = instance.satellites, node_rows(instance)
    first_customer = len(rows) - len(instance.customers)
    stations = range(len(satellites) + 1, first_customer)
    timed = Feature.TIME_WINDOWS in features_of(instance)
    demand = np.array([0.0] * first_customer + [customer.demand for customer in instance.customers])
    width = _most_customers(demand[first_customer:], limit(instance.vans.capacity))
    width = 2 * width + 8 if stations_as_stops else width
    trucks = encode_fleet(instance, instance.trucks, rows[:first_customer], stations, len(satellites), timed)
    vans = encode_fleet(instance, instance.vans, rows, stations, width, timed)
    neighbours = ints(len(rows), max(1, min(_NEIGHBOURS, len(instance.customers))))
    find_neighbours(vans.bound, first_customer, neighbours)
    one_visit = trucks.capacity if instance.first_echelon == "unsplit" else math.inf
    dearest = _dearest_customer(instance, trucks, vans)
    slots = _CACHED_ROUTES if vans.electric else 1
    return Problem(
        satellites=len(satellites),
        first_customer=first_customer,
        customers=len(instance.customers),
        first_echelon=("split", "unsplit", "direct", "none").index(instance.first_echelon),
        total_demand=instance.total_demand,
        width=width,
        arc_cost=_arc_cost(vans, neighbours, first_customer) or dearest / 100,
        absence_cost=10 * dearest,
        demand=demand,
        neighbours=neighbours,
        mean_arc_to=np.maximum(vans.distance.mean(axis=0), 1e-100),
        capacity=np.array([min(limit(each.capacity), one_visit) for each in satellites]),
        opening_cost=np.array([each.opening_cost for each in satellites]),
        handling_cost=np.array([each.handling_cost for each in satellites]),
        max_vans=np.array([min(limit(each.max_vehicles), UNLIMITED) for each in satellites]),
        earliest_start=np.array([_earliest_start(instance, trucks, each) for each in range(len(satellites))]),
        due=trucks.due[: len(satellites)].copy(),
        trucks=trucks,
        vans=vans,
        cache=RouteCache(key=np.zeros(slots, np.int64), cost=reals(slots), deadline=reals(slots)),
    )


def _most_customers(demands: Reals, capacity: float) -> int:
    """As many as a van can carry, and two more for a search that overloads it for a while."""
    fitting = int(np.searchsorted(np.cumsum(np.sort(demands)), capacity + 2 * SLACK, side="right"))
    return max(1, min(fitting + 2, len(demands)))


def _arc_cost(vans: Fleet, neighbours: IntRows, first_customer: int) -> float:
    near = neighbours[first_customer:, 1:6]
    lengths = vans.bound[np.arange(first_customer, len(neighbours))[:, None], near]
    return vans.cost_per_distance * math.fsum(lengths.flat) / max(1, lengths.size)


def _dearest_customer(instance: Instance, trucks: Fleet, vans: Fleet) -> float:
    """Roughly what a van, a satellite and a truck of its own would cost a customer."""
    heaviest = max((customer.demand for customer in instance.customers), default=0.0)
    cost = max(each.opening_cost + each.handling_cost * heaviest for each in instance.satellites)
    for fleet, trips in ((trucks, 1 + heaviest / trucks.capacity), (vans, 1)):
        farthest = float(fleet.distance[: len(instance.satellites) + 1].max())
        stops = 2 + 4 * farthest / fleet.reach
        cost += trips * (fleet.fixed_cost + 4 * farthest * fleet.cost_per_distance + stops * fleet.cost_per_stop)
    return cost or 1.0


def _earliest_start(instance: Instance, trucks: Fleet, satellite: int) -> float:
    """Ask for an ever earlier arrival, since the cheapest stations need not be the quickest."""
    earliest = float(trucks.ready[satellite])
    if instance.depot is None or not trucks.timed:
        return earliest
    depot, due = len(instance.satellites), trucks.due[satellite]
    trip = np.array([depot, satellite, depot], np.int32)
    while price(trucks, trip, 1, instance.depot.ready, math.inf) < math.inf:
        earliest = float(trucks.labels.departure[1])
        arrival = instance.depot.ready + trucks.labels.leg[1]
        trucks.due[satellite] = min(arrival - SLACK, math.nextafter(arrival, -math.inf))
    trucks.due[satellite] = due
    return earliest
