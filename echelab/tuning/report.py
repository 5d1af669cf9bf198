"""The sections of a study's report: its history, and what each parameter does."""

import itertools
import statistics
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from optuna.trial import FrozenTrial, TrialState

from echelab._base.errors import InputError
from echelab._base.words import counted
from echelab.experiments.manifest import about
from echelab.experiments.results import full_results
from echelab.experiments.summary import Row, grouped
from echelab.platform import tables
from echelab.platform.workspace import Workspace
from echelab.reports.blocks import Chart, Listing, Section
from echelab.reports.charts import add_legend, log_scale, new_chart, part_x_labels, series, whole_ticks
from echelab.tuning.importance import importance, trials_needed
from echelab.tuning.pruning import LABEL
from echelab.tuning.race import fault_of, faults_in_words
from echelab.tuning.scoring import NO_SOLUTION
from echelab.tuning.space import Space, flattened
from echelab.tuning.storage import study_of, using_optuna

_UNIT = "mean gap to the first trial, %"
_PANELS_A_ROW = 3
_HELD_OUT = "Mean costs on the held-out instances. 'tuned' is the best trial, whether or not it is kept."
_FINALISTS = "Mean costs of the finalists on the training instances, with fresh seeds."
_EVIDENCE = (
    ("held-out", _HELD_OUT, ("tuned", "defaults", "start")),
    ("finalists", _FINALISTS, ("trial ",)),
    ("operators", "Mean costs of the best trial without one operator after another, on fresh seeds.", (LABEL,)),
)
_MOST_NAMED = 30  # runs of a trial


def study_sections(workspace: Workspace, table: tables.StoredTable) -> list[Section]:
    outcome = about(table.manifest)["study"]
    with using_optuna(workspace):
        if (study := study_of(workspace, table)) is None:
            raise InputError(f"the study '{table.name}' is not in {workspace.folder}; run 'echelab tune' again")
        trials = study.get_trials(states=[TrialState.COMPLETE])[: outcome.get("trials")]
    if not trials:
        raise InputError(f"no trial of '{table.name}' is done yet")
    space = dict(sorted({name: each for trial in trials for name, each in trial.distributions.items()}.items()))
    sound = [trial for trial in trials if not fault_of(trial)]
    verdict = _verdict(outcome, trials, space)
    verdict.blocks[:0] = _evidence(workspace, table) if "verdict" in outcome else []
    return [verdict, _history(trials, sound, list(space)), _race(outcome, trials), _parameters(sound, space)]


def _verdict(outcome: dict[str, Any], trials: list[FrozenTrial], space: Space) -> Section:
    if "verdict" not in outcome:
        finding = f"This study has {counted(len(trials), 'trial')} so far, and no verdict yet."
        return Section("Verdict", finding, "Run 'echelab tune' on its spec again to go on.")
    chosen, written = next(each for each in trials if f"trial {each.number}" == outcome["chosen"]), outcome["params"]
    result = flattened(written)
    rows = [
        [name, trials[0].params.get(name), chosen.params.get(name), result.get(name, "default")]
        for name in dict.fromkeys([*space, *result])
    ]
    method = f"The best trials ran again on fresh seeds, and {outcome['chosen']} did best. "
    method += f"The result {'differs from' if written else 'is'} the defaults of {outcome['solver']}."
    headings = ["parameter", "first trial", "best trial", "result"]
    table = Listing("parameters", "The result is what 'tune --out' writes.", headings, rows)
    return Section("Verdict", outcome["verdict"], method, [table])


def _evidence(workspace: Workspace, table: tables.StoredTable) -> list[Listing]:
    """The mean costs behind the choice among the finalists, and behind the verdict."""
    rows = full_results(workspace, table.reference).select(["instance", "solver", "cost"]).to_pylist()
    blocks = []
    for name, caption, labels in _EVIDENCE:
        own = [row for row in rows if row["solver"].startswith(labels)]
        solvers, costs = list(dict.fromkeys(row["solver"] for row in own)), grouped(own, ["instance", "solver"])
        lines = [
            [instance, *(_mean_cost(costs.get((instance, solver), [])) for solver in solvers)]
            for instance in dict.fromkeys(row["instance"] for row in own)
        ]
        blocks += [Listing(name, caption, ["instance", *solvers], lines)] if lines else []
    return blocks


def _mean_cost(rows: list[Row]) -> float | None:
    costs = [row["cost"] for row in rows]
    return None if not costs or None in costs else statistics.fmean(costs)


def _history(trials: list[FrozenTrial], sound: list[FrozenTrial], names: list[str]) -> Section:
    figure, axes = new_chart("trial", _UNIT)
    whole_ticks(axes.xaxis)
    handles = _scatter(axes, sound, [trial.number for trial in sound])
    whole = [trial for trial in sound if not trial.user_attrs["stopped"]]
    best = list(itertools.accumulate((trial.value or 0.0 for trial in whole), min))
    numbers = [trial.number for trial in whole] + ([trials[-1].number] if whole else [])
    handles += axes.step(numbers, best + best[-1:], where="post", color="black", linewidth=1)
    add_legend(figure, handles, ["ran in full", "stopped early", "best so far"])
    faults = faults_in_words(trials)
    rows = [
        [
            trial.number,
            None if fault_of(trial) else trial.value,
            ("yes" if _was_raced_out(trial) else ""),
            trial.user_attrs["seconds"],
            *map(trial.params.get, names),
            *([fault_of(trial)] if faults else []),
        ]
        for trial in trials
    ]
    seconds, stopped = sum(trial.user_attrs["seconds"] for trial in trials), sum(map(_was_raced_out, trials))
    finding = (
        f"{counted(len(trials), 'trial')} took {seconds:.0f} core-seconds, and racing stopped {stopped} of them early."
    )
    headings = ["trial", "gap %", "stopped", "core-seconds", *names, *(["fault"] if faults else [])]
    caption = "A stopped trial's value is an estimate." + (
        " Trials that failed are in the table alone." if faults else ""
    )
    blocks: list[Listing | Chart] = [
        Chart("history", caption, figure),
        Listing("trials", "Every trial.", headings, rows),
    ]
    return Section("History", f"{finding} {faults}".strip(), blocks=blocks)


def _race(outcome: dict[str, Any], trials: list[FrozenTrial]) -> Section:
    count = len(trials[0].user_attrs["gaps"])
    names = [f"{name}, seed {seed}" for name, seed in outcome.get("pairs", ())] or [
        f"run {n + 1}" for n in range(count)
    ]
    found = [trial.user_attrs["gaps"] or [None] * count for trial in trials]
    rows: list[list[Any]] = [
        [trial.number, sum(gap is not None for gap in own), "yes" if _was_raced_out(trial) else ""]
        + ["failed" if gap and gap >= NO_SOLUTION else gap for gap in own]
        for trial, own in zip(trials, found, strict=True)
    ]
    figure, axes = new_chart("trial", "", 1.6 + 0.22 * min(count, _MOST_NAMED))
    values = np.array(found, float).T
    low, high = np.nanpercentile(values, [2, 90])
    image = axes.imshow(values, "cividis", aspect="auto", interpolation="nearest", vmin=low, vmax=high)
    step = -(-count // _MOST_NAMED)
    axes.set_yticks(range(0, count, step), [name[-40:] for name in names[::step]], size=8)
    axes.grid(False)
    whole_ticks(axes.xaxis)
    figure.colorbar(image, label="gap to the first trial, %", extend="both")
    caption = "Each column is a trial, and each cell a run. A full column ran to the end, and white was never run."
    table = Listing("race", "The gap of each run, in percent.", ["trial", "runs", "stopped", *names], rows)
    finding = f"The trials ran {statistics.fmean(row[1] for row in rows):.1f} of their {count} runs on average."
    return Section("The race", finding, blocks=[Chart("race", caption, figure), table])


def _was_raced_out(trial: FrozenTrial) -> bool:
    return trial.user_attrs["stopped"] and "refused" not in trial.user_attrs


def _parameters(trials: list[FrozenTrial], space: Space) -> Section:
    section, needed = Section("Parameters"), trials_needed(space)
    whole = [trial for trial in trials if trial.params.keys() == space.keys()]
    if len(space) > 1 and len(whole) < needed:
        section.finding = f"There are too few trials to say which parameter matters most: that takes {needed} or more."
    elif len(space) > 1:
        shares, firsts, first = importance(whole, space)
        figure, axes = new_chart("share of the explained variation", "", 1.2 + 0.3 * len(shares))
        axes.barh(list(shares)[::-1], list(shares.values())[::-1], color=series(0)["color"])
        section.finding = f"{first} matters most." if first else "Which parameter matters most is too close to call."
        section.method = (
            "The trials' ranks are fitted by one curve for each parameter. A parameter is named only if it has an "
            "effect at the 5% level, and comes first in 95% of 400 resamples of the trials."
        )
        caption = "What the fit loses without each parameter, within the values that were tried."
        rows = [[name, share, 100 * firsts[name]] for name, share in shares.items()]
        table = Listing("importances", caption, ["parameter", "importance", "first in % of resamples"], rows)
        section.blocks += [Chart("importances", caption, figure), table]
    if names := [name for name in space if any(name in trial.params for trial in trials)]:
        caption = "Each trial, by each parameter. Crosses were stopped early."
        section.blocks.append(Chart("effects", caption, _effects(trials, names)))
    return section


def _effects(trials: list[FrozenTrial], names: list[str]) -> Figure:
    rows = -(-len(names) // _PANELS_A_ROW)
    figure = Figure(figsize=(7, 0.6 + 2 * rows), layout="constrained")
    panels = figure.subplots(rows, _PANELS_A_ROW, sharey=True, squeeze=False).flat
    for axes, name in itertools.zip_longest(panels, names):
        if name is None:
            axes.set_visible(False)
            continue
        having = [trial for trial in trials if name in trial.params]
        distribution = having[0].distributions[name]
        _scatter(
            axes, having, [(str if hasattr(distribution, "choices") else float)(trial.params[name]) for trial in having]
        )
        axes.set_xlabel(name)
        if getattr(distribution, "log", False):
            log_scale(axes, "x")
    figure.supylabel(_UNIT, size=10)
    part_x_labels(figure)
    return figure


def _scatter(axes: Any, trials: list[FrozenTrial], x: list[Any]) -> list[Any]:
    handles = []
    for stopped, marker in ((False, "o"), (True, "x")):
        points = [
            (at, trial.value) for at, trial in zip(x, trials, strict=True) if trial.user_attrs["stopped"] == stopped
        ]
        handles.append(
            axes.scatter([p[0] for p in points], [p[1] for p in points], 16, series(stopped)["color"], marker=marker)
        )
    return handles
