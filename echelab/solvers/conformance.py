"""The test that every solver must pass, ours and anyone's."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from typing import Any

from echelab.model.features import BATTERIES, CHARGING, Feature, features_of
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
    solver: str | type[Solver],
    params: Mapping[str, Any] | None = None,
    *,
    timed: bool = True,
    operators: Sequence[Any] = (),
) -> list[str]:
    """Try a solver on small, easy towns, and return its faults.

    It must find a solution that the checker accepts at the stated cost, repeat it for the same seed, keep to its
    budget, and refuse the features that it does not declare. `timed=False` leaves out the time budget.
    """
    declared = frozenset(configure(solver, params or {}, operators=operators).build()[0].features)

    def run(instance: Instance, **budget: Any) -> Any:
        return solve(instance, solver, params=params, seed=7, operators=operators, **budget)

    faults = [] if declared & set(_SUPPLIES) else ["it declares no kind of supply, so it refuses every instance"]
    for instance in _towns(declared):
        name = ", ".join(sorted(features_of(instance)))
        try:
            faults += [f"with {name}: {fault}" for fault in _faults(run, instance, timed)]
        except Exception as error:
            faults.append(f"with {name}: {type(error).__name__}: {error}")
        timed = False  # once is enough
    for feature in sorted(set(Feature) - declared):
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

    several = bool(features & {Feature.SEVERAL_SATELLITES, Feature.SATELLITE_CAPACITIES, Feature.HOMES})
    site = given(Feature.OPENING_COSTS, opening_cost=20) | given(Feature.HANDLING_COSTS, handling_cost=0.2)
    site |= given(Feature.SATELLITE_CAPACITIES, capacity=25)
    wishes = given(Feature.TIME_WINDOWS, ready=40, due=300, service=2)
    wishes |= given(Feature.PICKUPS, pickup=3) | given(Feature.RELEASE_TIMES, release=50)
    wishes |= given(Feature.VOLUMES, volume=2) | given(Feature.OPTIONAL_CUSTOMERS, skip_cost=30)
    if Feature.SEVERAL_WINDOWS in features:
        wishes |= {"ready": 0, "due": None, "windows": [[40, 90], [120, 300]]}
    site |= given(Feature.HOME_PRICES, cost_per_energy=0.2)
    battery = {"capacity": 70, "cost_per_stop": 1, "time_per_energy": 0.2}
    battery |= given(Feature.PARTIAL_CHARGING, partial=True) | given(Feature.RESERVES, capacity=80, reserve=0.125)
    post = given(Feature.CHARGING_POWER, power=[[0.8, 4], [1, 1]]) | given(Feature.ENERGY_PRICES, cost_per_energy=0.3)
    post |= given(Feature.NEW_STATIONS, opening_cost=5) | given(Feature.PLUGS, plugs=1)
    if features & {*CHARGING, Feature.NEW_STATIONS, Feature.RESERVES, Feature.HOME_PRICES, Feature.PLUGS}:
        features = features | {Feature.ELECTRIC_VANS}
    van = {"capacity": 12, "fixed_cost": 3} | given(Feature.ELECTRIC_VANS, battery=battery)
    van |= given(Feature.TIME_COSTS, cost_per_time=0.5) | given(Feature.SHIFTS, max_duration=200)
    van |= given(Feature.RELOADS, max_trips=2, reload_time=5) | given(Feature.HOMES, homes=["S1", "S2"])
    van |= given(Feature.VOLUMES, max_volume=7) | given(Feature.OWN_HOURS, ready=10, due=400)
    van |= given(Feature.BREAKS, break_after=70, break_time=10)
    typed = bool(features & {Feature.VAN_TYPES, Feature.ACCESS_LIMITS})
    data: dict[str, Any] = {
        "first_echelon": next(name for feature, name in _SUPPLIES.items() if feature in features),
        "customers": [node | wishes | {"demand": 2 + place % 4} for place, node in enumerate(nodes(8))],
        "satellites": [node | site for node in nodes(3 if several else 1)],
        "stations": ([{"x": 12, "y": 20} | post, {"x": 28, "y": 20}] if features & BATTERIES else []),
        "vans": [van | {"id": "van"}, van | {"id": "bike", "capacity": 6, "fixed_cost": 1}] if typed else van,
        "distance": given(Feature.FINE_ROUNDING, rounding="down", decimals=1),
    }
    data["customers"][0] |= given(Feature.ACCESS_LIMITS, vehicles=["bike"])
    if data["first_echelon"] != "none":
        truck = {"capacity": 40 if data["first_echelon"] == "unsplit" else 20, "fixed_cost": 5}
        data["trucks"] = truck = truck | given(Feature.ELECTRIC_TRUCKS, battery=battery)
        data |= given(Feature.TRUCK_TYPES, trucks=[truck | {"id": "lorry"}, truck | {"id": "small", "capacity": 9}])
        data |= given(Feature.SEVERAL_DEPOTS, depots=[{"x": 20, "y": -10}, {"x": 20, "y": 50}]) or {
            "depot": {"x": 20, "y": -10}
        }
        data |= given(Feature.OWN_LOAD, vans_wait_for="own_load")
        for each in _listed(data["vans"]) if Feature.DIRECT_DELIVERY in features else ():
            each["homes"] = [
                *each.get("homes", ["S1", "S2", "S3"][: len(data["satellites"])]),
                "D1" if "depots" in data else "depot",
            ]
    if features & {Feature.ASYMMETRIC_DISTANCES, Feature.DURATIONS, Feature.MISSING_ROADS}:
        points = [complex(node.x or 0, node.y or 0) for node in Instance.model_validate(data).nodes]
        slope = 0.2 if Feature.ASYMMETRIC_DISTANCES in features else 0.0
        lengths: list[list[Any]] = [
            [abs(end - start) + slope * (end - start).imag for end in points] for start in points
        ]
        data["distance"] |= given(Feature.DURATIONS, durations=[[0.8 * length for length in row] for row in lengths])
        if Feature.MISSING_ROADS in features:
            lengths[-3][-4] = lengths[-4][-3] = None
        data["distance"] |= {"metric": "matrix", "matrix": lengths}
    return Instance.model_validate(data)


def _listed(types: Any) -> list[dict[str, Any]]:
    return types if isinstance(types, list) else [types]
