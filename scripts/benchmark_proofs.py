"""Measure the bounds of `branch-and-price`, through the platform. `make benchmark-proofs` runs this.

Usage: python scripts/benchmark_proofs.py WORKSPACE. Stored runs are not done again.
"""

import math
import statistics
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from scoreboard import Scoreboard

import echelab
from echelab._base.files import data_folder
from echelab.platform.cluster import connected

KEPT = Path(__file__).parents[1] / "solutions"
SHORT, LONG, HEURISTIC = 60, 300, 10  # seconds
ROUNDING = 0.005  # of a published cost
MOST_GIGABYTES = 4

Row = dict[str, Any]


class Group(NamedTuple):
    name: str
    instances: list[dict[str, Any]]
    """One for each entry."""
    short_bound: float = 0
    long_bound: float = 0
    long_proofs: int = 0
    """The targets. A group with none for the long budget does not get it."""


def files(pattern: str, every: int = 1) -> list[dict[str, Any]]:
    found = sorted(data_folder().glob(pattern))[::every]
    if not found:
        sys.exit(f"{pattern} is missing. Run: echelab instances fetch")
    return [{"benchmarks": file.relative_to(data_folder()).as_posix()} for file in found]


def groups() -> list[Group]:
    cities = [{"generate": "metro", "seed": seed, "stations": 20} for seed in range(1, 11)]
    return [
        Group("E2EVRP with 32 customers", files("e2evrp/set[23]/*n33*"), 99.9, long_proofs=12),
        Group("A third of `2e-vrp/set4b`", files("2e-vrp/set4b/*", 3), 99.8, long_proofs=15),
        Group("`2e-vrp/set6a`", files("2e-vrp/set6a/*"), 99.5),
        Group("Those with 50 customers", files("2e-vrp/set6a/*n51*"), long_proofs=9),
        Group("`2e-vrp/set5` with 100 customers", files("2e-vrp/set5/*_100-*"), 98.5),
        Group("`metro` cities with 50 customers and 20 stations", cities, 99.3, long_proofs=5),
        Group("An eighth of `2e-evrp-tw/large`", files("2e-evrp-tw/large/*", 8), long_bound=90),
    ]


def run(instances: list[dict[str, Any]], solver: str, seconds: int) -> list[Row]:
    spec = {"name": f"proofs, {solver}, {seconds} s", "solvers": [solver], "budget": {"seconds": seconds}}
    return echelab.run(spec | {"instances": instances}, sys.argv[1]).to_pylist()


def share_of_best(row: Row, others: list[Row]) -> float:
    """It ends the benchmark if a bound is above a checked cost, and names one that is above a published cost."""
    name, bound, published = row["instance"], row["lower_bound"] or 0, row["best_known"] or math.inf
    found = [each["cost"] for each in others if each["instance"] == name and each["cost"] is not None]
    found += [echelab.read_solution(each).cost for each in KEPT.rglob("*.json") if each.stem == name]
    if bound > min(found) * (1 + 1e-7):
        sys.exit(f"{name}: the bound {bound} is above a checked cost")
    if bound > published + ROUNDING:
        print(f"{name}: the bound {bound:.2f} is above the published {published:g}")
    return 100 * min(1, bound / min(*found, published))


def measure(group: Group, board: Scoreboard) -> None:
    """Only what the short budget has not proved gets the long one."""
    heuristic, short = run(group.instances, "hybrid", HEURISTIC), run(group.instances, "branch-and-price", SHORT)
    budgets = [(SHORT, short, group.short_bound, 0)]
    left = [each for each, row in zip(group.instances, short, strict=True) if not row["optimal"]]
    if left and (group.long_bound or group.long_proofs):
        long = [row for row in short if row["optimal"]] + run(left, "branch-and-price", LONG)
        budgets.append((LONG, long, group.long_bound, group.long_proofs))
    every_run = heuristic + [row for _, rows, _, _ in budgets for row in rows]
    for seconds, rows, bound, proofs in budgets:
        shares, proved = [share_of_best(row, every_run) for row in rows], sum(bool(row["optimal"]) for row in rows)
        mean, label = statistics.fmean(shares), f"{group.name} in {seconds} s"
        board.add(
            group.name * (seconds == SHORT),
            str(seconds),
            f"{mean:.2f}",
            f"{min(shares):.2f}",
            f"{proved} of {len(rows)}",
        )
        board.expect(f"the mean bound on {label}", mean, bound, at_least=True)
        board.expect(f"the number of proofs on {label}", proved, proofs, at_least=True)
        board.expect(f"the number with no bound on {label}", shares.count(0), 0)


class Memory(threading.Thread):
    """Watches for the most that one of our processes holds, in GB."""

    peak = 0.0

    def run(self) -> None:
        while True:
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    self.peak = max(self.peak, process.memory_info().rss / 1e9)
            time.sleep(1)


if __name__ == "__main__":
    board, memory = Scoreboard("Instances", "Seconds", "Mean bound", "Lowest bound", "Proved"), Memory(daemon=True)
    memory.start()
    with connected(None, None):
        for group in groups():
            measure(group, board)
    board.expect("the memory of a run in GB", memory.peak, MOST_GIGABYTES)
    board.show()
    print(f"No process held over {memory.peak:.1f} GB, by a sample each second.")
