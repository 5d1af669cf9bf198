import math
import random

import numpy as np
import pytest
from support.brute import drives
from support.towns import random_town, town

from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.problem.links import stations_of
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import ONLY_TYPE
from echelab.solvers.kernels.routes.charging.cache import new_cache, recall_route
from echelab.solvers.kernels.routes.charging.labeller import van_labeller
from echelab.solvers.kernels.routes.charging.labelling import label_route


def label(instance, customers, start=0.0, cutoff=math.inf):
    """The cost of serving these customers in order from the first satellite, and the stations on each arc."""
    problem, ids = encode(instance), node_ids(instance)
    stops = np.array([0, *(ids.index(customer.id) for customer in customers), 0], np.int32)
    cost = label_route(labeller := van_labeller(problem, ONLY_TYPE), stops, len(customers), start, cutoff)
    links = labeller.schedule.link[1 : len(stops)] if cost < math.inf else []
    return cost, [[ids[station] for station in stations_of(problem.only_van.links, link)] for link in links]


def rectangle(battery):
    """The van drives round (0, 0), (40, 0), (40, 30), (0, 30), which is 140 long."""
    return town(
        satellites=[{"x": 0, "y": 0}],
        customers=[{"x": x, "y": y, "demand": 1} for x, y in ((40, 0), (40, 30), (0, 30))],
        stations=[{"x": 20, "y": 0}, {"x": 60, "y": 15}, {"x": 10, "y": 30}],
        vans={"battery": {"capacity": battery, "cost_per_stop": 1}},
    )


@pytest.mark.parametrize(
    ("battery", "cost", "stations"),
    [
        (140, 140, [[], [], [], []]),
        (100, 141, [[], [], ["R3"], []]),  # R3 lies on the way, 100 from the start
        (99, 142, [["R1"], [], ["R3"], []]),  # so does R1, 80 before R3
        (79, 162, [[], ["R2"], ["R3"], []]),  # only R2 bridges that gap: 25 + 25 in place of 30, at 65 from the start
        (60, 163, [["R1"], ["R2"], ["R3"], []]),  # in legs of 20, 45, 55 and 40
        (49, math.inf, []),  # the second customer is 25 from its nearest station
    ],
)
def test_worked_example(battery, cost, stations):
    instance = rectangle(battery)
    assert label(instance, instance.customers) == (cost, stations)


def test_rounding_can_make_a_station_a_shortcut():
    """2.8 rounds to 3, but twice 1.4 rounds to 2."""
    instance = town(
        distance={"rounding": "nearest"},
        customers=[{"x": 32.8, "y": 0, "demand": 1}],
        stations=[{"x": 31.4, "y": 0}],
        vans={"battery": {"capacity": 100}},
    )
    assert label(instance, instance.customers) == (4, [["R1"], ["R1"]])


def test_a_cutoff_hides_only_dearer_routes():
    instance = rectangle(79)
    assert [label(instance, instance.customers, cutoff=cutoff)[0] for cutoff in (162.1, 161.9)] == [162, math.inf]


@pytest.mark.property
def test_labelling_matches_brute_force():
    charged = 0
    for seed in range(600):
        instance, rng = random_town(seed, electric=True), random.Random(seed)
        width = encode(instance).width
        customers = rng.sample(instance.customers, rng.randint(1, min(width, len(instance.customers))))
        ways = drives(instance, instance.vans, instance.satellites[0], customers, 20.0)
        cost, stations = label(instance, customers, 20.0)
        assert cost == pytest.approx(min((way[0] for way in ways), default=math.inf)), seed
        charged += any(stations)
    assert charged > 80


def cached(instance):
    problem = encode(instance)
    stops = np.array([0, *range(problem.first_customer, problem.nodes), 0], np.int32)
    cache = new_cache(van_labeller(problem, ONLY_TYPE))

    def recall(cutoff=math.inf, start=0.0, stops=stops):
        """The cost, and whether it took labelling."""
        cache.labeller.schedule.link[1] = -2
        return recall_route(cache, stops, len(stops) - 2, start, cutoff)[0], cache.labeller.schedule.link[1] != -2

    return recall, stops


def test_the_cache_labels_a_route_once_for_each_order_and_start():
    recall, stops = cached(rectangle(79))
    assert [recall(), recall(), recall(cutoff=100)] == [(162, True), (162, False), (math.inf, False)]
    assert recall(start=5.0) == (162, True)
    assert recall(stops=stops[::-1].copy()) == (162, True)


def test_a_route_that_failed_a_cutoff_is_labelled_again_only_for_a_higher_one():
    recall, _ = cached(rectangle(79))
    assert [recall(150), recall(145), recall(170)] == [(math.inf, True), (math.inf, False), (162, True)]


@pytest.mark.property
def test_the_cache_never_changes_a_cost_or_a_deadline():
    drivable = 0
    for seed in range(60):
        problem, rng = encode(random_town(seed, electric=True)), random.Random(seed)
        cache, labeller = new_cache(van_labeller(problem, ONLY_TYPE)), van_labeller(problem, ONLY_TYPE)
        for _ in range(60):
            customers = rng.sample(range(problem.first_customer, problem.nodes), rng.randint(1, 2))
            route = np.array([0, *customers, 0], np.int32), len(customers), rng.choice([0.0, 20.0])
            cost, cutoff = label_route(labeller, *route, math.inf), rng.choice([math.inf, rng.uniform(0, 150)])
            recalled, deadline = recall_route(cache, *route, cutoff)
            assert recalled == (cost if cost < cutoff else math.inf), seed
            assert recalled == math.inf or not problem.timed or deadline == labeller.schedule.deadline, seed
            drivable += recalled < math.inf
    assert drivable > 500
