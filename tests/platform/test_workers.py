"""What an embedded Ray owes to the machine, the scheduler and the solver."""

import errno
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support.commands import echelab, finish, spawn, wait_until, write_spec

import echelab as api
from echelab._base.files import cache_folder
from echelab.platform import watchdog
from echelab.platform.workspace import Workspace

CITY = Path(__file__).parents[2] / "instances" / "metro-01.json"
WITNESS = """
import os, pathlib, time
import echelab

class Witness(echelab.Solver):
    def solve(self, instance, params, search):
        from tools.licence import NAME
        time.sleep(0.2)
        search.note = f"{os.getpid()} {(pathlib.Path.home() / NAME).read_text()}"
        search.report(echelab.solve(instance, iterations=5).solution)
"""
ENDLESS = """
import pathlib
import echelab

class Endless(echelab.Solver):
    def solve(self, instance, params, search):
        search.report(echelab.solve(instance, iterations=5).solution)
        pathlib.Path("began").touch()
        for _ in search.steps():
            pass
"""
THINKER = """
import time
import echelab

class Thinker(echelab.Solver):
    exact = True

    def solve(self, instance, params, search):
        began = time.monotonic()
        while time.monotonic() < began + 9:
            pass
"""
ENDINGS = [signal.SIGTERM, signal.SIGHUP]


@pytest.mark.slow
def test_one_allowed_core_gives_one_worker_with_the_users_home_and_helpers(tmp_path, no_mlflow):
    for name, text in {"witness.py": WITNESS, "tools/__init__.py": "", "tools/licence.py": "NAME = 'key'"}.items():
        (tmp_path / "mine" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "mine" / name).write_text(text)
    (tmp_path / "key").write_text("valid")
    spec = write_spec(tmp_path / "mine", solvers=["witness.py:Witness"], seeds=30)
    env = os.environ | no_mlflow | {"HOME": str(tmp_path), "ECHELAB_CACHE": str(cache_folder())}
    one_core = ["taskset", "-c", str(min(os.sched_getaffinity(0))), sys.executable, "-m", "echelab"]
    done = subprocess.run([*one_core, "run", spec], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    (note,) = set(api.results("sweep", tmp_path / "echelab-runs")["message"].to_pylist())
    assert note.endswith(" valid")


@pytest.mark.parametrize("ending", ENDINGS)
def test_solve_saves_its_best_when_it_is_ended(tmp_path, ending):
    (tmp_path / "endless.py").write_text(ENDLESS)
    process = spawn("solve", CITY, "--solver", "endless.py:Endless", "--seconds", 999, "--out", "a.json", cwd=tmp_path)
    wait_until((tmp_path / "began").exists)
    process.send_signal(ending)
    assert finish(process).status == 130
    assert api.check(api.read(CITY), api.read_solution(tmp_path / "a.json")).feasible


@pytest.mark.parametrize(
    ("command", "ending"),
    [
        ("run", signal.SIGINT),
        pytest.param("run", signal.SIGTERM, marks=pytest.mark.slow),
        pytest.param("tune", signal.SIGHUP, marks=pytest.mark.slow),
    ],
)
def test_an_ending_keeps_every_finished_run_and_leaves_no_process(tmp_path, no_mlflow, command, ending):
    many = {"seeds": 500} if command == "run" else {"tune": "hybrid", "trials": 500}
    spec = write_spec(tmp_path, budget={"iterations": 50_000}, **many)
    process = spawn(command, spec, "--workspace", tmp_path / "runs", env=no_mlflow)
    wait_until(lambda: len(list(tmp_path.glob("runs/runs/*/*.arrow"))) >= 2)
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, ending)
    done = finish(process)
    assert done.status == 130 and "the same command resumes" in done.err and "Traceback" not in done.err
    assert not list(tmp_path.glob("runs/failed/*"))
    assert "Not running" in echelab("status", "sweep", "--workspace", tmp_path / "runs").out
    wait_until(lambda: not any(each.is_running() and each.status() != "zombie" for each in children), timeout=20)


@pytest.mark.slow
def test_an_exact_solver_that_computes_is_not_hung(tmp_path, monkeypatch, no_mlflow):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", no_mlflow["MLFLOW_TRACKING_URI"])
    monkeypatch.setattr(watchdog, "_STALL", 6.0)
    monkeypatch.setattr(watchdog, "_PING", 1.0)
    (tmp_path / "thinker.py").write_text(THINKER)
    rows = api.run(write_spec(tmp_path, solvers=["thinker.py:Thinker"]), tmp_path / "runs")
    assert rows["status"].to_pylist() == ["infeasible"]


def test_a_start_that_times_out_gets_a_message(tmp_path, monkeypatch):
    def slow(**_):
        raise Exception("The current node timed out during startup.")

    monkeypatch.setattr("ray.init", slow)
    done = echelab("run", write_spec(tmp_path), "--workspace", tmp_path / "runs")
    assert done.status == 1 and "Ray did not start" in done.err and "timed out during startup" in done.err


def test_a_read_only_warm_cache_is_used(tmp_path):
    api.solve(api.read(CITY), iterations=1)
    shutil.copytree(cache_folder() / "kernels", tmp_path / "kernels", copy_function=shutil.copy)
    code = f"""
import logging, os, echelab
logging.basicConfig(level=logging.INFO)
os.access = lambda path, mode: not str(path).startswith({str(tmp_path)!r})  # modes mean nothing to root
print(echelab.solve(echelab.read({str(CITY)!r}), iterations=1).cost)
"""
    env = os.environ | {"ECHELAB_CACHE": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True, check=True)
    assert "compil" not in done.stderr.lower()


def test_without_flock_a_stale_lock_is_named(tmp_path, monkeypatch):
    def missing(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr("fcntl.flock", missing)
    workspace = Workspace(tmp_path, create=True)
    with workspace.writing():
        left = {path: path.read_text() for path in tmp_path.glob("driver.*")}
    for path, text in left.items():
        path.write_text(text.replace(socket.gethostname(), "elsewhere"))
    with pytest.raises(api.InputError, match=f"delete {tmp_path / 'driver.marker'}"), workspace.writing():
        pass
