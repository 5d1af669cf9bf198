"""Charges in stored runs, and what reports say of them."""

import csv
import json
import random
from pathlib import Path

import pyarrow as pa
import pytest
import yaml
from support.commands import echelab
from support.stores import fill
from support.towns import town

import echelab as api
from echelab.experiments.analyses.levels import draw_levels, levels_at
from echelab.experiments.expansion import expand
from echelab.experiments.spec import read_spec
from echelab.model.checker import tours
from echelab.platform.records import SCHEMA, join, seal, solution_of, unseal
from echelab.platform.workspace import Workspace

pytestmark = pytest.mark.usefixtures("no_figures")
RECIPE = Path(__file__).parents[2] / "experiments" / "charger-power.yaml"
# It serves the one customer, and then stops at the best station for no more than it needs.
TOP_UP = """
import echelab
from echelab.model.features import Feature
class TopUp(echelab.Solver):
    features = frozenset(Feature)
    def solve(self, instance, params, search):
        arcs, battery = echelab.Arcs(instance, instance.vans), instance.vans.battery
        home, customer = instance.nodes[:2]
        routes = [] if battery else [{"stops": ["C1"]}]
        for station in instance.stations:
            there = arcs.length(home, customer) + arcs.length(customer, station)
            needed = there + arcs.length(station, home) - battery.capacity
            routes.append({"stops": ["C1", station.id], "charges": [0, needed if battery.partial else there]})
        for route in routes:
            solution = echelab.Solution(first_echelon=[], second_echelon=[route | {"satellite": "S1"}])
            if (verdict := echelab.check(instance, solution)).feasible and verdict.cost < search.cost:
                search.report(solution.model_copy(update={"cost": verdict.cost}))
"""
# A round by R1 is 90 long, and takes a charge of 30 or a fill of 49. One by R2 is 80, and takes 20 or 40.
TOWN = {
    "first_echelon": "none",
    "satellites": [{"x": 0, "y": 0}],
    "customers": [{"x": 40, "y": 0, "demand": 1}],
    "stations": [{"x": 40, "y": 9}, {"x": 40, "y": 0}],
    "vans": {"cost_per_distance": 0, "cost_per_time": 1, "battery": {"capacity": 60, "partial": True}},
}
VARY = {"stations.count": [1, 2], "stations.power": ["120 kW", "30 kW"], "vans.battery.partial": [False, True]}


def study(folder, changes=None, **spec):
    (folder / "top_up.py").write_text(TOP_UP)
    (folder / "town.json").write_text(json.dumps(TOWN))
    instances = {"path": str(folder / "town.json"), "set": changes or {}}
    basics = {"name": "study", "instances": instances, "solvers": f"{folder}/top_up.py:TopUp"}
    return fill(basics | {"budget": {"iterations": 1}} | spec, folder / "runs")


def table(page, name):
    return list(csv.DictReader((page.parent / "tables" / f"{name}.csv").read_text().splitlines()))


def test_charges_are_stored_verified_replayed_and_merged(tmp_path, monkeypatch):
    """Without its charges, the route would fill up and cost 120."""
    monkeypatch.setattr("echelab.platform.mirror.child.catch_up", lambda _: None)
    runs, other = study(tmp_path, {"stations.power": 1}), tmp_path / "other"
    assert echelab("merge", runs, "--workspace", other).status == 0
    (row,) = api.results("study", other).to_pylist()
    assert (row["cost"], row["second_echelon"][0]["charges"]) == (100, [0, 20])
    assert echelab("verify", "--workspace", other).out.endswith("0 faulty.\n")
    options = ["--workspace", other, "--solver", f"{tmp_path}/top_up.py:TopUp", "--out", tmp_path / "plan.json"]
    assert "Reproduced exactly" in echelab("replay", row["run_key"], *options).out
    assert api.read_solution(tmp_path / "plan.json").second_echelon[0].charges == (0, 20)


@pytest.mark.parametrize("version", [2, 3])
def test_a_run_of_an_older_format_opens_beside_a_new_one(tmp_path, version):
    """Format 2 had no charges, and neither had a root bound or nodes."""
    workspace = Workspace(study(tmp_path))
    new = workspace.run_path(*workspace.run_keys()).read_bytes()
    ids = pa.list_(pa.string())
    numbers = pa.list_(pa.float64())
    choices = {"vehicle": pa.string(), "departures": numbers, "charges": numbers} if version == 3 else {}
    depot = {"depot": pa.string()} if choices else {}
    routes = {
        "first_echelon": pa.list_(pa.struct({"stops": ids, "loads": numbers} | depot | choices)),
        "second_echelon": pa.list_(pa.struct({"satellite": pa.string(), "stops": ids} | choices)),
    }
    columns = {each.name: each.type for each in list(SCHEMA)[:-2]} | routes
    schema = pa.schema(columns, {"format": f"echelab-run/{version}"})
    old = seal(pa.Table.from_pylist(unseal(new).to_pylist(), schema))
    charges = [solution_of(row).second_echelon[0].charges for row in join([old, new]).to_pylist()]
    assert charges == [None if version == 2 else (0, 20), (0, 20)]


def test_the_report_answers_both_questions(tmp_path):
    """One fast station costs 114.5, or 105 with partial charging. Two slow ones cost 160, or 120."""
    page, finding = api.report("study", study(tmp_path, vary=VARY, seeds=2, analyses=["chargers"]))
    assert finding.startswith("Against many slow chargers (2 stations of 30 kW), the routes with a few fast ones (1 st")
    assert "28.4% less with full charging, and 12.5% less with partial charging." in finding
    assert "saves 8.3% of the cost with 1 station of 120 kW, and 25% of the cost with 2 stations of 30 kW" in finding
    assert [row["stations.power"] for row in table(page, "partial-charging")] == ["30 kW", "120 kW"] * 2
    assert [float(row["energy added"]) for row in table(page, "charging-stops")] == [49, 30, 40, 20]
    assert [float(row["time charging"]) for row in table(page, "charging")][:2] == [24.5, 15]
    assert (page.parent / "figures" / "charge-4.pdf").exists()


@pytest.mark.parametrize(
    ("vary", "seeds", "words"),
    [
        (VARY, 1, "less with full charging (too close to call)"),
        (VARY | {"stations.power": [[[0.9, 9], [1, 8]], "480 kW"]}, 2, "% more with full charging"),
        (VARY | {"stations.power": {"times": [1, 4]}}, 2, "(2 stations with 1 times the charging power)"),
        (VARY | {"stations.count": [0, 2]}, 2, "0 stations of 120 kW cannot be compared"),
        ({"vans.battery.partial": [False, True]}, 2, "partial charging saves 16.7% of the cost."),
    ],
)
def test_other_studies_of_chargers(tmp_path, vary, seeds, words):
    runs = study(tmp_path, {"stations.power": 1}, vary=vary, seeds=seeds, analyses=["chargers"])
    assert words in api.report("study", runs).finding


def test_the_analysis_needs_its_fields(tmp_path):
    with pytest.raises(api.InputError, match=r"needs stations\.count and stations\.power"):
        study(tmp_path, vary={"stations.count": [1, 2]}, analyses=["chargers"])


def test_a_detour_says_how_much_of_it_is_the_price_of_energy(tmp_path):
    """To the round of 80, a charge of 20 adds a time of 20 and a price of 10."""
    runs = study(tmp_path, {"stations.power": 1, "stations.cost_per_energy": 0.5}, analyses=["detour"])
    finding = api.report("study", runs).finding
    assert "adds 37.5%" in finding and "the energy alone adds 12.5%" in finding


def expanded(spec):
    instances = []
    expand(*read_spec(spec), lambda instance: instances.append(instance) or instance.fingerprint())
    return instances


@pytest.mark.parametrize("more", [{}, {"stations.count": 1}])
def test_a_power_under_set_reaches_the_stations_that_are_drawn(tmp_path, more):
    (tmp_path / "town.json").write_text(json.dumps(TOWN | {"stations": [], "vans": {}}))
    entry = {"path": str(tmp_path / "town.json"), "set": {"stations.power": 3} | more}
    (instance,) = expanded({"name": "a", "instances": entry, "vary": {"stations.count": [2]}})
    assert [each.power for each in instance.stations] == [3, 3]


def stop_at(station, battery, charge):
    """A van that comes to the station with 10 of 100."""
    instance = town(
        stations=[{"x": 120, "y": 0} | station], vans={"battery": {"capacity": 100, "partial": True} | battery}
    )
    route = {"satellite": "S1", "stops": ["C1", "R1"], "charges": [0, charge]}
    (tour,) = tours(api.check(instance, api.Solution(first_echelon=[], second_echelon=[route])))[1]
    return tour


def test_the_drawn_charge_bends_where_the_power_does():
    """The battery takes 2 up to a half. Then the station's 4 holds up to 80%, and its 1 from there."""
    tour = stop_at({"power": [[0.8, 4], [1, 1]]}, {"power": [[0.5, 2], [1, 5]]}, 80)
    curve = [(90, 10), (110, 50), (117.5, 80), (127.5, 90)]
    assert levels_at(tour.visits[2], tour.fleet.battery) == curve
    lines = [[*map(tuple, line.get_xydata())] for line in draw_levels([tour]).axes[0].lines]
    assert curve in lines


@pytest.mark.parametrize("seed", range(10))
def test_each_corner_is_where_the_checker_would_end_that_charge(seed):
    rng = random.Random(seed)
    station, battery = (
        {"power": [[share / 100, rng.uniform(1, 5)] for share in sorted(rng.sample(range(5, 101), 3))]} for _ in "ab"
    )
    battery["time_per_energy"] = rng.choice([0, 0.4])
    tour = stop_at(station, battery, 90)
    for time, level in levels_at(tour.visits[2], tour.fleet.battery):
        assert stop_at(station, battery, level - 10).visits[2].departure == pytest.approx(time)


def test_the_recipe_runs_and_refine_keeps_its_promises(tmp_path):
    spec = yaml.safe_load(RECIPE.read_text()) | {"budget": {"iterations": 20}}
    spec["instances"][0] |= {"count": 2, "customers": 15}
    rows = api.results("charger-power", fill(spec, tmp_path)).to_pylist()
    costs = {(row["instance"], *(row[field] for field in spec["vary"])): row["cost"] for row in rows}
    for (city, count, power, partial), cost in costs.items():
        easier = [(city, 20, power, partial), (city, count, "150 kW", partial), (city, count, power, True)]
        assert all(costs[point] <= cost + 1e-6 for point in easier)
    assert any(any(route["charges"] or []) for row in rows for route in row["second_echelon"])
    finding = api.report("charger-power", tmp_path).finding
    assert "3 stations of 150 kW" in finding and "partial charging saves" in finding
