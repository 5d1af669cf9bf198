"""GeoJSON points as the rows of a table: `lon`, `lat`, and their properties."""

import re
from typing import Any

from echelab._base.errors import InputError, located
from echelab.inputs.tables.columns import field_named
from echelab.inputs.tables.sheets import Row, cell_of


def recognises(text: str) -> bool:
    return bool(re.match(r"\s*\{", text) and re.search(r'"type"\s*:\s*"(FeatureCollection|Feature)"', text[:100_000]))


def rows_of(document: dict[str, Any]) -> list[Row]:
    """A feature's line is its number, and the header's is 0."""
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
        raise InputError("GeoJSON needs a list of 'features'")
    if (system := document.get("crs")) and not re.search(r"CRS84|4326|4258", str(system)):
        raise InputError("its coordinates are not longitudes and latitudes; export it in WGS 84 (EPSG:4326)")
    points, properties = [], []
    for number, feature in enumerate(features, 1):
        with located(f"feature {number}"):
            points.append(_point(feature.get("geometry")))
            if not isinstance(own := feature.get("properties") or {}, dict):
                raise InputError("its properties should be a mapping")
            properties.append(own)
    names = list(dict.fromkeys(name for own in properties for name in own))
    if not any(field_named(name) == "id" for name in names) and all("id" in each for each in features):
        names, properties = (
            ["id", *names],
            [own | {"id": each["id"]} for own, each in zip(properties, features, strict=True)],
        )
    rows = [
        Row(number, [*map(cell_of, point), *(cell_of(own.get(name)) for name in names)])
        for number, (point, own) in enumerate(zip(points, properties, strict=True), 1)
    ]
    return [Row(0, ["lon", "lat", *names]), *rows]


def _point(geometry: Any) -> list[Any]:
    shape, place = (geometry.get("type"), geometry.get("coordinates")) if isinstance(geometry, dict) else (None, None)
    if shape == "MultiPoint" and isinstance(place, list) and len(place) == 1:
        shape, place = "Point", place[0]
    if shape != "Point":
        raise InputError(f"a place is a Point, and this has {f'a {shape!s:.30}' if shape else 'no geometry'}")
    if not isinstance(place, list) or len(place) < 2:
        raise InputError("a Point has a longitude and a latitude")
    return place[:2]
