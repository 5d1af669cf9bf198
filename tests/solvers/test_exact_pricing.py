"""Pricing, fixing and enumeration at random prices, against a list of every route."""

import itertools
import math
import random

import numpy as np
import pytest
from support.brute import drives
from support.towns import larger_town

from echelab.inputs.changes import change
from echelab.model.features import is_symmetric
from echelab.solvers.clock import Budget, Clock
from echelab.solvers.exact.network import new_network
from echelab.solvers.exact.pricing import Level, Pricing
from echelab.solvers.exact.routes import Route, routes_of
from echelab.solvers.exact.rows import Row, RowPool, one_at
from echelab.solvers.exact.subset_cuts import subset_row
from echelab.solvers.kernels.encoding import encode

CUSTOMERS = 6
pytestmark = pytest.mark.property


class Case:
    def __init__(self, seed, subset_rows=6):
        rng, nodes = random.Random(seed), CUSTOMERS + 1
        instance = larger_town(seed, CUSTOMERS, supply="none", electric=seed % 4 > 0, timed=seed % 2 == 1)
        self.instance = instance = change(instance, {"vans.capacity": rng.randint(15, 24)})
        self.network = new_network(encode(instance), is_symmetric(instance.distance), lambda: False)
        self.ways = {0: np.ones(len(self.network.origins[0].graph.ways), bool)}
        rows = [Row(("visit", each), visits=one_at(each, nodes)) for each in range(1, nodes)]
        duals = [rng.uniform(10, 60) for _ in rows]
        rows += [Row(("set",), inside=rng.sample(range(nodes), 3)) for _ in range(2)]
        for _ in range(subset_rows):
            memory = rng.sample(range(1, nodes), rng.randint(3, CUSTOMERS))
            rows.append(subset_row(memory[:3], memory))
        self.duals = np.array(duals + [-rng.uniform(0, 15) for _ in rows[CUSTOMERS:]])
        self.rows, self.table = rows, RowPool(rows, nodes, len(self.network.origins), 0)
        self.prices, self.routes = self.table.prices(self.duals), routes_of(list(self._every_route()))
        self.reduced = self.routes.cost + self.prices.surcharges(self.routes)

    def pricing(self, remembered=CUSTOMERS, pulsing=False):
        return Pricing(self.network, Clock(Budget(iterations=1)), remembered, pulsing)

    def _every_route(self):
        instance, home = self.instance, self.instance.satellites[0]
        for order in (each for size in range(CUSTOMERS) for each in itertools.permutations(range(CUSTOMERS), size + 1)):
            stops = [instance.customers[each] for each in order]
            if sum(each.demand for each in stops) <= instance.vans.capacity and (
                ways := drives(instance, instance.vans, home, stops, home.ready)
            ):
                yield Route(0, tuple(each + 1 for each in order), min(cost for cost, _ in ways))


def count(row, customers):
    if row.subset:
        stays = (list(stay) for inside, stay in itertools.groupby(customers, row.memory.__contains__) if inside)
        return sum(sum(each in row.subset for each in stay) // 2 for stay in stays)
    edges = sum(one in row.inside and other in row.inside for one, other in itertools.pairwise((0, *customers, 0)))
    return edges if row.visits is None else row.visits[list(customers)].sum()


def test_entries_and_surcharges_follow_the_rows():
    case = Case(0, subset_rows=70)
    entries = np.array([[count(row, route.customers) for row in case.rows] for route in case.routes.listed()])
    assert (case.table.entries(case.routes) == entries).all()
    assert case.prices.surcharges(case.routes) == pytest.approx(-entries @ case.duals)


@pytest.mark.parametrize("seeds", [range(16), pytest.param(range(16, 400), marks=pytest.mark.slow)])
def test_exact_pricing_finds_the_cheapest_route_and_fixing_keeps_all_below_the_gap(seeds):
    for seed in seeds:
        pulsing = seed % 5 == 4
        case = Case(seed, subset_rows=0 if pulsing else 6)
        pricing, lowest, known = case.pricing(pulsing=pulsing), case.reduced.min(initial=0), case.routes.listed()
        costs = {route.customers: route.cost for route in known}
        found, shortfall = pricing.cheapest(case.prices, case.ways, Level.EXACT)
        assert (found.cost + case.prices.surcharges(found)).min(initial=0) == pytest.approx(lowest), seed
        assert all(route.cost >= costs[route.customers] - 1e-9 for route in found.listed()), seed
        assert shortfall <= lowest + 1e-9, seed
        relaxed, _ = case.pricing(remembered=2).cheapest(case.prices, case.ways, Level.EXACT)
        assert (relaxed.cost + case.prices.surcharges(relaxed)).min(initial=0) <= lowest + 1e-9, seed

        gap = lowest + 25.123
        ways, pool = case.pricing(remembered=1 + seed % 6).narrow(case.prices, case.ways, gap, math.inf, 10**6, [])
        cheapest = {}
        for route, reduced in zip(known, case.reduced, strict=True):
            cheapest.setdefault(frozenset(route.customers), []).append((round(route.cost, 9), reduced))
        pooled = {frozenset(route.customers): route.cost for route in pool.listed()}
        assert len(pooled) == len(pool) and all(costs[each.customers] <= each.cost + 1e-9 for each in pool.listed()), (
            seed
        )
        for members, options in cheapest.items():
            least = min(options)[0]
            if all(reduced < gap for cost, reduced in options if cost == least):
                assert pooled[members] == pytest.approx(least), seed
        again, _ = pricing.cheapest(case.prices, ways, Level.EXACT)
        assert (again.cost + case.prices.surcharges(again)).min(initial=0) == pytest.approx(lowest), seed


def test_routes_that_differ_in_a_branched_edge_are_both_pooled():
    case = Case(0)
    _, pool = case.pricing().narrow(case.prices, case.ways, 1e9, math.inf, 10**6, [(1, 2)])

    def kinds(routes):
        edges = {route: {*map(frozenset, itertools.pairwise(route.customers))} for route in routes.listed()}
        return {(frozenset(route.customers), {1, 2} in edges[route]) for route in edges}

    assert kinds(pool) == kinds(case.routes) and len(pool) == len(kinds(pool))
