"""Open a stranger's archive, and find what was changed in it. None of its code runs here."""

import csv
import io
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from echelab._base.errors import InputError, located
from echelab.archives.benchmarks import from_recipe
from echelab.archives.contents import FORMAT, INDEX, KEY, TABLE, checksum, keyed
from echelab.model.instance import Instance
from echelab.model.notes import Notes
from echelab.platform.audit import fault_of
from echelab.platform.kits import Members, read_zip, solvers_in
from echelab.platform.records import Record, to_bytes


class Archive:
    def __init__(self, path: Path) -> None:
        self.members = members = read_zip(path)
        index = json.loads(members[INDEX]) if INDEX in members else {}
        if index.get("format") != FORMAT:
            newer = str(index.get("format")).startswith(FORMAT.rstrip("0123456789"))
            raise InputError(
                "it is from a newer echelab; upgrade echelab" if newer else "it is no archive of echelab's"
            )
        self.version, self._checksums = str(index["echelab"]), index["files"]
        self.table: dict[str, Any] = json.loads(members[TABLE])
        self.name = str(self.table["about"]["name"])
        self.records: dict[str, Record] = keyed(members, "runs")
        self.solvers = solvers_in(members)
        self.instances: dict[str, Instance] = {}
        self._files: dict[str, str] = {}  # of the instances
        for key, data in keyed(members, "instances").items():
            with located(name := f"instances/{key}.json"):
                self.instances[key], self._files[key] = Instance.model_validate(data), name
        for key, recipe in keyed(members, "benchmarks").items():
            self.instances[key] = from_recipe(recipe).model_copy(
                update={"notes": Notes.model_validate(recipe["notes"])}
            )
            self._files[key] = f"benchmarks/{key}.json, or your copy of {recipe['file']},"
        for key, record in self.records.items():
            if record["run_key"] != key or not KEY.fullmatch(record["instance_key"]) or not to_bytes(record):
                raise InputError(f"runs/{key}.json was changed: it has other keys than its name")
        if not all(KEY.fullmatch(key) for key in (*self.needed, *(row["instance_key"] for row in self.table["rows"]))):
            raise InputError(f"{TABLE} was changed: it has a key that is none")

    @property
    def needed(self) -> set[str]:
        """The keys of the runs that its table rests on."""
        rows = ([row["run_key"], row["reference_key"], *(row.get("earlier_keys") or ())] for row in self.table["rows"])
        return {key for keys in (self.table["others"], *rows) for key in keys if key}

    def faults(self) -> Iterator[str]:
        """A forger can mend the checksums, so the contents are held against each other too."""
        yield from (f"runs/{key}.json is missing" for key in sorted(self.needed - self.records.keys()))
        for key, instance in self.instances.items():
            if instance.fingerprint() != key:
                names = sorted({row["instance"] for row in self.table["rows"] if row["instance_key"] == key})
                yield f"{self._files[key]} was changed: it is not the instance {' or '.join(names[:3])} that was solved"
        for key, record in self.records.items():
            solved = self.instances.get(record["instance_key"])
            if fault := "its instance is missing" if solved is None else fault_of(solved, record):
                yield f"{self.describe(key)}: {fault}"
        for row in self.table["rows"]:
            run = self.records.get(row["run_key"], row)
            if (row["instance_key"], row["seed"]) != (run["instance_key"], run["seed"]):
                yield f"{TABLE}: the row of {row['instance']}, {row['solver']} has a run of another instance or seed"
        for name in sorted((self.members.keys() | self._checksums.keys()) - {INDEX}):
            if name not in self.members or checksum(self.members[name]) != self._checksums.get(name):
                state = (
                    "is missing"
                    if name not in self.members
                    else "was changed"
                    if name in self._checksums
                    else "was added"
                )
                yield f"{self.describe(Path(name).stem) if name.startswith('runs/') else name} {state}"

    def describe(self, key: str) -> str:
        row = next((row for row in self.table["rows"] if row["run_key"] == key), None)
        return f"runs/{key}.json" + (f" ({row['instance']}, {row['solver']}, seed {row['seed']})" if row else "")

    def compare(self, tables: Members) -> dict[str, bool]:
        """Whether each of its tables is the same among these. A table's LaTeX is listed only if it differs."""
        names = sorted(name for name in self.members if name.startswith("tables/") and name.endswith(".csv"))
        found = {Path(name).stem: _is_same(self.members[name], tables.get(name, b"")) for name in names}
        printed = (name for name in self.members if name.startswith("tables/") and not name.endswith(".csv"))
        return found | {Path(name).name: False for name in printed if self.members[name] != tables.get(name)}


def _is_same(one: bytes, other: bytes) -> bool:
    """Another machine may round the last digits otherwise."""
    ours, theirs = (
        [cell for row in csv.reader(io.StringIO(each.decode())) for cell in (*row, "\n")] for each in (one, other)
    )
    return len(ours) == len(theirs) and all(map(_is_close, ours, theirs))


def _is_close(one: str, other: str) -> bool:
    try:
        return one == other or math.isclose(float(one), float(other), rel_tol=1e-9, abs_tol=1e-9)
    except ValueError:
        return False
