"""A solution as JSON, as a workbook for drivers, as a table of stops, or as GeoJSON."""

from pathlib import Path
from typing import Any

from echelab._base.errors import InputError
from echelab._base.json_text import format_json
from echelab._base.outputs import output_path, write_output
from echelab._base.schema import require_type
from echelab._base.sheets import to_csv
from echelab.model.checker import Verdict, check
from echelab.model.instance import Instance
from echelab.model.nodes import Home, Node, Station
from echelab.model.solution import Solution
from echelab.outputs.drivers import drivers_workbook
from echelab.outputs.energy import charged_at, charged_by_station, charged_on, has_real_charging
from echelab.outputs.polylines import course_of, legs_of
from echelab.outputs.stops import beside, numbered, stop_rows


def require_export(instance: Instance, path: Path) -> None:
    if path.suffix.lower() == ".geojson" and not (instance.is_geographic and instance.has_coordinates):
        raise InputError(f"{path}: GeoJSON needs latitudes and longitudes, and '{instance.name}' has none")
    if path.suffix.lower() in (".png", ".pdf", ".svg", ".html", ".xls", ".ods"):
        raise InputError(f"{path}: a solution goes to a .json, .xlsx, .csv or .geojson file, and a map needs --plot")


def write_solution(instance: Instance, solution: Solution, path: str | Path) -> None:
    """The suffix chooses the form: .xlsx for drivers, .csv with a row for each stop, .geojson, and else JSON."""
    require_type("instance", instance, Instance)
    require_type("solution", solution, Solution)
    require_export(instance, path := output_path(path))
    if path.suffix.lower() == ".xlsx":
        write_output(path, drivers_workbook(instance, check(instance, solution)))
    elif path.suffix.lower() == ".csv":
        write_output(path, to_csv(stop_rows(instance, check(instance, solution))))
    elif path.suffix.lower() == ".geojson":
        write_output(path, format_json(_geojson(instance, check(instance, solution))))
    else:
        write_output(path, solution.to_json())


def _geojson(instance: Instance, verdict: Verdict) -> dict[str, object]:
    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}

    def place(node: Node) -> list[float | None]:
        return [node.x, node.y]

    hidden = {"x", "y"} | {
        key for key in ("pickup", "release", "volume") if not any(getattr(c, key) for c in instance.customers)
    }
    unset = {
        key
        for key in ("cost_per_energy", "candidate", "opening_cost")
        if not any(getattr(s, key) for s in instance.stations)
    }
    charging, used = has_real_charging(instance), charged_by_station(tour for _, _, tour in numbered(verdict))
    features: list[dict[str, Any]] = []
    on_streets, skipped = instance.notes.streets is not None, set(verdict.skipped)
    for node in instance.nodes:
        facts = node.model_dump(exclude=hidden | unset if isinstance(node, Station) else hidden, exclude_none=True)
        if isinstance(node, Home) and not node.cost_per_energy:
            del facts["cost_per_energy"]
        if node.id in skipped:
            facts["skipped"] = True
        if charging and isinstance(node, Station):
            facts |= used.get(node.id, charged_at([])).columns
        features.append(feature("Point", place(node), type=node.kind, **facts))
        own, ours = instance.notes.places.get(node.id, {}), features[-1]["properties"]
        ours |= dict(zip(beside(list(ours), list(own)), own.values(), strict=True))
    for vehicle, route, tour in numbered(verdict):
        nodes = [visit.node for visit in tour.visits]
        facts = {"vehicle": vehicle, "route": route, "load": tour.load, "length": tour.length}
        facts |= {"vehicle_type": tour.fleet.id} if tour.fleet.id else {}
        if rest := next((visit for visit in tour.visits if visit.rests), None):
            facts["break_at"] = rest.node.id
        if charging:
            facts |= charged_on([tour]).columns | {"charges": [round(visit.charged, 9) for visit in tour.visits]}
        features.append(
            feature(
                "LineString",
                course_of(legs_of(instance, tour)).tolist() if on_streets else [*map(place, nodes)],
                stops=[node.id for node in nodes],
                **facts,
            )
        )
    credit = {"attribution": instance.notes.credit} if instance.notes.credit else {}
    return {"type": "FeatureCollection", **credit, "features": features}
