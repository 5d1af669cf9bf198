"""A plan: the solution that a search works on. Van routes list customers only, and may break load limits.

A plan notes which routes it has touched. A search keeps a second plan as it was before the move, and `commit` or
`undo` copies only those routes from one to the other.
"""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import IntRows, Ints, RealRows, Reals, Record, ints, reals
from echelab.solvers.kernels.supply import Supply, copy_supply, new_supply


class Plan(Record):
    slots: int = 0  # no route from here on has ever been used
    vans: int = 0
    van_cost: float = 0.0
    overload: float = 0.0  # summed over vans
    shortfall: float = 0.0  # load that the trucks do not deliver
    absent_count: int = 0
    absent: Ints
    # By customer.
    route_of: Ints  # -1 if absent
    place_of: Ints
    # By route. One of size 0 is a free slot.
    size: Ints
    load: Reals
    length: Reals  # without charging
    cost: Reals  # a lower bound, until the route is priced
    deadline: Reals  # its latest start
    # By route and place. The satellite stands at both ends.
    stops: IntRows
    arc: RealRows  # to the next stop
    busy: RealRows  # with time windows, a van leaves a stop at max(start + busy, waited)
    waited: RealRows
    latest: RealRows  # arrival that keeps the rest on time
    # By satellite.
    satellite_load: Reals
    satellite_vans: Ints
    supply: Supply
    # Changes since the last commit.
    touched_count: int = 0
    touched: Ints
    is_touched: Ints
    supply_touched: bool = False


class Penalties(Record):
    """Costs per unit of excess. Infinity forbids it."""

    van: float
    satellite: float  # beyond its capacity, or beyond what the trucks bring
    fleet: float = math.inf  # per van beyond either limit


def new_plan(problem: Problem, beyond_fleet: bool = False) -> Plan:
    """A plan with every customer absent. With `beyond_fleet`, it has room for more vans than there are."""
    routes, places = (
        max(1, problem.customers if beyond_fleet else min(problem.customers, problem.vans.count)),
        problem.width + 2,
    )
    nodes, times = len(problem.demand), places if problem.vans.timed else 1
    plan = Plan(
        absent_count=problem.customers,
        absent=ints(problem.customers),
        route_of=ints(nodes, fill=-1),
        place_of=ints(nodes),
        size=ints(routes),
        load=reals(routes),
        length=reals(routes),
        cost=reals(routes),
        deadline=reals(routes),
        stops=ints(routes, places),
        arc=reals(routes, places),
        busy=reals(routes, times),
        waited=reals(routes, times),
        latest=reals(routes, times),
        satellite_load=reals(problem.satellites),
        satellite_vans=ints(problem.satellites),
        supply=new_supply(problem),
        touched=ints(routes),
        is_touched=ints(routes),
    )
    plan.absent[:] = range(problem.first_customer, nodes)
    return plan


@inlined
def excess(load: float, capacity: float) -> float:
    return load - capacity if load > capacity + SLACK else 0.0


@inlined
def fine(penalty: float, amount: float) -> float:
    return penalty * amount if amount > SLACK else 0.0


@inlined
def satellite_excess(problem: Problem, plan: Plan) -> float:
    total = plan.shortfall
    for satellite in range(problem.satellites):
        total += excess(plan.satellite_load[satellite], problem.capacity[satellite])
    return total


@inlined
def fleet_excess(problem: Problem, plan: Plan) -> int:
    total = max(0, plan.vans - problem.vans.count)
    for satellite in range(problem.satellites):
        total += max(0, plan.satellite_vans[satellite] - problem.max_vans[satellite])
    return total


@kernel
def true_cost(problem: Problem, plan: Plan) -> float:
    cost = plan.van_cost + plan.supply.cost
    for satellite in range(problem.satellites):
        if plan.satellite_vans[satellite] > 0:
            cost += problem.opening_cost[satellite] + problem.handling_cost[satellite] * plan.satellite_load[satellite]
    return cost


@kernel
def penalised_cost(problem: Problem, plan: Plan, penalties: Penalties) -> float:
    fines = fine(penalties.van, plan.overload) + fine(penalties.satellite, satellite_excess(problem, plan))
    if penalties.fleet < math.inf:
        fines += penalties.fleet * fleet_excess(problem, plan)
    return true_cost(problem, plan) + fines + problem.absence_cost * plan.absent_count


@kernel
def is_feasible(problem: Problem, plan: Plan) -> bool:
    loads_fit = plan.overload <= SLACK and satellite_excess(problem, plan) == 0
    return loads_fit and plan.absent_count == 0 and fleet_excess(problem, plan) == 0


@inlined
def touch(plan: Plan, route: int) -> None:
    if not plan.is_touched[route]:
        plan.is_touched[route] = True
        plan.touched[plan.touched_count] = route
        plan.touched_count += 1


@inlined
def book(problem: Problem, plan: Plan, route: int, sign: int) -> None:
    """Add a route to the plan's totals, or with the sign -1 take it out."""
    if plan.size[route] > 0:
        satellite = plan.stops[route, 0]
        plan.vans += sign
        plan.van_cost += sign * plan.cost[route]
        plan.overload += sign * excess(plan.load[route], problem.vans.capacity)
        plan.satellite_vans[satellite] += sign
        plan.satellite_load[satellite] += sign * plan.load[route]


@kernel
def recount(problem: Problem, plan: Plan) -> None:
    """Sum the totals afresh, since rounding errors pile up in running ones."""
    plan.vans, plan.van_cost, plan.overload = 0, 0.0, 0.0
    for satellite in range(problem.satellites):
        plan.satellite_vans[satellite], plan.satellite_load[satellite] = 0, 0.0
    for route in range(plan.slots):
        book(problem, plan, route, 1)


@kernel
def find_deadlines(plan: Plan, deadlines: Reals) -> None:
    """The time by which each satellite must be supplied."""
    for satellite in range(len(deadlines)):
        deadlines[satellite] = math.inf
    for route in range(plan.slots):
        if plan.size[route] > 0:
            deadlines[plan.stops[route, 0]] = min(deadlines[plan.stops[route, 0]], plan.deadline[route] + SLACK / 2)


@kernel
def commit(plan: Plan, saved: Plan) -> None:
    """Bring `saved` up to date. It counts as touched in turn, so it can be committed to a third plan."""
    for rank in range(plan.touched_count):
        touch(saved, plan.touched[rank])
    saved.supply_touched |= plan.supply_touched
    _copy_touched(plan, plan, saved)


@kernel
def undo(plan: Plan, saved: Plan) -> None:
    _copy_touched(plan, saved, plan)


@kernel
def copy_plan(source: Plan, target: Plan) -> None:
    """Overwrite all of `target`, which then counts as wholly touched."""
    slots = max(source.slots, target.slots)
    for route in range(slots):
        touch(target, route)
    target.supply_touched = True
    _copy_touched(target, source, target)
    for route in range(slots):
        touch(target, route)
    target.supply_touched = True


@kernel
def _copy_touched(journal: Plan, source: Plan, target: Plan) -> None:
    for rank in range(journal.touched_count):
        route = journal.touched[rank]
        journal.is_touched[route] = False
        _copy_route(source, target, route)
    if journal.supply_touched:
        copy_supply(source.supply, target.supply)
    journal.touched_count, journal.supply_touched = 0, False
    target.slots, target.vans, target.van_cost = source.slots, source.vans, source.van_cost
    target.overload, target.shortfall, target.absent_count = source.overload, source.shortfall, source.absent_count
    for rank in range(source.absent_count):
        target.absent[rank] = source.absent[rank]
        target.route_of[source.absent[rank]] = -1
    for satellite in range(len(source.satellite_load)):
        target.satellite_load[satellite] = source.satellite_load[satellite]
        target.satellite_vans[satellite] = source.satellite_vans[satellite]


@inlined
def _copy_route(source: Plan, target: Plan, route: int) -> None:
    size = target.size[route] = source.size[route]
    target.load[route], target.length[route] = source.load[route], source.length[route]
    target.cost[route], target.deadline[route] = source.cost[route], source.deadline[route]
    stops, arc, route_of, place_of = target.stops[route], target.arc[route], target.route_of, target.place_of
    source_stops, source_arc = source.stops[route], source.arc[route]
    for place in range(size + 2):
        node = stops[place] = source_stops[place]
        arc[place], route_of[node], place_of[node] = source_arc[place], route, place
    if source.latest.shape[1] > 1:
        for place in range(size + 2):
            target.busy[route, place] = source.busy[route, place]
            target.waited[route, place] = source.waited[route, place]
            target.latest[route, place] = source.latest[route, place]
