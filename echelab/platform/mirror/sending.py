"""Send what MLflow lacks. Each stored run is one MLflow run, in the experiment that first asked for it."""

import json
import secrets
import traceback
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from mlflow.entities import Experiment

from echelab._base.errors import InputError
from echelab._base.files import digest
from echelab.platform.mirror.entries import Entry, group_entry, run_entry
from echelab.platform.mirror.homes import homes_of, new_home, save_view
from echelab.platform.mirror.opening import open_store
from echelab.platform.mirror.store import STATE_TAG, Copy
from echelab.platform.workspace import Workspace

_BATCH = 128


class Sender:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._store = workspace, open_store(workspace)
        self._stamp_path, self._stamp = workspace.folder / "mirror.stamp", ""
        self._homes: dict[str, list[Experiment]] = {}  # by name
        self._copies: dict[str, Copy] = {}  # by key
        self.refused: dict[str, Exception] = {}
        """By key. They hold up no others, and this sender does not try them again."""

    def latest_experiment(self) -> str:
        """The id of the experiment that was last run, of those that have not been deleted."""
        for name in self._workspace.tables.latest_first():
            homes = homes_of(self._store, name, self._sample(name)) or [new_home(self._store, name)]
            if active := [each for each in homes if each.lifecycle_stage == "active"]:
                save_view(self._store, active[-1])
                return active[-1].experiment_id
        return ""

    def send_missing(self) -> bool:
        """Call with the mirror's lock held. Says whether anything was missing."""
        if not self._stamp_path.exists() or self._stamp_path.read_text() != self._stamp:  # another mirror has worked
            self._homes, self._copies = {}, {}
            self._stamp = self._stamp_path.read_text() if self._stamp_path.exists() else self._leave_stamp()
        keys, names = self._workspace.run_keys(), self._workspace.tables.names()
        for name in names:
            self._survey(name)
        self._withdraw()
        missing = [key for key in keys if self._lacks(key)]
        for start in range(0, len(missing), _BATCH):
            for name, entries in self._entries(missing[start : start + _BATCH]).items():
                self._survey(name, entries[0])
                self._send_runs(name, [entry for entry in entries if self._lacks(entry.key)])
        for name in names:
            self._send_groups(name)
        return bool(missing)

    def _leave_stamp(self) -> str:
        """Before any change, so that another mirror of this workspace looks again at what is there."""
        self._stamp = secrets.token_hex(8)
        self._stamp_path.write_text(self._stamp)
        return self._stamp

    def _lacks(self, key: str) -> bool:
        """What the user has deleted stays deleted."""
        copy = self._copies.get(key)
        return key not in self.refused and (copy is None or (copy.is_active and not copy.is_finished))

    def _entries(self, keys: list[str]) -> dict[str, list[Entry]]:
        """By the name that first asked for each."""
        entries = defaultdict(list)
        for record in self._workspace.load_many(keys)[0].to_pylist():
            try:
                entry = run_entry(record, self._workspace.run_path(record["run_key"]))
                entries[json.loads(record["labels"])["experiment"]].append(entry)
            except (KeyError, TypeError, ValueError) as error:
                self.refused[record["run_key"]] = error
        return entries

    def _sample(self, name: str) -> Entry | None:
        with suppress(InputError):
            keys = self._workspace.tables.find(name).manifest["run_key"].drop_null().to_pylist()
            stored = [key for key in keys[:: max(1, len(keys) // 20)] if self._workspace.run_path(key).exists()]
            return next(iter(self._entries(stored)[name]), None)
        return None

    def _survey(self, name: str, sample: Entry | None = None) -> None:
        """Note the runs that the name's experiments have, and delete those that a lost reply has doubled."""
        if name in self._homes:
            return
        homes, found = homes_of(self._store, name, sample or self._sample(name)), defaultdict(list)
        for home in homes:
            for copy in self._store.copies(home.experiment_id):
                found[copy.key].append(copy)
        for key, copies in found.items():
            self._copies[key], *doubles = sorted(copies, key=lambda copy: (not copy.is_active, not copy.is_finished))
            for double in doubles:
                if double.is_active:
                    self._store.client.delete_run(double.run_id)
        self._homes[name] = homes

    def _home(self, name: str) -> str:
        """The id of the experiment that takes the name's new runs. It may have been deleted a moment ago."""
        self._leave_stamp()
        for home in reversed(self._homes[name]):
            if self._store.client.get_experiment(home.experiment_id).lifecycle_stage == "active":
                return home.experiment_id
        del self._homes[name]
        self._survey(name)
        self._homes[name].append(new_home(self._store, name))
        return self._homes[name][-1].experiment_id

    def _withdraw(self) -> None:
        for path, keys, names in self._workspace.withdrawals():
            self._leave_stamp()
            for name in names:
                self._survey(name)
            for key in self._copies.keys() & set(keys):
                self._store.erase(self._copies[key])
                del self._copies[key]
            if names:
                gone = set(names).difference(self._workspace.tables.names())
                self._store.tidy([home.experiment_id for name in gone for home in self._homes.pop(name)])
            path.unlink()

    def _send_runs(self, name: str, entries: list[Entry]) -> None:
        if not entries:
            return
        home = self._home(name)
        parents = {entry.key: self._run_id(home, entry.path[:-1], entry.start) for entry in entries}
        new = [(entry, parents[entry.key]) for entry in entries if entry.key not in self._copies]
        for (entry, _), run_id in zip(new, self._store.add_at_once(home, new), strict=False):
            self._copies[entry.key] = Copy(entry.key, run_id, True, True, "")

        def send(entry: Entry) -> None:
            with self._apart(home, entry.key):
                self._complete(home, entry)

        with ThreadPoolExecutor(self._store.threads) as threads:
            list(threads.map(send, [entry for entry in entries if self._lacks(entry.key)]))

    def _send_groups(self, name: str) -> None:
        for group in self._workspace.tables.groups(name):
            entry, state = group_entry(group), digest(group)
            copy = self._copies.get(entry.key)
            if entry.key not in self.refused and (copy is None or (copy.is_active and copy.state != state)):
                with self._apart(home := self._home(name), entry.key):
                    self._store.client.set_tag(self._complete(home, entry), STATE_TAG, state)
                    self._copies[entry.key] = self._copies[entry.key]._replace(state=state)

    def _complete(self, home: str, entry: Entry) -> str:
        run_id = self._run_id(home, entry.path, entry.start)
        assert run_id is not None
        self._store.complete(run_id, entry)
        self._copies[entry.key] = self._copies[entry.key]._replace(is_finished=True)
        return run_id

    def _run_id(self, home: str, path: list[list[str]], start: int) -> str | None:
        """Find or make the MLflow run at the end of a path, and those that enclose it. A deleted one encloses none."""
        if not path:
            return None
        key, name = path[-1]
        if key not in self._copies:
            run_id = self._store.create(home, key, name, self._run_id(home, path[:-1], start), start)
            self._copies[key] = Copy(key, run_id, True, False, "")
        return self._copies[key].run_id if self._copies[key].is_active else None

    @contextmanager
    def _apart(self, home: str, key: str) -> Iterator[None]:
        """A failure is this run's alone, as long as MLflow still answers."""
        try:
            yield
        except Exception as error:
            traceback.print_exc()
            self._store.client.get_experiment(home)
            self.refused[key] = error
