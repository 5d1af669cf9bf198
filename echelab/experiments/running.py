"""Run an experiment: do the runs that the workspace lacks."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from echelab._base.errors import located
from echelab.experiments.expansion import analyses_of, expand
from echelab.experiments.manifest import make_manifest
from echelab.experiments.progress import Progress
from echelab.experiments.results import DEFAULT_WORKSPACE, results
from echelab.experiments.spec import Spec, SpecSource, place_of, read_spec
from echelab.model.instance import Instance
from echelab.platform.driver import Placement, driving
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace

_log = logging.getLogger("echelab")


class Forecast(NamedTuple):
    name: str
    to_do: int
    stored: int
    core_hours: float | None
    """None for a budget of iterations."""


def run(
    spec: SpecSource,
    workspace: str | Path = DEFAULT_WORKSPACE,
    *,
    workers: int | None = None,
    address: str | None = None,
    seconds: float | None = None,
    seeds: int | None = None,
) -> pa.Table:
    """Run a spec, given as a YAML file or as a mapping, and return its results. Stored runs are not done again.

    It uses the Ray cluster at `address`, else a Ray started in this process, else `RAY_ADDRESS`, else its own.
    `seconds` and `seeds` replace those of the spec.
    """
    name = run_experiment(spec, workspace, Placement(address, workers), overrides(seconds, seeds))
    return results(name, workspace)


def overrides(seconds: float | None, seeds: int | None) -> dict[str, Any]:
    return ({} if seconds is None else {"budget": {"seconds": seconds}}) | ({} if seeds is None else {"seeds": seeds})


def run_experiment(source: SpecSource, folder: str | Path, placement: Placement, changes: Mapping[str, Any]) -> str:
    """Return the experiment's name."""
    with located(place_of(source)):
        spec, base = read_spec(source, changes)
    workspace = Workspace(folder, create=True)
    with workspace.writing():
        with located(place_of(source)):
            distinct = distinct_runs(register(workspace, spec, base))
        missing = [run for run in distinct if not workspace.has(run.key, repair=True)]
        _log.info("%s: %d runs to do, %d already stored.", spec.name, len(missing), len(distinct) - len(missing))
        with driving(workspace, placement) as driver, Progress(workspace, spec.name, len(missing)) as progress:
            for run in sorted(missing, key=lambda run: -run.nodes):  # the longest first, so that none starts last
                driver.submit(run)
            while driver.unfinished:
                driver.collect()
                progress.update(len(missing) - driver.unfinished, driver.workers, spec.budget.seconds)
    return spec.name


def register(workspace: Workspace, spec: Spec, folder: Path) -> list[Run]:
    """Store a spec's instances and its manifest, and return the run of each row."""
    runs = expand(spec, folder, workspace.add_instance)
    facts = {"name": spec.name, "budget": spec.budget.model_dump(), "analyses": analyses_of(spec)}
    workspace.write_manifest(spec.name, make_manifest(runs, facts))
    return runs


def forecast(source: SpecSource, folder: Path, changes: Mapping[str, Any]) -> Forecast:
    """What `run_experiment` would do. Nothing is written."""
    with located(place_of(source)):
        spec, base = read_spec(source, changes)
        runs = distinct_runs(expand(spec, base, Instance.fingerprint))
    workspace = Workspace(folder) if Workspace.exists(folder) else None
    to_do = sum(workspace is None or not workspace.has(run.key) for run in runs)
    seconds = spec.budget.seconds
    return Forecast(spec.name, to_do, len(runs) - to_do, None if seconds is None else to_do * seconds / 3600)


def distinct_runs(runs: list[Run]) -> list[Run]:
    """With the references that they need."""
    first: dict[str, Run] = {}
    for run in (*runs, *(run.reference for run in runs if run.reference)):
        first.setdefault(run.key, run)
    return list(first.values())
