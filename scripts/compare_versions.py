"""Compare this checkout with another: the seeded solutions of every heuristic, or their speed in pairs.

Usage: python scripts/compare_versions.py OTHER_CHECKOUT same [INSTANCE ...]
       python scripts/compare_versions.py OTHER_CHECKOUT speed [SOLVER ...]
       python scripts/compare_versions.py OTHER_CHECKOUT compile [SOLVER ...]

`git worktree add ../before COMMIT` makes the other checkout. `same` takes 40 instances of all variants, unless you name
others. `speed` and `compile` need an idle machine.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from echelab._base.files import data_folder
from echelab.cli.tables import print_table

HERE = Path(__file__).parents[1]
# Patterns, and how many files of each, evenly spread.
PUBLIC = {"cvrp/*.vrp": 3, "lrp/*/*": 4, "2e-lrp/*/*": 4, "2e-vrp/set[2-6]*/*": 7, "e2evrp/*/*": 5}
PUBLIC |= {"2e-evrp-tw/small/*": 2, "2e-evrp-tw/large/*": 4, "g-2e-clrp/*": 3}
OWN = ["one-way", "fractional", "electric-truck", "station-chain", "late-truck", "split-supply"]
ITERATIONS = {"hybrid": 20_000, "lns-2e": 200, "lns-e2e": 200, "alns": 600, "vns": 100, "cg-alns": 60}
ITERATIONS |= {"savings": 1, "sequential": 1, "post-hoc": 100}
TIMED_SETS = ["cvrp/*.vrp", "2e-vrp/set5/*", "e2evrp/set5/*", "2e-evrp-tw/large/*"]
TIMED_FILES, PAIRS, TIMED_SECONDS = 3, 3, 0.4

WORKER = """
import json, sys, time, echelab
for line in sys.stdin:
    job = json.loads(line)
    try:
        instance = echelab.read(job.pop("path"))
        if job.pop("restart", False):
            job["start"] = echelab.solve(instance, iterations=10).solution
        began = time.process_time()
        result = echelab.solve(instance, **job)
    except echelab.InputError:
        print("null", flush=True)
        continue
    routes = result.solution and result.solution.model_dump(mode="json", include={"first_echelon", "second_echelon"})
    facts = {"iterations": result.iterations, "seconds": time.process_time() - began}
    print(json.dumps(facts | {"routes": routes, "cost": result.cost}), flush=True)
"""


class Checkout:
    """A process that solves with one checkout's code."""

    def __init__(self, folder: Path, **env: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", WORKER], cwd=folder, env=os.environ | env, stdin=-1, stdout=-1, text=True
        )

    def pin(self) -> "Checkout":
        """Two processes that take turns on one core meet the same noise."""
        os.sched_setaffinity(self._process.pid, {min(os.sched_getaffinity(0))})
        return self

    def ask(self, path: Path, solver: str, **job: Any) -> None:
        print(json.dumps({"path": str(path), "solver": solver} | job), file=self._process.stdin, flush=True)

    def answer(self) -> Any:
        """None if the solver refuses the instance."""
        assert self._process.stdout is not None
        return json.loads(self._process.stdout.readline())


def together(versions: Sequence[Checkout], path: Path, solver: str, **job: Any) -> list[Any]:
    for version in versions:
        version.ask(path, solver, **job)
    return [version.answer() for version in versions]


def spread(pattern: str, count: int) -> list[Path]:
    files = sorted(data_folder().glob(pattern))
    return [files[(2 * place + 1) * len(files) // (2 * count)] for place in range(count)]


def same(other: Path, named: list[str]) -> None:
    paths = [Path(name).absolute() for name in named] or [
        *(path for pattern, count in PUBLIC.items() for path in spread(pattern, count)),
        *(HERE / "tests" / "inputs" / f"{name}.json" for name in OWN),
        *sorted((HERE / "instances").glob("metro-0[12].json")),
    ]
    jobs = [(solver, {"iterations": count}) for solver, count in ITERATIONS.items()]
    jobs += [(solver, {"iterations": count // 4, "restart": True}) for solver, count in list(ITERATIONS.items())[:6]]
    jobs.append(("hybrid", {"iterations": 10_000, "params": {"breeding_sweeps": 1}}))
    versions, runs, differing = (Checkout(other), Checkout(HERE)), 0, 0
    for path in paths:
        for solver, job in jobs:
            theirs, ours = together(versions, path, solver, **job)
            runs += ours is not None
            if (theirs and theirs["routes"]) != (ours and ours["routes"]):
                differing += 1
                print(
                    path.name,
                    solver,
                    job,
                    "there",
                    theirs and theirs["cost"],
                    "here",
                    ours and ours["cost"],
                    flush=True,
                )
    print(f"{differing} of {runs} runs on {len(paths)} instances differ.")
    sys.exit(differing > 0)


def speed(other: Path, solvers: list[str]) -> None:
    """In processor time: the median over pairs of runs, and then the geometric mean over the instances."""
    versions, rows = (Checkout(other).pin(), Checkout(HERE).pin()), []
    for solver in solvers or ["hybrid"]:
        for pattern in TIMED_SETS:
            ratios = []
            for path in spread(pattern, TIMED_FILES):
                if (trial := together(versions, path, solver, seconds=TIMED_SECONDS)[0]) is None:
                    break
                pairs = (together(versions, path, solver, iterations=2 * trial["iterations"] + 1) for _ in range(PAIRS))
                ratios.append(statistics.median(theirs["seconds"] / ours["seconds"] for theirs, ours in pairs))
            if ratios:
                each = ", ".join(f"{ratio:.3f}" for ratio in ratios)
                rows.append([solver, pattern.rpartition("/")[0], f"{statistics.geometric_mean(ratios):.3f}", each])
    print_table(["solver", "set", "speed here over there", "by instance"], rows)


def compile_time(other: Path, solvers: list[str]) -> None:
    """Both at once, so that they meet the same noise."""
    rows = []
    for solver in solvers or ["hybrid"]:
        path = spread("2e-evrp-tw/small/*" if solver in ("vns", "savings") else "2e-vrp/set2/*", 1)[0]
        with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
            versions = Checkout(other, ECHELAB_CACHE=theirs), Checkout(HERE, ECHELAB_CACHE=ours)
            rows.append(
                [solver, *(f"{each['seconds']:.1f}" for each in together(versions, path, solver, iterations=1))]
            )
    print_table(["solver", "seconds there", "seconds here"], rows)


if __name__ == "__main__":
    commands = {"same": same, "speed": speed, "compile": compile_time}
    if len(sys.argv) < 3 or sys.argv[2] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[2]](Path(sys.argv[1]), sys.argv[3:])
