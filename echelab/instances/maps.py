"""Maps of instances and of their routes."""

import io
import logging
import math
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from echelab._base.errors import InputError, number
from echelab._base.outputs import output_path, write_output
from echelab._base.schema import require_type
from echelab.instances.energy import charged_by_station, has_real_charging, offer_in_words
from echelab.instances.fonts import choose_fonts, font_advice
from echelab.instances.labels import Label, write_labels
from echelab.model.checker import Verdict, check, tours
from echelab.model.instance import Instance
from echelab.model.nodes import Node
from echelab.model.solution import Solution
from echelab.model.tour import Tour

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
_DASHES = ("-", "-.", ":")
_TRUCK_DASHES = ("--", (0, (1, 1)), (0, (8, 2)), (0, (5, 1, 1, 1, 1, 1)))
_MOST_LABELS, _MOST_LONG_LABELS = 40, 15
_MOST_SPARE = 100  # unused stations; more are drawn small, under the routes, and only near them
_STATION_INK = "#6B5900"
_log = logging.getLogger("echelab")


def require_map(instance: Instance, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: name a .png, .pdf or .svg file")
    if not instance.has_coordinates:
        raise InputError(f"'{instance.name}' has a distance matrix and no coordinates, so it has no map")


def plot(instance: Instance, solution: Solution | None = None, path: str | Path | None = None) -> Figure:
    """The map of an instance, with a solution's routes. It is also written to `path`: a .png, .pdf or .svg file."""
    require_type("instance", instance, Instance)
    require_map(instance, Path("map.png") if path is None else output_path(path))
    figure = draw_map(instance, None if solution is None else check(instance, solution))
    if lacking := choose_fonts(figure):
        _log.warning(font_advice(lacking))
    if path is not None:
        write_output(Path(path), render(figure, Path(path).suffix.lower()[1:]))
    return figure


def render(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `font_advice` says it once, and what to do
        figure.savefig(content, format=kind, dpi=dpi)
    return content.getvalue()


def draw_map(instance: Instance, verdict: Verdict | None) -> Figure:
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    axes = figure.subplots()
    trucks, vans = tours(verdict) if verdict else ([], [])
    truck_styles: dict[Any, Any] = {
        fleet.id: {"color": "0.35", "linestyle": _TRUCK_DASHES[k % 4]} for k, fleet in enumerate(instance.truck_types)
    }
    for tour in trucks:
        axes.plot(*_xy([visit.node for visit in tour.visits]), **truck_styles[tour.fleet.id], linewidth=1.6)
    types = [fleet.id for fleet in instance.van_types]
    styles: dict[Any, Any] = {
        id_: {"color": COLOURS[k % 6], "linestyle": _DASHES[k // 6 % 3]} for k, id_ in enumerate(types)
    }
    for place, tour in enumerate(vans):
        style = styles[tour.fleet.id] if len(types) > 1 else {"color": COLOURS[place % 6]}
        axes.plot(*_xy([visit.node for visit in tour.visits]), **style, linewidth=1.2)
    visits = Counter(visit.node.id for tour in (*trucks, *vans) for visit in tour.visits)
    _draw_nodes(axes, instance, set(visits) if verdict else None)

    middle = sum(node.y or 0 for node in instance.nodes) / len(instance.nodes)
    aspect = 1 / max(0.05, math.cos(math.radians(middle))) if instance.is_geographic else 1
    axes.set_aspect(aspect, "datalim")
    notes = _station_notes(instance, [*trucks, *vans] if verdict else None)
    write_labels(axes, _labels(instance, visits, notes), aspect)
    axes.set(
        **dict(zip(("xlabel", "ylabel"), ("longitude", "latitude") if instance.is_geographic else "xy", strict=True))
    )
    axes.ticklabel_format(useOffset=False)
    axes.set_title(
        instance.name + (f": cost {number(float(f'{verdict.cost:.7g}'))}" if verdict else ""), parse_math=False
    )
    lines = [
        Line2D([], [], **truck_styles[id_], label=f"{count} × {id_}" if len(truck_styles) > 1 else "truck route")
        for id_, count in Counter(tour.fleet.id for tour in trucks).items()
    ]
    for id_, count in Counter(tour.fleet.id for tour in vans).items():
        lines.append(Line2D([], [], **styles[id_], label=f"{count} × {id_}" if len(types) > 1 else "van routes"))
    handles = axes.get_legend_handles_labels()[0] + lines
    key = (
        "At a station, “+20 in 30 for 8” is the energy added, the time spent and the price."
        if verdict and notes
        else None
    )
    legend = figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, title=key)
    legend.get_title().set_color(_STATION_INK)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _draw_nodes(axes: Any, instance: Instance, visited: set[str] | None) -> None:
    def split(nodes: tuple[Node, ...], wanted: bool) -> list[Node]:
        return [node for node in nodes if (visited is None or node.id in visited) == wanted]

    spare = split(instance.stations, False)
    if crowded := len(spare) > _MOST_SPARE:
        spare = _among(
            spare, [*instance.depots, *instance.satellites, *instance.customers, *split(instance.stations, True)]
        )
    layers = [
        ("depot", instance.depots, "s", 90, "black", "black"),
        ("satellite", split(instance.satellites, True), "^", 130, "black", "black"),
        ("unused satellite", split(instance.satellites, False), "^", 130, "white", "black"),
        (
            "customer",
            instance.customers,
            "o",
            max(2, min(18, 3000 / (len(instance.nodes) - len(instance.stations) * crowded))),
            "0.2",
            "none",
        ),
        (
            "station" if visited is None else "station × its stops",
            split(instance.stations, True),
            "P",
            55,
            "#F0E442",
            "black",
        ),
        ("unused station", spare, "P", 6 if crowded else 40, "white", "0.6"),
    ]
    for label, nodes, marker, size, fill, edge in layers:
        if nodes:
            axes.scatter(
                *_xy(nodes),
                size,
                fill,
                marker=marker,
                edgecolors=edge,
                linewidths=0.7,
                label=label,
                zorder=3 if nodes is not spare else 1 if crowded else 2.5,
            )
    axes.margins(0.08)


def _among(nodes: list[Node], others: list[Node]) -> list[Node]:
    """Those within the box round the others."""
    (west, east), (south, north) = ((min(axis), max(axis)) for axis in _xy(others))
    return [node for node in nodes if west <= (node.x or 0) <= east and south <= (node.y or 0) <= north]


def _station_notes(instance: Instance, driven: list[Tour] | None) -> dict[str, str]:
    """By id: what the busiest stations give, or without routes what each offers, if they are few."""
    if not has_real_charging(instance):
        return {}
    if driven is None:
        few = instance.stations if len(instance.stations) <= _MOST_LONG_LABELS else ()
        return {each.id: f": {offer_in_words(each, instance.is_geographic)}" for each in few}
    busiest = sorted(charged_by_station(driven).items(), key=lambda pair: -pair[1].energy)
    return {id_: f": {charged.in_words(3)}" for id_, charged in busiest[:_MOST_LONG_LABELS]}


def _labels(instance: Instance, visits: Counter[str], notes: dict[str, str]) -> list[Label]:
    shown = (each for each in instance.stations if visits[each.id] or each.id in notes)
    used = sorted(shown, key=lambda each: -visits[each.id])[:_MOST_LABELS]
    suffixes = {each.id: f" ×{visits[each.id]}" * bool(visits[each.id]) + notes.get(each.id, "") for each in used}
    hubs: list[Node] = [*instance.depots, *instance.satellites]
    named = [*hubs, *instance.customers] if len(hubs) + len(instance.customers) <= _MOST_LABELS else hubs
    return [
        *(Label(each.id, each.x or 0, each.y or 0, suffixes[each.id], _STATION_INK) for each in used),
        *(Label(each.id, each.x or 0, each.y or 0) for each in named[:_MOST_LABELS]),
    ]


def _xy(nodes: Any) -> tuple[list[float], list[float]]:
    return [node.x for node in nodes], [node.y for node in nodes]
