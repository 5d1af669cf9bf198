"""The files of the EVRP-TW-SPD benchmark: the `jd` set on the roads of Beijing, and the `akb` set in the plane."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from echelab.inputs.formats import tsplib
from echelab.inputs.formats.lines import Line
from echelab.inputs.formats.node_rows import NodeRow, one_echelon
from echelab.inputs.formats.sections import File

_VAN = {"CAPACITY": "capacity", "DISPATCHINGCOST": "fixed_cost", "UNITCOST": "cost_per_distance"}
_BATTERY = {"ELECTRIC_POWER": "capacity", "CONSUMPTION_RATE": "consumption", "RECHARGING_RATE": "time_per_energy"}
_KINDS = {"d": "depots", "c": "customers", "f": "stations"}  # in the order of a matrix
# Each field, with the names that its column may have.
_NODE_COLUMNS = {
    "id": ("ID",),
    "type": ("type",),
    "x": ("x", "lng"),
    "y": ("y", "lat"),
    "demand": ("delivery",),
    "pickup": ("pickup",),
    "ready": ("ready_time", "first_receive_tm"),
    "due": ("due_date", "last_receive_tm"),
    "service": ("service_time",),
}
_ARC_COLUMNS = {
    "id": ("ID",),
    "start": ("from_node",),
    "end": ("to_node",),
    "length": ("distance",),
    "duration": ("spend_tm",),
}
_OWN_KEYS = re.compile(r"^[ \t]*(DISPATCHINGCOST|ELECTRIC_POWER|NODE_SECTION)\b", re.MULTILINE)


def recognises(text: str) -> bool:
    return tsplib.recognises(text) and bool(_OWN_KEYS.search(text[:100_000]))


def parse(text: str) -> dict[str, Any]:
    """VEHICLES is no limit."""
    file = File(text, {"DIMENSION", "VEHICLES", *_VAN, *_BATTERY}, {"NODE", "DISTANCETIME", "DEPOT"}, needs_eof=False)
    file.require_type(["EVRP-TW-SPD"])
    depot, nodes = file.depot(), _nodes(file)
    header = file.rows("NODE")[0]
    places = one_echelon({kind: list(rows.values()) for kind, rows in nodes.items()}, header)
    if depot.text not in nodes["depots"]:
        raise depot.error(f"DEPOT_SECTION names {depot.text!r:.40}, which is not the node of type d")
    battery = {name: file.amount(key) for key, name in _BATTERY.items()} | {"partial": True}
    return places | {
        "geographic": {"lng", "lat"} <= set(_cells(header)),
        "distance": _distance(file, [id_ for rows in nodes.values() for id_ in rows]),
        "vans": {name: file.amount(key) for key, name in _VAN.items()} | {"battery": battery},
    }


def _nodes(file: File) -> dict[str, dict[str, NodeRow]]:
    """By kind, and then by id."""
    nodes: dict[str, dict[str, NodeRow]] = {kind: {} for kind in _KINDS.values()}
    for row, (id_, kind, *cells) in _table(file, "NODE", _NODE_COLUMNS):
        if kind not in _KINDS:
            raise row.error(f"a node's type is d, c or f, and not {kind!r:.40}")
        if any(id_ in rows for rows in nodes.values()):
            raise row.error(f"the node {id_:.40} is listed twice")
        fields = zip(list(_NODE_COLUMNS)[2:], cells, strict=True)
        nodes[_KINDS[kind]][id_] = row, {name: row.real(cell, f"the {name} of a node") for name, cell in fields}
    if (count := sum(map(len, nodes.values()))) != (size := file.count("DIMENSION")):
        raise file.rows("NODE")[-1].error(f"NODE_SECTION has {count} nodes, but {size} are announced")
    return nodes


def _distance(file: File, ids: list[str]) -> dict[str, Any]:
    places = {id_: place for place, id_ in enumerate(ids)}
    lengths: list[dict[int, float]] = [{} for _ in ids]
    durations: list[dict[int, float]] = [{} for _ in ids]
    for row, (_, start, end, length, duration) in _table(file, "DISTANCETIME", _ARC_COLUMNS):
        if start not in places or end not in places:
            raise row.error(f"there is no node {end if start in places else start!r:.40}")
        if places[end] in lengths[places[start]]:
            raise row.error(f"the arc from {start:.40} to {end:.40} is listed twice")
        lengths[places[start]][places[end]] = row.amount(row.real(length, "the distance"), "the distance")
        durations[places[start]][places[end]] = row.amount(row.real(duration, "the time"), "the time")
    for start, place in places.items():
        lengths[place][place] = durations[place][place] = 0.0
        for end in (end for end in ids if places[end] not in lengths[place]):
            raise file.line("DISTANCETIME_SECTION").error(f"the arc from {start:.40} to {end:.40} is missing")

    def matrix(rows: list[dict[int, float]]) -> list[list[float]]:
        return [[row[place] for place in places.values()] for row in rows]

    return {"metric": "matrix", "matrix": matrix(lengths), "durations": matrix(durations)}


def _table(file: File, section: str, columns: Mapping[str, tuple[str, ...]]) -> Iterator[tuple[Line, list[str]]]:
    """Each row below the section's header, with its cells in the order of `columns`."""
    rows = iter(file.rows(section))
    header = next(rows, file.line(f"{section}_SECTION"))
    names, order = _cells(header), []
    for known in columns.values():
        if not (found := [place for place, name in enumerate(names) if name in known]):
            raise header.error(f"the column {' or '.join(known)} is missing")
        order.append(found[0])
    for name in (name for place, name in enumerate(names) if place not in order):
        raise header.error(f"the column {name!r:.40} is not supported, and ignoring it would change the problem")
    for row in rows:
        if len(cells := _cells(row)) != len(names):
            raise row.error(f"expected {len(names)} values with commas between them, found {len(cells)}")
        yield row, [cells[place] for place in order]


def _cells(row: Line) -> list[str]:
    return [cell.strip() for cell in row.text.split(",")]
