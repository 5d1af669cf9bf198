"""From an instance to a problem."""

import math
import threading
import weakref

import numpy as np

from echelab.model.instance import Instance
from echelab.solvers.kernels.problem.arcs import arc_lengths, find_neighbours, shortest_lengths
from echelab.solvers.kernels.problem.geometry import measure, take_shortcuts
from echelab.solvers.kernels.problem.limits import SLACK, UNLIMITED, limit
from echelab.solvers.kernels.problem.nodes import Windows, encode_windows, node_rows
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType, encode_type
from echelab.solvers.kernels.routes.charging.full import label_route
from echelab.solvers.kernels.routes.charging.labeller import new_labeller
from echelab.solvers.kernels.runtime.arrays import IntRows, Reals, ints

ENCODING_KERNELS = (measure, take_shortcuts, find_neighbours, label_route)
_NEIGHBOURS = 128
_in_use: weakref.WeakValueDictionary[tuple[int, bool], Problem] = weakref.WeakValueDictionary()
_turn = threading.Lock()


def encode(instance: Instance, stations_as_stops: bool = False) -> Problem:
    """With `stations_as_stops`, routes are wide enough for a search that places stations itself.

    Whoever asks for a problem that is still in use gets that same one, so replicas hold one set of matrices.
    """
    with _turn:
        if (problem := _in_use.get(key := (id(instance), stations_as_stops))) is None:
            problem = _in_use[key] = _encode(instance, stations_as_stops)
            weakref.finalize(problem, id, instance)  # until then, no other instance can take its id
        return problem


def _encode(instance: Instance, stations_as_stops: bool) -> Problem:
    satellites, rows, windows = instance.satellites, node_rows(instance), encode_windows(instance)
    first_customer = len(rows) - len(instance.customers)
    stations = range(len(satellites) + 1, first_customer)
    demand = np.array([0.0] * first_customer + [customer.demand for customer in instance.customers])
    width = _most_customers(demand[first_customer:], limit(instance.vans.capacity))
    trucks = encode_type(instance, instance.trucks, rows[:first_customer], stations, windows.timed)
    van = encode_type(instance, instance.vans, rows, stations, windows.timed)
    neighbours = ints(len(rows), max(1, min(_NEIGHBOURS, len(instance.customers))))
    find_neighbours(van.arcs, first_customer, neighbours)
    one_visit = trucks.capacity if instance.first_echelon == "unsplit" else math.inf
    dearest = _dearest_customer(instance, trucks, van)
    return Problem(
        satellites=len(satellites),
        depot=len(satellites),
        first_customer=first_customer,
        customers=len(instance.customers),
        nodes=len(rows),
        first_echelon=("split", "unsplit", "direct", "none").index(instance.first_echelon),
        total_demand=instance.total_demand,
        width=2 * width + 8 if stations_as_stops else width,
        arc_cost=_arc_cost(van, neighbours, first_customer) or dearest / 100,
        absence_cost=10 * dearest,
        demand=demand,
        windows=windows,
        arcs=van.arcs,
        neighbours=neighbours,
        mean_arc_to=np.maximum(arc_lengths(van.arcs, slice(None), slice(None)).mean(axis=0), 1e-100),
        capacity=np.array([min(limit(each.capacity), one_visit) for each in satellites]),
        opening_cost=np.array([each.opening_cost for each in satellites]),
        handling_cost=np.array([each.handling_cost for each in satellites]),
        max_vans=np.array([min(limit(each.max_vehicles), UNLIMITED) for each in satellites]),
        earliest_start=_earliest_starts(instance, trucks, windows),
        trucks=trucks,
        van_types=[van],
        only_van=van,
        van_count=van.count,
        van_capacity=van.capacity,
        electric=van.electric,
        timed=windows.timed,
        needs_driving=van.electric or windows.timed,
    )


def _most_customers(demands: Reals, capacity: float) -> int:
    """As many as a van can carry, and two more for a search that overloads it for a while."""
    fitting = int(np.searchsorted(np.cumsum(np.sort(demands)), capacity + 2 * SLACK, side="right"))
    return max(1, min(fitting + 2, len(demands)))


def _arc_cost(van: VehicleType, neighbours: IntRows, first_customer: int) -> float:
    customers = np.arange(first_customer, len(neighbours))
    lengths = shortest_lengths(van.arcs, customers[:, None], neighbours[first_customer:, 1:6])
    return van.cost_per_distance * math.fsum(lengths.flat) / max(1, lengths.size)


def _dearest_customer(instance: Instance, trucks: VehicleType, van: VehicleType) -> float:
    """Roughly what a van, a satellite and a truck of its own would cost a customer."""
    heaviest = max((customer.demand for customer in instance.customers), default=0.0)
    cost = max(each.opening_cost + each.handling_cost * heaviest for each in instance.satellites)
    for vehicle, trips in ((trucks, 1 + heaviest / trucks.capacity), (van, 1)):
        farthest = float(arc_lengths(vehicle.arcs, slice(len(instance.satellites) + 1), slice(None)).max())
        stops = 2 + 4 * farthest / vehicle.reach
        cost += trips * (vehicle.fixed_cost + 4 * farthest * vehicle.cost_per_distance + stops * vehicle.cost_per_stop)
    return cost or 1.0


def _earliest_starts(instance: Instance, trucks: VehicleType, windows: Windows) -> Reals:
    """Ask for an ever earlier arrival at each satellite, since the cheapest stations need not be the quickest."""
    depot = len(instance.satellites)
    starts = windows.ready[:depot].copy()
    if instance.depot is None or not windows.timed:
        return starts
    labeller = new_labeller(trucks, windows, width=1)
    for satellite in range(depot):
        trip = np.array([depot, satellite, depot], np.int32)
        while label_route(labeller, trip, 1, instance.depot.ready, math.inf) < math.inf:
            starts[satellite] = labeller.schedule.departure[1]
            arrival = instance.depot.ready + labeller.schedule.leg[1]
            labeller.due[satellite] = min(arrival - SLACK, math.nextafter(arrival, -math.inf))
    return starts
