"""Stations that may or may not be built."""

from collections.abc import Collection

from echelab._base.schema import validate
from echelab.model.instance import Instance, keep_rows, to_change


def with_built(instance: Instance, built: Collection[str], among: Collection[str]) -> Instance:
    """Of the stations `among` which there is a choice, the `built` ones stand and are paid for. The rest are gone.

    Every candidate must be among them.
    """
    data, first = to_change(instance), len(instance.nodes) - len(instance.stations)
    kept = [place for place, each in enumerate(instance.stations) if each.id in built or each.id not in among]
    keep_rows(data, [*range(first), *(first + place for place in kept)])
    standing = {"candidate": False, "opening_cost": 0}
    stations = [data["stations"][place] | (standing if instance.stations[place].id in built else {}) for place in kept]
    return validate(Instance, data | {"stations": stations, "max_new_stations": None})
