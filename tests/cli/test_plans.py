"""What comes out: the drivers' workbook, the stops, the totals, and files that are never lost."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest
from support.commands import echelab
from support.sheets import cells, saved, workbook

import echelab as api
from echelab.experiments.sources import open_source

TOWN = """type,id,x,y,demand (kg),window,service,Address,type
hub,Hub,0,0,,07:00-20:00,,1 Dock Road,
customer,=Inn,10,0,4,08:00-08:05,5,=2+2,inn
customer,Spa,20,0,5,08:00-12:00,10,"3 Elm Row
Back door",
"""
FLEET = {
    "vans.id": "e/bike: [1]",
    "vans.speed": "30 km/h",
    "vans.battery.capacity": "2 kWh",
    "vans.battery.consumption": "2 kWh/100km",
}
PLAN = api.Solution(first_echelon=[], second_echelon=[{"satellite": "Hub", "stops": ["=Inn", "Spa"]}])


@pytest.fixture
def town(tmp_path):
    return api.read(saved(tmp_path, "town.csv", TOWN), set=FLEET)


def test_the_drivers_workbook(town, tmp_path):
    """It leaves at 07:00, and takes 20 minutes to the Inn, 20 more to the Spa and 40 back."""
    api.write_solution(town, PLAN, tmp_path / "plan.xlsx")
    summary, sheet = cells(tmp_path / "plan.xlsx").values()
    sums = {row[0]: row[1] for row in summary}
    assert [sums[key] for key in ("Distance (km)", "Hours", "Energy used (kWh)", "Total")] == [40, 2.25, 0.8, 40]
    inn = dict(zip(sheet[3], sheet[5], strict=True))
    times = {"Arrive": "07:20", "Wait until": "08:00", "Leave": "08:05", "Window": "08:00-08:05"}
    figures = {"Deliver (kg)": 4, "Load on leaving (kg)": 5, "Charge on arriving (kWh)": 1.8, "Address": "=2+2"}
    assert inn.items() >= (times | figures).items() and "as late as 07:40" in sheet[1][0]
    pages = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert "f" not in {cell.data_type for page in pages for row in page.rows for cell in row}


def test_a_broken_plan_says_so_on_every_sheet_with_times_as_typed(town, tmp_path):
    late = api.Solution(first_echelon=[], second_echelon=[{"satellite": "Hub", "stops": ["Spa", "=Inn"]}])
    api.write_solution(town, late, tmp_path / "plan.xlsx")
    summary, sheet = cells(tmp_path / "plan.xlsx").values()
    assert "NOT FEASIBLE" in summary[1][0] and "NOT FEASIBLE" in sheet[1][0]
    assert "arrives at 08:30 and is due at 08:05" in summary[2][0]
    marks = [None, None, "late: it arrives at 08:30 and is due at 08:05", None]
    assert [row[sheet[3].index("Violation")] for row in sheet[4:]] == marks
    assert api.stops(town, late)["violation"].to_pylist() == marks


def test_a_proof_gives_times_as_typed(tmp_path):
    slow = api.read(saved(tmp_path, "town.csv", TOWN), set={"vans.speed": "5 km/h"})
    assert "due at 08:05, but the earliest arrival is 09:00" in api.solve(slow, iterations=1).reason


def test_the_stops_keep_their_columns_and_gain_more(town, tmp_path):
    api.write_solution(town, PLAN, tmp_path / "stops.csv")
    with (tmp_path / "stops.csv").open() as file:
        header, _, inn, *_ = csv.reader(file)
    assert ",".join(header[:11]) == "vehicle,route,stop,id,type,distance,arrival,departure,delivered,load,charge"
    assert header[12:] == ["arrival_time", "departure_time", "ready", "due", "Address", "type (own)"]
    assert inn[6] == "440" and inn[12:] == ["07:20", "08:05", "08:00", "08:05", "'=2+2", "inn"]
    table = api.stops(town, PLAN)
    assert table.column_names == header and table["arrival"].to_pylist() == [420, 440, 505, 555]


def test_check_prints_the_totals_and_its_json_keeps_its_keys(town, tmp_path):
    api.write(town, tmp_path / "town.json")
    PLAN.write(tmp_path / "plan.json")
    words = ["check", tmp_path / "town.json", tmp_path / "plan.json"]
    out = " ".join(echelab(*words).out.split())
    assert (
        "distance 40 km hours 2 h 15 min, with 40 min of waiting energy 0.8 kWh used" in out
        and "van distance 40" in out
    )
    assert list(json.loads(echelab(*words, "--json").out)) == ["feasible", "cost", "violations"]


@pytest.mark.parametrize(("entry", "doubted"), [(2147483647, True), (999, True), (1e6, True), (120, False)])
def test_a_native_file_with_a_placeholder_opens_with_a_warning(entry, doubted, caplog):
    nodes = {"first_echelon": "none", "satellites": [{}], "customers": [{"demand": 1}]}
    api.read(nodes | {"distance": {"metric": "matrix", "matrix": [[0, entry], [7, 0]]}})
    assert ("distance from 'S1' to 'C1'" in caplog.text) == doubted


def test_only_a_file_that_echelab_did_not_write_is_copied_first(tmp_path):
    book = workbook(tmp_path / "city.xlsx", mine="addresses and notes")
    mine, words = book.read_bytes(), ["instances", "convert", saved(tmp_path, "city.csv", TOWN), "--out", book]
    words += ["--set", "vans.speed=30 km/h"]
    assert "city.xlsx.bak" in echelab(*words).err
    assert ".bak" not in echelab(*words, "--set", "vans.count=2").err
    edited = workbook(book, mine="edited since").read_bytes()
    echelab(*words)
    assert {path.name: path.read_bytes() for path in tmp_path.glob("*.bak")} == {
        "city.xlsx.bak": mine,
        "city.xlsx.2.bak": edited,
    }


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.xlsx", "a.png"])
def test_every_output_keeps_what_stood_there(town, tmp_path, name):
    path = saved(tmp_path, name, "mine")
    (api.plot if name == "a.png" else api.write_solution)(town, PLAN, path)
    assert Path(f"{path}.bak").read_text() == "mine" != path.read_bytes()


def test_a_spec_takes_an_instance_and_passes_over_copies(town, tmp_path):
    api.write(town, saved(tmp_path, "a.json", "mine"))
    (tmp_path / "town.csv").unlink()
    entries = (town, {"instance": town, "set": {}}, tmp_path / "a.json", ".")
    assert all(
        [each.fingerprint() for each in open_source(entry, tmp_path).load()] == [town.fingerprint()]
        for entry in entries
    )


def test_json_under_another_name_is_refused_with_the_call(tmp_path):
    with pytest.raises(api.InputError, match=r"echelab\.write_solution"):
        PLAN.write(tmp_path / "stops.csv")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda town: api.solve("city.json"), "echelab.read"),
        (lambda town: api.solve(town, seed="one"), "seed should be a whole number"),
        (lambda town: api.solve(town, start="plan.json"), "echelab.read_solution"),
        (lambda town: api.solve(town, solver=3), "solver"),
        (lambda town: api.check(town, api.Result(PLAN, 1)), r"its \.solution"),
        (lambda town: api.read(3), "a path, a data frame"),
        (lambda town: api.read({"satellites": 3}), "should be a list"),
        (lambda town: api.read("city.json", set=["vans.count=1"]), "set should be a mapping"),
        (lambda town: api.read_solution(None), "should be a path"),
        (lambda town: api.write(town, None), "should be a path"),
        (lambda town: api.plot(town, PLAN, "map.doc"), r"name a \.png"),
        (lambda town: api.run(town), "a spec is a path or a mapping"),
        (lambda town: api.Instance(satellites=[], customer=[]), "did you mean 'customers'"),
    ],
)
def test_bad_input_raises_one_error(town, call, message):
    with pytest.raises(api.InputError, match=message):
        call(town)


def test_the_summary_names_a_column_that_planning_skipped(tmp_path):
    text = 'type,id,x,y,demand,Lunch\nhub,Hub,0,0,,\ncustomer,Inn,1,0,1,"12:00-14:00"\n'
    town = api.read(saved(tmp_path, "town.csv", text), columns={"Lunch": "ignore"})
    api.write_solution(town, api.solve(town, iterations=1).solution, tmp_path / "plan.xlsx")
    assert cells(tmp_path / "plan.xlsx")["Summary"][2][0] == "Not used in planning: the column 'Lunch'."
