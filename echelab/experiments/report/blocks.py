"""What a report is made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure


@dataclass
class Table:
    name: str
    """Of its files."""
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """CSV gets the values as they are, and the page and LaTeX get them through `cell`."""


@dataclass
class Chart:
    name: str
    caption: str
    figure: Figure


@dataclass
class Section:
    title: str
    finding: str = ""
    """One sentence, made from the data."""
    method: str = ""
    blocks: list[Table | Chart] = field(default_factory=list)


def cell(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if not math.isfinite(value):
        return ""
    return "0.00" if abs(value) < 1e-12 else f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
