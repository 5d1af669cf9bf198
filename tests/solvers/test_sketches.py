"""A sketch foretells what an iteration does to the plan, and leaves no trace on it."""

import cmath
import math
import random

import pytest
from support.plans import Bench, street, work

from echelab import read
from echelab.solvers.clock import Budget
from echelab.solvers.hybrid.annealer import Annealer
from echelab.solvers.hybrid.annealing import anneal
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.race import screen
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.operators.local_search.reconnect import reconnect
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.chart import length_on
from echelab.solvers.kernels.routes.costs import penalised_cost
from echelab.solvers.kernels.routes.sketch import new_sketch
from echelab.solvers.search import Search

RULES = [
    {},
    {"rounding": "nearest", "scale": 3},
    {"rounding": "up", "scale": 100},
    {"rounding": "down", "decimals": 1},
    {"metric": "haversine"},
]


def scattered(seed, rule, capacity=60, customers=90):
    rng, degrees = random.Random(seed), rule.get("metric") == "haversine"

    def place():
        x, y = rng.uniform(0, 100), rng.uniform(0, 100)
        return {"x": 179.5 + x / 250, "y": 60 + y / 500} if degrees else {"x": 1e6 + x, "y": y}

    return read(
        {
            "distance": rule,
            "depot": place(),
            "satellites": [place() | {"capacity": 5 * customers, "handling_cost": rng.random() / 9} for _ in range(3)],
            "customers": [place() | {"demand": rng.uniform(1, 15)} for _ in range(customers)],
            "trucks": {"capacity": 300},
            "vans": {"capacity": capacity, "fixed_cost": 5},
        }
    )


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_the_chart_has_nearly_the_true_lengths(rule):
    problem = encode(scattered(1, rule))
    pairs = [(one, other) for one in range(0, problem.nodes, 3) for other in range(problem.nodes)]
    charted = [problem.arcs.chart.unit * length_on(problem.arcs.chart, *pair) for pair in pairs]
    true = [arc_lengths(problem.arcs, *pair) for pair in pairs]
    assert sum(
        ours == pytest.approx(theirs, rel=1e-4) for ours, theirs in zip(charted, true, strict=True)
    ) > 0.99 * len(pairs)


def test_a_city_too_wide_for_single_precision_has_no_sketch():
    data = scattered(1, {}).to_dict()
    assert not new_sketch(encode(read(data | {"depot": {"x": 1e12, "y": 0}}))).usable


@pytest.mark.property
@pytest.mark.parametrize("capacity", [20, 60, 1000])
def test_sketches_leave_the_plan_whole_and_descend(capacity):
    """With a capacity of 1,000, routes are so long that a sketch lists only parts of them."""
    for seed, rule in enumerate(RULES):
        annealer = Annealer(scattered(seed, rule, capacity), HybridParams(), Search(Budget(iterations=1), seed))
        screen(annealer, until=0.0)
        problem, state, plan = annealer.problem, annealer.state, annealer.state.plan
        costs = [penalised_cost(problem, plan, state.penalties)]
        assert state.sketch.usable
        for _ in range(300):
            anneal(problem, state, 3, 1e-9)
            costs.append(penalised_cost(problem, plan, state.penalties))
            loads = [problem.demand[plan.stops[route, 1 : size + 1]].sum() for route, size in enumerate(plan.size)]
            assert (plan.load * (plan.size > 0)).tolist() == pytest.approx(loads)
            assert plan.satellite_load.sum() == pytest.approx(problem.total_demand)
            assert plan.vans == plan.satellite_vans.sum() == (plan.size > 0).sum()
            assert costs[-1] == pytest.approx(state.cost) and costs[-1] <= costs[-2] + 1e-6
        assert costs[-1] < 0.98 * costs[0] and state.sketch.stamp > 800


def test_reconnecting_uncrosses_a_route_and_keeps_to_its_limits():
    """Round a circle, but with the far half backwards."""
    ring = [cmath.rect(100, 2 * math.pi * step / 20) for step in range(20)]
    home, *places = ({"x": each.real, "y": each.imag} for each in ring)
    city = read({"first_echelon": "none", "satellites": [home], "customers": [each | {"demand": 1} for each in places]})
    numbers = (*range(1, 6), *range(14, 5, -1), *range(15, 20))
    bench = Bench(work, city, [" ".join(["S1", *(f"C{each}" for each in numbers)])])

    def lengths(dearer):
        seed = bench.ids.index("C5")
        tries = bench.outcomes(lambda *both: reconnect(*both, seed, dearer, 0.0), lambda: bench.plan.length[0])
        return min(tries), max(tries)

    crossed = bench.plan.length[0]
    assert lengths(0.0) == pytest.approx((20 * abs(ring[1] - ring[0]), crossed))
    assert lengths(-1e9) == (crossed, crossed)


def test_reconnecting_swaps_tails_only_within_the_overload_allowed():
    bench, seen = Bench(work, street(), ["S1 C1 C2 C7 C8", "S1 C3 C4 C5 C6"]), []
    for overload in (0.0, 2.0):
        limits = bench.ids.index("C2"), 1e9, overload
        tries = bench.outcomes(lambda *both, limits=limits: reconnect(*both, *limits), bench.routes)
        assert all(sorted(" ".join(each).split())[:8] == [f"C{number}" for number in range(1, 9)] for each in tries)
        seen.append({max(len(route.split()) - 1 for route in each) for each in tries})
    assert seen[0] == {4} and max(seen[1]) == 6
