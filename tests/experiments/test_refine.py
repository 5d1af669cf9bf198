"""`refine`, on workspaces filled in this process."""

import itertools
import random

import pytest
from support.commands import echelab
from support.stores import fill
from support.towns import plan, random_town, town

import echelab as api
from echelab.experiments.analyses.options import without_batteries
from echelab.experiments.manifest import keys_in
from echelab.experiments.running import forecast
from echelab.inputs.changes import change
from echelab.platform.records import solution_of, start_of
from echelab.platform.workspace import Workspace
from echelab.solvers.starts import Fitter, without_stations

CITY = {"generate": "metro", "customers": 25, "stations": 30, "battery": 1300}
VARY = {"stations.count": [5, 15, 30], "vans.battery.capacity": [1100, 1500]}
SPEC = {"name": "study", "instances": [CITY], "vary": VARY, "budget": {"iterations": 41}, "refine": True}
# It solves only the instance with no battery limit, and ignores any start.
DIESEL_ONLY = """
import echelab
class DieselOnly(echelab.Solver):
    def solve(self, instance, params, search):
        if instance.vans.range is None:
            routes = [{"satellite": "S1", "stops": [each.id for each in instance.customers]}]
            solution = echelab.Solution(first_echelon=[], second_echelon=routes)
            search.report(solution.model_copy(update={"cost": echelab.check(instance, solution).cost}))
"""


def written(instance, folder):
    (folder / "town.json").write_text(instance.model_dump_json())
    return str(folder / "town.json")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return fill(SPEC | {"seeds": 2, "analyses": ["detour"]}, tmp_path_factory.mktemp("study"))


@pytest.mark.parametrize("seed", range(25))
def test_no_row_is_dearer_than_the_routes_of_another(seed, tmp_path):
    """The guarantee, with so few iterations that single runs are poor, and with fields that have no order."""
    instance, rng = random_town(seed, electric=True), random.Random(seed)
    other = rng.choice([{"vans.capacity": [8, 20]}, {"vans.fixed_cost": [0, 40]}, {"vans.speed": [1, 2]}])
    vary = {"stations.count": list({0, len(instance.stations) // 2}), "vans.battery.capacity": [45, 70, None]} | other
    spec = SPEC | {"instances": [written(instance, tmp_path)], "vary": vary, "budget": {"iterations": 2}}
    rows = api.results("study", fill(spec | {"analyses": ["detour"]}, tmp_path / "runs")).to_pylist()
    workspace = Workspace(tmp_path / "runs")
    references = workspace.tables.find("study").manifest["reference_key"].to_pylist()
    solutions = [solution_of(row) for row in rows if row["status"] == "ok"]
    assert len(rows) == len(list(itertools.product(*vary.values())))
    for row, reference in zip(rows, map(workspace.record, references), strict=True):
        here = change(instance, {field: row[field] for field in vary})
        free = without_batteries(here)
        for solution in solutions:
            if (verdict := api.check(here, solution)).feasible:
                assert row["cost"] <= verdict.cost + 1e-9
            if (verdict := api.check(free, without_stations(free, solution))).feasible:
                assert reference["cost"] <= verdict.cost + 1e-9
        assert row["first_cost"] is None or row["cost"] <= row["first_cost"]


def test_the_passes_share_the_budget_and_a_row_sums_them(study):
    workspace, rows = Workspace(study), api.results("study", study).to_pylist()
    for row, earlier in zip(rows, workspace.tables.find("study").manifest["earlier_keys"].to_pylist(), strict=True):
        passes = [workspace.record(key) for key in (*earlier, row["run_key"])]
        assert [each["budget_iterations"] for each in passes] in ([21, 20], [21, 20, 0])
        assert [each["start"] is None for each in passes[:2]] == [True, False]
        assert (row["iterations"], row["first_cost"]) == (41, passes[0]["cost"])
        assert row["seconds"] == pytest.approx(sum(each["seconds"] for each in passes))
        assert row["trace"][-1]["cost"] == row["cost"] == passes[-1]["cost"]
    assert len(rows) == 12 and any(row["cost"] < row["first_cost"] for row in rows)


def test_seeds_never_share(study, tmp_path):
    alone = api.results("study", fill(SPEC | {"seeds": [2], "analyses": ["detour"]}, tmp_path))
    together = [row["run_key"] for row in api.results("study", study).to_pylist() if row["seed"] == 2]
    assert alone["run_key"].to_pylist() == together


def test_every_pass_verifies_and_replays(study):
    workspace = Workspace(study)
    records = [workspace.record(key) for key in sorted(keys_in(workspace.tables.find("study").manifest))]
    by_stage = {record["stage"]: record for record in records}
    assert set(by_stage) == {"first", "second", "closing"}
    assert start_of(by_stage["closing"]).second_echelon == solution_of(by_stage["closing"]).second_echelon
    for record in by_stage.values():
        assert "Reproduced exactly" in echelab("replay", record["run_key"], "--workspace", study).out
    assert f"{len(records)} runs checked, 0 faulty" in echelab("verify", "study", "--workspace", study).out


def test_a_dry_run_counts_both_passes_at_the_points_budget(study, tmp_path):
    assert forecast(SPEC | {"budget": {"seconds": 600}}, tmp_path, {})[1:] == (12, 0, 1.0)
    assert forecast(SPEC | {"seeds": 2, "analyses": ["detour"]}, study, {}).to_do == 0


def test_a_start_is_repaired_for_a_solver_that_ignores_it(tmp_path):
    """Out and back is 40. On a battery of 30 the van stops twice, or once, at the station on its way."""
    instance = town(first_echelon="none", depot=None, stations=[{"x": 45, "y": 0}])
    (tmp_path / "diesel.py").write_text(DIESEL_ONLY)
    spec = SPEC | {"instances": [written(instance, tmp_path)], "solvers": [f"{tmp_path}/diesel.py:DieselOnly"]}
    rows = api.results("study", fill(spec | {"vary": {"vans.battery.capacity": [30, None]}}, tmp_path / "runs"))
    assert rows.select(["cost", "first_cost"]).to_pylist() == [
        {"cost": 40, "first_cost": None},
        {"cost": 40, "first_cost": 40},
    ]


def test_a_stop_at_a_station_that_is_gone_moves_to_one_that_is_there():
    instance = town(stations=[{"id": "New", "x": 50, "y": 0}], vans={"battery": {"capacity": 25}})
    fit = Fitter(instance).fit(plan([[("S1", 9)]], ["S1 C1 Old C2"]))
    assert (fit.violations, fit.cost) == (0, 100) and "New" in fit.solution.second_echelon[0].stops


def test_a_route_that_the_battery_no_longer_lasts_is_cut():
    """The customers are 10 to each side of the satellite, so one van drives 40 and each of two drives 20."""
    customers = [{"x": 20, "y": 0, "demand": 4}, {"x": 40, "y": 0, "demand": 5}]
    instance = town(customers=customers, vans={"battery": {"capacity": 25}})
    fit = Fitter(instance).fit(plan([[("S1", 9)]], ["S1 C1 C2"]))
    assert not fit.violations and [route.stops for route in fit.solution.second_echelon] == [("C1",), ("C2",)]


def test_a_truck_gets_its_stations_too():
    instance = town(stations=[{"x": 30, "y": 0}], trucks={"battery": {"capacity": 35}})
    fit = Fitter(instance).fit(plan([[("S1", 9)]], ["S1 C1 C2"]))
    assert not fit.violations and sorted(fit.solution.first_echelon[0].stops) == ["R1", "S1"]


def test_a_proved_point_has_no_second_pass(tmp_path):
    spec = SPEC | {"instances": [written(town(), tmp_path)], "vary": {"vans.capacity": [1, 9]}}
    workspace = Workspace(fill(spec | {"solvers": ["branch-and-price"]}, tmp_path / "runs"))
    rows = api.results("study", workspace.folder).select(["status", "optimal"]).to_pylist()
    assert rows == [{"status": "infeasible", "optimal": None}, {"status": "ok", "optimal": True}]
    assert len(workspace.run_keys()) == 2


@pytest.mark.usefixtures("no_figures")
def test_a_report_names_impossible_rises_and_the_key_that_removes_them(study, tmp_path):
    noisy = api.report("study", fill(SPEC | {"refine": False, "seeds": 3, "analyses": ["detour"]}, tmp_path))
    assert "impossible rise" in noisy.page.read_text() and "refine: true" in noisy.finding
    assert "refine: true" not in api.report("study", study).page.read_text()


def test_a_rise_that_is_true_is_not_called_noise(tmp_path):
    spec = {"name": "study", "instances": [written(town(), tmp_path)], "vary": {"vans.fixed_cost": [0, 5, 9]}}
    assert "noise" not in api.report("study", fill(spec | {"budget": {"iterations": 99}}, tmp_path / "w")).finding
