"""A type of vehicle. Trucks and vans have the same form, so they share every kernel on routes."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from echelab.model.fleets import Battery, Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Customer, Node, Station, accepts
from echelab.solvers.kernels.problem.arcs import Arcs, encode_arcs
from echelab.solvers.kernels.problem.chargers import Chargers, encode_chargers
from echelab.solvers.kernels.problem.limits import SLACK, UNLIMITED, limit
from echelab.solvers.kernels.problem.links import Links, find_links
from echelab.solvers.kernels.problem.selection import main_stations
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Constant


class VehicleType(Constant):
    count: int
    capacity: float
    fixed_cost: float
    cost_per_distance: float
    cost_per_stop: float
    cost_per_time: float
    max_duration: float
    hours_count: bool  # whether it has either
    max_trips: int
    reload_time: float
    load_rises: bool  # on the way, by a reload or a pick-up
    charging_pace: float  # time to regain the energy for a unit of distance, unless the chargers are metered
    reach: float  # the distance that a full battery lasts. It is also what keeps a route off arcs with no road.
    electric: bool  # whether routes need labelling
    chained: bool  # whether two stations may follow each other
    first_station: int
    stations: int  # that this type may use
    welcome: Ints  # by node: whether it may be based there, or serve that customer
    arcs: Arcs
    links: Links
    chargers: Chargers


def encode_types(
    instance: Instance, fleets: Sequence[Fleet], rows: list[int], stations: range, timed: bool
) -> list[VehicleType]:
    """`rows` lists the nodes that they may visit, as places in `instance.nodes`. Types that drive alike share arcs."""
    types: list[VehicleType] = []
    ways = []
    for fleet in fleets:
        usable = stations if fleet.battery else range(0)
        ways.append((instance.distance_of(fleet), fleet.speed, usable))
        twin = ways.index(ways[-1])
        arcs = types[twin].arcs if twin < len(types) else encode_arcs(instance, fleet, rows, usable, timed)
        types.append(_encode_type(instance, fleet, rows, usable, arcs, timed))
    return types


def _encode_type(
    instance: Instance, fleet: Fleet, rows: list[int], stations: range, arcs: Arcs, timed: bool
) -> VehicleType:
    battery, nodes = fleet.battery or Battery(), instance.nodes
    reach = min(math.inf if fleet.range is None else fleet.range + SLACK / battery.consumption, arcs.no_road / 2)
    electric = reach < math.inf or arcs.has_shortcuts
    pickups = sum(customer.pickup for customer in instance.customers)
    total_load, trips = (
        instance.total_demand + pickups,
        min(fleet.max_trips or UNLIMITED, max(1, len(instance.customers))),
    )
    stop_length = min(battery.cost_per_stop / max(fleet.cost_per_distance, 1e-100), 1e100)
    stations_used = stations if electric else range(0)
    chargers = encode_chargers(
        fleet, cast(list[Station], [nodes[rows[each]] for each in stations_used]), stations.start, timed
    )
    main = len(main_stations(instance))
    return VehicleType(
        count=UNLIMITED if fleet.count is None else min(fleet.count, UNLIMITED),
        capacity=min(fleet.capacity or math.inf, 2 * total_load + 1),
        fixed_cost=fleet.fixed_cost,
        cost_per_distance=fleet.cost_per_distance,
        cost_per_stop=battery.cost_per_stop,
        cost_per_time=fleet.cost_per_time,
        max_duration=limit(fleet.max_duration) + SLACK / 2,
        hours_count=fleet.cost_per_time > 0 or fleet.max_duration is not None,
        max_trips=trips,
        reload_time=fleet.reload_time,
        load_rises=trips > 1 or pickups > 0,
        charging_pace=0.0 if chargers.metered else battery.time_per_energy * battery.consumption,
        reach=reach,
        electric=electric,
        chained=battery.chain_stations,
        first_station=stations.start,
        stations=len(stations),
        welcome=np.array([_is_welcome(fleet, nodes[row]) for row in rows]),
        arcs=arcs,
        links=find_links(
            arcs, stations_used, main, reach, battery.chain_stations, stop_length, timed or chargers.metered
        ),
        chargers=chargers,
    )


def _is_welcome(fleet: Fleet, node: Node) -> bool:
    if isinstance(node, Customer):
        return accepts(node, fleet.id)
    return fleet.homes is None or node.id in fleet.homes


@inlined
def is_station(vehicle: VehicleType, node: int) -> bool:
    return vehicle.first_station <= node < vehicle.first_station + vehicle.stations
