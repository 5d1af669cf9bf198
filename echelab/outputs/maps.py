"""Maps of instances and of their routes."""

import io
import logging
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from echelab._base.errors import InputError, number
from echelab._base.outputs import output_path, write_output
from echelab._base.schema import require_type
from echelab.model.checker import Verdict, check, tours
from echelab.model.distances import points_of
from echelab.model.instance import Instance
from echelab.model.matrix import Array
from echelab.model.nodes import Node
from echelab.model.solution import Solution
from echelab.model.tour import Tour
from echelab.outputs.colours import SKIPPED_COLOUR, STATION_FILL, TRUCK_COLOUR, route_colour
from echelab.outputs.energy import charged_by_station, has_real_charging, offer_in_words
from echelab.outputs.explorer import explorer_page
from echelab.outputs.fonts import choose_fonts, font_advice
from echelab.outputs.labels import Label, Lettering, crowd_of
from echelab.outputs.polylines import aspect_of, background, course_of, legs_of, length_of, point_along

_DASHES = ("-", "-.", ":", (0, (3, 1)))
_CROWD = 5000  # customers, beyond which lines and dots shrink, and routes have no arrows or numbers
_MOST_DOTS = 300  # places, if no text is to cover one
_ARROWS, _MOST_NUMBERS, _MOST_STREET_POINTS = 3, 120, 80_000
_NUMBER_SPOTS = (0.5, 0.4, 0.6, 0.3, 0.7, 0.45, 0.55, 0.2, 0.8, 0.35, 0.65, 0.1, 0.9)  # shares of a route's length
_TRUCK_DASHES = ("--", (0, (1, 1)), (0, (8, 2)), (0, (5, 1, 1, 1, 1, 1)))
_MOST_LABELS, _MOST_LONG_LABELS = 40, 15
_MOST_SPARE = 100  # unused stations; more are drawn small, under the routes, and only near them
_ARROW = {"units": "inches", "scale": 11, "width": 0.012, "headwidth": 6, "headlength": 7.5, "headaxislength": 6.5}
_STATION_INK = "#6B5900"
_log = logging.getLogger("echelab")


def require_map(instance: Instance, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg", ".html"):
        raise InputError(f"{path}: name a .png, .pdf, .svg or .html file")
    if not instance.has_coordinates:
        raise InputError(f"'{instance.name}' has a distance matrix and no coordinates, so it has no map")


def plot(instance: Instance, solution: Solution | None = None, path: str | Path | None = None) -> Figure:
    """The map of an instance, with a solution's routes. It is also written to `path`: .png, .pdf, .svg or .html."""
    require_type("instance", instance, Instance)
    require_map(instance, Path("map.png") if path is None else output_path(path))
    figure = draw_map(instance, verdict := None if solution is None else check(instance, solution))
    if path is not None and Path(path).suffix.lower() == ".html":
        write_output(Path(path), explorer_page(instance, verdict))
        return figure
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
    """Where many customers crowd, a second panel shows that part enlarged."""
    crowd = crowd_of(instance)
    figure = Figure(figsize=(8 if crowd is None else 13, 6.5), layout="constrained")
    panels = figure.subplots(1, 1 if crowd is None else 2, squeeze=False)[0]
    trucks, vans = tours(verdict) if verdict else ([], [])
    routes = [*_routes(instance, trucks, are_vans=False), *_routes(instance, vans, are_vans=True)]
    visits = Counter(visit.node.id for tour in (*trucks, *vans) for visit in tour.visits)
    marked = routes if len(instance.customers) <= _CROWD else []
    for axes in panels:
        for route in routes:
            axes.plot(*course_of(route.legs).T, **route.style)
        _draw_nodes(axes, instance, set(visits) if verdict else None, set(verdict.skipped if verdict else ()))
        _draw_arrows(axes, marked, aspect_of(instance))
        frame(axes, instance)
        axes.locator_params(axis="x", nbins=7, prune="upper")
    panels[0].set_title(
        instance.name + (f": cost {number(float(f'{verdict.cost:.7g}'))}" if verdict else ""), parse_math=False
    )
    if crowd is not None:
        (west, south), (east, north) = crowd
        panels[1].set(adjustable="box", xlim=(west, east), ylim=(south, north), ylabel="", title="The box, enlarged")
        panels[0].add_patch(Rectangle((west, south), east - west, north - south, fill=False, linewidth=0.8, zorder=3.8))
    notes = _station_notes(instance, [*trucks, *vans] if verdict else None)
    _add_legend(panels[0], routes, charges=bool(verdict and notes))
    settle_layout(figure)
    labels = _labels(instance, visits, notes)
    left_out = set(labels).intersection(*(_letter(axes, instance, marked, labels) for axes in panels))
    add_small_print(figure, instance, f"{len(left_out)} names have no room" if left_out else "")
    return figure


def _letter(axes: Any, instance: Instance, routes: list["_Route"], labels: list[Label]) -> list[Label]:
    """Number the routes and name the places that a panel shows. Returns the labels that it lacks."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()

    def shown(points: Array) -> Any:
        return ((points >= (west, south)) & (points <= (east, north))).all(axis=-1)

    dots, named = points_of(instance.nodes), [each for each in labels if shown(np.array((each.x, each.y)))]
    dots = dots[shown(dots)]
    lettering = Lettering(
        axes, np.array([(each.x, each.y) for each in named]), dots if len(dots) <= _MOST_DOTS else dots[:0]
    )
    for route in routes[:_MOST_NUMBERS]:
        course = course_of(route.legs)
        parts = np.split(course, np.flatnonzero(np.diff(shown(course))) + 1)
        course = max((part for part in parts if shown(part).all()), key=len, default=course[:0])
        if len(course) > 1:
            spots = [point_along(course, share, aspect_of(instance))[0] for share in _NUMBER_SPOTS]
            lettering.badge(route.number, np.array(spots), route.style["color"])
    return [each for each in labels if each not in named or not lettering.name(each)]


def settle_layout(figure: Figure) -> None:
    with warnings.catch_warnings(action="ignore"):  # of letters whose font is yet to be chosen
        figure.draw_without_rendering()
    figure.set_layout_engine("none")


def _fineness(instance: Instance) -> float:
    return min(1.0, math.sqrt(_CROWD / max(1, len(instance.customers))))


class _Route(NamedTuple):
    number: str
    kind: str
    """As the legend names it."""
    legs: list[Array]
    style: dict[str, Any]


def _routes(instance: Instance, driven: list[Tour], are_vans: bool) -> Iterator[_Route]:
    """Each van has a colour of its own, and each type a kind of line."""
    types, counts = instance.van_types if are_vans else instance.truck_types, Counter(tour.fleet.id for tour in driven)
    for place, tour in enumerate(driven):
        dashes = (_DASHES if are_vans else _TRUCK_DASHES)[
            [each.id for each in types if counts[each.id]].index(tour.fleet.id) % 4
        ]
        style = {
            "color": route_colour(place) if are_vans else TRUCK_COLOUR,
            "linestyle": dashes,
            "linewidth": 1.3 * _fineness(instance) if are_vans else 1.6,
        }
        kind = f"{counts[tour.fleet.id]} × {tour.fleet.id}"
        if len(types) == 1:
            kind = "van routes" if are_vans else "truck route"
        yield _Route(str(place + 1) if are_vans else f"T{place + 1}", kind, legs_of(instance, tour), style)


def _draw_arrows(axes: Any, routes: list[_Route], aspect: float) -> None:
    """On each route's longest legs."""
    arrows = [
        (*point_along(leg, 0.6, aspect), route.style["color"])
        for route in routes
        for leg in sorted(route.legs, key=lambda leg: -length_of(leg, aspect))[:_ARROWS]
        if length_of(leg, aspect) > 0
    ]
    if arrows:
        points, ways, colours = zip(*arrows, strict=True)
        on_paper = np.array(ways) * (1, aspect)
        on_paper /= np.maximum(np.hypot(*on_paper.T), 1e-300)[:, None]
        axes.quiver(*np.array(points).T, *on_paper.T, color=colours, pivot="mid", zorder=2.4, **_ARROW)


def add_small_print(figure: Figure, instance: Instance, remark: str = "") -> None:
    text = ". ".join(filter(None, [remark, instance.notes.credit and f"Map data {instance.notes.credit}"]))
    figure.text(0.995, 0.003, text, size=6.5, color="0.35", ha="right", va="bottom", parse_math=False)


def frame(axes: Any, instance: Instance) -> None:
    """Give a map its axes and its streets, which take no part in choosing the view."""
    axes.set_aspect(aspect_of(instance), "datalim")
    axes.set(
        xlabel="longitude" if instance.is_geographic else "x", ylabel="latitude" if instance.is_geographic else "y"
    )
    axes.ticklabel_format(useOffset=False)
    if (streets := instance.notes.streets) is not None:
        layers = background(streets, axes.dataLim.get_points(), 0.6, _MOST_STREET_POINTS)
        for lines, (colour, width) in zip(layers, (("0.88", 0.4), ("0.78", 0.8)), strict=True):
            axes.add_artist(Line2D(*lines.T, color=colour, linewidth=width, zorder=0.5, in_layout=False))


def _add_legend(axes: Any, routes: list[_Route], charges: bool) -> None:
    kinds = {route.kind: route.style for route in reversed(routes)}
    lines = [Line2D([], [], **style | {"color": TRUCK_COLOUR}, label=kind) for kind, style in reversed(kinds.items())]
    key = "At a station, “+20 in 30 for 8” is the energy added, the time spent and the price." if charges else None
    handles = axes.get_legend_handles_labels()[0] + lines
    legend = axes.figure.legend(
        handles=handles, loc="outside lower center", ncols=4, frameon=False, title=key, borderpad=0.8
    )
    legend.get_title().set_color(_STATION_INK)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _draw_nodes(axes: Any, instance: Instance, visited: set[str] | None, skipped: set[str]) -> None:
    def split(nodes: tuple[Node, ...], wanted: bool) -> list[Node]:
        return [node for node in nodes if (visited is None or node.id in visited) == wanted]

    spare = split(instance.stations, False)
    if crowded := len(spare) > _MOST_SPARE:
        spare = _among(
            spare, [*instance.depots, *instance.satellites, *instance.customers, *split(instance.stations, True)]
        )
    dots = len(instance.nodes) - (len(instance.stations) if crowded else 0)
    dot, used = max(2 * _fineness(instance) ** 2, min(18, 3000 / dots)), split(instance.stations, True)
    layers = [
        Layer("depot", instance.depots, "s", 90, "black"),
        Layer("satellite", split(instance.satellites, True), "^", 130, "black"),
        Layer("unused satellite", split(instance.satellites, False), "^", 130, "white"),
        Layer(
            "customer",
            [each for each in instance.customers if each.id not in skipped],
            "o",
            dot,
            "0.2",
            edge="none",
            depth=3,
        ),
        Layer(
            "skipped",
            [each for each in instance.customers if each.id in skipped],
            "X",
            2 * dot,
            SKIPPED_COLOUR,
            edge="none",
            depth=1.5,
        ),
        Layer("station" if visited is None else "station × its stops", used, "P", 55, STATION_FILL),
        Layer("unused station", spare, "P", 6 if crowded else 40, "white", edge="0.6", depth=1 if crowded else 2.5),
    ]
    draw_layers(axes, layers)


class Layer(NamedTuple):
    label: str
    nodes: Sequence[Node]
    marker: str
    size: float | list[float]
    fill: str
    edge: str = "black"
    depth: float = 3.5


def draw_layers(axes: Any, layers: list[Layer]) -> None:
    for label, nodes, marker, size, fill, edge, depth in (each for each in layers if each.nodes):
        axes.scatter(*_xy(nodes), size, fill, marker=marker, edgecolors=edge, linewidths=0.7, label=label, zorder=depth)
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
    return {id_: f": {charged.in_words(instance.notes, 3)}" for id_, charged in busiest[:_MOST_LONG_LABELS]}


def _labels(instance: Instance, visits: Counter[str], notes: dict[str, str]) -> list[Label]:
    shown = (each for each in instance.stations if visits[each.id] or each.id in notes)
    used = sorted(shown, key=lambda each: -visits[each.id])[:_MOST_LABELS]
    suffixes = {each.id: (f" ×{visits[each.id]}" if visits[each.id] else "") + notes.get(each.id, "") for each in used}
    hubs: list[Node] = [*instance.depots, *instance.satellites]
    if len(hubs) > _MOST_LABELS:
        hubs.sort(key=lambda each: not visits[each.id])
    named = [*hubs, *instance.customers] if len(hubs) + len(instance.customers) <= _MOST_LABELS else hubs
    return [
        *(Label(each.id, each.x or 0, each.y or 0, suffixes[each.id], _STATION_INK) for each in used),
        *(Label(each.id, each.x or 0, each.y or 0) for each in named[:_MOST_LABELS]),
    ]


def _xy(nodes: Any) -> tuple[list[float], list[float]]:
    return [node.x for node in nodes], [node.y for node in nodes]
