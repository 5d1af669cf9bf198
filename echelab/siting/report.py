"""The report on a siting study."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from echelab._base.words import counted
from echelab.experiments.analyses import overview
from echelab.experiments.analyses.runs import Runs
from echelab.model.distances import points_of
from echelab.outputs.colours import STATION_FILL
from echelab.outputs.labels import Label, Lettering
from echelab.outputs.maps import Layer, add_small_print, draw_layers, frame, settle_layout
from echelab.reports.blocks import Chart, Listing, Section, cell
from echelab.reports.charts import add_legend, new_chart, series, whole_ticks
from echelab.reports.intervals import Estimate
from echelab.reports.words import interval
from echelab.siting.rivals import CENTRES, CHOSEN, NONE, RANDOM
from echelab.siting.verdict import IN_WORDS, Outcome, Step


def siting_sections(runs: Runs) -> list[Section]:
    verdict = Outcome(runs)
    return [_comparison(verdict), _prices(verdict), _sites(runs, verdict), overview.provenance_section(runs)]


def _figures(found: Estimate | None) -> list[float | None]:
    return [None] * 3 if found is None else [found.mean, found.low, found.high]


def _comparison(verdict: Outcome) -> Section:
    facts, rows = verdict.facts, []
    for kind, count in sorted(verdict.rows, key=lambda each: (each[1], each[0])):
        excess = verdict.excess((kind, count), count) if kind != CHOSEN and count in verdict.counts else None
        rows.append(
            [
                count,
                IN_WORDS[kind],
                len(verdict.rows[kind, count]),
                *_figures(verdict.detour((kind, count))),
                *_figures(excess),
            ]
        )
    headings = ["new stations", "sites", "days served", *["mean", "low", "high"] * 2]
    groups = ["", "", "", *["detour, %"] * 3, *["points above the chosen"] * 3]
    method = (
        f"The sites were chosen among {facts['candidates']:,} candidates on {counted(facts['days'], 'day')}. "
        "A detour is a day's cost above that with no battery limit, and includes the time and the price of "
        "charging. A mean covers only the days that its set "
        "serves, and a difference those that both serve. Each day has other random sites, from the same candidates, "
        "and larger numbers of them show how many the chosen ones are worth. The k-means centres are no candidates. "
        "Low and high are the ends of a 95% interval over the days."
    )
    caption = f"On {counted(verdict.days, 'day')}."
    blocks: list[Listing | Chart] = []
    if any(verdict.rows.values()):
        blocks.append(Chart("sites-curve", f"{caption} A hollow point does not serve them all.", _curve(verdict)))
    blocks.append(Listing("sites-compared", caption, headings, rows, keys=2, groups=groups))
    return Section("Where to build", verdict.finding, method, blocks, verdict.details)


def _curve(verdict: Outcome) -> Figure:
    figure, axes = new_chart("new stations", "detour, % of the cost")
    handles = {}
    for place, kind in enumerate((CHOSEN, CENTRES, RANDOM)):
        sets = [(NONE, 0), *sorted(each for each in verdict.rows if each[0] == kind)]
        points = [(each, found) for each in sets if each in verdict.rows and (found := verdict.detour(each))]
        style = series(place, marked=True)
        if any(each[0] == kind for each, _ in points):
            x, y = [each[1] for each, _ in points], [found.mean for _, found in points]
            ends = np.array([(found.low, found.high) for _, found in points], float).T
            margins = np.nan_to_num(np.abs(ends - y))
            handles[IN_WORDS[kind]] = axes.errorbar(x, y, margins, capsize=2, elinewidth=0.8, **style)
            partial = [(each[1], found.mean) for each, found in points if len(verdict.rows[each]) < verdict.days]
            axes.plot(
                *np.reshape(partial, (-1, 2)).T,
                **style | {"linestyle": "none", "markerfacecolor": "white", "zorder": 4},
            )
    whole_ticks(axes.xaxis)
    axes.set_ylim(bottom=0)
    add_legend(figure, list(handles.values()), list(handles))
    return figure


def _prices(verdict: Outcome) -> Section:
    steps = verdict.steps()
    rows = [[f"{each.fewer} to {each.more}", each.days_gained, *_figures(each.price)] for each in steps]
    table = Listing(
        "sites-prices",
        "What each further station saves a day.",
        ["stations", "further days served", "saving", "low", "high"],
        rows,
    )
    method = (
        "A station pays if it costs less than this for one day, in the unit of the routes' cost: its rent and "
        "upkeep, and its building spread over its life. Each count has its own best sites, so a larger set "
        "need not contain a smaller one. The savings are before any opening_cost."
    )
    return Section("What a station may cost", "", method, [table], [*map(_price_in_words, steps)])


def _price_in_words(step: Step) -> str:
    which = f"Going from {step.fewer} to {step.more}"
    gained = f" makes {counted(step.days_gained, 'more day')} possible" if step.days_gained > 0 else ""
    if step.price is None:
        return f"{which}{gained or ' serves no more days'}."
    if not step.price.is_clear and step.price.low is not None:
        return f"{which}{gained}{', and' if gained else ''} saves too little to tell from nothing."
    price = f"{cell(step.price.mean)} a day for each station{interval(step.price)}"
    return f"{which}{gained}{', and' if gained else ''} pays up to {price}."


def _sites(runs: Runs, verdict: Outcome) -> Section:
    section, uses = Section("The sites"), {count: verdict.stops(count) for count in verdict.counts}
    for count in verdict.counts:
        days = [
            runs.instance(row["instance_key"]) for row in runs.rows if (row["sites"], row["build"]) == (CHOSEN, count)
        ]
        if days and days[0].has_coordinates:
            caption = f"The best {count}, each with its stops a day."
            section.blocks.append(Chart(f"sites-{count}", caption, _map(days, uses[count])))
    if sites := verdict.sites():
        axes = {"x", "y", "lat", "lon"}
        rows = [[f"{value:.7g}" if key in axes and value else value for key, value in each.items()] for each in sites]
        section.blocks.append(Listing("sites", "The chosen sites.", [*sites[0]], rows, keys=2))
    return section


def _map(days: list[Any], uses: dict[str, float]) -> Figure:
    day, figure = days[0], Figure(figsize=(7, 6), layout="constrained")
    axes: Any = figure.subplots()
    new, present = ([each for each in day.stations if (each.id in uses) == wanted] for wanted in (True, False))
    customers = list({(each.x, each.y): each for one in days for each in one.customers}.values())
    sizes = [50 + 250 * uses[each.id] / (max(uses.values()) or 1) for each in new]
    layers = [
        Layer("customer", customers, "o", 6, "0.45", edge="none", depth=3),
        Layer("satellite", day.satellites, "^", 90, "black"),
        Layer("present station", present, "P", 45, "white"),
        Layer("new station", new, "P", sizes, STATION_FILL),
    ]
    draw_layers(axes, layers)
    frame(axes, day)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, borderpad=0.8)
    settle_layout(figure)
    labels = [Label(each.id, each.x, each.y, f": {uses[each.id]:.1f}") for each in new]
    lettering = Lettering(axes, points_of([*new, *day.satellites]), np.empty((0, 2)))
    for label in labels:
        lettering.name(label)
    add_small_print(figure, day)
    return figure
