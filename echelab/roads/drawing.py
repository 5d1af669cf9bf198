"""Random points along the streets."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from echelab._base.errors import InputError
from echelab.model.matrix import Array
from echelab.roads.profiles import PROFILES, Rank
from echelab.roads.streets import Streets


def points_along(
    streets: Streets, profile: str, ranks: Sequence[Rank], rng: random.Random, hull: "Array | None" = None
) -> Iterator[tuple[float, float]]:
    """Uniform over the length of the profile's roads of these ranks, within a convex hull.

    Where there is none, first the hull is given up, and then the ranks.
    """
    usable = streets.open_to(PROFILES.index(profile))
    ranked = (usable & np.isin(streets.ranks, ranks))[streets.edge_of]
    inside = True if hull is None else _within((streets.points + np.roll(streets.points, -1, axis=0)) / 2, hull)
    choices = (streets.steps * each for each in (ranked & inside, ranked, usable[streets.edge_of]))
    if (weights := next((each for each in choices if each.any()), None)) is None:
        raise InputError(f"the extract has no road for a {profile}")
    totals = np.cumsum(weights)
    while True:
        step, share = int(np.searchsorted(totals, (1 - rng.random()) * totals[-1])), rng.random()
        x, y = ((1 - share) * streets.points[step] + share * streets.points[step + 1]).tolist()
        yield round(x, 7), round(y, 7)


def _within(points: Array, hull: Array) -> "np.typing.NDArray[np.bool_]":
    """Its corners run anticlockwise. With fewer than three, their box counts."""
    inside = ((points >= hull.min(axis=0)) & (points <= hull.max(axis=0))).all(axis=1)
    for start, end in zip(hull, np.roll(hull, -1, axis=0), strict=True) if len(hull) > 2 else ():
        inside &= (end[0] - start[0]) * (points[:, 1] - start[1]) >= (end[1] - start[1]) * (points[:, 0] - start[0])
    return inside
