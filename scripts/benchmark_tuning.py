"""Compare the samplers on `lns-e2e` at an equal budget, for docs/tuning.md.

Usage: python scripts/benchmark_tuning.py WORKSPACE SECONDS_A_RUN.
"""

import statistics
import sys
from pathlib import Path
from typing import Any

import yaml

import echelab
from echelab.platform.cluster import connected

RECIPE = Path(__file__).parents[1] / "experiments" / "tune-lns-e2e.yaml"
RUNS = 360  # the budget of a study: 30 trials with no racing
POOR = {"related_share": 0.95, "route_share": 0.95, "open_rate": 0, "single_route_rate": 1, "granularity": 1}
STUDIES: dict[str, tuple[dict[str, Any], float, list[int]]] = {
    "random, racing": ({"sampler": "random"}, 1, [1, 2, 3]),
    "CMA-ES, no racing": ({"sampler": "cma-es", "racing": False}, 1, [1, 2, 3]),
    "TPE, racing": ({}, 1, [1, 2, 3]),
    "TPE, racing, half the time": ({}, 0.5, [1, 2, 3]),
    "TPE, racing, poor start": ({"start": POOR | {"patience": 1}}, 1, [1]),
}


def mean_gap(name: str, workspace: str, label: str) -> float:
    rows = echelab.results(name, workspace).select(["solver", "gap_percent"]).to_pylist()
    return statistics.fmean(
        100 if row["gap_percent"] is None else row["gap_percent"] for row in rows if row["solver"] == label
    )


def main(workspace: str, seconds: float) -> None:
    recipe = yaml.safe_load(RECIPE.read_text()) | {
        "budget": {"seconds": seconds},
        "trials": None,
        "validation_seeds": 2,
    }
    for title, (changes, share, seeds) in STUDIES.items():
        for seed in seeds:
            name = f"{title}, seed {seed}"
            spec = recipe | changes | {"name": name, "seed": seed, "core_seconds": share * RUNS * seconds}
            trials, baseline = echelab.tune(spec, workspace).trials, "start" if "start" in changes else "defaults"
            tuned, untuned = (mean_gap(name, workspace, label) for label in ("tuned", baseline))
            print(f"{name}: {trials} trials, held-out gap {tuned:.2f}%, {baseline} {untuned:.2f}%", flush=True)


if __name__ == "__main__":
    with connected(None, None):
        main(sys.argv[1], float(sys.argv[2]))
