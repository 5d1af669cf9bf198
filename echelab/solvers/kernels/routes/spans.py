"""Segments for routes that are evaluated trip by trip: of time with lateness, and of load with pick-ups.

A van that comes too late is set back to the end of the window, and the difference counts as lateness (the time warp
of Nagata et al. 2010). A reload is a stop at the van's own satellite.
"""

import math

from echelab.solvers.kernels.problem.nodes import Windows
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.runtime.arrays import RealCube
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.value import Value


class Span(Value):
    """A van that begins at `start` ends at max(min(start, latest_start) + duration, earliest_end)."""

    duration: float  # without waiting
    earliest_end: float
    latest_start: float  # that adds no lateness
    lateness: float


class Cargo(Value):
    delivery: float
    pickup: float
    peak: float  # the most of these goods that is on board at once


@inlined
def serving(windows: Windows, node: int) -> Span:
    service = windows.service[node]
    return Span(service, windows.ready[node] + service, windows.due[node], 0.0)


@inlined
def waiting_until(time: float) -> Span:
    return Span(0.0, time, math.inf, 0.0)


@inlined
def returning_by(due: float) -> Span:
    return Span(0.0, 0.0, due, 0.0)


@inlined
def reloading(van: VehicleType, due: float, release: float) -> Span:
    """`release` is the latest of the next trip's customers."""
    return Span(van.reload_time, release, due, 0.0)


@inlined
def then(first: Span, leg: float, second: Span) -> Span:
    """`leg` is the time that it takes from one to the other."""
    arrival = first.earliest_end + leg
    late = max(0.0, arrival - second.latest_start)
    return Span(
        first.duration + leg + second.duration - late,
        max(arrival - late + second.duration, second.earliest_end),
        min(first.latest_start, second.latest_start + late - leg - first.duration),
        first.lateness + second.lateness + late,
    )


@inlined
def hours_of(day: Span) -> float:
    """From the first departure to the last return, for a van that leaves as late as helps."""
    return max(day.duration, day.earliest_end - day.latest_start) + day.lateness


@inlined
def overtime_of(van: VehicleType, day: Span) -> float:
    """All its lateness: at the stops, and beyond the shift."""
    return day.lateness + max(0.0, hours_of(day) - van.max_duration)


@inlined
def cargo_of(problem: Problem, node: int) -> Cargo:
    delivery, pickup = problem.demand[node], problem.pickup[node]
    return Cargo(delivery, pickup, max(delivery, pickup))


@inlined
def with_cargo(first: Cargo, second: Cargo) -> Cargo:
    peak = max(first.peak + second.delivery, first.pickup + second.peak)
    return Cargo(first.delivery + second.delivery, first.pickup + second.pickup, peak)


@inlined
def span_at(table: RealCube, route: int, place: int) -> Span:
    row = table[route, place]
    return Span(row[0], row[1], row[2], row[3])


@inlined
def keep_span(table: RealCube, route: int, place: int, span: Span) -> None:
    row = table[route, place]
    row[0], row[1], row[2], row[3] = span.duration, span.earliest_end, span.latest_start, span.lateness


@inlined
def cargo_at(table: RealCube, route: int, place: int) -> Cargo:
    row = table[route, place]
    return Cargo(row[0], row[1], row[2])


@inlined
def keep_cargo(table: RealCube, route: int, place: int, cargo: Cargo) -> None:
    row = table[route, place]
    row[0], row[1], row[2] = cargo.delivery, cargo.pickup, cargo.peak
