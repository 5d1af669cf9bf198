"""From an instance to a problem."""

import math
import statistics
import threading
import weakref
from collections.abc import Set
from typing import Any, cast

import numpy as np

from echelab.model.features import BATTERIES, CHARGING, Feature, features_of
from echelab.model.instance import Instance, all_types, direct_depots
from echelab.model.nodes import Customer, Satellite
from echelab.solvers.kernels.operators.recreate.scanning import scan_by_all_rules
from echelab.solvers.kernels.problem.affinity import rank_by_affinity
from echelab.solvers.kernels.problem.arcs import Arcs, arc_durations, arc_lengths, shortest_lengths
from echelab.solvers.kernels.problem.geometry import coordinates, measure, take_shortcuts
from echelab.solvers.kernels.problem.limits import SLACK, UNLIMITED, limit
from echelab.solvers.kernels.problem.neighbours import find_neighbours, nearest_of, neighbours_of
from echelab.solvers.kernels.problem.nodes import Windows, encode_windows, node_rows
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.problem.ruler import measure_pairs
from echelab.solvers.kernels.problem.vehicles import VehicleType, encode_types
from echelab.solvers.kernels.routes.charging.estimate import estimate_routes
from echelab.solvers.kernels.routes.charging.labeller import Labeller, new_labeller
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.routes.charging.partial import label_amounts
from echelab.solvers.kernels.routes.choices import choose_stops
from echelab.solvers.kernels.routes.edits import settle_choices
from echelab.solvers.kernels.routes.evaluator.booking import book_plugs, queueing
from echelab.solvers.kernels.runtime.arrays import IntRows, Reals, reals
from echelab.solvers.kernels.runtime.compiler import load

ENCODING_KERNELS = (measure, measure_pairs, take_shortcuts, find_neighbours, label_route)
_HOMES = 32
_MOST_PLACES = 4 * 10**8  # in a plan's table of stops, of which only those in use take memory
_MOST_TIMED_PLACES = 10**8
_SAMPLE = 100  # nodes
_RUGGEDNESS = 1.6  # routes with windows take longer arcs than those between neighbours, and need more heat
_LEAST_LATENESS = 0.1  # of the time that a typical stop takes
_HOURS = {Feature.TIME_COSTS, Feature.SHIFTS, Feature.BREAKS, Feature.PLUGS}
_NOT_PLAIN = {Feature.ACCESS_LIMITS, Feature.OPTIONAL_CUSTOMERS, Feature.HOME_PRICES}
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


def prepare_for(features: Set[Feature]) -> None:
    """Load the kernels that only instances with these features need. Call it before a budget begins."""
    if features & {*CHARGING, Feature.HOME_PRICES, Feature.PLUGS} or (
        Feature.BREAKS in features and features & BATTERIES
    ):
        load([label_amounts])
    if features & {Feature.SEVERAL_WINDOWS, Feature.BREAKS, Feature.VOLUMES}:
        load([scan_by_all_rules, choose_stops, settle_choices])
    if Feature.PLUGS in features:
        load([book_plugs, queueing])
    if Feature.NEW_STATIONS in features:
        load([estimate_routes])


def _encode(instance: Instance, stations_as_stops: bool) -> Problem:
    rows, features, supplied = node_rows(instance), features_of(instance), len(instance.satellites)
    satellites = [*instance.satellites, *(Satellite(id=depot.id) for depot in direct_depots(instance))]
    has_windows = Feature.TIME_WINDOWS in features or any(fleet.due is not None for fleet in all_types(instance))
    first_customer = len(rows) - len(instance.customers)
    timed = has_windows or bool(features & _HOURS)
    windows = encode_windows(instance, timed)
    depots = range(len(satellites), len(satellites) + max(1, len(instance.depots)))
    stations = range(depots.stop, first_customer)
    customers = cast(list[Customer], list(map(instance.nodes.__getitem__, rows[first_customer:])))
    demand = np.array([0.0] * first_customer + [customer.demand for customer in customers])
    prepare_for(features)
    trucks = encode_types(instance, instance.truck_types, rows[:first_customer], depots, stations, timed)
    vans = encode_types(instance, instance.van_types, rows, range(len(satellites)), stations, timed)
    kinds = [(kind, depot) for kind, truck in enumerate(trucks) for depot in depots if truck.welcome[depot]]
    width = max(_most_stops(demand[first_customer:], van) for van in vans)
    van = min(vans, key=lambda each: (each.arcs.no_road < math.inf, -each.capacity))  # whose arcs say what is near
    neighbours, van_count = neighbours_of(van.arcs, first_customer), min(sum(each.count for each in vans), UNLIMITED)
    if not van.arcs.stored:
        width = min(width, (_MOST_TIMED_PLACES if timed else _MOST_PLACES) // max(1, min(len(customers), van_count)))

    if has_windows:
        rank_by_affinity(neighbours, first_customer, van.arcs, vans, windows)
    truck_capacity = max(truck.capacity for truck in trucks)
    capacity = np.array([limit(each.capacity) for each in satellites])
    if instance.first_echelon == "unsplit":
        capacity[:supplied] = np.minimum(capacity[:supplied], truck_capacity)
    total_load = sum(max(each.demand, each.pickup) for each in instance.customers)
    dearest = _dearest_customer(instance, trucks, vans, windows)
    arc_cost = statistics.fmean(_arc_cost(each, neighbours, first_customer) for each in vans)
    arc_cost *= _RUGGEDNESS if has_windows else 1
    return Problem(
        satellites=len(satellites),
        supplied=supplied,
        depot=len(satellites),
        first_customer=first_customer,
        customers=len(instance.customers),
        nodes=len(rows),
        first_echelon=("split", "unsplit", "direct", "none").index(instance.first_echelon),
        total_demand=instance.total_demand,
        least_demand=sum(each.demand for each in instance.customers if each.skip_cost is None),
        total_load=total_load,
        load_per_volume=(total_load or 1.0) / (sum(each.volume for each in customers) or 1.0),
        width=2 * width + 8 if stations_as_stops else width,
        arc_cost=arc_cost or dearest / 100,
        stop_time=(stop_time := _stop_time(van, windows, neighbours, first_customer)),
        least_lateness=_LEAST_LATENESS * stop_time,
        absence_cost=10 * dearest + 2 * max((each.skip_cost or 0.0 for each in customers), default=0.0),
        points=coordinates(instance.nodes)[rows],
        demand=demand,
        pickup=np.array([0.0] * first_customer + [customer.pickup for customer in customers]),
        volume=np.array([0.0] * first_customer + [customer.volume for customer in customers]),
        skip_cost=np.array([math.inf] * first_customer + [limit(customer.skip_cost) for customer in customers]),
        windows=windows,
        arcs=van.arcs,
        neighbours=neighbours,
        homes=nearest_of(van.arcs, range(len(satellites)), _HOMES),
        least_alone=np.min([_round_trips(each, len(satellites)) for each in vans], axis=0),
        mean_arc_to=_mean_arcs_to(van.arcs),
        capacity=capacity,
        opening_cost=np.array([each.opening_cost for each in satellites]),
        handling_cost=np.array([each.handling_cost for each in satellites]),
        max_vans=np.array([min(limit(each.max_vehicles), UNLIMITED) for each in satellites]),
        earliest_start=np.append(
            _earliest_starts(instance, trucks, kinds, windows, van.arcs, demand), windows.ready[supplied : depots.start]
        ),
        truck_types=trucks,
        truck_kinds=np.array(kinds),
        trucks=trucks[ONLY_TYPE],
        truck_capacity=truck_capacity,
        van_types=vans,
        only_van=vans[ONLY_TYPE],
        van_count=van_count,
        van_capacity=max(each.capacity for each in vans),
        most_carried=max(each.capacity * each.max_trips for each in vans),
        electric=(electric := any(each.electric for each in vans)),
        satellites_cost=any(each.opening_cost or each.handling_cost for each in satellites),
        satellites_limited=bool((capacity < math.inf).any()),
        plain=len(vans) == 1 and van.arcs.symmetric and not (van.load_rises or van.flexible or features & _NOT_PLAIN),
        timed=timed,
        deadlines=has_windows,
        needs_driving=electric or timed,
        all_rules=any(each.flexible or each.max_volume < math.inf for each in vans),
        flexible=any(each.flexible for each in vans),
        skips=Feature.OPTIONAL_CUSTOMERS in features,
        plugs=any(each.chargers.limited for each in vans),
        reloads=Feature.RELOADS in features,
        pickups=Feature.PICKUPS in features,
        releases=timed and Feature.RELEASE_TIMES in features,
        own_load=has_windows and Feature.OWN_LOAD in features,
        upgrades=len(vans) > 1
        and Feature.ACCESS_LIMITS not in features
        and all(_drive_alike(each, van) for each in vans),
    )


def _most_stops(demands: Reals, van: VehicleType) -> int:
    """As many customers as a van can carry, two more for a search that overloads it for a while, and its reloads."""
    fitting = int(np.searchsorted(np.cumsum(np.sort(demands)), van.capacity + 2 * SLACK, side="right"))
    return max(1, min(van.max_trips * (fitting + 2), len(demands))) + van.max_trips - 1


def _arc_cost(van: VehicleType, neighbours: IntRows, first_customer: int) -> float:
    starts, ends = np.arange(first_customer, len(neighbours))[:, None], neighbours[first_customer:, 1:6]
    lengths = shortest_lengths(van.arcs, starts, ends)
    roads = arc_lengths(van.arcs, starts, ends) < van.arcs.no_road
    hours = van.cost_per_time * math.fsum(arc_durations(van.arcs, starts, ends)[roads])
    return (van.cost_per_distance * math.fsum(lengths[roads]) + hours) / max(1, int(roads.sum()))


def _round_trips(van: VehicleType, satellites: int) -> Reals:
    """To each node from its nearest satellite. Their costs are a hair too low, whatever the rounding."""
    homes, nodes = nearest_of(van.arcs, range(satellites), 1)[:, 0], np.arange(van.arcs.nodes)
    lengths = shortest_lengths(van.arcs, homes, nodes) + shortest_lengths(van.arcs, nodes, homes)
    return np.asarray((van.fixed_cost + van.cost_per_distance * lengths) * (1 - 1e-12))


def _drive_alike(one: VehicleType, other: VehicleType) -> bool:
    """Whether a route can change from one type to the other, and only its capacity and its rates change with it."""
    hours = all(
        getattr(one, each) == getattr(other, each) for each in ("cost_per_time", "max_duration", "ready", "due")
    )
    return (
        one.arcs is other.arcs
        and hours
        and not (one.electric or one.load_rises or one.flexible or one.chargers.metered)
    )


def _mean_arcs_to(arcs: Arcs) -> Reals:
    if arcs.stored:
        return np.maximum(arc_lengths(arcs, slice(None), slice(None)).mean(axis=0), 1e-100)
    sample = range(0, arcs.nodes, math.ceil(arcs.nodes / _SAMPLE))
    return np.maximum(sum(arc_lengths(arcs, node, slice(None)) for node in sample) / len(sample), 1e-100)


def _stop_time(van: VehicleType, windows: Windows, neighbours: IntRows, first_customer: int) -> float:
    starts, ends = np.arange(first_customer, len(neighbours))[:, None], neighbours[first_customer:, 1:6]
    driving = arc_durations(van.arcs, starts, ends)
    return float(driving.sum() / max(1, driving.size) + windows.service[starts].sum() / max(1, len(starts))) or 1.0


def _dearest_customer(
    instance: Instance, trucks: list[VehicleType], vans: list[VehicleType], windows: Windows
) -> float:
    """Roughly what a van, a satellite and a truck of its own would cost a customer."""
    heaviest = max((customer.demand for customer in instance.customers), default=0.0)
    sites = vans[ONLY_TYPE].first_station
    waiting = float(max(windows.opens.max(), windows.release.max()) + windows.service.max())

    def one_trip(vehicle: VehicleType) -> float:
        homes = slice(sites if vehicle.arcs.stored else 1)  # with no matrix, no other is over twice as far
        farthest = float(arc_lengths(vehicle.arcs, homes, slice(None)).max()) * (1 if vehicle.arcs.stored else 2)
        stops = 2 + 4 * farthest / vehicle.reach
        cost = vehicle.fixed_cost + 4 * farthest * vehicle.cost_per_distance + stops * vehicle.cost_per_stop
        cost += 4 * farthest * max(vehicle.chargers.price.max(initial=0), vehicle.chargers.home_price.max())
        pace = vehicle.chargers.pace.max(initial=0) if vehicle.chargers.metered else vehicle.charging_pace
        driving = float(arc_durations(vehicle.arcs, homes, slice(None)).max()) + pace * farthest
        return cost + vehicle.cost_per_time * (waiting + 4 * driving + vehicle.break_time)

    cost = max(each.opening_cost + each.handling_cost * heaviest for each in instance.satellites)
    cost += max((1 + heaviest / truck.capacity) * one_trip(truck) for truck in trucks)
    return cost + max(map(one_trip, vans)) or 1.0


def _earliest_starts(
    instance: Instance,
    trucks: list[VehicleType],
    kinds: list[tuple[int, int]],
    windows: Windows,
    arcs: Arcs,
    demand: Reals,
) -> Reals:
    satellites = len(instance.satellites)
    starts = reals(satellites, fill=math.inf)
    for truck_type, depot in kinds if instance.depots and windows.timed else ():
        labeller = new_labeller(trucks[truck_type], windows, width=1)
        starts = np.minimum(starts, [_earliest_unloading(labeller, depot, each) for each in range(satellites)])
        if (truck := trucks[truck_type]).arcs.has_durations:
            starts = np.minimum(starts, _unloading_on_a_tour(truck.arcs, windows, depot, starts))
    # A satellite that ships nothing waits for no truck. That is allowed for only where some customer depends on it.
    customers = np.arange(len(demand) - len(instance.customers), len(demand))
    unladen = customers[demand[customers] <= SLACK][:, None]
    legs, dues, ready = (
        arc_durations(arcs, np.arange(satellites), unladen),
        windows.due[unladen],
        windows.ready[:satellites],
    )
    needed = ((ready + legs <= dues) & (starts + legs > dues).all(axis=1, keepdims=True)).any(axis=0)
    return np.where((starts == math.inf) | needed | (len(unladen) == len(customers)), ready, starts)


def _unloading_on_a_tour(arcs: Arcs, windows: Windows, depot: int, alone: Reals) -> Reals:
    """Roads may make a way through other satellites quicker than a round trip, or the only one."""
    sites = slice(len(alone))

    def unloaded(starts: Any, leaving: Any) -> Reals:
        legs = np.where(arc_lengths(arcs, starts, sites) < arcs.no_road, arc_durations(arcs, starts, sites), math.inf)
        return np.asarray(np.maximum(leaving + legs, windows.ready[sites]) + windows.service[sites])

    done = np.where(alone < math.inf, alone, unloaded(depot, windows.ready[depot]))
    while ((sooner := unloaded(sites, done[:, None]).min(axis=0)) < done).any():
        done = np.minimum(done, sooner)
    return done


def _earliest_unloading(labeller: Labeller, depot: int, satellite: int) -> float:
    """Ask for an ever earlier arrival, since the cheapest charging need not be the quickest. Amounts need bisection."""
    trip, ready, schedule = np.array([depot, satellite, depot], np.int32), labeller.windows.ready, labeller.schedule
    done, arrival, too_early = math.inf, math.inf, -SLACK
    while arrival > ready[satellite]:  # or it could only wait longer
        if label_route(labeller, trip, 1, ready[depot], math.inf) < math.inf:
            done = min(done, schedule.departure[1])
            arrival = min(schedule.departure[0] + schedule.leg[1], labeller.due[satellite])
        else:
            too_early = labeller.due[satellite]
        earlier = min(arrival - SLACK, math.nextafter(arrival, -math.inf))
        if done == math.inf or earlier <= too_early:
            break
        halfway = max((too_early + arrival) / 2, math.nextafter(too_early, math.inf))
        labeller.due[satellite] = min(earlier, halfway) if labeller.vehicle.chargers.metered else earlier
    return done
