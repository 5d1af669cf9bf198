"""Write a file that the user has named, and never lose the one that stood there."""

import hashlib
import itertools
import logging
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from echelab._base.errors import InputError
from echelab._base.files import cache_folder, write_atomically

BACKUP_SUFFIX = ".bak"
_log = logging.getLogger("echelab")


def write_output(path: Path, content: bytes | str, ours: bool = False) -> None:
    """A file that echelab did not write, or that was edited since, is first copied to `NAME.bak`.

    `ours` says that echelab wrote it, even if that was on another machine.
    """
    data = content.encode() if isinstance(content, str) else content
    keep_if_foreign(path, ours, data)
    write_atomically(path, data)
    with suppress(OSError):  # without a receipt, the next write keeps a needless copy
        _receipt(path).parent.mkdir(parents=True, exist_ok=True)
        _receipt(path).write_bytes(_hash(data))


def keep_if_foreign(path: Path, ours: bool, unless: bytes = b"") -> None:
    if os.path.isfile(path) and ((noted := _noted(_receipt(path))) or not ours):
        try:
            old = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: cannot be read to keep a copy of it: {error.strerror}") from None
        if old not in (b"", unless) and _hash(old) != noted:
            _keep(path, old)


def output_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path should be a path, and not {type(path).__name__}")
    return Path(path)


def require_writable(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output path before the work that it would hold is done."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_file() and any(each and each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path}: this would overwrite the input; name another file")
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not folder.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
        raise InputError(f"{path}: cannot be written: {folder} is not a writable folder")


def require_writable_as(path: Path, suffix: str, inputs: Iterable[Path | None] = ()) -> None:
    require_writable(path, inputs)
    if path.suffix.lower() != suffix:
        raise InputError(f"{path}: name a {suffix} file")


def _keep(path: Path, content: bytes) -> None:
    copies = (
        path.with_name(path.name + (f".{count}" if count > 1 else "") + BACKUP_SUFFIX) for count in itertools.count(1)
    )
    copy = next(each for each in copies if not os.path.lexists(each) or _noted(each) == content)
    write_atomically(copy, content, like=path)
    _log.warning("%s was not written by echelab, or was edited since, so it is kept as %s", path, copy)


def _receipt(path: Path) -> Path:
    """It holds the hash of what echelab last wrote there."""
    return cache_folder() / "written" / hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:32]


def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _noted(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None
