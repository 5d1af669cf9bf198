"""Measure how `hybrid` scales, and how quick the command is. `make benchmark` runs this. About three minutes."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import echelab
from echelab.cli.tables import print_table

LINES: list[list[str]] = []
TIMED_ITERATIONS = 200_000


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


def solved(file: Path, *options: object) -> dict[str, float]:
    wall = command("solve", file, "--out", out := file.parent.parent / "solution.json", *options)
    return json.loads(out.read_text()) | {"wall": wall}


def pace_and_first_solution(file: Path) -> tuple[float, float]:
    """The seconds per iteration once there is a solution, and until there is one."""
    result = echelab.solve(echelab.read(file), iterations=TIMED_ITERATIONS)
    first = result.trace[0]
    return (result.seconds - first.seconds) / (result.iterations - first.iterations), first.seconds


def main(folder: Path) -> None:
    small, medium, large = (metro(folder, *sizes) for sizes in ((200, 10, 40), (1000, 50, 200), (10_000, 50, 200)))
    cache = {"ECHELAB_CACHE": str(folder / "cache")}
    judge("first compile, s", command("solve", small, "--iterations", 1, **cache), 45)
    os.environ |= cache
    judge("--help, s", min(command("--help") for _ in range(3)), 0.5)
    one, two = (solved(small, "--seconds", 5, "--replicas", replicas) for replicas in (1, 2))
    judge("solve beyond its budget, 200 customers, s", one["wall"] - 5, 1.5)
    judge("iterations of two replicas over one", two["iterations"] / one["iterations"], 1.8, at_least=True)
    for file, seconds in ((small, 1), (medium, 1), (medium, 5), (large, 20)):
        overshoot = solved(file, "--seconds", seconds)["seconds"] - seconds
        judge(f"overshoot of {seconds} s, {file.parent.name} customers, s", overshoot, max(0.1, 0.02 * seconds))
    judge("memory, 10000 customers, GB", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9, 2)
    (pace, _), (large_pace, first) = map(pace_and_first_solution, (medium, large))
    judge("first solution, 10000 customers, s", first, 20)
    judge(f"time per iteration, {1e6 * large_pace:.1f} over {1e6 * pace:.1f} µs", large_pace / pace, 2)
    print_table(["measure", "result", "target", ""], LINES)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
