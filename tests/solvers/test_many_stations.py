"""A register with more stations than a search works with."""

import math
import random

import pytest
from support.towns import town

from echelab import check, solve
from echelab.inputs.changes import change
from echelab.solvers.kernels.problem.selection import MOST_STATIONS, usable_stations


def register(customers=20, stations=1500, capacity=60, **fields):
    rng = random.Random(1)

    def points(count, **more):
        return [{"x": rng.uniform(0, 100), "y": rng.uniform(0, 100)} | more for _ in range(count)]

    nodes = {"satellites": points(1), "customers": points(customers, demand=1), "stations": points(stations)}
    return town(**nodes | {"vans": {"capacity": 10, "battery": {"capacity": capacity}}} | fields)


def test_with_stations_everywhere_a_battery_costs_next_to_nothing():
    instance = register()
    result, free = solve(instance, iterations=3000), solve(change(instance, {"vans.battery": None}), iterations=3000)
    assert free.cost <= result.cost < 1.002 * free.cost and check(instance, result.solution).station_stops > 0
    assert f"{len(usable_stations(instance))} of the 1,500 stations" in result.note and free.note is None


@pytest.mark.parametrize("solver", ["lns-e2e", "milp"])
def test_other_solvers_take_the_same_selection_and_prove_nothing(solver):
    result = solve(register(customers=3), solver, iterations=5)
    assert result.cost and result.lower_bound is None and "of the 1,500 stations" in result.note


def test_the_only_fast_station_and_the_only_cheap_one_are_kept():
    data = change(register(customers=300), {"stations.power": 1, "stations.cost_per_energy": 1}).to_dict()
    data["stations"][7]["power"], data["stations"][8]["cost_per_energy"] = 9, 0.5
    instance = town(**data)
    kept = {instance.nodes[row].id for row in usable_stations(instance)}
    assert {"R8", "R9"} <= kept and len(kept) == MOST_STATIONS


def test_a_long_road_keeps_the_chain_that_a_customer_needs():
    """Only the stations every 10 along the road lead to the customer. The others crowd round the satellite."""
    crowd = [{"x": 30 + math.cos(k), "y": math.sin(k)} for k in range(300)]
    road = [{"x": 30 + 10 * k, "y": 0} for k in range(1, 13)]
    fields = {"customers": [{"x": 154, "y": 0, "demand": 1}], "vans": {"battery": {"capacity": 10}}}
    assert solve(town(**fields, stations=crowd + road), iterations=20).cost == pytest.approx(60 + 2 * 124)
    assert "out of range" in solve(town(**fields, stations=crowd + road[:5] + road[6:]), iterations=20).reason


def test_a_start_may_use_stations_that_the_selection_lacks():
    instance = register(customers=5)
    kept = {instance.nodes[row].id for row in usable_stations(instance)}
    others = [each for each in instance.to_dict()["stations"] if each["id"] not in kept][:80]
    start = solve(change(instance, {"stations": others}), iterations=300)
    assert solve(instance, iterations=1, start=start.solution).cost <= start.cost


def test_choosing_the_ends_of_chains_loses_next_to_nothing():
    """Beyond 100 stations, chains run only between a few near each arc. A copy of a station adds no way."""
    few = register(customers=8, stations=100, capacity=30)
    stations = few.to_dict()["stations"]
    more = change(few, {"stations": [*stations, stations[0] | {"id": "copy"}]})
    assert solve(more, iterations=2000).cost == pytest.approx(solve(few, iterations=2000).cost, rel=0.005)


@pytest.mark.parametrize("crowd", [0, 5000])
def test_with_no_chains_a_station_within_one_hop_is_kept(crowd):
    """Only the station at 39 is within 40 of the satellite and within 20 of the customer."""
    stations = [{"x": x, "y": 0} for x in (14.5, 29, 39, 43.5, 58)] + [
        {"x": 57 + crowd, "y": k / 99} for k in range(260)
    ]
    fields = {"first_echelon": "none", "depot": None, "satellites": [{"x": 0, "y": 0}], "stations": stations}
    vans = {"battery": {"capacity": 40, "chain_stations": False}}
    assert solve(town(**fields, customers=[{"x": 58, "y": 0, "demand": 1}], vans=vans), iterations=20).cost == 116
