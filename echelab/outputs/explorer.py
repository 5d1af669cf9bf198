"""A map to explore: one page that opens offline, with the routes and a timeline of the vehicles' day."""

import html
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from echelab._base.errors import number
from echelab.model.checker import Verdict
from echelab.model.distances import points_of
from echelab.model.instance import Instance
from echelab.model.matrix import Array
from echelab.model.nodes import Customer, Node, Station
from echelab.model.notes import Notes
from echelab.model.tour import Tour
from echelab.outputs.colours import SKIPPED_COLOUR, STATION_FILL, TRUCK_COLOUR, route_colour
from echelab.outputs.drivers import stop_facts
from echelab.outputs.energy import offer_in_words
from echelab.outputs.polylines import aspect_of, background, course_of, legs_of, length_of, point_along
from echelab.outputs.stops import numbered
from echelab.outputs.totals import totals_in_words

Trace = dict[str, Any]
_MAP_HEIGHT, _ROW_HEIGHT, _GAP = 620, 22, 70  # pixels
_MOST_STREET_POINTS = 150_000
_SHADES = {
    "Driving": None,
    "Serving or loading": "#222222",
    "Waiting": "#D9D9D9",
    "Charging": STATION_FILL,
    "Break": "#7FC8A9",
}
_CONFIG = {
    "scrollZoom": True,
    "responsive": True,
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtons": [["pan2d", "zoom2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 14px/1.4 system-ui, sans-serif; margin: 12px 16px; color: #222; }}
h1 {{ font-size: 20px; margin: 0; }} p {{ margin: 2px 0; }} .faint {{ color: #666; }} .broken {{ color: #A50F2D; }}
</style>
<h1>{title}</h1>
{lines}
{figure}
</html>
"""


def explorer_page(instance: Instance, verdict: Verdict | None) -> str:
    from plotly.io import to_html

    notes, aspect = instance.notes.with_clock(), aspect_of(instance)
    driven = {
        f"{vehicle.title()} {route}" + (f" ({tour.fleet.id})" if tour.fleet.id else ""): tour
        for vehicle, route, tour in (numbered(verdict) if verdict else [])
    }
    legs = {name: legs_of(instance, tour) for name, tour in driven.items()}
    shown = np.concatenate([points_of(instance.nodes), *itertools.chain(*legs.values())])
    skipped = set(verdict.skipped if verdict else ())
    traces, vans = list(_streets(instance, shown)), itertools.count()
    traces += _places(instance, notes, list(driven.values()), skipped, under=True)
    for row, (name, tour) in enumerate(driven.items()):
        colour = TRUCK_COLOUR if name.startswith("Truck") else route_colour(next(vans))
        own = [
            *_route(name, tour, legs[name], colour, notes, aspect, np.ptp(shown, axis=0).max()),
            _day(row, name, tour, colour, notes),
        ]
        traces += [each | {"legendgroup": name, "showlegend": place == 0} for place, each in enumerate(own)]
    traces += _places(instance, notes, list(driven.values()), skipped, under=False)
    figure = {"data": traces, "layout": _layout(shown, aspect, driven, notes)}
    title = instance.name + (f": cost {number(float(f'{verdict.cost:.7g}'))}" if verdict else "")
    lines = "\n".join(f'<p class="{style}">{html.escape(text)}</p>' for style, text in _lines(instance, verdict))
    plot = to_html(figure, _CONFIG, include_plotlyjs=True, full_html=False, validate=False, div_id="map")
    return _PAGE.format(title=html.escape(title), lines=lines, figure=plot)


def _lines(instance: Instance, verdict: Verdict | None) -> Iterator[tuple[str, str]]:
    advice = "Drag to move, scroll to zoom, and point at a place to read it."
    if verdict is not None:
        yield (
            "",
            "; ".join(
                (text if name in ("vehicles", "distance", "hours", "time") else f"{name} {text}")
                for name, text in totals_in_words(instance, verdict).items()
                if name != "costs"
            ),
        )
        yield from (("broken", f"Not feasible: {each}") for each in verdict.violations[:10])
        advice += " Click a name in the list to hide its route, or double-click to see it alone."
    yield "faint", advice + (f" Map data {instance.notes.credit}." if instance.notes.credit else "")


def _text(*lines: object) -> str:
    """Plotly reads some tags in a text."""
    return "<br>".join(html.escape(" ".join(str(each).split())[:120], quote=False) for each in lines)


def _scatter(points: Array, mode: str, **more: Any) -> Trace:
    x, y = (
        [None if math.isnan(each) else float(f"{each:.9g}") for each in axis.tolist()]
        for axis in points.reshape(-1, 2).T
    )
    return {
        "type": "scatter",
        "x": x,
        "y": y,
        "mode": mode,
        "hoverinfo": "text" if "hovertext" in more else "skip",
    } | more


def _streets(instance: Instance, shown: Array) -> Iterator[Trace]:
    if (streets := instance.notes.streets) is not None:
        layers = background(streets, shown, 0.25, _MOST_STREET_POINTS)
        for lines, (colour, width) in zip(layers, (("#DADADA", 0.8), ("#C4C4C4", 1.8)), strict=True):
            yield _scatter(
                lines,
                "lines",
                name="Streets",
                legendgroup="streets",
                showlegend=width > 1,
                line={"color": colour, "width": width},
            )


def _places(instance: Instance, notes: Notes, driven: list[Tour], skipped: set[str], under: bool) -> list[Trace]:
    """Customers and stations lie `under` the routes, whose stops say more."""
    visited = {visit.node.id for tour in driven for visit in tour.visits}
    idle = [each for each in instance.satellites if driven and each.id not in visited]
    layers: list[tuple[str, Sequence[Node], str, int, str]] = [
        (
            "Customers",
            [each for each in instance.customers if each.id not in skipped],
            "circle",
            4 if driven else 7,
            "#777777",
        ),
        ("Skipped customers", [each for each in instance.customers if each.id in skipped], "x", 8, SKIPPED_COLOUR),
        ("Stations", instance.stations, "cross", 9, "white" if driven else STATION_FILL),
        ("Satellites", [each for each in instance.satellites if each not in idle], "triangle-up", 16, "black"),
        ("Unused satellites", idle, "triangle-up", 14, "#BBBBBB"),
        ("Depots", instance.depots, "square", 13, "black"),
    ]
    traces = []
    for name, nodes, symbol, size, colour in layers[:3] if under else layers[3:]:
        marker = {
            "symbol": symbol,
            "size": size,
            "color": colour,
            "line": {"color": "#555555" if under else "white", "width": 1},
        }
        silent = [node for node in nodes if under and node.id in visited]
        others = [node for node in nodes if not (under and node.id in visited)]
        shared: Trace = {"name": name, "marker": marker, "legendgroup": name, "legendrank": 1}
        texts = [_text(*_about(node, notes, driven)) for node in others]
        traces += [_scatter(points_of(silent), "markers", showlegend=not others, **shared)] if silent else []
        traces += [_scatter(points_of(others), "markers", hovertext=texts, **shared)] if others else []
    return traces


def _about(node: Node, notes: Notes, driven: list[Tour]) -> Iterator[str]:
    yield from (node.id, node.kind)
    if isinstance(node, Station):
        yield offer_in_words(node, notes.in_minutes)
    elif isinstance(node, Customer):
        yield f"Demand: {notes.amount(node.demand, 'load')}"
    elif trips := [trip for tour in driven for trip in tour.loadings if trip.node.id == node.id]:
        yield f"{len(trips)} trips leave with {notes.amount(sum(trip.load for trip in trips), 'load')}"
    yield from (f"{heading}: {cell}" for heading, cell in notes.places.get(node.id, {}).items())


def _route(
    name: str, tour: Tour, legs: list[Array], colour: str, notes: Notes, aspect: float, extent: float
) -> Iterator[Trace]:
    line = {"color": colour, "width": 2.2, "dash": "dash" if name.startswith("Truck") else "solid"}
    yield _scatter(course_of(legs), "lines", name=_text(name), line=line)
    if arrows := [point_along(leg, 0.5, aspect) for leg in legs if length_of(leg, aspect) > 0.03 * extent]:
        angles = [math.degrees(math.atan2(way[0], aspect * way[1])) for _, way in arrows]
        yield _scatter(
            np.array([point for point, _ in arrows]),
            "markers",
            marker={"symbol": "arrow", "size": 10, "angle": angles, "color": colour},
        )
    away = [(place, visit) for place, visit in enumerate(tour.visits) if isinstance(visit.node, Customer | Station)]
    charging = [isinstance(visit.node, Station) for _, visit in away]
    marker = {
        "symbol": ["cross" if each else "circle" for each in charging],
        "color": [STATION_FILL if each else colour for each in charging],
        "size": [13 if each else 8 for each in charging],
        "line": {"color": ["black" if each else "white" for each in charging], "width": 1},
    }
    texts = [_stop(name, place, tour, notes) for place, _ in away]
    yield _scatter(points_of([visit.node for _, visit in away]), "markers", marker=marker, hovertext=texts)


def _stop(name: str, place: int, tour: Tour, notes: Notes) -> str:
    node = tour.visits[place].node
    facts = stop_facts(place, tour.visits[place], tour, notes) | notes.places.get(node.id, {})
    said = (
        f"{key}: {value}" for key, value in facts.items() if value is not None and key not in ("Stop", "Place", "Task")
    )
    return _text(node.id, f"{name}, stop {place}", *said)


def _day(row: int, name: str, tour: Tour, colour: str, notes: Notes) -> Trace:
    """One bar for each thing that it does."""
    bars = []
    for place, (last, visit) in enumerate(itertools.pairwise(tour.visits), 1):
        spans = [("Driving", last.departure, visit.arrival), ("Waiting", visit.arrival, visit.start)]
        spans.append(("Charging" if isinstance(visit.node, Station) else "Serving or loading", visit.start, visit.end))
        rested = max(visit.end, visit.break_start + tour.fleet.break_time) if visit.rests else visit.end
        loaded = min(rested + tour.fleet.reload_time, visit.departure)
        spans += [
            ("Break", visit.end, rested),
            ("Serving or loading", rested, loaded),
            ("Waiting", loaded, visit.departure),
        ]
        bars += [(doing, start, end, place) for doing, start, end in spans if end > start]
    texts = [
        _text(f"{name}: driving to {tour.visits[place].node.id}")
        if doing == "Driving"
        else f"{doing} at {_stop(name, place, tour, notes)}"
        for doing, _, _, place in bars
    ]
    return {
        **{"type": "bar", "orientation": "h", "xaxis": "x2", "yaxis": "y2", "width": 0.7, "hoverinfo": "text"},
        **{"y": [row] * len(bars), "base": [bar[1] for bar in bars], "x": [bar[2] - bar[1] for bar in bars]},
        "marker": {
            "color": [_SHADES[bar[0]] or ("#8A8A8A" if colour == TRUCK_COLOUR else colour) for bar in bars],
            "line": {"width": 0},
        },
        "hovertext": texts,
    }


def _layout(shown: Array, aspect: float, driven: dict[str, Tour], notes: Notes) -> dict[str, Any]:
    day = _ROW_HEIGHT * len(driven)
    height = _MAP_HEIGHT + (day + _GAP if driven else 0)
    room = 0.04 * np.ptp(shown, axis=0).max() or 0.001
    spans = np.stack([shown.min(axis=0) - room, shown.max(axis=0) + room], axis=1).tolist()
    layout: dict[str, Any] = {
        **{"height": height + 50, "margin": {"l": 10, "r": 10, "t": 20, "b": 30}, "plot_bgcolor": "#FBFBF9"},
        **{"dragmode": "pan", "hovermode": "closest", "barmode": "overlay", "showlegend": True},
        "hoverlabel": {"bgcolor": "white", "align": "left", "font": {"color": "#222222"}},
        "legend": {"tracegroupgap": 0, "maxheight": _MAP_HEIGHT},
        "xaxis": {"visible": False, "range": spans[0]},
        "yaxis": {
            "visible": False,
            "range": spans[1],
            "scaleanchor": "x",
            "scaleratio": aspect,
            "domain": [1 - _MAP_HEIGHT / height, 1],
        },
    }
    if driven:
        first, last = (
            min(each.visits[0].departure for each in driven.values()),
            max(each.visits[-1].arrival for each in driven.values()),
        )
        step = next(
            (each for each in (5, 15, 30, 60, 120, 240, 720) if last - first <= 14 * each),
            math.ceil((last - first) / 14),
        )
        ticks = range(int(first // step) * step, int(last) + step, step)
        clock = {"tickvals": list(ticks), "ticktext": [notes.moment(each) for each in ticks]} if notes.clock else {}
        key = "The day: driving in colour, stops in black, waiting in light grey, charging in yellow"
        if any(visit.rests for tour in driven.values() for visit in tour.visits):
            key += ", breaks in green"
        layout |= {
            "xaxis2": {"anchor": "y2", "fixedrange": True, "gridcolor": "#E4E4E4", "range": [first, last]} | clock,
            "yaxis2": {
                "anchor": "x2",
                "domain": [0, day / height],
                "fixedrange": True,
                "range": [len(driven) - 0.5, -0.5],
            }
            | {
                "tickvals": list(range(len(driven))),
                "ticktext": [*map(_text, driven)],
                "automargin": True,
                "showgrid": False,
                "zeroline": False,
            },
            "annotations": [
                {
                    "text": key,
                    "xref": "paper",
                    "yref": "paper",
                    "x": 0,
                    "y": day / height,
                    "yanchor": "bottom",
                    "showarrow": False,
                }
            ],
        }
    return layout
