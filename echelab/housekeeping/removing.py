"""Remove a name, or one of its tables, with whatever nothing else needs."""

import json
import shutil
from typing import NamedTuple

from echelab._base.errors import InputError
from echelab.experiments.manifest import about, is_study, keys_in
from echelab.platform.tables import StoredTable
from echelab.platform.workspace import Workspace

_LABELS_AT_ONCE = 1024


class Removal(NamedTuple):
    name: str
    tables: list[StoredTable]
    is_whole: bool
    """Whether the name goes."""
    runs: list[str]
    shared: int
    """The runs that stay, since other tables have them too."""
    instances: list[str]
    studies: set[str]
    """By identity."""
    homes: set[str]
    """The names under which MLflow has the runs."""


class _Origin(NamedTuple):
    name: str
    study: str | None
    instance: str


def plan_removal(workspace: Workspace, reference: str) -> Removal:
    names = workspace.tables.names()
    if reference in names:
        name, going = reference, workspace.tables.readable(reference)
    else:
        going = [workspace.tables.find(reference)]
        name = going[0].name
    numbers = {table.number for table in going}
    staying = _others(workspace, [each for each in names if each != reference], name, numbers)
    is_whole = all(table.name != name for table in staying)
    going, staying = ([_identified(workspace, table) for table in tables] for tables in (going, staying))
    live = {_study(table) for table in staying} - {None}
    studies = {identity for table in going if (identity := _study(table)) and identity not in live}
    ours, theirs = ({key for table in tables for key in keys_in(table.manifest)} for tables in (going, staying))
    origins = _origins(workspace)
    # A study that was stopped has runs that its table does not list yet, and the first release kept no history.
    ours |= {key for key, each in origins.items() if each.study in studies or (is_whole and each.name == name)}
    theirs |= {key for key, each in origins.items() if each.study in live}
    stored = {*workspace.run_keys(), *workspace.failed_keys()}
    runs = (ours - theirs) & stored
    return Removal(
        name,
        going,
        is_whole,
        sorted(runs),
        len(ours & theirs & stored),
        sorted(_instances(going, origins, runs) - _instances(staying, origins, stored - runs)),
        studies,
        {name, *(origins[key].name for key in runs if key in origins)},
    )


def remove(workspace: Workspace, removal: Removal) -> None:
    """Call this inside `workspace.writing()`. The tables go last, so that after a kill the same command goes on."""
    groups = workspace.tables.groups(removal.name)
    groups = [group for group in groups if removal.is_whole or group["path"][0][0] in removal.studies]
    workspace.withdraw([*removal.runs, *(group["path"][-1][0] for group in groups)], sorted(removal.homes))
    for key in removal.runs:
        workspace.remove_run(key)
    for key in removal.instances:
        workspace.remove_instance(key)
    if any(is_study(each.manifest) for each in removal.tables):
        from echelab.tuning.storage import delete_studies

        delete_studies(workspace, removal.name, None if removal.is_whole else removal.studies)
    for identity in removal.studies:
        workspace.tables.write_groups(removal.name, identity, [])
    for table in removal.tables:
        workspace.kit_path(table.name, table.identity).unlink(missing_ok=True)
        for reference in [table.reference, *([table.name] if table.is_current else [])]:
            shutil.rmtree(workspace.report_folder(reference), ignore_errors=True)
    if removal.is_whole:
        workspace.tables.remove_name(removal.name)
    else:
        workspace.tables.remove(removal.tables[0])


def _others(workspace: Workspace, names: list[str], name: str, numbers: set[int]) -> list[StoredTable]:
    try:
        tables = [table for each in names for table in workspace.tables.history(each)]
    except InputError as error:
        raise InputError(f"nothing is removed, since another table may need the same runs: {error}") from None
    return [table for table in tables if table.name != name or table.number not in numbers]


def _identified(workspace: Workspace, table: StoredTable) -> StoredTable:
    if not is_study(table.manifest) or _study(table):
        return table
    from echelab.tuning.storage import using_optuna, with_study_identity

    with using_optuna(workspace):
        return with_study_identity(workspace, table)


def _study(table: StoredTable) -> str | None:
    return about(table.manifest).get("study", {}).get("identity")


def _origins(workspace: Workspace) -> dict[str, _Origin]:
    keys, origins = [*workspace.run_keys(), *workspace.failed_keys()], {}
    for start in range(0, len(keys), _LABELS_AT_ONCE):
        rows = workspace.load_many(keys[start : start + _LABELS_AT_ONCE])[0]
        for row in rows.select(["run_key", "labels", "instance_key"]).to_pylist():
            labels = json.loads(row["labels"])
            study = labels["groups"][0][0] if labels.get("groups") else None
            origins[row["run_key"]] = _Origin(labels["experiment"], study, row["instance_key"])
    return origins


def _instances(tables: list[StoredTable], origins: dict[str, _Origin], runs: set[str]) -> set[str]:
    listed = {key for table in tables for key in table.manifest["instance_key"].to_pylist()}
    return listed | {origins[key].instance for key in runs if key in origins}
