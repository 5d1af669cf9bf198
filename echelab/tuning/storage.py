"""Studies in Optuna's own SQLite storage, which optuna-dashboard opens.

A name's latest study has that name. Earlier ones have a mark after it, and each is known for good by its identity.
"""

import json
import logging
import re
import secrets
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import optuna
from sqlalchemy import URL
from sqlalchemy.exc import SQLAlchemyError

from echelab._base.errors import InputError
from echelab.experiments.manifest import about
from echelab.platform.tables import StoredTable
from echelab.platform.workspace import Workspace

DATABASE = "optuna.db"
_MARK = r" \([0-9a-f]{6}-[0-9a-f]{4}\)"
_log = logging.getLogger("echelab")


@contextmanager
def using_optuna(workspace: Workspace) -> Iterator[None]:
    """Keep it quiet, and turn the faults of its database into advice."""
    level, path = optuna.logging.get_verbosity(), workspace.folder / DATABASE
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    except (SQLAlchemyError, sqlite3.Error, optuna.exceptions.StorageInternalError) as error:
        raise InputError(_advice(path, error)) from None
    finally:
        optuna.logging.set_verbosity(level)


def _advice(path: Path, error: BaseException) -> str:
    while error.__cause__ is not None and not isinstance(error, sqlite3.Error):
        error = error.__cause__
    cause = str(error).partition("\n")[0]
    if re.search("full|I/O|readonly|unable to open|locked", cause):
        return f"{path}: cannot be used: {cause}. Every finished run is kept, and the same command resumes"
    return (
        f"{path} is damaged: {cause}. Restore it from a copy, or move it away to begin its studies anew. "
        "Every run is kept"
    )


def storage_of(workspace: Workspace) -> optuna.storages.RDBStorage:
    path = workspace.folder / DATABASE
    if not path.exists():  # made under another name, so that a kill cannot leave half a schema
        draft = path.with_name(f".{secrets.token_hex(4)}.db")
        try:
            open_storage(draft).engine.dispose()
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    return open_storage(path)


def open_storage(path: Path) -> optuna.storages.RDBStorage:
    if path.exists():
        with closing(sqlite3.connect(path, timeout=30)) as connection:
            connection.execute("select 1 from studies")  # Optuna would take an emptied file for a new one
            if (verdict := connection.execute("pragma quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict.splitlines()[-1])
    try:
        return optuna.storages.RDBStorage(URL.create("sqlite", database=str(path)).render_as_string())
    except RuntimeError as error:  # its schema is that of another Optuna
        raise InputError(f"{path}: {error}") from None


def studies_in(storage: optuna.storages.RDBStorage) -> list[optuna.Study]:
    return [optuna.load_study(study_name=name, storage=storage) for name in optuna.get_all_study_names(storage)]


def studies_named(workspace: Workspace, name: str) -> list[optuna.Study]:
    """The latest one first."""
    studies = studies_in(storage_of(workspace)) if (workspace.folder / DATABASE).exists() else []
    named = [study for study in studies if re.fullmatch(f"{re.escape(name)}({_MARK})?", study.study_name)]
    return sorted(named, key=lambda study: study.study_name == name)[::-1]


def study_of(workspace: Workspace, table: StoredTable) -> optuna.Study | None:
    identity = about(table.manifest)["study"].get("identity")
    for study in studies_named(workspace, table.name):
        if study.user_attrs.get("identity") == identity if identity else study.study_name == table.name:
            return study
    return None


def with_study_identity(workspace: Workspace, table: StoredTable) -> StoredTable:
    """A table of the first release knows its study by name alone, which the study may now lose."""
    facts = about(table.manifest)
    if "study" not in facts or "identity" in facts["study"] or (study := study_of(workspace, table)) is None:
        return table
    facts["study"] |= {"identity": study.user_attrs.get("identity")}
    facts["study"] |= {"trials": len(study.trials)} if "verdict" in facts["study"] else {}
    notes = table.manifest.schema.metadata | {b"about": json.dumps(facts)}
    return table._replace(manifest=table.manifest.replace_schema_metadata(notes))


def make_latest(workspace: Workspace, name: str, study: optuna.Study | None, signature: str) -> optuna.Study:
    """Give the name to this study, or to a new one."""
    for table in workspace.tables.readable(name):
        if (known := with_study_identity(workspace, table)) is not table:
            workspace.tables.rewrite(known)
    latest = next((each for each in studies_named(workspace, name) if each.study_name == name), None)
    if latest is not None and "signature" not in latest.user_attrs:  # it was killed as it began
        study = study or latest
    if study is None or study.study_name != name:
        if latest is not None:
            rename(workspace, name, earlier_name(name, latest))
        if study is not None:
            rename(workspace, study.study_name, name)
        elif latest is not None:
            _log.warning("The spec or the solver has changed, so the study begins anew. The earlier one is kept.")
    study = optuna.create_study(storage=storage_of(workspace), study_name=name, load_if_exists=True)
    if "identity" not in study.user_attrs:
        study.set_user_attr("identity", secrets.token_hex(8))
    study.set_user_attr("signature", signature)
    return study


def earlier_name(name: str, study: optuna.Study) -> str:
    return f"{name} ({study.user_attrs.get('signature', '000000')[:6]}-{secrets.token_hex(2)})"


def rename(workspace: Workspace, old: str, new: str) -> None:
    with closing(sqlite3.connect(workspace.folder / DATABASE, timeout=30)) as connection, connection:
        connection.execute("update studies set study_name = ? where study_name = ?", (new, old))


def delete_studies(workspace: Workspace, name: str, identities: set[str] | None) -> None:
    """None stands for all of the name's."""
    with using_optuna(workspace):
        for study in studies_named(workspace, name):
            if identities is None or study.user_attrs.get("identity") in identities:
                optuna.delete_study(study_name=study.study_name, storage=storage_of(workspace))
