"""Rounds of cuts at one node."""

import numpy as np

from echelab.solvers.exact.cuts import capacity_cuts
from echelab.solvers.exact.generation import Generation
from echelab.solvers.exact.master import Master, Point
from echelab.solvers.exact.neighbourhoods import forbid_cycles
from echelab.solvers.exact.node import Shared
from echelab.solvers.exact.parities import BITS, MOST_SUBSET_ROWS
from echelab.solvers.exact.rows import Row
from echelab.solvers.exact.subset_cuts import subset_cuts
from echelab.solvers.exact.supply_cuts import opening_cuts, satellite_cuts

_MOST_REMEMBERED = 20
_SUBSET_ROWS_PER_ROUND = 50


def add_arc_cuts(shared: Shared, master: Master, point: Point) -> bool:
    """Those that do not complicate pricing. Says whether there were any."""
    supply, params = shared.supply, shared.params
    families = {
        "opening cuts": opening_cuts(supply, point) if len(supply.decided) else None,
        "satellite cuts": satellite_cuts(supply, point) if params.satellite_cuts else None,
        "capacity cuts": capacity_cuts(supply.network.origins[0].graph, point) if params.capacity_cuts else None,
    }
    added = [_add(shared, master, name, list(rows)) for name, rows in families.items() if rows is not None]
    return any(added)


def add_subset_rows(shared: Shared, master: Master, point: Point, limited: bool) -> bool:
    room = MOST_SUBSET_ROWS - sum(bool(row.subset) for row in master.rows)
    rows = list(subset_cuts(point, master.rows, min(room, _SUBSET_ROWS_PER_ROUND), limited))
    subsets, keys = {row.subset for row in rows}, {row.key for row in rows}
    master.remove_rows(np.array([row.subset in subsets and row.key not in keys for row in master.rows]))
    return _add(shared, master, "subset-row cuts", rows)


def forbid_used_cycles(shared: Shared, generation: Generation, point: Point, at_any_cost: bool = False) -> bool:
    routes = [route.customers for route in point.routes.listed()]
    most = BITS if at_any_cost else max(_MOST_REMEMBERED, shared.params.remembered)
    if grown := (at_any_cost or shared.params.growing) and forbid_cycles(shared.pricing.near, routes, most):
        shared.search.count("larger neighbourhoods", True)
    before = len(generation.master.routes)
    generation.drop_cycles()  # also those that another node has forbidden meanwhile
    return bool(grown) or len(generation.master.routes) < before


def _add(shared: Shared, master: Master, name: str, rows: list[Row]) -> bool:
    shared.search.count(name, added := master.add_rows(rows) > 0)
    return added
