"""Give an instance the lengths and durations of a street network."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from echelab._base.errors import InputError
from echelab._base.files import data_folder
from echelab.inputs.draft import Draft
from echelab.inputs.road_vehicles import profile_of, router_of, vehicle_of
from echelab.inputs.settling import settled
from echelab.inputs.unusual import refuse
from echelab.model.distances import points_of
from echelab.model.fleets import Fleet
from echelab.model.instance import ECHELONS, MATRICES, Instance, all_types, direct_depots, with_types
from echelab.model.matrix import Array, Matrix, square
from echelab.model.nodes import Node, accepts
from echelab.roads.coverage import connected, cropped
from echelab.roads.extracts import read_extract
from echelab.roads.joins import Joiner
from echelab.roads.network import Network, Vehicle, network_for
from echelab.roads.profiles import PROFILES
from echelab.roads.router import Router
from echelab.roads.streets import CREDIT, Streets

FAR, TOO_FAR = 0.25, 10.0  # km from a place to its road
_OUTSIDE = 2.0  # km beyond the box round all roads
_CUT_OFF = 0.05  # km by which a road that leads nowhere is nearer
_SIXTY = math.nextafter(1, 0)  # a speed of 1 is the default, and so says that there is no top speed


def extract_at(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """A file, or else one of the extracts that `instances fetch` gets, such as `roads/porto-alegre.osm.pbf`."""
    path = folder / os.path.expanduser(name)
    if os.path.exists(path) or Path(name).parent != Path("roads"):
        return path
    if not (data_folder() / name).exists():
        raise InputError(f"there is no file {name}. For the example extracts: echelab instances fetch roads")
    return data_folder() / name


def with_extract(instance: Instance, path: Path) -> Instance:
    """On the roads of an extract. A place that is far from them is doubted."""
    if not instance.is_geographic or not instance.has_coordinates:
        raise InputError("roads need the latitude and the longitude of every place")
    square(len(instance.nodes))
    whole, places = read_extract(path).streets, points_of(instance.nodes)
    _require_inside(instance, whole)
    around = cropped(whole, places)
    streets = connected(around, places)
    refuse(_doubts(instance, around, streets), instance.notes.trusted)
    return on_streets(instance, streets)


def on_streets(instance: Instance, streets: Streets) -> Instance:
    """Its types' own distances are replaced. Their scales and roundings stay."""
    square(len(instance.nodes))
    draft, places, found = Draft.from_instance(instance), points_of(instance.nodes), dict[Router, dict[str, Matrix]]()
    for echelon, types in _echelons(instance):
        for written, fleet in zip(getattr(draft, echelon), types, strict=True):
            if (router := router_of(instance, streets, fleet, echelon)) not in found:
                _require_near(_visited(instance, echelon, fleet), router.network)
                found[router] = dict(zip(MATRICES, map(Matrix, router.matrices(places)), strict=True))
            rule = instance.distance_of(fleet).model_dump(exclude=set(MATRICES), exclude_defaults=True)
            written |= {"profile": profile_of(fleet, echelon), "distance": rule | {"metric": "matrix"} | found[router]}
    draft.notes = instance.notes.model_copy(update={"credit": CREDIT}).with_streets(streets)
    return settled(draft)


def off_streets(draft: Draft) -> None:
    """Take all matrices out of a draft on the globe, which is about to be put on roads."""
    for rule in draft.distances if draft.is_geographic else ():
        rule |= {"metric": "haversine", "matrix": None, "durations": None}
    for fleet in (each for each in draft.types if draft.is_geographic and each.get("distance") == draft.distance):
        del fleet["distance"]


def keep_top_speeds(instance: Instance, draft: Draft) -> Instance:
    """The `draft` that the instance was made from says which types were given a speed."""
    given = {id(fleet) for fleet, written in zip(all_types(instance), draft.types, strict=True) if "speed" in written}
    return with_types(
        instance,
        lambda each: each.model_copy(update={"speed": _SIXTY}) if id(each) in given and each.speed == 1 else each,
    )


def doubts_after(before: Instance, changed: Instance, streets: Streets) -> Iterator[str]:
    """A change of a type's size or hours may put a place out of its reach."""
    if _vehicles(changed) - _vehicles(before):
        yield from _doubts(changed, streets, streets)


def _vehicles(instance: Instance) -> set[Vehicle]:
    return {vehicle_of(instance, fleet, echelon) for echelon, types in _echelons(instance) for fleet in types}


def _echelons(instance: Instance) -> list[tuple[str, tuple[Fleet, ...]]]:
    return list(zip(ECHELONS, (instance.truck_types, instance.van_types), strict=True))[0 if instance.depots else 1 :]


def _visited(instance: Instance, echelon: str, fleet: Fleet) -> list[Node]:
    stations = instance.stations if fleet.battery else ()
    if echelon == "trucks":
        return [*instance.depots, *instance.satellites, *stations]
    return [
        *(each for each in direct_depots(instance) if each.id in (fleet.homes or ())),
        *instance.satellites,
        *(each for each in instance.customers if accepts(each, fleet.id)),
        *stations,
    ]


def _named(nodes: Sequence[Node], gaps: Array, chosen: Any) -> str:
    ranked = [place for place in np.argsort(-gaps) if chosen[place]]
    lengths = (f"{gaps[place]:,.1f} km" if gaps[place] >= 1 else f"{1000 * gaps[place]:.0f} m" for place in ranked)
    names = [f"'{nodes[place].id}' ({length})" for place, length in zip(ranked[:20], lengths, strict=False)]
    return ", ".join(names) + (f" and {len(ranked) - 20:,} more" if len(ranked) > 20 else "")


def _require_inside(instance: Instance, streets: Streets) -> None:
    low, high, places = streets.points.min(axis=0), streets.points.max(axis=0), points_of(instance.nodes)
    gaps = np.hypot(*streets.flat(places - np.clip(places, low, high)).T)
    if (gaps > _OUTSIDE).any():
        raise InputError(
            f"outside the extract: {_named(instance.nodes, gaps, gaps > _OUTSIDE)}. Its roads run from latitude "
            f"{low[1]:.3f} to {high[1]:.3f}, and from longitude {low[0]:.3f} to {high[0]:.3f}"
        )


def _require_near(nodes: list[Node], network: Network) -> None:
    gaps, profile = network.join(points_of(nodes)).gap, network.profile
    if (gaps > TOO_FAR).any():
        raise InputError(
            f"more than {TOO_FAR:g} km from any road on which a {profile} can both come and go, and so outside the "
            f"extract or cut off from it: {_named(nodes, gaps, gaps > TOO_FAR)}"
        )


def _doubts(instance: Instance, around: Streets, streets: Streets) -> Iterator[str]:
    for echelon, fleet in ((echelon, fleet) for echelon, types in _echelons(instance) for fleet in types):
        nodes, vehicle = _visited(instance, echelon, fleet), vehicle_of(instance, fleet, echelon)
        gaps = network_for(streets, vehicle).join(points_of(nodes)).gap
        any_road = Joiner(around, around.open_to(PROFILES.index(vehicle.profile))).join(points_of(nodes)).gap
        profile = f"{vehicle.profile} ({vehicle.size})"
        cut_off, near = gaps > any_road + _CUT_OFF, gaps <= TOO_FAR
        if (chosen := cut_off & near).any():
            names = _named(nodes, gaps, chosen)
            yield f"Cut off for a {profile}, and so far from the nearest road that it can reach and leave: {names}."
        if (chosen := (gaps > FAR) & ~cut_off & near).any():
            yield f"Far from any road for a {profile}, and that step is not counted: {_named(nodes, gaps, chosen)}."
        if len(instance.van_types) > 1 and echelon == "vans" and ((cut_off | (gaps > FAR)) & near).any():
            yield f"If '{fleet.id}' need not serve those customers, name the types that do in a column vehicles."
        if (scale := instance.distance_of(fleet).scale) != 1:
            yield f"distance.scale multiplies the lengths of the roads by {scale:g}."
