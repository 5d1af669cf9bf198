"""Copy the studies of another workspace."""

import copy
import secrets

import optuna

from echelab._base.errors import InputError
from echelab.experiments.manifest import is_study
from echelab.platform.tables import StoredTable
from echelab.platform.workspace import Workspace
from echelab.tuning.storage import (
    earlier_name,
    rename,
    storage_of,
    studies_named,
    study_of,
    using_optuna,
    with_study_identity,
)


def add_studies(
    workspace: Workspace, other: Workspace, tables: list[StoredTable], faults: list[str]
) -> list[StoredTable]:
    """Returns the tables, without those whose study cannot be had."""
    kept = []
    for table in sorted(tables, key=lambda table: not table.is_current):
        try:
            if is_study(table.manifest):
                table = _add_study(workspace, other, table, faults)
            kept.append(table)
        except InputError as error:
            faults.append(f"the study '{table.title}': {error}")
    return kept


def _add_study(workspace: Workspace, other: Workspace, table: StoredTable, faults: list[str]) -> StoredTable:
    with using_optuna(other):
        table = with_study_identity(other, table)
        if (theirs := study_of(other, table)) is None:
            raise InputError(f"it is not in {other.folder}")
        trials, notes = theirs.trials, theirs.user_attrs
    with using_optuna(workspace):
        named = studies_named(workspace, table.name)
        ours = next((each for each in named if each.user_attrs.get("identity") == notes["identity"]), None)
        if ours is not None and not _goes_on(ours.trials, trials):
            if _goes_on(trials, ours.trials):
                return table
            raise InputError("both workspaces have added other trials to it since it was copied")
        if ours is None or not _goes_on(trials, ours.trials):
            title = ours.study_name if ours else earlier_name(table.name, theirs) if named else table.name
            _write(workspace, title, trials, notes, replace=ours is not None)
            groups = [group for group in other.tables.groups(table.name) if group["path"][0][0] == notes["identity"]]
            workspace.tables.write_groups(table.name, notes["identity"], groups)
            if not groups:
                faults.append(
                    f"what MLflow shows of the trials of '{table.title}': it is missing or damaged in {other.folder}; "
                    "running the study's spec again restores it"
                )
    return table


def _goes_on(earlier: list[optuna.trial.FrozenTrial], later: list[optuna.trial.FrozenTrial]) -> bool:
    """Whether `later` has every finished trial of `earlier`."""
    done = {trial.number: (trial.params, trial.value) for trial in later}
    return all(done.get(each.number) == (each.params, each.value) for each in earlier if each.state.is_finished())


def _write(
    workspace: Workspace, title: str, trials: list[optuna.trial.FrozenTrial], notes: dict[str, object], replace: bool
) -> None:
    """CMA-ES keeps its state as a pickle, which must never be loaded from someone else's file. It begins anew."""
    storage = storage_of(workspace)
    draft = optuna.create_study(storage=storage, study_name=f"merging {secrets.token_hex(4)}")
    for trial in map(copy.copy, trials):
        trial.system_attrs = {key: value for key, value in trial.system_attrs.items() if key == "fixed_params"}
        draft.add_trial(trial)
    for key, value in notes.items():
        draft.set_user_attr(key, value)
    if replace:
        optuna.delete_study(study_name=title, storage=storage)
    rename(workspace, draft.study_name, title)
