"""What a table was made with: its spec, the user's code, and the versions. A workspace keeps it as one zip file."""

import io
import json
import os
import sys
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from echelab._base.errors import InputError
from echelab.platform.programs.program import Program
from echelab.platform.programs.solver import File
from echelab.solvers.plugins.loading import Plugin
from echelab.solvers.registry import Added, Configured, Origin

Members = dict[str, bytes]
"""The files of a zip, by name."""
SOLVERS = "solvers.json"
MOST_BYTES, _MOST_FILES = 2_000_000_000, 2_000_000


def kit_of(spec: Mapping[str, Any], solvers: Iterable[Configured]) -> Members:
    members = {"spec.yaml": yaml.safe_dump(_plain(spec), sort_keys=False, allow_unicode=True).encode()}
    members["requirements.txt"] = _versions().encode()
    described = {}
    for code, solver in {each.code: each for each in solvers}.items():
        parts = [solver.origin, *solver.operators]
        described[code] = [_described(part, f"code/{code}/{place}", members) for place, part in enumerate(parts)]
    return members | {SOLVERS: json.dumps(described, indent=1).encode()}


def solvers_in(members: Members) -> dict[str, tuple[Origin, Added]]:
    """By the hash of their code. None of it runs here."""
    found: dict[str, Any] = {}
    for code, parts in json.loads(members.get(SOLVERS, b"{}")).items():
        origin, *operators = (_built(part, f"code/{code}/{place}/", members) for place, part in enumerate(parts))
        found[code] = origin, tuple(operators)
    return found


def to_zip(members: Members) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as packed:
        for name, data in members.items():
            (entry := zipfile.ZipInfo(name)).external_attr = 0o644 << 16
            packed.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def read_zip(path: Path) -> Members:
    """It may be a stranger's. Reading never goes beyond a stated size, so the sum of those is a true limit."""
    try:
        with zipfile.ZipFile(path) as packed:
            entries = [each for each in packed.infolist() if not each.is_dir()]
            if len(entries) > _MOST_FILES or sum(each.file_size for each in entries) > MOST_BYTES:
                raise InputError(f"unpacked, it is above the limit of {MOST_BYTES // 10**9} GB")
            for entry in entries:
                _require_inside(entry.filename)
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others ignore that size
                    raise InputError(f"{entry.filename!r:.80} is compressed in a way that archives do not use")
            if len({each.filename for each in entries}) < len(entries):
                raise InputError("it has two files of the same name")
            return {each.filename: packed.open(each).read(each.file_size + 1) for each in entries}
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"it cannot be read as a zip file: {getattr(error, 'strerror', None) or error}") from None


def _require_inside(name: str) -> None:
    if not name.isprintable() or "\\" in name or {"", ".", ".."} & set(name.split("/")):
        raise InputError(f"it has the file {name!r:.80}, which would lie outside its folder")


def _described(part: object, folder: str, members: Members) -> dict[str, Any]:
    if isinstance(part, Program):
        members |= {f"{folder}/{each.name}": each.content for each in part.files}
        return {"format": part.format, "executable": [each.name for each in part.files if each.is_executable]}
    if isinstance(part, Plugin):
        members |= {f"{folder}/{name}": content for name, content in (*part.helpers, (part.file_name, part.source))}
        return {"file": part.file_name, "member": part.member}
    return {"name": part}


def _built(part: dict[str, Any], folder: str, members: Members) -> Origin:
    files = {name.removeprefix(folder): content for name, content in sorted(members.items()) if name.startswith(folder)}
    if "format" in part:
        return Program(tuple(File(*each, each[0] in part["executable"]) for each in files.items()), part["format"])
    if "file" in part:
        return Plugin(part["file"], part["member"], files.pop(part["file"]), tuple(files.items()))
    return str(part["name"])


def _plain(value: Any) -> Any:
    """An instance that was given as an object stands as its name."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [*map(_plain, value)]
    if value is None or type(value) in (bool, int, float, str):
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else str(getattr(value, "name", value))


def _versions() -> str:
    """From the names of the installed packages' folders, since reading their metadata takes a second."""
    stems = (each.stem for folder in sys.path if os.path.isdir(folder) for each in Path(folder).glob("*-*.dist-info"))
    versions = dict(stem.lower().split("-", 1) for stem in reversed(list(stems)))
    lines = [f"{name}=={version}\n" for name, version in sorted(versions.items())]
    return "".join([f"# Python {sys.version.split()[0]}\n", *lines])
