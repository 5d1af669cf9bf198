"""Lanes give the same numbers compiled as in plain Python, and sort without a branch."""

import numpy as np

from echelab.solvers.kernels.runtime.arrays import SingleRows
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.lanes import (
    count_lower,
    lanes_at,
    lower,
    lowest,
    lowest_tag,
    put_lanes,
    root,
    spread,
    tagged,
)
from echelab.solvers.kernels.runtime.sorting import KEYS, sort_few


def mix(table: SingleRows, shift: float) -> tuple[float, int, int]:
    one, other = lanes_at(table, 0, 3), lanes_at(table, 1, 1)
    mixed = tagged(lower(root(one * one + other * other) - spread(shift), one), 16)
    put_lanes(table, 2, 2, mixed)
    return lowest(mixed), lowest_tag(mixed), count_lower(one, other)


def test_compiled_lanes_equal_numpy():
    rng, compiled = np.random.default_rng(1), kernel(mix)
    for shift in rng.uniform(-2, 2, 50):
        ours = rng.normal(size=(3, 12)).astype(np.float32)
        theirs = ours.copy()
        assert compiled(ours, shift) == mix(theirs, shift) and (ours == theirs).all()
        assert mix(theirs, shift)[1] == 16 + theirs[2, 2:10].argmin()


def test_a_few_items_are_sorted_and_none_is_lost_in_a_tie():
    rng = np.random.default_rng(1)
    for count in range(49):
        keys, items, scratch = (
            rng.integers(-5, 5, count),
            np.arange(count, dtype=np.int32),
            np.ones((2, 64), np.float32),
        )
        scratch[KEYS, :count] = keys
        sort_few(items, scratch, count)
        assert sorted(items) == list(range(count)) and keys[items].tolist() == sorted(keys)
