"""The public benchmarks: where they are kept, and what their papers report."""

import csv
import functools
import os
from dataclasses import dataclass
from pathlib import Path

from echelab._base.files import cache_folder

TABLES = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Published:
    best_known: float
    optimal: bool
    paper_mean: float | None


def data_folder() -> Path:
    return Path(os.environ.get("ECHELAB_DATA") or cache_folder() / "benchmarks").expanduser()


def published(fingerprint: str) -> Published | None:
    """Found by content, so a renamed or converted copy has a published cost and an edited one has none."""
    return _by_fingerprint().get(fingerprint)


def read_table(name: str) -> list[dict[str, str]]:
    with (TABLES / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@functools.cache
def _by_fingerprint() -> dict[str, Published]:
    return {
        row["fingerprint"]: Published(
            float(row["best_known"]), row["optimal"] == "yes", float(row["paper_mean"]) if row["paper_mean"] else None
        )
        for row in read_table("published.csv")
    }
