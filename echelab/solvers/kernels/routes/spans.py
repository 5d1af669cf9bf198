"""Spans: summaries of the times of consecutive stops, which join in constant time (Vidal et al. 2013).

A van that comes too late is set back to the end of the window, and the difference counts as lateness (the time warp
of Nagata et al. 2010). A reload is a stop at the van's own satellite.
"""

import math

from echelab.solvers.kernels.problem.nodes import Windows
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.value import Value


class Span(Value):
    """A van that begins at `start` ends at max(min(start, latest_start) + duration, earliest_end)."""

    duration: float  # without waiting
    earliest_end: float
    latest_start: float  # that adds no lateness
    lateness: float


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
    begin = min(arrival, second.latest_start)
    late = arrival - begin
    return Span(
        first.duration + leg + second.duration - late,
        max(begin + second.duration, second.earliest_end),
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
def counted(problem: Problem, overtime: float) -> float:
    """The lateness that has a penalty."""
    return overtime + problem.least_lateness if overtime > 0 else 0.0


@inlined
def with_stopover(day: Span, stopover: float) -> Span:
    return Span(day.duration + stopover, day.earliest_end, day.latest_start, day.lateness)
