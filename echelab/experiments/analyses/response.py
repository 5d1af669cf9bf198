"""How the cost responds to the varied fields."""

import numpy as np

from echelab.experiments.analyses.choices import choices_in, serving_all
from echelab.experiments.analyses.grid import Grid, cost_grid
from echelab.experiments.analyses.plots import blocks_of
from echelab.experiments.analyses.runs import Runs
from echelab.reports.blocks import NOTHING, Section
from echelab.reports.intervals import Estimate, estimate
from echelab.reports.words import TOO_CLOSE, in_words, interval, is_mix, listed, more_or_less, rounded, some

_MOST_MIXES = 7


def response_section(runs: Runs) -> Section:
    title = f"Cost by {listed([*map(in_words, runs.fields)])}" if len(runs.fields) < 3 else "Cost by setting"
    if (grid := cost_grid(runs)) is None:
        return Section(title, method=NOTHING)
    if runs.is_sampled:
        base, against = np.array([[estimate(costs).mean] for costs in grid.first]), "its mean"
        method = f"Each {runs.unit} is compared with its own mean cost."
    else:  # the base is fixed beforehand: picking the cheapest point would bias the intervals
        base, against = np.array([[[np.nan, *costs[np.isfinite(costs)]][-1]] for costs in grid.first]), "the last point"
        method = f"Each {runs.unit} is compared with its own cost at {grid.name(-1)}"
        method += ", or at its last point with a solution." if np.isnan(grid.first[:, -1]).any() else "."
    base = np.maximum(base, 1e-300)
    samples = {name: 100 * (each - base) / base for name, each in grid.samples.items()}
    above = Grid(runs, grid.fields, grid.points, samples, proved=100 * (grid.proved - base) / base)
    section = Section(title, method=f"{method} {grid.method()}")
    section.blocks += [*blocks_of(above, "response", f"cost above {against}, %"), grid.table("cost", "cost")]
    if is_mix(runs.fields) and len(grid.points) > 1 and not runs.is_sampled:
        lowest, mixes = _lowest(grid), _mixes(grid)
        section.finding, *section.details = [*lowest[:1], *mixes, *lowest[1:]]
    elif runs.given and (lowest := _lowest(grid)):
        section.finding, *section.details = lowest
    elif len(grid.points) > 1 and grid.has_corners and (ends := _against_last(grid, 0)).units:
        section.finding, *section.details = [_ends(grid, ends), *_lowest(grid)]
        if ends.low is not None:
            section.details.append(f"The first point costs {ends.mean:+.2f}% against the last{interval(ends, '%')}.")
        elif not section.details:
            section.details.append(grid.settle(ends))
    else:
        section.finding, *section.details = [f"The mean cost is {grid.span()}.", *_lowest(grid)]
    return section


def _against_last(grid: Grid, place: int) -> Estimate:
    """In percent, over the units that have a solution at both."""
    last = grid.first[:, -1]
    return estimate(100 * (grid.first[:, place] - last) / np.maximum(last, 1e-300))


def _ends(grid: Grid, found: Estimate) -> str:
    if found.is_nil:
        return f"The routes cost the same with {grid.name(0)} as with {grid.name(-1)}."
    text = f"The routes cost {more_or_less(found.mean)} with {grid.name(0)} than with {grid.name(-1)}"
    if found.units < len(grid.first):
        text += f", over the {found.units} of {len(grid.first)} {grid.runs.unit}s that have a solution with both"
    return text + ("." if found.is_clear else f", which is {TOO_CLOSE}.")


def _lowest(costs: Grid) -> list[str]:
    runs = costs.runs
    if len(costs.points) == 1 or runs.is_sampled or not runs.chosen:
        return []
    given = f" at every {listed([*map(in_words, runs.given)])}" if runs.given else ""
    if not (choices := choices_in(costs)) or not (grid := serving_all(choices)):
        return [f"No choice serves every instance{given}."]
    best, rivals = grid.rivals()
    if not rivals:
        cost = rounded(grid.means[best])
        return [f"The only choice that serves every instance{given} is {grid.name(best)}, at a cost of {cost}."]
    tied = [best, *(place for place, lead in rivals if lead.is_nil)]
    among = f"Of the choices that serve every instance{given}, the" if len(grid.points) < len(runs.points) else "The"
    text = f"{among} routes cost least with {grid.name(best)}, at {rounded(grid.means[best])}"
    details = [f"They cost the same with: {some([*map(grid.name, tied[1:])])}."] if len(tied) > 1 else []
    if close := [(place, lead) for place, lead in rivals if not lead.is_clear and not lead.is_nil]:
        text += f", but that is {TOO_CLOSE} against {grid.name(close[0][0])}"
        details += [f"Not ruled out: {some([grid.name(place) for place, _ in close])}.", grid.settle(close[0][1])]
    elif len(tied) > 1:
        details = details if len(tied) > 2 else []
        text += f", and the same with {grid.name(tied[1]) if len(tied) == 2 else f'{len(tied) - 1} others'}"
    return [f"{text}.", *details]


def _mixes(grid: Grid) -> list[str]:
    """What each mix costs beside the last, the cheapest first."""
    leads = [(place, _against_last(grid, place)) for place in range(len(grid.points) - 1)]
    dearer = sorted(
        ((place, lead) for place, lead in leads if lead.units and not lead.is_nil), key=lambda pair: pair[1].mean
    )
    sentences = ["A count is the most that may be used, and the section Vehicles says how many are."]
    if not dearer:
        return sentences
    others = [f"{grid.name(place)}, {lead.mean:+.2f}%{interval(lead, '%')}" for place, lead in dearer]
    place, lead = dearer[-1]
    return [
        f"The dearest mix, {grid.name(place)}, costs {more_or_less(lead.mean)} than {grid.name(-1)}.",
        f"Against {grid.name(-1)}: {some(others, _MOST_MIXES)}.",
        *sentences,
    ]
