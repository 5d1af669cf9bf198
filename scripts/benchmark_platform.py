"""Measure the platform: how busy it keeps the cores, and how fast runs are stored. About six minutes."""

import itertools
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import echelab
from echelab.experiments.expansion import distinct_instances, open_sources
from echelab.experiments.results import full_results
from echelab.platform.workspace import Workspace

INSTANT = """
import time

import echelab

class Instant(echelab.Solver):
    def solve(self, instance, params, search):
        search.report(KNOWN)

class Brief(Instant):
    def solve(self, instance, params, search):
        time.sleep(0.002)  # just long enough for its runs to be sent alone
        super().solve(instance, params, search)

KNOWN = echelab.Solution.model_validate({solution!r})
"""


def sweep(folder: Path, name: str, solver: str, customers: int, seeds: int, mirrored: bool) -> tuple[list[dict], float]:  # type: ignore[type-arg]
    """The rows by finishing time, and the driver's peak memory in MB."""
    (folder / f"{name}.yaml").write_text(
        f"instances: [{{generate: metro, customers: {customers}}}]\n"
        f"solvers: ['{solver}']\nseeds: {seeds}\nbudget: {{seconds: 2}}\n"
    )
    with socket.socket() as closed:  # an MLflow that is down spares the wait for it to catch up
        closed.bind(("127.0.0.1", 0))
        env = os.environ | ({} if mirrored else {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{closed.getsockname()[1]}"})
        command = [sys.executable, "-m", "echelab", "run", f"{name}.yaml", "--workspace", name]
        driver, peak = psutil.Popen(command, cwd=folder, env=env, stdout=subprocess.DEVNULL), 0
        while driver.poll() is None:
            peak = max(peak, driver.memory_info().rss)
            time.sleep(0.2)
    rows = (
        full_results(Workspace(folder / name), name)
        .select(["finished", "seconds", "wall_seconds", "iterations"])
        .to_pylist()
    )
    return sorted(rows, key=lambda row: row["finished"]), peak / 1e6


def measure_use_of_cores(folder: Path) -> None:
    cores = len(os.sched_getaffinity(0))
    rows, _ = sweep(folder, "busy", "hybrid", 50, 15 * cores, mirrored=True)
    span = rows[-1]["finished"] - min(row["finished"] - row["seconds"] for row in rows)
    print(f"2 s runs on {cores} cores: {sum(row['seconds'] for row in rows) / span / cores:.1%} of the time in solvers")


def measure_mirror(folder: Path) -> None:
    """From the first run's end until `run` returns, which includes making MLflow's store."""
    rows, _ = sweep(folder, "mirrored", "instant.py:Instant", 12, 1000, mirrored=True)
    print(f"1000 runs reach MLflow at {len(rows) / (time.time() - rows[0]['finished']):.0f} a second")


def measure_commits(folder: Path) -> None:
    (instance,) = distinct_instances(open_sources([{"generate": "metro", "customers": 12}], folder))
    solution = echelab.solve(instance, iterations=100).solution.model_dump(mode="json")
    (folder / "instant.py").write_text(INSTANT.format(solution=solution))
    for solver, count in itertools.product(("Instant", "Brief"), (1000, 10_000)):
        name = f"{solver}-{count}"
        rows, peak = sweep(folder, name, f"instant.py:{solver}", 12, count, mirrored=False)
        rate = (count - 1) / (rows[-1]["finished"] - rows[0]["finished"])
        started = time.perf_counter()
        command = [sys.executable, "-m", "echelab", "results", name, "--workspace", name]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        reading = time.perf_counter() - started
        print(f"{count} runs of {solver}: {rate:.0f} a second, {peak:.0f} MB, results in {reading:.2f} s")


def measure_fairness(folder: Path) -> None:
    """The same runs on an idle machine, beside six busy processes, and on an idle one again."""
    cores = len(os.sched_getaffinity(0))
    for place, others in enumerate((0, 6, 0)):
        busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(others)]
        try:
            rows, _ = sweep(folder, f"fair-{place}", "hybrid", 100, 2 * cores, mirrored=False)
        finally:
            for process in busy:
                process.kill()
                process.wait()
        iterations, seconds, wall = (sum(row[key] for row in rows) for key in ("iterations", "seconds", "wall_seconds"))
        print(
            f"Beside {others} busy processes: {iterations // len(rows):,} iterations, on {seconds / wall:.0%} of a core"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure_use_of_cores(Path(scratch))
        measure_fairness(Path(scratch))
        measure_commits(Path(scratch))
        measure_mirror(Path(scratch))
