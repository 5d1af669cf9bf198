"""What stands between any solver and its caller."""

import os
import signal

import pytest
from support.towns import city, plan, routes, town

from echelab import InputError, Interrupted, solve
from echelab.model.features import Feature
from echelab.solvers.interface import Solver
from echelab.solvers.solve import Rejected

GOOD = plan([[("S1", 9)]], ["S1 C1 C2"]).model_copy(update={"cost": 100})


@pytest.fixture
def solve_with():
    def run(body, instance=None, supported=frozenset(Feature)):
        class Trial(Solver):
            features = supported

            def solve(self, instance, params, search):
                body(instance, search)

        return solve(instance or town(name="secret"), Trial, iterations=50)

    return run


def test_a_solver_never_sees_the_name(solve_with):
    names = []
    solve_with(lambda instance, search: names.append(instance.name))
    assert names == [""]


def test_missing_features_are_refused_by_name(solve_with):
    with pytest.raises(InputError, match="does not handle electric vans"):
        solve_with(None, town(vans={"battery": {}}), {Feature.SPLIT_SUPPLY})


@pytest.mark.parametrize(
    ("changes", "message"), [({"second_echelon": ()}, "C1: not visited"), ({"cost": 99}, "checker finds 100")]
)
def test_a_wrong_result_is_rejected(solve_with, changes, message):
    with pytest.raises(Rejected, match=message):
        solve_with(lambda instance, search: search.report(GOOD.model_copy(update=changes)))


def test_ctrl_c_ends_the_search_and_keeps_the_best(solve_with):
    def body(instance, search):
        for _ in search.steps():
            search.report(GOOD)
            if search.iterations == 10:
                os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(Interrupted) as caught:
        solve_with(body)
    assert caught.value.result.cost == 100 and caught.value.result.iterations < 50
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_replicas_keep_the_best_of_their_seeds():
    alone = [solve(city(), iterations=500, seed=seed) for seed in (4, 5, 6)]
    best, together = min(alone, key=lambda each: each.cost), solve(city(), iterations=500, seed=4, replicas=3)
    assert len({each.cost for each in alone}) == 3
    assert (routes(together.solution), together.solution.seed) == (routes(best.solution), best.solution.seed)
    assert together.iterations == 1500
    with pytest.raises(InputError, match="replicas should be from 1"):
        solve(city(), replicas=0)
