"""The operators of Breunig (2022), sections 2.5 and 3.5."""

import itertools
from collections import Counter

from support.plans import ROUTES, Bench, names, points, street
from support.towns import city, town

from echelab import solve
from echelab.solvers.kernels.operators.ruin.removal import remove_biased
from echelab.solvers.lns import common, electric, two_echelon
from echelab.solvers.lns.params import Lns2eParams, LnsE2eParams
from echelab.solvers.lns.solvers import new_lns_2e, new_lns_e2e

NO_REMOVAL = dict.fromkeys(("related_removal", "biased_removal", "route_removal", "single_route_removal"), False)


def bench(instance=None, routes=ROUTES, **params):
    return Bench(lambda problem: new_lns_2e(problem, Lns2eParams(**params), 1), instance, routes)


def test_related_removal_takes_a_seed_and_its_nearest_up_to_its_share():
    seen = bench(related_share=0.3).outcomes(common.related_removal)
    assert {len(removed) for removed in seen} == {1, 2, 3}
    assert all(int(max(removed)[1]) - int(min(removed)[1]) == len(removed) - 1 for removed in seen)


def test_biased_removal_draws_in_proportion_to_the_saving():
    """Removing C3 saves 20, C4 80 and C5 20. The others lie on the way."""
    drawn = Counter(*zip(*bench().outcomes(lambda *args: remove_biased(*args, 1), tries=1200), strict=True))
    assert set(drawn) == {"C3", "C4", "C5"} and 740 < drawn["C4"] < 860


def test_route_removal_takes_whole_routes_up_to_its_share():
    assert set(bench(route_share=0.5).outcomes(common.route_removal)) == names("", "C1 C2 C3", "C4", "C5 C6 C7 C8")


def test_single_routes_go_with_their_probability():
    seen = Counter(bench(single_route_rate=0.25).outcomes(common.destroy_single_routes, tries=400))
    assert set(seen) == names("", "C4") and 70 < seen[frozenset({"C4"})] < 130


def test_a_satellite_closes_only_if_the_others_have_room():
    sites = points((0, 0), capacity=8) + points((100, 0), capacity=4) + points((110, 0), capacity=3)
    tight = bench(street(satellites=sites))
    seen = set(tight.outcomes(common.destroy_satellite, lambda: (tight.allowed(), len(tight.absent()))))
    assert {(" ".join(sorted(allowed)), absent) for allowed, absent in seen} == {
        ("S1 S2 S3", 0),
        ("S1 S3", 4),
        ("S1 S2", 0),
    }


def test_satellites_stay_as_they_are_in_the_grace_period_and_all_open_together():
    lns, changes = bench(close_rate=1, grace_period=3, **NO_REMOVAL), []
    for step in range(1, 200):
        before = lns.allowed()
        two_echelon.destroy(*lns.args)
        if lns.allowed() != before:
            changes.append(step)
            assert len(lns.allowed()) in (len(before) - 1, 3)
    assert changes[:2] == [4, 8] and len(changes) > 10 and min(b - a for a, b in itertools.pairwise(changes)) == 4


def test_repair_falls_back_on_falling_demand():
    """Two vans of 10 hold 6 + 4 and 6 + 4, which a random order often misses."""
    customers = [{"x": 40, "y": 0, "demand": demand} for demand in (4, 4, 6, 6)]
    lns = bench(town(customers=customers, vans={"capacity": 10, "count": 2}), [])
    assert set(lns.outcomes(common.repair)) == names("")


def test_full_truckloads_go_out_and_back_and_the_rest_share_a_truck():
    result = solve(
        street(trucks={"capacity": 3}, satellites=points((0, 0), (100, 0), capacity=4)), "lns-2e", iterations=50
    )
    assert sorted((sorted(route.stops), sum(route.loads)) for route in result.solution.first_echelon) in (
        [(["S1"], 3), (["S1", "S2"], 2), (["S2"], 3)],
        [(["S1"], 2), (["S1", "S2"], 3), (["S2"], 3)],
    )


def test_restarts_come_after_the_patience():
    usage = solve(street(), "lns-e2e", iterations=1000, params={"patience": 50}).operators
    assert 5 <= usage["restart"].calls <= 1000 / 50


def test_lns_e2e_draws_one_of_its_three_operators_with_equal_chances():
    lns = Bench(lambda problem: new_lns_e2e(problem, LnsE2eParams(), 1))
    lns.outcomes(electric.destroy, tries=3000)
    calls = lns.state.tally.calls
    assert sum(calls[[common.RELATED, common.ROUTES, common.CLOSE]]) == 3000
    assert all(900 < calls[operator] < 1100 for operator in (common.RELATED, common.ROUTES, common.CLOSE))
    assert 0.10 < calls[common.OPEN] / 3000 < 0.14 and 0.16 < calls[common.SINGLE] / 3000 < 0.20


def test_integrated_planning_beats_adding_stations_afterwards():
    costs = [solve(city(), solver, iterations=3000).cost for solver in ("lns-e2e", "post-hoc")]
    assert costs[0] < costs[1]
