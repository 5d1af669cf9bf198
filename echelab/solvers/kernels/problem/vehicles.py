"""A type of vehicle. Trucks and vans have the same form, so they share every kernel on routes."""

import math

from echelab.model.instance import Battery, Fleet, Instance
from echelab.solvers.kernels.problem.arcs import Arcs, encode_arcs
from echelab.solvers.kernels.problem.limits import SLACK, UNLIMITED
from echelab.solvers.kernels.problem.links import Links, find_links
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Constant


class VehicleType(Constant):
    count: int
    capacity: float
    fixed_cost: float
    cost_per_distance: float
    cost_per_stop: float
    charging_pace: float  # time to regain the energy for a unit of distance
    reach: float  # the distance that a full battery lasts
    electric: bool  # whether routes need labelling
    chained: bool  # whether two stations may follow each other
    first_station: int
    stations: int  # that this type may use
    arcs: Arcs
    links: Links


def encode_type(instance: Instance, fleet: Fleet, rows: list[int], stations: range, timed: bool) -> VehicleType:
    """`rows` lists the nodes that the fleet may visit, as places in `instance.nodes`."""
    battery, stations = fleet.battery or Battery(), stations if fleet.battery else range(0)
    arcs = encode_arcs(instance, fleet, rows, stations)
    reach = math.inf if fleet.range is None else fleet.range + SLACK / battery.consumption
    electric = reach < math.inf or arcs.has_shortcuts
    stop_length = min(battery.cost_per_stop / max(fleet.cost_per_distance, 1e-100), 1e100)
    return VehicleType(
        count=UNLIMITED if fleet.count is None else min(fleet.count, UNLIMITED),
        capacity=min(fleet.capacity or math.inf, 2 * instance.total_demand + 1),
        fixed_cost=fleet.fixed_cost,
        cost_per_distance=fleet.cost_per_distance,
        cost_per_stop=battery.cost_per_stop,
        charging_pace=battery.time_per_energy * battery.consumption,
        reach=reach,
        electric=electric,
        chained=battery.chain_stations,
        first_station=stations.start,
        stations=len(stations),
        arcs=arcs,
        links=find_links(arcs, stations if electric else range(0), reach, battery.chain_stations, stop_length, timed),
    )


@inlined
def is_station(vehicle: VehicleType, node: int) -> bool:
    return vehicle.first_station <= node < vehicle.first_station + vehicle.stations
