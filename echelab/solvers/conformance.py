"""The test that every solver must pass, ours and anyone's."""

import random
from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any

from echelab._base.schema import validate
from echelab.model.features import EVERY_FEATURE, Feature, features_of
from echelab.model.instance import Instance
from echelab.solvers.interface import Solver, Unsupported
from echelab.solvers.registry import configure
from echelab.solvers.solve import solve

_SUPPLIES = {
    Feature.SPLIT_SUPPLY: "split",
    Feature.UNSPLIT_SUPPLY: "unsplit",
    Feature.DIRECT_SUPPLY: "direct",
    Feature.NO_FIRST_ECHELON: "none",
}
_ITERATIONS = 200
_SECONDS, _GRACE = 0.3, 2.0


def conformance(
    solver: str | type[Solver], params: Mapping[str, Any] | None = None, *, timed: bool = True
) -> list[str]:
    """Try a solver on small, easy towns, and return its faults.

    It must find a solution that the checker accepts at the stated cost, repeat it for the same seed, keep to its
    budget, and refuse the features that it does not declare. `timed=False` leaves out the time budget.
    """
    declared = frozenset(configure(solver, params or {}).build()[0].features)

    def run(instance: Instance, **budget: Any) -> Any:
        return solve(instance, solver, params=params, seed=7, **budget)

    faults = [] if declared & set(_SUPPLIES) else ["it declares no kind of supply, so it refuses every instance"]
    for instance in _towns(declared):
        name = ", ".join(sorted(features_of(instance)))
        try:
            faults += [f"with {name}: {fault}" for fault in _faults(run, instance, timed)]
        except Exception as error:
            faults.append(f"with {name}: {type(error).__name__}: {error}")
        timed = False  # once is enough
    for feature in sorted(set(EVERY_FEATURE) - declared):
        supply = next(
            (each for each in _SUPPLIES if each in declared - {Feature.NO_FIRST_ECHELON}), Feature.SPLIT_SUPPLY
        )
        try:
            run(_town({feature} if feature in _SUPPLIES else {feature, supply}), iterations=1)
            faults.append(f"it does not refuse {feature}")
        except Unsupported:
            pass
    return faults


def _faults(run: Callable[..., Any], instance: Instance, timed: bool) -> Iterator[str]:
    first, again = (run(instance, iterations=_ITERATIONS) for _ in range(2))
    if first.solution is None:
        yield f"it finds no solution in {_ITERATIONS} iterations"
    elif first.solution.model_dump(exclude={"seconds"}) != (
        again.solution and again.solution.model_dump(exclude={"seconds"})
    ):
        yield "the same seed and iterations give different solutions"
    if first.iterations > _ITERATIONS:
        yield f"it takes {first.iterations} iterations on a budget of {_ITERATIONS}"
    if timed and (seconds := run(instance, seconds=_SECONDS).seconds) > _SECONDS + _GRACE:
        yield f"it takes {seconds:.1f} s on a budget of {_SECONDS} s"


def _towns(declared: Set[Feature]) -> Iterator[Instance]:
    """For each kind of supply, one with no other feature and one with all. For the first, each feature alone too."""
    others = sorted(declared - set(_SUPPLIES))
    for place, supply in enumerate(each for each in _SUPPLIES if each in declared):
        for extra in [[], *([each] for each in others if place == 0), others]:
            if features_of(town := _town({supply, *extra})) <= declared:
                yield town


def _town(features: Set[Feature]) -> Instance:
    rng = random.Random(1)

    def nodes(count: int) -> list[dict[str, Any]]:
        return [{"x": rng.randint(0, 40), "y": rng.randint(0, 40)} for _ in range(count)]

    def given(feature: Feature, **fields: Any) -> dict[str, Any]:
        return fields if feature in features else {}

    several = bool(features & {Feature.SEVERAL_SATELLITES, Feature.SATELLITE_CAPACITIES})
    site = given(Feature.OPENING_COSTS, opening_cost=20) | given(Feature.HANDLING_COSTS, handling_cost=0.2)
    site |= given(Feature.SATELLITE_CAPACITIES, capacity=25)
    window = given(Feature.TIME_WINDOWS, ready=40, due=300, service=2)
    battery = {"capacity": 70, "cost_per_stop": 1, "time_per_energy": 0.2}
    data: dict[str, Any] = {
        "first_echelon": next(name for feature, name in _SUPPLIES.items() if feature in features),
        "customers": [node | window | {"demand": 2 + place % 4} for place, node in enumerate(nodes(8))],
        "satellites": [node | site for node in nodes(3 if several else 1)],
        "stations": [{"x": 12, "y": 20}, {"x": 28, "y": 20}]
        * bool(features & {Feature.ELECTRIC_VANS, Feature.ELECTRIC_TRUCKS}),
        "vans": {"capacity": 12, "fixed_cost": 3} | given(Feature.ELECTRIC_VANS, battery=battery),
    }
    if data["first_echelon"] != "none":
        trucks = {"capacity": 40 if data["first_echelon"] == "unsplit" else 20, "fixed_cost": 5}
        data |= {"depot": {"x": 20, "y": -10}, "trucks": trucks | given(Feature.ELECTRIC_TRUCKS, battery=battery)}
    if Feature.ASYMMETRIC_DISTANCES in features:
        points = [complex(node.x or 0, node.y or 0) for node in validate(Instance, data).nodes]
        uphill = [[abs(end - start) + 0.2 * (end - start).imag for end in points] for start in points]
        data["distance"] = {"metric": "matrix", "matrix": uphill}
    return validate(Instance, data)
