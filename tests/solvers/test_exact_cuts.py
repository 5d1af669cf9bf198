"""Each family of cuts fires, and cuts off no feasible solution."""

from collections import Counter

import numpy as np
import pytest
from support.towns import city

from echelab import solve
from echelab.inputs.changes import change
from echelab.solvers.exact import exploring, tree
from echelab.solvers.exact.master import Master
from echelab.solvers.exact.routes import Route, routes_of
from echelab.solvers.exact.rows import RowPool

FAMILIES = {"capacity", "opening", "calling", "remainder", "outside vans", "delivery", "subset"}


def tight_city(seed):
    """Trucks are nearly full, and hold no whole number of vans."""
    instance = city(seed=seed, customers=16, satellites=3, stations=0, battery=None)
    capacity = round(instance.total_demand / (2.6 if seed % 2 else 1.8))
    changes = {"vans.capacity": 45, "trucks.capacity": capacity, "satellites.opening_cost": 300 * (seed % 3 == 0)}
    return change(instance, changes | {"vans.battery": None})


def solutions_of(instance):
    """Good ones lie near the cuts. Other rates give others, with other trucks and satellites."""
    for rate, seed in ((rate, seed) for rate in (0.01, 0.3, 1, 5) for seed in range(4)):
        yield solve(change(instance, {"trucks.cost_per_distance": rate}), iterations=4**seed * 10, seed=seed).solution


def as_columns(instance, supply, solution):
    sites = {each.id: place for place, each in enumerate(instance.satellites)}
    nodes = {each.id: place for place, each in enumerate(instance.customers, 1)}
    values, tours = np.zeros(len(supply.costs)), [set(tour.departures) for tour in supply.network.tours]
    routes = [Route(sites[van.satellite], tuple(map(nodes.get, van.stops)), 0) for van in solution.second_echelon]
    for origin, customers, _ in routes:
        values[supply.opened[origin]] = 1
        values[supply.loads[origin]] += (
            sum(instance.customers[each - 1].demand for each in customers) / supply.load_unit
        )
    for truck in solution.first_echelon:
        values[supply.trucks[tours.index(set(map(sites.get, truck.stops)))]] += 1
    return values, routes_of(routes)


@pytest.mark.parametrize("seeds", [range(1, 7), pytest.param(range(7, 60), marks=pytest.mark.slow)])
def test_each_family_fires_and_holds_for_feasible_solutions(seeds, monkeypatch):
    cuts, add_rows, fired, binding = {}, Master.add_rows, Counter(), set()

    def spy(master, rows):
        rows = list(rows)
        cuts.setdefault(master.supply, {}).update({row.key: row for row in rows if row.is_cut})
        return add_rows(master, rows)

    monkeypatch.setattr(Master, "add_rows", spy)
    monkeypatch.setattr(tree, "_MOST_INTEGER", 0)
    monkeypatch.setattr(exploring, "_CLEARLY_FRACTIONAL", 1)
    for seed in seeds:
        cuts.clear()
        instance = tight_city(seed)
        proof = solve(instance, "branch-and-price", iterations=10_000, params={"enumeration": seed % 2 == 0})
        ((supply, found),) = cuts.items()
        rows = list(found.values())
        table, kinds = RowPool(rows, 17, 3, len(supply.costs)), np.array([row.key[0] for row in rows])
        fired.update(kinds.tolist())
        for solution in filter(None, [proof.solution, *solutions_of(instance)]):
            values, routes = as_columns(instance, supply, solution)
            totals = table.entries(routes).sum(axis=0) + table.supply @ values
            slack = np.minimum(totals - table.lower, table.upper - totals)
            assert slack.min() > -1e-9, (seed, rows[slack.argmin()].key)
            binding.update(kinds[slack < 1e-9].tolist())
        assert proof.optimal, seed
    assert set(fired) == FAMILIES and binding >= FAMILIES - {"delivery"}
