"""Tables for LaTeX that fit the text of an `article` page.

The type shrinks and text wraps until a table fits. One that is still too wide is cut into parts that each repeat the
key columns, and a long one is a `longtable`.
"""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from echelab.reports.blocks import Listing, Styled, cell

_PAGE = 343.0  # points, of the 345 that the class gives
_MOST_LINES = 36  # of a table that is kept on one page
_NARROW, _WIDE = "fijlrtI.,:;'!|()[]- ", "mwMW%@&+=<>#×"
_BOLDER = 1.15
_ESCAPES = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # these three would be read as options of the row end before them
    "]": "{]}",
    "*": "{*}",
}


class _Style(NamedTuple):
    size: str
    em: float  # points; smaller type is cut wider
    gap: float  # points on each side of a column
    longest: float  # ems, beyond which text wraps
    wraps_headings: bool = True


_STYLES = [
    _Style("normalsize", 10.0, 6, 30, wraps_headings=False),
    _Style("normalsize", 10.0, 6, 30),
    _Style("small", 9.25, 4, 24),
    _Style("footnotesize", 8.5, 3, 26),
    _Style("footnotesize", 8.5, 2, 13),
    _Style("scriptsize", 7.97, 2, 13),
    _Style("scriptsize", 7.97, 1.5, 10),
]


def to_latex(table: Listing) -> str:
    layout = _Layout(table)
    everything = list(range(len(table.headings)))
    style = next((each for each in _STYLES if layout.fits(everything, each)), _STYLES[-2])
    parts = [layout.lines(columns, style) for columns in layout.parts(style)]
    body = "\n\\par\\medskip\n".join("\n".join(part) for part in parts)
    packages = "booktabs,longtable" if r"\begin{longtable}" in body else "booktabs"
    header = [rf"% Needs \usepackage{{{packages}}}.", f"% {_escaped(table.caption)}"]
    if re.search("[^\0-\u017f]", body):
        header.insert(1, "% Its letters need XeLaTeX or LuaLaTeX, with a font that has them.")
    opening = rf"\begingroup\{style.size}\setlength{{\tabcolsep}}{{{style.gap:g}pt}}"
    note = [rf"\par\smallskip\noindent {_escaped(table.note)}"] if table.note else []
    return "\n".join([*header, opening, body, *note, r"\par\endgroup", ""])


class _Layout:
    def __init__(self, table: Listing) -> None:
        self._table, self._numeric = table, table.numeric
        self._groups = table.groups or [""] * len(table.headings)
        self._widest = [
            max((_value_width(row[place]) for row in table.rows), default=0.0) for place in range(len(table.headings))
        ]

    def fits(self, columns: Sequence[int], style: _Style) -> bool:
        return sum(self._width(place, style) * style.em + 2 * style.gap for place in columns) - 2 * style.gap <= _PAGE

    def parts(self, style: _Style) -> Iterator[list[int]]:
        """Each has the key columns, as far as they leave room, and as many whole groups as fit."""
        count = len(self._table.headings)
        keys = list(range(min(self._table.keys, count - 1)))
        while keys and not all(self.fits([*keys, *each], style) for each in self._spans(range(len(keys), count))):
            keys.pop()
        part: list[int] = []
        for span in self._spans(range(len(keys), count)):
            if part and not self.fits([*keys, *part, *span], style):
                yield [*keys, *part]
                part = []
            part += span
        yield [*keys, *part]

    def lines(self, columns: list[int], style: _Style) -> list[str]:
        table, widths = self._table, {place: self._width(place, style) for place in columns}
        sides = {place: "r" if self._numeric[place] else "l" for place in columns}
        headings = [_stacked(table.headings[place], widths[place], sides[place], "b") for place in columns]
        head = [r"\toprule", *self._group_lines(columns, widths), _row(headings), r"\midrule"]
        rows = [_row([_value(row[place], widths[place], sides[place]) for place in columns]) for row in table.rows]
        if table.footer:
            rows.insert(-1, r"\midrule")
        shape = f"{{@{{}}{''.join(sides.values())}@{{}}}}"
        if sum(row.count(r"\\") for row in rows) <= _MOST_LINES:
            return [rf"\noindent\begin{{tabular}}{shape}", *head, *rows, r"\bottomrule", r"\end{tabular}"]
        ends = [r"\endhead", r"\bottomrule", r"\endfoot"]
        return [rf"\begin{{longtable}}[l]{shape}", *head, *ends, *rows, r"\end{longtable}"]

    def _group_lines(self, columns: list[int], widths: dict[int, float]) -> list[str]:
        cells, rules, at = [], [], 1
        for span in self._spans(columns):
            if name := self._groups[span[0]]:
                text = _stacked(name, sum(widths[place] for place in span), "c", "b")
                cells.append(rf"\multicolumn{{{len(span)}}}{{c@{{}}}}{{{text}}}")
                rules.append(rf"\cmidrule(l){{{at}-{at + len(span) - 1}}}")
            else:
                cells.append("")
            at += len(span)
        return [_row(cells), "".join(rules)] if rules else []

    def _spans(self, columns: Sequence[int]) -> list[list[int]]:
        """The columns of each group, and each other column alone."""
        return [list(span) for _, span in itertools.groupby(columns, lambda place: self._groups[place] or place)]

    def _width(self, place: int, style: _Style) -> float:
        """In ems. A number never wraps, and a heading keeps its words whole where that is cheap."""
        body = self._widest[place] if self._numeric[place] else min(self._widest[place], style.longest)
        group = self._groups[place]
        pieces = _words if style.wraps_headings else lambda text: [text]
        words = [_ems(word) for word in pieces(self._table.headings[place])]
        words += [_ems(word) / self._groups.count(group) for word in pieces(group)]
        return max(body, min(max(words, default=0.0), style.longest))


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _value(value: Any, width: float, side: str) -> str:
    if isinstance(value, str):
        return _stacked(value, width, side, "t")
    text = re.sub("^-", "$-$", _escaped(cell(value)))
    return rf"\textbf{{{text}}}" if isinstance(value, Styled) and value.bold else text


def _value_width(value: Any) -> float:
    text = cell(value)
    minus = 0.45 if text.startswith("-") and not isinstance(value, str) else 0.0
    return (_ems(text) + minus) * (_BOLDER if isinstance(value, Styled) and value.bold else 1)


def _stacked(text: str, width: float, side: str, anchor: str) -> str:
    """The text, on as many lines as it needs."""
    if _ems(text) <= width + 1e-6:
        return _escaped(text)
    lines = [""]
    for word in _words(text):
        for piece in [word] if _ems(word) <= width + 1e-6 else word:
            if lines[-1] and _ems(lines[-1] + piece) > width + 1e-6:
                lines.append("")
            lines[-1] += piece
    inner = r"\\".join(_escaped(line.strip()) for line in lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{inner}\end{{tabular}}"


def _words(text: str) -> list[str]:
    """Pieces that each end where a line may."""
    return re.findall(r"[^\s_]+?(?:\.(?=[a-z])|(?=[\s_]|$))[\s_]*|[\s_]+", text)


@functools.lru_cache(4096)
def _ems(text: str) -> float:
    """No less than the width in Computer Modern."""
    return sum(map(_letter_width, text.strip()))


def _letter_width(letter: str) -> float:
    if letter in _NARROW:
        return 0.28 if letter in "ijl.,:;'!|[]" else 0.39
    if letter in _WIDE or letter > "\u017f":
        return 1.03 if letter == "W" or letter > "\u017f" else 0.92 if letter == "M" else 0.84
    return 0.78 if letter.isupper() else 0.5 if letter in "0123456789acegosz_*" else 0.56


@functools.lru_cache(4096)
def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(char, char) for char in re.sub(r"[\x00-\x1f\x7f]", " ", text)).replace("--", "-{}-")
