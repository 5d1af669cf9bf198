"""Which column of a table of places gives each field."""

import re
from collections.abc import Collection

from echelab.inputs.tables.cells import RANGES
from echelab.inputs.tables.columns import Column
from echelab.inputs.tables.grid import Grid, how_to_name, quoted
from echelab.inputs.tables.names import FIRST_FIELD, squeezed
from echelab.inputs.tables.unread import how_to_ignore
from echelab.inputs.units import Kind, dimension_of, unit_named
from echelab.model.nodes import Customer, Depot, Node, Satellite, Station

MODELS: dict[str, type[Node]] = {
    "depots": Depot,
    "satellites": Satellite,
    "customers": Customer,
    "stations": Station,
    "candidates": Station,
}
KEYS = {"lon": ("x",), "lat": ("y",), "point": ("x", "y"), "closes": ("due",)} | dict.fromkeys(RANGES, ("ready", "due"))
"""The fields that a column gives, where they have other names than it has."""
OF_ORDERS = ("van", "trip", "sequence", "van_type")
"""The columns that say how an order was delivered."""
_POSITIONS = (("x", "y"), ("lat", "lon"), ("point",))
POSITION = tuple(field for fields in _POSITIONS for field in fields)
_CHOSEN_APART = ("type", "id", "name", "demand", "volume", "fuel", "access", "status", *OF_ORDERS)
_STOP_NUMBERS = ("stop", "stopno", "stopnr", "stopnumber")
_VEHICLE_AS = {"vehicle": "van", "vehicletype": "van_type"}


def is_usual(column: Column) -> bool:
    return column.told or squeezed(column.heading) in FIRST_FIELD


def applies(field: str, kind: str) -> bool:
    if field == "date" or field in OF_ORDERS:
        return field == "date" or kind == "customers"
    return KEYS.get(field, (field,))[0] in MODELS[kind].model_fields


def choose_columns(grid: Grid, kinds: Collection[str], payload_unit: str | None, has_volume: bool) -> None:
    """Fill `grid.used`. Of several columns of loads, the demand is the one in the `payload_unit`.

    `has_volume` says that vans have a limit on volume beside that.
    """
    if "customers" in kinds:
        _choose_driven(grid)
        _choose_loads(grid, payload_unit, has_volume)
    _choose_id(grid)
    taken = {column.place for column in grid.used.values()}
    for field in dict.fromkeys(each.field for each in grid.columns if each.field and each.field not in _CHOSEN_APART):
        rivals = [each for each in grid.named(field) if each.place not in taken]
        if grid.table.on_globe and any(field in each for each in _POSITIONS):
            rivals = [each for each in rivals if each.place < 2]
        if any(applies(field, kind) for kind in kinds) and (field != "date" or "customers" in kinds):
            grid.choose(field, rivals)
    for key in ("ready", "due"):
        grid.choose(key, [grid.used.pop(field) for field in list(grid.used) if key in KEYS.get(field, (field,))])
        if column := grid.used.pop(key, None):
            grid.used[column.field or ""] = column
    _choose_position(grid)


def _choose_driven(grid: Grid) -> None:
    """Only beside a van does `stop` give the order of a route, and only beside that does `vehicle` name a van."""
    stops = grid.named("sequence") or [each for each in grid.columns if _is_untold(each, _STOP_NUMBERS)]
    found = {field: grid.named(field) for field in _VEHICLE_AS.values()}
    for name, field in _VEHICLE_AS.items():
        found[field] += [each for each in grid.columns if _is_untold(each, (name,))]
    if stops and found["van"]:
        vans = sorted(found["van"], key=lambda each: (not each.told, not squeezed(each.heading).startswith("v")))
        chosen = {"sequence": stops, "van": vans[:1], "trip": grid.named("trip") or vans[1:2]}
        for field, columns in (found | chosen).items():
            grid.choose(field, [each._replace(field=field) for each in columns])


def _is_untold(column: Column, names: Collection[str]) -> bool:
    return not column.told and squeezed(column.heading) in names


def _choose_loads(grid: Grid, payload_unit: str | None, has_volume: bool) -> None:
    filled = [each for each in grid.named("demand", "volume") if any(cell != "" for cell in grid.cells(each))]
    demands = [each for each in filled if re.match(r"demand\b", each.heading.strip(), re.IGNORECASE) or each.told]
    volumes = [
        each for each in filled if each.field == "volume" or (_measures(each) == "volume" and each not in demands)
    ]
    volumes = [each for each in volumes if each.told] or [each for each in volumes if each.field == "volume"] or volumes
    has_demand = any(squeezed(each.heading) == "demand" for each in filled if each not in volumes)
    _choose_demand(
        grid, [each for each in filled if each not in volumes or not (has_volume or has_demand)], payload_unit
    )
    demand = grid.used["demand"].place if "demand" in grid.used else None
    grid.choose("volume", [each for each in volumes if each.place != demand])


def _choose_demand(grid: Grid, loads: list[Column], payload_unit: str | None) -> None:
    wanted = dimension_of(payload_unit) if payload_unit else None
    fitting = [each for each in loads if each.told and each.field == "demand"]
    fitting = fitting or [each for each in loads if wanted and _measures(each) == wanted]
    fitting = fitting or [each for each in loads if squeezed(each.heading) == "demand"] or loads
    if len(fitting) > 1:
        raise grid.header.error(
            f"{quoted(each.heading for each in fitting)} all give loads. Write the payload with its unit, or say which "
            f"is the demand: {how_to_name('demand')}"
        )
    if fitting and wanted and not fitting[0].told and _measures(fitting[0]) not in (None, wanted):
        raise grid.header.error(
            f"the payload is in {payload_unit}, and '{fitting[0].heading}' does not convert to that; use one unit"
        )
    grid.choose(
        "demand", fitting or [each for each in grid.named("demand") if not any(cell != "" for cell in grid.cells(each))]
    )
    if wanted or any(each.told for each in fitting):
        grid.harmless.update(loads)


def _measures(column: Column) -> str | None:
    if unit := unit_named(column.unit, Kind.LOAD):
        return dimension_of(unit)
    name = squeezed(column.heading)
    return "volume" if name == "volume" else "weight" if name.endswith(("weight", "wt", "gewicht")) else None


def _choose_id(grid: Grid) -> None:
    """Where a table lists several kinds of place, a header such as `customer no` cannot be the id of all."""

    def rank(column: Column) -> tuple[bool, bool, bool, bool]:
        is_a_home = squeezed(column.heading).startswith(("depot", "hub", "satellite", "order", "delivery"))
        return column.told, is_usual(column), column.field == "id", not is_a_home

    taken = {column.place for column in grid.used.values()}
    rivals = [each for each in grid.named("id", "name") if each.place not in taken]
    rivals = [each for each in rivals if is_usual(each) or "type" not in grid.used]
    if rivals:
        best = max(rivals, key=rank)
        grid.choose("id", [each for each in rivals if rank(each) == rank(best)] if is_usual(best) else [best])


def _choose_position(grid: Grid) -> None:
    """One cell with both gives way to a column for each."""
    given = [fields for fields in _POSITIONS if any(field in grid.used for field in fields)]
    if len(given) > 1 and "point" in grid.used:
        del grid.used[given.pop()[0]]
    if len(given) > 1:
        raise grid.header.error(
            "there are both x, y and lat, lon; keep one pair, or leave one out with "
            + how_to_ignore(*(grid.used[field].heading for field in given[0] if field in grid.used))
        )
    for field in (field for fields in given for field in fields if field not in grid.used):
        raise grid.missing(field, f"The columns {' and '.join(given[0])} go together")
