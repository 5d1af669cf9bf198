"""Estimate what fixed routes cost under a set of stations, quickly enough to compare thousands of sets.

Times play no part, and a station is never followed by another. A route may pass its range at a price, which stands for
changing it.
"""

import math

from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

MOST_WAYS = 8  # to reach one stop


class Routes(Record):
    """A row stands for one node of one day, as one type of vehicle reaches it."""

    to_station: RealRows  # by row and station
    from_station: RealRows
    first: Ints  # by route: where its stops begin, and at last their number
    rows: Ints  # by stop
    arcs: Reals  # by stop: the length to it
    reach: Reals  # by route
    rate: Reals  # its cost for a unit of length
    fee: RealRows  # by route and station: what a usual stop there costs
    ways: RealRows  # scratch: two fronts, each with a row of costs and a row of lengths since the last charge


@kernel
def estimate_routes(routes: Routes, stations: Ints, strain: float, costs: Reals) -> None:
    """What charging adds to each route. A length beyond the range costs `strain` times as much as driving it.

    A finite cost on entry is that without the last station, and stays where a stop there alone would cost more.
    """
    for route in range(len(costs)):
        length, least = 0.0, math.inf
        for stop in range(routes.first[route] + 1, routes.first[route + 1]):
            length += routes.arcs[stop]
            if costs[route] < math.inf:
                least = min(least, _stop_cost(routes, route, stop, stations[len(stations) - 1]))
        if length <= routes.reach[route]:
            costs[route] = 0.0
        elif least < costs[route] or costs[route] == math.inf:
            costs[route] = min(costs[route], _label(routes, route, stations, strain, costs[route]))


@inlined
def _stop_cost(routes: Routes, route: int, stop: int, station: int) -> float:
    way = routes.to_station[routes.rows[stop - 1], station] + routes.from_station[routes.rows[stop], station]
    return routes.rate[route] * (way - routes.arcs[stop]) + routes.fee[route, station]


@kernel
def _label(routes: Routes, route: int, stations: Ints, strain: float, cutoff: float) -> float:
    ways, reach, rate = routes.ways, routes.reach[route], routes.rate[route]
    ways[0, 0], ways[1, 0], old, count = 0.0, 0.0, 0, 1
    for stop in range(routes.first[route] + 1, routes.first[route + 1]):
        new, found, arc = 2 - old, 0, routes.arcs[stop]
        for way in range(count):
            found = _add(ways, new, found, ways[old, way], ways[old + 1, way] + arc)
        for station in stations:
            extra = _stop_cost(routes, route, stop, station)
            if extra < cutoff:
                there = routes.to_station[routes.rows[stop - 1], station]
                least = _cheapest(ways, old, count, there - reach, strain * rate)
                found = _add(ways, new, found, least + extra, routes.from_station[routes.rows[stop], station])
        old, count = new, found
    return _cheapest(ways, old, count, -reach, strain * rate)


@inlined
def _cheapest(ways: RealRows, front: int, count: int, further: float, price: float) -> float:
    """Of the ways, each with the price of what it would then have driven beyond its range."""
    least = math.inf
    for way in range(count):
        least = min(least, ways[front, way] + price * max(0.0, ways[front + 1, way] + further))
    return least


@inlined
def _add(ways: RealRows, front: int, count: int, cost: float, driven: float) -> int:
    """A full front gives up its dearest way."""
    for way in range(count):
        if ways[front, way] <= cost and ways[front + 1, way] <= driven:
            return count
    kept, dearest = 0, 0
    for way in range(count):
        if ways[front, way] < cost or ways[front + 1, way] < driven:
            ways[front, kept], ways[front + 1, kept] = ways[front, way], ways[front + 1, way]
            dearest = kept if ways[front, kept] > ways[front, dearest] else dearest
            kept += 1
    place = dearest if kept == MOST_WAYS else kept
    ways[front, place], ways[front + 1, place] = cost, driven
    return max(kept, place + 1)
