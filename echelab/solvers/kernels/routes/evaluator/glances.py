"""Stages 1 and 2 of an insertion at a glance: bounds for seven places of a route at once, in single precision.

Where a van is late and its hours count too, a bound can be a little too high.
"""

import math

from echelab.solvers.kernels.problem.arcs import durations_via, lengths_via, shortest, shortest_to
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.evaluator.loads import trip_surcharge
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.evaluator.times import day_surcharge, day_with
from echelab.solvers.kernels.routes.folds import (
    DURATION,
    EARLIEST_END,
    FROM,
    LATENESS,
    LATEST_START,
    MOST_AFTER,
    MOST_BEFORE,
    UNTIL,
    VOLUME,
)
from echelab.solvers.kernels.routes.plan import Plan, day_of
from echelab.solvers.kernels.routes.spans import (
    busy_time,
    counted,
    hours_of,
    most_busy,
    overtime_of,
    waiting_until,
    with_stopover,
)
from echelab.solvers.kernels.runtime.arrays import RealRows
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.lanes import WIDTH, Lanes, higher, lower, singles_at, spread
from echelab.solvers.kernels.runtime.value import Value

PLACES = WIDTH - 1
_SURE = 1 - 1e-6  # of a time or a load, so that rounding breaks no limit
_STEEP = 1e3  # the slope that stands for the step from being on time to being late
_FORBIDDEN = 1e30  # for an infinite penalty, which would make 0 a NaN


class Visit(Value):
    """What a glance needs to know of a customer. It is made once, since the compiler would leave it in the loop."""

    customer: int
    all_rules: bool  # whether volumes, windows or breaks may count. As a constant, it spares the others their tests.
    demand: Lanes
    pickup: Lanes
    ready: Lanes  # of its first window
    due: Lanes
    windows: int  # that it has
    service: Lanes
    overload_rate: Lanes
    lateness_rate: Lanes
    least_lateness: Lanes


class Day(Value):
    """Likewise, of a route."""

    per_distance: Lanes
    lateness: Lanes  # that has a penalty
    earliest_end: Lanes
    latest_start: Lanes
    stopover: Lanes
    per_time: Lanes
    hours: Lanes
    shift: Lanes
    most_busy: Lanes  # beyond which more work is late


@inlined
def visit_of(problem: Problem, evaluator: Evaluator, customer: int, all_rules: bool) -> Visit:
    windows, penalties = problem.windows, evaluator.penalties
    return Visit(
        customer,
        all_rules,
        spread(problem.demand[customer]),
        spread(problem.pickup[customer]),
        spread(windows.ready[customer]),
        spread(windows.closes[windows.first[customer]] if all_rules else windows.due[customer]),
        windows.first[customer + 1] - windows.first[customer] if all_rules else 1,
        spread(windows.service[customer]),
        spread(min(penalties.van, _FORBIDDEN)),
        spread(min(penalties.lateness, _FORBIDDEN)),
        spread(problem.least_lateness),
    )


@inlined
def day_at_a_glance(problem: Problem, plan: Plan, van: VehicleType, route: int) -> Day:
    day = day_of(plan, route) if plan.timing else waiting_until(0.0)
    charged = with_stopover(day, plan.stopover[route])
    return Day(
        spread(van.rate[plan.stops[route, 0]]),
        spread(counted(problem, overtime_of(van, charged))),
        spread(day.earliest_end),
        spread(day.latest_start),
        spread(plan.stopover[route]),
        spread(van.cost_per_time),
        spread(hours_of(charged)),
        spread(van.max_duration),
        spread(max(most_busy(van), busy_time(day)) + plan.stopover[route]),
    )


@inlined
def glance(problem: Problem, plan: Plan, van: VehicleType, visit: Visit, day: Day, route: int, first: int) -> Lanes:
    """Bounds on `cost_at` for the places after the one at `first`. Lanes beyond the route's end hold anything."""
    there, further = lengths_via(van.arcs, visit.customer, plan.stops[route], first)
    costs = day.per_distance * (there + further - singles_at(plan.arc, route, first))
    if van.load_rises:
        before, after = (
            singles_at(plan.aboard[route], MOST_BEFORE, first),
            singles_at(plan.aboard[route], MOST_AFTER, first),
        )
        most, allowed = (
            higher(before + visit.demand, after + visit.pickup),
            higher(higher(before, after), spread(van.capacity)),
        )
        costs = costs + visit.overload_rate * _beyond(most * spread(_SURE), allowed)
        if visit.all_rules and van.max_volume < math.inf:
            volume = singles_at(plan.aboard[route], VOLUME, first)
            fuller = (volume + spread(problem.volume[visit.customer])) * spread(_SURE)
            beyond = spread(problem.load_per_volume) * _beyond(fuller, higher(volume, spread(van.max_volume)))
            costs = costs + visit.overload_rate * beyond
    if plan.timing:
        there, further = durations_via(van.arcs, visit.customer, plan.stops[route], first, there, further)
        delays = _delays(van, plan.times[route], visit, visit.ready, visit.due, day, first, there, further)
        for rank in range(1, visit.windows):
            window = problem.windows.first[visit.customer] + rank
            ready, due = spread(problem.windows.opens[window]), spread(problem.windows.closes[window])
            delays = lower(delays, _delays(van, plan.times[route], visit, ready, due, day, first, there, further))
        costs = costs + delays
    return costs


@inlined
def cost_at(
    problem: Problem, plan: Plan, evaluator: Evaluator, van: VehicleType, customer: int, route: int, place: int
) -> float:
    """What a customer adds as the stop at `place`, without charging and the surcharges that hold for every place."""
    stops = plan.stops[route]
    there, further = shortest_to(van.arcs, customer, stops[place - 1]), shortest(van.arcs, customer, stops[place])
    longer = there + further - plan.arc[route, place - 1]
    cost = van.rate[stops[0]] * longer
    if van.load_rises:
        cost += trip_surcharge(problem, plan, evaluator, customer, route, place)
    if plan.timing:
        day = day_with(problem, plan, customer, route, place, there, further)
        cost += day_surcharge(problem, plan, evaluator, route, day, longer)
    return cost


@inlined
def _delays(
    van: VehicleType,
    times: RealRows,
    visit: Visit,
    ready: Lanes,
    due: Lanes,
    day: Day,
    first: int,
    there: Lanes,
    further: Lanes,
) -> Lanes:
    """`there` and `further` are the durations of the two new arcs."""
    arrival, sure = singles_at(times, UNTIL + EARLIEST_END, first) + there, spread(_SURE)
    onward = higher(lower(arrival, due), ready) + visit.service + further
    late = _beyond(arrival * sure, due) + _beyond(onward * sure, singles_at(times, FROM + LATEST_START, first + 1))
    elsewhere = (singles_at(times, UNTIL + LATENESS, first) + singles_at(times, FROM + LATENESS, first + 1)) * sure
    late, wages = late + elsewhere, spread(0.0)
    if van.hours_count:
        before, after = (
            singles_at(times, UNTIL + DURATION, first) + there,
            singles_at(times, FROM + DURATION, first + 1),
        )
        busy = before + visit.service + further + after + day.stopover + elsewhere
        back, leaves = higher(onward + after, day.earliest_end), lower(due - before, day.latest_start)
        hours = higher(busy * sure, back * sure - leaves)
        late, wages = late + _beyond(hours, day.shift), day.per_time * (hours - day.hours)
        if visit.all_rules:
            late = late + _beyond(busy * sure, day.most_busy)
    counts_for = late + lower(late * spread(_STEEP), visit.least_lateness)
    return wages + visit.lateness_rate * (counts_for - day.lateness)


@inlined
def _beyond(amounts: Lanes, limits: Lanes) -> Lanes:
    return higher(amounts - limits, spread(0.0))
