"""Solvers on real fleets."""

import json
import math
from collections import Counter

import pytest
from support.brute_fleets import optimum
from support.plans import points
from support.stores import fill
from support.towns import fleet_town, town

import echelab
from echelab import Solution, check, solve
from echelab.inputs.changes import change
from echelab.model.features import FLEETS, PLAIN_ROADS, ROADS, features_of
from echelab.solvers.proofs import disproof
from echelab.solvers.starts import Fitter

BIKE = {"id": "bike", "count": 1, "capacity": 5, "max_trips": 2, "reload_time": 10, "cost_per_time": 0.1}
VAN = {"id": "van", "capacity": 9, "fixed_cost": 100}


@pytest.mark.property
@pytest.mark.parametrize("batch", range(3))
def test_hybrid_matches_brute_force(batch):
    seen = Counter()
    for seed in range(60 * batch, 60 * batch + 60):
        instance = fleet_town(seed)
        cost = solve(instance, iterations=6000).cost
        assert (math.inf if cost is None else cost) == pytest.approx(optimum(instance)), seed
        seen.update(features_of(instance) if cost else ())
    assert all(seen[feature] > 0 for feature in (FLEETS | ROADS) - PLAIN_ROADS), seen


def test_no_proof_is_wrong():
    proved = 0
    for seed in range(200):
        instance = change(fleet_town(seed), {"vans.max_duration": 45} if seed % 2 else {"vans.capacity": 7})
        if disproof(instance):
            proved += 1
            assert optimum(instance) == math.inf, seed
    assert proved > 40


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"customers.pickup": 10},
            "for the type 'bike', 'C1' has a pickup of 10, but a van carries 5; for the type 'van'",
        ),
        (
            {"customers.vehicles": ["bike"], "vans.bike.max_trips": 1},
            "only 'bike' may serve demands of 9 in all, but it has room for 5",
        ),
        ({"customers.vehicles": ["bike"], "vans.bike.count": 0}, "for the type 'bike', no van may leave to serve 'C1'"),
        ({"trucks.max_duration": 59}, "the nearest, 'S1', takes 60 there and back, but max_duration is 59"),
        ({"vans.max_duration": 39}, "serving 'C2' takes 40 there and back, but max_duration is 39"),
        ({"customers.release": 50, "customers.due": 65}, "'C2' is due at 65, but the earliest arrival is 70"),
        ({"distance": {"metric": "matrix", "matrix": [[1, 1, 1, None]] * 4}}, "no road leads a van to 'C2' and back"),
    ],
)
def test_no_solution_names_the_customer_or_the_type(changes, cause):
    assert cause in solve(change(town(vans=[BIKE, VAN]), changes), iterations=1).reason


def test_a_bike_reloads_and_leaves_late_where_that_is_cheaper_than_a_van():
    """The bike drives 60 in 70 minutes, and does not wait for the customers to open."""
    result = solve(change(town(vans=[BIKE, VAN]), {"customers.ready": 200}), iterations=500)
    (route,) = result.solution.second_echelon
    assert result.cost == pytest.approx(60 + 60 + 7) and route.vehicle == "bike" and len(route.departures) == 2


def test_a_route_is_found_no_part_of_which_can_be_driven():
    """The only roads make a ring."""
    ring = [[1 if column == (row + 1) % 5 else None for column in range(5)] for row in range(5)]
    fields = {"first_echelon": "none", "depot": None, "customers": points(*[(0, 0)] * 4, demand=1)}
    assert solve(town(**fields, distance={"metric": "matrix", "matrix": ring}), iterations=2000).cost == 5


def test_a_start_keeps_its_types_and_trips():
    for seed in range(30):
        instance = fleet_town(seed)
        if (best := solve(instance, iterations=1000)).solution is not None:
            assert solve(instance, iterations=1, start=best.solution).cost <= best.cost
            assert Fitter(instance).fit(best.solution).rank <= (0, best.cost)
            harder = change(instance, {"vans.max_trips": 1, "vans.capacity": 8})
            assert solve(harder, iterations=1500, start=best.solution).cost == pytest.approx(
                solve(harder, iterations=3000).cost
            )


def test_pyvrp_takes_what_it_can_state_and_reaches_the_optimum():
    matched = tried = 0
    for seed in range(40):
        instance = fleet_town(seed, supply="none", electric=False)
        result = solve(instance, "pyvrp", iterations=200)
        if result.note is None:
            tried += 1
            matched += (result.cost or math.inf) == pytest.approx(optimum(instance), rel=1e-3)
    assert matched >= 0.85 * tried > 10


def test_stored_runs_keep_every_decision(tmp_path, no_figures):
    instance = change(
        town(vans=[BIKE, VAN], name="mixed"), {"depots": points((0, 0), (20, 0)), "vans.bike.battery.capacity": 99}
    )
    (tmp_path / "mixed.json").write_text(json.dumps(instance.to_dict()))
    spec = {"name": "mix", "instances": [{"path": str(tmp_path / "mixed.json")}], "vary": {"vans.bike.count": [0, 1]}}
    fill(spec | {"budget": {"iterations": 300}, "analyses": ["detour"]}, tmp_path / "runs")
    rows = echelab.results("mix", tmp_path / "runs").to_pylist()
    assert [(row["vans.bike.count"], row["second_echelon"][0]["vehicle"]) for row in rows] == [(0, "van"), (1, "bike")]
    stored = Solution(first_echelon=rows[1]["first_echelon"], second_echelon=rows[1]["second_echelon"])
    assert stored.first_echelon[0].depot == "D2" and check(instance, stored).cost == rows[1]["cost"] == 20 + 67
    assert "van time" in echelab.report("mix", tmp_path / "runs").page.read_text()


def test_a_study_of_mixes_says_what_each_costs(tmp_path, no_figures):
    """The truck costs 60, and then the bike 67 or the van 140."""
    (tmp_path / "mixed.json").write_text(json.dumps(town(vans=[BIKE, VAN]).to_dict()))
    sources = [{"path": str(tmp_path / "mixed.json")}]
    vary = {"vans.bike.count": [0, 1], "vans.van.count": [0, 2]}
    fill({"name": "mix", "instances": sources, "vary": vary, "budget": {"iterations": 300}}, tmp_path / "runs")
    finding = echelab.report("mix", tmp_path / "runs").finding
    assert "the routes cost least with 1 bike, at 127" in finding
    assert "The dearest mix, 2 van, costs 57.5% more than 1 bike + 2 van" in finding
