"""Compare the samplers on `lns-e2e` at an equal budget, for docs/tuning.md. About 55 minutes on two cores.

Usage: python scripts/benchmark_tuning.py WORKSPACE. The same command resumes.
"""

import itertools
import json
import statistics
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import yaml

import echelab
from echelab.experiments.results import full_results
from echelab.platform.cluster import connected
from echelab.platform.workspace import Workspace
from echelab.reports.intervals import estimate

RECIPE = Path(__file__).parents[1] / "experiments" / "tune-lns-e2e.yaml"
SETTINGS = {"budget": {"seconds": 0.5}, "trials": None}
SEEDS, HELD_OUT_SEEDS = range(1, 6), 5
# The default's study is concluded at half its time, and then goes on.
STUDIES = [("tpe", 150), ("tpe", 300), ("cma-es", 300), ("random", 300)]


def winner(name: str, workspace: str) -> dict[str, Any]:
    """The values that a study chose, whether or not it could show their gain."""
    rows = full_results(Workspace(Path(workspace)), name).select(["solver", "params"]).to_pylist()
    return json.loads(next(row["params"] for row in rows if row["solver"] == "tuned"))


def shown(values: list[float]) -> str:
    return "{:.2f} [{:.2f}, {:.2f}]".format(*estimate(values))


def main(workspace: str) -> None:
    recipe = yaml.safe_load(RECIPE.read_text()) | SETTINGS
    solvers = [{"solver": recipe["tune"], "label": "defaults"}]
    for seed, (sampler, seconds) in itertools.product(SEEDS, STUDIES):
        spec = recipe | {"name": f"{sampler} {seed}", "sampler": sampler, "seed": seed, "core_seconds": seconds}
        print(f"{spec['name']}, {seconds} core-seconds: {echelab.tune(spec, workspace).trials} trials", flush=True)
        label, params = f"{sampler} {seconds} {seed}", winner(spec["name"], workspace)
        solvers.append({"solver": recipe["tune"], "label": label, "params": params})
    # All winners meet in one run, since the machine's speed drifts by more than they differ.
    final = {"name": "winners", "instances": recipe["validate"], "solvers": solvers, "seeds": HELD_OUT_SEEDS}
    found = defaultdict(list)
    for row in (
        echelab.run(final | {"budget": recipe["budget"]}, workspace).select(["solver", "gap_percent"]).to_pylist()
    ):
        found[row["solver"]].append(100 if row["gap_percent"] is None else row["gap_percent"])
    gaps = {
        (name, seconds): [statistics.fmean(found[f"{name} {seconds} {seed}"]) for seed in SEEDS]
        for name, seconds in STUDIES
    }
    print(f"The defaults: {statistics.fmean(found['defaults']):.2f}%")
    for study in STUDIES:
        print(*study, shown(gaps[study]))
    for ours, theirs in ((1, 2), (1, 3), (0, 2)):
        differences = [a - b for a, b in zip(gaps[STUDIES[ours]], gaps[STUDIES[theirs]], strict=True)]
        print(*STUDIES[ours], "less", *STUDIES[theirs], shown(differences))


if __name__ == "__main__":
    with connected(None, None):
        main(sys.argv[1])
