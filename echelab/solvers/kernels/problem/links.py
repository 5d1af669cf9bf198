"""Links: the ways to charge between two stops. A link is one station, or several in a row."""

import numpy as np

from echelab.solvers.kernels.problem.arcs import Arcs, arc_durations, arc_lengths
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals, reals
from echelab.solvers.kernels.runtime.record import Constant


class Links(Constant):
    count: int  # those in use; the arrays go on with links that are only the start of a longer one
    first: Ints
    last: Ints
    stops: Ints
    length: Reals  # from the first station to the last
    duration: Reals  # of driving that
    shorter: Ints  # the link without its last station, or -1


def find_links(arcs: Arcs, stations: range, reach: float, chained: bool, stop_length: float, timed: bool) -> Links:
    """Every station, and for each pair of stations the chains worth driving.

    A stop costs as much as `stop_length` of driving. Where time counts, a shorter chain with more stops is kept
    beside a cheaper one.
    """
    rows = [(station, station, 1, 0.0, -1) for station in stations]
    used = list(range(len(rows)))
    if chained and len(stations) > 1:
        hops = arc_lengths(arcs, slice(stations.start, stations.stop), slice(stations.start, stations.stop))
        hops = np.where(hops <= reach, hops, np.inf)
        for origin in range(len(stations)):
            used += _chains_from(origin, hops, stations.start, 0.0 if timed else stop_length, timed, rows)
    order = used + sorted(set(range(len(rows))) - set(used))
    place = {old: new for new, old in enumerate(order)} | {-1: -1}
    first, last, stops, length, shorter = np.array([rows[old] for old in order], dtype=float).reshape(-1, 5).T
    moved = np.array([place[int(old)] for old in shorter], dtype=np.int32)
    ends, duration = last.astype(int), reals(len(order))
    for count in range(2, int(stops.max(initial=0)) + 1):
        level = np.flatnonzero(stops == count)
        duration[level] = duration[moved[level]] + arc_durations(arcs, ends[moved[level]], ends[level])
    return Links(count=len(used), first=first, last=last, stops=stops, length=length, duration=duration, shorter=moved)


def stations_of(links: Links, link: int) -> list[int]:
    """The stations of a link in driving order. The link -1 has none."""
    stations = []
    while link >= 0:
        stations.append(int(links.last[link]))
        link = links.shorter[link]
    return stations[::-1]


def _chains_from(
    origin: int,
    hops: RealRows,
    offset: int,
    stop_length: float,
    keep_all: bool,
    rows: list[tuple[int, int, int, float, int]],
) -> list[int]:
    """Bellman-Ford by number of stops. Appends to `rows`, and returns the places of the chains to use."""
    best = np.full(len(hops), np.inf)
    best[origin] = 0.0
    frontier, before = {origin: origin}, len(rows)
    chain_to: dict[int, int] = {}
    while frontier:
        ends = list(frontier)
        through = best[ends, None] + hops[ends] + stop_length
        via, shortest = through.argmin(axis=0), through.min(axis=0)
        reached = {}
        for end in np.flatnonzero(shortest < best * (1 - 1e-12)).tolist():
            previous = ends[via[end]]
            _, _, stops, length, _ = rows[frontier[previous]]
            reached[end] = len(rows)
            rows.append((offset + origin, offset + end, stops + 1, length + hops[previous, end], frontier[previous]))
            best[end] = shortest[end]
        frontier = reached
        chain_to |= reached
    return list(range(before, len(rows))) if keep_all else list(chain_to.values())
