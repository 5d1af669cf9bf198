"""The names under which people write columns and kinds of node."""

import re

from echelab.instances.stations import CHARGER_FIELDS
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
    "power": "",
    "cost_per_energy": "priceperkwh costperkwh energyprice",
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


def unit_in(heading: str) -> str:
    """What it has in brackets, if anything."""
    found = re.search(r"\(([^()]*)\)|\[([^\[\]]*)\]", heading)
    return found[0][1:-1].strip() if found else ""


def _lookup(synonyms: dict[str, str]) -> dict[str, str]:
    return {word: name for name, others in synonyms.items() for word in (squeezed(name), *others.split())}


COLUMN_OF, KIND_OF = _lookup(_SYNONYMS), _lookup(_KINDS)


def known_columns(row: Row) -> list[str | None]:
    return [COLUMN_OF.get(squeezed(row.text(place))) for place in range(len(row.cells))]


def is_header(row: Row) -> bool:
    """The columns of chargers do not count: a sheet about those alone is no table of nodes."""
    names = set(known_columns(row)) - {None, *CHARGER_FIELDS}
    return len(names) >= 3 or {"type", "demand"} <= names
