"""The lines that routes take on a map."""

import numpy as np

from echelab.inputs.road_vehicles import router_of
from echelab.model.distances import points_of
from echelab.model.instance import Instance
from echelab.model.matrix import Array
from echelab.model.tour import Tour
from echelab.roads.profiles import Rank
from echelab.roads.streets import Streets


def legs_of(instance: Instance, tour: Tour) -> list[Array]:
    """The points from each stop to the next, along the streets if the instance has any."""
    places = points_of([visit.node for visit in tour.visits])
    if (streets := instance.notes.streets) is None:
        return [places[start : start + 2] for start in range(len(places) - 1)]
    lines = router_of(instance, streets, tour.fleet, "vans").lines(places)
    return [np.concatenate([places[[start]], line, places[[start + 1]]]) for start, line in enumerate(lines)]


def course_of(legs: list[Array]) -> Array:
    """As one line, in which no point follows itself."""
    points = np.concatenate(legs)
    points = points[np.append(True, (np.abs(np.diff(points, axis=0)) > 1e-10).any(axis=1))]
    return points if len(points) > 1 else points[[0, 0]]


def point_along(line: Array, share: float, aspect: float) -> tuple[Array, Array]:
    """The point at this share of a line's length, and the line's direction there. `aspect` stretches y."""
    ways = np.diff(line, axis=0)
    lengths = np.hypot(ways[:, 0], aspect * ways[:, 1])
    step = min(int(np.searchsorted(np.cumsum(lengths), share * lengths.sum())), len(ways) - 1)
    part = (share * lengths.sum() - lengths[:step].sum()) / (lengths[step] or 1)
    return line[step] + part * ways[step], ways[step]


def length_of(line: Array, aspect: float) -> float:
    return float(np.hypot(*(np.diff(line, axis=0) * (1, aspect)).T).sum())


def aspect_of(instance: Instance) -> float:
    """How much longer a unit of y is than one of x."""
    middle = sum(node.y or 0 for node in instance.nodes) / len(instance.nodes)
    return 1 / max(0.05, float(np.cos(np.radians(middle)))) if instance.is_geographic else 1.0


def background(streets: Streets, shown: Array, margin: float, most: int) -> tuple[Array, Array]:
    """The small and the large roads round some points, as lines with a NaN between them.

    The lowest ranks are left out until there are at `most` that many points.
    """
    low, high = shown.min(axis=0), shown.max(axis=0)
    room = margin * float((high - low).max()) + 0.002
    near = streets.touching(low - room, high + room)
    sizes = np.diff(streets.first)
    lowest = next((rank for rank in Rank if sizes[near & (streets.ranks >= rank)].sum() <= most), Rank.MAIN)
    small, large = near & (streets.ranks >= lowest) & (streets.ranks < Rank.MAIN), near & (streets.ranks >= Rank.MAIN)
    return _lines(streets, small), _lines(streets, large)


def _lines(streets: Streets, edges: "np.typing.NDArray[np.bool_]") -> Array:
    return np.insert(streets.points[edges[streets.edge_of]], np.cumsum(np.diff(streets.first)[edges]), np.nan, axis=0)
