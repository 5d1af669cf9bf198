"""The rules of a real day, in the solvers. `solve` puts every solution through the checker, at its stated cost."""

import math
import random
from pathlib import Path

import pytest

from echelab import Instance, check, driven, read, solve
from echelab.inputs.changes import change
from echelab.model.checker import tours
from echelab.model.features import REAL_DAYS, features_of
from echelab.model.plugs import most_plugs_in_use
from echelab.solvers.interface import Unsupported
from echelab.solvers.proofs import disproof
from echelab.solvers.starts import Fitter
from tests.support.days import day_town, least_cost, with_day_rules
from tests.support.towns import charging_town, fleet_town, town

INPUTS = Path(__file__).parents[1] / "inputs"


def equals_brute_force(seeds):
    for seed in seeds:
        instance = day_town(seed)
        cost, least = solve(instance, iterations=3000).cost or math.inf, least_cost(instance)
        if instance.van_types[0].battery.partial:
            assert cost <= least + 1e-4, seed
        else:
            assert cost == pytest.approx(least, abs=1e-4), seed


def test_hybrid_equals_brute_force():
    equals_brute_force(range(25))


@pytest.mark.slow
def test_hybrid_equals_brute_force_on_more_towns():
    equals_brute_force(range(25, 125))


@pytest.mark.property
def test_the_rules_combine_with_all_others():
    met, solved = set(), 0
    for seed in range(80):
        instance = with_day_rules((fleet_town, charging_town)[seed % 2](seed), seed)
        solved += solve(instance, iterations=400).cost is not None
        met |= features_of(instance)
    assert solved >= 60 and met >= REAL_DAYS


def busy_town(seed, plugs):
    """Its vans must all charge, in a short day."""
    rng = random.Random(seed)
    shops = [
        {"x": rng.uniform(20, 30), "y": rng.uniform(-8, 8), "demand": 1, "service": 5, "skip_cost": 300}
        | {"windows": [[30, 90], [120, 170]]}
        for _ in range(24)
    ]
    van = {"capacity": 4, "cost_per_time": 1, "break_after": 70, "break_time": 10, "due": 240}
    return Instance.model_validate(
        {
            "first_echelon": "none",
            "satellites": [{"x": 0, "y": 0}],
            "customers": shops,
            "stations": [{"x": 15, "y": y, "power": 1, "plugs": plugs} for y in (0, 6)],
            "vans": van | {"battery": {"capacity": 42, "partial": True}},
        }
    )


@pytest.mark.property
@pytest.mark.parametrize("seed", range(2))
def test_vans_share_one_plug(seed):
    free, shared = (busy_town(seed, plugs) for plugs in (None, 1))
    alone, in_turn = (solve(each, iterations=1500).solution for each in (free, shared))
    assert max(most_plugs_in_use(tours(check(free, alone))[1]).values()) > 1
    assert not check(shared, in_turn).skipped and in_turn.cost < 1.15 * alone.cost


def test_electric_trucks_queue_too():
    """Two trucks come to the one plug at 20, and each charges for 20."""
    truck = {"capacity": 5, "cost_per_time": 1, "battery": {"capacity": 40}}
    instance = town(trucks=truck, stations=[{"x": 20, "y": 0, "power": 1, "plugs": 1}])
    trucks = solve(instance, iterations=200).solution.first_echelon
    assert sorted(sum(each.waits or [0]) for each in trucks) == pytest.approx([0, 20])


def test_a_van_stocks_up_where_energy_is_cheaper_than_at_home():
    """It fills up with 15 for nothing on the way back, and lacks 5 at home."""
    home, station = {"x": 0, "y": 0, "cost_per_energy": 1}, {"x": 5, "y": 0}
    fields = {"satellites": [home], "customers": [{"x": 10, "y": 0, "demand": 1}], "stations": [station]}
    instance = town(depot=None, first_echelon="none", vans={"battery": {"capacity": 50, "partial": True}}, **fields)
    assert solve(instance, iterations=50).cost == 20 + 5


def test_all_customers_may_be_skipped():
    result = solve(change(town(), {"customers.skip_cost": 3}), iterations=20_000)
    assert (result.cost, result.solution.first_echelon, result.solution.second_echelon) == (6, (), ())


def test_a_satellite_that_ships_nothing_waits_for_no_truck():
    customer = {"x": 110, "y": 0, "demand": 0, "pickup": 5, "due": 50}
    assert solve(town(satellites=[{"x": 100, "y": 0}], customers=[customer]), iterations=50).cost == 20


@pytest.mark.parametrize(
    ("customer", "van", "words"),
    [
        ({"volume": 9}, {"max_volume": 8}, "'C1' has a volume of 9, but max_volume is 8"),
        ({"windows": [[0, 10], [20, 30]]}, {}, "'C1' is due at 30, but the earliest arrival is 40"),
        ({"due": 60}, {"ready": 55}, "the earliest arrival is 65 (the van works from 55)"),
        ({"service": 30}, {"break_after": 20, "break_time": 5}, "'C1' takes 50 there and back, but break_after is 20"),
        ({}, {"battery": {"capacity": 21, "reserve": 0.1}}, "lasts 18.9 down to its reserve of 10%"),
    ],
)
def test_no_solution_names_the_customer_and_the_rule(customer, van, words):
    fields = {"x": 40, "y": 0, "demand": 1} | customer
    assert words in solve(town(customers=[fields], vans=van), iterations=1).reason
    assert disproof(town(customers=[fields | {"skip_cost": 1}], vans=van)) is None


def test_who_is_left_over_comes_with_the_rule():
    """The work of 35 is under twice the limit, but the only place for a break comes after 25."""
    instance = town(
        customers=[{"x": 40, "y": 0, "demand": 1, "service": 15}], vans={"break_after": 20, "break_time": 5}
    )
    assert solve(instance, iterations=200).reason.endswith("left over: C1 (break_after)")


def test_other_solvers_refuse_what_they_lack():
    with pytest.raises(Unsupported, match="optional customers"):
        solve(change(town(), {"customers.skip_cost": 3}), "lns-2e", iterations=1)


def test_pyvrp_takes_what_it_can_state():
    pytest.importorskip("pyvrp")
    changes = {"vans.battery": None, "vans.break_after": None, "vans.max_trips": 1, "first_echelon": "none"}
    for seed in range(8):
        instance = change(day_town(seed), changes | {"vans.homes": None, "satellites.opening_cost": 0})
        ours, theirs = (solve(instance, name, iterations=600).cost for name in ("hybrid", "pyvrp"))
        assert theirs == pytest.approx(ours, rel=1e-3), seed


def test_a_start_gets_the_break_and_the_queue_that_a_change_asks_for():
    solution = solve(change(busy_town(0, None), {"vans.break_after": None}), iterations=300).solution
    relaxed = change(busy_town(0, 1), {"customers.windows": None, "vans.due": None})
    fit = Fitter(relaxed).fit(solution)
    assert fit.violations == 0 and any(route.break_at is not None for route in fit.solution.second_echelon)


def test_a_wholesaler_s_day_is_cheaper_than_it_was_driven():
    folder = INPUTS / "wholesaler"
    day = read(folder / "export.csv", depots=folder / "depot.csv", vehicles=folder / "vans.csv", date="2026-11-02")
    before = check(day, routes := driven(day))
    assert before.feasible and any(route.break_at is not None for route in routes.second_echelon)
    assert solve(day, iterations=2000).cost < 0.8 * before.cost
