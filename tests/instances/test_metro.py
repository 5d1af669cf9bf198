from pathlib import Path

from support.towns import city

from echelab import read


def radius(node, across, up):
    return ((node.x - 1000) / across) ** 2 + ((node.y - 500) / up) ** 2


def test_the_default_city_is_the_thesiss():
    metro = city()
    assert (metro.depot.x, metro.depot.y, metro.trucks.count, metro.trucks.capacity) == (300, 0, 6, 250)
    assert (metro.vans.capacity, metro.vans.range, metro.vans.battery.chain_stations) == (125, 1000, False)
    assert [s.max_vehicles for s in metro.satellites] == [10] * 4
    assert all(radius(s, 800, 400) > 1 >= radius(s, 1000, 500) for s in metro.satellites)
    assert all(radius(node, 1000, 500) <= 1 for node in (*metro.customers, *metro.stations))
    assert sum(radius(c, 800, 400) <= 1 for c in metro.customers) >= 40
    assert {c.demand for c in city(customers=500).customers} == set(range(1, 26))
    assert [(r.x, r.y) for r in metro.stations[:4]] == [(s.x, s.y) for s in metro.satellites]
    assert len(metro.stations) == 24


def test_more_stations_extend_the_same_city():
    sparse, dense = city(stations=3), city(stations=30)
    assert dense.model_copy(update={"stations": dense.stations[:7]}) == sparse
    assert city(seed=2).customers != sparse.customers


def test_the_fleets_grow():
    metro = city(customers=1000, satellites=1)
    assert min(fleet.count * fleet.capacity for fleet in (metro.trucks, metro.vans)) >= 25 * 1000


def test_the_examples_are_the_generators():
    for seed in (1, 2):
        assert read(Path(__file__).parents[2] / "instances" / f"metro-0{seed}.json") == city(seed=seed)
