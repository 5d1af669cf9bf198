"""Each paper's method reaches a known optimum of its own problem."""

import pytest
from support.towns import city

from echelab import read, solve
from echelab.cities.catalogue import published
from echelab.inputs.changes import change

NO_BATTERY = {"vans.battery": None}
AKBAYS_SCALE = {"distance": {"scale": 0.1}, "vans.battery.capacity": 150}  # for which the temperature of `vns` is meant


@pytest.mark.parametrize(
    ("name", "file", "iterations"),
    [
        ("lns-2e", "2e-vrp/set2/Set2a_E-n22-k4-s6-17.dat", 3000),
        ("lns-2e", "2e-lrp/nguyen/25-5N.txt", 3000),
        ("lns-e2e", "e2evrp/set2/E-Set2a_E-n22-k4-s6-17_int.dat", 5000),
        ("alns", "2e-vrp/set2/Set2a_E-n22-k4-s6-17.dat", 10_000),
        ("alns", "lrp/barreto/coordGaspelle.dat", 30_000),
        ("vns", "2e-evrp-tw/small/R102_C10x.txt", 2000),
    ],
)
def test_published_optima(benchmarks, name, file, iterations):
    instance = read(benchmarks / file)
    optimum = published(instance.fingerprint()).best_known
    assert solve(instance, name, iterations=iterations).cost == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("lns-2e", NO_BATTERY),
        ("alns", NO_BATTERY),
        ("lns-e2e", {}),
        ("cg-alns", {"vans.battery.cost_per_stop": 20}),
        ("vns", AKBAYS_SCALE | {"first_echelon": "unsplit", "customers.due": 300}),
    ],
)
@pytest.mark.slow
def test_optima_that_branch_and_price_proves(name, changes):
    instance = change(city(customers=10, stations=8, battery=1500), changes | {"vans.capacity": 60})
    proved = solve(instance, "branch-and-price", iterations=100_000)
    assert proved.optimal and solve(instance, name, iterations=1).cost != pytest.approx(proved.cost)
    assert any(
        solve(instance, name, iterations=2000, seed=seed).cost == pytest.approx(proved.cost) for seed in (1, 2, 3)
    )
