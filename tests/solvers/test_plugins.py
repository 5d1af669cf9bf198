import shutil
from pathlib import Path

import pytest
from support.commands import echelab, finish, spawn, write_spec
from support.towns import town

import echelab as api
from echelab.solvers.registry import configure

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_solver.py"


def test_the_example_is_short():
    assert len(EXAMPLE.read_text().splitlines()) < 60


def test_the_key_follows_the_code_and_its_helpers_but_not_the_path(tmp_path):
    def key(folder, name="a.py", helper="X = 1", more=""):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "helper.py").write_text(helper)
        (tmp_path / folder / name).write_text(EXAMPLE.read_text() + "\nimport helper\n" + more)
        return configure(f"{name}:NearestFirst", {}, tmp_path / folder).key

    first = key("one")
    assert key("moved", "b.py") == first
    assert len({first, key("edited", more="# note"), key("helped", helper="X = 2")}) == 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def broken(:", "line 1: invalid syntax"),
        ("\nimport no_such_module", "line 2: ModuleNotFoundError"),
        ("class Mine: pass", "'Mine' is not a subclass of echelab.Solver"),
    ],
)
def test_a_broken_file_gets_a_message(tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    done = echelab("solvers", f"{tmp_path / 'mine.py'}:Mine")
    assert done.status == 2 and f"mine.py: {message}" in done.err


def test_an_entry_point_is_listed_and_solves(tmp_path, monkeypatch):
    shutil.copy(EXAMPLE, tmp_path / "their_package.py")
    (record := tmp_path / "theirs-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[echelab.solvers]\nnearest = their_package:NearestFirst\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "\nnearest " in echelab("solvers").out
    assert api.solve(town(), "nearest", iterations=5).cost == 100


def test_it_reaches_the_workers_and_is_recorded(tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "mine.py")
    solvers = [{"solver": "mine.py:NearestFirst", "label": "mine", "params": {"noise": 0.1}}]
    spec = write_spec(tmp_path, solvers=solvers, vary={"vans.battery": [None]})
    done = finish(spawn("run", spec, "--workspace", tmp_path / "runs"))
    assert done.status == 0, done.err
    (row,) = api.results("sweep", tmp_path / "runs").to_pylist()
    assert (row["solver"], row["status"], row["operators"][0]["calls"]) == ("mine", "ok", 300)
