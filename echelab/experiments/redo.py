"""Which stored runs `run --redo` does again."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from echelab._base.errors import InputError
from echelab.experiments.refining import circle_of
from echelab.experiments.results import full_results
from echelab.experiments.spec import Spec
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace

Choice = Callable[[Run], bool]
_COLUMNS = ("instance", "solver", "seed", "status", "node", "run_key")


def read_choice(terms: Sequence[str], workspace: Workspace, spec: Spec) -> Choice | None:
    """The terms choose among the rows of the results. Refined rows that have helped each other go together."""
    patterns = _patterns([term for term in terms if term != "all"])
    if not patterns:
        return (lambda _: True) if terms else None
    rows = [
        row
        for row in full_results(workspace, spec.name).select([*_COLUMNS, "unfair"]).to_pylist()
        if all(any(_matches(row[column], each) for each in globs) for column, globs in patterns.items())
    ]
    if not rows and "unfair" not in patterns:
        raise InputError(f"redo: no row of '{spec.name}' matches {' and '.join(terms)}")
    keys, circles = {row["run_key"] for row in rows}, {(row["instance"], row["solver"], row["seed"]) for row in rows}
    return lambda run: circle_of(run) in circles if spec.refine else run.key in keys


def _patterns(terms: Sequence[str]) -> dict[str, list[str]]:
    """By column."""
    patterns = defaultdict(list)
    for term in terms:
        column, _, pattern = term.partition("=")
        if term == "unfair":
            pattern = "*"
        elif re.fullmatch("[0-9a-f]{6,32}", term):
            column, pattern = "run_key", f"{term}*"
        elif column not in _COLUMNS or not pattern:
            raise InputError(
                f"redo: '{term}' should be all, unfair, a run's key, or COLUMN=GLOB with one of {', '.join(_COLUMNS)}"
            )
        patterns[column].append(pattern)
    return patterns


def _matches(value: object, pattern: str) -> bool:
    return value is not None and (str(value) == pattern or fnmatchcase(str(value), pattern))
