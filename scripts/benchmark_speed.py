"""Measure how `hybrid` scales, and how quick the command is. `make benchmark` runs this. About eight minutes."""

import itertools
import json
import math
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import echelab
from echelab.cli.tables import print_table
from echelab.instances.generators.metro import Metro

LINES: list[list[str]] = []
TIMED_ITERATIONS = 1_000_000
PAIRS = 3  # of runs, since the pace of a shared machine varies by a third


def command(*arguments: object, **env: str) -> float:
    """The seconds that it takes, from start to exit."""
    began, line = time.perf_counter(), [sys.executable, "-m", "echelab", *map(str, arguments)]
    subprocess.run(line, env=os.environ | env, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - began


def judge(what: str, value: float, limit: float, at_least: bool = False) -> None:
    met = value >= limit if at_least else value <= limit
    LINES.append([what, f"{value:.3g}", f"{'≥' if at_least else '≤'} {limit:g}", "met" if met else "MISSED"])
    print(*LINES[-1], file=sys.stderr, flush=True)


def metro(folder: Path, customers: int, satellites: int, stations: int) -> Path:
    sizes = ["--customers", customers, "--satellites", satellites, "--stations", stations]
    command("instances", "generate", "metro", *sizes, "--out", folder / str(customers))
    return next((folder / str(customers)).glob("*.json"))


def uniform(folder: Path, customers: int) -> Path:
    """As dense at any size: a satellite for every 200 customers, and a station for every 50. Chains are allowed."""
    rng, side = random.Random(1), 100 * math.sqrt(customers / 1000)

    def places(count: int) -> list[dict[str, float]]:
        return [{"x": rng.uniform(0, side), "y": rng.uniform(0, side)} for _ in range(count)]

    city = {
        "depot": {"x": side / 2, "y": -20},
        "satellites": places(customers // 200),
        "customers": [each | {"demand": rng.randint(1, 25)} for each in places(customers)],
        "stations": places(customers // 50),
        "trucks": {"capacity": 2000},
        "vans": {"capacity": 200, "battery": {"capacity": 100}},
    }
    (path := folder / f"uniform-{customers}" / "city.json").parent.mkdir()
    path.write_text(json.dumps(city))
    return path


def widest_spread() -> float:
    """Over 20 small cities: how far the worst of eight seeds is above the best, in percent."""
    costs = (
        [echelab.solve(city, seconds=1, seed=seed).cost for seed in range(1, 9)]
        for city in Metro(count=20, stations=15).generate()
    )
    feasible = ([cost or math.inf for cost in each] for each in costs if any(each))
    return max(100 * (max(each) / min(each) - 1) for each in feasible)


def solved(file: Path, *options: object) -> dict[str, float]:
    wall = command("solve", file, "--out", out := file.parent.parent / "solution.json", *options)
    return json.loads(out.read_text()) | {"wall": wall}


def pace_of(file: Path) -> float:
    """The seconds per iteration once there is a solution."""
    result = echelab.solve(echelab.read(file), iterations=TIMED_ITERATIONS)
    first = result.trace[0]
    return (result.seconds - first.seconds) / (result.iterations - first.iterations)


def main(folder: Path) -> None:
    small, medium, large = (metro(folder, *sizes) for sizes in ((200, 10, 40), (1000, 50, 200), (10_000, 50, 200)))
    cache = {"ECHELAB_CACHE": str(folder / "cache")}
    judge("first compile, s", command("solve", small, "--iterations", 1, **cache), 45)
    os.environ |= cache
    judge("--help, s", min(command("--help") for _ in range(3)), 0.5)
    pairs = [[solved(small, "--seconds", 5, "--replicas", replicas) for replicas in (1, 2)] for _ in range(PAIRS)]
    judge("solve beyond its budget, 200 customers, s", statistics.median(one["wall"] - 5 for one, _ in pairs), 1.5)
    gain = statistics.median(two["iterations"] / one["iterations"] for one, two in pairs)
    judge("iterations of two replicas over one", gain, 1.8, at_least=True)
    for file, seconds in ((small, 1), (medium, 1), (medium, 5), (large, 20)):
        overshoot = solved(file, "--seconds", seconds)["seconds"] - seconds
        judge(f"overshoot of {seconds} s, {file.parent.name} customers, s", overshoot, max(0.1, 0.02 * seconds))
    cities = {customers: uniform(folder, customers) for customers in (1000, 10_000, 100_000)}
    judge("a plan for 100000 customers, start to exit, s", solved(cities[100_000], "--iterations", 1)["wall"], 60)
    judge("memory, GB", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9, 2)
    paces = {customers: pace_of(file) for customers, file in cities.items()}
    for (few, pace), (many, slower) in itertools.pairwise(paces.items()):
        judge(
            f"an iteration at {many} over {few} customers, {1e6 * slower:.1f} over {1e6 * pace:.1f} µs",
            slower / pace,
            2,
        )
    judge("the worst of eight seeds over the best, %", widest_spread(), 0.5)
    print_table(["measure", "result", "target", ""], LINES)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
