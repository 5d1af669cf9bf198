"""Where one kind of vehicle may drive, as a graph whose vertices are *states* and whose arcs are turns.

A state is an arc that is about to be driven, with as much of the past as the rules need. The first states are the
arcs themselves. Further ones lie within a restriction through a way, or in streets that are no thoroughfare and were
entered from outside, so that they cannot be left again.
"""

import functools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from echelab._base.errors import InputError
from echelab.roads.coverage import lengths_of, networks
from echelab.roads.graphs import components, graph_of, matches, reached
from echelab.roads.joins import Joiner
from echelab.roads.limits import Limits
from echelab.roads.profiles import PROFILES
from echelab.roads.restrictions import Ban
from echelab.roads.streets import Indices, Streets


class Vehicle(NamedTuple):
    """In tonnes and metres."""

    profile: str
    weight: float
    height: float
    width: float
    hours: int
    """The half hours in which it may be out."""
    on_sunday: bool = False

    @property
    def size(self) -> str:
        return f"{self.weight:g} t, {self.height:g} m high, {self.width:g} m wide"


@functools.lru_cache(8)
def network_for(streets: Streets, vehicle: Vehicle) -> "Network":
    return Network(streets, vehicle)


class Network:
    def __init__(self, streets: Streets, vehicle: Vehicle) -> None:
        profile = PROFILES.index(vehicle.profile)
        closed, local = (each[streets.limited] for each in _judged(streets.limits[:, profile], vehicle))
        self.streets, self.profile = streets, vehicle.profile
        self.speeds = np.where(closed[:, :2], 0.0, streets.speeds[:, profile]).ravel()
        """By arc, in km/h. 0 is closed."""
        self.starts = streets.junctions(profile, closed[:, 2:]).ravel()
        """By arc, the junction that it leaves."""
        is_open = self.speeds.reshape(-1, 2) > 0
        if (networks(self.starts.reshape(-1, 2), is_open) < 0).all():
            raise InputError(
                f"the extract has no road on which a {vehicle.profile} can both come and go ({vehicle.size})"
            )
        public = _largest(streets, streets.junctions(profile, (closed | local)[:, 2:]), is_open & ~local[:, :2])
        if not public.any():
            public, local = np.asarray(is_open.any(axis=1)), np.zeros_like(local)
        arcs = np.flatnonzero(is_open)
        before, after = matches(self.starts[arcs ^ 1], self.starts[arcs])
        self.arc, self.tails, self.heads = np.arange(2 * len(streets)), arcs[before], arcs[after]
        self._obey({tuple(arc for arc in row[1:] if arc >= 0) for row in streets.bans.tolist() if row[0] == profile})
        is_public = np.repeat(public, 2) & ~local[:, :2].ravel()
        is_public = self._keep_out(is_public[self.arc], local[:, 2:].ravel())
        self.usable = self._usable(is_public)
        """By edge: whether the vehicle can get from there to every other such edge."""
        self.join = Joiner(streets, self.usable).join

    def _obey(self, bans: set[Ban]) -> None:
        """Drop the banned turns. A path that has begun a longer ban gets states of its own."""
        begun = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
        state = {(ban[0],): ban[0] for ban in bans} | {path: len(self.arc) + place for place, path in enumerate(begun)}
        onward, wanted = defaultdict[int, list[int]](list), np.isin(self.tails, [path[-1] for path in state])
        for tail, head in zip(self.tails[wanted].tolist(), self.heads[wanted].tolist(), strict=True):
            onward[tail].append(head)
        turns = []
        for path, tail in state.items():
            for arc in onward[path[-1]]:
                endings = [(*path[start:], arc) for start in range(len(path))]
                if bans.isdisjoint(endings):
                    turns.append((tail, next((state[each] for each in endings if each in state), arc)))
        kept, added = ~np.isin(self.tails, list(state.values())), np.array(turns, int).reshape(-1, 2)
        self.tails, self.heads = np.append(self.tails[kept], added[:, 0]), np.append(self.heads[kept], added[:, 1])
        self.arc = np.append(self.arc, np.array([path[-1] for path in begun], int))

    def _keep_out(self, is_public: Indices, starts_at_gate: Indices) -> Indices:
        """Drop short cuts through streets that are not public, and U-turns but where no road goes on."""
        tails, heads, size = self.tails, self.heads, len(self.arc)
        turns_round = self.arc[heads] == self.arc[tails] ^ 1
        is_through = is_public[tails] & is_public[heads] & ~starts_at_gate[self.arc[heads]]
        goes_on = np.bincount(tails[~turns_round & (is_through | ~is_public[tails])], minlength=size) > 0
        kept = np.where(turns_round, ~goes_on[tails], is_through | ~is_public[tails] | ~is_public[heads])
        tails, heads = tails[kept], heads[kept]
        entered = np.where(is_public, np.arange(size), size + np.cumsum(~is_public) - 1)
        within = ~is_public[tails] & ~is_public[heads]
        self.tails = np.append(tails, entered[tails[within]])
        self.heads = np.append(np.where(is_public[tails], entered[heads], heads), entered[heads[within]])
        self.arc = np.append(self.arc, self.arc[~is_public])
        return np.append(is_public, is_public[~is_public])

    def _usable(self, is_public: Indices) -> Indices:
        graph, edges = graph_of(self.tails, self.heads, len(self.arc)), len(self.streets)
        labels = components(graph)
        sizes = np.bincount(labels, is_public * (self.speeds[self.arc] > 0) * self.streets.lengths[self.arc // 2])
        centre = int((labels == sizes.argmax()).argmax())
        comes = np.bincount(self.arc[reached(graph, centre)] // 2, minlength=edges) > 0
        return np.asarray(comes & reached(graph.T, centre)[: 2 * edges].reshape(-1, 2).any(axis=1))


def _judged(rows: Indices, vehicle: Vehicle) -> tuple[Indices, Indices]:
    """By row of limits: whether they bar the vehicle, and whether they bar it from driving through."""
    limits = Limits(*rows.T)
    hours = np.asarray(limits.closed_on_sunday if vehicle.on_sunday else limits.closed, np.int64)
    too_large = (limits.weight < vehicle.weight) | (limits.height < vehicle.height) | (limits.width < vehicle.width)
    return too_large | (hours & vehicle.hours > 0), np.asarray(limits.through_weight < vehicle.weight)


def _largest(streets: Streets, ends: Indices, is_open: Indices) -> Indices:
    """By edge: whether it is in the longest network of these arcs."""
    network = networks(ends, is_open)
    return np.asarray(network == lengths_of(streets, network).argmax())
