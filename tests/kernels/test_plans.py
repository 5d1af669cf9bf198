"""Problems and plans: sharing, edits, commit and undo."""

import gc
import random
import weakref

import numpy as np
import pytest
from support.plans import ROUTES, Bench, points, street, work
from support.towns import city, random_town

from echelab import solve
from echelab.solvers.hybrid import annealer
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.operators.recreate.repair import complete
from echelab.solvers.kernels.routes.costs import true_cost
from echelab.solvers.kernels.routes.edits import close_gaps, insert, take_out
from echelab.solvers.kernels.routes.journal import commit, undo
from echelab.solvers.kernels.runtime.builds import DEBUG


def contents(plan):
    """All that a search can read of a plan."""
    routes = {}
    for route in np.flatnonzero(plan.size).tolist():
        size = plan.size[route]
        rows = plan.stops[route, : size + 2], plan.arc[route, : size + 1], plan.load_until[route, : size + 1]
        rows += plan.times[route, :, : size + 2], plan.aboard[route, :, : size + 1]
        facts = plan.van_type, plan.load, plan.length, plan.cost, plan.deadline
        routes[route] = [row.tolist() for row in rows], [each[route] for each in facts]
    first = len(plan.route_of) - len(plan.absent)
    places = [(route, route >= 0 and plan.place_of[node]) for node, route in enumerate(plan.route_of) if node >= first]
    totals = plan.vans, plan.van_cost, plan.overload, plan.shortfall, plan.supply.cost, plan.supply.routes
    lists = plan.absent[: plan.absent_count], plan.satellite_load, plan.satellite_vans, plan.vans_of_type
    return routes, places, totals, [each.tolist() for each in lists]


def test_replicas_share_one_problem_which_goes_with_them(monkeypatch):
    problems = []
    monkeypatch.setattr(annealer, "encode", lambda instance: problems.append(encode(instance)) or problems[-1])
    solve(city(), iterations=50, replicas=3)
    assert len(problems) == 3 and problems[0] is problems[1] is problems[2]
    left = weakref.ref(problems.pop())
    problems.clear()
    gc.collect()
    assert left() is None


def test_undo_takes_back_a_move_and_commit_keeps_it():
    bench = Bench(work)
    problem, plan, saved = bench.problem, bench.plan, bench.state.saved
    commit(plan, saved)
    for keep, routes in ((undo, sorted(ROUTES)), (commit, ["S1 C1 C2 C3 C4", "S2 C8 C7 C6 C5"])):
        take_out(plan, fourth := bench.ids.index("C4"))
        close_gaps(problem, plan)
        plan.absent_count = 0
        insert(problem, plan, fourth, 0, 4)
        assert sorted(plan.touched[: plan.touched_count]) == [0, 1]
        keep(plan, saved)
        assert bench.routes() == routes and plan.touched_count == 0 and contents(plan) == contents(saved)
    assert (plan.vans, plan.van_cost) == (2, 80 + 100)


def test_only_touched_routes_are_copied():
    bench = Bench(work)
    commit(bench.plan, bench.state.saved)
    bench.state.saved.cost[2] = -1
    take_out(bench.plan, bench.ids.index("C1"))
    undo(bench.plan, bench.state.saved)
    assert bench.plan.cost[2] == 100 and bench.absent() == frozenset()


@pytest.mark.property
def test_any_run_of_moves_commits_and_undoes_exactly():
    """The best plan is committed to only now and then, so it must get all that has changed since."""
    for seed in range(40):
        problem, rng = encode(random_town(seed)), random.Random(seed)
        state = work(problem, seed, load_segments=True)
        state.penalties.van = state.penalties.satellite = 5.0
        plan, saved, kept = state.plan, state.saved, contents(state.saved)
        for _ in range(25):
            for customer in rng.sample(range(problem.first_customer, problem.nodes), 2):
                take_out(plan, customer)
            close_gaps(problem, plan)
            if rng.random() < 0.8:
                complete(problem, state)
            if rng.random() < 0.5:
                kept = contents(plan)
                commit(plan, saved)
            else:
                undo(plan, saved)
            assert contents(plan) == contents(saved) == kept, seed
            if rng.random() < 0.2:
                commit(saved, state.best)
                assert contents(state.best) == kept, seed


@pytest.mark.property
@pytest.mark.parametrize(
    ("field", "rule"),
    [("load", "load is stale"), ("place_of", "not where it says"), ("satellite_vans", "miscounted"), ("arc", "stale")],
)
def test_the_debug_build_names_the_invariant_that_a_plan_breaks(field, rule):
    bench = Bench(work)
    assert true_cost(bench.problem, bench.plan) == 60 + 80 + 100
    getattr(bench.plan, field)[:] += 1
    if DEBUG:
        with pytest.raises(AssertionError, match=rule):
            true_cost(bench.problem, bench.plan)


def test_each_route_is_costed_and_counted_by_its_own_type():
    """The one bike takes C1 for 20. C2 is too heavy for it, and takes a van for 100 + 2 × 40. So does C3 behind it."""
    customers = [*points((-10, 0), demand=1), *points((20, 0), demand=5), *points((15, 0), demand=1)]
    bike, van = {"capacity": 1, "count": 1}, {"capacity": 6, "fixed_cost": 100, "cost_per_distance": 2}
    types = [bike | {"id": "bike"}, van | {"id": "van"}]
    problem = encode(street(satellites=points((0, 0)), customers=customers, vans=types))
    complete(problem, state := work(problem))
    plan = state.plan
    assert plan.van_type[plan.route_of[problem.first_customer :]].tolist() == [0, 1, 1]
    assert plan.vans_of_type.tolist() == [1, 1] and plan.van_cost == 20 + 180
