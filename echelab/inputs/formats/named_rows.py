"""The layout that Schneider et al. and Akbay et al. share: a header, a row for each node, and parameters."""

import re
from typing import NamedTuple

from echelab.inputs.formats.lines import Line, Lines, first_lines
from echelab.inputs.formats.node_rows import NodeRow
from echelab.model.instance import require_node_count

KINDS = {"d": "depots", "s": "satellites", "f": "stations", "c": "customers"}
COLUMNS = {"x": "x", "y": "y", "demand": "demand", "ready": "ReadyTime", "due": "DueDate", "service": "ServiceTime"}


class Parameter(NamedTuple):
    line: Line
    letter: str
    value: float


class NamedRows(NamedTuple):
    groups: dict[str, list[NodeRow]]
    parameters: list[Parameter]

    @property
    def settings(self) -> dict[str, float]:
        return {each.letter: each.value for each in self.parameters}


def recognises(text: str) -> bool:
    return any(line.split()[:2] == ["StringID", "Type"] for line in first_lines(text, 1))


def parse(text: str, letters: str) -> NamedRows:
    """`letters` are those of the parameters that must be there."""
    lines = Lines(text)
    header, file = lines.take("the header"), NamedRows({kind: [] for kind in KINDS.values()}, [])
    columns = header.text.split()[2:]
    if lacking := [name for name in COLUMNS.values() if name not in columns]:
        raise header.error(f"the column {lacking[0]} is missing")
    for line in lines:
        if found := re.fullmatch(r"(\w)\s[^/]*/(.*)/", line.text):
            file.parameters.append(Parameter(line, found[1], line.real(found[2], found[1])))
            continue
        kind, words = "".join(line.text.split()[1:2]), line.text.split()[2:]
        if kind not in KINDS:
            raise line.error("expected a node of type d, s, f or c, or a parameter between slashes")
        values = dict(zip(columns, line.reals("a node", [len(columns)], words), strict=True))
        file.groups[KINDS[kind]].append((line, {field: values[name] for field, name in COLUMNS.items()}))
        require_node_count(sum(map(len, file.groups.values())))
    if lacking := [letter for letter in letters if letter not in file.settings]:
        raise lines.last.error(f"the file ends without the parameter {lacking[0]}; it seems cut off")
    return file
