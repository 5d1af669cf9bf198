"""The local-search moves that the papers share."""

import pytest
from support.plans import Bench, points
from support.towns import town

from echelab.solvers.kernels.operators.local_search import descent as moves
from echelab.solvers.kernels.operators.local_search.descent import descend, new_descent
from echelab.solvers.kernels.operators.local_search.moves import LABELLED, PLAIN
from echelab.solvers.kernels.operators.work import Work, work_fields
from echelab.solvers.kernels.routes.evaluator.driving import dissolve_undrivable
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.lns.params import LnsParams

# C1 to C3 go east from S1 and C4 to C6 go north. S2 stands where S1 does.
CORNER = town(
    satellites=points((0, 0), (0, 0)),
    customers=points((10, 0), (20, 0), (30, 1), (0, 10), (0, 20), (1, 30), demand=1),
    vans={"capacity": 3},
)


def after(kind, routes, scope=moves.ANYWHERE, instance=CORNER, costing=PLAIN, **options):
    bench = Bench(
        lambda problem: Work(**work_fields(problem, 1, LnsParams(), ["swap"], load_segments=True)), instance, routes
    )
    set_terms(bench.problem, bench.plan, bench.state.evaluator, False)
    dissolve_undrivable(bench.problem, bench.plan, bench.state.evaluator)
    descend(*bench.args, new_descent(bench.problem, [(kind, scope, 0)], 10, costing, **options))
    return bench


def groups(bench):
    return sorted(" ".join(sorted(route.split()[1:])) for route in bench.routes())


@pytest.mark.parametrize(
    ("kind", "routes"),
    [
        (moves.RELOCATE, ["S1 C1 C2", "S1 C4 C5 C6", "S1 C3"]),
        (moves.SWAP, ["S1 C1 C5 C3", "S1 C4 C2 C6"]),
        (moves.TWO_OPT_STAR, ["S1 C1 C5 C6", "S1 C4 C2 C3"]),
    ],
)
def test_moves_between_routes_sort_the_two_streets(kind, routes):
    assert groups(after(kind, routes)) == ["C1 C2 C3", "C4 C5 C6"]


def test_one_customer_is_swapped_for_two():
    assert "C1 C2 C3" in groups(after(moves.SWAP_TWO, ["S1 C1 C5", "S1 C4 C2 C3", "S2 C6"]))


def test_strings_are_swapped():
    bench = after(moves.SWAP_STRINGS, ["S1 C1 C5 C6", "S1 C4 C2 C3"], longest=2)
    assert groups(bench) == ["C1 C2 C3", "C4 C5 C6"]


def test_two_opt_uncrosses_a_route():
    square = town(satellites=points((0, 0)), customers=points((10, 0), (10, 10), (0, 10), demand=1))
    assert after(moves.TWO_OPT, ["S1 C1 C3 C2"], moves.SAME_ROUTE, square).plan.van_cost == 40


def test_the_scope_keeps_satellites_apart():
    routes = ["S1 C1 C5 C6", "S2 C4 C2 C3"]
    assert after(moves.TWO_OPT_STAR, routes, moves.SAME_SATELLITE).routes() == routes


def test_a_full_van_takes_no_more():
    assert groups(after(moves.RELOCATE, ["S1 C1 C5 C3", "S1 C4 C2 C6"])) == ["C1 C3 C5", "C2 C4 C6"]


@pytest.mark.parametrize(("tolerance", "moved"), [(1.0, True), (0.03, False)])
def test_the_move_filter_skips_a_longer_route_that_would_save_a_charge(tolerance, moved):
    """One van drives 34 on a battery of 31, and pays 100 to charge. Parting its customers ends that, for 14."""
    instance = town(
        satellites=points((0, 0)),
        customers=points((10, 0), (10, 10), (0, -1), demand=1),
        stations=points((10, 5)),
        vans={"capacity": 2, "battery": {"capacity": 31, "cost_per_stop": 100}},
    )
    bench = after(moves.RELOCATE, ["S1 C1 C2", "S1 C3"], instance=instance, costing=LABELLED, tolerance=tolerance)
    assert (bench.plan.van_cost < 100) == moved
