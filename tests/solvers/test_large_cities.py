"""Cities with no matrix. Most tests lower the size at which that begins, so that small ones take the same way."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from support.towns import charging_town, fleet_town, random_town

from echelab import Arcs, read, solve
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.problem import arcs, ruler
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.nodes import node_rows
from echelab.solvers.kernels.runtime.arrays import ragged


def uniform(customers, stations=0, satellites=3, battery=None, **fields):
    rng = random.Random(customers)

    def place():
        return {"x": round(rng.uniform(0, 60), 1), "y": round(rng.uniform(0, 60), 1)}

    return read(
        {
            "depot": place(),
            "satellites": [place() for _ in range(satellites)],
            "customers": [place() | {"demand": rng.randint(1, 9)} for _ in range(customers)],
            "stations": [place() for _ in range(stations)],
            "trucks": {"capacity": 2000},
            "vans": {"capacity": 100, "battery": battery and {"capacity": battery}},
        }
        | fields
    )


@pytest.fixture
def all_are_large(monkeypatch):
    for module in (arcs, ruler):
        monkeypatch.setattr(module, "MOST_STORED", 0)


@pytest.mark.parametrize(
    "rule",
    [
        {},
        {"rounding": "nearest"},
        {"rounding": "up", "scale": 100},
        {"rounding": "down", "decimals": 1},
        {"metric": "haversine"},
    ],
    ids=str,
)
def test_measured_arcs_are_the_checkers_and_neighbours_the_nearest(all_are_large, rule):
    city = uniform(70, distance=rule)
    problem, true, nodes = encode(city), Arcs(city, city.vans), [city.nodes[row] for row in node_rows(city)]
    lengths = arc_lengths(problem.arcs, slice(None), slice(None))
    assert not problem.arcs.stored
    assert lengths == pytest.approx(
        np.array([[true.length(one, other) for other in nodes] for one in nodes]), rel=1e-12
    )
    for customer in range(problem.first_customer, problem.nodes):
        nearest = np.sort(lengths[customer, problem.first_customer :])[:64]
        assert lengths[customer, problem.neighbours[customer]] == pytest.approx(nearest)
        assert problem.demand[customer] == nodes[customer].demand


def test_each_of_many_customers_on_one_spot_is_its_own_first_neighbour(all_are_large):
    problem = encode(read(uniform(3).to_dict() | {"customers": [{"x": 1, "y": 1, "demand": 1}] * 100}))
    rows = problem.neighbours[problem.first_customer :]
    assert rows[:, 0].tolist() == list(range(problem.first_customer, problem.nodes))
    assert all(len(set(row)) == 64 for row in rows.tolist())


@pytest.mark.property
def test_towns_with_every_feature_cost_the_same_with_no_matrix(monkeypatch):
    """`solve` checks each plan. With no matrix, a station is no shortcut, so some roundings are left out."""
    towns = [make(seed) for make in (random_town, fleet_town, charging_town) for seed in range(25)]
    towns = [each for each in towns if each.distance.matrix is None and each.distance.rounding in ("none", "up")]
    stored = [solve(each, iterations=2000).cost or math.inf for each in towns]
    for module in (arcs, ruler):
        monkeypatch.setattr(module, "MOST_STORED", 0)
    measured = [solve(each, iterations=2000).cost or math.inf for each in towns]
    assert len(towns) > 25 and measured == pytest.approx(stored)


@pytest.mark.parametrize("solver", ["lns-e2e", "sequential", "savings", "vns"])
@pytest.mark.slow
def test_other_solvers_need_no_matrix(all_are_large, solver):
    assert solve(uniform(25, 12, battery=70, first_echelon="unsplit"), solver, iterations=3).cost is not None


def test_a_large_city_starts_from_savings_and_uses_local_stations():
    """It has 8,000 customers, so it may use 320 stations: 256 main ones and others."""
    city = uniform(8000, stations=400, satellites=40, battery=22)
    result, links = solve(city, iterations=30_000), encode(city).only_van.links
    stops = Counter(id_ for route in result.solution.second_echelon for id_ in route.stops)
    local = {city.nodes[row].id for row in node_rows(city)[41 + links.main : -8000]}
    assert "320 of the 400 stations" in result.note and local & stops.keys()
    assert len(result.solution.second_echelon) < 1.15 * city.total_demand / 100 and result.cost < result.trace[0].cost


def test_the_limit_of_vans_holds_where_savings_would_need_more(all_are_large):
    city = uniform(120, satellites=1)
    vans = math.ceil(city.total_demand / 21)
    tight = read(city.to_dict() | {"vans": {"capacity": 21, "count": vans}})
    assert len(solve(tight, iterations=30_000).solution.second_echelon) == vans


def test_short_and_long_arcs_on_the_globe_are_the_checkers(all_are_large):
    """From a metre to half the globe, and on both sides of 127 km, where the formula changes."""
    customers = [{"x": 16, "y": 48 + north, "demand": 1} for north in (0, 1e-5, 0.01, 1.14, 1.15, 40, -137)]
    city = read(uniform(1, distance={"metric": "haversine"}).to_dict() | {"customers": customers})
    true, nodes = Arcs(city, city.vans), [city.nodes[row] for row in node_rows(city)]
    assert arc_lengths(encode(city).arcs, slice(None), slice(None)) == pytest.approx(
        np.array([[true.length(one, other) for other in nodes] for one in nodes]), rel=1e-12, abs=1e-11
    )


def test_a_shift_that_never_binds_leaves_the_first_plan_as_good(all_are_large):
    plain, shifts = (uniform(600, vans={"capacity": 100, "max_duration": hours}) for hours in (None, 10_000))
    assert solve(shifts, iterations=1).cost < 1.01 * solve(plain, iterations=1).cost


def test_the_first_plan_fills_a_day_with_trips_and_keeps_the_shift(all_are_large):
    city = uniform(600, vans={"capacity": 100, "max_duration": 400, "max_trips": None, "fixed_cost": 50})
    routes = solve(city, iterations=1).solution.second_echelon
    assert len(routes) < city.total_demand / 100 / 2


def test_a_short_search_opens_few_of_many_dear_satellites(all_are_large):
    """A second satellite costs more than all the driving from one."""
    data = uniform(300, satellites=100).to_dict()
    city = read(data | {"satellites": [each | {"opening_cost": 10_000} for each in data["satellites"]]})
    assert len({route.satellite for route in solve(city, iterations=10).solution.second_echelon}) == 1


def test_a_note_says_when_the_budget_is_short_for_the_city(all_are_large):
    city = uniform(40)
    assert "much cheaper plan" in solve(city, iterations=400).note
    assert solve(city, iterations=4000).note is None


def test_a_table_with_long_rows_starts_as_zeros_and_can_be_written():
    table = ragged(np.float64, 600, 500, 3)
    table[599, 499, 2] = 7
    assert table.shape == (600, 500, 3) and table.sum() == 7
