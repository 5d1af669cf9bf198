"""A start may come from another instance, so its routes may need other stations, or be beyond saving."""

import itertools

import pytest
from support.towns import city, random_town

from echelab import check, solve
from echelab.inputs.changes import change
from echelab.model.features import features_of
from echelab.solvers.registry import solver_class

HEURISTICS = ["hybrid", "lns-2e", "lns-e2e", "alns", "vns", "cg-alns"]


def towns(name):
    cities = (
        change(city(customers=20, stations=8, battery=1100, seed=seed), {"vans.capacity": 100}) for seed in range(8)
    )
    candidates = itertools.chain(cities, map(random_town, range(3000)))
    return itertools.islice((each for each in candidates if features_of(each) <= solver_class(name).features), 40)


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_starts_routes_are_priced_before_they_count(name):
    """Unpriced, they pass for cheaper than they are, and then hide every true solution that comes after."""
    solved = 0
    for instance in towns(name):
        lax = change(instance, {"vans.battery": None, "customers.due": None})
        for start in filter(None, (solve(each, iterations=300).solution for each in (instance, lax))):
            for iterations in (1, 40):
                result, given = solve(instance, name, iterations=iterations, start=start), check(instance, start)
                if result.solution is not None:
                    assert result.cost <= result.trace[-1].cost + 1e-6
                    solved += 1
                assert not given.feasible or result.cost <= given.cost + 1e-6
    assert solved > 60
