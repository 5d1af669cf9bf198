"""The tables that a workspace keeps under each name. `NAME` is the one that was last run, and `NAME@2` its second.

A table is a manifest: rows with the keys of their runs. Its identity says what was asked, so that a spec that is run
again finds its own table, and any other spec leaves that table in the name's history.
"""

import hashlib
import json
import logging
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import pyarrow as pa

from echelab._base.errors import InputError, suggest
from echelab._base.files import digest, write_atomically
from echelab.platform.records import Damaged, seal, unseal

Group = dict[str, Any]
"""Something that MLflow shows above runs, such as a study or a trial."""
_LONGEST_STEM = 200
_log = logging.getLogger("echelab")


class StoredTable(NamedTuple):
    name: str
    number: int
    is_current: bool
    identity: str
    written: float
    """Unix time."""
    manifest: pa.Table

    @property
    def reference(self) -> str:
        return f"{self.name}@{self.number}"

    @property
    def title(self) -> str:
        """The shortest reference."""
        return self.name if self.is_current else self.reference


class Tables:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def names(self) -> list[str]:
        return sorted(map(_name_of, self._current_paths()))

    def latest_first(self) -> list[str]:
        return [_name_of(path) for path in sorted(self._current_paths(), key=lambda path: -path.stat().st_mtime)]

    def history(self, name: str) -> list[StoredTable]:
        """By number, with the current one."""
        earlier = [_read(name, path, False) for path in self._earlier_paths(name)]
        current = [_read(name, self._path(name), True)] if self._path(name).exists() else []
        return sorted({table.number: table for table in earlier + current}.values(), key=lambda table: table.number)

    def survey(self) -> tuple[list[StoredTable], list[str]]:
        """Every readable table, and a fault for each name that has a damaged one."""
        tables, faults = [], []
        for name in self.names():
            try:
                tables += self.history(name)
            except InputError as error:
                tables += self.readable(name)
                faults.append(str(error))
        return tables, faults

    def find(self, reference: str) -> StoredTable:
        if self._path(reference).exists():
            return _read(reference, self._path(reference), True)
        name, _, number = reference.rpartition("@")
        if not (re.fullmatch("[0-9]{1,9}", number) and self._path(name).exists()):
            hint = suggest(reference, self.names())
            raise InputError(f"{self._folder.parent}: there is no experiment '{reference}' ({hint})")
        tables = self.readable(name)
        for table in tables:
            if table.number == int(number):
                return table
        if self._path(name, int(number)).exists():
            return _read(name, self._path(name, int(number)), False)
        raise InputError(f"there is no table '{reference}'; there are {', '.join(each.reference for each in tables)}")

    def publish(self, name: str, manifest: pa.Table, identity: str) -> None:
        """Make this the name's current table."""
        tables = self.readable(name)
        for table in tables:
            if table.is_current and table.identity != identity:
                self.rewrite(table._replace(is_current=False))
                _log.info("The earlier table of this name is kept as '%s'.", table.reference)
        self.rewrite(StoredTable(name, self._number(name, tables, identity), True, identity, time.time(), manifest))

    def adopt(self, table: StoredTable) -> StoredTable:
        """Add another workspace's table. It becomes current only under a name that is new here."""
        tables = self.readable(table.name)
        is_current = all(each.identity == table.identity for each in tables if each.is_current)
        number = self._number(table.name, tables, table.identity, wanted=table.number)
        self.rewrite(adopted := table._replace(number=number, is_current=is_current))
        return adopted

    def rewrite(self, table: StoredTable) -> None:
        notes = {b"number": str(table.number), b"identity": table.identity, b"written": repr(table.written)}
        manifest = table.manifest.replace_schema_metadata(table.manifest.schema.metadata | notes)
        write_atomically(self._path(table.name, None if table.is_current else table.number), seal(manifest))

    def remove(self, table: StoredTable) -> None:
        """The latest of the others takes the place of a current table."""
        others = [each for each in self.history(table.name) if each.number != table.number]
        if table.is_current and others:
            self.rewrite(others[-1]._replace(is_current=True))
        self._path(table.name, table.number).unlink(missing_ok=True)
        if not others:
            self.remove_name(table.name)

    def remove_name(self, name: str) -> None:
        shutil.rmtree(self._path(name, 1).parent, ignore_errors=True)
        self._path(name).with_suffix(".json").unlink(missing_ok=True)
        self._path(name).unlink(missing_ok=True)

    def groups(self, name: str) -> list[Group]:
        with suppress(OSError, ValueError, LookupError, TypeError):  # the next `tune` writes a damaged file again
            groups = json.loads(self._path(name).with_suffix(".json").read_bytes())["groups"]
            if all(group["path"][0][0] and {"params", "metrics", "tags"} <= set(group) for group in groups):
                return list(groups)
        return []

    def write_groups(self, name: str, root: str, groups: list[Group]) -> None:
        """Replace the groups under the one with the key `root`."""
        others = [group for group in self.groups(name) if group["path"][0][0] != root]
        write_atomically(
            self._path(name).with_suffix(".json"), json.dumps({"experiment": name, "groups": others + groups})
        )

    def readable(self, name: str) -> list[StoredTable]:
        """The name's history, without any table that is damaged."""

        def read(path: Path, is_current: bool) -> Iterator[StoredTable]:
            with suppress(InputError, FileNotFoundError):
                yield _read(name, path, is_current)

        tables = [table for path in self._earlier_paths(name) for table in read(path, False)]
        return list({table.number: table for table in (*tables, *read(self._path(name), True))}.values())

    def _number(self, name: str, tables: list[StoredTable], identity: str, wanted: int | None = None) -> int:
        taken = {table.number for table in tables} | {int(path.stem) for path in self._earlier_paths(name)}
        new = wanted if wanted and wanted not in taken else max(taken, default=0) + 1
        return next((table.number for table in tables if table.identity == identity), new)

    def _current_paths(self) -> list[Path]:
        """Without the `._` file that a copy made on macOS has beside each. A name may itself begin like that."""
        paths = list(self._folder.glob("*.arrow"))
        return [path for path in paths if not path.name.startswith("._") or path == self._path(_name_of(path))]

    def _earlier_paths(self, name: str) -> list[Path]:
        return [path for path in self._path(name, 1).parent.glob("*.arrow") if path.stem.isdecimal()]

    def _path(self, name: str, number: int | None = None) -> Path:
        if number is None:
            return self._folder / f"{file_stem(name)}.arrow"
        return self._folder / "history" / file_stem(name) / f"{number}.arrow"


def file_stem(name: str) -> str:
    """The hash tells apart names that are long, or differ only in case."""
    return f"{quote(name, safe='', errors='replace')[:_LONGEST_STEM]}-{digest(name)[:8]}"


def _name_of(path: Path) -> str:
    """A file's name holds only the beginning of a long one."""
    quoted = path.stem.rpartition("-")[0]
    if len(quoted) == _LONGEST_STEM:
        with suppress(Damaged):
            return json.loads(unseal(path.read_bytes()).schema.metadata[b"about"])["name"]
    return unquote(quoted)


def _read(name: str, path: Path, is_current: bool) -> StoredTable:
    """A table of the first release has no number and no identity."""
    data = path.read_bytes()
    try:
        manifest = unseal(data)
    except Damaged:
        raise InputError(f"{path} is damaged; running its spec again restores it, and loses no run") from None
    notes = manifest.schema.metadata
    identity = notes.get(b"identity", b"").decode() or hashlib.sha256(data).hexdigest()[:32]
    written = float(notes.get(b"written") or path.stat().st_mtime)
    return StoredTable(name, int(notes.get(b"number", 1)), is_current, identity, written, manifest)
