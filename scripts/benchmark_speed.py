"""Measure how `hybrid` scales, and how quick the command is. `make benchmark` runs this. About eight minutes."""

import itertools
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scoreboard import Scoreboard

import echelab
from echelab._base.files import data_folder
from echelab.cities.metro import Metro

BOARD = Scoreboard("Measure", "Result")
TIMED_ITERATIONS = 1_000_000
STEADY = 0.5  # percent
PAIRS = 3  # of runs, since the pace of a shared machine varies by a third


def command(*arguments: object) -> dict[str, float]:
    """The seconds that it takes, from start to exit, and the most gigabytes that it holds."""
    began, line = time.perf_counter(), [sys.executable, "-m", "echelab", *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return {"wall": time.perf_counter() - began, "memory": usage.ru_maxrss * 1024 / 1e9}


def judge(what: str, value: float, unit: str, limit: float, at_least: bool = False) -> None:
    BOARD.add(what, f"{value:.{0 if value >= 10 else 2}f}{unit}")
    BOARD.expect(what, value, limit, at_least)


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


def spreads() -> list[float]:
    """For each small city with a solution: how far the worst of eight seeds is above the best, in percent."""
    costs = (
        [echelab.solve(city, seconds=1, seed=seed).cost for seed in range(1, 9)]
        for city in Metro(count=20, stations=15).generate()
    )
    feasible = ([cost or math.inf for cost in each] for each in costs if any(each))
    return [100 * (max(each) / min(each) - 1) for each in feasible]


def solved(file: Path, *options: object) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        used = command("solve", file, "--out", out := Path(folder, "solution.json"), *options)
        return json.loads(out.read_text()) | used


def pace_of(file: Path) -> float:
    """The seconds per iteration once there is a solution."""
    result = echelab.solve(echelab.read(file), iterations=TIMED_ITERATIONS)
    first = result.trace[0]
    return (result.seconds - first.seconds) / (result.iterations - first.iterations)


def measure_command(folder: Path) -> None:
    small, medium, large = (metro(folder, *sizes) for sizes in ((200, 10, 40), (1000, 50, 200), (10_000, 50, 200)))
    judge("The first solve, which compiles", solved(small, "--iterations", 1)["wall"], " s", 45)
    judge("`echelab --help`", min(command("--help")["wall"] for _ in range(3)), " s", 0.5)
    pairs = [[solved(small, "--seconds", 5, "--replicas", replicas) for replicas in (1, 2)] for _ in range(PAIRS)]
    beyond = statistics.median(one["wall"] - 5 for one, _ in pairs)
    judge("Starting, reading and writing in `echelab solve`, 200 customers", beyond, " s", 1.5)
    gain = statistics.median(two["iterations"] / one["iterations"] for one, two in pairs)
    judge("Iterations of two replicas over those of one", gain, " times", 1.8, at_least=True)
    for file, seconds in ((small, 1), (medium, 1), (medium, 5), (large, 20)):
        overshoot = max(0, solved(file, "--seconds", seconds)["seconds"] - seconds)
        what = f"Time beyond a budget of {seconds} s, {int(file.parent.name):,} customers"
        judge(what, overshoot, " s", max(0.1, 0.02 * seconds))


def measure_scale(folder: Path) -> None:
    flanders = solved(data_folder() / "belgium" / "Flanders2.vrp", "--seconds", 10)
    judge("Memory for Flanders2, 30,000 customers", flanders["memory"], " GB", 1)
    cities = {customers: uniform(folder, customers) for customers in (1000, 10_000, 100_000)}
    first = solved(cities[100_000], "--iterations", 1)
    judge("A first plan for 100,000 customers, from start to exit", first["wall"], " s", 60)
    judge("Memory for it", first["memory"], " GB", 2)
    rounds = [{customers: pace_of(file) for customers, file in cities.items()} for _ in range(PAIRS)]
    paces = {customers: statistics.median(each[customers] for each in rounds) for customers in cities}
    BOARD.add(
        f"An iteration at {' / '.join(f'{customers:,}' for customers in paces)} customers",
        f"{' / '.join(f'{1e6 * pace:.1f}' for pace in paces.values())} µs",
    )
    for (few, pace), (many, slower) in itertools.pairwise(paces.items()):
        BOARD.expect(f"An iteration at {many} over one at {few} customers", slower / pace, 2)


def main(folder: Path) -> None:
    os.environ["ECHELAB_DATA"] = str(data_folder())  # before the cache, its default place, is moved
    os.environ["ECHELAB_CACHE"] = str(folder / "cache")
    measure_command(folder)
    measure_scale(folder)
    found = spreads()
    steady = sum(spread <= STEADY for spread in found)
    BOARD.add(f"Small cities whose worst seed is within {STEADY}% of their best", f"{steady} of {len(found)}")
    judge("The widest such spread", max(found), "%", STEADY)
    BOARD.show()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
