"""The exact solvers against brute force, each other and the published optima."""

import json
import math

import highspy
import pytest
from support.brute import optimum
from support.commands import echelab
from support.stores import fill
from support.towns import city, larger_town, plan, random_town, town

import echelab as api
from echelab import read, solve
from echelab.cities.catalogue import published
from echelab.cities.metro import Metro
from echelab.inputs.changes import change
from echelab.solvers.clock import Budget
from echelab.solvers.exact import branch_and_price, exploring, relaxations, tree
from echelab.solvers.exact.common import TooLarge
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.registry import configure
from echelab.solvers.search import Search, clock_of
from echelab.solvers.solve import Rejected, run_search

EXACT = ["branch-and-price", "milp"]
UNAIDED = {"start_share": 0}
ENOUGH = 100_000


def assert_proves(result, best, seed=None):
    if best == math.inf:
        assert result.solution is None and "not a proof" not in result.reason, seed
    else:
        assert result.cost == pytest.approx(best) and result.lower_bound == result.cost, seed
        assert result.optimal and result.solution.optimal


@pytest.mark.parametrize("batch", range(2))
def test_brute_force_and_both_solvers_agree(batch):
    """With no start, so that the solvers must find each optimum themselves."""
    unbounded = 0
    for seed in range(25 * batch, 25 * batch + 25):
        instance = random_town(seed)
        best, pricing = optimum(instance), ("pulse", "labelling")[seed % 2]
        params = UNAIDED | {"pricing": pricing, "enumeration": seed % 3 == 0, "remembered": 1 + seed % 5}
        assert_proves(solve(instance, "branch-and-price", iterations=ENOUGH, params=params), best, seed)
        compact = solve(instance, "milp", iterations=ENOUGH, params=UNAIDED)
        if compact.note is None:
            assert_proves(compact, best, seed)
        else:
            unbounded += 1
            assert "twice" in compact.note and compact.lower_bound is None, seed
            assert (compact.cost or math.inf) >= best * (1 - 1e-9), seed
    assert unbounded <= 3


@pytest.mark.parametrize("seeds", [range(16), pytest.param(range(16, 200), marks=pytest.mark.slow)])
def test_eight_customers_against_brute_force(seeds, monkeypatch):
    """Each way to close a node takes its turn: branching alone, a pool, and an integer program."""
    monkeypatch.setattr(exploring, "_NARROW_FROM", 1)
    monkeypatch.setattr(exploring, "_CLEARLY_FRACTIONAL", 1)
    used = set()
    for seed in seeds:
        monkeypatch.setattr(tree, "_MOST_INTEGER", 1000 * (seed % 3 == 2))
        instance = larger_town(seed)
        params = UNAIDED | {"enumeration": seed % 3 > 0, "remembered": 1 + seed % 4, "capacity_cuts": seed % 5 > 1}
        result = solve(instance, "branch-and-price", iterations=ENOUGH, params=params)
        assert_proves(result, optimum(instance), seed)
        assert (result.root_bound or 0) <= (result.cost or math.inf), seed
        used |= {name for name, usage in result.operators.items() if usage.improvements}
    assert used >= {"fixing ways", "enumeration", "integer program", "larger neighbourhoods", "subset-row cuts"}


def refuse(*_, **__):
    raise TooLarge("as the test wishes")


@pytest.mark.parametrize(
    "refused",
    [[], ["truck_tours"], ["new_origins"], ["new_origins", "truck_tours", "MOST_ARCS"]],
    ids=["timetables", "tours", "batteries", "satellites"],
)
def test_no_relaxation_is_above_the_optimum(refused, monkeypatch):
    for name in ["new_network", *refused]:
        monkeypatch.setattr(relaxations, name, 0 if name == "MOST_ARCS" else refuse)
    shares = []
    for seed in range(300, 325):
        instance = random_town(seed, timed=seed % 2 == 0)
        best, result = optimum(instance), solve(instance, "branch-and-price", iterations=60)
        if best < math.inf:
            assert result.lower_bound <= best * (1 + 1e-9), seed
            assert result.optimal or "leaves out" in result.note, seed
            shares.append(result.lower_bound / best)
    assert (min(shares) < 0.99 or not refused) and sum(shares) > 0.7 * len(shares)


def test_the_first_bound_is_the_cost_where_all_drive_full_to_one_place():
    """Two trucks drive 60 each, and four vans 40 each."""
    instance = town(customers=[{"x": 50, "y": 0, "demand": 5}] * 4, vans={"capacity": 5}, trucks={"capacity": 10})
    (network,) = relaxations.networks_for(encode(instance), symmetric=True, too_slow=lambda: False)
    assert network.floor() == pytest.approx(2 * 60 + 4 * 40)


def test_many_satellites_have_a_bound():
    instance = change(city(customers=20, satellites=14, battery=None), {"trucks.cost_per_distance": 0.2})
    result = solve(instance, "branch-and-price", iterations=100)
    assert 0.7 * result.cost < result.lower_bound < result.cost and "ways between satellites" in result.note


def test_the_kernels_slack_does_not_mislead_highs():
    """With capacities a hair above their round values, HiGHS called 255.5 optimal here."""
    assert_proves(solve(random_town(5072), "milp", iterations=ENOUGH, params=UNAIDED), 243.5)


@pytest.mark.parametrize("name", EXACT)
def test_no_bound_exceeds_the_optimum_at_any_budget(name):
    open_gaps = 0
    for seed in range(200, 210):
        instance = random_town(seed)
        best = optimum(instance)
        for iterations in (1, 3, 8):
            result = solve(instance, name, iterations=iterations, params={"start_share": seed % 2 / 5})
            assert (result.lower_bound or 0) <= best * (1 + 1e-9), seed
            assert not result.optimal or result.cost == pytest.approx(best), seed
            open_gaps += best < math.inf and not result.optimal
    assert open_gaps


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("factor", [1e-4, 1e7])
def test_units_of_cost_do_not_matter(name, factor):
    instance = town(vans={"capacity": 6, "cost_per_distance": factor}, trucks={"cost_per_distance": factor})
    assert_proves(solve(instance, name, iterations=ENOUGH, params=UNAIDED), (60 + 20 + 40) * factor)


@pytest.mark.parametrize("name", EXACT)
def test_customers_with_no_demand_need_a_van_but_no_truck(name):
    customers = [{"x": 40 + place, "y": 0, "demand": 0} for place in range(4)]
    assert_proves(solve(town(customers=customers), name, iterations=ENOUGH, params=UNAIDED), 26)


@pytest.mark.parametrize("name", EXACT)
def test_a_station_may_be_visited_any_number_of_times(name):
    """Each of three customers is a full battery's round trip from the station, so the van charges there 4 times."""
    customers = [{"x": x, "y": y, "demand": 1} for x, y in ((60, 0), (50, 10), (50, -10))]
    vans = {"count": 1, "battery": {"capacity": 20}}
    instance = town(customers=customers, stations=[{"x": 50, "y": 0}], vans=vans)
    result = solve(instance, name, iterations=ENOUGH, params=UNAIDED)
    assert_proves(result, 60 + 40 + 60)
    assert api.check(instance, result.solution).station_stops == 4


def test_a_second_visit_to_a_satellite_is_priced_and_stops_milp_from_claiming_a_bound():
    """Only S2 can ship. The way there and back through S1 is 4 long, and any other is at least 52."""
    instance = town(
        depot={},
        satellites=[{"capacity": 0}, {}],
        customers=[{"demand": 1}],
        distance={"metric": "matrix", "matrix": [[0, 1, 50, 9], [1, 0, 1, 9], [50, 1, 0, 9], [9, 9, 9, 0]]},
    )
    assert_proves(solve(instance, "branch-and-price", iterations=ENOUGH), 4 + 18)
    compact = solve(instance, "milp", iterations=ENOUGH)
    assert compact.lower_bound is None and compact.solution.optimal is False and "twice" in compact.note


def test_a_start_that_is_half_a_unit_dearer_than_a_whole_optimum_is_not_proved():
    """The truck's round is 30 one way and 30.5 the other, and each van drives 2. All useful tours have whole costs."""
    matrix = [[0, 10, 11, 99, 99], [10, 0, 10, 1, 99], [10, 9.5, 0, 99, 1], [99, 1, 99, 0, 99], [99, 99, 1, 99, 0]]
    places = {"depot": {}, "satellites": [{}, {}], "customers": [{"demand": 1}] * 2}
    instance = town(**places, first_echelon="unsplit", distance={"metric": "matrix", "matrix": matrix})
    start = plan([[("S2", 1), ("S1", 1)]], ["S1 C1", "S2 C2"])
    assert api.check(instance, start).cost == 34.5
    assert_proves(solve(instance, "branch-and-price", iterations=ENOUGH, params=UNAIDED, start=start), 34)


@pytest.mark.parametrize("name", EXACT)
def test_the_dearest_conceivable_solution_is_found_where_it_is_the_only_one(name):
    instance = town(depot=None, first_echelon="none", customers=[{"x": 40, "y": 0, "demand": 1}])
    assert_proves(solve(instance, name, iterations=ENOUGH, params=UNAIDED), 20)


@pytest.mark.parametrize("name", EXACT)
def test_trucks_that_are_full_within_the_tolerance_suffice(name):
    """Each of three carries a third, and drives 60. The van drives 40."""
    customers = [{"x": x, "y": 0, "demand": 0.5} for x in (40, 50)]
    instance = town(customers=customers, trucks={"count": 3, "capacity": 0.333333})
    assert_proves(solve(instance, name, iterations=ENOUGH, params=UNAIDED), 220)


@pytest.mark.parametrize("name", EXACT)
def test_a_placeholder_for_no_road_hides_no_gain(name):
    """With no start, it sets the first unit of cost, in which all real costs are within HiGHS's tolerances."""
    for seed in range(6):
        data = larger_town(seed, count=5, matrix=True, electric=False, electric_trucks=False, timed=False).to_dict()
        first = ("depot" in data) + len(data["satellites"])
        data["distance"]["matrix"][first][first + 1] = 1e9
        instance = api.Instance.model_validate(data)
        best, result = optimum(instance), solve(instance, name, iterations=ENOUGH, params=UNAIDED)
        if result.note is None:
            assert_proves(result, best, seed)
        assert (result.lower_bound or 0) <= best * (1 + 1e-9), seed


def test_demands_far_apart_need_no_room_for_endless_routes():
    customers = [{"x": x, "y": 0, "demand": demand} for x, demand in ((40, 1), (45, 1), (50, 1e9))]
    assert_proves(solve(town(customers=customers), "branch-and-price", iterations=ENOUGH, params=UNAIDED), 100)


@pytest.mark.parametrize("name", EXACT)
def test_infeasible_packing_is_proved(name):
    customers = [{"x": 40, "y": y, "demand": 6} for y in range(3)]
    result = solve(town(customers=customers, vans={"capacity": 10, "count": 2}), name, iterations=1000)
    assert result.reason == f"there is no solution, as '{name}' has proved"


@pytest.mark.parametrize("name", EXACT)
def test_too_large_says_so_and_still_solves(name):
    result = solve(city(customers=400, battery=2000), name, iterations=50)
    assert result.solution.optimal is False and result.lower_bound is None and "too large to bound" in result.note


@pytest.mark.parametrize("name", EXACT)
def test_ctrl_c_leaves_the_start_and_a_valid_bound(name, monkeypatch):
    instance = change(city(customers=12, stations=5, battery=2000), {"distance.rounding": "none"})
    search, report = Search(Budget(iterations=ENOUGH), 1), Search.report_bound
    monkeypatch.setattr(Search, "report_bound", lambda self, bound: (report(self, bound), clock_of(self).stop.set()))
    result = run_search(instance, configure(name, {}), search)
    assert 0 <= result.lower_bound < result.cost and not result.optimal


def test_setting_up_gives_way_to_the_clock():
    (network,) = relaxations.networks_for(encode(town()), symmetric=True, too_slow=lambda: True)
    assert network.left_out == ("the trucks' ways between satellites",)


def test_a_small_instance_is_not_called_large_for_want_of_time(monkeypatch):
    monkeypatch.setattr(branch_and_price, "setup_clock", lambda _: lambda: True)
    note = solve(next(Metro(customers=6, battery=2000).generate()), "branch-and-price", iterations=1).note
    assert note.startswith("the budget is short for this instance, so any bound leaves out the trucks' ways")


def test_a_bound_above_the_solution_is_rejected():
    class Boastful(api.Solver):
        def solve(self, instance, params, search):
            search.report(solve(instance, iterations=10).solution)
            search.report_bound(search.cost + 1)

    with pytest.raises(Rejected, match="claims the lower bound 101"):
        solve(town(), Boastful, iterations=1)


def test_the_mps_file_has_the_same_optimum(tmp_path):
    instance = next(each for each in map(random_town, range(99)) if each.stations and optimum(each) < math.inf)
    (tmp_path / "town.json").write_text(json.dumps(instance.to_dict()))
    assert echelab("instances", "convert", tmp_path / "town.json", "--out", tmp_path / "town.mps").status == 0
    highs = highspy.Highs()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(tmp_path / "town.mps"))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(optimum(instance), rel=1e-4)


def test_every_run_on_a_bounded_instance_shows_its_proved_gap(tmp_path):
    instances = [{"generate": "metro", "customers": 10, "stations": 3, "battery": 2000}]
    solvers = [{"solver": "hybrid", "params": {"start_temperature": 1e5, "end_temperature": 1e5}}, "branch-and-price"]
    fill({"name": "bounds", "instances": instances, "solvers": solvers, "budget": {"iterations": 500}}, tmp_path)
    heuristic, exact = api.results("bounds", tmp_path).to_pylist()
    assert exact["optimal"] and exact["proved_gap_percent"] == 0 and heuristic["lower_bound"] is None
    assert heuristic["proved_gap_percent"] == pytest.approx(100 * (heuristic["cost"] / exact["cost"] - 1))
    assert exact["nodes"] >= 1 and exact["root_gap_percent"] >= 0 and heuristic["nodes"] is None
    page = api.report("bounds", tmp_path).page.read_text()
    assert "proved gap" in page and "branch-and-price proved the optimum in 1 of 1 run" in page


def test_a_comparison_of_exact_solvers_opens_with_what_they_prove(tmp_path, no_figures):
    instances = [{"generate": "metro", "customers": 4, "satellites": 1, "battery": None}]
    spec = {"name": "two", "instances": instances, "budget": {"iterations": 500}}
    fill(spec | {"solvers": ["branch-and-price", "milp"]}, tmp_path)
    assert api.report("two", tmp_path).finding.count("proved the optimum in 1 of 1 run") == 2
    fill(spec | {"solvers": ["branch-and-price", "hybrid"]}, tmp_path)
    assert "proved" not in api.report("two", tmp_path).finding


@pytest.mark.parametrize(
    "name",
    [
        "g-2e-clrp/Set1_En13s3-1.json",
        "2e-vrp-orlib/set1/E-n13-k4-1.dat",
        "2e-evrp-tw/small/R102_C10x.txt",
        "e2evrp/set2/E-Set2a_E-n22-k4-s6-17_int.dat",
    ],
)
def test_proves_a_published_optimum_of_each_variant(benchmarks, name):
    instance = read(benchmarks / name)
    result = solve(instance, "branch-and-price", iterations=ENOUGH)
    assert result.optimal and result.cost == pytest.approx(published(instance.fingerprint()).best_known, rel=1e-4)
