"""Measure the bounds of `branch-and-price`, through the platform. `make benchmark-proofs` runs this.

Usage: python scripts/benchmark_proofs.py WORKSPACE. Stored runs are not done again.
"""

import math
import statistics
import sys
from pathlib import Path
from typing import Any

import echelab
from echelab.cli.tables import print_table
from echelab.instances.catalogue import data_folder
from echelab.platform.cluster import connected

KEPT = Path(__file__).parents[1] / "solutions"
SHORT, LONG, HEURISTIC = 60, 300, 10  # seconds
ROUNDING = 0.005  # of a published cost


def files(pattern: str, every: int = 1) -> list[dict[str, Any]]:
    found = sorted(data_folder().glob(pattern))[::every]
    if not found:
        sys.exit(f"{pattern} is missing. Run: echelab instances fetch")
    return [{"benchmarks": file.relative_to(data_folder()).as_posix()} for file in found]


def sets() -> list[tuple[str, list[dict[str, Any]], list[int]]]:
    return [
        ("E2EVRP, 32 customers", files("e2evrp/set[23]/*n33*"), [SHORT, LONG]),
        ("2e-vrp/set4b, every third", files("2e-vrp/set4b/*", 3), [SHORT, LONG]),
        ("2e-vrp/set6a", files("2e-vrp/set6a/*"), [SHORT]),
        ("2e-vrp/set6a, 50 customers", files("2e-vrp/set6a/*n51*"), [SHORT, LONG]),
        ("2e-vrp/set5, 100 customers", files("2e-vrp/set5/*_100-*"), [SHORT]),
        ("ten metro cities", [{"generate": "metro", "count": 10, "stations": 20}], [SHORT, LONG]),
        ("2e-evrp-tw/large, every eighth", files("2e-evrp-tw/large/*", 8), [SHORT, LONG]),
    ]


def run(name: str, instances: list[dict[str, Any]], solver: str, seconds: int) -> list[dict[str, Any]]:
    spec = {"instances": instances, "solvers": [solver], "budget": {"seconds": seconds}}
    return echelab.run(spec | {"name": f"{name}, {solver}, {seconds} s"}, sys.argv[1]).to_pylist()


def best_cost(row: dict[str, Any], heuristic: dict[str, Any]) -> float:
    """It ends the benchmark if a bound is above a checked cost, and names one that is above a published cost."""
    found = [each["cost"] for each in (row, heuristic) if each["cost"] is not None]
    found += [echelab.read_solution(each).cost for each in KEPT.rglob("*.json") if each.stem == row["instance"]]
    bound, published = row["lower_bound"] or 0, row["best_known"] or math.inf
    if bound > min(found) * (1 + 1e-7):
        sys.exit(f"{row['instance']}: the bound {bound} is above a checked cost")
    if bound > published + ROUNDING:
        print(f"{row['instance']}: the bound {bound:.2f} is above the published {published:g}")
    return min(*found, published)


def main() -> None:
    lines = []
    for name, instances, budgets in sets():
        heuristic = run(name, instances, "hybrid", HEURISTIC)
        for seconds in budgets:
            rows = run(name, instances, "branch-and-price", seconds)
            shares = [
                100 * (row["lower_bound"] or 0) / best_cost(row, h) for row, h in zip(rows, heuristic, strict=True)
            ]
            proved = f"{sum(bool(row['optimal']) for row in rows)} of {len(rows)}"
            lines.append([name, str(seconds), f"{statistics.fmean(shares):.2f}", f"{min(shares):.2f}", proved])
            print(*lines[-1], file=sys.stderr, flush=True)
    print_table(["set", "seconds", "mean bound %", "lowest %", "proved"], lines)


if __name__ == "__main__":
    with connected(None, None):
        main()
