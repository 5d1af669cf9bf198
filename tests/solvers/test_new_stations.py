"""Choosing the stations to build for one day."""

import itertools
import math
import random
from pathlib import Path
from unittest import mock

import pytest
from support.brute_charging import charging_optimum
from support.sheets import saved
from support.towns import candidate_city, charging_town, plan, town

from echelab import InputError, check, read, solve, write
from echelab.inputs.changes import change
from echelab.model.new_stations import with_built
from echelab.solvers.clock import Budget
from echelab.solvers.hybrid import building
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.new_stations.pool import Pool
from echelab.solvers.search import Search

TOWNS = Path(__file__).parents[1] / "inputs" / "fleets"


def subsets(instance, size):
    ids = [each.id for each in instance.stations if each.candidate]
    return [with_built(instance, built, ids) for built in itertools.combinations(ids, size)]


def test_the_checker_charges_a_station_once_and_counts_the_candidates():
    stations = [{"x": 45, "y": 0, "candidate": True, "opening_cost": 7}, {"x": 35, "y": 0, "candidate": True}]
    instance = town(stations=stations, vans={"battery": {"capacity": 30}}, max_new_stations=1)
    twice, both = (check(instance, plan([[("S1", 9)]], [stops])) for stops in ("S1 C1 R1 C2 R1", "S1 C1 R1 C2 R2"))
    assert twice.feasible and twice.costs["station opening"] == 7
    assert both.violations == ["2 candidates are used (R1, R2), but max_new_stations is 1"]


@pytest.mark.parametrize(("name", "cost"), [("town-07.json", 372.1277014), ("town-08.json", 216.2)])
def test_hybrid_finds_the_known_optimum(name, cost):
    assert solve(read(TOWNS / name), iterations=3000).cost == pytest.approx(cost, rel=1e-8)


@pytest.mark.property
def test_hybrid_equals_brute_force_over_all_subsets():
    paid = 0
    for seed in range(25):
        rng, data = random.Random(seed), charging_town(seed).to_dict()
        for station in data.get("stations", []):
            station |= {"candidate": rng.random() < 0.8, "opening_cost": rng.choice([0, 3, 20])}
        instance = read(data | {"max_new_stations": rng.choice([None, 0, 1, 1])})
        ids, least = [each.id for each in instance.stations], math.inf
        for built in (each for size in range(len(ids) + 1) for each in itertools.combinations(instance.stations, size)):
            if instance.max_new_stations is None or sum(each.candidate for each in built) <= instance.max_new_stations:
                cost = charging_optimum(with_built(instance, [each.id for each in built], ids))
                least = min(least, cost + sum(each.opening_cost for each in built))
        result = solve(instance, iterations=20_000)
        assert (result.cost or math.inf) == pytest.approx(least), seed
        paid += bool(result.cost and check(instance, result.solution).costs.get("station opening"))
    assert paid >= 3


@pytest.mark.parametrize("seed", range(3))
def test_hybrid_matches_the_best_two_of_eight(seed):
    city = candidate_city(seed, customers=12, candidates=8, max_new_stations=2)
    least = min(solve(each, iterations=3000).cost or math.inf for each in subsets(city, 2))
    result = solve(city, iterations=40_000)
    assert result.cost <= least * (1 + 1e-9) and result.iterations == 40_000


def test_a_start_is_kept_and_other_solvers_refuse():
    city = candidate_city(1, customers=12, candidates=8, max_new_stations=2)
    good = solve(city, iterations=20_000)
    assert solve(change(city, {"max_new_stations": 3}), iterations=10, start=good.solution).cost <= good.cost
    with pytest.raises(InputError, match="stations to build"):
        solve(city, "lns-e2e", iterations=10)


def test_an_estimate_is_the_true_cost_where_only_lengths_matter():
    for seed in range(5):
        city = candidate_city(seed, customers=15, candidates=8)
        result, pool = solve(city, iterations=500), Pool([city])
        pool.add(0, result.solution)
        assert (
            pool.estimate(range(8), strain=1e9) == pytest.approx(result.cost) and pool.estimate([], 1e9) >= result.cost
        )


def test_candidates_in_tables_and_beside_a_count_of_stations(tmp_path):
    text = "type,id,x,y,demand,opening cost\nhub,H,0,0,,\nclient,A,9,1,1,\ncandidate,Yard,5,5,,30\nstation,Mill,2,2,,\n"
    instance = read(saved(tmp_path, "a.csv", text), set={"max_new_stations": 1})
    assert [(each.candidate, each.opening_cost) for each in instance.stations] == [(True, 30), (False, 0)]
    write(instance, tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx") == instance
    assert [each.id for each in change(instance, {"stations.count": 0}).stations] == ["Yard"]


def test_a_start_goes_with_its_own_stations_where_the_first_search_finds_nothing():
    city = candidate_city(1, customers=12, candidates=8, max_new_stations=2)
    start, seen = solve(city, iterations=2000).solution, []

    def fruitless(instance, _, part, **__):
        seen.append(({each.id for each in instance.stations}, part.start))

    search = Search(Budget(iterations=2000), 1, start)
    with mock.patch.object(building, "_anneal_once", fruitless):
        building.choose_stations(city, HybridParams(), search, fruitless)
    used = {id_ for route in start.second_echelon for id_ in route.stops} & seen[0][0]
    assert used and seen[1] == (used, start)


def test_the_estimate_is_the_same_whichever_station_is_added_last():
    city = candidate_city(3, customers=14, candidates=6, battery=145)
    pool, costs = Pool([city]), set()
    pool.add(0, solve(city, iterations=500).solution)
    for stations in itertools.combinations(range(6), 3):
        first, *others = (pool.estimate(order, 3.0) for order in itertools.permutations(stations))
        assert others == pytest.approx([first] * 5)
        costs.add(round(first, 6))
    assert len(costs) > 3
