"""What a report is made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOTHING = "No run has a solution that this analysis can use."


@dataclass(frozen=True)
class Styled:
    """A number with a look of its own."""

    value: float
    text: str
    bold: bool = False


@dataclass
class Listing:
    name: str
    """Of its files."""
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """CSV gets the values as they are, and the page and LaTeX get them through `cell`."""
    keys: int = 1
    """How many of the first columns say what a row is about."""
    groups: Sequence[str] = ()
    """A heading above the headings, for each column."""
    footer: bool = False
    """Whether the last row sums up the others."""
    note: str = ""
    latex_name: str = ""
    """Of that file, if it is not `name`."""

    @property
    def numeric(self) -> list[bool]:
        columns = range(len(self.headings))
        return [any(isinstance(row[place], int | float | Styled) for row in self.rows) for place in columns]

    @property
    def full_headings(self) -> list[str]:
        return [f"{group} {name}".strip() for group, name in zip_longest(self.groups, self.headings, fillvalue="")]


@dataclass
class Chart:
    name: str
    caption: str
    figure: "Figure"


@dataclass
class Section:
    title: str
    finding: str = ""
    """Plain words, made from the data. That of a report's first section is its headline, of up to three sentences."""
    method: str = ""
    blocks: list[Listing | Chart] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    """Further sentences, the most telling first."""


def cell(value: Any) -> str:
    if isinstance(value, Styled):
        return value.text
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if not math.isfinite(value):
        return ""
    return "0.00" if abs(value) < 1e-12 else f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"
