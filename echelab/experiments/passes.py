"""The row of a refined point: its last run, with the effort and the proofs of the passes before it."""

import itertools
import math
from collections import Counter

import pyarrow as pa

from echelab.platform.records import Record
from echelab.platform.workspace import Workspace
from echelab.solvers.search import PROVED

_JOINED = ["seconds", "iterations", "lower_bound", "optimal", "trace", "operators", "root_bound", "nodes"]
_JOINED += ["wall_seconds", "unfair"]
_READ = ["cost", "finished", "budget_seconds", *_JOINED]


def with_earlier_passes(workspace: Workspace, last: pa.Table, manifest: pa.Table) -> pa.Table:
    """The rows of the manifest line up with those of `last`. The table gains `first_cost`."""
    earlier_keys = manifest["earlier_keys"].to_pylist()
    stored, found = workspace.load_many([key for keys in earlier_keys for key in keys])
    records = iter(stored.select(_READ).to_pylist())
    earlier = iter([next(records) if is_there else None for is_there in found])
    rows = [
        _joined([*itertools.islice(earlier, len(keys)), record])
        for keys, record in zip(earlier_keys, last.select(_READ).to_pylist(), strict=True)
    ]
    circles = [tuple(each.values()) for each in manifest.select(["instance", "solver", "seed"]).to_pylist()]
    tainted = {circle for circle, row in zip(circles, rows, strict=True) if row["unfair"]}
    for circle, row in zip(circles, rows, strict=True):
        if circle in tainted and not row["unfair"]:
            row["unfair"] = "refined with an unfair run"
    for name in _JOINED:
        field = last.schema.field(name)
        last = last.set_column(
            last.schema.get_field_index(name), field, pa.array([row[name] for row in rows], field.type)
        )
    return last.append_column("first_cost", pa.array([row["first_cost"] for row in rows], pa.float64()))


def _joined(passes: list[Record | None]) -> Record:
    """A pass whose file is lost is None."""
    records = [record for record in passes if record]
    cost, seconds, iterations = records[-1]["cost"], 0.0, 0
    trace: list[Record] = []
    calls: Counter[str] = Counter()
    improvements: Counter[str] = Counter()
    for record in records:
        for point in record["trace"] or []:
            if point["cost"] < (trace[-1]["cost"] if trace else math.inf):
                trace.append(
                    point | {"seconds": seconds + point["seconds"], "iterations": iterations + point["iterations"]}
                )
        seconds, iterations = seconds + (record["seconds"] or 0), iterations + (record["iterations"] or 0)
        for operator in record["operators"] or []:
            calls[operator["name"]] += operator["calls"]
            improvements[operator["name"]] += operator["improvements"]

    def known(field: str) -> list[float]:
        return [record[field] for record in records if record[field] is not None]

    first, latest = records[0], records[-1]
    is_stale = first["budget_seconds"] and first["finished"] > latest["finished"]
    stale = "refined from a run that was since done again" if is_stale else None
    bound, optimal = max(known("lower_bound"), default=None), records[-1]["optimal"]
    if bound is not None and cost is not None:
        optimal = bound >= cost * (1 - PROVED)
    return {
        "first_cost": passes[0] and passes[0]["cost"],
        "seconds": seconds,
        "wall_seconds": sum(known("wall_seconds")) if len(known("wall_seconds")) == len(records) else None,
        "unfair": next((record["unfair"] for record in records if record["unfair"]), stale),
        "iterations": iterations,
        "lower_bound": cost if optimal else bound,
        "optimal": optimal,
        "root_bound": max(known("root_bound"), default=None),
        "nodes": sum(known("nodes")) if known("nodes") else None,
        "trace": trace,
        "operators": [{"name": name, "calls": calls[name], "improvements": improvements[name]} for name in calls],
    }
