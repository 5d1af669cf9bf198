"""Stations that may or may not be built."""

from collections.abc import Collection

from echelab.model.instance import Instance, with_nodes


def with_built(instance: Instance, built: Collection[str], among: Collection[str]) -> Instance:
    """Of the stations `among` which there is a choice, the `built` ones stand and are paid for. The rest are gone.

    Every candidate must be among them.
    """
    standing = {"candidate": False, "opening_cost": 0.0}
    kept = (each for each in instance.stations if each.id in built or each.id not in among)
    stations = tuple(each.model_copy(update=standing) if each.id in built else each for each in kept)
    return with_nodes(instance, stations=stations).model_copy(update={"max_new_stations": None})
