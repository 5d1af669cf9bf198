"""Links: the ways to charge between two stops. A link is one station, or several in a row."""

from typing import Any

import numpy as np

from echelab.solvers.kernels.problem.arcs import Arcs, arc_durations, arc_lengths
from echelab.solvers.kernels.problem.neighbours import nearest_of
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Constant

_NEAR = 6


class Links(Constant):
    """The single stations come first, in their order."""

    count: int  # those in use; the arrays go on with links that are only the start of a longer one
    first: Ints
    last: Ints
    stops: Ints
    length: Reals  # from the first station to the last
    duration: Reals  # of driving that
    shorter: Ints  # the link without its last station, or -1
    main: int  # the first so many stations are those that chains and long arcs use
    near: IntRows  # by node, in a large city: the nearest stations
    by_ends: Ints  # those in use between main stations, sorted by their first and last stations
    ends_begin: Ints  # where each pair of stations begins there


def find_links(
    arcs: Arcs, stations: range, main: int, reach: float, chained: bool, stop_length: float, keep_all: bool
) -> Links:
    """Every station, and for each pair of the `main` ones the chains worth driving.

    A stop costs as much as `stop_length` of driving. With `keep_all`, each chain is kept that is shorter than all with
    fewer stops, and otherwise only the cheapest.
    """
    count, total = min(main, len(stations)), len(stations)
    singles, among = np.arange(total), slice(stations.start, stations.start + count)
    parts, used = [_rows(singles, singles, 1, 0.0, -1)], list[Any]([singles])
    if chained and count > 1:
        hops = arc_lengths(arcs, among, among)
        hops = np.where(hops <= reach, hops, np.inf)
        for origin in range(count):
            chains, cheapest = _chains_from(origin, hops, 0.0 if keep_all else stop_length, total)
            parts.append(chains)
            used.append(np.arange(total, total + len(chains)) if keep_all else cheapest)
            total += len(chains)
    in_use = np.concatenate(used)
    order = np.concatenate([in_use, np.flatnonzero(np.bincount(in_use, minlength=total) == 0)])
    first, last, stops, length, shorter = np.concatenate(parts)[order].T
    moved = np.append(np.argsort(order), -1)[shorter.astype(int)]
    ends, duration = last.astype(int) + stations.start, reals(total)
    for size in range(2, int(stops.max(initial=0)) + 1):
        level = np.flatnonzero(stops == size)
        duration[level] = duration[moved[level]] + arc_durations(arcs, ends[moved[level]], ends[level])
    pairs = np.where(last < count, first * count + last, count * count)[: len(in_use)].astype(int)
    return Links(
        count=len(in_use),
        first=first + stations.start,
        last=ends,
        stops=stops,
        length=length,
        duration=duration,
        shorter=moved,
        main=count,
        near=ints(0, 0) if arcs.stored or len(stations) <= _NEAR else nearest_of(arcs, stations, _NEAR),
        by_ends=np.argsort(pairs, kind="stable").astype(np.int32),
        ends_begin=np.append(0, np.bincount(pairs, minlength=count * count * chained).cumsum()),
    )


def stations_of(links: Links, link: int) -> list[int]:
    """The stations of a link in driving order. The link -1 has none."""
    stations = []
    while link >= 0:
        stations.append(int(links.last[link]))
        link = links.shorter[link]
    return stations[::-1]


@inlined
def station_at(links: Links, link: int, rank: int) -> int:
    while links.stops[link] > rank + 1:
        link = links.shorter[link]
    return links.last[link]


def _rows(*columns: Any) -> RealRows:
    """Of the first station, the last, the stops, the length and the shorter link."""
    return np.column_stack(np.broadcast_arrays(*columns)).astype(float)


def _chains_from(origin: int, hops: RealRows, stop_length: float, first_link: int) -> tuple[RealRows, Ints]:
    """Bellman-Ford by number of stops. Returns all chains that led, and the numbers of the cheapest to each station."""
    best, cheapest = np.full(len(hops), np.inf), np.full(len(hops), -1)
    best[origin] = 0.0
    ends, links, lengths, rounds = np.array([origin]), np.array([origin]), reals(1), list[RealRows]()
    while len(ends):
        through = best[ends, None] + hops[ends] + stop_length
        reached = np.flatnonzero(through.min(axis=0) < best * (1 - 1e-12))
        via = through[:, reached].argmin(axis=0)
        best[reached], lengths = through[via, reached], lengths[via] + hops[ends[via], reached]
        rounds.append(_rows(origin, reached, len(rounds) + 2, lengths, links[via]))
        ends, links, first_link = reached, first_link + np.arange(len(reached)), first_link + len(reached)
        cheapest[reached] = links
    chains = np.concatenate(rounds)
    met = chains[:, 1].astype(int)
    return chains, cheapest[met[np.sort(np.unique(met, return_index=True)[1])]]
