"""The public benchmarks: where they are kept, and what their papers report."""

import csv
import functools
import posixpath
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from echelab._base.errors import InputError, suggest
from echelab._base.files import data_folder

TABLES = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Published:
    best_known: float
    optimal: bool
    source: str
    note: str
    """Where the value departs from that source, or later work has improved on it."""


@dataclass(frozen=True)
class Download:
    file: str
    repository: str
    commit: str
    path: str
    sha256: str


def published(fingerprint: str) -> Published | None:
    """Found by content, so a renamed or converted copy has a published cost and an edited one has none."""
    return _by_fingerprint().get(fingerprint)


def sets() -> list[dict[str, str]]:
    """Each benchmark set, with its variant, its makers, and the commit that it is fetched from."""
    return read_table("sets.csv")


def sources() -> list[Download]:
    """A file comes from its set's repository, unless its row names another."""
    origins, found = {row["set"]: row for row in sets()}, []
    for row in read_table("sources.csv"):
        origin = row if row["repository"] else origins[row["set"]]
        found.append(
            Download(f"{row['set']}/{row['name']}", origin["repository"], origin["commit"], row["path"], row["sha256"])
        )
    return found


def files_of(selection: str | None) -> list[str]:
    """The files of a set, such as `e2evrp/set5`, or of a family, such as `e2evrp`, or all."""
    known = dict.fromkeys(
        [*(source.file for source in sources()), *(row["file"] for row in read_table("published.csv"))]
    )
    files = [file for file in known if selection is None or f"{file}/".startswith(f"{selection.strip('/*')}/")]
    if not files:
        names = [row["set"] for row in sets()]
        raise InputError(f"there is no benchmark set '{selection}' ({suggest(selection or '', names)})")
    return files


def require_fetched(pattern: str) -> None:
    """Refuse a glob over a set that lacks files, since a study would then cover less than it says."""
    parts = pattern.strip("/").split("/")
    deep = "**" in pattern
    missing = [
        file
        for file in files_of(None)
        if (fnmatchcase(file, pattern.replace("**/", "*")) if deep else _leads(parts, file.split("/")))
        and not file.endswith(".sol")
        and not (data_folder() / file).is_file()
    ]
    if missing:
        common = posixpath.commonpath([posixpath.dirname(file) for file in missing])
        raise InputError(
            f"{len(missing)} benchmark files of '{pattern}' are not in {data_folder()}; "
            f"get them with: echelab instances fetch {common}".strip()
        )


def _leads(patterns: list[str], parts: list[str]) -> bool:
    """Whether a glob matches a file, or names its folder outright."""
    if len(patterns) < len(parts):
        return parts[: len(patterns)] == patterns
    return len(patterns) == len(parts) and all(map(fnmatchcase, parts, patterns))


def read_table(name: str) -> list[dict[str, str]]:
    with (TABLES / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@functools.cache
def _by_fingerprint() -> dict[str, Published]:
    return {
        row["fingerprint"]: Published(float(row["best_known"]), row["optimal"] == "yes", row["source"], row["note"])
        for row in read_table("published.csv")
    }
