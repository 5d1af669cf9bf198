"""Text that stays text when a CSV file is opened in a spreadsheet."""

import csv
import re
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

_RISKY = re.compile(r"'*[=+\-@\t\r]")


def to_csv(rows: Iterable[Iterable[Any]]) -> str:
    lines: list[str] = []
    # The writer quotes a line break only if it is among its own line ends.
    csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n").writerows(map(_as_text, row) for row in rows)
    return "".join(f"{line[:-2]}\n" for line in lines)


def _as_text(value: Any) -> Any:
    """Put an apostrophe before what would be taken for a formula. `from_text` undoes exactly this."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return f"'{value}" if isinstance(value, str) and _RISKY.match(value) else value


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell
