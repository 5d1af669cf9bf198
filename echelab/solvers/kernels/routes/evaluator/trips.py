"""Stage 2 for routes that are evaluated trip by trip. Lateness has a penalty, except in a van that needs labelling."""

import math

from echelab.solvers.kernels.problem.arcs import quickest
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.costs import excess, penalty
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.plan import Plan, home_of, van_of
from echelab.solvers.kernels.routes.spans import (
    Span,
    cargo_at,
    cargo_of,
    hours_of,
    overtime_of,
    reloading,
    serving,
    span_at,
    then,
    waiting_until,
    with_cargo,
)
from echelab.solvers.kernels.routes.trips import day_of
from echelab.solvers.kernels.runtime.compiler import inlined

_SAFE = 1 - 1e-9


@inlined
def cargo_surcharge(problem: Problem, plan: Plan, evaluator: Evaluator, customer: int, route: int, place: int) -> float:
    """Of a customer as the stop at `place`."""
    earlier, later = cargo_at(plan.cargo_until, route, place - 1), cargo_at(plan.cargo_from, route, place)
    peak, capacity = (
        with_cargo(with_cargo(earlier, cargo_of(problem, customer)), later).peak,
        van_of(problem, plan, route).capacity,
    )
    return penalty(evaluator.penalties.van, excess(peak, capacity) - excess(with_cargo(earlier, later).peak, capacity))


@inlined
def day_with(problem: Problem, plan: Plan, customer: int, route: int, begin: int, place: int) -> Span:
    """The van's day with a customer as the stop at `place`, in the trip that leaves from the place `begin`."""
    arcs, stops, release = (
        van_of(problem, plan, route).arcs,
        plan.stops[route],
        problem.windows.release[customer],
    )
    earlier = span_at(plan.span_until, route, place - 1)
    if problem.releases:
        held = then(span_at(plan.span_until, route, begin), 0.0, waiting_until(release))
        earlier = then(held, 0.0, span_at(plan.span_in_trip, route, place - 1))
    served = then(earlier, quickest(arcs, stops[place - 1], customer), serving(problem.windows, customer))
    return then(served, quickest(arcs, customer, stops[place]), span_at(plan.span_from, route, place))


@inlined
def day_with_trip(problem: Problem, plan: Plan, customer: int, route: int, place: int) -> Span:
    """The van's day with a trip for this customer alone, from its stop at the satellite at `place`."""
    van, windows, home = van_of(problem, plan, route), problem.windows, home_of(plan, route)
    loaded = waiting_until(max(problem.earliest_start[home], windows.release[customer]))
    if place > 0:
        back = quickest(van.arcs, plan.stops[route, place - 1], home)
        reload = reloading(van, windows.due[home], windows.release[customer])
        loaded = then(span_at(plan.span_until, route, place - 1), back, reload)
    served = then(loaded, quickest(van.arcs, home, customer), serving(windows, customer))
    return then(served, quickest(van.arcs, customer, home), span_at(plan.span_from, route, place))


@inlined
def cost_of_day(van: VehicleType, evaluator: Evaluator, day: Span) -> float:
    """Of its hours, with the penalty for its lateness."""
    overtime = overtime_of(van, day)
    return van.cost_per_time * hours_of(day) + (evaluator.penalties.lateness * overtime if overtime > 0 else 0.0)


@inlined
def can_be_driven(problem: Problem, van_type: int, evaluator: Evaluator, home: int, day: Span) -> bool:
    """Whether the van can wait for the trucks, and is not late if that is no matter of a penalty."""
    van = problem.van_types[van_type]
    waits = max(day.latest_start, problem.earliest_start[home]) >= evaluator.starts[home]
    if not (waits and van.electric) or overtime_of(van, day) == 0:
        return waits
    return day.lateness == 0 and may_work_overtime(evaluator, van_type)


@inlined
def may_work_overtime(evaluator: Evaluator, van_type: int) -> bool:
    return evaluator.caches[van_type].labeller.meter.overtime_rate < math.inf


@inlined
def hours_bound(problem: Problem, plan: Plan, customer: int, route: int) -> tuple[float, float]:
    """The least that a customer adds to the cost of a day: a constant, and a rate for the detour.

    It is known only for a van that never waits, and whose times follow from lengths. Otherwise both are 0.
    """
    van = van_of(problem, plan, route)
    if van.cost_per_time == 0 or van.arcs.has_durations or hours_of(day_of(plan, route)) > day_of(plan, route).duration:
        return 0.0, 0.0
    return van.cost_per_time * problem.windows.service[customer] * _SAFE, van.cost_per_time * van.arcs.pace * _SAFE


@inlined
def with_stopover(day: Span, stopover: float) -> Span:
    return Span(day.duration + stopover, day.earliest_end, day.latest_start, day.lateness)
