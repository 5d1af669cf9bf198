"""Records, values, and the builds of a kernel."""

import json
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from support.towns import random_town

from echelab import solve
from echelab.model.features import features_of
from echelab.solvers.kernels.runtime.arrays import RealCube, Reals, reals
from echelab.solvers.kernels.runtime.builds import DEBUG
from echelab.solvers.kernels.runtime.caching import cache_of
from echelab.solvers.kernels.runtime.compiler import kernel, load
from echelab.solvers.kernels.runtime.record import Constant, Record
from echelab.solvers.kernels.runtime.value import Value
from echelab.solvers.registry import solver_class


class Post(Constant):
    height: float
    marks: Reals


class Walker(Record):
    steps: int = 0
    tired: bool = False
    grid: RealCube
    posts: list[Post]


class Runner(Walker):
    pace: float


class Stride(Value):
    length: float
    count: int
    uphill: bool


@kernel
def walk(walker: Walker, stride: Stride) -> Stride:
    for place in range(len(walker.posts)):
        walker.grid[1, 2, 3] += walker.posts[place].height + walker.posts[place].marks[0]
    walker.steps, walker.tired = walker.steps + stride.count, stride.uphill
    return Stride(2 * stride.length, 1, not stride.uphill)


@kernel
def paint(post: Post) -> None:
    post.marks[0] = 1.0


@kernel
def saw(post: Post) -> None:
    post.height = 0.0


@kernel
def mark_at(walker: Walker, post: int, place: int) -> float:
    assert walker.steps >= 0, "walked backwards"
    return walker.posts[post].marks[place]


@kernel
def double(number: int) -> int:
    return 2 * number


@kernel
def triple(number: int) -> int:
    return 3 * number


def posts():
    return [Post(height=height, marks=np.array([0.5])) for height in (1.0, 2.0)]


def test_python_and_kernels_share_a_record_and_pass_values():
    runner = Runner(grid=reals(2, 3, 4), posts=posts(), pace=1.5)
    assert walk(runner, Stride(0.75, 3, True)) == Stride(1.5, 1, False)
    assert (runner.steps, runner.tired, runner.pace) == (3, True, 1.5)
    assert runner.grid[1, 2, 3] == runner.grid.sum() == 4


def test_a_field_that_python_rebinds_is_seen_by_the_next_call():
    walker = Walker(grid=reals(2, 3, 4), posts=posts())
    walk(walker, Stride(0, 0, False))
    walker.grid, walker.posts = reals(2, 4, 5), posts()[:1]
    walk(walker, Stride(0, 0, False))
    assert walker.grid[1, 2, 3] == 1.5


def test_a_kernel_that_another_process_compiles_is_left_until_last():
    loader = threading.Thread(target=load, args=([double, triple],))
    with cache_of(double.function, patient=True):
        loader.start()
        for _ in range(600):
            loader.join(0.1)
            if triple._entry is not None:
                break
        ready = [each._entry is not None for each in (double, triple)]
    loader.join()
    assert ready == [False, True] and double._entry(4) == 8


def test_missing_and_unknown_fields_are_named():
    with pytest.raises(TypeError, match=r"\['colour', 'marks'\]"):
        Post(height=1.0, colour=2)


def test_nothing_can_change_a_constant():
    post = posts()[0]
    with pytest.raises(ValueError, match="read-only"):
        post.height = 0.0
    with pytest.raises(ValueError, match="read-only"):
        post.marks[0] = 0.0
    for vandal, message in ((paint, "readonly array"), (saw, "cannot set the field 'height'")):
        with pytest.raises(Exception, match=message):
            vandal(post)
    assert (post.height, post.marks[0]) == (1, 0.5)


@pytest.mark.property
def test_only_the_debug_build_checks_assertions_and_indices():
    walker = Walker(steps=-1, grid=reals(1, 1, 1), posts=posts())
    if not DEBUG:
        assert mark_at(walker, 0, 0) == 0.5
        return
    with pytest.raises(AssertionError, match="walked backwards"):
        mark_at(walker, 0, 0)
    walker.steps = 0
    for beyond in ((2, 0), (0, 1), (0, -1)):
        with pytest.raises(IndexError):
            mark_at(walker, *beyond)


@pytest.mark.slow
def test_uncompiled_kernels_give_the_same_solutions(tmp_path):
    jobs, towns = [], [random_town(seed) for seed in range(300)]
    for name in ("hybrid", "lns-2e", "lns-e2e", "alns", "vns", "cg-alns", "sequential", "branch-and-price"):
        suited = [town for town in towns if features_of(town) <= solver_class(name).features]
        jobs += [(name, town) for town in sorted(suited, key=lambda town: -len(features_of(town)))[:3]]
    code = """
import json, sys, echelab
jobs = ((echelab.Instance.model_validate(town), name) for name, town in json.load(sys.stdin))
results = (echelab.solve(*job, iterations=12) for job in jobs)
print(json.dumps([[result.cost, len(result.trace)] for result in results]))
"""
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", code],
        input=json.dumps([(name, town.to_dict()) for name, town in jobs]),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "ECHELAB_CACHE": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    results = [solve(town, name, iterations=12) for name, town in jobs]
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [[result.cost, len(result.trace)] for result in results]
    assert sum(result.cost is not None for result in results) >= 10 and not list(tmp_path.iterdir())
