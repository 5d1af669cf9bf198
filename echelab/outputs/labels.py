"""Write names beside the places of a map, and numbers on its routes, so that none covers another."""

import unicodedata
from typing import Any, NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from echelab.model.distances import points_of
from echelab.model.instance import Instance
from echelab.model.matrix import Array
from echelab.outputs.polylines import aspect_of

_SIZE, _HEIGHT, _MARKER, _DOT, _BADGE = 8, 11, 5, 2, 8  # points, like all lengths here
_RINGS = (6, 16, 30, 48, 70)  # beyond the first, a line leads to the place
_SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_CROWD_SIDE, _CROWD_SHARE = 0.1, 0.35  # of the map's side, and of its customers
_FEWEST_IN_A_CROWD, _MOST_WITH_A_CROWD = 6, 2000  # customers
_LEFT_TO_RIGHT = "\u200e"


class Label(NamedTuple):
    name: str
    x: float
    y: float
    suffix: str = ""
    colour: str = "black"


def crowd_of(instance: Instance) -> Array | None:
    """The corners of a small square of the map that holds a large share of the customers, if there is one."""
    from scipy.spatial import KDTree

    if not _FEWEST_IN_A_CROWD <= len(instance.customers) <= _MOST_WITH_A_CROWD:
        return None
    scale = np.array([1.0, aspect_of(instance)])
    points = points_of(instance.customers) * scale
    extent = np.ptp(points_of((*instance.depots, *instance.satellites, *instance.customers)) * scale, axis=0).max()
    members = points[max(KDTree(points).query_ball_point(points, _CROWD_SIDE * extent / 2, p=np.inf), key=len)]
    if len(members) < max(_FEWEST_IN_A_CROWD, _CROWD_SHARE * len(points)) or np.ptp(members, axis=0).max() == 0:
        return None
    middle, half = (members.min(axis=0) + members.max(axis=0)) / 2, 0.62 * np.ptp(members, axis=0).max()
    return np.array([middle - half, middle + half]) / scale


class Lettering:
    """The figure's layout must be final."""

    def __init__(self, axes: Any, markers: Array, dots: Array) -> None:
        """No text covers the `markers`, which may get names, nor the smaller `dots`."""
        self._axes, self._scale = axes, 72 / axes.figure.dpi
        self._frame = axes.bbox.extents * self._scale
        self._markers = self._on_paper(markers)
        sizes = ((self._markers, _MARKER), (self._on_paper(dots), _DOT))
        self._taken = [(x - size, y - size, x + size, y + size) for points, size in sizes for x, y in points]

    def badge(self, text: str, spots: Array, colour: str) -> None:
        """On the first of the spots that is free."""
        half = max(_BADGE, 3.5 * len(text) + 2)
        for spot, (x, y) in zip(spots, self._on_paper(spots), strict=True):
            if self._claim((x - half, y - _BADGE, x + half, y + _BADGE)):
                box = {
                    "boxstyle": "round,pad=0.25,rounding_size=0.7",
                    "facecolor": "white",
                    "edgecolor": colour,
                    "linewidth": 1.5,
                }
                self._axes.text(
                    *spot,
                    text,
                    size=_SIZE - 1,
                    weight="bold",
                    ha="center",
                    va="center",
                    bbox=box,
                    zorder=5,
                    in_layout=False,
                )
                return

    def name(self, label: Label) -> bool:
        """Say whether it found room."""
        text = _text(label)
        width, ((x, y),) = _width(text) + 2, self._on_paper(np.array([(label.x, label.y)]))
        for ring in _RINGS:
            for across, up in _SIDES:
                left, bottom = (
                    across * ring + (across - 1) * width / 2,
                    up * ring * (0.5 if across else 1) + (up - 1) * _HEIGHT / 2,
                )
                box = x + left, y + bottom, x + left + width, y + bottom + _HEIGHT
                if (ring > _RINGS[0] or self._is_nearest(box, x, y)) and self._claim(box):
                    leader = {"arrowstyle": "-", "linewidth": 0.5, "color": label.colour, "shrinkA": 0, "shrinkB": 3}
                    self._axes.annotate(
                        text,
                        (label.x, label.y),
                        (left + width / 2, bottom + _HEIGHT / 2),
                        textcoords="offset points",
                        arrowprops=leader if ring > _RINGS[0] else None,
                        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.5},
                        **{"ha": "center", "va": "center", "size": _SIZE, "color": label.colour},
                        **{"parse_math": False, "zorder": 4, "in_layout": False},
                    )
                    return True
        return False

    def _is_nearest(self, box: tuple[float, float, float, float], x: float, y: float) -> bool:
        """Whether a name there clearly belongs to the marker at this point."""
        points = np.vstack([(x, y), self._markers[np.hypot(*(self._markers - (x, y)).T) > 1]])
        own, *others = np.hypot(*(points - np.clip(points, box[:2], box[2:])).T)
        return bool(min(others, default=np.inf) > own + _MARKER)

    def _on_paper(self, points: Array) -> Array:
        return self._axes.transData.transform(points.reshape(-1, 2)) * self._scale

    def _claim(self, box: tuple[float, float, float, float]) -> bool:
        """Take a box, given by its left, bottom, right and top, if it is free and within the frame."""
        taken, low, high = np.array(self._taken).reshape(-1, 4), np.array(box[:2]), np.array(box[2:])
        inside = (low >= self._frame[:2]).all() and (high <= self._frame[2:]).all()
        if is_free := bool(inside and not ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=1).any()):
            self._taken.append(box)
        return is_free


def _width(text: str) -> float:
    """Letters beyond the usual font count as square."""
    plain = "".join(letter for letter in text if letter < "\u0530")
    measured = text_to_path.get_text_width_height_descent(plain, FontProperties(size=_SIZE), ismath=False)[0]
    return 1.04 * measured + _SIZE * (len(text) - len(plain))


def _text(label: Label) -> str:
    """A name that reads from right to left would turn its suffix round."""
    turns = label.suffix and any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in label.name)
    mark = _LEFT_TO_RIGHT if turns else ""
    return f"{mark}{' '.join(label.name.split())[:30]}{mark}{label.suffix}"
