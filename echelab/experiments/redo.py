"""Which stored runs `run --redo` does again."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from echelab._base.errors import InputError
from echelab.platform.records import Record
from echelab.platform.run import Run

Choice = Callable[[Run, Record], bool]
_COLUMNS = ("instance", "solver", "seed", "status", "node", "run_key")


def read_choice(terms: Sequence[str]) -> Choice | None:
    """A run is chosen if it matches a term of each column that is named."""
    patterns = defaultdict(list)
    for term in terms:
        column, _, pattern = term.partition("=")
        if term in ("all", "unfair"):
            column, pattern = ("run_key", "*") if term == "all" else ("unfair", "?*")
        elif re.fullmatch("[0-9a-f]{6,32}", term):
            column, pattern = "run_key", f"{term}*"
        elif column not in _COLUMNS or not pattern:
            raise InputError(
                f"redo: '{term}' should be all, unfair, a run's key, or COLUMN=GLOB with one of {', '.join(_COLUMNS)}"
            )
        patterns[column].append(pattern)

    def is_chosen(run: Run, record: Record) -> bool:
        row = record | run.labels
        texts = {column: "" if row[column] is None else str(row[column]) for column in patterns}
        return all(
            any(each == text or fnmatchcase(text, each) for each in patterns[key]) for key, text in texts.items()
        )

    return is_chosen if terms else None
