"""How a search looks for positions, and the best ones that it has found for one customer."""

import math

import numpy as np

from echelab.solvers.kernels.routes.pieces import Position
from echelab.solvers.kernels.runtime.arrays import Ints, Longs, Reals, SingleRows, ints, longs, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.lanes import MOST_TAGS, WIDTH
from echelab.solvers.kernels.runtime.record import Record

SHORTLIST = 8
MOST_BLOCKS = MOST_TAGS // WIDTH
NO_SATELLITE = NO_TYPE = -1


class Shortlist(Record):
    """Positions in present routes, by rising cost without charging."""

    wanted: int = 1
    found: int = 0
    bar: float = math.inf  # what a position must beat to be listed
    costs: Reals
    routes: Ints
    places: Ints
    own_trips: Ints
    van_types: Ints


class Inserter(Record):
    barred: int = NO_SATELLITE  # one that takes no customer
    no_new_route: int = NO_SATELLITE  # one where no route may start
    favourite: int = NO_TYPE  # of van, which a new route gets wherever it can
    blink_rate: float = 0.0
    noise: float = 0.0  # the share by which the cost of a position varies at random
    near: int = 0  # look only at touched routes and at those of this many neighbours; 0 for all routes
    careful: bool = False  # label the best few positions, so that every route stays drivable
    doubt: float = math.inf  # by how much more than the best a position must seem to cost for it to go unlabelled
    scans: int = 0
    seen: Longs  # by route: the last scan that has looked at it
    routes: Ints  # that a scan is to look at
    # The places that it has glanced at, in blocks that each belong to one route.
    blocks: int = 0
    bounds: SingleRows
    route: Ints
    first: Ints  # the place before the block's first
    van_type: Ints
    surcharge: Reals  # that holds for all places


def new_inserter(routes: int) -> Inserter:
    route, first, van_type = ints(3, MOST_BLOCKS)
    return Inserter(
        seen=longs(routes),
        routes=ints(routes + 1),
        bounds=np.zeros((1, MOST_TAGS), np.float32),
        route=route,
        first=first,
        van_type=van_type,
        surcharge=reals(MOST_BLOCKS),
    )


def new_shortlist() -> Shortlist:
    routes, places, own_trips, van_types = ints(4, SHORTLIST)
    return Shortlist(costs=reals(SHORTLIST), routes=routes, places=places, own_trips=own_trips, van_types=van_types)


@inlined
def listed(shortlist: Shortlist, rank: int) -> Position:
    route, place, own_trip = shortlist.routes[rank], shortlist.places[rank], shortlist.own_trips[rank] != 0
    return Position(shortlist.costs[rank], route, place, own_trip, -1, shortlist.van_types[rank])


@inlined
def add_to_list(shortlist: Shortlist, position: Position) -> None:
    """Its cost must beat the bar."""
    rank = min(shortlist.found, shortlist.wanted - 1)
    shortlist.found = rank + 1
    while rank > 0 and shortlist.costs[rank - 1] > position.cost:
        _list_at(shortlist, rank, listed(shortlist, rank - 1))
        rank -= 1
    _list_at(shortlist, rank, position)
    if shortlist.found == shortlist.wanted:
        shortlist.bar = shortlist.costs[shortlist.wanted - 1]


@inlined
def _list_at(shortlist: Shortlist, rank: int, position: Position) -> None:
    at = rank
    shortlist.costs[at], shortlist.routes[at], shortlist.places[at] = position.cost, position.route, position.place
    shortlist.own_trips[at], shortlist.van_types[at] = position.own_trip, position.van_type
