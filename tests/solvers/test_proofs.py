import math

import pytest
from support.brute import optimum
from support.towns import random_town, town

from echelab import solve
from echelab.inputs.changes import Times, change
from echelab.solvers.proofs import disproof


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"vans.capacity": 4.5}, "'C2' has a demand of 5, but a van carries 4.5"),
        ({"satellites.capacity": 4.5}, "the largest satellite holds 4.5"),
        ({"vans.capacity": 5, "vans.count": 1}, "need 9 in all, but 1 van has room for 5"),
        ({"trucks.capacity": 4, "trucks.count": 2}, "2 trucks have room for 8"),
        ({"first_echelon": "unsplit", "trucks.capacity": 8}, "the satellites have room for 8"),
        ({"satellites.max_vehicles": 0}, "no van may leave"),
        ({"vans.battery.capacity": 39}, "'C2' is out of range"),
        ({"trucks.battery.capacity": 59}, "no truck reaches a satellite: 'S1'"),
        ({"customers.due": 49}, "'C2' is due at 49, but the earliest arrival is 50"),
        ({"satellites.due": 69}, "'C2' is served by 50 at the earliest, but a van must leave it by 49"),
    ],
)
def test_the_cause_and_its_numbers_come_with_no_search(changes, cause):
    result = solve(change(town(), changes), seconds=1000)
    assert cause in result.reason and result.iterations == 0


def test_a_shortcut_through_a_customer_is_no_proof():
    """The second customer is 100 from the satellite both ways, but a ring through the others is 4 long."""
    far = 100
    matrix = [[0, 1, far, far], [far, 0, 1, far], [far, far, 0, 1], [1, far, far, 0]]
    ring = town(
        first_echelon="none",
        depot=None,
        customers=[{"demand": 1, "due": 3}] * 3,
        distance={"metric": "matrix", "matrix": matrix},
        vans={"battery": {"capacity": 4}},
    )
    assert solve(ring, iterations=2000).cost == 4


def test_no_proof_is_wrong():
    proved = 0
    for seed in range(150):
        instance = change(random_town(seed, electric=True), {"vans.battery.capacity": Times(0.7)})
        if disproof(instance):
            proved += 1
            assert optimum(instance) == math.inf, seed
    assert proved > 30
