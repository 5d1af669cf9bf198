"""Measure `hybrid` on real cities. `make benchmark` runs this, for docs/benchmarks.md. About 25 minutes.

Usage: python scripts/benchmark_cities.py WORKSPACE
"""

import json
import math
import statistics
import sys
import time
from collections.abc import Sequence
from typing import Any

from benchmark_quality import Bench, percent
from real_cities import real_city, statements, with_all_rules
from scoreboard import Scoreboard

import echelab
from echelab._base.files import data_folder
from echelab.platform.cluster import connected

PAIRS, MOST_SLOWER = 5, 2.5
SETS = {  # the mean gap to reach in 10 s, and what is in the names of the instances on which settings were chosen
    "ortec": (0.4, ("n364", "n320", "n294", "n200")),
    "vrptw-1000": (1.5, ("C2_10_8", "R1_10_1", "R2_10_8", "RC1_10_1", "RC2_10_8")),
    "fleets/depots": (0.8, ("PR11A", "PR12B", "PR18A", "PR21B")),
    "fleets/access": (0.8, ("PR05", "PR13", "PR23")),
    "prizes": (1.0, ("C1_10_8", "C2_10_1", "C2_10_8", "R1_10_1", "R2_10_1")),
    "evrp/montoya": (0.0, ()),
}
# By seed, what release 0a6bbfb reached on the machine of docs/benchmarks.md: in 120 s for 200 customers, else in 240 s.
SMALL, WITH_ROADS, LARGE = {1: 1235.09, 3: 1237.02}, {1: 1231.10, 3: 1239.30}, {1: 10500.38, 2: 10502.66}
HUGE = {1: 10 * statistics.fmean(LARGE.values())}  # as much for each customer
CITIES = [
    (200, False, 2, SMALL, 1.0),
    (200, True, 2, WITH_ROADS, 1.0),
    (2000, False, 20, LARGE, 0.0),
    (20_000, False, 60, HUGE, -5.0),
]


def statements_beside_the_plainest() -> Scoreboard:
    board = Scoreboard("The same problem, with", "Times slower")
    (_, plain), *others = ((name, echelab.read(city)) for name, city in statements(200, 1).items())
    for name, instance in others:
        board.add(name, f"{(slower := slowdown(plain, instance, 0.5)):.1f}")
        board.expect(f"the slowdown with {name}", slower, MOST_SLOWER)
    return board


def rules_of_a_day() -> Scoreboard:
    board = Scoreboard("The rules of a real day", "Result")
    city = real_city(200, 1)
    slower = slowdown(echelab.read(city), echelab.read(with_all_rules(city, 1)), 2)
    board.add("A city of 200 customers with all of them, times slower", f"{slower:.1f}")
    board.expect("the slowdown with all rules", slower, 2)
    if files := sorted((data_folder() / "windows").glob("*.json")):
        instances = [echelab.read(whole_windows(json.loads(file.read_bytes()))) for file in files]
        ours, theirs = (mean_cost(instances, solver) for solver in ("hybrid", "pyvrp"))
        board.add("`windows`, mean cost in 10 s", f"{ours:.1f}; `pyvrp` {theirs:.1f}")
        board.expect("the cost on windows", ours, theirs)
    return board


def slowdown(plain: echelab.Instance, other: echelab.Instance, seconds: float) -> float:
    pairs = [
        [echelab.solve(each, seconds=seconds, seed=seed).iterations for each in (plain, other)] for seed in range(PAIRS)
    ]
    return statistics.median(quick / slow for quick, slow in pairs)


def whole_windows(data: dict[str, Any]) -> dict[str, Any]:
    """The last window of rm201 has no end."""
    for customer in data["customers"]:
        customer["windows"] = [window for window in customer["windows"] if len(window) == 2]
    return data


def mean_cost(instances: list[echelab.Instance], solver: str) -> float:
    return statistics.fmean(echelab.solve(each, solver, seconds=10).cost or math.inf for each in instances)


def drawn_cities() -> Scoreboard:
    board = Scoreboard("Customers", "Seconds", "Above the long runs", "First plan, above the last", "Seconds over")
    for customers, roads, seconds, known, target in CITIES:
        gaps, firsts, overs = [], [], []
        for seed, cost in known.items():
            echelab.solve(echelab.read(real_city(20, seed, roads)), iterations=1)  # compiles
            instance = echelab.read(real_city(customers, seed, roads))
            began, result = time.perf_counter(), echelab.solve(instance, seconds=seconds)
            overs.append(time.perf_counter() - began - seconds)
            assert result.cost is not None, "a drawn city has no solution"
            gaps.append(100 * (result.cost / cost - 1))
            firsts.append(100 * (result.trace[0].cost / result.cost - 1))
        name, gap = f"{customers:,}" + (", with roads" if roads else ""), statistics.fmean(gaps)
        board.add(name, str(seconds), percent(gap), f"{max(firsts):.0f}", f"{max(overs):.1f}")
        for what, value, limit in (
            ("the gap", gap, target),
            ("the first plan", max(firsts), 25),
            ("the overrun", max(overs), 2),
        ):
            board.expect(f"{what} at {name}", value, limit)
    return board


def mean_gap(rows: Sequence[dict[str, Any]]) -> float:
    return statistics.fmean(100 if row["cost"] is None else row["gap_percent"] for row in rows)


def public_sets(bench: Bench) -> Scoreboard:
    board = Scoreboard("Set", "Instances", "`hybrid`", "On those held out", "`pyvrp`")
    for name, (target, tuned_on) in SETS.items():
        rows = bench.rows(name, 10, ["hybrid"] if name.startswith("evrp") else ["hybrid", "pyvrp"])
        ours, theirs = ([row for row in rows if row["solver"] == each] for each in ("hybrid", "pyvrp"))
        held_out = [row for row in ours if not any(each in row["instance"] for each in tuned_on)]
        apart = f"{percent(mean_gap(held_out))} on {len(held_out)}" if tuned_on else ""
        board.add(
            f"`{name}`", str(len(ours)), percent(mean_gap(ours)), apart, percent(mean_gap(theirs)) if theirs else ""
        )
        board.expect(f"the gap on {name}", round(mean_gap(ours), 3), target)
    return board


if __name__ == "__main__":
    boards = [statements_beside_the_plainest(), drawn_cities(), rules_of_a_day()]
    with connected(None, None):
        boards.append(public_sets(Bench(sys.argv[1], short=False)))
    for board in boards:
        board.show()
