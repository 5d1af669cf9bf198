"""What a report needs to show a stored instance: its units, its style of times, and the streets that its routes follow.

No cost depends on them, so an instance whose notes are lost is shown without.
"""

import json
import logging
from contextlib import suppress
from pathlib import Path

import numpy as np

from echelab._base.files import write_atomically
from echelab.model.notes import Notes
from echelab.roads.streets import DAMAGED, Streets

_log = logging.getLogger("echelab")


class StoredNotes:
    def __init__(self, workspace: Path) -> None:
        self._notes, self._networks = workspace / "notes", workspace / "streets"
        self._loaded: dict[str, Streets | None] = {}

    def keep(self, key: str, notes: Notes) -> None:
        """The user's own columns stay out of the workspace."""
        data = notes.model_dump(mode="json", exclude_defaults=True, exclude={"places", "vehicles", "driven"})
        if (streets := notes.streets) is not None:
            data["streets"] = streets.key
            if self._streets(streets.key, quiet=True) is None:
                write_atomically(self._networks / f"{streets.key}.npz", streets.to_bytes())
                self._loaded[streets.key] = streets
        stored = self._read(key)
        if stored | data != stored:
            write_atomically(self._notes / f"{key}.json", json.dumps(stored | data))

    def of(self, key: str) -> Notes:
        data = self._read(key)
        streets = self._streets(str(data.pop("streets"))) if "streets" in data else None
        with suppress(ValueError):
            return Notes.model_validate(data).with_streets(streets)
        return Notes()

    def remove(self, key: str) -> None:
        streets = self._read(key).get("streets")
        (self._notes / f"{key}.json").unlink(missing_ok=True)
        if streets and not any(self._read(each.stem).get("streets") == streets for each in self._notes.glob("*.json")):
            for path in (path for path in self._networks.glob("*.npz") if path.stem == streets):
                path.unlink()
                self._loaded.pop(path.stem, None)

    def _read(self, key: str) -> dict[str, object]:
        with suppress(OSError, ValueError):
            if isinstance(data := json.loads((self._notes / f"{key}.json").read_bytes()), dict):
                return data
        return {}

    def _streets(self, key: str, quiet: bool = False) -> Streets | None:
        if key not in self._loaded:
            self._loaded[key], path = None, self._networks / f"{Path(key).name}.npz"
            with suppress(*DAMAGED), np.load(path) as stored:
                self._loaded[key] = Streets.from_arrays(stored)
            if self._loaded[key] is None and not quiet:
                _log.warning(
                    "%s is missing or damaged, so maps show straight lines. Running its spec again restores it.", path
                )
        return self._loaded[key]
