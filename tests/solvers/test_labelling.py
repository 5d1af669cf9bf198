import math
import random

import numpy as np
import pytest
from support.brute import drives
from support.towns import random_town, town

from echelab.solvers.kernels.labelling import price
from echelab.solvers.kernels.links import stations_of
from echelab.solvers.kernels.problem import encode
from echelab.solvers.kernels.translate import node_ids


def label(instance, customers, start=0.0, cutoff=math.inf):
    """The cost of serving these customers in order from the first satellite, and the stations on each arc."""
    problem, ids = encode(instance), node_ids(instance)
    stops = np.array([0, *(ids.index(customer.id) for customer in customers), 0], np.int32)
    cost = price(problem.vans, stops, len(customers), start, cutoff)
    links = problem.vans.labels.chosen[1 : len(stops)] if cost < math.inf else []
    return cost, [[ids[station] for station in stations_of(problem.vans.links, link)] for link in links]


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
