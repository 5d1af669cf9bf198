"""VRPLIB files with time windows or with vehicles, in the dialect of PyVRP. Their depots are satellites."""

import re
from collections import Counter
from typing import Any, NamedTuple

from echelab.inputs.formats import tsplib
from echelab.inputs.formats.lines import Line
from echelab.inputs.formats.numbered_routes import Numbering
from echelab.inputs.formats.sections import File, Node

_BY_NODE = {
    "TIME_WINDOW": ("ready", "due"),
    "SERVICE_TIME": ("service",),
    "RELEASE_TIME": ("release",),
    "PRIZE": ("skip_cost",),
}
_BY_VEHICLE = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
}
_NODE_LISTS = ("VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT", "VEHICLES_ALLOWED_CLIENTS")
_SECTIONS = {"NODE_COORD", "DEMAND", "DEPOT", "EDGE_WEIGHT", "DISPLAY_DATA", *_BY_NODE, *_BY_VEHICLE, *_NODE_LISTS}
_NUMBERS = {"DIMENSION", "VEHICLES", "SERVICE_TIME", *_BY_VEHICLE}
_OWN_KEYS = re.compile(
    r"^[ \t]*(TIME_WINDOW_|SERVICE_TIME|RELEASE_TIME_|PRIZE_|CAPACITY_SECTION|VEHICLES_)", re.MULTILINE
)
_DOWN, _NEAREST = {"rounding": "down", "decimals": 1}, {"rounding": "nearest", "decimals": 3}
# By TYPE: what the published costs need.
_ROUNDINGS: dict[str, Any] = {
    "HFVRP": {"rounding": "none"},
    "MDVRPTW": _NEAREST,
    "SDVRPTW": _NEAREST,
    "VRPTW": _DOWN,
    "PCVRPTW": _DOWN,
    "MTVRPTWR": _DOWN,
}
_MOST_VEHICLES = 100_000


class _Vehicle(NamedTuple):
    fields: tuple[tuple[str, float], ...]
    home: int
    reloads: bool
    allowed: frozenset[int] | None


def recognises(text: str) -> bool:
    return tsplib.recognises(text) and bool(_OWN_KEYS.search(text))


def parse(text: str) -> dict[str, Any]:
    file = File(text, _NUMBERS, _SECTIONS)
    file.require_type(
        [
            *_ROUNDINGS,
            "CVRP",
            "ACVRP",
            "VRP",
            "CVRPTW",
            "MDVRP",
            "MDCVRP",
            "HFVRPTW",
            "HVRP",
            "MTVRP",
            "MTVRPTW",
            "PCVRP",
        ]
    )
    ids, homes = _ids(file)
    order = list(ids)
    distance, points = file.places(order)
    if "matrix" not in distance and "TYPE" in file.keys:
        distance |= _ROUNDINGS.get(file.keys["TYPE"].text, {})
    nodes = dict(zip(order, points, strict=True))
    for node, demand in enumerate(file.demands(len(ids))):
        nodes[node] = nodes[node] | ({} if node in homes else demand | _shared_service(file))
    for section, names in _BY_NODE.items():
        for node, row in enumerate(_rows(file, section, len(ids))):
            values = row.fields(f"node {node + 1}", ("number", *names), [1 + len(names)])
            if node in homes and section != "TIME_WINDOW" and values[names[0]]:
                raise row.error(f"a depot has no {section.lower().replace('_', ' ')} here")
            nodes[node] |= {name: values[name] for name in names if node not in homes or section == "TIME_WINDOW"}
    counts = Counter(_vehicles(file, homes))
    types = {vehicle: f"V{number}" for number, vehicle in enumerate(counts, 1)}
    for node in (node for node in order if node not in homes):
        allowed = [id_ for vehicle, id_ in types.items() if vehicle.allowed is None or node in vehicle.allowed]
        if not allowed:
            raise file.last.error(f"no vehicle may serve the node {node + 1}")
        nodes[node] |= {"vehicles": allowed} if len(allowed) < len(types) else {}
    vans = [
        {"id": id_, "count": counts[vehicle] if "VEHICLES" in file.keys else None, **dict(vehicle.fields)}
        | ({"homes": [ids[vehicle.home]]} if len(homes) > 1 else {})
        | ({"max_trips": None} if vehicle.reloads else {})
        for vehicle, id_ in types.items()
    ]
    groups = [nodes[node] for node in order]
    places = {"satellites": groups[: len(homes)], "customers": groups[len(homes) :]}
    return {"first_echelon": "none", "distance": distance, "vans": vans} | places


def numbering(text: str) -> Numbering:
    """How a `.sol` file names this instance's nodes and vehicles."""
    file = File(text, _NUMBERS, _SECTIONS)
    ids, homes = _ids(file)
    vehicles = _vehicles(file, homes)
    types = {vehicle: f"V{number}" for number, vehicle in enumerate(dict.fromkeys(vehicles), 1)}
    return Numbering(ids, [(ids[vehicle.home], types[vehicle]) for vehicle in vehicles])


def _ids(file: File) -> tuple[dict[int, str], list[int]]:
    """The id of each node by its place in the file, the satellites first; and the places of those."""
    rows = file.sections.get("DEPOT", [])
    homes = list(dict.fromkeys(file.node(row, row.reals("DEPOT", [1])[0]) for row in rows)) or [file.node(file.last, 1)]
    served = (node for node in range(file.count("DIMENSION")) if node not in homes)
    ids = {node: f"S{number}" for number, node in enumerate(homes, 1)}
    return ids | {node: f"C{number}" for number, node in enumerate(served, 1)}, homes


def _shared_service(file: File) -> Node:
    return {"service": file.real("SERVICE_TIME")} if "SERVICE_TIME" in file.keys else {}


def _rows(file: File, section: str, count: int) -> list[Line]:
    """None if there is no such section, and else one for each node or vehicle, in their order."""
    rows = file.by_number(section, count) if section in file.sections else []
    for number, row in enumerate(rows, 1):
        if row.real(row.text.split()[0], section) != number:
            raise row.error(f"{section}_SECTION should have the row of number {number} here")
    return rows


def _vehicles(file: File, homes: list[int]) -> list[_Vehicle]:
    """Without a VEHICLES key there is one, which stands for any number."""
    count = file.count("VEHICLES") if "VEHICLES" in file.keys else 1
    if not 1 <= count <= _MOST_VEHICLES:
        raise file.line("VEHICLES").error(f"there should be from 1 to {_MOST_VEHICLES:,} vehicles, not {count}")
    if "CAPACITY" not in file.sections:
        file.line("CAPACITY")
    fields = [{name: file.real(key) for key, name in _BY_VEHICLE.items() if key in file.keys} for _ in range(count)]
    for section, name in _BY_VEHICLE.items():
        for own, row in zip(fields, _rows(file, section, count), strict=False):
            own[name] = row.fields("a vehicle", ("number", name), [2])[name]
    starts, reloads, allowed = (_node_lists(file, section, count) for section in _NODE_LISTS)
    vehicles = []
    for own, start, reload, clients in zip(fields, starts, reloads, allowed, strict=True):
        home = start[1][0] if start and start[1] else homes[0]
        if start and (len(start[1]) != 1 or home not in homes):
            raise start[0].error("a vehicle starts from one of the depots")
        if reload and set(reload[1]) - {home}:
            raise reload[0].error("a vehicle can reload only at its own depot")
        vehicles.append(
            _Vehicle(tuple(own.items()), home, bool(reload and reload[1]), frozenset(clients[1]) if clients else None)
        )
    return vehicles


def _node_lists(file: File, section: str, count: int) -> list[tuple[Line, list[int]] | None]:
    """For each vehicle, its row and the nodes on it."""
    rows = _rows(file, section, count)
    lists = [(row, [file.node(row, row.real(word, section)) for word in row.text.split()[1:]]) for row in rows]
    return [*lists] or [None] * count
