import pytest
from support.towns import random_town, town

from echelab import InputError
from echelab.cities.swap import Swap

# A right triangle whose longest side is 50, with 15 nodes in all.
BASE = town(name="base", customers=[{"x": 0, "y": 40 - y, "demand": 1} for y in range(13)])


def test_the_papers_recipe():
    (instance,) = Swap().generate(BASE)
    assert (instance.name, len(instance.stations), instance.customers) == ("base-swap", 3, BASE.customers)
    assert (instance.trucks.range, instance.trucks.battery.cost_per_stop) == (80, 2)
    assert (instance.vans.range, instance.vans.battery.cost_per_stop) == (40, 1)


def test_stations_are_seeded_and_spread_evenly_over_the_area():
    first, second = Swap(count=2, stations=2000).generate(BASE)
    assert first.stations != second.stations == next(Swap(seed=2, stations=2000).generate(BASE)).stations
    assert all(min(r.x, r.y) >= 0 and r.x / 30 + r.y / 40 <= 1 for r in first.stations)
    assert sum(r.x for r in first.stations) / 2000 == pytest.approx(10, abs=0.5)


def test_it_needs_coordinates():
    with pytest.raises(InputError, match="coordinates"):
        next(Swap().generate(random_town(1, supply="split", matrix=True)))
