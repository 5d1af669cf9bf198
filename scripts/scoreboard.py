"""A benchmark's results as a table for docs/benchmarks.md, with the targets that it misses named below."""

import sys


class Scoreboard:
    def __init__(self, *headings: str) -> None:
        self._headings, self._rows, self._misses = headings, list[tuple[str, ...]](), list[str]()

    def add(self, *cells: str) -> None:
        """Each row is also shown at once, since a benchmark takes hours."""
        self._rows.append(cells)
        print(*cells, sep=" | ", file=sys.stderr, flush=True)

    def expect(self, what: str, value: float, limit: float, at_least: bool = False) -> None:
        if value < limit if at_least else value > limit:
            self._misses.append(f"Missed: {what} is {value:.4g}, and the target is {limit:.4g}.")

    def show(self) -> None:
        print(f"| {' | '.join(self._headings)} |", "|---" * len(self._headings) + "|", sep="\n")
        print(*(f"| {' | '.join(row)} |" for row in self._rows), "", *self._misses, "", sep="\n", flush=True)
