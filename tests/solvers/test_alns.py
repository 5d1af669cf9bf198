"""The operators of Hemmelmayr, Cordeau and Crainic (2012), sections 4 and 5."""

import random
from collections import Counter

import pytest
from support.plans import ROUTES, Bench, names, points, street
from support.towns import city, town

from echelab.inputs.changes import change
from echelab.solvers.alns import search
from echelab.solvers.alns.params import AlnsParams
from echelab.solvers.alns.solver import construct, new_alns
from echelab.solvers.alns.split import split
from echelab.solvers.kernels.supply.giant_tour import supply_by_giant_tour


def bench(instance=None, routes=ROUTES, **params):
    params = {"fewest_removed": 2, "most_removed": 2} | params
    return Bench(lambda problem: new_alns(problem, AlnsParams(**params), 1), instance, routes)


def destroyed(operator, alns=None):
    alns = alns or bench()
    return Counter(
        alns.outcomes(lambda *args: search.destroy(*args, operator), lambda: (alns.absent(), alns.allowed()))
    )


def removed(operator):
    return {absent for absent, _ in destroyed(operator)}


def repaired(operator, alns):
    return Counter(alns.outcomes(lambda *args: search.repair(*args, operator, True), lambda: tuple(alns.routes())))


def test_satellite_removal_empties_one_and_opens_another():
    assert removed(search.REMOVAL) == names("C1 C2 C3 C4", "C5 C6 C7 C8")
    assert {allowed for _, allowed in destroyed(search.REMOVAL)} == names("S1", "S2", "S1 S3", "S2 S3")


def test_satellite_opening_frees_the_customers_nearest_to_it():
    assert set(destroyed(search.OPENING)) == {(frozenset({"C7", "C8"}), frozenset({"S1", "S2", "S3"}))}


def test_satellite_swap_favours_a_near_satellite():
    alns = bench(street(satellites=points((0, 0), (100, 0), (101, 0), (900, 0))))
    opened = Counter(
        site for (_, allowed), n in destroyed(search.SATELLITE_SWAP, alns).items() for site in [*allowed] * n
    )
    assert opened["S3"] > 1.3 * opened["S4"] > 0


def test_random_and_related_removal():
    assert len(removed(search.RANDOM)) == 8 * 7 / 2
    assert removed(search.RELATED) == names(*(f"C{k} C{k + 1}" for k in range(1, 8)))


def test_worst_removal_takes_those_off_the_way():
    assert removed(search.WORST) == names("C3 C4", "C4 C5")


def test_route_removal_bans_a_new_route_at_its_satellite():
    assert removed(search.ROUTE) == names("C1 C2 C3", "C4", "C5 C6 C7 C8")
    alns = bench(street(vans={"capacity": 3}), ["S1 C1 C2 C3", "S2 C6 C5 C4", "S2 C8 C7"], lowest_penalty=1000)

    def move(*args):
        search.destroy(*args, search.ROUTE)
        banned = alns.state.inserter.no_new_route
        search.repair(*args, search.GREEDY, True)
        assert alns.plan.satellite_vans[banned] < alns.state.saved.satellite_vans[banned]

    assert set(alns.outcomes(move)) == names("")


def test_route_redistribution_starts_with_the_route_nearest_to_another_satellite():
    alns = bench(routes=["S1 C1", "S1 C2", "S1 C3", "S1 C7", "S2 C8 C6 C5 C4"])
    seen = {absent - {"C4", "C5", "C6", "C8"} for absent, _ in destroyed(search.REDISTRIBUTION, alns)}
    assert all("C7" in absent for absent in seen) and {len(absent) for absent in seen} == {1, 2, 3}


def test_greedy_takes_the_cheapest_position_and_noise_sometimes_another():
    fork = town(satellites=points((0, 0)), customers=points((10, 0), (0, 10), (20, 19), demand=1), vans={"capacity": 2})
    alns = bench(fork, ["S1 C1", "S1 C2"])
    assert all("S1 C2" in routes for routes in repaired(search.GREEDY, alns))
    assert {"S1 C2" in routes for routes in repaired(search.PERTURBED, alns)} == {True, False}


def test_forbidden_insertion_changes_the_satellite():
    alns = bench()

    def move(*args):
        search.destroy(*args, search.RANDOM)
        moved = alns.absent()
        search.repair(*args, search.FORBIDDEN, True)
        for home, *stops in map(str.split, alns.routes()):
            assert all((home == "S1") == (int(stop[1]) > 4) for stop in moved.intersection(stops))

    assert set(alns.outcomes(move)) == names("")


def test_regret_serves_first_who_has_no_good_second_choice():
    """One seat is left in each van. Both prefer the eastern one, but only C3 can do with the northern."""
    customers = points((100, 0), (0, 100), (55, 50), (110, 0), demand=1)
    alns = bench(
        town(satellites=points((0, 0)), customers=customers, vans={"capacity": 2}),
        ["S1 C1", "S1 C2"],
        lowest_penalty=1e4,
    )

    def paired(operator):
        return {any("C1" in route and "C4" in route for route in routes) for routes in repaired(operator, alns)}

    assert (paired(search.REGRET), paired(search.GREEDY)) == ({True}, {True, False})


def test_split_cuts_the_sequence_where_it_is_cheapest():
    alns = bench(routes=["S1 C1 C2 C3", "S1 C4 C5", "S1 C6 C7 C8"], lowest_penalty=1000)
    assert split(*alns.args, 0, alns.state.cuts)
    assert alns.routes() == ["S1 C1 C2 C3 C4", "S1 C5 C6 C7 C8"]


@pytest.mark.parametrize(("capacity", "sizes"), [(8, [2]), (5, [1, 1]), (3, [1, 1, 2])])
def test_the_giant_tour_is_cut_by_capacity_unless_out_and_back_is_cheaper(capacity, sizes):
    alns = bench(street(trucks={"capacity": capacity}))
    supply_by_giant_tour(alns.problem, alns.plan, alns.state.dispatcher, True)
    supply = alns.plan.supply
    assert sorted(supply.size[supply.order[: supply.routes]]) == sizes and alns.plan.shortfall == 0


def test_each_weight_follows_its_own_violation_within_its_bounds():
    alns = bench(routes=["S1 C1 C2 C3 C4 C5", "S2 C8 C7 C6"], highest_penalty=7)
    alns.state.penalties.van, weights = 5, []
    for _ in range(5):
        search.adapt_penalties(*alns.args)
        weights.append(alns.state.penalties.van)
    assert weights == pytest.approx([5.5, 6.05, 6.655, 7, 7]) and alns.state.penalties.fleet == 5


def test_a_new_best_raises_the_scores_of_one_destroy_and_one_repair_operator():
    alns = bench(change(city(), {"vans.battery": None}), [], most_removed=20)
    construct(alns.problem, alns.plan, random.Random(1))
    for iterations in (1, 300):
        search.iterate(*alns.args, iterations)
    gains = alns.state.scores - 1
    assert gains[: search.GREEDY].sum() == gains[search.GREEDY :].sum() > 3


def test_the_lrp_starts_from_the_cheapest_satellites_that_hold_the_demand():
    sites = [
        {"x": 0, "y": 0, "capacity": room, "opening_cost": cost} for room, cost in ((8, 10), (4, 3), (4, 4), (3, 1))
    ]
    alns = bench(street(first_echelon="none", depot=None, satellites=sites), [])
    construct(alns.problem, alns.plan, random.Random(1))
    assert {route.split()[0] for route in alns.routes()} == {"S2", "S3"}
