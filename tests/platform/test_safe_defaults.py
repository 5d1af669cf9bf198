"""What must hold with no option set."""

import os
import stat
import subprocess
import sys

import psutil
import pytest
from support.commands import echelab, finish, spawn, wait_until, write_spec
from support.stores import fill

from echelab._base.files import write_atomically
from echelab._base.outputs import write_output
from echelab.platform.workspace import Workspace

PARENT = """
import os, pathlib, subprocess, time
import echelab, ray

class Parent(echelab.Solver):
    def solve(self, instance, params, search):
        subprocess.Popen(["sleep", "600"])
        pathlib.Path({folder!r}, "address").write_text(ray.get_runtime_context().gcs_address)
        time.sleep(600)
"""
INTRUDER = "import ray, sys; ray.init(sys.argv[1])"


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_a_private_file_stays_private_and_so_does_its_copy(tmp_path):
    (path := tmp_path / "plan.csv").write_text("mine")
    path.chmod(0o600)
    write_output(path, "new")
    assert (path.read_text(), mode(path), mode(tmp_path / "plan.csv.bak")) == ("new", 0o600, 0o600)


def test_a_rename_and_each_new_folder_are_synced(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    write_atomically(path := tmp_path / "new" / "run", "x")
    assert synced == [each.stat().st_ino for each in (path, path.parent, tmp_path)]


def test_without_a_terminal_remove_needs_yes(tmp_path):
    folder = fill(write_spec(tmp_path), tmp_path / "runs")
    done = echelab("remove", "sweep", "--workspace", folder)
    assert done.status == 2 and "--yes" in done.err and Workspace(folder).run_keys()


@pytest.mark.parametrize("use", ["import echelab.__main__ as m; m.main()", "import echelab; echelab.read"])
def test_an_unsupported_system_is_named_in_one_line(use):
    done = subprocess.run([sys.executable, "-c", f"import sys; sys.platform = 'win32'; {use}"], capture_output=True)
    assert done.returncode == 1 and b"not run on win32" in done.stderr.splitlines()[-1]
    assert "main" not in use or len(done.stderr.splitlines()) == 1


def test_an_embedded_ray_has_a_token_and_ends_with_a_killed_driver(tmp_path, no_mlflow):
    (tmp_path / "parent.py").write_text(PARENT.format(folder=str(tmp_path)))
    spec, open_ray = write_spec(tmp_path, solvers=["parent.py:Parent"], seeds=1), {"RAY_AUTH_MODE": "disabled"}
    driver = spawn("run", spec, "--workspace", tmp_path / "runs", env=no_mlflow | open_ray)
    wait_until(lambda: (tmp_path / "address").exists() and (tmp_path / "address").read_text())
    family = psutil.Process(driver.pid).children(recursive=True)
    home = next(each.environ()["HOME"] for each in family if each.name() == "raylet")
    try:
        command = [sys.executable, "-c", INTRUDER, (tmp_path / "address").read_text()]
        tried = subprocess.run(command, env=os.environ | open_ray, capture_output=True, text=True, timeout=100)
    finally:
        driver.kill()
    assert "AuthenticationError" in tried.stderr
    wait_until(lambda: not any(each.is_running() and each.status() != "zombie" for each in family), timeout=20)
    wait_until(lambda: not os.path.exists(home), timeout=20)
    finish(driver)
