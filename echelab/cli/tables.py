"""Plain text tables, which read the same in a terminal and in a log."""

import itertools
import re
import textwrap
from collections.abc import Sequence

_WIDTH = 79


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> None:
    """Columns of numbers are aligned right. To fit 80 columns, headings and then text wrap, but no word is broken."""
    columns = [[[cell] for cell in column] for column in zip(headings, *rows, strict=True)]
    numeric = [all(re.fullmatch(r"[-+\d.,/e%]*|no limit", cell) for (cell,) in column[1:]) for column in columns]
    if _excess(columns) > 0:
        for column in columns:
            parts = _wrap(column[0][0].replace(".", ". "), _width(column[1:]))
            column[0] = [part.replace(". ", ".") for part in parts]
    if _excess(columns) > 0 and not numeric[-1]:
        room = _width(columns[-1]) - _excess(columns)
        columns[-1][1:] = [_wrap(cell, room) for (cell,) in columns[-1][1:]]
    widths = list(map(_width, columns))
    heading, *body = zip(*columns, strict=True)
    for row in (heading, [["-" * width] for width in widths], *body):
        for line in itertools.zip_longest(*row, fillvalue=""):
            cells = (c.rjust(w) if right else c.ljust(w) for c, w, right in zip(line, widths, numeric, strict=True))
            print("  ".join(cells).rstrip())
    print_prose(note)


def print_prose(text: str) -> None:
    """Each line is wrapped by itself, and no word is broken."""
    for line in text.splitlines():
        print(*_wrap(line, _WIDTH), sep="\n")


def _wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, max(width, 6), break_long_words=False, break_on_hyphens=False) or [""]


def _width(column: list[list[str]]) -> int:
    return max((len(line) for cell in column for line in cell), default=0)


def _excess(columns: list[list[list[str]]]) -> int:
    return sum(_width(column) + 2 for column in columns) - 2 - _WIDTH


def print_facts(facts: dict[str, str]) -> None:
    """Each text that is not empty, beside its label."""
    width = max(12, *(len(label) + 2 for label, text in facts.items() if text))
    for label, text in facts.items():
        for place, line in enumerate(text.splitlines()):
            print(
                textwrap.fill(
                    f"{'' if place else label:{width}}{line}", 79, subsequent_indent=" " * width, break_on_hyphens=False
                )
            )
