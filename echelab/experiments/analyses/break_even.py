"""From which value of a field on, more of it saves next to nothing."""

import itertools
from typing import Any

from echelab._base.words import counted
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row, grouped
from echelab.reports.blocks import Listing, Section
from echelab.reports.words import TIMES_SUFFIX, heading, in_words, percent, shown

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
    finding = _finding(runs, field, values, list(places.values()), options["within"])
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
    def name(place: int) -> str:
        return runs.name({field: values[place]})

    if not (found := sorted(place for place in places if place is not None)):
        return f"There is no solution with {name(-1)}, and so no break-even."
    cases = counted(len(found), "instance" if len(runs.fields) == 1 else "combination")
    if len(runs.fields) > 1:
        cases += " of the other fields" + (" and the instances" if len(runs.instances) > 1 else "")
    if len(found) < len(places):
        cases = f"the {cases} with a solution there"
    else:
        cases = f"all {cases}" if len(found) > 1 else ""
    goal = f"To stay within {percent(100 * within)} of the cost with {name(-1)}"
    typical, most = found[len(found) // 2], found[-1]
    if typical == len(values) - 1:
        some_cases = f" in {found.count(typical)} of {cases.removeprefix('all ')}" if cases else ""
        return f"{goal}, no smaller value that was tried is enough{some_cases}."
    if typical == most:
        return f"{goal}, {name(most)} is enough{f' in {cases}' if cases else ''}."
    rest = f"{name(most)} in all" if most < len(values) - 1 else f"nothing less than the largest in {found.count(most)}"
    served = sum(place <= typical for place in found)
    return f"{goal}, {name(typical)} is enough in {served} of {cases.removeprefix('all ')}, and {rest}."
