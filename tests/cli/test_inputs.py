"""Files that trip routing tools. The costs in expected.csv come from enumeration."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from support.commands import echelab

INPUTS = Path(__file__).parents[1] / "inputs"
ROWS = [
    (folder, row)
    for folder in (INPUTS, INPUTS / "strict", INPUTS / "days")
    for row in csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines())
]
TOWN = [INPUTS / "town.csv", "--set", "vans.capacity=10", "--iterations", 500]
TOWN += ["--set", "vans.battery.capacity=50", "--set", "vans.battery.consumption=1"]


@pytest.mark.parametrize(("folder", "row"), ROWS, ids=[row["file"] for _, row in ROWS])
def test_expected(folder, row, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    out = tmp_path / "plan.json"
    done = echelab("solve", row["file"], *shlex.split(row["arguments"]), "--iterations", 3000, "--out", out)
    message = done.err.replace(row["file"], "")
    if row["or_refuses"] and done.status == 2:
        assert row["or_refuses"] in message
        return
    assert done.status == int(row["exit_status"]), done.err
    assert all(word in message for word in row["message_names"].split())
    if row["cost"]:
        assert json.loads(out.read_text(encoding="utf-8"))["cost"] == pytest.approx(
            float(row["cost"]), rel=1e-4 if "--roads" in row["arguments"] else 1e-8
        )


def test_stops_geojson_and_map(tmp_path):
    files = [tmp_path / name for name in ("stops.csv", "routes.geojson", "map.png")]
    assert echelab("solve", *TOWN, "--out", files[0], "--out", files[1], "--plot", files[2]).status == 0
    stops = list(csv.DictReader(files[0].read_text(encoding="utf-8").splitlines()))
    assert {"007", "'=Büro+1"} <= {stop["id"] for stop in stops}
    vans = [stop for stop in stops if stop["vehicle"] == "van"]
    assert sum(float(stop["delivered"]) for stop in vans) == 17
    assert all(float(stop["charge"]) == pytest.approx(50 - float(stop["distance"])) for stop in vans)
    features = json.loads(files[1].read_text(encoding="utf-8"))["features"]
    assert features[0]["geometry"]["coordinates"] == [16.3402, 48.1351]
    assert sum(each["geometry"]["type"] == "LineString" for each in features) == len(
        {(s["vehicle"], s["route"]) for s in stops}
    )
    assert files[2].read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("option", "name"), [("--out", "x.geojson"), ("--plot", "x.png")])
def test_a_map_without_coordinates_is_refused_before_solving(tmp_path, option, name):
    done = echelab("solve", INPUTS / "one-way.json", option, tmp_path / name, "--seconds", 1000)
    assert done.status == 2 and not list(tmp_path.iterdir())


def test_show_summarises_and_draws_ids_as_text(tmp_path):
    (tmp_path / "odd.csv").write_text("type,id,x,y,demand\ndepot,$\\x$,0,0\nsatellite,<b>,1,1\ncustomer,c,2,0,3\n")
    done = echelab("instances", "show", tmp_path / "odd.csv", "--plot", tmp_path / "map.svg")
    assert "1 satellite, 1 customer" in done.out and "D depot" in done.out
    assert "&lt;b&gt;" in (tmp_path / "map.svg").read_text()


def test_start_is_kept_or_repaired(tmp_path):
    city, good = INPUTS.parents[1] / "instances" / "metro-01.json", tmp_path / "good.json"
    first = echelab("solve", city, "--iterations", 20_000, "--out", good).out.split()[-1]
    assert float(echelab("solve", city, "--iterations", 1, "--start", good).out.split()[-1]) <= float(first)
    repaired = echelab("solve", city, "--iterations", 500, "--start", good, "--set", "vans.capacity=100")
    assert repaired.status == 0 and "The start is not feasible" in repaired.err
