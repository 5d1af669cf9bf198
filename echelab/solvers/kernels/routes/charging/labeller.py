"""What one search needs to label the routes of one type of vehicle."""

import math

import numpy as np

from echelab.solvers.kernels.problem.nodes import Windows
from echelab.solvers.kernels.problem.problem import NONE, ONLY_TYPE, Problem
from echelab.solvers.kernels.problem.vehicles import FEW_CUSTOMERS, VehicleType
from echelab.solvers.kernels.routes.charging.meter import FEW_STATIONS, Meter, new_meter
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, Longs, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.record import Record

MOST_LABELS = 256  # at one stop
_STRIDE = 508  # where nodes near each other have near numbers
TO_FIRST, FROM_LAST, COST, DURATION, LINK = range(5)  # the columns of a detour
WAY, NEXT = 5, 6  # its length, and the next row that no other beats in lengths alone
EVERY_CHAIN_UP_TO, EVERY_METERED_CHAIN_UP_TO = 100, 40  # stations


class Detours(Record):
    """A cache of the links that no other link beats, by arc."""

    arc: Longs
    begin: Ints
    end: Ints
    table: RealRows
    stride: int  # between the slots of two starts
    used: int = 0
    every_chain: bool  # or only those between a few stations near the arc
    queues: bool = False  # whether a station with few plugs may be taken, and so beats no other
    chain_ends: IntRows
    barred: Ints  # by node: stations with which no link may begin or end. Empty the cache after a change.


class Labels(Record):
    """A label is one way to reach a stop."""

    cost: Reals
    driven: Reals  # since the last charge
    time: Reals  # of departure
    duration: Reals  # with `time` and `latest_start`, its span where there are times
    latest_start: Reals
    parent: Ints
    link: Ints
    choice: Ints  # twice its option, plus 1 once the break has been taken
    # By place in the route: bounds on the rest of it.
    cost_to_go: Reals
    length_to_go: Reals
    work_to_go: Reals
    latest: Reals
    release: Reals  # of the trip that begins here


class Schedule(Record):
    """How the route that was labelled last is best driven. It has times only where times matter."""

    deadline: float = math.inf  # the latest start with these stations
    rest: int = 0  # the place of the break, if there is one and it is at no station
    # By place in the route.
    link: Ints  # the one that leads to this stop, or -1
    leg: Reals  # the time that it takes to get here from the stop before
    option: Ints
    steps: RealRows  # the span from leaving the stop before to leaving this one
    departure: Reals  # or the end of the service, where a break follows it
    leave_by: Reals  # the latest departure that costs no more


class Labeller(Record):
    vehicle: VehicleType
    windows: Windows
    due: Reals  # those of the windows, unless the search wants an earlier arrival
    books: bool = (
        False  # whether its schedules are held fast, so that they should not queue where they could leave later
    )
    guided: bool = False  # whether it first tries only the windows in `guide`, and a break near its break
    guide: RealRows  # by place: each stop's span, as it was chosen with no regard to charging
    guided_rest: int = 0
    may_rest: bool = False  # whether the route at hand may need a break
    not_before: Reals  # by place: a time before which the trip that begins there may not
    detours: Detours
    labels: Labels
    meter: Meter
    schedule: Schedule


def new_labeller(
    vehicle: VehicleType, windows: Windows, width: int, supplied: bool = False, quick: bool = False
) -> Labeller:
    """For routes of up to `width` stops. With `supplied`, they may have to wait for trucks.

    A `quick` one, for use within a search, may miss the best way where charging is metered.
    """
    places, links = width + 2, vehicle.links.count
    labels = places * (MOST_LABELS if (vehicle.electric or vehicle.flexible) and not vehicle.chargers.metered else 1)
    slots = 1 << min(vehicle.arcs.nodes**2, 2**18 - 1).bit_length() if links else 1
    quick = quick and vehicle.chargers.metered
    few = (0 if quick else EVERY_METERED_CHAIN_UP_TO) if vehicle.chargers.metered else EVERY_CHAIN_UP_TO
    return Labeller(
        vehicle=vehicle,
        windows=windows,
        due=windows.due.copy(),
        guide=reals(4, places),
        not_before=reals(places),
        detours=Detours(
            arc=np.full(slots, -1),
            begin=ints(slots),
            end=ints(slots),
            table=reals(8 * slots + 2 * links, 7),
            stride=vehicle.arcs.nodes if vehicle.arcs.stored else _STRIDE,
            every_chain=vehicle.stations <= few or links <= vehicle.stations,
            barred=ints(vehicle.arcs.nodes),
            chain_ends=ints(2, vehicle.stations),
        ),
        labels=Labels(
            cost=reals(labels),
            driven=reals(labels),
            time=reals(labels),
            duration=reals(labels if windows.timed else 0),
            latest_start=reals(labels if windows.timed else 0),
            parent=ints(labels),
            link=ints(labels),
            choice=ints(labels),
            cost_to_go=reals(places),
            length_to_go=reals(places),
            work_to_go=reals(places),
            latest=reals(places),
            release=reals(places),
        ),
        meter=new_meter(vehicle, places, windows.timed, supplied, quick),
        schedule=Schedule(
            link=ints(places),
            leg=reals(places),
            option=ints(places),
            steps=reals(4, places),
            departure=reals(places),
            leave_by=reals(places),
        ),
    )


def truck_labeller(problem: Problem, truck_type: int = ONLY_TYPE) -> Labeller:
    return new_labeller(problem.truck_types[truck_type], problem.windows, problem.satellites)


def van_labeller(problem: Problem, van_type: int, quick: bool = False) -> Labeller:
    """A small town can afford the thorough one throughout."""
    van = problem.van_types[van_type]
    quick = quick and (van.stations > FEW_STATIONS or problem.customers > FEW_CUSTOMERS)
    return new_labeller(van, problem.windows, problem.width, problem.first_echelon != NONE, quick)
