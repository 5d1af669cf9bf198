"""A plan: the solution that a search works on. A route lists a van's customers and reloads, and may break limits."""

import numpy as np

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.trucks import Supply, new_supply
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealCube, RealRows, Reals, ints, ragged, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Record


class Plan(Record):
    slots: int = 0  # no route from here on has ever been used
    vans: int = 0
    most_vans: int  # as many as it has slots, unless a search allows fewer
    van_cost: float = 0.0
    overload: float = 0.0  # summed over vans
    lateness: float = 0.0  # likewise
    late_vans: int = 0
    shortfall: float = 0.0  # load that the trucks do not deliver
    absent_count: int = 0
    absent: Ints
    vans_of_type: Ints
    # By customer.
    route_of: Ints  # -1 if absent
    place_of: Ints
    # By route. One of size 0 is a free slot.
    size: Ints
    van_type: Ints
    trips: Ints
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
    # Segments, by route and place. They have no places where they are unused.
    load_until: RealRows
    times_until: RealCube
    times_from: RealCube
    # The same, where routes are evaluated trip by trip. Cargo is within the trip, and spans are over the day.
    cargo_until: RealCube
    cargo_from: RealCube
    span_until: RealCube
    span_from: RealCube
    span_in_trip: RealCube  # since the trip began, whatever its release
    leave_by: RealCube  # for the trip that begins here, at no extra cost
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
    places = problem.width + 2

    def table(columns: int, used: bool) -> RealCube:
        return ragged(np.float64, routes, places if used else 0, columns)

    return Plan(
        most_vans=routes,
        absent_count=problem.customers,
        absent=np.arange(problem.first_customer, problem.nodes, dtype=np.int32),
        vans_of_type=ints(len(problem.van_types)),
        route_of=ints(problem.nodes, fill=-1),
        place_of=ints(problem.nodes),
        size=ints(routes),
        van_type=ints(routes),
        trips=ints(routes, fill=1),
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
        times_until=table(3, problem.timed and not problem.by_trips),
        times_from=table(3, problem.timed and not problem.by_trips),
        cargo_until=table(3, problem.by_trips),
        cargo_from=table(3, problem.by_trips),
        span_until=table(4, problem.windows.shifts),
        span_from=table(4, problem.windows.shifts),
        span_in_trip=table(4, problem.releases),
        leave_by=table(1, problem.own_load and problem.reloads),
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
