"""The mirror against a real MLflow store, in the process where it always runs."""

import os
import select
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import urllib.request
from contextlib import closing
from types import SimpleNamespace

import psutil
import pytest
from support.commands import echelab, finish, spawn, wait_until
from support.stores import fill
from support.tracking import mirrored_keys

from echelab._base.locks import locked
from echelab.platform.mirror import child, tracking
from echelab.platform.mirror.entries import run_entry
from echelab.platform.workspace import Workspace

CITY = {"generate": "metro", "customers": 8, "battery": 2000}
ALEMBIC = """
import sqlalchemy
from alembic import command
from alembic.script import ScriptDirectory
from mlflow.store.db import utils
from mlflow.store.tracking.dbmodels.initial_models import Base

Base.metadata.create_all(sqlalchemy.create_engine("sqlite:///mlflow.db"))
config = utils._get_alembic_config("sqlite:///mlflow.db")
command.upgrade(config, list(ScriptDirectory.from_config(config).walk_revisions())[1].revision)
"""


def spec(name="a", seeds=2):
    return {"name": name, "instances": [CITY], "seeds": seeds, "budget": {"iterations": 50}}


def sql(store, query):
    with closing(sqlite3.connect(database(store))) as connection, connection:
        return connection.execute(query).fetchall()


def database(store):
    return store.folder / "mlflow" / "mlflow.db"


def with_mlflow(store, code):
    start = "import mlflow; client = mlflow.MlflowClient('sqlite:///mlflow.db')\n" * ("client" in code)
    subprocess.run(
        [sys.executable, "-c", start + code], cwd=database(store).parent, env=tracking.environment(), check=True
    )


def runs_by_experiment(store):
    query = """select experiments.name, experiments.lifecycle_stage, count(*) from experiments join runs
               using (experiment_id) where runs.lifecycle_stage = experiments.lifecycle_stage group by 1"""
    return sql(store, query)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mirrored")
    child.catch_up(Workspace(fill(spec("b", [3]), fill(spec(), folder))))
    return folder


@pytest.fixture
def store(original, tmp_path):
    return Workspace(shutil.copytree(original, tmp_path / "runs"))


@pytest.mark.parametrize("release", ["this", "first"])
@pytest.mark.slow
def test_what_the_user_renamed_or_deleted_stays_so(store, release):
    if release == "first":
        sql(store, "delete from experiment_tags where key = 'echelab_name'")
    with_mlflow(
        store,
        "client.rename_experiment(client.get_experiment_by_name('a').experiment_id, 'mine')\n"
        "client.delete_experiment(client.get_experiment_by_name('b').experiment_id)",
    )
    fill(spec("b", [3, 4]), fill(spec("a", [1, 2, 5]), store.folder))
    child.catch_up(store)
    assert runs_by_experiment(store) == [("b", "deleted", 1), ("b (2)", "active", 1), ("mine", "active", 3)]


def test_bulk_rows_are_those_that_the_client_writes_and_a_refused_run_holds_up_no_other(store, caplog):
    def rows(key):
        tables = {"tags": "", "params": "", "metrics": ", timestamp, step", "latest_metrics": ", timestamp, step"}
        run = f"run_uuid = (select run_uuid from tags where key = 'run_key' and value = '{key}')"
        found = [
            sorted(sql(store, f"select key, value {more} from {table} where {run}")) for table, more in tables.items()
        ]
        return found, sql(
            store, f"select name, source_type, user_id, status, start_time, end_time from runs where {run}"
        )

    refused, *others = store.run_keys()
    in_bulk = list(map(rows, others))
    for table in ("tags", "params", "metrics", "latest_metrics", "runs"):
        sql(store, f"delete from {table}")
    no = "begin select raise(abort, 'not so'); end"
    sql(store, f"create trigger no_bulk before insert on runs when new.status = 'FINISHED' {no}")
    sql(store, f"create trigger picky before insert on tags when new.value = '{refused}' {no}")
    child.catch_up(store)
    assert mirrored_keys(database(store)) == others and "it did not take 1 of the runs" in caplog.text
    assert list(map(rows, others)) == in_bulk


def test_runs_reach_a_local_store_in_bulk(store):
    """The client, which is too slow for a cluster, makes each run as an unfinished one."""
    no = "begin select raise(abort, 'one by one'); end"
    sql(store, f"create trigger bulk_only before insert on runs when new.status != 'FINISHED' {no}")
    child.catch_up(Workspace(fill(spec(seeds=6), store.folder)))
    assert mirrored_keys(database(store)) == store.run_keys()


@pytest.mark.slow
def test_the_ui_serves_first_and_catches_up_at_the_users_priority(store):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    before = store.run_keys()
    fill(spec(seeds=6), store.folder)
    process = spawn("ui", "--workspace", store.folder, "--port", port)
    try:
        with locked(store.folder / "mirror.lock"):  # nothing can be sent meanwhile
            wait_until(lambda: select.select([process.stdout], [], [], 0)[0], timeout=90)
            assert urllib.request.urlopen(f"http://127.0.0.1:{port}").status == 200
            assert mirrored_keys(database(store)) == before
            assert {each.nice() for each in psutil.Process(process.pid).children()} == {os.nice(0)}
        wait_until(lambda: mirrored_keys(database(store)) == store.run_keys())
    finally:
        process.send_signal(signal.SIGINT)
        finish(process)


@pytest.mark.slow
def test_an_older_schema_is_upgraded(store):
    """It is one revision behind. A store that lacks whole tables is one that MLflow upgrades by itself."""
    database(store).unlink()
    with_mlflow(store, ALEMBIC)
    child.catch_up(store)
    assert mirrored_keys(database(store)) == store.run_keys()


def test_a_damaged_store_gets_advice(store, caplog):
    database(store).write_bytes(b"not a database" * 100)
    child.catch_up(store)
    assert f"Delete the folder {store.folder / 'mlflow'}" in caplog.text


def test_removed_runs_leave_mlflow_for_good_and_can_come_back(store):
    before = set(store.run_keys())
    assert echelab("remove", "a", "--yes", "--workspace", store.folder).status == 0
    assert mirrored_keys(database(store)) == store.run_keys() and len(store.run_keys()) == 1
    assert runs_by_experiment(store) == [("b", "active", 1)]
    assert len(list((store.folder / "mlflow" / "artifacts").iterdir())) == 1
    assert not any(
        key.encode() in (store.folder / "mlflow" / "mlflow.db").read_bytes() for key in before - {*store.run_keys()}
    )
    child.catch_up(Workspace(fill(spec(), store.folder)))
    assert sorted(runs_by_experiment(store)) == [("a", "active", 2), ("b", "active", 1)]


@pytest.mark.parametrize("uri", ["http://me:s3cr%40t@{address}", "postgresql://me:s3cr%40t@{address}/db"])
def test_a_password_is_never_shown(store, monkeypatch, no_mlflow, uri):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri.format(address=no_mlflow["MLFLOW_TRACKING_URI"].rpartition("/")[2]))
    done = echelab("remove", "b", "--yes", "--workspace", store.folder)
    shown = done.out + done.err + (store.folder / "mirror.log").read_text()
    if uri.startswith("http"):
        shown += echelab("ui", "--workspace", store.folder).out
        assert shown.count("me:***@") == 2
    assert "MLflow is behind" in done.err and "s3cr" not in shown


def test_a_starved_mirror_gives_way_to_one_with_the_users_priority(store, monkeypatch):
    priorities, real = [], child._share_of_a_core

    def share(process):
        if not priorities:
            wait_until(lambda: psutil.Process(process.pid).nice() == 19)
        priorities.append(psutil.Process(process.pid).nice())
        return 0.01 if len(priorities) == 1 else real(process)

    monkeypatch.setattr(child, "_share_of_a_core", share)
    with child.mirroring(Workspace(fill(spec(seeds=4), store.folder))) as mirror:
        mirror.start()
    assert priorities[0] == 19 and set(priorities[1:]) == {os.nice(0)}
    assert mirrored_keys(database(store)) == store.run_keys()


def test_a_name_begins_with_the_solver_and_is_cut_between_letters(store):
    labels = '{"experiment": "a", "instance": "city", "solver": "mine", "varied": {"name": "%s"}}' % ("東京" * 200)
    entry = run_entry(store.record(store.run_keys()[0]) | {"labels": labels, "seed": 7}, SimpleNamespace())
    name = entry.path[-1][1]
    assert name.startswith('mine city name="東京') and name.endswith('東京" seed 7') and len(name) == 250
