"""Numbers as people write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

from echelab._base.errors import InputError
from echelab.inputs.tables.sheets import Cell

_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<group>[., '’\u00a0\u202f])\d{3}(?:(?P=group)\d{3})*(?P<rest>[.,]\d+)?", re.ASCII
)
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


class Numbers:
    """`1,200` may be 1.2 or 1200. The table's other numbers decide, and if they do not, it is refused."""

    def __init__(self, cells: Iterable[Cell], degrees: Iterable[Cell], delimiter: str | None) -> None:
        marks = {_decimal_mark(cell) for cell in cells if isinstance(cell, str) and not _TWO_WAYS.fullmatch(cell)}
        marks |= {_decimal_mark(cell) for cell in degrees if isinstance(cell, str)}
        self._marks = marks - {None}
        # Semicolons come from the places that group digits with points.
        self._points_are_decimal = not self._marks and delimiter != ";"

    @property
    def decimal_mark(self) -> str | None:
        """If it is settled."""
        return "." if self._points_are_decimal else next(iter(self._marks)) if len(self._marks) == 1 else None

    def read(self, cell: Cell, *, small: bool = False) -> float:
        """A `small` number, such as a latitude, never has thousands."""
        if not isinstance(cell, str):
            return cell
        text = cell.replace("\u2212", "-")
        if (found := _TWO_WAYS.fullmatch(text)) and not small:
            if len(self._marks) == 1 and found[1] not in self._marks:
                return float(text.replace(found[1], ""))
            if len(self._marks) != 1 and not (found[1] == "." and self._points_are_decimal):
                whole = text.replace(found[1], "")
                raise InputError(f"'{text}' is ambiguous: write {whole} for a whole number, or {text}0 for a fraction")
        if _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        if (found := _GROUPED.fullmatch(text)) and not (found["rest"] or "").startswith(found["group"]):
            return float(text.replace(found["group"], "").replace(",", "."))
        hint = "; open and save the workbook, so that its formulas have values" if text.startswith("=") else ""
        raise InputError(f"{text!r:.40} is not a number{hint}")


def _decimal_mark(text: str) -> str | None:
    text = text.replace("\u2212", "-")
    if _PLAIN.fullmatch(text):
        return next((mark for mark in ".," if mark in text), None)
    if found := _GROUPED.fullmatch(text):
        return found["rest"][0] if found["rest"] else {".": ",", ",": "."}.get(found["group"])
    return None
