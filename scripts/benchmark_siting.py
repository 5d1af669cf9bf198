"""Measure the choice of stations, for docs/siting.md.

Usage: python scripts/benchmark_siting.py WORKSPACE PART..., where a part is one-day, subsets, uniform or clustered.
All four take about 50 minutes on two cores.
"""

import itertools
import math
import random
import statistics
import sys
import time
from typing import Any

import echelab
from echelab.cities.days import Days
from echelab.model.new_stations import with_built

ITERATIONS = 50_000  # for each subset


def city(seed: int, customers: int, clustered: bool = False, candidates: int = 0, **fields: Any) -> echelab.Instance:
    """A square of 100 with four satellites. A van lasts 75, so it reaches every customer even with no station."""
    rng = random.Random(seed)

    def anywhere() -> dict[str, float]:
        return {"x": rng.uniform(0, 100), "y": rng.uniform(0, 100)}

    def near(centre: dict[str, float]) -> dict[str, float]:
        return {axis: min(100, max(0, rng.gauss(value, 6))) for axis, value in centre.items()}

    centres = [anywhere() for _ in range(8)]
    points = (near(rng.choice(centres)) if clustered else anywhere() for _ in range(customers))
    return echelab.read(
        {
            "name": f"{'clustered' if clustered else 'uniform'}-{seed}",
            "depot": {"x": 50, "y": -20},
            "satellites": [{"x": x, "y": y} for x in (25, 75) for y in (25, 75)],
            "customers": [each | {"demand": rng.randint(1, 25)} for each in points],
            "stations": [anywhere() | {"candidate": True} for _ in range(candidates)],
            "trucks": {"capacity": 1500},
            "vans": {"capacity": 300, "battery": {"capacity": 75}},
        }
        | fields
    )


def by_pair(days: list[echelab.Instance]) -> dict[tuple[str, ...], float]:
    """The mean cost with each two of the candidates."""
    ids = [each.id for each in days[0].stations]
    return {
        pair: statistics.fmean(
            echelab.solve(with_built(day, pair, ids), iterations=ITERATIONS).cost or math.inf for day in days
        )
        for pair in itertools.combinations(ids, 2)
    }


def one_day(_: str) -> None:
    for seed in range(1, 11):
        town = city(seed, 25, candidates=8, max_new_stations=2)
        best = min(by_pair([town]).values())
        costs = (echelab.solve(town, seconds=1, seed=each).cost or math.inf for each in range(1, 6))
        print(f"{town.name}, against the best pair:", *(f"{cost / best - 1:+.3%}" for cost in costs))


def subsets(workspace: str) -> None:
    for seed in range(1, 4):
        days = list(Days(count=5).generate(city(seed, 35, candidates=8)))
        spec = {"name": f"subsets-{seed}", "instances": days, "build": 2, "budget": {"iterations": ITERATIONS}}
        chosen, costs = echelab.site(spec, workspace).sites["id"].to_pylist(), by_pair(days)
        print(f"city {seed}: {costs[tuple(chosen)] / min(costs.values()) - 1:+.3%} against the best pair")


def many_days(workspace: str, clustered: bool) -> None:
    days, begun = {"generate": "days", "from": city(1, 286, clustered), "count": 20}, time.perf_counter()
    spec = {"name": days["from"].name, "instances": [days], "validate": [days | {"seed": 101}]}
    sited = echelab.site(spec | {"candidates": {"draw": 100}, "build": [2, 5, 10]}, workspace)
    print(f"{time.perf_counter() - begun:.0f} s. {sited.finding}")


PARTS = {
    "one-day": one_day,
    "subsets": subsets,
    "uniform": lambda workspace: many_days(workspace, False),
    "clustered": lambda workspace: many_days(workspace, True),
}

if __name__ == "__main__":
    for part in sys.argv[2:]:
        PARTS[part](sys.argv[1])
