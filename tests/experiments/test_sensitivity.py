"""Studies with failures, given fields, samples, effects and break-even, on towns whose cost is known."""

import csv
import re
from pathlib import Path

import pytest
import yaml
from support.stores import fill

from echelab import InputError, Instance, report, results, tune
from echelab.experiments.expansion import expand
from echelab.experiments.results import full_results
from echelab.experiments.spec import read_spec
from echelab.experiments.summary import summarise
from echelab.platform.workspace import Workspace

pytestmark = pytest.mark.usefixtures("no_figures")
STUDIES = Path(__file__).parents[1] / "inputs" / "studies"
BATTERY, FIXED, RATE, SCALE = "vans.battery.capacity", "vans.fixed_cost", "vans.cost_per_distance", "distance.scale"
CRASHES = """
from echelab import Solution, Solver, VanRoute

class Crashes(Solver):
    def solve(self, instance, params, search):
        if instance.customers[0].x > 35:
            raise RuntimeError("too hard")
        route = VanRoute(satellite="S1", stops=["C1"])
        search.report(Solution(cost=2 * instance.customers[0].x, first_echelon=[], second_echelon=[route]))
"""


def towns(folder, *distances):
    """One customer, with a station 10 beside it. Without charging it costs fixed + 2 × distance × scale × rate."""
    for x in distances:
        town = {"first_echelon": "none", "satellites": [{"x": 0, "y": 0}], "stations": [{"x": x, "y": 10}]}
        (folder / f"town{x}.yaml").write_text(yaml.safe_dump(town | {"customers": [{"x": x, "y": 0, "demand": 1}]}))
    return {"name": "test", "instances": str(folder / "town*.yaml"), "budget": {"iterations": 2}}


def study(folder, spec):
    name = spec.stem if isinstance(spec, Path) else spec["name"]
    page, finding = report(name, fill(spec, folder / "runs"), folder / "out")
    assert 2 <= len(re.findall(r"\.(?: |$)", finding)) <= 3, finding
    return page, finding


def table(page, name):
    return list(csv.DictReader((page.parent / "tables" / f"{name}.csv").read_text().splitlines()))


def shares(page):
    return {row["field"]: (float(row["main"]), float(row["total"])) for row in table(page, "effects")}


def test_hard_cities_stay_in_the_curve_wherever_they_have_a_solution(tmp_path):
    spec = yaml.safe_load((STUDIES / "hard-cities.yaml").read_text())
    page, finding = study(tmp_path, spec | {"name": "test", "vary": {BATTERY: [800, 1200]}})
    short, long = table(page, "detour")
    rows = [row for row in results("test", tmp_path / "runs").to_pylist() if row[BATTERY] == 1200]
    assert (short["instances"], long["instances"]) == ("4", "6") and "4 of 6" in finding
    assert float(long["detour, % of the cost"]) == pytest.approx(sum(row["detour_percent"] for row in rows) / 6)
    assert float(long["detour, % of the cost"]) == pytest.approx(8.5, abs=1)


def test_a_choice_must_last_the_winter(tmp_path):
    page, finding = study(tmp_path, STUDIES / "weather.yaml")
    assert finding.startswith(
        "The only choice that serves the instance at every van consumption is a van battery of 75"
    )
    assert [(row[BATTERY], row["total cost"]) for row in table(page, "choices")] == [("75", "187.5")]


def test_a_given_field_is_no_choice_without_prices_either(tmp_path):
    vary = {BATTERY: [60, 100], "vans.battery.consumption": [0.5, 1.2]}
    _, finding = study(tmp_path, towns(tmp_path, 30, 40) | {"vary": vary, "given": ["vans.battery.consumption"]})
    assert "routes cost least with a van battery of 100, at 70" in finding


def test_no_choice_is_recommended_that_leaves_an_instance_unserved(tmp_path):
    spec = towns(tmp_path, 24, 200) | {"vary": {BATTERY: ["60 kWh", "100 kWh"]}, "analyses": [{"prices": {BATTERY: 1}}]}
    assert study(tmp_path, spec)[1] == (
        "No choice serves all 2 instances, so there is none to recommend. The nearest is a van battery of 60 kWh, "
        "which serves 1. 1 of 2 instances has a solution in every setting."
    )


def test_emissions_refuses_a_mixed_fleet():
    with pytest.raises(InputError, match="some types of one echelon have a battery and others none"):
        expand(*read_spec(STUDIES / "mixed-emissions.yaml"), Instance.fingerprint)


def test_diesel_trucks_avoid_no_gram(tmp_path):
    """The station costs 11.23 more than the van's 80 km. The truck's 200 km are driven on diesel either way."""
    spec = towns(tmp_path, 40)
    changes = {BATTERY: 60, "first_echelon": "split", "depots": [{"x": -100, "y": 0}]}
    page, _ = study(
        tmp_path, spec | {"instances": {"path": spec["instances"], "set": changes}, "analyses": "emissions"}
    )
    assert float(table(page, "nox")[0]["cost per gram of NOx"]) == pytest.approx(11.231056 / (80 * 5.53))


def test_training_instances_are_not_held_out(tmp_path):
    with pytest.raises(InputError, match=r"validate: 3 instances of these are also under 'instances' \(metro-01"):
        tune(STUDIES / "not-held-out.yaml", tmp_path)


def test_a_solver_that_crashes_on_hard_instances_does_not_win(tmp_path):
    (tmp_path / "crashes.py").write_text(CRASHES)
    solvers = [{"solver": f"{tmp_path / 'crashes.py'}:Crashes", "label": "crashes"}, "hybrid"]
    spec = towns(tmp_path, 10, 20, 30, 40, 50) | {"solvers": solvers}
    page, finding = study(tmp_path, spec)
    assert "hybrid ranks first, and crashes second: it has no solution in 2 runs" in finding
    assert [(row["wins"], row["ties"], row["losses"]) for row in table(page, "pairwise-tests")] == [("0", "3", "2")]
    assert "40.00*" in page.read_text()
    assert summarise(full_results(Workspace(tmp_path / "runs"), "test")).rows[-2] == ["all", "crashes", "3/5", ""]
    page, _ = study(tmp_path, spec | {"solvers": solvers[::-1], "analyses": ["gain"]})
    (row,) = table(page, "gain")
    assert (row["instances"], float(row["extra cost, %"]), float(row["where both solve, %"])) == ("5", 40, 0)


def test_effects_on_a_grid_are_the_formulas_shares(tmp_path):
    """Cost is f + 20 r s. With r and s each 1 or 3, the variances are 900 of f, 1,600 of r and s, and 400 of both."""
    vary = {FIXED: [0, 60], RATE: [1, 3], SCALE: [1, 3], "vans.capacity": [1, 2]}
    page, finding = study(tmp_path, towns(tmp_path, 10) | {"vary": vary, "seeds": 2})
    expected = {FIXED: (900, 900), RATE: (1600, 2000), SCALE: (1600, 2000), "vans.capacity": (0, 0)}
    assert shares(page) == {field: pytest.approx((a / 4500, b / 4500)) for field, (a, b) in expected.items()}
    assert "which matters most is too close to call" in finding


def test_effects_on_a_sample_are_the_formulas_shares(tmp_path):
    """Cost is f + 20 r s. The variances are 300 of f, 1,200 of r, 100 of s, and 100 / 3 of both."""
    vary = {FIXED: {"low": 0, "high": 60}, RATE: {"times": {"low": 0, "high": 3}}, SCALE: [5 / 3, 7 / 3]}
    page, finding = study(tmp_path, towns(tmp_path, 10) | {"vary": vary, "sample": 128, "analyses": "effects"})
    whole, expected = 1600 + 100 / 3, {FIXED: (300, 300), RATE: (1200, 1200 + 100 / 3), SCALE: (100, 100 + 100 / 3)}
    assert shares(page) == {key: pytest.approx((a / whole, b / whole), abs=0.03) for key, (a, b) in expected.items()}
    for row in table(page, "effects"):
        assert float(row["total low"]) < expected[row["field"]][1] / whole < float(row["total high"])
    assert "the van cost per distance matters most" in finding


def test_effects_say_which_field_decides_whether_there_is_a_solution(tmp_path):
    vary = {BATTERY: [10, 200], FIXED: [0, 60]}
    page, finding = study(tmp_path, towns(tmp_path, 30, 40) | {"vary": vary, "analyses": "effects"})
    assert "whether there is a solution at all depends most on the van battery capacity." in finding
    assert shares(page) == {FIXED: pytest.approx((1, 1)), BATTERY: pytest.approx((0, 0))}
    assert table(page, "effects-on-feasibility")[0]["total"] == "1"


def test_a_sample_keeps_to_its_ranges_and_contains_a_smaller_one(tmp_path):
    vary = {"stations.count": {"low": 0, "high": 3}, BATTERY: {"low": "90 kWh", "high": "120 kWh"}}
    spec = towns(tmp_path, 40) | {"vary": vary}
    few, many = (expand(*read_spec(spec | {"sample": size}), Instance.fingerprint).rows for size in (4, 16))
    assert [run.key for run in few] == [run.key for run in many[:4]]
    assert sorted(run.labels["varied"]["stations.count"] for run in many) == sorted([0, 1, 2, 3] * 4)
    assert all(90 <= float(run.labels["varied"][BATTERY].removesuffix(" kWh")) <= 120 for run in many)


def test_break_even_is_where_the_detour_falls_within_its_share(tmp_path):
    """The town of 40 drives 11.23 further below a range of 80: 14% of 80, and 1.1% with a fixed cost of 920."""
    vary = {BATTERY: [30, 50, 70, 90, None], FIXED: [0, 920]}
    spec = towns(tmp_path, 20, 40) | {"vary": vary, "analyses": [{"break-even": {"field": BATTERY}}]}
    page, finding = study(tmp_path, spec)
    assert [tuple(row.values()) for row in table(page, "break-even")] == [
        ("town20", "0", "50"),
        ("town20", "920", "30"),
        ("town40", "0", "90"),
        ("town40", "920", "50"),
    ]
    assert "a van battery of 90 is enough in each of the 4 cases" in finding and "of 50 is enough in 3." in finding
    _, finding = study(tmp_path, spec | {"given": [FIXED]})
    assert "at every van fixed cost, a van battery of 90 is enough in each of the 2 instances" in finding


def test_results_give_what_each_run_drives(tmp_path):
    spec = towns(tmp_path, 40)
    spec["instances"] = {"path": spec["instances"], "set": {"vans.battery.consumption": 2}}
    fill(spec | {"vary": {BATTERY: [20, 120]}, "analyses": "detour"}, tmp_path / "runs")
    none, found = (
        results("test", tmp_path / "runs").select(["distance", "energy", "vehicles", "detour_percent"]).to_pylist()
    )
    assert set(none.values()) == {None}
    assert list(found.values()) == pytest.approx([91.231056, 182.462112, 1, 14.03882])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {FIXED: {"low": 0, "high": 1}}}, "needs a sample"),
        ({"vary": {FIXED: {"low": 2, "high": 1}}, "sample": 4}, "high above it"),
        ({"vary": {BATTERY: {"low": "2 kWh", "high": 9}}, "sample": 4}, "the same unit"),
        ({"vary": {"vans.count": {"low": 0.5, "high": 9}}, "sample": 4}, "whole numbers"),
        ({"sample": 100}, "such as 64 or 128"),
        ({"given": ["vans.speed"]}, "'vans.speed' is not under 'vary'"),
        ({"given": [FIXED], "analyses": [{"prices": {FIXED: 1}}]}, "is given, and so has no price"),
        ({"sample": 4, "analyses": [{"break-even": {"field": FIXED}}]}, "leave out 'sample'"),
        ({"analyses": [{"break-even": {"field": RATE}}]}, "is not under 'vary'"),
        ({"vary": {BATTERY: ["1 kWh", "9000 Wh"]}, "analyses": [{"prices": {BATTERY: 1}}]}, "all in the same unit"),
    ],
)
def test_a_design_that_cannot_answer_is_refused_before_any_run(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        expand(*read_spec(towns(tmp_path, 40) | {"vary": {FIXED: [1, 2]}} | keys), Instance.fingerprint)
