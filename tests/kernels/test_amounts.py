"""The labeller for metered charging, on fixed orders of stops."""

import math
import random

import numpy as np
import pytest
from frvcpy.solver import Solver as Frvcp
from frvcpy.translator import translate
from support.brute_charging import best_day
from support.towns import charging_city, charging_town, town

from echelab import Solution, check, read, solve
from echelab.inputs.changes import change
from echelab.model.checker import with_departures
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.routes.charging.cache import allow_overtime, new_cache, recall_route
from echelab.solvers.kernels.routes.charging.labeller import van_labeller
from echelab.solvers.kernels.routes.charging.labelling import cost_of_stops, place_stations


def numbered(instance, nodes):
    ids = node_ids(instance)
    return [ids.index(node.id) for node in nodes]


def driven(instance):
    """The cost of serving all customers in order, which the checker confirms, and what each station adds."""
    home, ids = instance.satellites[0], node_ids(instance)
    labeller, stops = van_labeller(encode(instance), 0), numbered(instance, [home, *instance.customers, home])
    if cost_of_stops(labeller, stops, 0.0) == math.inf:
        return math.inf, []
    cost, path, charges, _ = place_stations(labeller, stops, 0.0)
    route = {"satellite": home.id, "stops": [ids[node] for node in path], "charges": charges}
    verdict = check(instance, with_departures(instance, Solution(first_echelon=[], second_echelon=[route])))
    assert not verdict.violations and verdict.cost == pytest.approx(cost)
    stations = [
        (id_, charge and round(charge, 4))
        for id_, charge in zip(route["stops"], charges or [None] * len(path), strict=True)
    ]
    return pytest.approx(cost), [each for each in stations if each[0].startswith("R")]


def ring(first, second, due=None, partial=True, **van):
    """Round a square of 40, with stations at 20 and at 60 of the 160. The battery lasts 100, so 60 must be added."""
    return town(
        first_echelon="none",
        depot=None,
        satellites=[{"x": 0, "y": 0, "due": due}],
        customers=[{"x": x, "y": y, "demand": 1} for x, y in ((40, 0), (40, 40), (0, 40))],
        stations=[{"x": 20, "y": 0} | first, {"x": 40, "y": 20} | second],
        vans={"cost_per_distance": 10, "battery": {"capacity": 100, "partial": partial}} | van,
    )


SLOW, FAST = {"power": 0.5, "cost_per_energy": 0.1}, {"power": 2, "cost_per_energy": 1}


@pytest.mark.parametrize(
    ("instance", "cost", "stations"),
    [
        (ring(SLOW, FAST), 1600 + 2 + 40, [("R1", 20), ("R2", 40)]),  # as much as fits where it is cheap
        (ring(SLOW, FAST, cost_per_time=1), 1600 + 60 + 190, [("R2", 60)]),  # 90 cents less do not pay for 1.5 minutes
        (ring(SLOW, FAST, due=205), 1600 + 1 + 50, [("R1", 10), ("R2", 50)]),  # 160 + 10 × 2 + 50 ÷ 2 minutes
        (ring(SLOW, FAST, max_duration=205), 1600 + 1 + 50, [("R1", 10), ("R2", 50)]),
        (ring(SLOW, FAST, due=189), math.inf, []),
        (ring(SLOW, FAST, due=205, partial=False), 1600 + 60, [("R2", None)]),
        (ring({"power": 1}, {"power": [[0.5, 4], [1, 0.5]]}, cost_per_time=1), 1760 + 100, [("R1", 20), ("R2", 40)]),
    ],
)
def test_worked_example(instance, cost, stations):
    assert driven(instance) == (cost, stations)


def test_a_van_charges_slowly_while_it_would_wait_anyway():
    """The first customer closes at 40, and the last opens at 150. That leaves 30 minutes, or 60 at a power of 2."""
    data = ring({"power": 0.01}, FAST, cost_per_time=1).to_dict()
    data["customers"][0]["due"], data["customers"][2]["ready"] = 40, 150
    assert driven(town(**data, depot=None)) == (1600 + 60 + 190, [("R2", 60)])


@pytest.mark.parametrize(("partial", "cost", "added"), [(True, 4, 0), (False, 4 + 0.1 * 3, None)])
def test_a_battery_with_no_limit_passes_through_a_shortcut(partial, cost, added):
    """2.8 rounds to 3, but twice 1.4 rounds to 2."""
    instance = town(
        first_echelon="none",
        depot=None,
        distance={"rounding": "nearest"},
        customers=[{"x": 32.8, "y": 0, "demand": 1}],
        stations=[{"x": 31.4, "y": 0, "cost_per_energy": 0.1}],
        vans={"battery": {"partial": partial}},
    )
    assert driven(instance) == (cost, [("R1", added)] * 2)


@pytest.mark.property
def test_labelling_matches_a_linear_program_over_enumerated_stations():
    """From three charges on, it may miss the best split between a cheap station and a fast one."""
    charging, missed = [], 0
    for seed in range(250):
        instance, rng = charging_town(seed, stations=2), random.Random(seed)
        problem, fleet = encode(instance), instance.van_types[0]
        for _ in range(3):
            home, start = rng.choice(instance.satellites), rng.choice([0, 20])
            order = rng.sample(instance.customers, rng.randint(1, min(len(instance.customers), problem.width)))
            order.sort(key=lambda customer: customer.ready)
            trips = [order[:1], order[1:]] if fleet.max_trips != 1 and 1 < len(order) < problem.width else [order]
            stops = numbered(instance, [home, *(node for trip in trips for node in (*trip, home))])
            best = best_day(instance, fleet, home, trips, home.ready + start)
            cost = cost_of_stops(van_labeller(problem, 0), stops, home.ready + start)
            charging.append(sum(charge > 1e-9 for charge in best.charges))
            if cost != pytest.approx(best.cost):
                assert charging[-1] > 2 and best.cost < cost < 1.01 * best.cost, seed
                missed += 1
    assert all(charging.count(stops) > 20 for stops in range(4)) and missed <= 1


@pytest.mark.parametrize("name", ["tc0c40s8cf0", "tc1c20s4cf4", "tc2c10s2cf0", "tc2c80s12ct3"])
def test_labelling_matches_frvcpy(benchmarks, name):
    """On the routes of a short search, and on their halves and reversals. frvcpy needs a station at the depot."""
    path = benchmarks / "evrp" / "montoya" / f"{name}.xml"
    instance, theirs = read(path), translate(str(path))
    fastest = max(instance.stations, key=lambda station: station.power[0][1])
    at_depot = fastest.model_copy(update={"id": "R0", "x": instance.satellites[0].x, "y": instance.satellites[0].y})
    instance = instance.model_copy(update={"stations": (*instance.stations, at_depot)})
    labeller, customers = van_labeller(encode(instance), 0), {each.id: each for each in instance.customers}
    routes = [
        [id_ for id_ in each.stops if id_ in customers]
        for each in solve(instance, iterations=50).solution.second_echelon
    ]
    for order in [*routes, *(each[::-1] for each in routes), *(each[::2] for each in routes)]:
        hours, _ = Frvcp(theirs, [0, *(int(id_[1:]) for id_ in order), 0], theirs["max_q"]).solve()
        stops = [0, *numbered(instance, map(customers.get, order)), 0]
        assert cost_of_stops(labeller, stops, 0.0) == pytest.approx(hours, abs=1e-4), order


@pytest.mark.property
def test_a_known_beginning_changes_no_cost():
    """Within the limits in which labelling is exact: one price, and hours that are neither paid nor limited."""
    resumed, plain = 0, {"stations.cost_per_energy": 0.2, "vans.cost_per_time": 0, "vans.max_duration": None}
    for seed in range(12):
        instance, rng = change(charging_city(seed), plain), random.Random(seed)
        resuming, afresh = (van_labeller(encode(instance), 0, quick=True) for _ in range(2))
        cache, resuming.meter.exact_lines, afresh.meter.exact_lines = new_cache(resuming), 200, 200
        order = numbered(instance, sorted(instance.customers, key=lambda customer: customer.ready))
        for _ in range(300):
            stops = [0, order[0], order[5], *sorted(rng.sample(order[6:], 2), key=order.index), 0]
            cost, _ = recall_route(cache, np.array(stops, np.int32), 4, 0.0, math.inf)
            assert cost == pytest.approx(cost_of_stops(afresh, stops, 0.0)), seed
        resumed += resuming.meter.prefixes.used > 0
    assert resumed > 8


def test_overtime_costs_the_power_of_two_below_its_rate():
    """The quickest day takes 190, which is 10 too long."""
    data = ring(SLOW, FAST, max_duration=180).to_dict()
    data["stations"] += [{"x": 1000, "y": y} for y in range(9)]
    instance = town(**data, depot=None)
    cache, stops = (
        new_cache(van_labeller(encode(instance), 0, quick=True)),
        [0, *numbered(instance, instance.customers), 0],
    )
    costs = [recall_route(cache, np.array(stops, np.int32), 3, 0.0, math.inf)[0]]
    for rate in (5.0, 0.3):
        allow_overtime(cache, rate)
        costs.append(recall_route(cache, np.array(stops, np.int32), 3, 0.0, math.inf)[0])
    assert costs == pytest.approx([math.inf, 1660 + 4 * 10, 1642 + 0.25 * 40])
