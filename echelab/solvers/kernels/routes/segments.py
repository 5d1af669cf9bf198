"""Segments: summaries of consecutive stops that join in constant time (Vidal et al. 2013).

A plan keeps one for each beginning and each end of a route. They leave charging out.
"""

import math

from echelab.solvers.kernels.problem.arcs import quickest
from echelab.solvers.kernels.problem.nodes import Windows
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.pieces import Piece
from echelab.solvers.kernels.routes.plan import Plan, van_of
from echelab.solvers.kernels.runtime.arrays import RealCube
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.value import Value


class Times(Value):
    duration: float  # of driving and service, without waiting
    earliest_end: float
    latest_start: float  # that keeps every window; minus infinity if none does


@inlined
def visit(windows: Windows, node: int) -> Times:
    service = windows.service[node]
    return Times(service, windows.ready[node] + service, windows.due[node])


@inlined
def join(first: Times, leg: float, second: Times) -> Times:
    """`leg` is the time that it takes from one to the other."""
    arrival, latest_start = first.earliest_end + leg, -math.inf
    if arrival <= second.latest_start:
        latest_start = min(first.latest_start, second.latest_start - leg - first.duration)
    earliest_end = max(arrival + second.duration, second.earliest_end)
    return Times(first.duration + leg + second.duration, earliest_end, latest_start)


@inlined
def end_of(times: Times, start: float) -> float:
    return max(start + times.duration, times.earliest_end)


@inlined
def times_until(plan: Plan, route: int, place: int) -> Times:
    """From the van's departure until it leaves the stop at `place`."""
    return _read(plan.times_until, route, place)


@inlined
def times_from(plan: Plan, route: int, place: int) -> Times:
    """From its arrival at the stop at `place` until it is back."""
    return _read(plan.times_from, route, place)


@inlined
def load_of(plan: Plan, piece: Piece) -> float:
    route = piece.route
    return plan.load_until[route, piece.end - 1] - plan.load_until[route, piece.begin - 1]


@inlined
def renew_segments(problem: Problem, plan: Plan, route: int) -> None:
    if plan.load_until.shape[1] > 0:
        for place in range(1, plan.size[route] + 1):
            demand = problem.demand[plan.stops[route, place]]
            plan.load_until[route, place] = plan.load_until[route, place - 1] + demand
    if problem.timed:
        _renew_times(problem, plan, route)


@inlined
def copy_segments(source: Plan, target: Plan, route: int) -> None:
    if source.load_until.shape[1] > 0:
        for place in range(source.size[route] + 1):
            target.load_until[route, place] = source.load_until[route, place]
    if source.times_until.shape[1] > 0:
        for place in range(source.size[route] + 1):
            _write(target.times_until, route, place, times_until(source, route, place))
            _write(target.times_from, route, place + 1, times_from(source, route, place + 1))


@kernel
def _renew_times(problem: Problem, plan: Plan, route: int) -> None:
    windows, arcs, stops, size = problem.windows, van_of(problem, plan, route).arcs, plan.stops[route], plan.size[route]
    times = leaving = Times(0.0, 0.0, math.inf)
    _write(plan.times_until, route, 0, times)
    for place in range(1, size + 1):
        times = join(times, quickest(arcs, stops[place - 1], stops[place]), visit(windows, stops[place]))
        _write(plan.times_until, route, place, times)
    times = Times(0.0, 0.0, windows.due[stops[0]])
    _write(plan.times_from, route, size + 1, times)
    for place in range(size, 0, -1):
        times = join(visit(windows, stops[place]), quickest(arcs, stops[place], stops[place + 1]), times)
        _write(plan.times_from, route, place, times)
    plan.deadline[route] = join(leaving, quickest(arcs, stops[0], stops[1]), times).latest_start


@inlined
def _read(table: RealCube, route: int, place: int) -> Times:
    row = table[route, place]
    return Times(row[0], row[1], row[2])


@inlined
def _write(table: RealCube, route: int, place: int, times: Times) -> None:
    row = table[route, place]
    row[0], row[1], row[2] = times.duration, times.earliest_end, times.latest_start
