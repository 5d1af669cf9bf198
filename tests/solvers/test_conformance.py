"""What holds for every solver."""

import itertools
import math
from pathlib import Path
from random import Random

import pytest
from support.brute import optimum
from support.commands import echelab
from support.towns import city, random_town

from echelab import Feature, InputError, Instance, Solution, Solver, conformance, solve
from echelab.cities.swap import Swap
from echelab.inputs.changes import change
from echelab.model.features import features_of
from echelab.solvers import conformance as suite
from echelab.solvers.interface import declared
from echelab.solvers.registry import BUILT_IN, configure, solver_class

EXAMPLE = f"{Path(__file__).parents[2] / 'examples' / 'my_solver.py'}:NearestFirst"
HEURISTICS = ["hybrid", "lns-2e", "lns-e2e", "alns", "vns", "cg-alns"]
EAGER = {"patience": 5, "breeding_sweeps": 1, "blink_rate": 0.1, "move_tolerance": 0}  # so that rare events come soon


def suited_city(name):
    features = solver_class(name).features
    changes = {} if Feature.ELECTRIC_VANS in features else {"vans.battery": None}
    changes |= {} if Feature.SPLIT_SUPPLY in features else {"first_echelon": "unsplit"}
    if Feature.RELOADS in features:
        changes |= {
            "vans": [{"id": "bike", "max_trips": 2, "battery": {"capacity": 1000}}, {"id": "van", "fixed_cost": 99}]
        }
    return change(city(customers=20, stations=40), changes | {"vans.capacity": 60})


@pytest.mark.parametrize("name", [*BUILT_IN, EXAMPLE], ids=lambda name: name.rpartition(":")[2])
def test_conforms(name, monkeypatch):
    if name == "milp":  # each town takes it seconds, and test_exact.py tries it on every feature
        monkeypatch.setattr(suite, "_towns", lambda _: [suite._town({Feature.SPLIT_SUPPLY})])
    assert conformance(name, timed=False) == []


@pytest.mark.parametrize("name", [name for name in BUILT_IN if not solver_class(name).exact])
@pytest.mark.property
def test_no_mix_of_features_gives_a_wrong_result(name):
    """`solve` raises if the checker rejects a solution or its cost."""
    towns = (random_town(seed) for seed in range(5000))
    solved = 0
    for instance in itertools.islice((each for each in towns if features_of(each) <= solver_class(name).features), 40):
        solved += solve(instance, name, iterations=60).solution is not None
    assert solved >= 15


@pytest.mark.parametrize("name", BUILT_IN)
def test_parameters_are_documented_and_numbers_have_a_range(name):
    params = solver_class(name).Params
    for key, field in params.model_fields.items():
        assert field.description, key
        if (type(field.default) in (int, float) or field.default is None) and not key.startswith("outer_"):
            low, high = declared(params, key)["tune"]
            assert field.default is None or low <= field.default <= high, key
            assert configure(name, {key: low}) != configure(name, {key: high})


@pytest.mark.parametrize("name", HEURISTICS)
def test_every_operator_is_counted_and_can_be_switched_off(name):
    instance, params = suited_city(name), solver_class(name).Params
    on = {key: True for key in params.model_fields if declared(params, key).get("switch")}
    eager = on | {key: value for key, value in EAGER.items() if key in params.model_fields}
    usual = solve(instance, name, iterations=400, params=eager)
    usage = usual.operators
    assert all(used.calls > 0 for used in usage.values()) and any(used.improvements for used in usage.values())
    assert set(usage) <= set(on)
    for key in sorted(set(on) - {"squeeze", "reconnect"}):  # which need other cities, and have tests of their own
        counted = key in usage and (name, key) != ("hybrid", "string_removal")  # whose strings then have one customer
        result = solve(instance, name, iterations=100 if counted else 400, params=eager | {key: False})
        assert result.solution is not None, key
        if counted:
            assert result.operators.get(key, (0, 0)) == (0, 0), key
        else:
            assert result.operators != usage, key


def test_pyvrp_serves_unit_demands_at_fractional_distances():
    """The longest arc is just below a power of ten, so costs are scaled up the most."""
    random = Random(1)
    customers = [{"x": 60 * random.random(), "y": 60 * random.random(), "demand": 1} for _ in range(30)]
    fields = {"first_echelon": "none", "satellites": [{"x": 30, "y": 30}], "vans": {"capacity": 4}}
    instance = Instance.model_validate(fields | {"customers": customers})
    assert solve(instance, "pyvrp", iterations=500).cost == pytest.approx(
        solve(instance, iterations=5000).cost, rel=0.02
    )


def test_cg_alns_matches_brute_force_on_tiny_swap_instances():
    solved = 0
    for seed in range(40):
        base = random_town(seed, supply="split", electric=False, timed=False, located=False, matrix=False)
        (instance,) = Swap(stations=3, seed=seed).generate(base)
        cost = solve(instance, "cg-alns", iterations=1500).cost
        assert (math.inf if cost is None else cost) == pytest.approx(optimum(instance)), seed
        solved += cost is not None
    assert solved >= 10


@pytest.mark.parametrize(
    ("fault", "message"),
    [("cost", "checker finds"), ("random", "different solutions"), ("nothing", "finds no solution"), ("budget", "201")],
)
def test_the_suite_finds_faults(fault, message):
    class Faulty(Solver):
        features = frozenset({Feature.NO_FIRST_ECHELON})

        def solve(self, instance, params, search):
            good = solve(instance, iterations=5).solution
            routes = good.second_echelon[:: next(turns) if fault == "random" else 1]
            search.iterations = 201 if fault == "budget" else 1
            if fault != "nothing":
                search.report(Solution(cost=good.cost + (fault == "cost"), first_echelon=(), second_echelon=routes))

    turns = itertools.cycle([1, -1])
    assert message in "\n".join(conformance(Faulty, timed=False))


def test_solvers_lists_and_describes():
    assert all(f"\n{name} " in "\n" + echelab("solvers").out for name in BUILT_IN)
    described = echelab("solvers", "lns-e2e").out
    assert "patience = 385" in described and "Refuses: electric trucks, time windows" in described
    with pytest.raises(InputError, match="at least one insertion"):
        configure("alns", {f"{kind}_insertion": False for kind in ("greedy", "perturbed", "forbidden", "regret")})
