"""The features that an instance may have, and that a solver declares."""

from collections.abc import Iterator
from enum import EnumType, StrEnum
from typing import Any

from echelab.model.instance import Distance, Instance

_IMPLIED = 12  # the first features, which a solver may have claimed without naming them


class _OptIn(EnumType):
    def __iter__(cls) -> Iterator[Any]:
        return iter(list(cls.__members__.values())[:_IMPLIED])

    def __reversed__(cls) -> Iterator[Any]:
        return reversed(list(cls))

    def __len__(cls) -> int:
        return _IMPLIED


class Feature(StrEnum, metaclass=_OptIn):
    """What an instance may have, and a solver may handle.

    Iterating over this class gives the first twelve, and always will. A solver handles a later one only if it names it.
    """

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


EVERY_FEATURE = tuple(Feature.__members__.values())
# Groups for declaring features. They never grow, since that would extend what has been declared with them.
SUPPLIES = frozenset({Feature.SPLIT_SUPPLY, Feature.UNSPLIT_SUPPLY, Feature.DIRECT_SUPPLY, Feature.NO_FIRST_ECHELON})
SITES = frozenset(
    {Feature.SEVERAL_SATELLITES, Feature.OPENING_COSTS, Feature.HANDLING_COSTS, Feature.SATELLITE_CAPACITIES}
)
BATTERIES = frozenset({Feature.ELECTRIC_VANS, Feature.ELECTRIC_TRUCKS})

_SUPPLY = {
    "split": Feature.SPLIT_SUPPLY,
    "unsplit": Feature.UNSPLIT_SUPPLY,
    "direct": Feature.DIRECT_SUPPLY,
    "none": Feature.NO_FIRST_ECHELON,
}


def features_of(instance: Instance) -> frozenset[Feature]:
    """The features that can change this instance's best solution."""
    satellites, demand = instance.satellites, instance.total_demand
    timed = (*satellites, *instance.customers, *([instance.depot] if instance.depot else []))
    present = {
        _SUPPLY[instance.first_echelon]: True,
        Feature.SEVERAL_SATELLITES: len(satellites) > 1,
        Feature.OPENING_COSTS: any(satellite.opening_cost for satellite in satellites),
        Feature.HANDLING_COSTS: any(satellite.handling_cost for satellite in satellites),
        Feature.SATELLITE_CAPACITIES: any(s.capacity is not None and s.capacity < demand for s in satellites),
        Feature.ELECTRIC_VANS: instance.vans.battery is not None,
        Feature.ELECTRIC_TRUCKS: instance.trucks.battery is not None,
        Feature.TIME_WINDOWS: any(node.due is not None for node in timed),
        Feature.ASYMMETRIC_DISTANCES: not all(
            is_symmetric(instance.distance_of(fleet)) for fleet in (instance.trucks, instance.vans)
        ),
    }
    return frozenset(feature for feature, found in present.items() if found)


def is_symmetric(distance: Distance) -> bool:
    return distance.matrix is None or distance.matrix == tuple(zip(*distance.matrix, strict=True))
