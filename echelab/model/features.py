"""The features that an instance may have, and that a solver declares."""

from collections.abc import Sequence
from enum import StrEnum

from echelab.model.fleets import Distance, Fleet
from echelab.model.instance import Instance, all_types, direct_depots
from echelab.model.nodes import Node


class Feature(StrEnum):
    """What an instance may have, and a solver may handle."""

    SPLIT_SUPPLY = "split supply"
    UNSPLIT_SUPPLY = "unsplit supply"
    DIRECT_SUPPLY = "direct supply"
    NO_FIRST_ECHELON = "no first echelon"
    SEVERAL_SATELLITES = "several satellites"
    OPENING_COSTS = "opening costs"
    HANDLING_COSTS = "handling costs"
    SATELLITE_CAPACITIES = "satellite capacities"
    ELECTRIC_VANS = "electric vans"
    ELECTRIC_TRUCKS = "electric trucks"
    TIME_WINDOWS = "time windows"
    ASYMMETRIC_DISTANCES = "asymmetric distances"
    VAN_TYPES = "several types of van"
    TRUCK_TYPES = "several types of truck"
    SEVERAL_DEPOTS = "several depots"
    HOMES = "homes"
    ACCESS_LIMITS = "access limits"
    TIME_COSTS = "time costs"
    SHIFTS = "shifts"
    RELOADS = "reloads"
    PICKUPS = "pick-ups"
    RELEASE_TIMES = "release times"
    DURATIONS = "durations"
    MISSING_ROADS = "missing roads"
    OWN_LOAD = "leaving with its own load"
    FINE_ROUNDING = "rounding down or to decimals"
    PARTIAL_CHARGING = "partial charging"
    CHARGING_POWER = "charging power"
    ENERGY_PRICES = "energy prices"
    NEW_STATIONS = "stations to build"
    SEVERAL_WINDOWS = "several windows"
    VOLUMES = "volumes"
    OPTIONAL_CUSTOMERS = "optional customers"
    OWN_HOURS = "a vehicle's own hours"
    BREAKS = "breaks"
    DIRECT_DELIVERY = "delivery from a depot"
    RESERVES = "battery reserves"
    HOME_PRICES = "energy prices at home"
    PLUGS = "limited plugs"


# Groups for declaring features. A new feature joins none, or solvers would claim it unawares.
SUPPLIES = frozenset({Feature.SPLIT_SUPPLY, Feature.UNSPLIT_SUPPLY, Feature.DIRECT_SUPPLY, Feature.NO_FIRST_ECHELON})
SITES = frozenset(
    {Feature.SEVERAL_SATELLITES, Feature.OPENING_COSTS, Feature.HANDLING_COSTS, Feature.SATELLITE_CAPACITIES}
)
PLAIN_ROADS = frozenset({Feature.ASYMMETRIC_DISTANCES, Feature.FINE_ROUNDING})
BATTERIES = frozenset({Feature.ELECTRIC_VANS, Feature.ELECTRIC_TRUCKS})
CHARGING = frozenset({Feature.PARTIAL_CHARGING, Feature.CHARGING_POWER, Feature.ENERGY_PRICES})
ROADS = PLAIN_ROADS | {Feature.DURATIONS, Feature.MISSING_ROADS}
FLEETS = frozenset(
    {Feature.VAN_TYPES, Feature.TRUCK_TYPES, Feature.SEVERAL_DEPOTS, Feature.HOMES, Feature.ACCESS_LIMITS}
    | {Feature.TIME_COSTS, Feature.SHIFTS, Feature.RELOADS, Feature.PICKUPS, Feature.RELEASE_TIMES, Feature.OWN_LOAD}
)
REAL_DAYS = frozenset(
    {Feature.SEVERAL_WINDOWS, Feature.VOLUMES, Feature.OPTIONAL_CUSTOMERS, Feature.OWN_HOURS, Feature.BREAKS}
    | {Feature.DIRECT_DELIVERY, Feature.RESERVES, Feature.HOME_PRICES, Feature.PLUGS}
)

_SUPPLY = {
    "split": Feature.SPLIT_SUPPLY,
    "unsplit": Feature.UNSPLIT_SUPPLY,
    "direct": Feature.DIRECT_SUPPLY,
    "none": Feature.NO_FIRST_ECHELON,
}


def features_of(instance: Instance) -> frozenset[Feature]:
    """The features that can change this instance's best solution."""
    satellites, customers, demand = instance.satellites, instance.customers, instance.total_demand
    timed, types = (*satellites, *customers, *instance.depots), all_types(instance)
    rules = list({id(rule): rule for rule in map(instance.distance_of, types)}.values())
    based = [(instance.truck_types, instance.depots), (instance.van_types, satellites)]
    batteries = [fleet.battery for fleet in types if fleet.battery and instance.stations]
    stations = instance.stations if batteries else ()
    most_new = instance.max_new_stations
    windowed, volume = any(each.windows for each in customers), sum(each.volume for each in customers)
    present = {
        _SUPPLY[instance.first_echelon]: True,
        Feature.SEVERAL_SATELLITES: len(satellites) > 1,
        Feature.OPENING_COSTS: any(satellite.opening_cost for satellite in satellites),
        Feature.HANDLING_COSTS: any(satellite.handling_cost for satellite in satellites),
        Feature.SATELLITE_CAPACITIES: any(s.capacity is not None and s.capacity < demand for s in satellites),
        Feature.ELECTRIC_VANS: any(fleet.battery for fleet in instance.van_types),
        Feature.ELECTRIC_TRUCKS: any(fleet.battery for fleet in instance.truck_types),
        Feature.TIME_WINDOWS: windowed or any(node.due is not None for node in timed),
        Feature.ASYMMETRIC_DISTANCES: not all(map(is_symmetric, rules)),
        Feature.VAN_TYPES: len(instance.van_types) > 1,
        Feature.TRUCK_TYPES: len(instance.truck_types) > 1,
        Feature.SEVERAL_DEPOTS: len(instance.depots) > 1,
        Feature.HOMES: any(_limits(fleet.homes, homes) for fleets, homes in based for fleet in fleets),
        Feature.ACCESS_LIMITS: any(_limits(customer.vehicles, instance.van_types) for customer in customers),
        Feature.TIME_COSTS: any(fleet.cost_per_time for fleet in types),
        Feature.SHIFTS: any(fleet.max_duration is not None for fleet in types),
        Feature.RELOADS: any(fleet.max_trips != 1 for fleet in types),
        Feature.PICKUPS: any(customer.pickup for customer in customers),
        Feature.RELEASE_TIMES: any(customer.release for customer in customers),
        Feature.DURATIONS: any(rule.durations for rule in rules),
        Feature.MISSING_ROADS: any(
            each and each.lacks_roads for rule in rules for each in (rule.matrix, rule.durations)
        ),
        Feature.OWN_LOAD: instance.vans_wait_for == "own_load" and bool(instance.depots),
        Feature.FINE_ROUNDING: any(rule.rounding == "down" or rule.decimals for rule in rules),
        Feature.PARTIAL_CHARGING: any(battery.partial for battery in batteries),
        Feature.CHARGING_POWER: any(each.power for each in batteries) or any(each.power for each in stations),
        Feature.ENERGY_PRICES: any(station.cost_per_energy for station in stations),
        Feature.NEW_STATIONS: any(each.opening_cost for each in stations)
        or (most_new is not None and most_new < sum(each.candidate for each in stations)),
        Feature.SEVERAL_WINDOWS: windowed,
        Feature.VOLUMES: any(van.max_volume is not None and van.max_volume < volume for van in instance.van_types),
        Feature.OPTIONAL_CUSTOMERS: any(customer.skip_cost is not None for customer in customers),
        Feature.OWN_HOURS: any(fleet.ready or fleet.due is not None for fleet in types),
        Feature.BREAKS: any(fleet.break_after is not None for fleet in types),
        Feature.DIRECT_DELIVERY: bool(direct_depots(instance)),
        Feature.RESERVES: any(fleet.battery and fleet.range and fleet.battery.reserve for fleet in types),
        Feature.HOME_PRICES: any(fleet.battery for fleet in types)
        and any(home.cost_per_energy for home in (*satellites, *instance.depots)),
        Feature.PLUGS: any(station.plugs for station in stations),
    }
    return frozenset(feature for feature, found in present.items() if found)


def is_symmetric(distance: Distance) -> bool:
    return distance.matrix is None or distance.matrix.is_symmetric


def _limits(allowed: tuple[str, ...] | None, options: Sequence[Node | Fleet]) -> bool:
    return allowed is not None and any(each.id not in allowed for each in options)
