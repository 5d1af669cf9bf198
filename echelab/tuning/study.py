"""A study from its spec to its verdict."""

import logging
import math
import secrets
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from echelab._base.errors import located
from echelab._base.files import digest
from echelab._base.schema import validate
from echelab.experiments.expansion import Stored, distinct_instances, open_sources, store_instance
from echelab.experiments.manifest import make_manifest
from echelab.experiments.progress import Progress
from echelab.experiments.results import DEFAULT_WORKSPACE
from echelab.experiments.spec import SpecSource, place_of, read_spec_data, require_run_count
from echelab.platform.driver import Placement, driving
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace
from echelab.solvers.interface import require_support
from echelab.solvers.registry import Configured, configure
from echelab.tuning.bench import Bench, Entry
from echelab.tuning.race import Race
from echelab.tuning.scoring import Comparison, Pair, compare, gaps, mean_costs
from echelab.tuning.space import search_space
from echelab.tuning.spec import TuneSpec
from echelab.tuning.storage import open_study, quiet_optuna

_PAIRS = 12  # at least, unless a spec sets the seeds; a paired test needs some
_FINAL_SEEDS, _VALIDATION_SEEDS = 1000, 2000  # each stage counts its seeds from its own number
_log = logging.getLogger("echelab")


@dataclass(frozen=True)
class Tuned:
    """What `tune` found."""

    entry: dict[str, Any]
    """`solver`, `label` and `params`, fit to be one of a spec's `solvers`."""
    verdict: str
    """The comparison on the held-out instances, in words."""
    difference: float | None
    """The chosen trial against the baseline on them, in percent. Negative is better."""
    interval: tuple[float, float] | None
    """Its 95% confidence interval."""
    trials: int


def tune(
    spec: SpecSource,
    workspace: str | Path = DEFAULT_WORKSPACE,
    *,
    workers: int | None = None,
    address: str | None = None,
) -> Tuned:
    """Calibrate a solver by a tuning spec, given as a YAML file or as a mapping. The same call resumes a study."""
    placement = Placement(address, workers)
    with located(place_of(spec)):
        data, folder = read_spec_data(spec)
        checked = validate(TuneSpec, data)
    store = Workspace(workspace, create=True)
    with store.writing(), quiet_optuna():
        with located(place_of(spec)):
            study = _Study(checked, folder, store)
        with driving(store, placement) as driver:
            return study.conduct(Bench(store, driver, checked.name, checked.budget, study.training | study.held_out))


class _Study:
    def __init__(self, spec: TuneSpec, folder: Path, workspace: Workspace) -> None:
        self.spec, self.workspace = spec, workspace
        self.defaults = configure(spec.tune, {}, folder)
        with located("start"):
            self.baseline = self.defaults.with_params(spec.start)
        self.base, self.space = search_space(self.baseline, spec.space, spec.only)
        self.training = self._load(spec.instances, folder)
        with located("validate"):
            self.held_out = self._load(spec.held_out or (), folder)
        if shared := [self.training[key].name for key in self.training if key in self.held_out]:
            _log.warning(
                "The training and held-out instances overlap (%s), so the verdict flatters the tuning.",
                ", ".join(shared[:5]),
            )
        self.seeds = spec.seeds or math.ceil(_PAIRS / len(self.training))
        require_run_count((spec.trials or 1) * self.seeds * len(self.training))
        self.pairs = _pairs(self.training, 0, self.seeds)
        question = [
            self.base.key,
            repr(self.space),
            self.pairs,
            spec.budget.model_dump(),
            spec.sampler,
            spec.racing,
            spec.seed,
        ]
        self.study = open_study(workspace, spec.name, digest(question), spec.sampler, spec.seed)
        if "identity" not in self.study.user_attrs:
            self.study.set_user_attr("identity", secrets.token_hex(8))

    def conduct(self, bench: Bench) -> Tuned:
        spec = self.spec
        race = Race(self.study, spec, self.base, self.space, self.pairs, bench)
        self._publish(race, [], {})
        _log.info(
            "%s: %d parameters, %d runs a trial, %d trials stored.",
            spec.name,
            len(self.space),
            len(self.pairs),
            len(race.done),
        )
        with Progress(
            self.workspace,
            spec.name,
            spec.trials or round(spec.core_seconds or 0),
            "trials" if spec.trials else "core-seconds",
        ) as progress:

            def on_progress(trial_ended: bool) -> None:
                progress.update(
                    len(race.done) if spec.trials else min(round(race.spent), round(spec.core_seconds or 0)),
                    bench.driver.workers,
                )
                if trial_ended:
                    self._publish_groups(race, {})

            race.run(on_progress)
        _log.info("Running the best trials again on fresh seeds, and then on the held-out instances.")
        winner, runs = self._choose(race, bench)
        tuned, baseline = (
            Entry(label, solver, [race.group()])
            for label, solver in (("tuned", winner.solver), (self._baseline_name, self.baseline))
        )
        runs += bench.measure([tuned, baseline], _pairs(self.held_out, _VALIDATION_SEEDS, spec.validation_seeds))
        comparison = compare(tuned.costs, baseline.costs) if self.held_out else None
        result = self._conclude(winner, comparison, len(race.done))
        outcome = {"chosen": winner.label, "verdict": result.verdict, "params": result.entry["params"]}
        self._publish(race, runs, outcome | {"comparison": comparison and comparison._asdict()})
        return result

    @property
    def _baseline_name(self) -> str:
        return "start" if self.spec.start else "defaults"

    def _load(self, entries: tuple[Any, ...], folder: Path) -> dict[str, Stored]:
        loaded = {}
        for instance in distinct_instances(open_sources(entries, folder)):
            with located(instance.name):
                require_support(self.defaults.build()[0], self.defaults.name, instance)
            stored = store_instance(instance, self.workspace.add_instance)
            loaded[stored.key] = stored
        return loaded

    def _choose(self, race: Race, bench: Bench) -> tuple[Entry, list[Run]]:
        """The best trials owe part of their score to luck, so fresh seeds decide among them."""
        best = sorted(race.finishers(), key=lambda trial: trial.value or 0.0)[: self.spec.finalists]
        entries = [race.entry_of(trial.number, trial.params) for trial in best]
        runs = bench.measure(entries, _pairs(self.training, _FINAL_SEEDS, self.seeds)) if len(entries) > 1 else []
        references = {key: cost for entry in entries for key, cost in mean_costs(entry.costs).items()} | (
            race.references or {}
        )
        return min(entries, key=lambda entry: statistics.fmean(gaps(entry.costs, references).values() or [0])), runs

    def _conclude(self, winner: Entry, comparison: Comparison | None, trials: int) -> Tuned:
        kept = comparison is not None and comparison.difference > 0
        solver: Configured = self.baseline if kept else winner.solver
        params = {name: value for name, value in solver.params.items() if value != self.defaults.params[name]}
        entry = {"solver": self.spec.tune, "label": self.spec.name, "params": params}
        if comparison is None:
            return Tuned(
                entry, "There are no held-out instances, so there is no evidence of a gain.", None, None, trials
            )
        difference, low, high, unit, count = comparison
        interval = None if low is None or high is None else (low, high)
        verdict = (
            f"On the held-out instances, {winner.label} costs {difference:+.2f}% against the {self._baseline_name}"
        )
        verdict += f" (95% interval {low:+.2f}% to {high:+.2f}%, over {count} {unit})." if interval else "."
        if winner.solver.key == self.baseline.key:
            verdict = f"No trial did better than the {self._baseline_name}."
        verdict += " That is a gain." if high is not None and high < 0 else " There is no evidence of a gain."
        verdict += f" The {'start is' if self.spec.start else 'defaults are'} kept." * kept
        return Tuned(entry, verdict, difference, interval, trials)

    def _publish(self, race: Race, runs: list[Run], outcome: dict[str, Any]) -> None:
        about = {
            "name": self.spec.name,
            "budget": self.spec.budget.model_dump(),
            "study": {"solver": self.spec.tune} | outcome,
        }
        self.workspace.write_manifest(self.spec.name, make_manifest(runs, about))
        self._publish_groups(race, outcome)

    def _publish_groups(self, race: Race, outcome: dict[str, Any]) -> None:
        """What MLflow shows for the study, and for each trial under it."""
        trials = [
            {
                "path": [race.group(), race.group(trial.number)],
                "params": trial.params,
                "metrics": {"mean_gap_percent": trial.value, "core_seconds": trial.user_attrs["seconds"]},
                "tags": {"stopped_early": trial.user_attrs["stopped"]},
            }
            for trial in race.done
        ]
        metrics = {"trials": len(race.done)} | {
            k: v for k, v in (outcome.get("comparison") or {}).items() if isinstance(v, float)
        }
        params = {"solver": self.spec.tune, "sampler": self.spec.sampler}
        study = {
            "path": [race.group()],
            "params": params,
            "metrics": metrics,
            "tags": {"verdict": outcome.get("verdict", "")},
        }
        self.workspace.write_groups(self.spec.name, [study, *trials])


def _pairs(instances: dict[str, Stored], offset: int, seeds: int) -> list[Pair]:
    return [(key, offset + seed) for seed in range(1, seeds + 1) for key in instances]
