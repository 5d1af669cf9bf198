"""Studies in Optuna's own SQLite storage, which optuna-dashboard opens."""

import logging
import secrets
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import optuna
from optuna.samplers import BaseSampler, CmaEsSampler, RandomSampler, TPESampler
from sqlalchemy import URL

from echelab._base.files import digest
from echelab.platform.workspace import Workspace

DATABASE = "optuna.db"
_log = logging.getLogger("echelab")


@contextmanager
def quiet_optuna() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(level)


def storage_of(workspace: Workspace) -> optuna.storages.RDBStorage:
    path = workspace.folder / DATABASE
    if not path.exists():  # made under another name, so that a kill cannot leave half a schema
        draft = path.with_name(f".{secrets.token_hex(4)}.db")
        _open(draft).engine.dispose()
        draft.replace(path)
    return _open(path)


def open_study(workspace: Workspace, name: str, signature: str, sampler: str, seed: int) -> optuna.Study:
    """Resume the study of this name if it asks the same question. If not, rename it and begin anew."""
    storage = storage_of(workspace)
    study = optuna.create_study(storage=storage, study_name=name, load_if_exists=True)
    if (earlier := study.user_attrs.get("signature", signature)) != signature:
        kept = f"{name} ({earlier[:6]}-{secrets.token_hex(2)})"
        optuna.copy_study(from_study_name=name, from_storage=storage, to_storage=storage, to_study_name=kept)
        optuna.delete_study(study_name=name, storage=storage)
        _log.warning("The spec or the solver has changed, so the study begins anew. The earlier one is now '%s'.", kept)
        study = optuna.create_study(storage=storage, study_name=name)
    study.set_user_attr("signature", signature)
    # The same seed on resuming would propose the first trials again.
    study.sampler = _sampler(sampler, int(digest([seed, len(study.trials)])[:7], 16))
    return study


def _open(path: Path) -> optuna.storages.RDBStorage:
    return optuna.storages.RDBStorage(URL.create("sqlite", database=str(path)).render_as_string())


def _sampler(name: str, seed: int) -> BaseSampler:
    if name == "cma-es":
        return CmaEsSampler(seed=seed, warn_independent_sampling=False)
    return TPESampler(seed=seed) if name == "tpe" else RandomSampler(seed=seed)
