"""An instance as VRPLIB, and a `.sol` file as its answer. Node 1 is the depot, and the rest keep their order."""

import math
from collections.abc import Iterable
from pathlib import Path

from echelab._base.errors import InputError
from echelab._base.text import read_text
from echelab.inputs.formats import numbered_routes
from echelab.model.distances import Arcs
from echelab.model.features import PLAIN_ROADS, Feature, features_of
from echelab.model.fleets import Distance
from echelab.model.instance import Instance
from echelab.model.nodes import Node, windows_of
from echelab.model.solution import Solution

FEATURES = PLAIN_ROADS | {Feature.NO_FIRST_ECHELON, Feature.TIME_WINDOWS}
_NEVER = 10**9


def to_text(instance: Instance) -> str:
    """Lengths are listed, unless they are those of EUC_2D. Times are scaled, so that a length is also a duration."""
    (van,), (home,), customers = instance.van_types, instance.satellites, instance.customers
    nodes: list[Node] = [home, *customers]
    timed = Feature.TIME_WINDOWS in features_of(instance)
    plain = instance.distance_of(van) == Distance(rounding="nearest") and not timed
    count = min((each for each in (van.count, home.max_vehicles) if each is not None), default=len(customers))
    keys: dict[str, object] = {"NAME": "instance", "COMMENT": "from echelab", "TYPE": "VRPTW" if timed else "CVRP"}
    keys |= {"DIMENSION": len(nodes), "EDGE_WEIGHT_TYPE": "EUC_2D" if plain else "EXPLICIT"}
    keys |= {} if plain else {"EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}
    keys |= {"CAPACITY": _text(van.capacity or math.ceil(instance.total_demand) or 1)}
    keys |= {"VEHICLES": count} if count < len(customers) else {}
    keys |= {"VEHICLES_FIXED_COST": _text(van.fixed_cost)} if van.fixed_cost else {}
    keys |= {"VEHICLES_UNIT_DISTANCE_COST": _text(van.cost_per_distance)} if van.cost_per_distance != 1 else {}
    lines = [f"{key} : {value}" for key, value in keys.items()]
    if instance.has_coordinates:
        lines += _section("NODE_COORD", ([node.x or 0, node.y or 0] for node in nodes))
    if not plain:
        arcs = Arcs(instance, van)
        lines += ["EDGE_WEIGHT_SECTION", *(" ".join(_text(arcs.length(a, b)) for b in nodes) for a in nodes)]
    lines += _section("DEMAND", ([getattr(node, "demand", 0)] for node in nodes))
    if timed:
        lines += _section("TIME_WINDOW", ([min(van.speed * t, _NEVER) for t in windows_of(node)[0]] for node in nodes))
        lines += _section("SERVICE_TIME", [[0], *([van.speed * each.service] for each in customers)])
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""])


def read_answer(instance: Instance, path: Path) -> Solution:
    listing, home = numbered_routes.parse(read_text(path)), instance.satellites[0].id
    if not listing.routes:
        raise InputError("it has no line such as 'Route #1: 3 1 2'")
    ids = dict(enumerate((each.id for each in instance.customers), 1))
    for line, _, nodes in (route for route in listing.routes if not set(route[2]) <= ids.keys()):
        raise line.error(f"customers count from 1 to {len(ids)}, and there is no {min(set(nodes) - ids.keys())}")
    return listing.solution(numbered_routes.Numbering(ids, [(home, None)]))


def _section(name: str, rows: Iterable[Iterable[float]]) -> list[str]:
    return [f"{name}_SECTION", *(" ".join(map(_text, [number, *row])) for number, row in enumerate(rows, 1))]


def _text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
