"""What each run drives and uses."""

import functools
import logging
from collections.abc import Iterable

import pyarrow as pa

from echelab.model.checker import check, totals
from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.platform.records import Damaged
from echelab.platform.workspace import Workspace

_SCHEMA = pa.schema(
    {"distance": pa.float64(), "energy": pa.float64(), "vehicles": pa.int64(), "detour_percent": pa.float64()}
)
_log = logging.getLogger("echelab")


def extra_cost(cost: float, free: float, refined: bool) -> float:
    """Over the cost with no battery limit.

    A refined row is below that only where rounding or a matrix makes a station a shortcut, which a vehicle with no
    battery limit could take too.
    """
    return max(0.0, cost - free) if refined else cost - free


def reference_costs(workspace: Workspace, keys: Iterable[str | None]) -> dict[str, float | None]:
    """By key, of those runs with no battery limit that are stored."""
    stored = workspace.load_many([key for key in set(keys) if key])[0]
    return dict(zip(stored["run_key"].to_pylist(), stored["cost"].to_pylist(), strict=True))


def measures(workspace: Workspace, table: pa.Table, refined: bool) -> pa.Table:
    """A row for each of `full_results`. It is empty where that has no solution."""

    @functools.lru_cache(1)
    def instance(key: str) -> Instance | None:
        try:
            return workspace.instance(key)
        except Damaged as error:
            _log.warning("%s. Its runs have no distance, energy or vehicles.", error)
            return None

    floors = reference_costs(workspace, table["reference_key"].to_pylist())
    found, routes = [], table.select(["first_echelon_routes", "second_echelon"])
    for place, row in enumerate(table.select(["instance_key", "reference_key", "cost", "totals"]).to_pylist()):
        figures = row["totals"] or {}
        if row["cost"] is not None and not figures and (city := instance(row["instance_key"])):  # before format 5
            trucks, vans = (column[place].as_py() for column in routes.columns)
            figures = totals(check(city, Solution(first_echelon=trucks, second_echelon=vans)))
        if row["cost"] is not None and (free := floors.get(row["reference_key"])):
            figures["detour_percent"] = 100 * extra_cost(row["cost"], free, refined) / free
        found.append(figures)
    return pa.Table.from_pylist(found, _SCHEMA)
