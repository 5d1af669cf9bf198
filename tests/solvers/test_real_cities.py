"""Cities with all rules at once: tight ones get a solution, and rules that never bind change nothing."""

import random

import pytest
from support.planted import planted_city

from echelab import check, read, solve
from echelab.solvers.clock import Budget
from echelab.solvers.hybrid.annealer import Annealer
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.race import screen
from echelab.solvers.search import Search


@pytest.mark.parametrize("seed", range(8))
def test_a_city_that_is_drawn_round_a_plan_gets_a_solution(seed):
    instance, plan = planted_city(seed)
    known = check(instance, plan)
    assert known.feasible
    assert solve(instance, iterations=60_000).cost <= known.cost * 1.02


@pytest.mark.parametrize("satellites", [2, 3, 4])
@pytest.mark.parametrize("due", [None, 50])
def test_a_truck_goes_round_a_ring_of_one_way_streets(satellites, due):
    """No satellite has a round trip of its own. The ring costs 1 an arc, and each customer 2 from its own satellite."""
    nodes = 1 + 2 * satellites
    matrix = [[0 if start == end else None for end in range(nodes)] for start in range(nodes)]
    for site in range(satellites + 1):
        matrix[site][(site + 1) % (satellites + 1)] = 1
    for site in range(1, satellites + 1):
        matrix[site][site + satellites] = matrix[site + satellites][site] = 1
    town = {
        "depot": {},
        "satellites": [{}] * satellites,
        "customers": [{"demand": 1, "due": due}] * satellites,
        "trucks": {"capacity": 10},
        "vans": {"capacity": 10},
        "distance": {"metric": "matrix", "matrix": matrix},
    }
    assert solve(read(town), iterations=2000).cost == satellites + 1 + 2 * satellites


def shops(count, due):
    rng = random.Random(1)
    return [
        {"x": rng.uniform(0, 12), "y": rng.uniform(0, 12), "demand": rng.randint(5, 40), "service": 5}
        | {"ready": (ready := rng.choice([0, 120, 240]) if due < 1000 else 0), "due": ready + due}
        for _ in range(count)
    ]


def town(customers, vans):
    return read({"first_echelon": "none", "satellites": [{"x": 6, "y": 6}], "customers": customers, "vans": vans})


@pytest.mark.parametrize(("due", "trusted"), [(5000, True), (30, False)])
def test_times_are_left_out_only_while_they_do_not_bind(due, trusted):
    annealer = Annealer(town(shops(80, due), {"capacity": 400}), HybridParams(), Search(Budget(iterations=2000), 1))
    screen(annealer, until=1.0)
    assert (annealer.state.sketch.stamp > 1500) == trusted and annealer.state.plan.timing


def test_the_first_plan_has_the_vans_that_cost_least_when_full():
    """A bike is cheaper for any one customer. But 300 of them need 45 bikes, or 10 vans."""
    wage = {"cost_per_time": 0.4, "speed": 0.4}
    vans = [
        {"id": "bike", "capacity": 150, "fixed_cost": 25} | wage,
        {"id": "van", "capacity": 700, "fixed_cost": 50} | wage,
    ]
    city = town(shops(300, 240), vans)
    first, last = (solve(city, iterations=count) for count in (1, 30_000))
    assert len(first.solution.second_echelon) <= 13 and last.cost <= first.cost <= 1.25 * last.cost
