"""The format of Schneider, Stenger and Goeke for the electric VRP with time windows."""

import re
from typing import Any

from echelab.inputs.formats import named_rows
from echelab.inputs.formats.lines import Lines
from echelab.inputs.formats.node_rows import one_echelon

VAN_COST = 10_000  # papers rank solutions by vehicles first, and then by distance
_LETTERS = "QCrgv"
_FIRST_ECHELON = re.compile(r"^[^\S\n]*(\S+[^\S\n]+s|L)\s", re.MULTILINE)  # a satellite, or the trucks' capacity


def recognises(text: str) -> bool:
    return named_rows.recognises(text) and not _FIRST_ECHELON.search(text)


def parse(text: str) -> dict[str, Any]:
    header = Lines(text).take("the header")
    columns = header.text.split()[2:]
    for place, name in enumerate(columns):
        if name not in named_rows.COLUMNS.values() or name in columns[:place]:
            raise header.error(f"the column {name!r:.40} is not supported, and ignoring it would change the problem")
    file, seen = named_rows.parse(text, _LETTERS), set()
    for line, letter, value in file.parameters:
        if letter not in _LETTERS:
            raise line.error(f"the parameter {letter} is not supported, and ignoring it would change the problem")
        if letter in seen:
            raise line.error(f"the parameter {letter} is given twice")
        seen.add(letter)
        line.amount(value, f"the parameter {letter}")
    given = file.settings
    battery = {"capacity": given["Q"], "consumption": given["r"], "time_per_energy": given["g"], "partial": True}
    vans = {"capacity": given["C"], "speed": given["v"], "fixed_cost": VAN_COST, "battery": battery}
    return one_echelon(file.groups, header) | {"vans": vans}
