"""One fleet as the kernels see it. Trucks and vans have the same form, so they share every kernel on routes."""

import math

import numpy as np

from echelab.model import instance as model
from echelab.model.features import is_symmetric
from echelab.solvers.kernels.geometry import Metric, take_shortcuts
from echelab.solvers.kernels.links import Links, find_links
from echelab.solvers.kernels.record import Ints, Longs, RealRows, Reals, Record, ints, reals

SLACK = model.TOLERANCE / 2  # half, so that sums taken in another order still pass the checker
UNLIMITED = 2**30
MOST_LABELS = 256  # at one stop
_SHORTCUT_WORK = 10**9  # beyond this, the gain of one rounding unit is not worth its search


class Detours(Record):
    """A cache of the links that no other link beats, by arc. Each row of `table` has the columns below."""

    arc: Longs
    begin: Ints
    end: Ints
    table: RealRows
    used: int


TO_FIRST, FROM_LAST, COST, DURATION, LINK = range(5)


class Labels(Record):
    """Room for the labelling, and what it found for the last route."""

    cost: Reals
    driven: Reals  # since the last charge
    time: Reals  # of departure
    parent: Ints
    link: Ints
    # By place in the route.
    cost_to_go: Reals
    length_to_go: Reals
    latest: Reals
    chosen: Ints  # the link that leads to this stop, or -1
    leg: Reals  # the time that it takes to get here from the stop before
    departure: Reals
    deadline: float = math.inf  # the latest start with these stations


class Fleet(Record):
    count: int
    capacity: float
    fixed_cost: float
    cost_per_distance: float
    cost_per_stop: float
    pace: float  # time per distance
    charging_pace: float  # time to regain the energy for a unit of distance
    reach: float  # the distance that a full battery lasts
    electric: bool  # whether routes need labelling
    timed: bool
    chained: bool  # whether two stations may follow each other
    first_station: int
    stations: int  # that this fleet may use
    distance: RealRows
    bound: RealRows  # the shortest path through stations, which rounding or a matrix can make shorter than the arc
    bound_to: RealRows  # its transpose
    ready: Reals
    due: Reals
    service: Reals
    links: Links
    detours: Detours
    labels: Labels


def encode_fleet(
    instance: model.Instance, fleet: model.Fleet, rows: list[int], stations: range, width: int, timed: bool
) -> Fleet:
    """`rows` lists the nodes that the fleet may visit, as places in `instance.nodes`. A route has `width` stops."""
    rule, battery, all_nodes = instance.distance_of(fleet), fleet.battery or model.Battery(), instance.nodes
    nodes = [all_nodes[row] for row in rows]
    distance = bound = Metric(instance, rule).matrix(rows)
    stations = stations if fleet.battery else range(0)
    affordable = len(rows) ** 2 * len(stations) <= _SHORTCUT_WORK
    if stations and (rule.matrix is not None or (rule.rounding == "nearest" and affordable)):
        bound = distance.copy()
        if not take_shortcuts(bound, stations.start, stations.stop):
            bound = distance
    reach = math.inf if fleet.range is None else fleet.range + SLACK / battery.consumption
    electric = reach < math.inf or bound is not distance
    stop_length = min(battery.cost_per_stop / max(fleet.cost_per_distance, 1e-100), 1e100)
    links = find_links(distance, stations if electric else range(0), reach, battery.chain_stations, stop_length, timed)
    return Fleet(
        count=UNLIMITED if fleet.count is None else min(fleet.count, UNLIMITED),
        capacity=min(fleet.capacity or math.inf, 2 * instance.total_demand + 1),
        fixed_cost=fleet.fixed_cost,
        cost_per_distance=fleet.cost_per_distance,
        cost_per_stop=battery.cost_per_stop,
        pace=1 / fleet.speed,
        charging_pace=battery.time_per_energy * battery.consumption,
        reach=reach,
        electric=electric,
        timed=timed,
        chained=battery.chain_stations,
        first_station=stations.start,
        stations=len(stations),
        distance=distance,
        bound=bound,
        bound_to=bound if is_symmetric(rule) else bound.T,
        ready=np.array([getattr(node, "ready", 0.0) for node in nodes]),
        due=np.array([limit(getattr(node, "due", None)) + SLACK for node in nodes]),
        service=np.array([getattr(node, "service", 0.0) for node in nodes]),
        links=links,
        detours=_new_detours(len(rows), links.count),
        labels=_new_labels(width + 2, MOST_LABELS if electric else 1),
    )


def limit(value: float | None) -> float:
    return math.inf if value is None else value


def _new_detours(nodes: int, links: int) -> Detours:
    slots = 1 << min(nodes * nodes, 2**18 - 1).bit_length() if links else 1
    return Detours(
        arc=np.full(slots, -1), begin=ints(slots), end=ints(slots), table=reals(8 * slots + 2 * links, 5), used=0
    )


def _new_labels(places: int, per_place: int) -> Labels:
    room = places * per_place
    return Labels(
        cost=reals(room),
        driven=reals(room),
        time=reals(room),
        parent=ints(room),
        link=ints(room),
        cost_to_go=reals(places),
        length_to_go=reals(places),
        latest=reals(places),
        chosen=ints(places),
        leg=reals(places),
        departure=reals(places),
    )
