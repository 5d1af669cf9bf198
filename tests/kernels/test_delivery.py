"""What given truck routes deliver."""

import itertools
import random

import numpy as np
import pytest
from support.plans import points, street

from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.routes.trucks import new_supply
from echelab.solvers.kernels.supply.delivery import deliver, summarise


def supplied(capacity, routes, copies=None):
    """Four satellites, and truck routes that are listed from the leaves to the root."""
    instance = street(satellites=points(*((x, 0) for x in range(4))), trucks={"capacity": capacity})
    supply = new_supply(problem := encode(instance))
    supply.routes = len(routes)
    for route, stops in enumerate(routes):
        supply.stops[route, : len(stops) + 2] = [problem.depot, *stops, problem.depot]
        supply.size[route], supply.copies[route] = len(stops), copies[route] if copies else 1
    summarise(problem, supply)
    return problem, supply


def test_a_truck_first_serves_the_satellites_that_no_later_one_visits():
    """Were the first truck to empty itself at S2, which it reaches first, S1 would get nothing."""
    problem, supply = supplied(5, [[1, 0], [1, 2]])
    assert deliver(problem, supply, np.array([3.0, 5, 2, 0])) == 0
    assert supply.amount[:2, 1:3].tolist() == [[2, 3], [3, 2]] and supply.room[:2].tolist() == [0, 0]


def test_what_does_not_fit_or_has_no_truck_is_missing():
    problem, supply = supplied(5, [[0, 1]])
    assert deliver(problem, supply, np.array([4.0, 3, 1, 0])) == 3
    assert supply.missing.tolist() == [0, 2, 1, 0]


def test_a_truck_that_comes_for_nothing_is_idle():
    problem, supply = supplied(5, [[0], [1], [2, 3]], copies=[2, 2, 1])
    assert deliver(problem, supply, np.array([5.0, 6, 1, 0])) == 0
    assert supply.idle.tolist() == [1, 0, 0, 1]


@pytest.mark.property
def test_one_pass_delivers_as_much_as_any_sharing():
    """By the theorem of flows and cuts, the shortfall is the most that any set of satellites lacks in trucks."""
    rng, short = random.Random(1), 0
    for _ in range(300):
        fresh, known, routes = rng.sample(range(4), 4), [], []
        while fresh:  # from the roots, so that each route meets at most one satellite of the others
            count = rng.randint(1, 2)
            stops = fresh[:count] + rng.sample(known, min(len(known), rng.randint(0, 1)))
            known, fresh, routes = known + fresh[:count], fresh[count:], [rng.sample(stops, len(stops)), *routes]
        loads = np.array([rng.randint(0, 5) for _ in range(4)], float)
        subsets = (set(each) for size in range(5) for each in itertools.combinations(range(4), size))
        lacking = max(loads[list(s)].sum() - 5 * sum(bool(s & set(route)) for route in routes) for s in subsets)
        assert deliver(*supplied(5, routes), loads) == lacking, (routes, loads)
        short += lacking > 0
    assert 50 < short < 250
