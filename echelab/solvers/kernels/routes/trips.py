"""Keep the segments of a route that is evaluated trip by trip."""

from echelab.solvers.kernels.problem.arcs import quickest
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import excess
from echelab.solvers.kernels.routes.plan import Plan, home_of, van_of
from echelab.solvers.kernels.routes.spans import (
    Cargo,
    Span,
    cargo_of,
    hours_of,
    keep_cargo,
    keep_span,
    overtime_of,
    reloading,
    returning_by,
    serving,
    span_at,
    then,
    waiting_until,
    with_cargo,
)
from echelab.solvers.kernels.runtime.arrays import RealCube
from echelab.solvers.kernels.runtime.compiler import apart, inlined


@inlined
def renew_trips(problem: Problem, plan: Plan, route: int) -> None:
    """Also set its trips, its overload, its lateness and its deadline, and add its hours to its cost."""
    _renew_cargo(problem, plan, route)
    plan.late[route] = 0.0
    if problem.timed and plan.size[route] > 0:
        van, day = van_of(problem, plan, route), _renew_spans(problem, plan, route)
        plan.cost[route] += van.cost_per_time * hours_of(day)
        plan.late[route] = overtime_of(van, day)
        plan.deadline[route] = max(day.latest_start, problem.earliest_start[home_of(plan, route)])
        if plan.leave_by.shape[1] > 0:  # until the route is evaluated
            for place in range(plan.size[route] + 1):
                plan.leave_by[route, place, 0] = plan.deadline[route]


@inlined
def day_of(plan: Plan, route: int) -> Span:
    return span_at(plan.span_until, route, plan.size[route] + 1)


@apart
def copy_trips(source: Plan, target: Plan, route: int) -> None:
    places = source.size[route] + 2
    _copy_rows(source.cargo_until, target.cargo_until, route, places)
    _copy_rows(source.cargo_from, target.cargo_from, route, places)
    _copy_rows(source.span_until, target.span_until, route, places)
    _copy_rows(source.span_from, target.span_from, route, places)
    _copy_rows(source.span_in_trip, target.span_in_trip, route, places)
    _copy_rows(source.leave_by, target.leave_by, route, places)


@apart
def _copy_rows(source: RealCube, target: RealCube, route: int, places: int) -> None:
    for place in range(min(places, source.shape[1])):
        for column in range(source.shape[2]):
            target[route, place, column] = source[route, place, column]


@inlined
def _renew_cargo(problem: Problem, plan: Plan, route: int) -> None:
    stops, size, capacity = plan.stops[route], plan.size[route], van_of(problem, plan, route).capacity
    cargo = nothing = Cargo(0.0, 0.0, 0.0)
    trips, overload = 0, 0.0
    for place in range(1, size + 2):
        keep_cargo(plan.cargo_until, route, place - 1, cargo)
        if stops[place] == stops[0]:
            cargo, trips, overload = nothing, trips + 1, overload + excess(cargo.peak, capacity)
        else:
            cargo = with_cargo(cargo, cargo_of(problem, stops[place]))
    for place in range(size + 1, 0, -1):
        cargo = nothing if stops[place] == stops[0] else with_cargo(cargo_of(problem, stops[place]), cargo)
        keep_cargo(plan.cargo_from, route, place, cargo)
    plan.trips[route], plan.excess[route] = trips, overload


@inlined
def _renew_spans(problem: Problem, plan: Plan, route: int) -> Span:
    """Returns the whole day. The span from place 0 on is that of a van which comes back to reload there."""
    van, windows, stops, size = van_of(problem, plan, route), problem.windows, plan.stops[route], plan.size[route]
    home, release = stops[0], 0.0
    span = stop = returning_by(windows.due[home])
    keep_span(plan.span_from, route, size + 1, span)
    keep_span(plan.span_until, route, size + 1, span)
    for place in range(size, -1, -1):  # `span_until` holds each single stop for now
        node = stops[place]
        if node == home:
            stop, release = reloading(van, windows.due[home], release), 0.0
        else:
            stop, release = serving(windows, node), max(release, windows.release[node])
        span = then(stop, quickest(van.arcs, node, stops[place + 1]), span)
        keep_span(plan.span_from, route, place, span)
        keep_span(plan.span_until, route, place, stop)
    span = waiting_until(max(problem.earliest_start[home], stop.earliest_end))
    keep_span(plan.span_until, route, 0, span)
    in_trip = waiting_until(0.0)
    for place in range(1, size + 2):
        stop, leg = span_at(plan.span_until, route, place), quickest(van.arcs, stops[place - 1], stops[place])
        span = then(span, leg, stop)
        keep_span(plan.span_until, route, place, span)
        if problem.releases:
            keep_span(plan.span_in_trip, route, place - 1, in_trip)
            in_trip = waiting_until(0.0) if stops[place] == home else then(in_trip, leg, stop)
    return span
