"""Commit and undo.

A plan notes which routes it has touched. A search keeps a second plan as it was before the move, and `commit` or
`undo` copies only those routes from one to the other.
"""

from echelab.solvers.kernels.routes.bookings import copy_booking
from echelab.solvers.kernels.routes.folds import CHOSEN, FLEXIBLE_ROWS, LOAD_ROWS, TIME_ROWS
from echelab.solvers.kernels.routes.plan import BOOKED, Plan
from echelab.solvers.kernels.routes.trucks import copy_supply
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.lanes import WIDTH, copy_doubles


@inlined
def touch(plan: Plan, route: int) -> None:
    if not plan.is_touched[route]:
        plan.is_touched[route] = True
        plan.touched[plan.touched_count] = route
        plan.touched_count += 1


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
def differs(plan: Plan, saved: Plan) -> bool:
    """Whether any of the touched routes is no longer as it was saved."""
    for rank in range(plan.touched_count):
        route, changed = plan.touched[rank], False
        if plan.size[route] != saved.size[route] or plan.van_type[route] != saved.van_type[route]:
            return True
        for place in range(plan.size[route] + 1):
            changed |= plan.stops[route, place] != saved.stops[route, place]
        if changed:
            return True
    return False


@kernel
def copy_plan(source: Plan, target: Plan) -> None:
    """Overwrite all of `target`, which then counts as wholly touched."""
    slots = max(source.slots, target.slots)
    _touch_all(target, slots)
    _copy_touched(target, source, target)
    _touch_all(target, slots)


@inlined
def _touch_all(plan: Plan, slots: int) -> None:
    for route in range(slots):
        touch(plan, route)
    plan.supply_touched = True


@kernel
def _copy_touched(journal: Plan, source: Plan, target: Plan) -> None:
    assert source.load_until.shape == target.load_until.shape, "the plans were not made alike"
    if source.may_skip:
        _copy_skipped(journal, source, target)
    for rank in range(journal.touched_count):
        route = journal.touched[rank]
        journal.is_touched[route] = False
        _copy_route(source, target, route)
    if journal.supply_touched:
        copy_supply(source.supply, target.supply)
    journal.touched_count, journal.supply_touched = 0, False
    target.slots, target.vans, target.van_cost = source.slots, source.vans, source.van_cost
    target.overload, target.shortfall, target.absent_count = source.overload, source.shortfall, source.absent_count
    target.lateness, target.late_vans, target.overloaded_vans = (
        source.lateness,
        source.late_vans,
        source.overloaded_vans,
    )
    for rank in range(source.absent_count):
        target.absent[rank] = source.absent[rank]
        target.route_of[source.absent[rank]] = -1
    for van_type in range(len(source.vans_of_type)):
        target.vans_of_type[van_type] = source.vans_of_type[van_type]
    for satellite in range(len(source.satellite_load)):
        target.satellite_load[satellite] = source.satellite_load[satellite]
        target.satellite_vans[satellite] = source.satellite_vans[satellite]


@apart
def _copy_skipped(journal: Plan, source: Plan, target: Plan) -> None:
    """No list has them. So all customers of the touched routes lose their route, until theirs is copied."""
    target.skipped, target.skip_cost = source.skipped, source.skip_cost
    for rank in range(journal.touched_count):
        stops = target.stops[journal.touched[rank]]
        for place in range(1, target.size[journal.touched[rank]] + 1):
            if stops[place] != stops[0]:
                target.route_of[stops[place]] = -1


@inlined
def _copy_route(source: Plan, target: Plan, route: int) -> None:
    size = target.size[route] = source.size[route]
    target.van_type[route], target.excess[route] = source.van_type[route], source.excess[route]
    target.load[route], target.length[route] = source.load[route], source.length[route]
    target.cost[route], target.deadline[route] = source.cost[route], source.deadline[route]
    target.trips[route], target.late[route] = source.trips[route], source.late[route]
    target.stopover[route], target.stage[route] = source.stopover[route], source.stage[route]
    if source.stage[route] == BOOKED or source.times.shape[1] == FLEXIBLE_ROWS:
        _copy_choices(source, target, route)
    for place in range(size + 2):
        node = target.stops[route, place] = source.stops[route, place]
        target.route_of[node], target.place_of[node] = route, place
    first = 0
    while first < size + 2:
        copy_doubles(source.arc, target.arc, route, first)
        if source.load_until.shape[1] > 0:
            copy_doubles(source.load_until, target.load_until, route, first)
        if source.leave_by.shape[1] > 0:
            copy_doubles(source.leave_by, target.leave_by, route, first)
        if source.times.shape[2] > 0:
            for row in range(TIME_ROWS):
                copy_doubles(source.times[route], target.times[route], row, first)
        if source.aboard.shape[2] > 0:
            for row in range(LOAD_ROWS):
                copy_doubles(source.aboard[route], target.aboard[route], row, first)
        first += WIDTH


@apart
def _copy_choices(source: Plan, target: Plan, route: int) -> None:
    size, target.rest[route] = source.size[route], source.rest[route]
    if source.stage[route] == BOOKED:
        copy_booking(source.bookings, target.bookings, route, size)
    for row in range(CHOSEN, source.times.shape[1]):
        for block in range((size + WIDTH) // WIDTH):
            copy_doubles(source.times[route], target.times[route], row, block * WIDTH)
