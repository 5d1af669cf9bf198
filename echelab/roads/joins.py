"""Where a place meets the road."""

from typing import NamedTuple

import numpy as np

from echelab.model.matrix import Array
from echelab.roads.streets import Indices, Streets

_SPACING = 0.05  # km, at most, between the samples of a road
_RELUCTANCE = 0.1  # km that a place would rather go to another road than join a motorway, a bridge or a tunnel


class Joins(NamedTuple):
    """By place."""

    step: Indices
    """The point of the streets after which it joins."""
    along: Array
    """The kilometres from the start of that edge."""
    point: Array
    gap: Array
    """The kilometres from the place to there."""


class Joiner:
    def __init__(self, streets: Streets, usable: Indices) -> None:
        """`usable` is by edge, and has at least one."""
        from scipy.spatial import KDTree

        self._streets, self._flat = streets, streets.flat(streets.points)
        is_step = usable[streets.edge_of]
        is_step[streets.first[1:] - 1] = False
        steps = np.flatnonzero(is_step)
        counts = 1 + (streets.steps[steps] // _SPACING).astype(int)
        self._step = np.repeat(steps, counts)
        ranks = np.arange(len(self._step)) - np.repeat(np.cumsum(counts) - counts, counts)
        shares = ((ranks + 0.5) / np.repeat(counts, counts))[:, None]
        self._tree = KDTree(
            (1 - shares) * self._flat[self._step] + shares * self._flat[self._step + 1], balanced_tree=False
        )

    def join(self, places: Array) -> Joins:
        streets, flat = self._streets, self._streets.flat(places)
        nearby = self._tree.query_ball_point(flat, self._tree.query(flat)[0] + _SPACING + _RELUCTANCE)
        steps, shares, gaps = np.zeros(len(flat), int), np.zeros(len(flat)), np.zeros(len(flat))
        for place, samples in enumerate(nearby):
            options = np.unique(self._step[samples])
            start, way = self._flat[options] - flat[place], self._flat[options + 1] - self._flat[options]
            share = np.clip(-(start * way).sum(axis=1) / np.maximum((way * way).sum(axis=1), 1e-30), 0, 1)
            gap = np.hypot(*(start + share[:, None] * way).T)
            best = (gap + _RELUCTANCE * streets.enclosed[streets.edge_of[options]]).argmin()
            steps[place], shares[place], gaps[place] = options[best], share[best], gap[best]
        before = [streets.steps[streets.first[streets.edge_of[step]] : step].sum() for step in steps]
        points = streets.points[steps] + shares[:, None] * (streets.points[steps + 1] - streets.points[steps])
        return Joins(steps, before + shares * streets.steps[steps], points, gaps)
