"""The names under which people write columns and kinds of node."""

import re

from echelab.instances.tables.sheets import Row

_SYNONYMS = {
    "type": "kind role category nodetype typ",
    "id": "nodeid identifier",
    "name": "label",  # stands in for a missing id
    "x": "xcoord xcoordinate easting",
    "y": "ycoord ycoordinate northing",
    "lat": "latitude",
    "lon": "lng long longitude",
    "demand": "quantity qty",
    "ready": "readytime earliest from open opens twstart windowstart timewindowstart",
    "due": "duetime duedate latest until close closes twend windowend timewindowend",
    "service": "servicetime serviceduration",
    "capacity": "",
    "opening_cost": "rent rentalcost",
    "handling_cost": "",
    "max_vehicles": "maxvans",
}
_KINDS = {
    "depot": "warehouse",
    "satellites": "satellite hub",
    "customers": "customer client",
    "stations": "station charger chargingstation",
}
COLUMNS = tuple(_SYNONYMS)


def squeezed(text: str) -> str:
    """Without case, punctuation and a unit in brackets: `Service time (min)` is `servicetime`."""
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", text.casefold())


def _lookup(synonyms: dict[str, str]) -> dict[str, str]:
    return {word: name for name, others in synonyms.items() for word in (squeezed(name), *others.split())}


COLUMN_OF, KIND_OF = _lookup(_SYNONYMS), _lookup(_KINDS)


def known_columns(row: Row) -> list[str | None]:
    return [COLUMN_OF.get(squeezed(row.text(place))) for place in range(len(row.cells))]


def is_header(row: Row) -> bool:
    return len(set(known_columns(row)) - {None}) >= 3 or {"type", "demand"} <= set(known_columns(row))
