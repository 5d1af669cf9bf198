"""One set of stations for many days, on real Ray."""

import csv
import itertools
import statistics
from pathlib import Path

import pytest
from support.commands import echelab, write_spec
from support.sheets import saved
from support.streets import extract, grid
from support.towns import candidate_city

import echelab as api
from echelab.cities.days import Days
from echelab.experiments.progress import Progress
from echelab.experiments.sources import open_source
from echelab.model.new_stations import with_built
from echelab.platform.cluster import connected
from echelab.platform.workspace import Workspace
from echelab.siting.days import read_days
from echelab.siting.spec import SiteSpec

CITY = candidate_city(2, customers=14, candidates=6, battery=145)


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    with connected(None, 1):
        yield


@pytest.fixture(autouse=True)
def offline(monkeypatch, no_mlflow):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", no_mlflow["MLFLOW_TRACKING_URI"])


def days(city=CITY, **options):
    return [{"generate": "days", "from": city, "count": 4} | options]


def spec(**fields):
    return {
        "name": "where",
        "instances": days(),
        "validate": days(seed=101),
        "build": [2],
        "budget": {"iterations": 1500},
    } | fields


def test_a_day_has_a_share_of_the_customers_with_varied_demands_and_their_own_distances(tmp_path):
    source = {"generate": "streets", "roads": str(extract(tmp_path / "a.osm", grid(4))), "customers": 40}
    (city,) = open_source(source, tmp_path).load()
    drawn, demands = list(Days(count=20, share=0.5).generate(city)), {each.id: each.demand for each in city.customers}
    ratios = [each.demand / demands[each.id] for day in drawn for each in day.customers]
    assert 350 < len(ratios) < 450 and 0.8 <= min(ratios) < 0.82 and 1.18 < max(ratios) <= 1.2
    one, other = drawn[3].customers[:2]
    assert api.Arcs(drawn[3], drawn[3].vans).length(one, other) == api.Arcs(city, city.vans).length(one, other)
    assert drawn[3] == next(Days(seed=4, share=0.5).generate(city))


def test_the_choice_is_the_best_of_all_subsets_and_resumes(tmp_path):
    sited = api.site(spec(), tmp_path)
    training, ids = list(Days(count=4).generate(CITY)), [each.id for each in CITY.stations]

    def mean_cost(built):
        return statistics.fmean(api.solve(with_built(day, built, ids), iterations=1500).cost for day in training)

    assert mean_cost(sited.sites["id"].to_pylist()) <= 1.003 * min(map(mean_cost, itertools.combinations(ids, 2)))
    assert (
        sited.sites.column_names[:4] == ["build", "id", "x", "y"]
        and "4 days that the choice never saw" in sited.finding
    )
    rows = api.results("where", tmp_path).to_pylist()
    assert {row["instance"] for row in rows} == {f"city-2-day-{seed}" for seed in range(101, 105)}
    assert {(row["sites"], row["build"]) for row in rows} >= {("none", 0), ("chosen", 2), ("random", 2), ("k-means", 2)}

    workspace = Workspace(tmp_path)
    keys = workspace.run_keys()
    for key in keys[::5]:
        workspace.run_path(key).unlink()
    assert api.site(spec(), tmp_path) == sited and workspace.run_keys() == keys
    assert echelab("verify", "--workspace", tmp_path).status == 0
    report = api.report("where", tmp_path)
    assert report.finding == sited.finding and "Going from 0 to 2" in report.page.read_text()
    assert echelab("remove", "where", "--yes", "--workspace", tmp_path).status == 0 and not workspace.run_keys()


def test_a_day_with_no_solution_weighs_more_than_any_cost(tmp_path):
    """Only the station at 45 reaches the customer at 70. The other would save more on the day without it."""
    stations = [{"id": "Far", "x": 45, "y": 0}, {"id": "Near", "x": 0, "y": 30}]
    base = {"first_echelon": "none", "satellites": [{"x": 0, "y": 0}], "vans": {"battery": {"capacity": 60}}}
    base["stations"] = [each | {"candidate": True} for each in stations]
    orders = ([(70, 0)], [(-12, 27), (12, 27)])
    listed = [api.read(base | {"customers": [{"x": x, "y": y, "demand": 1} for x, y in each]}) for each in orders]
    sited = api.site({"name": "a", "instances": listed, "build": 1, "budget": {"iterations": 200}}, tmp_path)
    assert sited.sites["id"].to_pylist() == ["Far"]
    assert "flatter the sites" in sited.finding and "1 of 2 with no new station" in sited.finding


def test_the_command_sites_on_roads_with_types_and_partial_charging(tmp_path):
    extract(tmp_path / "town.osm", grid(5))
    battery = {"capacity": 9, "partial": True}
    vans = [
        {"id": "van", "capacity": 60, "cost_per_time": "24/h", "battery": battery},
        {"id": "bike", "profile": "bike", "count": 1, "capacity": 25},
    ]
    city = {"generate": "streets", "roads": "town.osm", "customers": 8, "satellites": 1, "set": {"vans": vans}}
    saved(tmp_path, "lots.csv", "name,lat,lon,kW\n=Mill,0.02,10.015,50\nPark,0.01,10.035,11\nYard,0.035,10.01,22\n")
    fields = {"instances": days(city, count=2), "validate": days(city, count=2, seed=9), "build": [1, 2], "tries": 2}
    path = write_spec(tmp_path, candidates={"path": "lots.csv"}, budget={"iterations": 100}, **fields)
    done = echelab("site", path, "--workspace", tmp_path / "runs", "--out", tmp_path / "sites.csv")
    assert done.status == 0 and "The best 2:" in done.out, done.err
    header, *rows = csv.reader((tmp_path / "sites.csv").read_text().splitlines())
    assert header[:5] == ["build", "id", "lat", "lon", "verdict"] and [row[0] for row in rows] == ["1", "2", "2"]
    assert {row[1] for row in rows} <= {"'=Mill", "Park", "Yard"}
    assert "use 'echelab site'" in echelab("run", path).err


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"build": [7]}, "there are 6 candidates, and 7 are to be built"),
        ({"validate": days()}, "also among the instances"),
        ({"validate": days(candidate_city(3, 14, 6))}, "must share their stations"),
        ({"candidates": {}}, "exactly one of 'path' and 'draw'"),
        ({"instances": days(set={"vans.battery": None}), "validate": None}, "no vehicle has a battery"),
        ({"validate": days(set={"vans.battery": None}, seed=9)}, "on 'city-2-day-09', no vehicle has a battery"),
        ({"instances": days(roads="town.osm")}, "'roads' belongs under 'from'"),
    ],
)
def test_faults_are_named_before_anything_runs(tmp_path, fields, message):
    with pytest.raises(api.InputError, match=message):
        api.site(spec(**fields), tmp_path / "runs")
    assert not Path(tmp_path / "runs").exists()


def test_far_candidates_other_vehicles_and_clashing_ids_are_named(tmp_path, caplog):
    saved(tmp_path, "lots.csv", "id,x,y\nA,9000,50\nB,9000,60\n")
    fields = spec(candidates="lots.csv", validate=days(seed=101, set={"vans.capacity": 77}))
    with pytest.raises(api.InputError, match="'A', 'B' are 89"):
        read_days(SiteSpec(**fields), tmp_path)
    assert "The vehicles of 'city-2-day-101' differ" in caplog.text
    saved(tmp_path, "lots.csv", "id,x,y\nS1,9,50\nB,9,60\n")
    with pytest.raises(api.InputError, match=r"lots.csv: other places have these ids too: 'S1' \(a satellite\)"):
        read_days(SiteSpec(**fields), tmp_path)


def test_the_verdict_says_why_a_day_fails_and_what_the_sites_cost(tmp_path):
    base = {"first_echelon": "none", "satellites": [{"x": 0, "y": 0}], "vans": {"battery": {"capacity": 60}}}
    base["stations"] = [{"id": "Lot", "x": 0, "y": 30, "candidate": True, "opening_cost": 500}]
    near, far, farther = (api.read(base | {"customers": [{"x": x, "y": 0, "demand": 1}]}) for x in (9, 70, 80))
    fields = {"instances": [near, far], "validate": [farther], "build": 1, "budget": {"iterations": 50}}
    finding = api.site({"name": "a"} | fields, tmp_path).finding
    page, again = api.report("a", tmp_path)
    assert all(each in page.read_text() for each in ("is out of range", "also fail 1 of the 2 days", "500.00 a day"))
    assert again == finding and "No gain from the new sites is shown, after their opening costs" in finding


def test_status_shows_a_choice_that_has_no_table_yet(tmp_path):
    workspace = Workspace(tmp_path, create=True)
    with workspace.writing(), Progress(workspace, "where", 40):
        for name in ((), ("where",)):
            shown = echelab("status", *name, "--workspace", tmp_path).out
            assert shown == "where has no results yet. Running: starting workers\n"


def test_the_verdict_names_a_site_at_which_no_one_stops(tmp_path, no_figures):
    day = {"first_echelon": "none", "satellites": [{"x": 0, "y": 0}], "vans": {"battery": {"capacity": 60}}}
    day["customers"] = [{"x": 40, "y": 0, "demand": 1}]
    day["stations"] = [{"id": id_, "x": x, "y": 0, "candidate": True} for id_, x in (("Near", 30), ("Far", -50))]
    study = {"name": "a", "instances": [api.read(day)], "build": [1, 2], "budget": {"iterations": 50}}
    rows = api.site(study, tmp_path).sites.select(["id", "verdict", "stops_per_day"]).to_pylist()
    assert [(row["id"], row["verdict"], row["stops_per_day"] > 0) for row in rows if row["id"] == "Far"] == [
        ("Far", "untested", False)
    ]
    assert api.report("a", tmp_path).page.read_text().count("No vehicle stops at") == 1


@pytest.mark.parametrize(("battery", "verdict"), [(60, "gain"), (200, "no gain shown")])
def test_the_sites_carry_their_verdict(tmp_path, battery, verdict):
    base = {"first_echelon": "none", "satellites": [{"x": 0, "y": 0}], "vans": {"battery": {"capacity": battery}}}
    base["stations"] = [{"id": "Lot", "x": 30, "y": 0, "candidate": True}]
    first, *others = (api.read(base | {"customers": [{"x": x, "y": 0, "demand": 1}]}) for x in (40, 41, 42))
    study = {"name": "a", "instances": [first], "validate": others, "build": 1, "budget": {"iterations": 50}}
    assert api.site(study, tmp_path).sites["verdict"].to_pylist() == [verdict]
