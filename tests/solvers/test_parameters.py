"""A parameter that changes no run wastes a study's trials, and a switch that changes none fakes an ablation."""

import functools
import itertools

import pytest
from support.towns import city, random_town, routes, tight_city

from echelab import Feature, InputError, solve
from echelab.cities.swap import Swap
from echelab.inputs.changes import change
from echelab.model.features import features_of
from echelab.solvers.interface import declared
from echelab.solvers.registry import BUILT_IN, configure, solver_class
from echelab.tuning.space import flattened, search_space, with_values

SIZES = {"milp": 4, "cg-alns": 14, "branch-and-price": 13}
RESTARTING = [(100, {"patience": 5}, 30), (3000, {}, 3)]
# Iterations, parameters under which rare events such as restarts and breeding come soon, and the instances to try.
SETTINGS = dict.fromkeys(["lns-2e", "lns-e2e", "post-hoc"], RESTARTING) | {
    "hybrid": [(300, {}, 3), (3000, {"breeding_sweeps": 20, "screening_sweeps": 1}, 5), (8000, {"entrants": 3}, 5)],
    "vns": [(60, {"patience": 2, "start_temperature": 1e4}, 3), (60, {"patience": 2}, 10), (400, {}, 3)],
    "cg-alns": [(40, {"inner_iterations": 4, "segment": 3}, 12), (300, {"segment": 3}, 3)],
    "milp": [(1, {}, 10)],
    "branch-and-price": [
        (30, {"start_share": 0}, 3),
        (400, {"start_share": 0, "remembered": 2}, 3),
        (400, {"start_share": 0, "enumeration": False, "capacity_cuts": False}, 3),
        (400, {"start_share": 0.2, "capacity_cuts": False, "satellite_cuts": False, "remembered": 2}, 6),
    ],
}


@functools.cache
def instances(name):
    solver = solver_class(name)
    changes = {} if Feature.SPLIT_SUPPLY in solver.features else {"first_echelon": "unsplit"}
    electric = change(city(customers=SIZES.get(name, 30), stations=12, battery=1300), changes | {"vans.capacity": 60})
    roomy = {"vans.battery": None, "vans.count": None, "satellites.max_vehicles": None, "trucks.count": None}
    plain = change(electric, {"vans.battery": None})
    cities = [electric, plain, *Swap(stations=6).generate(change(plain, {"stations": []}))]
    if Feature.RELOADS in solver.features:
        bike = {"id": "bike", "capacity": 30, "max_trips": 3, "max_duration": 1500, "cost_per_distance": 0.4}
        cities.insert(2, change(plain, {"vans": [bike, {"id": "van", "capacity": 60}]}))
        cities.insert(3, tight_city(10_000))
    cities += [] if solver.exact else [change(city(customers=size), changes | roomy) for size in (60, 80)]
    suited = (
        each for each in itertools.chain(cities, map(random_town, range(2000))) if features_of(each) <= solver.features
    )
    return list(itertools.islice(suited, 30))


def alternatives(name):
    """For each parameter that can be tuned or switched, the values to try."""
    solver, params = configure(name, {}, keyed=False), solver_class(name).Params
    found = {key: [not solver.params[key]] for key in params.model_fields if declared(params, key).get("switch")}
    try:
        space = search_space(solver, {}, None)[1]
    except InputError:
        space = {}
    return found | {key: getattr(each, "choices", None) or [each.low, each.high] for key, each in space.items()}


def course(name, instance, params, iterations):
    result = solve(instance, name, iterations=iterations, params=params)
    trace = [(point.iterations, point.cost) for point in result.trace]
    return result.solution and routes(result.solution), trace, result.iterations, result.lower_bound


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.slow
def test_each_parameter_and_switch_changes_some_seeded_run(name):
    default, untested = configure(name, {}, keyed=False), alternatives(name)
    for iterations, params, count in SETTINGS.get(name, [(300, {}, 30), (3000, {}, 3)]):
        base = default.with_params(params)
        for instance in instances(name)[:count]:
            usual = untested and course(name, instance, base.params, iterations)
            for key, values in list(untested.items()):
                others = (with_values(base, {key: each}) for each in values if each != flattened(base.params)[key])
                if any(course(name, instance, other.params, iterations) != usual for other in others):
                    del untested[key]
    assert not untested, list(untested)
