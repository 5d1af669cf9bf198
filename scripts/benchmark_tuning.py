"""Compare the samplers on `lns-e2e` at an equal budget, for docs/tuning.md. About 50 minutes on two cores.

Usage: python scripts/benchmark_tuning.py WORKSPACE. The same command resumes.
"""

import statistics
import sys
from collections import defaultdict
from pathlib import Path

import yaml

import echelab
from echelab.experiments.intervals import estimate
from echelab.platform.cluster import connected

RECIPE = Path(__file__).parents[1] / "experiments" / "tune-lns-e2e.yaml"
SETTINGS = {"budget": {"seconds": 0.5}, "trials": None}
SEEDS = range(1, 6)
# The default's study is concluded at half its time, and then goes on.
STUDIES = [("tpe", 150), ("tpe", 300), ("cma-es", 300), ("random", 300)]


def mean_gap(name: str, workspace: str, label: str) -> float:
    rows = echelab.results(name, workspace).select(["solver", "gap_percent"]).to_pylist()
    gaps = [row["gap_percent"] for row in rows if row["solver"] == label]
    return statistics.fmean(100 if gap is None else gap for gap in gaps)


def shown(values: list[float]) -> str:
    return "{:.2f} [{:.2f}, {:.2f}]".format(*estimate(values))


def main(workspace: str) -> None:
    recipe, gaps = yaml.safe_load(RECIPE.read_text()) | SETTINGS, defaultdict(list)
    for seed in SEEDS:
        for sampler, seconds in STUDIES:
            spec = recipe | {"name": f"{sampler} {seed}", "sampler": sampler, "seed": seed, "core_seconds": seconds}
            trials = echelab.tune(spec, workspace).trials
            gaps[sampler, seconds].append(gap := mean_gap(spec["name"], workspace, "tuned"))
            print(f"{spec['name']}, {seconds} core-seconds: {trials} trials, held-out gap {gap:.2f}%", flush=True)
    print(f"The defaults: {mean_gap('tpe 1', workspace, 'defaults'):.2f}%")
    for study in STUDIES:
        print(*study, shown(gaps[study]))
    for ours, theirs in ((1, 2), (1, 3), (0, 2)):
        differences = [a - b for a, b in zip(gaps[STUDIES[ours]], gaps[STUDIES[theirs]], strict=True)]
        print(*STUDIES[ours], "less", *STUDIES[theirs], shown(differences))


if __name__ == "__main__":
    with connected(None, None):
        main(sys.argv[1])
