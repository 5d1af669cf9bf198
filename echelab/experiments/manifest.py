"""An experiment's manifest: its rows, each with the key of its run."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

from echelab.platform.run import Run

SCHEMA = pa.schema(
    {
        "instance": pa.string(),
        "solver": pa.string(),
        "seed": pa.int64(),
        "varied": pa.string(),  # JSON
        "best_known": pa.float64(),
        "instance_key": pa.string(),
        "run_key": pa.string(),  # null while a refined row waits for the other points
        "earlier_keys": pa.list_(pa.string()),  # of a refined row's passes before that run
        "reference_key": pa.string(),
    }
)


def make_manifest(
    runs: Sequence[Run],
    about: dict[str, Any],
    keys_of: Callable[[Run], list[str]] = lambda run: [run.key],
    other_keys: Sequence[str] = (),
) -> pa.Table:
    """`keys_of` gives the keys of the runs behind a row or a reference, in their order.

    `other_keys` are of runs that the table needs and that no row shows, such as the trials of a study.
    """

    def last_key(run: Run | None) -> str | None:
        return next(reversed(keys_of(run)), None) if run else None

    columns = {
        "instance": [run.labels["instance"] for run in runs],
        "solver": [run.labels["solver"] for run in runs],
        "seed": [run.seed for run in runs],
        "varied": [json.dumps(run.labels["varied"]) for run in runs],
        "best_known": [run.best_known for run in runs],
        "instance_key": [run.instance_key for run in runs],
        "run_key": [last_key(run) for run in runs],
        "earlier_keys": [keys_of(run)[:-1] for run in runs],
        "reference_key": [last_key(run.reference) for run in runs],
    }
    return pa.table(columns, schema=SCHEMA.with_metadata({"about": json.dumps(about), "others": " ".join(other_keys)}))


def about(manifest: pa.Table) -> dict[str, Any]:
    """What holds for the whole experiment, such as its budget."""
    return json.loads(manifest.schema.metadata[b"about"])


def is_study(manifest: pa.Table) -> bool:
    return "study" in about(manifest)


def budget_in_words(facts: dict[str, Any]) -> str:
    """`facts` are those of `about`."""
    return ", ".join(f"{value:g} {unit}" for unit, value in facts["budget"].items() if value is not None)


def others_in(manifest: pa.Table) -> list[str]:
    """The keys of the runs that it needs, and that no row shows."""
    return manifest.schema.metadata.get(b"others", b"").decode().split()


def keys_in(manifest: pa.Table) -> set[str]:
    """Of all the runs that the table rests on."""
    earlier = manifest["earlier_keys"].to_pylist() if "earlier_keys" in manifest.column_names else []
    last = [*manifest["run_key"].to_pylist(), *manifest["reference_key"].to_pylist()]
    return {key for keys in (last, others_in(manifest), *earlier) for key in keys if key}
