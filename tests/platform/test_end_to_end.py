"""On a real embedded Ray and a real MLflow store."""

import json
import os
import signal
import socket
import urllib.request
from types import SimpleNamespace

import psutil
import pyarrow.parquet
import pytest
from support.commands import echelab, finish, spawn, wait_until, write_spec
from support.stores import fill
from support.towns import city, routes
from support.tracking import mirrored_keys

import echelab as api
from echelab.platform.records import solution_of
from echelab.platform.workspace import Workspace

NAME = "=a/b <b>&_% 'ü'"
VARY = {"vans.battery.capacity": [2000, 10]}


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    spec, workspace = write_spec(folder, vary=VARY, seeds=3), folder / "my runs? 100% #1"
    spec.write_text(spec.read_text() + f"name: {json.dumps(NAME)}\n")
    done = finish(spawn("run", spec, "--workspace", workspace, "--workers", 2, env={"ECHELAB_TEST": str(folder)}))
    assert done.status == 0, done.err
    rows = api.results(NAME, workspace).to_pylist()
    return SimpleNamespace(folder=folder, spec=spec, workspace=workspace, done=done, rows=rows)


def test_rows_and_summary(sweep):
    statuses = [(row["vans.battery.capacity"], row["seed"], row["status"]) for row in sweep.rows]
    assert statuses == [(size, seed, "ok" if size > 10 else "infeasible") for size in (2000, 10) for seed in (1, 2, 3)]
    assert f"{min(row['cost'] for row in sweep.rows[:3]):.2f}" in sweep.done.out
    assert "ray" not in sweep.done.err.lower().split()


def test_no_process_is_left(sweep):
    def ours():
        processes = psutil.process_iter(["environ"])
        return [p for p in processes if (p.info["environ"] or {}).get("ECHELAB_TEST") == str(sweep.folder)]

    wait_until(lambda: not ours(), timeout=10)


def test_solve_one_worker_and_two_workers_agree(sweep, tmp_path, monkeypatch, no_mlflow):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", no_mlflow["MLFLOW_TRACKING_URI"])
    before = dict(os.environ)
    alone = api.run(sweep.spec, tmp_path, workers=1).to_pylist()
    assert dict(os.environ) == before
    for one, two in zip(alone[:3], sweep.rows, strict=False):
        direct = api.solve(city(customers=12, battery=2000), iterations=300, seed=one["seed"]).solution
        assert routes(solution_of(one)) == routes(solution_of(two)) == routes(direct)


def test_running_again_does_nothing_and_mlflow_has_each_run_once(sweep):
    again = echelab("run", sweep.spec, "--workspace", sweep.workspace)
    assert "0 runs to do, 6 already stored" in again.err
    assert api.results(NAME, sweep.workspace).to_pylist() == sweep.rows
    assert mirrored_keys(sweep.workspace / "mlflow" / "mlflow.db") == sorted(row["run_key"] for row in sweep.rows)


def test_results_as_csv_and_parquet(sweep, tmp_path):
    header, *lines = echelab("results", NAME, "--workspace", sweep.workspace).out.splitlines()
    assert header.startswith("instance,solver,seed,status,cost,lower_bound,best_known,gap_percent") and len(lines) == 6
    echelab("results", NAME, "--workspace", sweep.workspace, "--out", tmp_path / "all.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "all.parquet").to_pylist() == sweep.rows


@pytest.mark.slow
def test_the_ui_serves_curves_and_artifacts(sweep):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def ask(path, body=None):
        data, headers = body and json.dumps(body).encode(), {"Content-Type": "application/json"}
        return urllib.request.urlopen(urllib.request.Request(f"http://127.0.0.1:{port}/{path}", data, headers)).read()

    process, row = spawn("ui", "--workspace", sweep.workspace, "--port", port), sweep.rows[0]
    try:
        link = process.stdout.readline()
        assert f"127.0.0.1:{port}/#/experiments/1/runs" in link and "viewStateShareKey=echelab" in link
        tags = json.loads(ask("api/2.0/mlflow/experiments/get?experiment_id=1"))["experiment"]["tags"]
        assert "metrics.`cost`" in {tag["key"]: tag["value"] for tag in tags}["mlflow.sharedViewState.echelab"]
        query = {"experiment_ids": ["1"], "filter": f"tags.run_key = '{row['run_key']}'"}
        (run,) = json.loads(ask("api/2.0/mlflow/runs/search", query))["runs"]
        run_id = run["info"]["run_id"]
        curve = json.loads(ask(f"api/2.0/mlflow/metrics/get-history?run_id={run_id}&metric_key=cost&max_results=999"))
        artifact = ask(f"get-artifact?run_id={run_id}&path={row['run_key']}.arrow")
    finally:
        process.send_signal(signal.SIGINT)
        done = finish(process)
    assert {metric["key"]: metric["value"] for metric in run["data"]["metrics"]}["cost"] == row["cost"]
    assert {point["value"] for point in curve["metrics"]} == {point["cost"] for point in row["trace"]}
    assert pyarrow.ipc.open_file(artifact).read_all()["cost"].to_pylist() == [row["cost"]]
    assert done.status == 130


@pytest.mark.slow
def test_a_study_killed_in_its_second_pass_resumes_to_the_same_table(tmp_path):
    study = {"vary": {"vans.battery.capacity": [1100, 1300, 1500]}, "seeds": 3, "budget": {"iterations": 20_000}}
    spec = write_spec(tmp_path, instances=[{"generate": "metro"}], refine=True, analyses=["detour"], **study)
    workspace = tmp_path / "runs"
    process = spawn("run", spec, "--workspace", workspace)
    wait_until(lambda: len(list(workspace.glob("runs/*/*.arrow"))) > 13)  # of 12 first passes and 12 second ones
    os.killpg(process.pid, signal.SIGKILL)
    finish(process)
    assert api.results("sweep", workspace).num_rows < 9
    assert finish(spawn("run", spec, "--workspace", workspace)).status == 0
    columns = ["run_key", "cost", "first_cost", "iterations", "first_echelon", "second_echelon"]
    whole = api.results("sweep", fill(spec, tmp_path / "whole")).select(columns)
    assert api.results("sweep", workspace).select(columns).equals(whole) and whole.num_rows == 9
    assert mirrored_keys(workspace / "mlflow" / "mlflow.db") == Workspace(workspace).run_keys()
