"""Stage 2: what times add to a bound, in wages and in the penalty for lateness. It joins a route's spans."""

import math

from echelab.solvers.kernels.problem.arcs import quickest, quickest_over
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.folds import FROM, UNTIL, span_at, stop_span
from echelab.solvers.kernels.routes.pieces import Piece
from echelab.solvers.kernels.routes.plan import Plan, day_of, home_of, van_of
from echelab.solvers.kernels.routes.spans import (
    Span,
    busy_time,
    counted,
    hours_of,
    most_busy,
    overtime_of,
    reloading,
    then,
    waiting_until,
    with_customer,
    with_lateness,
    with_stopover,
)
from echelab.solvers.kernels.runtime.compiler import apart, inlined, rare

_ROUNDING = 1e-9  # of a lateness that stays as it is


@inlined
def day_with(problem: Problem, plan: Plan, customer: int, route: int, place: int, there: float, further: float) -> Span:
    """The van's day with a customer as the stop at `place`, given the lengths of the arcs to it and from it."""
    van, stops, times = van_of(problem, plan, route), plan.stops[route], plan.times[route]
    earlier = span_at(times, UNTIL, place - 1)
    if problem.releases:
        earlier = _held_until(problem, plan, route, place - 1, problem.windows.release[customer])
    leg, next_leg = (
        quickest_over(van.arcs, stops[place - 1], customer, there),
        quickest_over(van.arcs, customer, stops[place], further),
    )
    return with_customer(problem.windows, van, earlier, leg, customer, next_leg, span_at(times, FROM, place))


@apart
def _held_until(problem: Problem, plan: Plan, route: int, place: int, release: float) -> Span:
    """The span until a place, if its trip may not begin before `release`."""
    van, stops, begin = van_of(problem, plan, route), plan.stops[route], place
    while stops[begin] != stops[0]:
        begin -= 1
    span = then(span_at(plan.times[route], UNTIL, begin), 0.0, waiting_until(release))
    for last in range(begin, place):
        leg = quickest_over(van.arcs, stops[last], stops[last + 1], plan.arc[route, last])
        span = then(span, leg, stop_span(problem, van, stops, plan.times[route], last + 1, van.flexible))
    return span


@inlined
def day_with_trip(problem: Problem, plan: Plan, customer: int, route: int, place: int) -> Span:
    """The van's day with a trip for this customer alone, from its stop at the satellite at `place`."""
    van, windows, home = van_of(problem, plan, route), problem.windows, home_of(plan, route)
    loaded = waiting_until(max(problem.earliest_start[home], van.ready, windows.release[customer]))
    if place > 0:
        back = quickest(van.arcs, plan.stops[route, place - 1], home)
        reload = reloading(van, windows.due[home], windows.release[customer])
        loaded = then(span_at(plan.times[route], UNTIL, place - 1), back, reload)
    there, further = quickest(van.arcs, home, customer), quickest(van.arcs, customer, home)
    return with_customer(windows, van, loaded, there, customer, further, span_at(plan.times[route], FROM, place))


@inlined
def day_surcharge(problem: Problem, plan: Plan, evaluator: Evaluator, route: int, day: Span, longer: float) -> float:
    """Of a route's changed day. A van that charges is taken to do so as before, and to regain the rest at its best."""
    van, stopover = van_of(problem, plan, route), plan.stopover[route]
    if not can_wait_for_trucks(problem, evaluator, home_of(plan, route), day):
        return math.inf
    present = day_of(plan, route)
    if problem.flexible:
        present, day = _with_breaks(van, present, day)
    present = with_stopover(present, stopover)
    if stopover > 0:
        day = with_stopover(day, stopover + van.chargers.least_pace * longer)
    wages, overtime = (
        van.cost_per_time * (hours_of(day) - hours_of(present)),
        counted(problem, overtime_of(van, present)),
    )
    later = counted(problem, overtime_of(van, day)) - overtime
    if abs(later) <= _ROUNDING * overtime:
        return wages
    return wages + later * (evaluator.penalties.lateness if later > 0 else min(evaluator.penalties.lateness, 1e100))


@rare
def _with_breaks(van: VehicleType, present: Span, day: Span) -> tuple[Span, Span]:
    """The changed day gets a break if it newly needs one. Work that no break can divide counts as lateness."""
    if busy_time(present) <= van.break_after < busy_time(day):
        day = with_stopover(day, van.break_time)
    overwork, more = max(0.0, busy_time(present) - most_busy(van)), max(0.0, busy_time(day) - most_busy(van))
    return with_lateness(present, overwork), with_lateness(day, more)


@inlined
def cost_of_day(problem: Problem, van: VehicleType, evaluator: Evaluator, day: Span) -> float:
    """Of its hours, with the penalty for its lateness."""
    overtime = counted(problem, overtime_of(van, day))
    return van.cost_per_time * hours_of(day) + (evaluator.penalties.lateness * overtime if overtime > 0 else 0.0)


@inlined
def can_wait_for_trucks(problem: Problem, evaluator: Evaluator, home: int, day: Span) -> bool:
    return max(day.latest_start, problem.earliest_start[home]) >= evaluator.starts[home]


@inlined
def stranding(problem: Problem, van: VehicleType, length: float) -> float:
    """The lateness that a route counts for if it lacks a road, or cannot be charged in time."""
    return problem.stop_time + van.arcs.pace * min(max(0.0, length - van.reach), 2 * van.reach)


@inlined
def may_work_overtime(evaluator: Evaluator, van_type: int) -> bool:
    return evaluator.caches[van_type].labeller.meter.overtime_rate < math.inf


@inlined
def lateness_of_join(problem: Problem, plan: Plan, head: Piece, tail: Piece) -> float:
    """That it adds to drive on from the end of one route's head to another's tail."""
    last, following = plan.stops[head.route, head.end - 1], plan.stops[tail.route, tail.begin]
    arrival = span_at(plan.times[head.route], UNTIL, head.end - 1).earliest_end
    arrival += quickest(van_of(problem, plan, head.route).arcs, last, following)
    return max(0.0, arrival - span_at(plan.times[tail.route], FROM, tail.begin).latest_start)
