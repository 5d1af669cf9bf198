"""A type of vehicle. Trucks and vans have the same form, so they share every kernel on routes."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from echelab.model.fleets import Battery, Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Customer, Depot, Home, Node, Station, accepts
from echelab.solvers.kernels.problem.arcs import Arcs, encode_arcs
from echelab.solvers.kernels.problem.chargers import Chargers, encode_chargers
from echelab.solvers.kernels.problem.limits import SLACK, UNLIMITED, limit
from echelab.solvers.kernels.problem.links import Links, find_links
from echelab.solvers.kernels.problem.selection import main_stations
from echelab.solvers.kernels.runtime.arrays import Ints, Reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Constant

FEW_CUSTOMERS = 15


class VehicleType(Constant):
    count: int
    capacity: float
    max_volume: float
    fixed_cost: float
    cost_per_distance: float
    rate: Reals  # by home: the same, with the least that its energy can cost
    cost_per_stop: float
    cost_per_time: float
    max_duration: float
    hours_count: bool  # whether it has either
    ready: float
    due: float
    break_after: float
    break_time: float
    flexible: bool  # whether windows or a break are to be chosen for its routes
    thorough: bool  # whether labels choose those for every route, as a small town can afford
    max_trips: int
    reload_time: float
    load_rises: bool  # on the way, by a reload or a pick-up. A limit on volume needs the same table of loads.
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
    instance: Instance, fleets: Sequence[Fleet], rows: list[int], sites: range, stations: range, timed: bool
) -> list[VehicleType]:
    """`rows` lists the nodes that they may visit, as places in `instance.nodes`, and `sites` are their echelon's homes.

    Types that drive alike share arcs.
    """
    types: list[VehicleType] = []
    ways, everywhere = [], instance.nodes
    nodes = [everywhere[row] for row in rows]
    for fleet in fleets:
        homes = {site: home for site in sites if _is_home(fleet, home := cast(Home, nodes[site]), sites.start == 0)}
        pays_for_all = fleet.range is None and any(home.cost_per_energy for home in homes.values())
        usable = stations if fleet.battery and not pays_for_all else range(stations.start, stations.start)
        ways.append((instance.distance_of(fleet), fleet.speed, usable))
        twin = ways.index(ways[-1])
        arcs = types[twin].arcs if twin < len(types) else encode_arcs(instance, fleet, rows, usable, timed)
        types.append(_encode_type(instance, fleet, nodes, homes, usable, arcs, timed))
    return types


def _encode_type(
    instance: Instance,
    fleet: Fleet,
    nodes: list[Node],
    homes: dict[int, Home],
    stations: range,
    arcs: Arcs,
    timed: bool,
) -> VehicleType:
    battery, customers = fleet.battery or Battery(), [node for node in nodes if isinstance(node, Customer)]
    reach = min(math.inf if fleet.range is None else fleet.range + SLACK / battery.consumption, arcs.no_road / 2)
    electric = reach < math.inf or arcs.has_shortcuts
    pickups = sum(customer.pickup for customer in instance.customers)
    total_load, trips = (
        instance.total_demand + pickups,
        min(fleet.max_trips or UNLIMITED, max(1, len(instance.customers))),
    )
    stations_used = stations if electric else range(0)
    chargers = encode_chargers(
        fleet, homes, [cast(Station, nodes[each]) for each in stations_used], stations.start, timed
    )
    per_distance = fleet.cost_per_distance + chargers.base_price
    stop_length = min(battery.cost_per_stop / max(per_distance, 1e-100), 1e100)
    bulky = limit(fleet.max_volume) < sum(customer.volume for customer in instance.customers if customers)
    flexible = fleet.break_after is not None or any(len(customer.windows or ()) > 1 for customer in customers)
    thorough = flexible and len(customers) <= FEW_CUSTOMERS
    main = len(main_stations(instance))
    return VehicleType(
        count=UNLIMITED if fleet.count is None else min(fleet.count, UNLIMITED),
        capacity=min(fleet.capacity or math.inf, 2 * total_load + 1),
        fixed_cost=fleet.fixed_cost,
        max_volume=limit(fleet.max_volume) if bulky else math.inf,
        cost_per_distance=per_distance,
        rate=per_distance + chargers.lowest_price,
        cost_per_stop=battery.cost_per_stop,
        cost_per_time=fleet.cost_per_time,
        max_duration=limit(fleet.max_duration) + SLACK / 2,
        hours_count=fleet.cost_per_time > 0 or fleet.max_duration is not None,
        ready=fleet.ready,
        due=limit(fleet.due) + SLACK,
        break_after=limit(fleet.break_after) + SLACK / 2,
        break_time=fleet.break_time,
        flexible=flexible,
        thorough=thorough,
        max_trips=trips,
        reload_time=fleet.reload_time,
        load_rises=trips > 1 or pickups > 0 or bulky,
        charging_pace=0.0 if chargers.metered else battery.time_per_energy * battery.consumption,
        reach=reach,
        electric=electric or thorough,
        chained=battery.chain_stations,
        first_station=stations.start,
        stations=len(stations),
        welcome=np.array(
            [
                accepts(node, fleet.id) if isinstance(node, Customer) else place in homes
                for place, node in enumerate(nodes)
            ]
        ),
        arcs=arcs,
        links=find_links(
            arcs, stations_used, main, reach, battery.chain_stations, stop_length, timed or chargers.metered
        ),
        chargers=chargers,
    )


def _is_home(fleet: Fleet, site: Home, of_vans: bool) -> bool:
    if fleet.homes is None:
        return not (of_vans and isinstance(site, Depot))
    return site.id in fleet.homes


@inlined
def is_station(vehicle: VehicleType, node: int) -> bool:
    return vehicle.first_station <= node < vehicle.first_station + vehicle.stations
