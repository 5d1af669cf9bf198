"""What the labeller for metered charging works on."""

import math
from typing import Any

import numpy as np

from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.charging.calls import CALL_COLUMNS
from echelab.solvers.kernels.routes.charging.lines import COLUMNS
from echelab.solvers.kernels.runtime.arrays import Ints, Longs, RealCube, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.record import Record

MOST_LINES = 256  # at one stop
ROWS_BY_PLACE, SPARE_ROWS = 2 * MOST_LINES, 4096
MOST_WAYS = 8
ALLOWED, LENGTH = range(2)  # the columns of a way home
FULL_AT, FULL_FROM, FULL_UNTIL = range(3)  # the columns of a time in which a station has no free plug
MOST_KEPT = 12  # lines, of one beginning
_PREFIXES, _PREFIX_LINES = 2**16, 2**17
FEW_STATIONS = 5
EXACT_WITH_FEW, _EXACT_WITH_MORE, _EXACT_IF_QUICK = 200, 32, 2  # lines


class Outlook(Record):
    """By place: bounds on what follows the departure from there."""

    home_by: float = 0.0
    shortest: Reals
    direct: Reals  # the length with no station
    quickest: Reals  # with the stops, but with no charging
    earliest_home: Reals  # whenever it leaves
    latest: Reals  # arrival there
    latest_departure: Reals
    latest_if_empty: Reals  # departure, if all energy had yet to be charged
    way_count: Ints
    ways: RealCube  # the most that may have been driven, and the least length to go then. Both rise.


class Prefixes(Record):
    """The beginnings of routes, by a hash of their stops and their start."""

    key: Longs
    begin: Ints
    count: Ints
    lines: RealRows
    used: int = 0


class Meter(Record):
    clock: float  # 1 where times matter, and otherwise 0
    spans: float  # likewise, for durations and latest starts
    quick: bool  # whether it cuts corners, as within a search
    exact_lines: int  # with more at one stop, a line also beats those that are a little better
    margin: float = 0.01  # of the first cutoff above the bound, as a share. It adapts if quick.
    overtime_rate: float = math.inf  # per unit of time beyond the shift
    prefixes: Prefixes
    # The route at hand.
    cost_only: bool = False  # whether it needs no schedule but its deadline
    blind: bool = False  # to what follows
    home_price: float = 0.0
    lowest_price: float = 0.0  # there, or at any station
    full: RealRows  # in the order of their beginnings
    full_count: int = 0
    cost_scale: float = 0.0
    time_scale: float = 0.0
    charge_scale: float = 0.0
    cutoff: float = 0.0
    pruned: float = 0.0  # the lowest bound that the cutoff has ruled out
    outlook: Outlook
    lines: RealRows  # at the stops so far, and as they leave stations
    used: int = 0
    room: int = 0  # `used` stays below this
    # The stop at hand.
    front: RealRows
    found: int = 0
    parents: Ints  # the lines of the stop before that a longer link may still suit
    # The result.
    hours: float = 0.0
    calls: RealRows
    slots: Ints  # by call
    call_count: int = 0


def new_meter(vehicle: VehicleType, places: int, timed: bool, supplied: bool, quick: bool) -> Meter:
    """`supplied` says that a later start may be needed, since trucks bring the goods."""
    places *= vehicle.chargers.metered
    visits, slots = places * int(vehicle.links.stops.max(initial=0)), _PREFIXES * quick
    thorough = EXACT_WITH_FEW if vehicle.stations <= FEW_STATIONS else _EXACT_WITH_MORE
    by_place = ("shortest", "direct", "quickest", "earliest_home", "latest", "latest_departure", "latest_if_empty")
    return Meter(
        clock=timed,
        spans=timed and (vehicle.hours_count or supplied or vehicle.chargers.limited),
        quick=quick,
        exact_lines=_EXACT_IF_QUICK if quick else thorough,
        prefixes=Prefixes(
            key=np.zeros(slots, np.int64),
            begin=ints(slots),
            count=ints(slots),
            lines=reals(_PREFIX_LINES * quick, COLUMNS),
        ),
        outlook=Outlook(
            **dict[str, Any](zip(by_place, reals(len(by_place), places), strict=True)),
            way_count=ints(places),
            ways=reals(places, MOST_WAYS + 1, 2),
        ),
        lines=reals(places and places * ROWS_BY_PLACE + SPARE_ROWS, COLUMNS),
        front=reals(places and MOST_LINES, COLUMNS),
        parents=ints(MOST_LINES),
        full=reals(0, 3),
        slots=ints(visits),
        calls=reals(visits, CALL_COLUMNS),
    )
