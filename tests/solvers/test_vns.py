"""The operators of Akbay, Kalayci, Blum and Polat (2022), section 4."""

import pytest
from support.plans import ROUTES, Bench, names, points, street
from support.towns import town

from echelab import solve
from echelab.solvers.kernels.operators.local_search.descent import begin_descent
from echelab.solvers.vns import search, shaking
from echelab.solvers.vns import state as operators
from echelab.solvers.vns.params import VnsParams


def bench(instance=None, routes=ROUTES, **params):
    instance = instance or street(first_echelon="unsplit")
    return Bench(lambda problem: operators.new_vns(problem, VnsParams(**params), 1), instance, routes, True)


def line(customers, stations=(), due=None, **vans):
    """One satellite at the depot, at (0, 0)."""
    served = points(*customers, demand=1, due=due)
    return town(
        first_echelon="unsplit", satellites=points((0, 0)), customers=served, stations=points(*stations), vans=vans
    )


def shaken(vns, operator):
    return set(vns.outcomes(lambda *args: shaking.shake(*args, operator), lambda: tuple(vns.routes())))


def test_each_size_has_the_papers_values():
    small, large = VnsParams().filled(15), VnsParams(patience=7).filled(100)
    assert (small.route_shape, small.cycle_length, small.patience) == (1.3, 4, 1000)
    assert (large.route_shape, large.cycle_length, large.patience) == (1.2, 1, 7)


def test_the_extended_cost_weighs_each_violation():
    """The van drives 60 with 1 too much, is 5 + 15 late, and lacks 10 on its return. Each weight starts at 15."""
    vns = bench(line([(20, 0), (30, 0)], due=15, capacity=1, battery={"capacity": 50}), ["S1 C1 C2"])
    assert search.evaluate(*vns.args) == pytest.approx(60 + 15 * (1 + 20 + 10))


def test_weights_rise_by_a_step_and_fall_by_a_divisor():
    vns = bench(line([(20, 0)], due=15), ["S1 C1"], penalty_patience=2)
    breaches, seen = vns.state.descent.breaches, []
    for _ in range(4):
        search.adapt_penalties(*vns.args)
        seen.append(breaches.lateness_weight)
    assert seen == [15, 24, 24, 25] and breaches.battery_weight == pytest.approx(15 / 1.4**4)


def test_savings_merges_within_capacity_and_windows_and_adds_one_station():
    def routes(instance):
        return sorted(route.stops for route in solve(instance, "savings", iterations=1).solution.second_echelon)

    assert [set(route) for route in routes(line([(10, 0), (50, 0), (51, 0)], capacity=2))] == [{"C1"}, {"C2", "C3"}]
    assert routes(line([(10, 0), (0, 10)], due=12)) == [("C1",), ("C2",)]
    assert routes(line([(10, 0), (0, 10)], [(5, 5)], battery={"capacity": 21})) == [("C1", "R1", "C2")]


def test_savings_gives_trucks_the_windows_of_their_satellites():
    for due, trucks in ((None, 1), (130, 2)):
        instance = street(first_echelon="unsplit", customers=points((10, 0), (90, 0), demand=1, due=due))
        assert len(solve(instance, "savings", iterations=1).solution.first_echelon) == trucks


def test_cyclic_exchange_passes_a_stop_round_the_routes():
    vns = bench(line([(1, 0), (2, 0), (3, 0)]), ["S1 C1", "S1 C2", "S1 C3"], cycle_routes=3, cycle_length=1)
    seen = vns.outcomes(lambda *args: shaking.shake(*args, operators.CYCLE), lambda: tuple(vns.plan.route_of[-3:]))
    assert set(seen) == {(1, 2, 0), (2, 0, 1)}


def test_sequence_relocation_moves_consecutive_stops_one_way():
    vns = bench(line([(1, 0), (2, 0), (3, 0), (4, 0)]), ["S1 C1 C2 C3", "S1 C4"], sequence_length=2)
    seen = shaken(vns, operators.SEQUENCE)
    assert {("S1 C1 C2 C4", "S1 C3"), ("S1 C1", "S1 C4 C2 C3"), ("S1 C1 C4 C2 C3",)} <= seen
    assert not any("S1 C2" in routes for routes in seen)


def test_removals_take_their_share_of_customers_or_routes():
    vns = bench(customer_share_low=0.5, customer_share_high=0.5, route_share_high=0.2)
    for operator, expected in ((operators.CUSTOMERS, None), (operators.ROUTES, names("C1 C2 C3", "C4", "C5 C6 C7 C8"))):
        seen = set(vns.outcomes(lambda *args, operator=operator: shaking.destroy(*args, operator)))
        assert seen == expected if expected else {len(absent) for absent in seen} == {4}


def test_closing_a_satellite_moves_its_customers_elsewhere():
    assert not any({"S1", "S2"} <= {route[:2] for route in routes} for routes in shaken(bench(), operators.SATELLITE))


def test_greedy_goes_by_last_removed_and_best_by_cost():
    """One seat is left. C3 was removed last, and C2 is cheaper to add."""
    vns = bench(line([(10, 0), (11, 0), (30, 0)], capacity=2), ["S1 C1"])
    for operator, alone in ((operators.GREEDY, "S1 C2"), (operators.BEST, "S1 C3")):
        vns.reset()
        shaking.repair(*vns.args, operator)
        assert alone in vns.routes()


def test_noise_varies_the_position():
    vns = bench(line([(10, 0), (0, 10), (20, 19)], capacity=2), ["S1 C1", "S1 C2"])
    assert set(vns.outcomes(lambda *args: shaking.repair(*args, operators.NOISY), lambda: "S1 C2" in vns.routes())) == {
        True,
        False,
    }


@pytest.mark.parametrize(
    ("operator", "before", "after"),
    [
        (operators.STATION_RELOCATION, "S1 R1 C1 C2", "S1 C1 R1 C2"),
        (operators.STATION_REINSERTION, "S1 C1 R2 C2", "S1 C1 R1 C2"),
    ],
)
def test_station_moves(operator, before, after):
    vns = bench(line([(10, 0), (0, 10)], [(5, 5), (8, 8)], battery={"capacity": 21}), [before])
    search.evaluate(*vns.args)
    begin_descent(*vns.args, vns.state.descent)
    assert search.move_stations(*vns.args, operator) and vns.routes() == [after]


def test_the_reduced_form_neither_destroys_nor_repairs():
    usage = solve(street(first_echelon="unsplit"), "vns", iterations=100, params={"full": False}).operators
    assert usage["cyclic_exchange"].calls + usage["sequence_relocation"].calls == 100
    assert usage["greedy_insertion"].calls == 0
