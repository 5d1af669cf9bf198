"""Which field matters: each one's shares of the variance of the cost (Sobol's indices)."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from echelab.experiments.analyses.grid import cost_grid
from echelab.experiments.analyses.runs import Point, Runs, rank_of
from echelab.reports.blocks import NOTHING, Chart, Listing, Section
from echelab.reports.charts import intervals
from echelab.reports.intervals import LEVEL, Estimate, Matrix, ratio
from echelab.reports.words import TIMES_SUFFIX, TOO_CLOSE, in_words, listed

_TITLE = "What matters"
_RESAMPLES = 200
_SLIGHT, _VAGUE = 0.01, 0.3  # a share, and the width of its interval
_MOST_LEVELS = 12
_ROUNDING = 1e-18  # of the squared cost


class _Variances(NamedTuple):
    main: Matrix
    total: Matrix
    """By unit and field."""
    whole: Matrix
    """By unit."""


Part = Callable[[_Variances], Matrix]


class _Shares:
    """Of a measure with a row for each unit, and a column for each point of the grid or each draw of the sample."""

    def __init__(self, runs: Runs, values: Matrix) -> None:
        self._resampled: list[_Variances] = []
        if runs.is_sampled:
            pages = values.reshape(len(values), len(runs.fields) + 2, -1)
            draws = np.random.default_rng(1).integers(pages.shape[2], size=(_RESAMPLES, pages.shape[2]))
            self._found, self._resampled = _of_sample(pages), [_of_sample(pages[:, :, each]) for each in draws]
        else:
            self._found = _of_grid(values.reshape(len(values), *map(len, runs.axes)))
        self.varies = self._found.whole.sum() > _ROUNDING * (values**2).mean()

    def of(self, part: Part, least: float = 0) -> Estimate:
        """Its interval joins the spread between the units with that of the sample."""
        found = ratio(part(self._found), self._found.whole)
        if found.low is None and not self._resampled:
            return found
        again = [part(each).sum() / each.whole.sum() for each in self._resampled if each.whole.any()]
        margin = stats.norm.ppf(1 - LEVEL / 2) * np.std(again or [0])
        below, above = (math.hypot(margin, 0 if end is None else end - found.mean) for end in (found.low, found.high))
        mean, low, high = np.clip([found.mean, found.mean - below, found.mean + above], least, 1).tolist()
        return found._replace(mean=mean, low=low, high=high)

    def main(self, field: int) -> Estimate:
        return self.of(lambda each: each.main[:, field])

    def total(self, field: int) -> Estimate:
        return self.of(lambda each: each.total[:, field])

    def lead(self, field: int, other: int) -> Estimate:
        return self.of(lambda each: each.total[:, field] - each.total[:, other], least=-1)


def _of_grid(values: Matrix) -> _Variances:
    fields = tuple(range(1, values.ndim))
    main = [values.mean(axis=tuple(set(fields) - {field})).var(axis=1) for field in fields]
    total = [values.var(axis=field, keepdims=True).mean(axis=fields) for field in fields]
    return _Variances(np.transpose(main), np.transpose(total), values.var(axis=fields))


def _of_sample(pages: Matrix) -> _Variances:
    """By unit, page and draw. The pages are those of `Design.draws`."""
    units, fields, draws = len(pages), pages.shape[1] - 2, pages.shape[2]
    padded = np.pad(pages, [(0, 1), (0, 1), (0, 0)], "edge")  # SciPy drops an axis of one unit or one field
    outputs = {"f_A": padded[:, 0], "f_B": padded[:, 1], "f_AB": padded[:, 2:].swapaxes(0, 1)}
    found, whole = stats.sobol_indices(func=outputs, n=draws), pages[:, :2].var(axis=(1, 2))
    main, total = (each[:units, :fields] * whole[:, None] for each in (found.first_order, found.total_order))
    return _Variances(main, total, whole)


def effects_section(runs: Runs, _: dict[str, Any]) -> Section:
    if (grid := cost_grid(runs)) is None:
        return Section(_TITLE, method=NOTHING)
    points: list[Point | None] = runs.drawn_points() if runs.is_sampled else [*runs.points]
    sizes = Counter(unit for unit, _ in {(row[runs.unit], runs.point(row)) for row in runs.rows})
    done = np.array([sizes[unit] == runs.points_asked for unit in runs.units]) & np.isfinite(grid.first).any(axis=1)
    if not done.any():
        return Section(_TITLE, method=f"No {runs.unit} with a solution has been run at every point yet.")
    costs = grid.at(grid.first[done], points)
    holes = np.isnan(costs)
    shares = _Shares(runs, _filled(costs, [each for each in points if each is not None]))
    solvable = _Shares(runs, holes.astype(float)) if holes.any() else None
    section = Section(_TITLE, method=_method(runs, solvable is not None))
    if shares.varies:
        section.finding = _finding(runs, shares)
        section.blocks += _blocks(runs, shares, "effects", "the cost")
        if slight := [_name(runs, each) for each in _ranked(runs, shares) if shares.total(each).mean < _SLIGHT]:
            section.details.append(f"Under 1% of the variation in cost is due to the {listed(slight)}.")
    else:
        section.finding = "No field changes the cost of the routes"
    if solvable and solvable.varies:
        decisive = _name(runs, _ranked(runs, solvable)[0])
        section.finding += f"; whether there is a solution at all depends most on the {decisive}"
        section.blocks += _blocks(runs, solvable, "effects-on-feasibility", "whether there is a solution")
    section.finding += "."
    return section


def _filled(costs: Matrix, points: list[Point]) -> Matrix:
    """A point with no solution gets the cost that a sum of one curve for each field predicts from the unit's others.

    A penalty in its place would give a share of the cost to a field that only decides whether there is a solution.
    """
    terms = []
    for values in zip(*points, strict=True):
        places = {value: place for place, value in enumerate(sorted(set(values), key=rank_of))}
        ranks = np.array([places[value] for value in values])
        is_few = len(places) <= _MOST_LEVELS
        terms.append(np.eye(len(places))[ranks] if is_few else np.vander(ranks / len(places), 3))
    design, filled = np.hstack(terms), costs.copy()
    for row in (row for row in filled if np.isnan(row).any()):
        known = np.isfinite(row)
        centred, mean = design - design[known].mean(axis=0), row[known].mean()
        row[~known] = mean + centred[~known] @ np.linalg.lstsq(centred[known], row[known] - mean)[0]
    return filled


def _name(runs: Runs, field: int) -> str:
    return in_words(runs.fields[field].removesuffix(TIMES_SUFFIX))


def _ranked(runs: Runs, shares: _Shares) -> list[int]:
    return sorted(range(len(runs.fields)), key=lambda field: -shares.total(field).mean)


def _finding(runs: Runs, shares: _Shares) -> str:
    first, *others = _ranked(runs, shares)
    if not others:
        return f"The {_name(runs, first)} is the only field that was varied, so all variation in cost is due to it"
    names = [_name(runs, field) for field in (first, others[0])]
    most, next_most = (_in_words(shares.total(field), runs.is_sampled) for field in (first, others[0]))
    lead = shares.lead(first, others[0])
    if lead.is_clear or (lead.low is None and most != next_most):
        return (
            f"Over the values tried, the {names[0]} matters most: it has a part in {most} of the variation in cost, "
            f"and the next field, the {names[1]}, in {next_most}"
        )
    return (
        f"Over the values tried, the {names[0]} has a part in {most} of the variation in cost and the {names[1]} in "
        f"{next_most}, so which matters most is {TOO_CLOSE}"
    )


def _in_words(share: Estimate, is_sampled: bool) -> str:
    if is_sampled and share.low is not None and share.high is not None and share.high - share.low > _VAGUE:
        return f"{share.low:.0%} to {share.high:.0%}"
    return f"{share.mean:.0%}"


def _method(runs: Runs, has_holes: bool) -> str:
    text = (
        f"The variance is that of each {runs.unit}'s cost over the points, summed over the {runs.unit}s. A field's "
        "main share is what it explains alone. Its total share includes its interactions, so the totals can sum to "
        "more than 1, and the solver's noise adds to each. A wider range of values gives a field a larger share."
    )
    if has_holes:
        text += f" A point with no solution counts at the cost that the other points of its {runs.unit} predict."
    return text


def _blocks(runs: Runs, shares: _Shares, name: str, measure: str) -> list[Listing | Chart]:
    found = {field: (shares.main(field), shares.total(field)) for field in _ranked(runs, shares)}
    rows = [
        [runs.fields[field].removesuffix(TIMES_SUFFIX), min(main.mean, total.mean), total.mean, *main[1:3], *total[1:3]]
        for field, (main, total) in found.items()
    ]
    headings = ["field", "main", "total", "main low", "main high", "total low", "total high"]
    caption = f"Each field's shares of the variance of {measure}, with 95% intervals."
    figure = intervals({_name(runs, field): total for field, (_, total) in found.items()}, "total share")
    return [
        Chart(name, f"Each field's total share of the variance of {measure}.", figure),
        Listing(name, caption, headings, rows),
    ]
