"""A plan: the solution that a search works on. A route lists a van's customers and reloads, and may break limits."""

import math

import numpy as np

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.bookings import Bookings, new_bookings
from echelab.solvers.kernels.routes.folds import FLEXIBLE_ROWS, LOAD_ROWS, TIME_ROWS, UNTIL, span_at
from echelab.solvers.kernels.routes.spans import Span
from echelab.solvers.kernels.routes.trucks import Supply, new_supply
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealCube, RealRows, Reals, ints, ragged, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.lanes import WIDTH
from echelab.solvers.kernels.runtime.record import Record

# How far a route has been worked out. An extended one has kept the windows and the break that it had with fewer stops.
EXTENDED, FOLDED, LABELLED, BOOKED = range(4)


class Plan(Record):
    timing: bool  # whether edits renew the times, and insertions go by them
    slots: int = 0  # no route from here on has ever been used
    vans: int = 0
    most_vans: int  # as many as it has slots, unless a search allows fewer
    van_cost: float = 0.0
    overload: float = 0.0  # summed over vans
    lateness: float = 0.0  # likewise
    overloaded_vans: int = 0
    late_vans: int = 0
    shortfall: float = 0.0  # load that the trucks do not deliver
    absent_count: int = 0
    absent: Ints
    may_skip: bool
    skipped: int = 0  # customers who have no route, and are not listed as absent
    skip_cost: float = 0.0
    vans_of_type: Ints
    # By customer.
    route_of: Ints  # -1 if absent or skipped
    place_of: Ints
    # By route. One of size 0 is a free slot.
    size: Ints
    van_type: Ints
    trips: Ints
    stage: Ints
    rest: Ints  # the place of the break in its table of times
    load: Reals  # that it delivers
    excess: Reals  # of its load, summed over its trips
    late: Reals
    stopover: Reals  # the hours that charging added when it was last evaluated, where shifts have a penalty
    length: Reals  # without charging
    cost: Reals  # a lower bound, until the route is evaluated
    deadline: Reals  # its latest start
    # By route and place. The satellite stands at both ends.
    stops: IntRows
    arc: RealRows  # the shortest way to the next stop
    # Likewise, where an instance or a search needs them.
    load_until: RealRows
    leave_by: RealRows  # for the trip that begins here, at no extra cost
    times: RealCube  # by route, row and place
    aboard: RealCube
    bookings: Bookings
    # By satellite.
    satellite_load: Reals
    satellite_vans: Ints
    supply: Supply
    # The journal: what has changed since the last commit.
    touched_count: int = 0
    touched: Ints
    is_touched: Ints
    supply_touched: bool = False


def new_plan(problem: Problem, beyond_fleet: bool = False, load_segments: bool = False) -> Plan:
    """A plan with every customer absent.

    With `beyond_fleet`, it has slots for more vans than there are. Local search needs `load_segments`.
    """
    routes = max(1, problem.customers if beyond_fleet else min(problem.customers, problem.van_count))
    places = problem.width + 2 + WIDTH  # lanes reach beyond a route's end
    return Plan(
        timing=problem.timed,
        most_vans=routes,
        absent_count=problem.customers,
        absent=np.arange(problem.first_customer, problem.nodes, dtype=np.int32),
        may_skip=problem.skips,
        vans_of_type=ints(len(problem.van_types)),
        route_of=ints(problem.nodes, fill=-1),
        place_of=ints(problem.nodes),
        size=ints(routes),
        van_type=ints(routes),
        trips=ints(routes, fill=1),
        stage=ints(routes),
        rest=ints(routes),
        load=reals(routes),
        excess=reals(routes),
        late=reals(routes),
        stopover=reals(routes),
        length=reals(routes),
        cost=reals(routes),
        deadline=reals(routes),
        stops=ragged(np.int32, routes, places),
        arc=ragged(np.float64, routes, places),
        load_until=ragged(np.float64, routes, places if load_segments else 0),
        leave_by=ragged(np.float64, routes, places if problem.own_load and problem.reloads else 0),
        times=ragged(
            np.float64, routes, FLEXIBLE_ROWS if problem.flexible else TIME_ROWS, places if problem.timed else 0
        ),
        aboard=ragged(np.float64, routes, LOAD_ROWS, places if any(van.load_rises for van in problem.van_types) else 0),
        bookings=new_bookings(problem, routes),
        satellite_load=reals(problem.satellites),
        satellite_vans=ints(problem.satellites),
        supply=new_supply(problem),
        touched=ints(routes),
        is_touched=ints(routes),
    )


@inlined
def home_of(plan: Plan, route: int) -> int:
    return plan.stops[route, 0]


@inlined
def van_of(problem: Problem, plan: Plan, route: int) -> VehicleType:
    return problem.van_types[plan.van_type[route]]


@inlined
def day_of(plan: Plan, route: int) -> Span:
    return span_at(plan.times[route], UNTIL, plan.size[route] + 1)


@inlined
def has_spare_van(problem: Problem, plan: Plan, satellite: int, van_type: int) -> bool:
    return is_spare(problem, plan, satellite, van_type) and plan.satellite_vans[satellite] < problem.max_vans[satellite]


@inlined
def is_spare(problem: Problem, plan: Plan, satellite: int, van_type: int) -> bool:
    """Whether the fleet has another van of this type that may be based there."""
    van = problem.van_types[van_type]
    return plan.vans_of_type[van_type] < van.count and van.welcome[satellite] != 0


@inlined
def has_free_slot(plan: Plan) -> bool:
    return plan.vans < plan.most_vans


@inlined
def is_skipped(problem: Problem, plan: Plan, customer: int) -> bool:
    skipped = plan.route_of[customer] < 0 and problem.skip_cost[customer] < math.inf
    for rank in range(plan.absent_count if skipped else 0):
        skipped &= plan.absent[rank] != customer
    return skipped
