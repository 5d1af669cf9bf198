"""From which value of a field on, more of it saves next to nothing."""

import itertools
from collections import defaultdict
from typing import Any

from echelab._base.words import counted
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row, grouped
from echelab.reports.blocks import Listing, Section
from echelab.reports.words import TIMES_SUFFIX, heading, in_words, listed, percent, shown

_ROUNDING = 1e-9


def break_even_section(runs: Runs, options: dict[str, Any]) -> Section:
    (field,) = (each for each in runs.fields if each.removesuffix(TIMES_SUFFIX) == options["field"])
    keys, values = ["instance", *(each for each in runs.fields if each != field)], runs.axes[runs.fields.index(field)]
    places = {key: _place(rows, field, values, options["within"]) for key, rows in grouped(runs.rows, keys).items()}
    rows = [[*map(shown, key), None if place is None else shown(values[place])] for key, place in places.items()]
    caption = f"The smallest {in_words(field)} that is enough. It is empty where the largest has no solution."
    method = (
        f"A value is enough if it and every larger one have a solution within {percent(100 * options['within'])} of "
        "the cost at the largest. Each point counts with the best of its runs."
    )
    table = Listing("break-even", caption, [*map(heading, keys), "value"], rows, keys=len(keys))
    worst: dict[tuple[Any, ...], list[int | None]] = defaultdict(list)
    for key, place in places.items():
        worst[tuple(value for name, value in zip(keys, key, strict=True) if name not in runs.given)].append(place)
    needed = [None if None in each else max(filter(None, each), default=0) for each in worst.values()]
    finding = _finding(runs, field, values, needed, options["within"])
    return Section("Break-even", finding, method, [table])


def _place(rows: list[Row], field: str, values: list[Any], within: float) -> int | None:
    """Among the values. None if the largest has no solution."""
    solved = grouped([row for row in rows if row["status"] == "ok"], [field])
    costs = {value: min(row["cost"] for row in group) for (value,), group in solved.items()}
    if values[-1] not in costs:
        return None
    most = costs[values[-1]] * (1 + within + _ROUNDING)
    enough = itertools.takewhile(lambda value: value in costs and costs[value] <= most, reversed(values))
    return len(values) - len(list(enough))


def _finding(runs: Runs, field: str, values: list[Any], places: list[int | None], within: float) -> str:
    """`places` has one for each instance and each choice of the other fields, at its worst given values."""

    def name(place: int) -> str:
        return runs.name({field: values[place]})

    given = [in_words(each.removesuffix(TIMES_SUFFIX)) for each in runs.given if each != field]
    always = f" at every {listed(given)}" if given else ""
    if not (found := sorted(place for place in places if place is not None)):
        return f"Not even {name(-1)} has a solution{always}, so there is no break-even."
    is_by_instance = len(given) == len(runs.fields) - 1
    cases = counted(len(found), "instance" if is_by_instance else "case")
    cases += " with a solution there" if len(found) < len(places) else ""
    cases += "" if is_by_instance else " (an instance with a choice of the other fields)"
    is_alone, typical, most = len(places) == 1, found[len(found) // 2], found[-1]
    text = f"To stay within {percent(100 * within)} of the cost with {name(-1)}{always}, "
    if most == len(values) - 1:
        text += "no smaller value that was tried is enough" + (
            "" if is_alone else f" in {found.count(most)} of the {cases}"
        )
    else:
        text += f"{name(most)} is enough" + ("" if is_alone else f" in each of the {cases}")
    if typical < most:
        text += f", and {name(typical)} is enough in {sum(place <= typical for place in found)}"
    return f"{text}."
