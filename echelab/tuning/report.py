"""The sections of a study's report: its history, and what each parameter does."""

import itertools
from typing import Any

import optuna
from matplotlib.figure import Figure
from optuna.trial import FrozenTrial, TrialState

from echelab._base.errors import InputError
from echelab.experiments.report.blocks import Chart, Section, Table, counted
from echelab.experiments.report.charts import add_legend, log_scale, new_chart, series, whole_ticks
from echelab.platform.workspace import Workspace
from echelab.tuning.storage import quiet_optuna, storage_of

_UNIT = "mean gap to the first trial, %"
_PANELS_A_ROW = 3


def study_sections(workspace: Workspace, name: str, outcome: dict[str, Any]) -> list[Section]:
    with quiet_optuna():
        try:
            study = optuna.load_study(study_name=name, storage=storage_of(workspace))
        except KeyError:
            raise InputError(f"the study '{name}' is not in {workspace.folder}; run 'echelab tune' again") from None
        trials = study.get_trials(states=[TrialState.COMPLETE])
        if not trials:
            raise InputError(f"no trial of '{name}' is done yet")
        names = sorted({name for trial in trials for name in trial.params})
        return [_verdict(outcome, trials), _history(trials, names), _parameters(study, trials, names)]


def _verdict(outcome: dict[str, Any], trials: list[FrozenTrial]) -> Section:
    if "verdict" not in outcome:
        return Section("Verdict", f"This study has {counted(len(trials), 'trial')} so far, and no verdict yet.")
    rows = [[name, str(value)] for name, value in outcome["params"].items()]
    table = Table(
        "parameters",
        f"Where the result differs from the defaults of {outcome['solver']}.",
        ["parameter", "value"],
        rows,
    )
    return Section("Verdict", outcome["verdict"], blocks=[table] if rows else [])


def _history(trials: list[FrozenTrial], names: list[str]) -> Section:
    figure, axes = new_chart("trial", _UNIT)
    whole_ticks(axes.xaxis)
    handles = _scatter(axes, trials, [trial.number for trial in trials])
    best = list(itertools.accumulate((trial.value or 0.0 for trial in trials), min))
    handles += axes.step([trial.number for trial in trials], best, where="post", color="black", linewidth=1)
    add_legend(figure, handles, ["ran in full", "stopped early", "best so far"])
    rows = [
        [
            trial.number,
            trial.value,
            "yes" * trial.user_attrs["stopped"],
            trial.user_attrs["seconds"],
            *map(trial.params.get, names),
        ]
        for trial in trials
    ]
    stopped, seconds = (sum(trial.user_attrs[key] for trial in trials) for key in ("stopped", "seconds"))
    finding = (
        f"{counted(len(trials), 'trial')} took {seconds:.0f} core-seconds, and racing stopped {stopped} of them early."
    )
    table = Table("trials", "Every trial.", ["trial", "gap %", "stopped", "core-seconds", *names], rows)
    return Section(
        "History", finding, blocks=[Chart("history", "A stopped trial's value is an estimate.", figure), table]
    )


def _parameters(study: optuna.Study, trials: list[FrozenTrial], names: list[str]) -> Section:
    section = Section("Parameters")
    if len(trials) > 2 and len({trial.value for trial in trials}) > 1:
        importances = optuna.importance.get_param_importances(study, params=names)
        figure, axes = new_chart("importance (PED-ANOVA)", "", 1.2 + 0.3 * len(importances))
        axes.barh(list(importances)[::-1], list(importances.values())[::-1], color=series(0)["color"])
        caption = "How much each parameter sets the best trials apart."
        rows = [[name, float(value)] for name, value in importances.items()]
        section.finding = f"{next(iter(importances))} matters most."
        section.blocks += [
            Chart("importances", caption, figure),
            Table("importances", caption, ["parameter", "importance"], rows),
        ]
    if names:
        section.blocks.append(
            Chart("effects", "Each trial, by each parameter. Crosses were stopped early.", _effects(trials, names))
        )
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
