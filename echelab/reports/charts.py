"""The look of every chart: labelled axes, and series that differ in more than colour."""

import itertools
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from echelab.outputs.colours import COLOURS
from echelab.reports.blocks import cell
from echelab.reports.intervals import Estimate

_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vP"
_MOST_CELLS_LABELLED = 150
_LABEL_GAP = 0.06  # inches


def house_style() -> AbstractContextManager[None]:
    """Names stay text, and PDF fonts are ones that publishers accept."""
    return matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42, "font.size": 10})


def new_chart(x_label: str, y_label: str, height: float = 4.0) -> tuple[Figure, Any]:
    figure = Figure(figsize=(7, height), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def series(place: int, marked: bool = False) -> dict[str, Any]:
    style = {"color": COLOURS[place % len(COLOURS)], "linestyle": _DASHES[place % len(_DASHES)], "linewidth": 1.6}
    return style | ({"marker": _MARKERS[place % len(_MARKERS)], "markersize": 5} if marked else {})


def add_legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    if len(labels) > 1:
        figure.legend(handles, [label[:40] for label in labels], loc="outside right upper", frameon=False)


def whole_ticks(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def log_scale(axes: Any, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def part_x_labels(figure: Figure) -> None:
    """Where tick labels would touch, numbers are thinned out and names are slanted. Call it on a finished figure."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # as in `render`
        figure.draw_without_rendering()
    gap = _LABEL_GAP * figure.dpi
    for axes in (each for each in figure.axes if each.get_visible()):
        low, high = axes.get_xlim()
        labels = [label for label in axes.get_xticklabels() if low <= label.get_position()[0] <= high]
        boxes, step = [label.get_window_extent() for label in labels], 1
        while any(left.x1 + gap > right.x0 for left, right in itertools.pairwise(boxes[::step])):
            step += 1
        if step > 1 and axes.xaxis.have_units():
            for label in labels:
                label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")
        elif step > 1:
            axes.set_xticks([label.get_position()[0] for label in labels[::step]])


def heat_map(
    values: Any, ticks: Sequence[Sequence[str]], labels: Sequence[str], unit: str, counts: bool, scale: Any, notes: Any
) -> Figure:
    """`values` has a row for each tick of the first label. A cell with NaN is grey. The colours span `scale`.

    `notes` has any text to go under each value, which also makes its cell pale.
    """
    figure, axes = new_chart(labels[1], labels[0], 4.5)
    colours = matplotlib.colormaps["cividis"].with_extremes(bad="0.92")
    image = axes.imshow(values, cmap=colours, origin="lower", aspect="auto", vmin=scale.min(), vmax=scale.max())
    if counts:
        lowest = np.floor(scale.min())
        image.set_clim(lowest, max(lowest + 1, np.ceil(scale.max())))
    axes.set_yticks(range(len(ticks[0])), ticks[0])
    axes.set_xticks(range(len(ticks[1])), ticks[1])
    axes.grid(False)
    for (row, column), value in np.ndenumerate(values) if values.size <= _MOST_CELLS_LABELLED else ():
        dark = not np.isnan(value) and image.norm(value) < 0.55
        if notes[row][column]:
            axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, color="white", alpha=0.7, linewidth=0))
            dark = False
        text = f"{cell(float(value)) or '–'}\n{notes[row][column]}".strip()
        axes.text(column, row, text, ha="center", va="center", color="white" if dark else "black", size=8)
    bar = figure.colorbar(image, label=unit)
    if counts:
        whole_ticks(bar.ax.yaxis)
    return figure


def intervals(estimates: Mapping[str, Estimate], unit: str) -> Figure:
    """One row per label, with its mean and its interval."""
    labels = list(estimates)
    figure, axes = new_chart(unit, "", 1.2 + 0.3 * len(labels))
    for place, found in enumerate(estimates.values()):
        if found.low is not None:
            axes.plot([found.low, found.high], [place, place], color=COLOURS[0])
        axes.plot(found.mean, place, "o", color=COLOURS[0])
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(labels)), [label[:40] for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    return figure
