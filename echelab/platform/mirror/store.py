"""Read and write MLflow runs: through its client, or in bulk where the store is an SQLite file."""

import shutil
import sqlite3
import sys
import traceback
import uuid
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag, ViewType
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from echelab.platform.mirror.entries import Entry

KEY_TAG, STATE_TAG = "run_key", "content"
_PARENT_TAG = "mlflow.parentRunId"
_LARGEST = sys.float_info.max  # MLflow's stand-in for infinity


class Copy(NamedTuple):
    """An MLflow run that has a key."""

    key: str
    run_id: str
    is_active: bool
    is_finished: bool
    state: str
    """A hash of what a group was last sent as."""


class Store:
    """A run is created with its key, and marked finished last. One that was cut short can thus be completed."""

    threads = 4

    def __init__(self, client: MlflowClient, artifacts: str | None = None) -> None:
        self.client, self.artifacts = client, artifacts

    def copies(self, experiment_id: str) -> Iterator[Copy]:
        token = None
        while True:
            page = self.client.search_runs([experiment_id], run_view_type=ViewType.ALL, page_token=token)
            for run in page:
                info, tags = run.info, run.data.tags
                if KEY_TAG in tags:
                    active, finished = info.lifecycle_stage == "active", info.status == "FINISHED"
                    yield Copy(tags[KEY_TAG], info.run_id, active, finished, tags.get(STATE_TAG, ""))
            if not (token := page.token):
                return

    def create(self, experiment_id: str, key: str, name: str, parent_id: str | None, start: int) -> str:
        return self.client.create_run(experiment_id, start, _links(key, parent_id), name).info.run_id

    def complete(self, run_id: str, entry: Entry) -> None:
        metrics = [Metric(*point) for point in entry.points]
        params, tags = [Param(*each) for each in entry.params.items()], [RunTag(*each) for each in entry.tags.items()]
        self.client.log_batch(run_id, metrics, params, tags)
        if entry.artifact:
            self.client.log_artifact(run_id, str(entry.artifact))
        self.client.set_terminated(run_id, "FINISHED", entry.end)

    def add_at_once(self, experiment_id: str, entries: list[tuple[Entry, str | None]]) -> list[str]:
        """Of new runs, each with the id of its parent. Returns the ids of all, or of none if they must go singly."""
        return []

    def erase(self, copy: Copy) -> None:
        """For good, with its file. A server only marks a run as deleted, so there it loses its key."""
        with suppress(MlflowException, OSError):  # a server may keep its files out of reach
            get_artifact_repository(self.client.get_run(copy.run_id).info.artifact_uri).delete_artifacts()
        if database := self._database():
            database._hard_delete_run(copy.run_id)
        elif copy.is_active:
            self.client.delete_tag(copy.run_id, KEY_TAG)
            self.client.delete_run(copy.run_id)

    def tidy(self, experiment_ids: list[str]) -> None:
        """After a removal. Those of the experiments that are now empty may go."""

    def _database(self) -> Any:
        """None behind a server. Its names are private, but `mlflow gc` would also erase what the user has deleted."""
        store = self.client._tracking_client.store
        return store if hasattr(store, "_hard_delete_run") else None


class SqliteStore(Store):
    """The client needs 60 ms a run. These tables have not changed in years, and if they do, the client takes over."""

    threads = 1

    def __init__(self, client: MlflowClient, file: Path, artifacts: str | None = None) -> None:
        super().__init__(client, artifacts)
        self._file = file

    def copies(self, experiment_id: str) -> Iterator[Copy]:
        query = """select keys.value, runs.run_uuid, lifecycle_stage = 'active', status = 'FINISHED',
                          coalesce(states.value, '')
                   from runs join tags keys on keys.run_uuid = runs.run_uuid and keys.key = ?
                   left join tags states on states.run_uuid = runs.run_uuid and states.key = ?
                   where experiment_id = ?"""
        try:
            with closing(sqlite3.connect(self._file, timeout=30)) as connection:
                return map(Copy._make, connection.execute(query, (KEY_TAG, STATE_TAG, experiment_id)).fetchall())
        except sqlite3.OperationalError:
            return super().copies(experiment_id)

    def add_at_once(self, experiment_id: str, entries: list[tuple[Entry, str | None]]) -> list[str]:
        experiment = self.client.get_experiment(experiment_id)
        root, ids = experiment.artifact_location.rstrip("/"), [uuid.uuid4().hex for _ in entries]
        if not root.startswith(("file:///", "/")) or experiment.lifecycle_stage != "active":
            return []
        folder = _local_path(root)
        try:
            rows: dict[str, list[dict[str, Any]]] = {}
            for run_id, (entry, parent_id) in zip(ids, entries, strict=True):
                if entry.artifact:
                    (folder / run_id / "artifacts").mkdir(parents=True)
                    shutil.copy(entry.artifact, folder / run_id / "artifacts")
                place = {"experiment_id": int(experiment_id), "artifact_uri": f"{root}/{run_id}/artifacts"}
                for table, values in _rows(entry, parent_id, place):
                    rows.setdefault(table, []).append(values | {"run_uuid": run_id})
            self._insert(rows)
        except (sqlite3.Error, OSError, ValueError):
            traceback.print_exc()
            for run_id in ids:
                shutil.rmtree(folder / run_id, ignore_errors=True)
            return []
        return ids

    def erase(self, copy: Copy) -> None:
        super().erase(copy)
        if self.artifacts:
            shutil.rmtree(_local_path(self.artifacts) / copy.run_id, ignore_errors=True)

    def tidy(self, experiment_ids: list[str]) -> None:
        """Only the workspace's own store, since an experiment in another may be the user's."""
        if not self.artifacts:
            return
        for id_ in experiment_ids:
            if not self.client.search_runs([id_], run_view_type=ViewType.ALL, max_results=1):
                if self.client.get_experiment(id_).lifecycle_stage == "active":
                    self.client.delete_experiment(id_)
                self._database()._hard_delete_experiment(id_)
        with closing(sqlite3.connect(self._file, timeout=30)) as connection:
            connection.execute("vacuum")  # or the file would keep the text of deleted rows

    def _insert(self, rows: dict[str, list[dict[str, Any]]]) -> None:
        with closing(sqlite3.connect(self._file, timeout=30)) as connection, connection:
            for table, values in rows.items():
                columns, slots = ", ".join(values[0]), ", ".join(f":{column}" for column in values[0])
                connection.executemany(f"insert into {table} ({columns}) values ({slots})", values)


def _local_path(root: str) -> Path:
    return Path(root if root.startswith("/") else url2pathname(urlsplit(root).path))


def _links(key: str, parent_id: str | None) -> dict[str, str]:
    return {KEY_TAG: key} | ({_PARENT_TAG: parent_id} if parent_id else {})


def _rows(entry: Entry, parent_id: str | None, place: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with its table, as the client would write them."""
    key, name = entry.path[-1]
    unknown = {"source_type": "UNKNOWN", "source_name": "", "entry_point_name": "", "source_version": ""}
    life = {"status": "FINISHED", "start_time": entry.start, "end_time": entry.end, "lifecycle_stage": "active"}
    yield "runs", {"name": name, "user_id": "unknown"} | unknown | life | place
    for table, texts in (
        ("tags", entry.tags | _links(key, parent_id) | {"mlflow.runName": name}),
        ("params", entry.params),
    ):
        yield from ((table, {"key": field, "value": text}) for field, text in texts.items())
    latest = {}
    for point in sorted(set(entry.points), key=lambda point: (point.step, point.time, point.value)):
        values = {"value": max(-_LARGEST, min(_LARGEST, point.value)), "timestamp": point.time, "step": point.step}
        latest[point.metric] = {"key": point.metric, "is_nan": False} | values
        yield "metrics", latest[point.metric]
    yield from (("latest_metrics", values) for values in latest.values())
