"""Whole-or-nothing writes, the user's cache, and hashes of content."""

import hashlib
import itertools
import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import platformdirs

from echelab._base.errors import InputError
from echelab._base.json_text import json_pieces

PACKAGE = Path(__file__).parent.parent
PARTIAL_SUFFIX = ".partial"


def write_atomically(path: Path, content: bytes | str, like: Path | None = None) -> None:
    """Write all of `content` or leave `path` as it was, whatever happens to the process or the disk.

    It is no more open to others than the file that it replaces, or than `like`.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device, which a rename would destroy
            path.write_bytes(data)
        else:
            _replace(path.resolve() if path.is_symlink() else path, data, like or path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _replace(path: Path, data: bytes, like: Path) -> None:
    new_folders = list(itertools.takewhile(lambda folder: not folder.is_dir(), path.parents))
    if new_folders:
        path.parent.mkdir(parents=True, exist_ok=True)
    partial, old = path.with_name(f".{secrets.token_hex(8)}{PARTIAL_SUFFIX}"), like.stat() if like.exists() else None
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if old else 0o666)) as file:
            if old:
                _keep_access(file.fileno(), old)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise
    for each in (path, *new_folders):
        _sync(each.parent)


def _keep_access(file: int, old: os.stat_result) -> None:
    """If it cannot keep its group, the new one gets no rights. Some file systems have neither owners nor modes."""
    for owner in (-1, old.st_uid):
        with suppress(OSError):
            os.fchown(file, owner, old.st_gid)
    with suppress(OSError):
        os.fchmod(file, old.st_mode & (0o777 if os.fstat(file).st_gid == old.st_gid else 0o707))


def _sync(folder: Path) -> None:
    """Until then, a loss of power can undo a rename. Some file systems do not offer it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def cache_folder() -> Path:
    return Path(os.environ.get("ECHELAB_CACHE") or platformdirs.user_cache_dir("echelab")).absolute()


def digest(data: object) -> str:
    """A stable name for plain data."""
    hasher = hashlib.sha256()
    for piece in json_pieces(data, sort_keys=True, separators=(",", ":")):
        hasher.update(piece.encode())
    return hasher.hexdigest()[:32]


def source_digest(paths: Iterable[Path]) -> str:
    """A name for the Python code in these files and folders, wherever they are installed."""
    hasher = hashlib.sha256()
    for path in paths:
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            hasher.update(file.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return hasher.hexdigest()[:16]


def data_folder() -> Path:
    """Where the public benchmarks and street networks are kept."""
    return Path(os.environ.get("ECHELAB_DATA") or cache_folder() / "benchmarks").expanduser()
