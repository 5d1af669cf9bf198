"""Solvers on real charging, and the oracle that judges them."""

import csv
import itertools
import math
from collections import Counter
from pathlib import Path

import pytest
from support.brute_charging import best_day, best_plan, charging_optimum, every_way
from support.brute_fleets import optimum
from support.towns import charging_city, charging_town, fleet_town, town

from echelab import Solution, check, read, solve
from echelab.inputs.changes import change
from echelab.model.checker import tours
from echelab.model.features import Feature, features_of
from echelab.model.nodes import Station
from echelab.solvers.starts import Fitter

TOWNS = Path(__file__).parents[1] / "inputs" / "fleets"
ROWS = csv.DictReader((TOWNS / "expected.csv").read_text(encoding="utf-8").splitlines())
OPTIMA = {row["file"]: float(row["cost"]) for row in ROWS}
OLDER = list(Feature)[: list(Feature).index(Feature.NEW_STATIONS) + 1]
DRAWN = [feature for feature in OLDER[12:] if feature not in (Feature.FINE_ROUNDING, Feature.NEW_STATIONS)]
HABITS = ["partial charge", "full charge", "three stops", "chain", "two prices", "across a bend", "truck charges"]


def confirmed_optimum(instance):
    """The oracle's cost, once the checker has accepted its plan, and what happens in that plan."""
    cost, solution = best_plan(instance)
    if solution is None:
        return cost, set()
    verdict = check(instance, solution)
    assert not verdict.violations and verdict.cost == pytest.approx(cost)
    return cost, features_of(instance) | habits(verdict)


def habits(verdict):
    trucks, vans = tours(verdict)
    seen = Counter({"truck charges": sum(truck.station_stops for truck in trucks)})
    for van in vans:
        stops = [visit for visit in van.visits if isinstance(visit.node, Station)]
        seen["three stops"] += len(stops) >= 3
        seen["chain"] += any(a in stops and b in stops for a, b in itertools.pairwise(van.visits))
        seen["two prices"] += len({stop.node.cost_per_energy for stop in stops if stop.charged > 1e-3}) > 1
        for stop in stops:
            before, after = (level / van.fleet.battery.capacity for level in (stop.charge, stop.charge + stop.charged))
            steps = stop.node.power if isinstance(stop.node.power, tuple) else ()
            seen["partial charge" if after < 0.999 else "full charge"] += 1
            seen["across a bend"] += any(before + 1e-3 < share < after - 1e-3 for share, _ in steps)
    return set(+seen)


@pytest.mark.parametrize("name", OPTIMA)
def test_the_oracle_gives_the_known_optimum(name):
    assert confirmed_optimum(read(TOWNS / name))[0] == pytest.approx(OPTIMA[name], rel=1e-8)


def test_the_oracle_agrees_with_brute_force_on_full_charges():
    for seed in range(40):
        instance = fleet_town(seed, electric=seed % 4 > 0)
        assert charging_optimum(instance) == pytest.approx(optimum(instance)), seed


def test_the_checker_accepts_the_oracles_plans():
    seen = Counter(each for seed in range(70) for each in confirmed_optimum(charging_town(seed))[1])
    assert all(seen[habit] for habit in HABITS), seen


def test_the_oracles_bounds_lose_no_way():
    driven = 0
    for seed in range(50):
        instance = charging_town(seed, supply="none", stations=2, homes=False, van_types=False)
        customers = sorted(instance.customers[:2], key=lambda customer: customer.ready)
        trips = [[each] for each in customers] if seed % 3 == 0 else [customers]
        day = instance, instance.van_types[0], instance.satellites[0], trips, seed % 4 * 10
        least = min(every_way(*day), default=math.inf)
        assert best_day(*day).cost == pytest.approx(least), seed
        driven += least < math.inf
    assert driven >= 10


@pytest.mark.parametrize(
    ("power", "minutes"),
    [(2, 30 / 2), ([[0.7, 2], [1, 0.5]], 30 / 2), ([[0.3, 2], [1, 0.5]], 15 / 2 + 15 * 2), ([[0.6, 0.5], [1, 2]], 30)],
)
def test_the_best_day_on_a_line(power, minutes):
    """The van drives 80 on a battery of 50. It passes the station with 20 left, and again after another 20.

    Where the power rises, it fills up at once: 10 slowly, and 20 fast.
    """
    instance = town(
        first_echelon="none",
        depot=None,
        customers=[{"x": 70, "y": 0, "demand": 1}],
        stations=[{"x": 60, "y": 0, "power": power, "cost_per_energy": 0.1}],
        vans={"cost_per_time": 1, "battery": {"capacity": 50, "partial": True}},
    )
    day = best_day(instance, instance.vans, instance.satellites[0], [instance.customers], start=7)
    route = {"satellite": "S1", "stops": day.stops, "charges": day.charges, "departures": day.departures}
    verdict = check(instance, Solution(first_echelon=[], second_echelon=[route]))
    assert day.cost == pytest.approx(80 + 80 + 3 + minutes) and day.departures[0] >= 7
    assert verdict.feasible and verdict.cost == pytest.approx(day.cost)


@pytest.mark.parametrize("name", OPTIMA)
def test_hybrid_finds_the_known_optimum(name):
    assert solve(read(TOWNS / name), iterations=6000).cost == pytest.approx(OPTIMA[name], rel=1e-8)


@pytest.mark.property
@pytest.mark.parametrize("batch", range(2))
def test_hybrid_matches_the_oracle(batch):
    seen = Counter()
    for seed in range(70 * batch, 70 * batch + 70):
        instance = charging_town(seed)
        cost, (least, occurred) = solve(instance, iterations=4000).cost, confirmed_optimum(instance)
        assert (math.inf if cost is None else cost) == pytest.approx(least), seed
        seen.update(occurred)
    assert all(seen[each] for each in (*DRAWN, *HABITS)), seen


@pytest.mark.property
def test_the_quick_labeller_leads_to_plans_that_the_checker_accepts():
    """`solve` checks each one. A start is carried over with its charges."""
    seen = Counter()
    for seed in range(16):
        instance = charging_city(seed)
        result = solve(instance, iterations=250)
        assert solve(instance, iterations=1, start=result.solution).cost <= result.cost, seed
        assert Fitter(instance).fit(result.solution).rank <= (0, result.cost), seed
        seen.update([*result.operators, *features_of(instance)])
    assert all(seen[each] for each in ("squeeze", Feature.SHIFTS, Feature.RELOADS, Feature.OWN_LOAD)), seen


def test_a_start_from_a_larger_battery_gets_new_charges():
    instance = charging_city(1, partial=True)
    start = solve(change(instance, {"vans.battery.capacity": 90}), iterations=200).solution
    fit = Fitter(instance).fit(start)
    assert not check(instance, start).feasible and fit.violations == 0
    assert any(route.charges for route in fit.solution.second_echelon)


def test_no_stop_at_a_station_is_needless():
    """Among hundreds of stations many labels are nearly equal, and the search keeps only a few."""
    for seed in range(4):
        instance = charging_city(seed, stations=400, partial=True, cost_per_stop=0.5)
        for route in solve(instance, iterations=5).solution.second_echelon:
            assert not [charge for charge in route.charges or () if 0 < charge < 1e-4], seed


def test_a_final_route_is_read_from_the_labelling_that_found_it():
    """Here a second labelling, with other cutoffs, would miss a route that the first has found."""
    assert solve(charging_city(435, 8, 60, capacity=50), iterations=30).cost < 300


def test_a_van_charges_for_as_long_as_it_would_otherwise_wait():
    """In this town that is part of the way up a slow step, and the next charge is that much shorter."""
    instance = charging_town(1113)
    assert solve(instance, iterations=4000).cost == pytest.approx(charging_optimum(instance))
