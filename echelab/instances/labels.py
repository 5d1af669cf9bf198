"""Write names beside the places of a map, each where it covers the least of the others."""

import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

_SIZE, _GAP = 8, 6  # points, like all lengths here
_FRAME = (470, 340)  # about what the places span
_MARGIN = 30  # between that and the axes
_SHORT_SUFFIX = 5  # letters
_LEFT_TO_RIGHT = "\u200e"


class Label(NamedTuple):
    name: str
    x: float
    y: float
    suffix: str = ""
    colour: str = "black"


def write_labels(axes: Any, labels: Sequence[Label], aspect: float) -> None:
    """The first ones choose first. Widths are estimates, since measuring them would draw the figure."""
    spans = axes.dataLim.width, axes.dataLim.height * aspect
    scale = min((room / span for room, span in zip(_FRAME, spans, strict=True) if span > 0), default=1.0)
    spots = [(label.x * scale, label.y * scale * aspect) for label in labels]
    taken = [(x - 3, y - 3, 6.0) for x, y in spots]  # the left, the bottom and the width of each box
    middle = scale * (axes.dataLim.x0 + axes.dataLim.x1) / 2
    for label, (x, y) in zip(labels, spots, strict=True):
        text = _text(label)
        width = _SIZE * sum(1.0 if unicodedata.east_asian_width(letter) == "W" else 0.6 for letter in text)
        offsets = [(across, up) for up in (4, -12, -4, 13, -21) for across in (_GAP, -_GAP - width)]
        inside = [
            each for each in offsets if abs(x + each[0] + width / 2 - middle) + width / 2 <= _FRAME[0] / 2 + _MARGIN
        ]
        across, up = min(inside or offsets, key=lambda each: _covered((x + each[0], y + each[1], width), taken))
        taken.append((x + across, y + up, width))
        side = {"ha": "left" if across > 0 else "right", "xytext": (_GAP if across > 0 else -_GAP, up + 1)}
        style = {"size": _SIZE, "color": label.colour, "parse_math": False, "zorder": 4}
        if len(label.suffix) > _SHORT_SUFFIX:  # figures are hard to read across a route
            style["bbox"] = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.5}
        axes.annotate(text, (label.x, label.y), textcoords="offset points", **side, **style)


def _text(label: Label) -> str:
    """A name that reads from right to left would turn its suffix round."""
    turns = label.suffix and any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in label.name)
    mark = _LEFT_TO_RIGHT * bool(turns)
    return f"{mark}{label.name[:30]}{mark}{label.suffix}"


def _covered(box: tuple[float, float, float], others: list[tuple[float, float, float]]) -> float:
    left, bottom, width = box
    return sum(
        max(0, min(left + width, x + length) - max(left, x)) * max(0, _SIZE - abs(bottom - y))
        for x, y, length in others
    )
