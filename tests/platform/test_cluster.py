"""Sweeps on a real Ray cluster of several nodes and a real MLflow server, while parts of them are killed."""

import importlib.util
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import urllib.request
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import jsonschema
import pytest
import yaml
from support.commands import echelab, finish, spawn, wait_until, write_spec
from support.towns import city, routes
from support.tracking import mirrored_keys

import echelab as api
from echelab._base.files import cache_folder
from echelab.platform import tracking
from echelab.platform.records import solution_of

ROOT = Path(__file__).parents[2]
SEEDS = 12
GATED = """
import os, pathlib, time
import echelab

class Gated(echelab.Solver):
    '''Runs beyond the fourth seed wait for a file, so that a test can strike in mid-sweep.'''

    class Params(echelab.Params):
        gate: str = ""

    def solve(self, instance, params, search):
        if search.seed > 4:
            pathlib.Path(f"{params.gate}-{os.getpid()}.waiting").touch()
            while not os.path.exists(params.gate):
                time.sleep(0.05)
        search.report(echelab.solve(instance, iterations=300, seed=search.seed).solution)
"""
# In a process of its own, since Ray's test cluster changes the environment and the signal handlers.
KEEPER = """
import os, sys
from ray.cluster_utils import Cluster

small = {"object_store_memory": 100_000_000}
watchful = {"_system_config": {"health_check_period_ms": 1000}}
cluster, nodes = Cluster(True, False, {"num_cpus": 0, "include_dashboard": False, **small, **watchful}), []
print(cluster.address, flush=True)
for line in sys.stdin:
    command, _, path = line.strip().partition(" ")
    if command == "add":
        os.environ["PYTHONPATH"] = path
        nodes.append(cluster.add_node(num_cpus=1, **small))
    else:
        cluster.remove_node(nodes.pop(), allow_graceful=command != "kill")
    print(len(nodes), flush=True)
cluster.shutdown()
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    env = {
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": "a-test-token",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "disabled",
        "ECHELAB_CACHE": str(cache_folder()),
        "HOME": str(home),
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", KEEPER], env=os.environ | env, cwd=home, **pipes) as keeper:

        def order(command):
            print(command, file=keeper.stdin, flush=True)
            state.nodes = int(keeper.stdout.readline())

        def resize(nodes):
            while state.nodes != nodes:
                order("add" if state.nodes < nodes else "remove")

        state = SimpleNamespace(address=keeper.stdout.readline().strip(), env=env, order=order, resize=resize, nodes=0)
        yield state
        keeper.stdin.close()


class Server:
    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.folder, self.port = folder, probe.getsockname()[1]
        self.uri, self.process = f"http://127.0.0.1:{self.port}", None

    def start(self):
        command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", "sqlite:///mlflow.db"]
        command += ["--host", "127.0.0.1", "--port", str(self.port), "--workers", "1"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}
        self.process = subprocess.Popen(command, cwd=self.folder, env=tracking.environment(), **quiet)
        wait_until(self.answers)

    def answers(self):
        with suppress(OSError):
            return urllib.request.urlopen(f"{self.uri}/health", timeout=5).status == 200

    def stop(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("mlflow"))
    server.start()
    yield server
    server.stop()


def start(cluster, folder, **env):
    (folder / "gated.py").write_text(GATED)
    solvers = [{"solver": "gated.py:Gated", "params": {"gate": str(folder / "gate")}}]
    spec = write_spec(folder, name=folder.name, solvers=solvers, seeds=SEEDS)
    return spawn(
        "run",
        spec,
        "--workspace",
        folder / "runs",
        env=cluster.env | {"RAY_ADDRESS": cluster.address} | env,
        cwd=folder,
    )


def waiting(folder):
    return [int(path.stem.removeprefix("gate-")) for path in folder.glob("gate-*.waiting")]


@pytest.mark.parametrize("victim", ["actor", "node", "driver", "mlflow"])
def test_a_sweep_survives(cluster, server, tmp_path, victim):
    cluster.resize(2)
    before = mirrored_keys(server.folder / "mlflow.db")
    driver = start(cluster, tmp_path, MLFLOW_TRACKING_URI=server.uri)
    wait_until(lambda: len(waiting(tmp_path)) == 2 and mirrored_keys(server.folder / "mlflow.db") != before)
    if victim == "actor":
        assert "4 of 12 runs done" in (shown := echelab("status", tmp_path.name, "--workspace", tmp_path / "runs").out)
        assert "Running" in shown
        assert (
            "in use by another echelab"
            in echelab("run", tmp_path / f"{tmp_path.name}.yaml", "--workspace", tmp_path / "runs").err
        )
        os.kill(waiting(tmp_path)[0], signal.SIGKILL)
    elif victim == "node":
        cluster.order("kill")
        cluster.resize(2)
        wait_until(lambda: len(waiting(tmp_path)) == 3)  # the pool has grown onto the new node
    elif victim == "driver":
        driver.kill()
        finish(driver)
        driver = start(cluster, tmp_path, MLFLOW_TRACKING_URI=server.uri)
    else:
        server.stop()
    (tmp_path / "gate").touch()
    done = finish(driver)
    assert done.status == 0, done.err
    if victim == "mlflow":
        assert "MLflow is behind" in done.err
        server.start()
        assert "0 runs to do" in finish(start(cluster, tmp_path, MLFLOW_TRACKING_URI=server.uri)).err

    rows = api.results(tmp_path.name, tmp_path / "runs").to_pylist()
    undisturbed = [api.solve(city(customers=12, battery=2000), iterations=300, seed=seed + 1) for seed in range(SEEDS)]
    assert [routes(solution_of(row)) for row in rows] == [routes(result.solution) for result in undisturbed]
    keys = sorted(row["run_key"] for row in rows)
    assert sorted(path.stem for path in tmp_path.glob("runs/runs/*/*")) == keys
    assert mirrored_keys(server.folder / "mlflow.db") == sorted(before + keys)
    assert len({row["node"] for row in rows}) >= 2


def test_a_client_with_no_token_is_refused(cluster, tmp_path):
    done = finish(start(cluster, tmp_path, RAY_AUTH_TOKEN=""))
    assert done.status == 2 and "token" in done.err and "Traceback" not in done.err


def test_a_pool_with_no_cores_says_so(cluster, tmp_path):
    cluster.resize(0)
    done = finish(start(cluster, tmp_path, ECHELAB_PATIENCE="1"))
    assert done.status == 2 and "no node with a CPU" in done.err


def test_a_node_with_other_code_is_refused_by_name(cluster, tmp_path):
    cluster.resize(0)
    shutil.copytree(ROOT / "echelab", tmp_path / "other" / "echelab")
    (tmp_path / "other" / "echelab" / "extra.py").write_text("CHANGED = True\n")
    cluster.order(f"add {tmp_path / 'other'}")
    done = finish(start(cluster, tmp_path))
    assert done.status == 2 and f"the node {socket.gethostname()}/" in done.err and "other echelab code" in done.err


def test_an_address_where_nothing_listens(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        done = finish(spawn("run", write_spec(tmp_path), "--workspace", tmp_path / "runs", "--address", address))
    assert done.status == 2 and f"no Ray cluster answers at {address}" in done.err


def test_the_launchers_files_are_valid():
    schema = Path(importlib.util.find_spec("ray").origin).parent / "autoscaler" / "ray-schema.json"
    jsonschema.validate(yaml.safe_load((ROOT / "cluster.yaml").read_text()), json.loads(schema.read_text()))
    assert subprocess.run(["bash", "-n", ROOT / "examples" / "slurm.sbatch"]).returncode == 0
