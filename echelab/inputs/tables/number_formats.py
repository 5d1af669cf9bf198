"""What a workbook's number format adds to a number: a unit, a percentage, leading zeros, or a clock's colon."""

import functools
import re
from typing import NamedTuple

import numpy as np

from echelab.inputs.tables.sheets import Cell
from echelab.inputs.units import Kind, unit_named

_PART = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(General|E[-+]|[0#?.,@])|(.)', re.IGNORECASE
)


class _Format(NamedTuple):
    before: str
    digits: str
    """The placeholders, with any text between them."""
    after: str


def as_shown(number: float, code: str) -> Cell:
    """It keeps the digits that the format rounds off."""
    before, digits, after = _parsed(code)
    if re.fullmatch(r"[0#]+:00", digits) and number % 1 == 0:
        return f"{number // 100:.0f}:{number % 100:02.0f}"
    if thousands := len(digits) - len(digits.rstrip(",")):
        number /= 1000**thousands
    if re.fullmatch(r"00+", digits) and number % 1 == 0 and not after:
        return f"{before}{number:0{len(digits)}.0f}"
    if not (before or after) or unit_named(before + after, Kind.MONEY) == "":
        return number
    text = np.format_float_positional(100 * number if "%" in after else number, trim="-")
    if re.search(r"\.\d{3}$", text):  # which a reader could take for thousands
        text += "0"
    return f"{before}{text} {after}".strip()


@functools.cache
def _parsed(code: str) -> _Format:
    """The first section of a format, which is that of positive numbers."""
    before = digits = after = ""
    for quoted, escaped, currency, placeholder, other in _PART.findall(code):
        if other == ";":
            break
        if placeholder:
            digits, after = digits + after + placeholder, ""
        elif digits:
            after += quoted + escaped + currency + other
        else:
            before += quoted + escaped + currency + other
    return _Format(before.strip(" +("), digits, after.strip(" )"))
