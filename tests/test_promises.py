"""What a release promises: its API and its commands are as listed, and what it stored opens."""

import inspect
import shutil
from pathlib import Path

import optuna
import pytest
from support.commands import command_tree, echelab

import echelab as api

STORED = Path(__file__).parent / "stored"


ROWS = [
    (10, "hybrid", "infeasible", None),
    (10, "branch-and-price", "infeasible", None),
    (1500, "hybrid", "ok", 3665.0),
    (1500, "branch-and-price", "ok", 3665.0),
]


def surface():
    """One line for each public name, with its arguments or members, and one for each command with its options."""
    for name in api.__all__:
        value = getattr(api, name)
        if inspect.isclass(value):
            ours = [each for each in value.__mro__ if each.__module__.startswith("echelab")]
            members = {member for each in ours for member in (*vars(each), *inspect.get_annotations(each))}
            parts = sorted(each for each in members if not each.startswith(("_", "model_")))
        else:
            parts = list(inspect.signature(value).parameters)
        yield f"{name}: {' '.join(parts)}".strip()
    for words, command in command_tree():
        yield f"{' '.join(['echelab', *words])}: {' '.join(each.opts[0] for each in command.params)}".strip()


def test_the_public_surface_is_as_listed():
    """Add new lines and words to the file. One that is taken out needs its upgrade step in the changelog."""
    assert list(surface()) == (STORED / "public-api.txt").read_text().splitlines()


def test_the_manual_names_the_whole_api():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text()
    assert [name for name in api.__all__ if f"`{name}" not in page] == []


@pytest.fixture
def format_1(tmp_path):
    return shutil.copytree(STORED / "format-1", tmp_path / "runs")


def test_an_experiment_of_format_1_opens_whole(format_1):
    rows = api.results("ranges", format_1).to_pylist()
    assert [(row["vans.battery.capacity"], row["solver"], row["status"], row["cost"]) for row in rows] == ROWS
    assert all(row["second_echelon"] and row["trace"] for row in rows if row["status"] == "ok")
    assert echelab("verify", "--workspace", format_1).status == 0
    assert "Charging adds" in api.report("ranges", format_1).finding


def test_a_study_of_format_1_opens_whole(format_1):
    study = optuna.load_study(study_name="study", storage=f"sqlite:///{format_1 / 'optuna.db'}")
    assert [list(trial.params) for trial in study.trials] == [["mean_removed"]] * 3
    assert {row["solver"] for row in api.results("study", format_1).to_pylist()} == {"defaults", "tuned"}
    assert "mean_removed" in api.report("study", format_1).page.read_text()
