"""A solution as JSON, as a stop-by-stop table, or as GeoJSON."""

from pathlib import Path
from typing import Any

from echelab._base.errors import InputError
from echelab._base.files import write_atomically
from echelab._base.sheets import to_csv
from echelab.instances.energy import charged_at, charged_by_station, charged_on, has_real_charging
from echelab.model.checker import Verdict, check, tours
from echelab.model.instance import Instance, all_types
from echelab.model.nodes import Node, Station
from echelab.model.solution import Solution, format_json
from echelab.model.tour import Tour

_HEADINGS = [
    "vehicle",
    "route",
    "stop",
    "id",
    "type",
    "distance",
    "arrival",
    "departure",
    "delivered",
    "load",
    "charge",
]


def require_export(instance: Instance, path: Path) -> None:
    if path.suffix.lower() == ".geojson" and not (instance.is_geographic and instance.has_coordinates):
        raise InputError(f"{path}: GeoJSON needs latitudes and longitudes, and '{instance.name}' has none")
    if path.suffix.lower() in (".xlsx", ".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a solution goes to a .json, .csv or .geojson file, and a map needs --plot")


def write_solution(instance: Instance, solution: Solution, path: Path) -> None:
    """The suffix chooses the format. Any other than .csv and .geojson means JSON."""
    require_export(instance, path)
    if path.suffix.lower() == ".csv":
        write_atomically(path, to_csv(_stops(instance, check(instance, solution))))
    elif path.suffix.lower() == ".geojson":
        write_atomically(path, format_json(_geojson(instance, check(instance, solution))))
    else:
        solution.write(path)


def _numbered(verdict: Verdict) -> list[tuple[str, int, Tour]]:
    fleets = zip(("truck", "van"), tours(verdict), strict=True)
    return [(vehicle, route, tour) for vehicle, driven in fleets for route, tour in enumerate(driven, 1)]


def _stops(instance: Instance, verdict: Verdict) -> list[list[Any]]:
    typed = any(fleet.id for fleet in all_types(instance))
    collecting = any(customer.pickup for customer in instance.customers)
    charging = has_real_charging(instance)
    rows: list[list[Any]] = [
        _HEADINGS + ["vehicle_type"] * typed + ["picked_up"] * collecting + [*charged_at([]).columns] * charging
    ]
    for vehicle, route, tour in _numbered(verdict):
        for stop, visit in enumerate(tour.visits):
            figures = (visit.distance, visit.arrival, visit.departure, visit.delivered, visit.load, visit.charge)
            rounded = [None if figure is None else round(figure, 9) for figure in figures]
            extras = [*[tour.fleet.id] * typed, *[getattr(visit.node, "pickup", 0.0)] * collecting]
            extras += [*charged_at([visit]).columns.values()] * charging
            rows.append([vehicle, route, stop, visit.node.id, visit.node.kind, *rounded, *extras])
    return rows


def _geojson(instance: Instance, verdict: Verdict) -> dict[str, object]:
    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}

    def place(node: Node) -> list[float | None]:
        return [node.x, node.y]

    hidden = {"x", "y"} | {key for key in ("pickup", "release") if not any(getattr(c, key) for c in instance.customers)}
    hidden |= set() if any(station.cost_per_energy for station in instance.stations) else {"cost_per_energy"}
    charging, used = has_real_charging(instance), charged_by_station(tour for _, _, tour in _numbered(verdict))
    features = []
    for node in instance.nodes:
        facts = node.model_dump(exclude=hidden, exclude_none=True)
        if charging and isinstance(node, Station):
            facts |= used.get(node.id, charged_at([])).columns
        features.append(feature("Point", place(node), type=node.kind, **facts))
    for vehicle, route, tour in _numbered(verdict):
        nodes = [visit.node for visit in tour.visits]
        facts = {"vehicle": vehicle, "route": route, "load": tour.load, "length": tour.length}
        facts |= {"vehicle_type": tour.fleet.id} if tour.fleet.id else {}
        if charging:
            facts |= charged_on([tour]).columns | {"charges": [round(visit.charged, 9) for visit in tour.visits]}
        features.append(feature("LineString", [*map(place, nodes)], stops=[node.id for node in nodes], **facts))
    return {"type": "FeatureCollection", "features": features}
