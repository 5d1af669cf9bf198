"""An experiment's manifest: its rows, each with the key of its run."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from echelab.platform.run import Run

_SCHEMA = pa.schema(
    {
        "instance": pa.string(),
        "solver": pa.string(),
        "seed": pa.int64(),
        "varied": pa.string(),  # JSON
        "best_known": pa.float64(),
        "instance_key": pa.string(),
        "run_key": pa.string(),
        "reference_key": pa.string(),
    }
)


def make_manifest(runs: Sequence[Run], about: dict[str, Any]) -> pa.Table:
    columns = {
        "instance": [run.labels["instance"] for run in runs],
        "solver": [run.labels["solver"] for run in runs],
        "seed": [run.seed for run in runs],
        "varied": [json.dumps(run.labels["varied"]) for run in runs],
        "best_known": [run.best_known for run in runs],
        "instance_key": [run.instance_key for run in runs],
        "run_key": [run.key for run in runs],
        "reference_key": [run.reference and run.reference.key for run in runs],
    }
    return pa.table(columns, schema=_SCHEMA.with_metadata({"about": json.dumps(about)}))


def about(manifest: pa.Table) -> dict[str, Any]:
    """What holds for the whole experiment, such as its budget."""
    return json.loads(manifest.schema.metadata[b"about"])
