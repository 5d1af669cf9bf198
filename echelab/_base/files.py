"""Whole-or-nothing writes, the user's cache, and hashes of content."""

import hashlib
import os
import secrets
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from echelab._base.errors import InputError
from echelab._base.json_text import json_pieces

PACKAGE = Path(__file__).parent.parent
PARTIAL_SUFFIX = ".partial"


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write all of `content` or leave `path` as it was, whatever happens to the process or the disk."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device, which a rename would destroy
            path.write_bytes(data)
        else:
            _replace(path.resolve() if path.is_symlink() else path, data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _replace(path: Path, data: bytes) -> None:
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(8)}{PARTIAL_SUFFIX}")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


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
