"""Plain text tables, which read the same in a terminal and in a log."""

import re
from collections.abc import Sequence


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> None:
    """Columns of numbers are aligned right. Nothing is cut or wrapped."""
    columns = list(zip(headings, *rows, strict=True))
    widths = [max(map(len, column)) for column in columns]
    numeric = [all(re.fullmatch(r"[-+\d.,/e%]*|no limit", cell) for cell in column[1:]) for column in columns]
    for row in (headings, ["-" * width for width in widths], *rows):
        cells = (c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, numeric, strict=True))
        print("  ".join(cells).rstrip())
    if note:
        print(note)
