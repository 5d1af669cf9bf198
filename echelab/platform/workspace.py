"""The workspace: a folder that holds each instance once, one Arrow file per run, and a manifest per experiment."""

import gzip
import json
import logging
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import pyarrow as pa
from filelock import FileLock, Timeout

from echelab._base.errors import InputError, suggest
from echelab._base.files import PARTIAL_SUFFIX, digest, write_atomically
from echelab.model.instance import Instance
from echelab.platform.records import Damaged, Record, is_whole, join, seal, to_bytes, unseal

VERSION = 1
_ROWS_AT_ONCE = 64  # a row on its own takes many times the memory that it takes in a table
_MARKER, _LOCK = "workspace.json", "driver.lock"
_log = logging.getLogger("echelab")


class Workspace:
    def __init__(self, folder: str | Path, *, create: bool = False) -> None:
        self.folder = Path(folder).absolute()
        marker = self.folder / _MARKER
        if create and not marker.exists():
            write_atomically(marker, json.dumps({"format": f"echelab-workspace/{VERSION}"}) + "\n")
        if not marker.is_file():
            raise InputError(
                f"{folder}: there is no workspace here; 'echelab run' makes one, --workspace names another"
            )
        found = re.search(rb'"echelab-workspace/(\d+)"', marker.read_bytes())
        if found is None:
            raise InputError(f"{marker}: this file does not name a workspace format")
        if int(found[1]) > VERSION:
            raise InputError(
                f"{folder}: this workspace has format {int(found[1])}, from a newer echelab, "
                f"and this one reads format {VERSION}; upgrade echelab"
            )

    @staticmethod
    def exists(folder: Path) -> bool:
        return (folder / _MARKER).exists()

    def is_busy(self) -> bool:
        try:
            with FileLock(self.folder / _LOCK, timeout=0):
                return False
        except Timeout:
            return True

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Be the only driver. The system frees the lock however the process ends."""
        lock = FileLock(self.folder / _LOCK, timeout=1)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{self.folder}: in use by another echelab; wait for it, or use another --workspace"
            ) from None
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None
        try:
            for part in ("runs", "failed", "instances", "experiments"):
                for leftover in (self.folder / part).rglob(f".*{PARTIAL_SUFFIX}"):
                    leftover.unlink()
            yield
        finally:
            lock.release()

    def add_instance(self, instance: Instance) -> str:
        """Store an instance without its name, and return its key."""
        key = instance.fingerprint()
        try:
            self.instance_json(key)
        except Damaged:
            data = json.dumps(instance.to_dict() | {"name": ""}).encode()
            write_atomically(self._instance_path(key), gzip.compress(data, 1, mtime=0))
        return key

    def instance_json(self, key: str) -> bytes:
        try:
            data = gzip.decompress(self._instance_path(key).read_bytes())
        except (OSError, EOFError, zlib.error):
            data = b""
        if not data:
            raise Damaged(f"{self._instance_path(key)} is missing or damaged; running its spec again restores it")
        return data

    def instance(self, key: str) -> Instance:
        return Instance.model_validate(json.loads(self.instance_json(key)))

    def commit(self, record: Record) -> None:
        """A failed run is kept apart, so that it can be inspected and is still tried again."""
        key, failed = record["run_key"], record["status"] == "failed"
        write_atomically(self.failure_path(key) if failed else self.run_path(key), to_bytes(record))
        if not failed:
            self.failure_path(key).unlink(missing_ok=True)

    def load(self, key: str, *, failed_too: bool = False, repair: bool = False) -> pa.Table | None:
        """A run's row. A damaged file is named and counts as missing; with `repair` it is set aside."""
        data = self._file(key, failed_too, repair)
        return None if data is None else join([data])

    def record(self, key: str) -> Record:
        """Of a run that has ended, perhaps in failure."""
        if (row := self.load(key, failed_too=True)) is None:
            raise InputError(f"{self.run_path(key)} is missing or damaged; running its spec again replaces it")
        return row.to_pylist()[0]

    def has(self, key: str, *, repair: bool = False) -> bool:
        return self._file(key, False, repair) is not None

    def _file(self, key: str, failed_too: bool, repair: bool) -> bytes | None:
        for path_of in (self.run_path, self.failure_path)[: 1 + failed_too]:
            path = path_of(key)
            try:
                data = path.read_bytes()
            except FileNotFoundError:
                continue
            if is_whole(data) and key.encode() in data:
                return data
            if repair:
                aside = self.folder / "damaged" / path.name
                aside.parent.mkdir(exist_ok=True)
                path.replace(aside)
                _log.warning("%s is damaged. It is now in %s, and its run is done again.", path, aside.parent)
            else:
                _log.warning("%s is damaged. Running its spec again replaces it.", path)
        return None

    def load_many(self, keys: Sequence[str | None]) -> tuple[pa.Table, list[bool]]:
        """The rows of these runs, failed ones too, and whether each has one."""
        parts, found = [], []
        with ThreadPoolExecutor(1) as parser:  # Arrow parses one batch while the next is read
            for start in range(0, len(keys), _ROWS_AT_ONCE):
                files = [self._file(key, True, False) if key else None for key in keys[start : start + _ROWS_AT_ONCE]]
                found += [data is not None for data in files]
                parts.append(parser.submit(join, [data for data in files if data is not None]))
        return pa.concat_tables([join([]), *(part.result() for part in parts)]).combine_chunks(), found

    def run_keys(self) -> list[str]:
        """Of all stored runs but the failed ones."""
        shards = (self.folder / "runs").glob("??")
        names = (name for shard in shards for name in os.listdir(shard))
        return sorted(name.removesuffix(".arrow") for name in names if name.endswith(".arrow"))

    def run_path(self, key: str) -> Path:
        return self.folder.joinpath("runs", key[:2], f"{key}.arrow")

    def failure_path(self, key: str) -> Path:
        return self.folder.joinpath("failed", f"{key}.arrow")

    def write_manifest(self, name: str, manifest: pa.Table) -> None:
        write_atomically(self._manifest_path(name), seal(manifest))

    def manifest(self, name: str) -> pa.Table:
        path = self._manifest_path(name)
        if not path.exists():
            raise InputError(f"{self.folder}: there is no experiment '{name}' ({suggest(name, self.experiments())})")
        try:
            return unseal(path.read_bytes())
        except Damaged:
            raise InputError(f"{path} is damaged; running its spec again restores it, and loses no run") from None

    def write_groups(self, name: str, groups: list[dict[str, Any]]) -> None:
        """Things that MLflow shows above runs, such as a study and its trials."""
        write_atomically(
            self._manifest_path(name).with_suffix(".json"), json.dumps({"experiment": name, "groups": groups})
        )

    def groups(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each with the name of its experiment."""
        for path in sorted((self.folder / "experiments").glob("*.json")):
            with suppress(ValueError):  # the next `tune` writes a damaged one again
                content = json.loads(path.read_bytes())
                yield from ((content["experiment"], group) for group in content["groups"])

    def experiments(self) -> list[str]:
        return sorted(unquote(path.stem.rpartition("-")[0]) for path in (self.folder / "experiments").glob("*.arrow"))

    def report_folder(self, name: str) -> Path:
        plain = re.fullmatch(r"\w[\w.-]{0,99}", name)
        return self.folder / "reports" / (name if plain else self._manifest_path(name).stem)

    def _manifest_path(self, name: str) -> Path:
        # The hash tells apart names that are long, or differ only in case.
        return self.folder / "experiments" / f"{quote(name, safe='')[:200]}-{digest(name)[:8]}.arrow"

    def _instance_path(self, key: str) -> Path:
        return self.folder / "instances" / f"{key}.json.gz"
