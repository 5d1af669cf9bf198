import math

import pytest
from support.brute import optimum
from support.plans import Bench, points, street
from support.towns import city, random_town, routes, tight_city, town

from echelab import InputError, check, read, solve
from echelab.cities.catalogue import published
from echelab.inputs.changes import change
from echelab.solvers.clock import Budget
from echelab.solvers.hybrid.graft import graft
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.state import new_state
from echelab.solvers.registry import configure
from echelab.solvers.search import Search, clock_of
from echelab.solvers.solve import run_search


@pytest.mark.parametrize("batch", range(3))
@pytest.mark.property
def test_matches_brute_force_on_any_mix_of_features(batch):
    solved = 0
    for seed in range(50 * batch, 50 * batch + 50):
        instance = random_town(seed)
        result = solve(instance, iterations=10_000)
        assert (math.inf if result.cost is None else result.cost) == pytest.approx(optimum(instance)), seed
        solved += result.cost is not None
    assert solved >= 20


def test_van_charges_once_when_the_round_trip_exceeds_its_range():
    """Out and back is 100 on a battery of 80. The station lies on the way, so the stop costs only its fee."""
    instance = town(
        customers=[{"x": 80, "y": 0, "demand": 1}],
        stations=[{"x": 70, "y": 0}],
        vans={"battery": {"capacity": 80, "cost_per_stop": 1}},
    )
    result = solve(instance, iterations=100)
    assert result.cost == 60 + 100 + 1
    assert check(instance, result.solution).station_stops == 1


def test_seed_and_iterations_decide_the_solution():
    first, again, other = (solve(city(), iterations=2000, seed=seed) for seed in (1, 1, 2))
    assert routes(first.solution) == routes(again.solution) != routes(other.solution)
    assert first.iterations == 2000


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"satellites.max_vehicles": 1, "vans.battery": None},
        {"first_echelon": "unsplit", "satellites.opening_cost": 900, "customers.due": 3200},
    ],
)
@pytest.mark.property
def test_breeding_keeps_every_rule_and_can_be_replayed(changes):
    """`solve` raises if a child breaks a rule, or has another cost than it claims."""
    instance, solver = change(city(customers=30, stations=40), changes), configure("hybrid", {"breeding_sweeps": 1})
    bred = solve(instance, iterations=8000, params=solver.params)
    assert bred.solution is not None and bred.operators["breed"].calls > 10 and bred.iterations == 8000
    timed, again = Search(Budget(seconds=0.2), 1), Search(Budget(seconds=0.2), 1)
    first = run_search(instance, solver, timed)
    clock_of(again).replay(clock_of(timed).readings, first.iterations)
    assert routes(run_search(instance, solver, again).solution) == routes(first.solution)


def grafts(own, donated, instance=None):
    """The routes and the absent customers after each of many grafts."""
    bench, donor = (
        Bench(lambda problem: new_state(problem, HybridParams(), 1), instance, each) for each in (own, donated)
    )
    return set(
        bench.outcomes(lambda *args: graft(*args, donor.plan), lambda: (*bench.routes(), *sorted(bench.absent())))
    )


def test_a_graft_replaces_the_likest_route_and_leaves_its_other_customers_absent():
    assert grafts(["S1 C1 C2 C3 C4", "S2 C8 C7 C6 C5"], ["S1 C5 C3 C2 C1", "S2 C4 C6 C7 C8"]) == {
        ("S1 C5 C3 C2 C1", "S2 C8 C7 C6", "C4"),
        ("S1 C1 C2 C3", "S2 C4 C6 C7 C8", "C5"),
    }


def test_a_grafted_route_keeps_its_satellite_or_moves_to_the_nearest_in_use():
    seen = grafts(["S1 C1 C2 C3 C4", "S2 C5 C6 C7 C8"], ["S1 C1 C2 C3 C4", "S3 C8 C7 C6 C5"])
    assert {routes[1] for routes in seen} == {"S2 C5 C6 C7 C8", "S3 C8 C7 C6 C5", "S2 C8 C7 C6 C5"}


def test_a_graft_adds_no_van_beyond_a_satellites_limit():
    instance = street(satellites=points((0, 0), (100, 0), max_vehicles=1))
    seen = grafts(["S1 C1 C2 C3 C4", "S2 C8 C7 C6 C5"], ["S1 C1 C2 C3 C4", "S1 C5 C6 C7 C8"], instance)
    assert {tuple(route[:2] for route in routes) for routes in seen} == {("S1", "S2")} and len(seen) == 2


def test_the_trace_falls_to_the_result():
    result = solve(city(), iterations=5000)
    costs = [point.cost for point in result.trace]
    assert len(costs) > 3 and costs == sorted(set(costs), reverse=True) and costs[-1] == result.cost


def test_one_iteration_gives_a_solution():
    assert solve(city(customers=400, battery=2000), iterations=1).solution is not None


def test_no_solution_names_who_is_left_over():
    """Any two of the three are too heavy for one van, which no simple sum shows."""
    customers = [{"x": 40, "y": y, "demand": 6} for y in range(3)]
    result = solve(town(customers=customers, vans={"capacity": 10, "count": 2}), iterations=500)
    assert result.solution is None and result.cost is None
    assert "not a proof" in result.reason and "left over: C" in result.reason


def test_bad_parameters_are_refused():
    with pytest.raises(InputError, match="unknown key 'blink'"):
        solve(town(), iterations=1, params={"blink": 0.1})
    with pytest.raises(InputError, match="not both"):
        solve(town(), iterations=1, seconds=1)


def test_reaches_the_optima_of_the_smallest_electric_benchmarks(benchmarks):
    paths = sorted(benchmarks.glob("e2evrp/set*/*n22*"))
    assert len(paths) == 12
    for instance in map(read, paths):
        costs = (solve(instance, iterations=100_000, seed=seed).cost for seed in (1, 2))  # about a second each
        assert published(instance.fingerprint()).best_known in costs, instance.name


def test_dear_vans_are_done_without_one_by_one():
    results = [solve(tight_city(cost), iterations=4000) for cost in (10_000, 10)]
    assert len(results[0].solution.second_echelon) <= 4 and results[0].operators["squeeze"].calls > 0
    results.append(solve(tight_city(10_000), iterations=400, params={"squeeze": False}))
    assert not any("squeeze" in result.operators for result in results[1:])
