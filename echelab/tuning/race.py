"""The trials of a study. They share the pool run by run, so no core waits for a slow trial.

As in irace, trials of about the same age run the instances in the same order, against the elites: the best of those
that ran them all. A trial gets a further run only while it keeps up with them.
"""

import statistics
from collections.abc import Callable
from dataclasses import dataclass

import optuna
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from echelab._base.errors import EchelabError, InputError
from echelab.solvers.registry import Configured
from echelab.tuning.bench import Bench, Entry
from echelab.tuning.samplers import Elites
from echelab.tuning.scoring import NO_SOLUTION, Pair, gaps, is_behind, mean_costs
from echelab.tuning.space import Space, contains, flattened, with_values
from echelab.tuning.spec import TuneSpec

_ELITES = 3
_TOGETHER, _SHIFT = 8, 2  # trials that share an order of the pairs, and the pairs by which it then moves on


@dataclass
class _Open:
    """A trial that is still being measured."""

    trial: optuna.Trial
    entry: Entry
    to_do: list[Pair]
    tested: int = 0
    stopped: bool = False
    estimate: float = 0.0  # of its value, if it was stopped


class Race:
    def __init__(
        self,
        study: optuna.Study,
        spec: TuneSpec,
        base: Configured,
        space: Space,
        pairs: list[Pair],
        bench: Bench,
        first: int | None = None,
    ) -> None:
        """`base` is the solver of trial 0, and every other trial changes it.

        With `first`, it only looks back on that many trials.
        """
        self._study, self._spec, self._base = study, spec, base
        self._space, self._pairs, self._bench = space, pairs, bench
        self.references: dict[str, float] | None = study.user_attrs.get("references")
        self.done = study.get_trials(states=[TrialState.COMPLETE])[:first]
        self._elites = self.finishers()[:_ELITES]
        self.spent = sum(trial.user_attrs["seconds"] for trial in self.done)
        self._open: list[_Open] = []
        # Optuna learns those values of the first trial that lie in the space.
        values = flattened(base.params)
        self._first_values = {name: values[name] for name in space if contains(space[name], values[name])}

    def finishers(self) -> list[FrozenTrial]:
        """The best first."""
        return sorted(
            (each for each in self.done if not each.user_attrs["stopped"]), key=lambda each: each.value or 0.0
        )

    def entry_of(self, number: int, values: dict[str, object]) -> Entry:
        solver = self._base if number == 0 else with_values(self._base, values)
        return Entry(f"trial {number}", solver, [self.group(), self.group(number)])

    def group(self, number: int | None = None) -> list[str]:
        key = self._study.user_attrs["identity"]
        return [key, self._spec.name] if number is None else [f"{key}/{number}", f"trial {number}"]

    def run_keys(self) -> list[str]:
        """Of the runs behind the trials that are done."""
        keys = []
        for trial in self.done:
            if pairs := [
                pair for pair, gap in zip(self._pairs, trial.user_attrs["gaps"], strict=False) if gap is not None
            ]:
                entry = self.entry_of(trial.number, trial.params)
                keys += [self._bench.run_of(entry, pair).key for pair in pairs]
        return keys

    def run(self, on_progress: Callable[[bool], None]) -> None:
        """Until the budget ends. `on_progress` is told whether a trial has just ended."""
        driver, study = self._bench.driver, self._study
        if not study.trials:
            study.enqueue_trial(self._first_values)
        for left in study.get_trials(states=[TrialState.RUNNING]):  # by a kill; their stored runs are not done again
            self._begin(optuna.Trial(study, left._trial_id))
        while self._open or self._may_begin():
            # One run more than there are cores, so that a worker that ends finds the next one waiting.
            if (driver.unfinished > driver.cores or not self._request_next()) and driver.unfinished:
                self._bench.collect()
            before = len(self.done)
            for each in list(self._open):
                self._judge(each)
            on_progress(len(self.done) > before)

    def _may_begin(self) -> bool:
        trials, seconds = self._spec.trials, self._spec.core_seconds
        if trials is not None and len(self.done) + len(self._open) >= trials:
            return False
        # A trial whose runs are all stored or failed costs nothing, so a cap on their number ends such a study.
        spent = self.spent + sum(each.entry.seconds for each in self._open)
        return seconds is None or (spent < seconds and (spent > 0 or len(self.done) < 100))

    def _request_next(self) -> bool:
        """A trial has few runs under way until it has shown something, so spare cores go to further trials."""
        waiting = [each for each in self._open if each.to_do]
        if self._spec.racing and self._elites and self._may_begin():
            waiting = [each for each in waiting if each.entry.awaited < max(2, len(each.entry.costs) // 2)]
        oldest = next(iter(waiting), None)
        if oldest is not None:
            self._bench.request(oldest.entry, oldest.to_do.pop())
        elif self._may_begin():
            self._begin(self._study.ask())
        else:
            return False
        return True

    def _begin(self, trial: optuna.Trial) -> None:
        for name, distribution in self._space.items():
            if trial.number > 0 or name in self._first_values:
                _suggest(trial, name, distribution)
        try:
            entry = self.entry_of(trial.number, trial.params)
        except InputError as error:  # values that are each in range, but that the solver refuses together
            self._tell(trial, NO_SOLUTION, {"stopped": True, "seconds": 0.0, "gaps": [], "refused": str(error)})
            return
        first = trial.number // _TOGETHER * _SHIFT % len(self._pairs)
        self._open.append(_Open(trial, entry, [*self._pairs[first:], *self._pairs[:first]][::-1]))

    def _judge(self, each: _Open) -> None:
        entry, whole = each.entry, len(each.entry.costs) == len(self._pairs)
        if each.trial.number == 0 and whole and len(entry.failures) == len(self._pairs):
            raise EchelabError(f"every run of the first trial failed: {entry.failures[0]}")
        if self.references is None and not (each.trial.number == 0 and whole):
            return
        if len(entry.costs) > each.tested and not each.stopped:
            each.tested = len(entry.costs)
            self._extend_references(entry)
            is_centre = isinstance(self._study.sampler, Elites) and Elites.is_centre(each.trial.number)
            if self._spec.racing and self._elites and not whole and not is_centre:
                by_pair = zip(*(trial.user_attrs["gaps"] for trial in self._elites), strict=True)
                theirs = dict(zip(self._pairs, map(statistics.fmean, by_pair), strict=True))
                behind = [gap - theirs[pair] for pair, gap in gaps(entry.costs, self.references or {}).items()]
                if is_behind(behind):
                    each.stopped, each.to_do = True, []
                    each.estimate = statistics.fmean(behind) + statistics.fmean(theirs.values())
        if not each.to_do and not entry.awaited:
            self._finish(each)

    def _extend_references(self, entry: Entry) -> None:
        """An instance that the first trial did not solve takes its reference from the first trial that does."""
        references = mean_costs(entry.costs) | (self.references or {})
        if references != self.references:
            self.references = references
            self._study.set_user_attr("references", references)

    def _finish(self, each: _Open) -> None:
        """A stopped trial scores the elites' value plus its own lag, since its pairs may have been the easy ones."""
        self._extend_references(each.entry)
        found = gaps(each.entry.costs, self.references or {})
        value = each.estimate if each.stopped else statistics.fmean(found.values())
        notes: dict[str, object] = {
            "stopped": each.stopped,
            "seconds": each.entry.seconds,
            "gaps": [found.get(pair) for pair in self._pairs],
        }
        if failures := each.entry.failures:
            notes["failed"] = f"{len(failures)} of {len(found)} runs failed: {failures[0][:300]}"
        self._open.remove(each)
        self._tell(each.trial, value, notes)
        self._elites = self.finishers()[:_ELITES]

    def _tell(self, trial: optuna.Trial, value: float, notes: dict[str, object]) -> None:
        for name, note in notes.items():
            trial.set_user_attr(name, note)
        self.done.append(self._study.tell(trial, value))
        self.spent += self.done[-1].user_attrs["seconds"]


def fault_of(trial: FrozenTrial) -> str:
    """Why a trial's score holds the penalty for no solution, if it does."""
    notes = trial.user_attrs
    if "refused" in notes:
        return f"the solver refuses these values: {notes['refused']}"
    found = [gap for gap in notes["gaps"] if gap is not None]
    unsolved = sum(gap >= NO_SOLUTION for gap in found)
    return notes.get("failed") or (
        f"{unsolved} of {len(found)} runs had no solution, or one of twice the cost" if unsolved else ""
    )


def faults_in_words(trials: list[FrozenTrial]) -> str:
    if not (faulty := [trial for trial in trials if fault_of(trial)]):
        return ""
    return (
        f"{len(faulty)} of the {len(trials)} trials failed, wholly or in part, and such a run scores "
        f"+{NO_SOLUTION:.0f}%. In trial {faulty[0].number}, {fault_of(faulty[0])}."
    )


def _suggest(trial: optuna.Trial, name: str, distribution: object) -> None:
    if isinstance(distribution, FloatDistribution):
        trial.suggest_float(name, distribution.low, distribution.high, log=distribution.log)
    elif isinstance(distribution, IntDistribution):
        trial.suggest_int(name, distribution.low, distribution.high, log=distribution.log)
    elif isinstance(distribution, CategoricalDistribution):
        trial.suggest_categorical(name, distribution.choices)
