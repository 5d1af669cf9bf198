"""Lanes give the same numbers compiled as in plain Python, and sort without a branch."""

import numpy as np
import pytest

from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, SingleRows
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.lanes import (
    along_row,
    copy_doubles,
    count_lower,
    down_column,
    higher,
    lanes_at,
    lower,
    lowest,
    lowest_tag,
    only_first,
    put_lanes,
    root,
    rotated,
    singles_at,
    spread,
    tagged,
)
from echelab.solvers.kernels.runtime.record import Constant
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


class Tables(Constant):
    doubles: RealRows
    singles: SingleRows


def fetch(tables: Tables, nodes: Ints, source: RealRows, target: RealRows, out: SingleRows) -> None:
    copy_doubles(source, target, 1, 2)
    both = higher(rotated(along_row(tables.doubles, 1, nodes, 2)), down_column(tables.singles, 1, nodes, 1))
    put_lanes(out, 0, 0, only_first(both, 5, singles_at(target, 1, 1)))


def test_compiled_gathers_equal_numpy():
    rng, compiled = np.random.default_rng(1), kernel(fetch)
    for _ in range(20):
        tables = Tables(doubles=rng.normal(size=(2, 20)), singles=rng.normal(size=(20, 2)))
        nodes, source = rng.integers(0, 20, 10).astype(np.int32), rng.normal(size=(2, 12))
        results = []
        for function in (compiled, fetch):
            function(tables, nodes, source, target := np.zeros((2, 12)), out := np.zeros((1, 8), np.float32))
            results.append((target.tolist(), out.tolist()))
        assert results[0] == results[1] and out[0, 5:] == pytest.approx(source[1, 6:9])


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
