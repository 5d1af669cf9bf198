"""The sets of satellites that `hybrid` tries first."""

import pytest
from support.towns import town

from echelab.solvers.hybrid.subsets import Subsets
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.runtime.rng import new_rng


@pytest.mark.parametrize("seed", range(3))
def test_many_small_satellites_are_found_where_one_large_would_do(seed):
    """Five small ones cost 500, and a large one 1,000. No step of one or two satellites leads from it to them."""
    sizes = [(100, 1000)] * 2 + [(20, 100)] * 10
    instance = town(
        first_echelon="none",
        depot=None,
        satellites=[{"x": 0, "y": 0, "capacity": room, "opening_cost": cost} for room, cost in sizes],
        customers=[{"x": 1, "y": 0, "demand": 10}] * 10,
        vans={"capacity": 10},
    )
    first = next(iter(Subsets(encode(instance), new_rng(seed), seed, effort=10_000)))
    assert [sizes[each] for each in first] == [(20, 100)] * 5
