"""What the labeller for metered charging works on."""

from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.charging.lines import COLUMNS
from echelab.solvers.kernels.runtime.arrays import Ints, RealCube, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.record import Record

MOST_LINES = 128  # at one stop
ROWS_BY_PLACE, SPARE_ROWS = 2 * MOST_LINES, 4096
MOST_WAYS = 8
ALLOWED, LENGTH = range(2)  # the columns of a way home


class Outlook(Record):
    """By place: bounds on what follows the departure from there."""

    home_by: float = 0.0
    shortest: Reals
    quickest: Reals  # with the stops, but with no charging
    latest: Reals  # arrival there
    latest_if_empty: Reals  # departure, if all energy had yet to be charged
    direct: Reals  # the length with no station
    way_count: Ints
    ways: RealCube  # the most that may have been driven, and the least length to go then. Both rise.


class Meter(Record):
    clock: float  # 1 where times matter, and otherwise 0
    spans: float  # likewise, for durations and latest starts
    cutoff: float = 0.0
    pruned: float = 0.0  # the lowest bound that the cutoff has ruled out
    outlook: Outlook
    lines: RealRows  # at the stops so far, and as they leave stations
    used: int = 0
    room: int = 0  # `used` stays below this
    front: RealRows  # at the stop at hand
    found: int = 0
    # The stops at stations of the route that was labelled last, from its end backwards.
    visits: int = 0
    places: Ints  # that they lead to
    stations: Ints
    amounts: Reals


def new_meter(vehicle: VehicleType, places: int, timed: bool, supplied: bool) -> Meter:
    """`supplied` says that a later start may be needed, since trucks bring the goods."""
    places *= vehicle.chargers.metered
    visits = places * int(vehicle.links.stops.max(initial=0))
    shortest, quickest, latest, latest_if_empty, direct = reals(5, places)
    return Meter(
        clock=timed,
        spans=timed and (vehicle.hours_count or supplied),
        outlook=Outlook(
            shortest=shortest,
            quickest=quickest,
            latest=latest,
            latest_if_empty=latest_if_empty,
            direct=direct,
            way_count=ints(places),
            ways=reals(places, MOST_WAYS + 1, 2),
        ),
        lines=reals(places and places * ROWS_BY_PLACE + SPARE_ROWS, COLUMNS),
        front=reals(places and MOST_LINES, COLUMNS),
        places=ints(visits),
        stations=ints(visits),
        amounts=reals(visits),
    )
