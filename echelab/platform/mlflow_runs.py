"""Stored runs as MLflow runs: one each, in the experiment that first asked for it."""

import json
import os
import re
import secrets
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag, ViewType

from echelab._base.files import digest
from echelab.platform.records import Record
from echelab.platform.run import Stage
from echelab.platform.tracking import DATABASE, LOCAL_URI, artifact_root, local_folder, server_uri
from echelab.platform.workspace import Workspace

_KEY_TAG, _STATE_TAG, _DELETED = "run_key", "content", "deleted"
_PARAMS_PER_BATCH = 100


class MlflowRuns:
    """A run is created with its key, and marked finished last. One that was cut short is completed, never doubled."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._server = workspace, server_uri()
        if not self._server:
            os.chdir(local_folder(workspace))
            _make_ready(artifact_root(workspace))
        self._client = MlflowClient(self._server or LOCAL_URI)
        self._stamp_path = workspace.folder / "mirror.stamp"
        self._stamp: str | None = None
        self._experiments: dict[str, str] = {}
        self._sent: set[str] = set()
        self._ids: dict[str, str] = {}  # of the MLflow runs that exist, by key
        self._states: dict[str, str] = {}  # a hash of what each group was last sent as

    def send_missing(self) -> bool:
        """Call with the mirror's lock held. Says whether anything was missing."""
        if not self._stamp_path.exists() or self._stamp_path.read_text() != self._stamp:  # another mirror has worked
            self._experiments.clear()
            self._stamp_path.write_text(stamp := secrets.token_hex(8))
            self._stamp = stamp
        for name in self._workspace.experiments():
            self._experiment_id(name)
        missing = [key for key in self._workspace.run_keys() if key not in self._sent]
        for key in missing:
            if key not in self._sent and (row := self._workspace.load(key)) is not None:
                self._send(row.to_pylist()[0])
        for name, group in self._workspace.groups():
            self._send_group(self._experiment_id(name), group)
        return bool(missing)

    def _experiment_id(self, name: str) -> str:
        """Find or make the experiment, and note the runs that it has."""
        if name not in self._experiments:
            found = self._client.get_experiment_by_name(name)
            if found is None:
                location = None if self._server else artifact_root(self._workspace)
                id_ = self._client.create_experiment(
                    name, location, {"mlflow.experimentKind": "custom_model_development"}
                )
            else:
                id_ = found.experiment_id
                if found.lifecycle_stage == "deleted":
                    self._client.restore_experiment(id_)
                self._survey(id_)
            self._experiments[name] = id_
        return self._experiments[name]

    def _survey(self, experiment_id: str) -> None:
        copies = defaultdict(list)
        for run in self._runs_in(experiment_id):
            if key := run.data.tags.get(_KEY_TAG):
                copies[key].append(run.info)
                self._states[key] = run.data.tags.get(_STATE_TAG, "")
        for key, infos in copies.items():
            kept, *doubles = sorted(
                infos, key=lambda info: (info.lifecycle_stage != "active", info.status != "FINISHED")
            )
            for info in doubles:
                if info.lifecycle_stage == "active":
                    self._client.delete_run(info.run_id)
            if kept.status == "FINISHED" or kept.lifecycle_stage != "active":  # what the user deleted stays deleted
                self._sent.add(key)
            self._ids[key] = kept.run_id
            if kept.lifecycle_stage != "active":
                self._states[key] = _DELETED

    def _runs_in(self, experiment_id: str) -> Iterator[Any]:
        token = None
        while True:
            page = self._client.search_runs([experiment_id], run_view_type=ViewType.ALL, page_token=token)
            yield from page
            if not (token := page.token):
                return

    def _run_id(self, experiment_id: str, path: list[list[str]], start: int | None = None) -> str:
        """Find or make the MLflow run at the end of a path of keys and names, and those that enclose it."""
        *enclosing, (key, name) = path
        if key not in self._ids:
            tags = {_KEY_TAG: key} | (
                {"mlflow.parentRunId": self._run_id(experiment_id, enclosing, start)} if enclosing else {}
            )
            self._ids[key] = self._client.create_run(experiment_id, start, tags, name).info.run_id
        return self._ids[key]

    def _send_group(self, experiment_id: str, group: dict[str, Any]) -> None:
        key, state, now = group["path"][-1][0], digest(group), int(time.time() * 1000)
        if self._states.get(key) not in (state, _DELETED):
            run_id = self._run_id(experiment_id, group["path"])
            metrics = [Metric(name, value, now, 0) for name, value in group["metrics"].items()]
            tags = [RunTag(name, str(value)) for name, value in group["tags"].items()]
            self._client.log_batch(run_id, metrics, _as_params(group["params"]), tags)
            self._client.set_terminated(run_id, "FINISHED")
            self._client.set_tag(run_id, _STATE_TAG, state)
            self._states[key] = state

    def _send(self, record: Record) -> None:
        key, labels = record["run_key"], json.loads(record["labels"])
        experiment_id = self._experiment_id(labels["experiment"])
        if key in self._sent:
            return
        end = int(record["finished"] * 1000)
        start = end - int((record["seconds"] or 0) * 1000)
        run_id = self._run_id(experiment_id, [*labels.get("groups", []), [key, _name(record, labels)]], start)
        params, tags = _params(record, labels), _tags(record)
        self._client.log_batch(run_id, _metrics(record, start, end), params[:_PARAMS_PER_BATCH], tags)
        self._client.log_artifact(run_id, str(self._workspace.run_path(key)))
        self._client.set_terminated(run_id, "FINISHED", end)
        self._sent.add(key)


def _make_ready(artifacts: str) -> None:
    """Create the SQLite store whole or not at all, and point it to the artifacts wherever the workspace now is."""
    if not Path(DATABASE).exists():
        for leftover in Path().glob("new-*"):
            leftover.unlink()
        draft = Path(f"new-{secrets.token_hex(4)}.db")
        MlflowClient(f"sqlite:///{draft}").search_experiments()
        draft.replace(DATABASE)
    with closing(sqlite3.connect(DATABASE, timeout=30)) as connection, connection:
        moved = """select experiment_id from experiments
                   where artifact_location like 'file:%/mlflow/artifacts' and artifact_location != :root"""
        for update in (
            "update runs set artifact_uri = :root || '/' || run_uuid || '/artifacts'",
            "update experiments set artifact_location = :root",
        ):
            connection.execute(f"{update} where experiment_id in ({moved})", {"root": artifacts})


def _name(record: Record, labels: dict[str, Any]) -> str:
    varied = [f"{field}={json.dumps(value)}" for field, value in labels["varied"].items()]
    stage = {Stage.SECOND: ["second pass"], Stage.CLOSING: ["closing"]}.get(record["stage"], [])
    return " ".join([labels["instance"], *varied, labels["solver"], f"seed {record['seed']}", *stage])[:250]


def _params(record: Record, labels: dict[str, Any]) -> list[Param]:
    values = {
        "instance": labels["instance"],
        "solver": labels["solver"],
        **{field: record[field] for field in ("algorithm", "seed")},
        **{field: record[field] for field in ("budget_seconds", "budget_iterations") if record[field] is not None},
        **labels["varied"],
        **{f"params.{name}": value for name, value in json.loads(record["params"]).items()},
    }
    return _as_params(values)


def _as_params(values: dict[str, Any]) -> list[Param]:
    return [
        Param(_key(name), (value if isinstance(value, str) else json.dumps(value))[:6000])
        for name, value in values.items()
    ]


def _tags(record: Record) -> list[RunTag]:
    values = {field: record[field] for field in ("status", "message", "stage", "node", "code", "instance_key")}
    return [
        RunTag(name, str(value)[:5000]) for name, value in (values | json.loads(record["provenance"])).items() if value
    ]


def _metrics(record: Record, start: int, end: int) -> list[Metric]:
    """`cost` is the convergence curve by iteration, and its last value is the result."""
    curve = [
        Metric("cost", each["cost"], start + int(each["seconds"] * 1000), each["iterations"])
        for each in record["trace"]
    ]
    final = {field: record[field] for field in ("cost", "lower_bound", "best_known", "seconds", "iterations")}
    if record["cost"] is not None and record["best_known"]:
        final["gap_percent"] = 100 * (record["cost"] / record["best_known"] - 1)
    for operator in record["operators"] or []:
        final |= {_key(f"{kind}.{operator['name']}"): operator[kind] for kind in ("calls", "improvements")}
    step = record["iterations"]
    return curve + [Metric(name, value, end + 1, step) for name, value in final.items() if value is not None]


def _key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:250]
