"""Whether calibration pays, for docs/tuning.md. Each part takes 5 to 20 minutes on two cores, and resumes.

Usage: python scripts/benchmark_tuning.py WORKSPACE samplers | weights | cities FOLDER
The folder has cities as train-*.json and test-*.json.
"""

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
STUDIES = [("elites", 20), ("tpe", 20), ("cma-es", 40)]  # each with its core-seconds
POOR = {"orders": dict.fromkeys(("random", "heaviest", "farthest"), 0) | {"nearest": 8}}
POOR |= dict.fromkeys(("reroot_rate", "new_route_rate", "reconnect_rate"), 0)


def shown(values: list[float]) -> str:
    return "{:.2f} [{:.2f}, {:.2f}]".format(*estimate(values))


def meeting(
    name: str, spec: dict[str, Any], entries: dict[str, dict[str, Any]], seeds: int, workspace: str
) -> dict[str, float]:
    """Each one's mean gap on the held-out instances. All meet in one run, since the machine's speed drifts."""
    solvers = [{"solver": spec["tune"], "label": label, "params": params} for label, params in entries.items()]
    final = {"name": name, "instances": spec["validate"], "solvers": solvers, "seeds": seeds, "budget": spec["budget"]}
    found = defaultdict(list)
    for row in echelab.run(final, workspace).select(["solver", "gap_percent"]).to_pylist():
        found[row["solver"]].append(100 if row["gap_percent"] is None else row["gap_percent"])
    return {label: statistics.fmean(gaps) for label, gaps in found.items()}


def samplers(workspace: str) -> None:
    recipe, seeds = yaml.safe_load(RECIPE.read_text()) | {"budget": {"seconds": 0.1}, "trials": None}, range(1, 16)
    entries: dict[str, dict[str, Any]] = {"defaults": {}}
    for seed in seeds:
        for sampler, seconds in STUDIES:
            spec = {"name": f"{sampler} {seed}", "sampler": sampler, "seed": seed, "core_seconds": seconds}
            tuned = echelab.tune(recipe | spec | {"validate": None}, workspace)
            entries[f"{sampler} {seed}"] = tuned.entry["params"]
    found = meeting("samplers", recipe, entries, 4, workspace)
    print(f"The defaults: {found['defaults']:.2f}%")
    for sampler, seconds in STUDIES:
        gaps = [found[f"{sampler} {seed}"] for seed in seeds]
        behind = [found[f"{sampler} {seed}"] - found[f"cma-es {seed}"] for seed in seeds]
        print(sampler, seconds, shown(gaps), "less cma-es:", shown(behind))


def weights(workspace: str) -> None:
    recipe = yaml.safe_load(RECIPE.read_text()) | {"tune": "hybrid", "budget": {"seconds": 0.1}, "trials": None}
    recipe |= {"only": list(POOR), "start": POOR, "core_seconds": 40}
    entries: dict[str, dict[str, Any]] = {}
    for seed in range(1, 6):
        tuned = echelab.tune(recipe | {"name": f"weights {seed}", "seed": seed, "validate": None}, workspace)
        entries[f"seed {seed}"] = tuned.entry["params"]
    found = meeting("weights", recipe, {"defaults": {}, "poor": POOR} | entries, 15, workspace)
    loss = found["poor"] - found["defaults"]
    print(json.dumps(found), "Won back, %:", shown([100 * (found["poor"] - found[each]) / loss for each in entries]))


def cities(workspace: str, folder: str) -> None:
    spec = {"name": "cities", "tune": "hybrid", "instances": f"{folder}/train-*", "validate": f"{folder}/test-*"}
    tuned = echelab.tune(spec | {"budget": {"seconds": 1}, "core_seconds": 1800, "validation_seeds": 4}, workspace)
    rows = full_results(Workspace(Path(workspace)), "cities").select(["solver", "params"]).to_pylist()
    print(tuned.trials, "trials.", tuned.verdict, next(row["params"] for row in rows if row["solver"] == "tuned"))


if __name__ == "__main__":
    with connected(None, None):
        {"samplers": samplers, "weights": weights, "cities": cities}[sys.argv[2]](sys.argv[1], *sys.argv[3:])
