"""Numbered lines of numbers, which the benchmark formats are made of."""

import io
import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from echelab._base.errors import InputError


class Line(NamedTuple):
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def real(self, word: str, what: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in word:
            raise self.error(f"{what}: {word!r:.40} is not a number")
        return value

    def reals(self, what: str, counts: Collection[int], words: list[str] | None = None) -> list[float]:
        """The numbers on the line, or in `words`, of which there must be one of `counts`."""
        words = self.text.split() if words is None else words
        if len(words) not in counts:
            raise self.error(f"{what}: expected {' or '.join(map(str, counts))} number(s), found {len(words)}")
        return [self.real(word, what) for word in words]

    def fields(
        self, what: str, names: Sequence[str], counts: Collection[int], words: list[str] | None = None
    ) -> dict[str, float]:
        """The numbers by name. Only coordinates may be negative."""
        values = zip(names, self.reals(what, counts, words), strict=False)
        return {name: value if name in "xy" else self.amount(value, f"the {name} of {what}") for name, value in values}

    def whole(self, value: float, what: str) -> int:
        if value < 0 or value != int(value):
            raise self.error(f"{what} should be a whole number, not {value:g}")
        return int(value)

    def amount(self, value: float, what: str) -> float:
        if value < 0:
            raise self.error(f"{what} is negative: {value:g}")
        return value


class Lines:
    """The lines that hold something, in order."""

    def __init__(self, text: str, comment: str | None = None) -> None:
        stripped = (Line(number, line.strip()) for number, line in enumerate(io.StringIO(text), 1))
        self._lines = (line for line in stripped if line.text and not (comment and line.text.startswith(comment)))
        self.last = Line(0, "")

    def __iter__(self) -> Iterator[Line]:
        for line in self._lines:
            self.last = line
            yield line

    def take(self, what: str) -> Line:
        if (line := next(iter(self), None)) is None:
            raise self.last.error(f"the file ends before {what}; it seems cut off")
        return line

    def counts(self, what: str, count: int) -> list[int]:
        return [self.last.whole(value, what) for value in self.take(what).reals(what, [count])]

    def amount(self, what: str) -> float:
        return self.take(what).amount(self.last.reals(what, [1])[0], what)

    def fields(self, what: str, *names: str) -> dict[str, float]:
        return self.take(what).fields(what, names, [len(names)])

    def finish(self, cause: str = "there is more here than the file announces") -> None:
        for line in self:
            raise line.error(cause)


def first_lines(text: str, count: int) -> list[str]:
    return [line.text for line in islice(Lines(text[:100_000]), count)]


def first_widths(text: str, count: int) -> list[int]:
    """How many numbers each of the first lines has, with 0 for a line that has anything else."""
    return [(len(line.split()) if re.fullmatch(r"[-\d.\s]+", line) else 0) for line in first_lines(text, count)]
