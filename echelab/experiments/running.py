"""Run an experiment: do the runs that the workspace lacks."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from echelab._base.errors import InputError, located
from echelab.experiments.expansion import expand
from echelab.experiments.manifest import make_manifest
from echelab.experiments.progress import Progress
from echelab.experiments.results import DEFAULT_WORKSPACE, results
from echelab.experiments.spec import read_spec
from echelab.platform.driver import driving
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace

_log = logging.getLogger("echelab")


def run(
    spec: str | Path | Mapping[str, Any], workspace: str | Path = DEFAULT_WORKSPACE, *, workers: int | None = None
) -> pa.Table:
    """Run a spec, given as a YAML file or as a mapping, and return its results. Stored runs are not done again."""
    return results(run_experiment(spec, workspace, workers), workspace)


def run_experiment(source: str | Path | Mapping[str, Any], folder: str | Path, workers: int | None) -> str:
    """Return the experiment's name."""
    if workers is not None and workers < 1:
        raise InputError(f"workers should be 1 or more, not {workers}")
    place = "spec" if isinstance(source, Mapping) else source
    with located(place):
        spec, base = read_spec(source)
    workspace = Workspace(folder, create=True)
    with workspace.writing():
        with located(place):
            runs = expand(spec, base, workspace.add_instance)
        workspace.write_manifest(
            spec.name, make_manifest(runs, {"name": spec.name, "budget": spec.budget.model_dump()})
        )
        distinct = {run.key: run for run in reversed(runs)}
        missing = [run for run in reversed(distinct.values()) if workspace.load(run.key, repair=True) is None]
        _log.info("%s: %d runs to do, %d already stored.", spec.name, len(missing), len(distinct) - len(missing))
        _execute(workspace, missing, workers, spec.budget.seconds)
    return spec.name


def _execute(workspace: Workspace, runs: list[Run], workers: int | None, seconds_each: float | None) -> None:
    with driving(workspace, workers) as driver, Progress(len(runs)) as progress:
        for run in sorted(runs, key=lambda run: -run.nodes):  # the longest first, so that none starts last
            driver.submit(run)
        while driver.unfinished:
            driver.collect()
            progress.update(len(runs) - driver.unfinished, driver.workers, seconds_each)
