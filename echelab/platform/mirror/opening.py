"""Open the MLflow store: the workspace's own, which is made and upgraded here, or the user's."""

import os
import secrets
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

import sqlalchemy
from mlflow import MlflowClient
from mlflow.db import commands
from mlflow.exceptions import MlflowException

from echelab._base.errors import InputError
from echelab._base.locks import locked
from echelab.platform.mirror.store import SqliteStore, Store
from echelab.platform.mirror.tracking import DATABASE, LOCAL_URI, artifact_root, local_folder, server_uri
from echelab.platform.workspace import Workspace

_OTHER_SCHEMA = "out-of-date database schema"
_ABANDONED_SECONDS = 3600


def open_store(workspace: Workspace) -> Store:
    if uri := server_uri():
        return _users_store(uri)
    os.chdir(folder := local_folder(workspace))
    _remove_old_drafts()
    try:
        if not Path(DATABASE).exists():
            _create()
        client = _local_client()
        _point_to(artifact_root(workspace))
    except (MlflowException, sqlalchemy.exc.SQLAlchemyError, sqlite3.Error) as error:
        cause = str(getattr(error, "orig", error)).partition("\n")[0][:150]
        if "locked" in cause or "full" in cause or "I/O" in cause:
            raise InputError(f"{folder / DATABASE}: {cause}") from error
        raise InputError(
            f"{folder / DATABASE} is damaged, or from a newer MLflow. Delete the folder {folder}, and it is built "
            f"again from the runs. MLflow says: {cause}"
        ) from error
    return SqliteStore(client, Path(DATABASE), artifact_root(workspace))


def _users_store(uri: str) -> Store:
    try:
        client = MlflowClient(uri)
    except MlflowException as error:
        if _OTHER_SCHEMA not in str(error):
            raise
        raise InputError(
            f"the schema of {uri} is not that of this MLflow. If it is older, back it up and run 'mlflow db upgrade'"
        ) from error
    file = sqlalchemy.make_url(uri).database if uri.startswith("sqlite:") else None
    return SqliteStore(client, Path(file)) if file and Path(file).is_file() else Store(client)


def _create() -> None:
    """Whole or not at all. The lock is brief, since its holder may have the lowest priority."""
    draft = _draft()
    MlflowClient(f"sqlite:///{draft}").search_experiments()
    with locked(Path("schema.lock")):
        if not Path(DATABASE).exists():
            draft.replace(DATABASE)
    draft.unlink(missing_ok=True)


def _local_client() -> MlflowClient:
    try:
        return MlflowClient(LOCAL_URI)
    except MlflowException as error:
        if _OTHER_SCHEMA not in str(error):
            raise
    with locked(Path("schema.lock")), closing(sqlite3.connect(DATABASE, timeout=30)) as original:
        draft = _draft()  # a migration that is cut short would leave half a schema
        try:
            with closing(sqlite3.connect(draft)) as copy:
                original.backup(copy)
                commands.main(["upgrade", f"sqlite:///{draft}"], standalone_mode=False)
                copy.backup(original)
        except Exception as error:  # Alembic has its own
            raise MlflowException(str(error)) from error
        finally:
            draft.unlink(missing_ok=True)
    return MlflowClient(LOCAL_URI)


def _remove_old_drafts() -> None:
    for leftover in Path().glob("new-*"):
        with suppress(FileNotFoundError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_SECONDS:
                leftover.unlink()


def _draft() -> Path:
    return Path(f"new-{secrets.token_hex(4)}.db")


def _point_to(artifacts: str) -> None:
    """MLflow stores absolute paths, and the workspace may have moved."""
    moved = """select experiment_id from experiments
               where artifact_location like 'file:%/mlflow/artifacts' and artifact_location != :root"""
    with closing(sqlite3.connect(DATABASE, timeout=30)) as connection, connection:
        if connection.execute(moved, {"root": artifacts}).fetchall():
            for update in (
                "update runs set artifact_uri = :root || '/' || run_uuid || '/artifacts'",
                "update experiments set artifact_location = :root",
            ):
                connection.execute(f"{update} where experiment_id in ({moved})", {"root": artifacts})
