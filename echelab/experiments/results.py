"""The results of an experiment: its manifest joined to the stored runs."""

import json
import logging
import math
from pathlib import Path
from typing import Any

import pyarrow as pa

from echelab._base.errors import InputError
from echelab._base.outputs import write_output
from echelab._base.sheets import to_csv
from echelab.experiments.bounds import proved_bounds
from echelab.experiments.manifest import about
from echelab.experiments.measures import measures
from echelab.experiments.passes import with_earlier_passes
from echelab.platform.workspace import Workspace

DEFAULT_WORKSPACE = "echelab-runs"
_LEADING = ["instance", "solver", "seed", "status", "cost", "lower_bound", "best_known", "gap_percent"]
_LEADING += ["seconds", "iterations", "node", "run_key"]
_log = logging.getLogger("echelab")


def results(name: str, workspace: str | Path = DEFAULT_WORKSPACE) -> pa.Table:
    """One row for each finished run of an experiment, with its routes and its trace as nested columns."""
    store = Workspace(workspace)
    table = full_results(store, name)
    nested = [truck_column(table), "second_echelon", "trace", "operators"]
    refined = [column for column in ["first_cost"] if column in table.column_names]
    proofs = ["proved_bound", "root_gap_percent", "nodes"] if table["lower_bound"].null_count < table.num_rows else []
    shown = table.select(
        [*_LEADING, *varied_fields(table), *refined, "optimal", "proved_gap_percent", "message", *nested, *proofs]
    )
    measured = measures(store, table, bool(refined))
    for column in ("wall_seconds", "unfair"):
        measured = measured.append_column(column, table[column])
    for column in measured.column_names:
        shown = shown.append_column(f"total_{column}" if column in varied_fields(table) else column, measured[column])
    return shown


def full_results(workspace: Workspace, name: str) -> pa.Table:
    """With every stored column."""
    manifest = workspace.tables.find(name).manifest
    stored, found = workspace.load_many(manifest["run_key"].to_pylist())
    if missing := found.count(False):
        _log.warning("%d of the %d runs of '%s' are not done, and have no row.", missing, len(found), name)
        manifest = manifest.filter(found)
    if about(manifest).get("refine"):
        stored = with_earlier_passes(workspace, stored, manifest)
    columns = {field: table[field] for table in (stored, manifest) for field in table.column_names}
    pairs = zip(stored["cost"].to_pylist(), manifest["best_known"].to_pylist(), strict=True)
    gaps = [100 * (cost / best - 1) if cost is not None and best else None for cost, best in pairs]
    columns["gap_percent"] = pa.array(gaps, pa.float64())
    costs, bounds = stored["cost"].to_pylist(), proved_bounds(workspace, stored, manifest["instance"].to_pylist())
    columns["proved_bound"], columns["proved_gap_percent"] = pa.array(bounds, pa.float64()), _above(costs, bounds)
    columns["root_gap_percent"] = _above(costs, stored["root_bound"].to_pylist())
    varied = [json.loads(text) for text in manifest["varied"].to_pylist()]
    fields = list(varied[0]) if varied else []
    columns["first_echelon_routes"] = columns["first_echelon"]
    columns |= {field: _typed([values[field] for values in varied]) for field in fields}
    return pa.table(columns, metadata={"varied": json.dumps(fields)})


def varied_fields(table: pa.Table) -> list[str]:
    return json.loads(table.schema.metadata[b"varied"])


def truck_column(table: pa.Table) -> str:
    """The truck routes give up their name to the instance's field, when that is varied."""
    return "first_echelon_routes" if "first_echelon" in varied_fields(table) else "first_echelon"


def write_results(table: pa.Table, path: Path) -> None:
    if path.suffix.lower() == ".parquet":
        import pyarrow.parquet

        sink = pa.BufferOutputStream()
        pyarrow.parquet.write_table(table, sink)
        write_output(path, sink.getvalue().to_pybytes())
    elif path.suffix.lower() == ".csv":
        write_output(path, results_csv(table))
    else:
        raise InputError(f"{path}: name a .csv or a .parquet file")


def results_csv(table: pa.Table) -> str:
    flat = [field.name for field in table.schema if not pa.types.is_nested(field.type)]
    return to_csv([flat, *zip(*(table[name].to_pylist() for name in flat), strict=True)])


def _above(costs: list[float | None], bounds: list[float | None]) -> pa.Array:
    """In percent."""

    def gap(cost: float | None, bound: float | None) -> float | None:
        if cost is None or bound is None:
            return None
        return 0.0 if math.isclose(cost, bound) else 100 * (cost / bound - 1) if bound else None

    return pa.array([gap(cost, bound) for cost, bound in zip(costs, bounds, strict=True)], pa.float64())


def _typed(values: list[Any]) -> pa.Array:
    kinds = {type(value) for value in values} - {type(None)}
    for allowed, kind in (
        ({int}, pa.int64()),
        ({int, float}, pa.float64()),
        ({bool}, pa.bool_()),
        ({str}, pa.string()),
    ):
        if kinds <= allowed:
            return pa.array(values, kind)
    return pa.array([json.dumps(value) for value in values], pa.string())
