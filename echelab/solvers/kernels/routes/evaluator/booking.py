"""The last stage, where vans share plugs: label one route after another round the charges that others have booked.

So a plan never has a conflict, and a route's cost includes what the queues add to it.
"""

import math

from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.bookings import keep_booking, most_calls
from echelab.solvers.kernels.routes.charging.calls import STATION, TAKES, start_of
from echelab.solvers.kernels.routes.charging.labeller import Labeller, van_labeller
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.routes.charging.lines import NEVER
from echelab.solvers.kernels.routes.charging.meter import FULL_AT, FULL_FROM, FULL_UNTIL
from echelab.solvers.kernels.routes.charging.timetable import guide
from echelab.solvers.kernels.routes.edits import set_cost_and_lateness
from echelab.solvers.kernels.routes.evaluator.driving import evaluate_draft, needs_labels
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.evaluator.times import stranding
from echelab.solvers.kernels.routes.journal import touch
from echelab.solvers.kernels.routes.plan import BOOKED, LABELLED, Plan, home_of, van_of
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import kernel, on_demand
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.rng import Rng, shuffle, uniform
from echelab.solvers.kernels.runtime.sorting import sort_by

_PUT_OFF = 0.3  # the share of routes that start later than they could, which leaves early plugs and trucks to others
_AS_CHEAP = 1 + 1e-4
_MARGIN = SLACK / 16  # of a booking, so that rounding makes no two overlap


class Booker(Record):
    # By type of van. The second also try stations that would be worse if none were taken.
    labellers: list[Labeller]
    broad_labellers: list[Labeller]
    full: RealRows  # that they share
    full_count: int = 0
    waiting: Ints  # routes
    # By event: twice the station, plus 1 where a charge ends.
    events: Ints
    times: Reals
    # By station.
    in_use: Ints
    full_row: Ints


def new_booker(problem: Problem) -> Booker:
    types = range(len(problem.van_types) if problem.plugs else 0)
    calls = most_calls(2) * problem.customers if problem.plugs else 0
    labellers, broad = ([van_labeller(problem, van_type, quick=True) for van_type in types] for _ in range(2))
    full = reals(calls, 3)
    for labeller in (*labellers, *broad):
        labeller.meter.full, labeller.books, labeller.detours.queues = full, True, labeller in broad
    in_use, full_row = ints(2, problem.first_customer)
    return Booker(
        labellers=labellers,
        broad_labellers=broad,
        full=full,
        waiting=ints(problem.customers),
        events=ints(2 * calls),
        times=reals(2 * calls),
        in_use=in_use,
        full_row=full_row,
    )


@on_demand
def book_plugs(problem: Problem, plan: Plan, evaluator: Evaluator, booker: Booker, rng: Rng, allowance: float) -> bool:
    """For every route that was labelled, in a random order. False if together they would rise by `allowance`."""
    count, most = 0, plan.van_cost + allowance
    for route in range(plan.slots):
        due = plan.size[route] > 0 and plan.stage[route] == LABELLED and plan.late[route] == 0
        if due and van_of(problem, plan, route).chargers.limited:
            booker.waiting[count], count = route, count + 1
    shuffle(rng, booker.waiting, count)
    for rank in range(count):
        route = booker.waiting[rank]
        touch(plan, route)
        start, put_off, van = evaluator.starts[home_of(plan, route)], 0.0, van_of(problem, plan, route)
        if plan.deadline[route] < NEVER / 2 and uniform(rng) < _PUT_OFF:
            put_off = max(0.0, plan.deadline[route] - SLACK - start) * min(1.0, 2 * uniform(rng))
        _note_full_stations(plan, booker, van, route)
        usual, broad = booker.labellers[plan.van_type[route]], booker.broad_labellers[plan.van_type[route]]
        cutoff = most - plan.van_cost + plan.cost[route]
        if not (
            _book(problem, plan, booker, usual, route, start + put_off, plan.cost[route] * _AS_CHEAP + 1e-300)
            or _book(problem, plan, booker, broad, route, start, cutoff)
        ):
            lateness = stranding(problem, van, 0.0)
            if evaluator.penalties.lateness * lateness >= most - plan.van_cost:
                return False
            set_cost_and_lateness(plan, route, plan.cost[route], lateness)
    return True


@on_demand
def queueing(problem: Problem, plan: Plan, evaluator: Evaluator, booker: Booker, route: int, bar: float) -> float:
    """What the others' bookings would add to the evaluator's draft, in the place of a route or of `NEW_ROUTE`.

    From `bar` on, it may be infinity.
    """
    draft, length = evaluator.draft, 0.0
    van, start = problem.van_types[draft.vehicle_type], evaluator.starts[draft.stops[0]]
    for place in range(draft.size + 1):
        length += shortest(van.arcs, draft.stops[place], draft.stops[place + 1])
    if not (van.chargers.limited and needs_labels(van, draft.stops, draft.size, length, False)):
        return 0.0
    _note_full_stations(plan, booker, van, route)
    alone = evaluate_draft(evaluator, draft, math.inf) if booker.full_count > 0 else math.inf
    if alone == math.inf:
        return 0.0
    usual, broad = booker.labellers[draft.vehicle_type], booker.broad_labellers[draft.vehicle_type]
    usual.meter.full_count = broad.meter.full_count = booker.full_count
    if van.flexible:
        guide(usual, draft.stops, draft.size, evaluator.times)
    if label_route(usual, draft.stops, draft.size, start, alone * _AS_CHEAP + 1e-300) < math.inf:
        return 0.0
    if van.flexible:
        guide(broad, draft.stops, draft.size, evaluator.times)
    stranded = evaluator.penalties.lateness * stranding(problem, van, 0.0)
    return min(max(0.0, label_route(broad, draft.stops, draft.size, start, alone + bar) - alone), stranded)


@kernel
def _note_full_stations(plan: Plan, booker: Booker, van: VehicleType, own: int) -> None:
    """List when other routes than `own` leave a station no free plug for this type."""
    bookings, count = plan.bookings, 0
    for route in range(plan.slots):
        for call in range(
            bookings.count[route] if plan.size[route] > 0 and plan.stage[route] == BOOKED and route != own else 0
        ):
            calls = bookings.calls[route]
            station, start = int(calls[call, STATION]), start_of(calls, call, bookings.departure[route, 0])
            if calls[call, TAKES] > 2 * _MARGIN and van.chargers.plugs[station] > 0:
                booker.events[count], booker.times[count] = 2 * station, start + _MARGIN
                booker.events[count + 1], booker.times[count + 1] = (
                    2 * station + 1,
                    start + calls[call, TAKES] - _MARGIN,
                )
                count += 2
    sort_by(booker.events, booker.times, count)
    booker.full_count = 0
    for rank in range(count):
        station, ends = booker.events[rank] // 2, booker.events[rank] % 2 == 1
        plugs = van.chargers.plugs[station]
        if ends and booker.in_use[station] == plugs:
            booker.full[booker.full_row[station], FULL_UNTIL] = booker.times[rank]
        booker.in_use[station] += -1 if ends else 1
        if not ends and booker.in_use[station] == plugs:
            row = booker.full_row[station] = booker.full_count
            booker.full[row, FULL_AT], booker.full[row, FULL_FROM], booker.full_count = (
                station,
                booker.times[rank],
                row + 1,
            )


@kernel
def _book(
    problem: Problem, plan: Plan, booker: Booker, labeller: Labeller, route: int, start: float, cutoff: float
) -> bool:
    size, meter, schedule, bookings = plan.size[route], labeller.meter, labeller.schedule, plan.bookings
    meter.full_count = booker.full_count
    if labeller.vehicle.flexible:
        guide(labeller, plan.stops[route], size, plan.times[route])
    cost = label_route(labeller, plan.stops[route], size, start, cutoff)
    if cost == math.inf or meter.call_count > most_calls(size):
        return False
    keep_booking(bookings, route, size, meter.calls, meter.call_count, schedule.departure)
    pinned = False
    for call in range(meter.call_count):
        pinned |= labeller.vehicle.chargers.plugs[int(meter.calls[call, STATION])] > 0
    bookings.rest[route], bookings.pinned[route], plan.stage[route] = schedule.rest, pinned, BOOKED
    plan.deadline[route] = schedule.departure[0] if pinned and problem.deadlines else schedule.deadline
    for place in range(min(size + 1, plan.leave_by.shape[1])):
        plan.leave_by[route, place] = plan.deadline[route]
    set_cost_and_lateness(plan, route, cost, 0.0)
    return True
