"""`echelab electrify` on real Ray."""

import csv
import json
import os
import shutil
import signal
from pathlib import Path

import openpyxl
import pytest
from support.commands import echelab, finish, spawn, wait_until

import echelab as api
from echelab.platform.workspace import Workspace

TOWN = Path(__file__).parents[1] / "inputs" / "electrify"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, no_mlflow):
    """A study that is killed, and run again. A type's id has what a page or a path must not take for its own."""
    folder = shutil.copytree(TOWN, tmp_path_factory.mktemp("town") / "town")
    conditions = [
        {"name": "usual", "share": 0.75},
        {"name": "../<b>winter", "share": 0.25, "consumption": 1.5},
        {"name": "aged", "share": 0, "consumption": 1.5, "capacity": 0.8},
    ]
    (folder / "spec.yaml").write_text(f"{(TOWN / 'spec.yaml').read_text()}conditions: {json.dumps(conditions)}\n")
    command = ["electrify", "spec.yaml", "--out", "fleets.csv", "--plans", "plans", "--workers", "1"]
    first = spawn(*command, env=no_mlflow, cwd=folder)
    wait_until(lambda: len(list(folder.glob("echelab-runs/runs/*/*.arrow"))) >= 3)
    os.killpg(first.pid, signal.SIGKILL)
    finish(first)
    kept = {path: path.read_bytes() for path in folder.glob("echelab-runs/runs/*/[!.]*.arrow")}
    assert not (folder / "fleets.csv").exists()
    done = finish(spawn(*command, env=no_mlflow, cwd=folder))
    assert done.status == 0, done.err
    assert all(path.read_bytes() == content for path, content in kept.items())
    return folder


def test_the_town_gives_the_rows_that_were_worked_out_by_hand(folder):
    rows = {row["choice"]: row for row in csv.DictReader((folder / "fleets.csv").open())}
    for choice, expected in json.loads((TOWN / "expected.json").read_text()).items():
        assert {key: float(rows[choice][key]) for key in expected} == pytest.approx(expected, abs=0.051)
    assert (rows[""]["diesel"], rows[""]["e50"], rows["cheapest"]["charger_kw"]) == ("1", "1", "11")
    assert float(rows["cheapest"]["lowest_charge"]) == (40 - 80 * 0.375) / 40


def test_a_finished_study_is_answered_from_its_runs(folder, monkeypatch, no_mlflow):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", no_mlflow["MLFLOW_TRACKING_URI"])
    monkeypatch.setattr("echelab.platform.driver.connected", None)
    workspace = folder / "echelab-runs"
    before = Workspace(workspace).run_keys()
    found = api.electrify(folder / "spec.yaml", workspace)
    assert found.finding.startswith("The cheapest fleet is 2 e50 with 2 chargers of 11 kW, at 41,996 a year.")
    assert found.finding.count(". ") == 2 and Workspace(workspace).run_keys() == before
    assert api.results("town", workspace)["status"].to_pylist() == ["ok"] * 3 * 6
    assert echelab("verify", "--workspace", workspace).status == 0


def test_drivers_get_each_day_with_the_night(folder):
    """On a usual day, the 2 × 22.2 kWh just fit into the cheap eight hours at the peak of 5.56 kW."""
    assert len(list((folder / "plans").glob("*.xlsx"))) == 6
    (path,) = (folder / "plans").glob("*03-02-usual.xlsx")
    book = openpyxl.load_workbook(path)
    rows = list(book["Charging at home"].values)[4:]
    assert sorted(row[2:] for row in rows) == [
        ("02:00 (+1 day)", "06:00 (+1 day)", 5.56, 22.22),
        ("22:00", "02:00 (+1 day)", 5.56, 22.22),
    ]
    assert "Plug it in" in book["Van 1 e50"]["A2"].value


def test_the_report_explains_the_choice(folder):
    page = api.report("town", folder / "echelab-runs").page.read_text()
    for words in (
        "5.56 kW of the grid",
        "1 e40 in place of 1 e50",
        "echelab&#39;s default",
        "&lt;b&gt;winter",
        "peak power",
    ):
        assert words in page
    assert page.count("<img") == 3 and "<b>" not in page
