"""A street network as arrays. An edge is a stretch of road between two junctions."""

import functools
import hashlib
import io
import zipfile
import zlib
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from echelab.model.distances import EARTH_RADIUS, straight_lines
from echelab.model.matrix import Array
from echelab.roads.limits import Limits
from echelab.roads.profiles import PROFILES

CREDIT = "© OpenStreetMap contributors"
KILOMETRES_A_DEGREE = EARTH_RADIUS * np.pi / 180
Indices = NDArray[Any]
DAMAGED = (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile, zlib.error)
"""What reading stored arrays may raise."""


@dataclass(eq=False)
class Streets:
    points: Array
    """The longitude and latitude of each edge's points, one edge after another."""
    first: Indices
    """Where each edge's points begin, and at last their number."""
    ends: Indices
    """The two junctions of each edge."""
    speeds: NDArray[np.float32]
    """By edge, profile and direction, in km/h. 0 is closed."""
    barred: Indices
    """By edge and end: a bit for each profile that a barrier stops there."""
    ranks: Indices
    enclosed: Indices
    """By edge, whether it is a motorway, a bridge or a tunnel."""
    limits: Array
    """Rows of `Limits`, each for every profile. The first has none."""
    limited: Indices
    """By edge, its rows there: along it, against it, and at its two ends."""
    bans: Indices
    """Rows of a profile and the arcs that it may not drive in that order, filled up with -1."""
    by_time: Indices
    """Whether the matrices that were stored with these streets have the fastest paths, whatever a type's costs."""

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Streets, tuple(self.arrays().values())

    def __len__(self) -> int:
        return len(self.ends)

    def arrays(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Any) -> Self:
        if "limits" not in arrays:  # as release 0a6bbfb stored them
            arrays = dict(arrays) | {
                "limits": np.tile(Limits(), (1, len(PROFILES), 1)),
                "limited": np.zeros((len(arrays["ends"]), 4), np.int32),
                "bans": np.zeros((0, 3), np.int32),
                "by_time": np.array(True),
            }
        return cls(*(arrays[each.name] for each in fields(cls)))

    def to_bytes(self) -> bytes:
        np.savez_compressed(content := io.BytesIO(), **self.arrays())
        return content.getvalue()

    @functools.cached_property
    def key(self) -> str:
        return hashlib.sha256(b"".join(each.tobytes() for each in self.arrays().values())).hexdigest()[:32]

    @functools.cached_property
    def edge_of(self) -> Indices:
        """By point."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.first))

    @functools.cached_property
    def steps(self) -> Array:
        """By point: the kilometres to the next one of its edge, or 0 at its end."""
        steps = np.append(straight_lines(self.points[:-1], self.points[1:], on_globe=True), 0.0)
        steps[self.first[1:] - 1] = 0.0
        return steps

    @functools.cached_property
    def lengths(self) -> Array:
        return np.add.reduceat(self.steps, self.first[:-1])

    def flat(self, points: Array) -> Array:
        """In kilometres on a plane, which is near enough for finding what is close."""
        return points * (KILOMETRES_A_DEGREE * self._narrowing, KILOMETRES_A_DEGREE)

    @functools.cached_property
    def _narrowing(self) -> float:
        return float(np.cos(np.radians(self.points[:, 1].mean())))

    def open_to(self, profile: int) -> Indices:
        """By edge, whether the profile may use it in some direction."""
        return self.speeds[:, profile].max(axis=1) > 0

    def touching(self, low: Array, high: Array) -> Indices:
        """By edge, whether it has a point in this box."""
        inside = ((self.points >= low) & (self.points <= high)).all(axis=1)
        return np.logical_or.reduceat(inside, self.first[:-1])

    def only(self, kept: Indices) -> "Streets":
        """With the edges that are true here."""
        ends = np.unique(self.ends[kept], return_inverse=True)[1].reshape(-1, 2).astype(np.int32)
        first = np.concatenate([[0], np.cumsum(np.diff(self.first)[kept])])
        bans, numbers = self.bans.copy(), np.append(np.cumsum(np.repeat(kept, 2)) - 1, -1)
        bans[:, 1:] = numbers[bans[:, 1:]]
        return Streets(
            self.points[kept[self.edge_of]],
            first,
            ends,
            self.speeds[kept],
            self.barred[kept],
            self.ranks[kept],
            self.enclosed[kept],
            self.limits,
            self.limited[kept],
            bans[np.append(kept, True)[self.bans[:, 1:] // 2].all(axis=1)],
            self.by_time,
        )

    def junctions(self, profile: int, closed: "Indices | bool" = False) -> Indices:
        """As `ends`, but each end that is at a barrier, or `closed`, is a junction of its own."""
        ends, stopped = self.ends.copy(), (self.barred >> profile & 1).astype(bool) | closed
        ends[stopped] = self.ends.max() + 1 + np.arange(stopped.sum())
        return ends
