"""Spans: summaries of the times of consecutive stops, which join in constant time (Vidal et al. 2013).

A van that comes too late is set back to the end of the window, and the difference counts as lateness (the time warp
of Nagata et al. 2010). A reload is a stop at the van's own satellite.
"""

import math

from echelab.solvers.kernels.problem.nodes import Windows
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.runtime.compiler import apart, inlined
from echelab.solvers.kernels.runtime.value import Value

_ALIKE = 1e-9  # times that differ by no more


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
def serving_in(windows: Windows, node: int, window: int) -> Span:
    service = windows.service[node]
    return Span(service, windows.opens[window] + service, windows.closes[window], 0.0)


@inlined
def with_break(van: VehicleType, stop: Span, reloads: bool) -> Span:
    """It follows a service, but comes before a reload."""
    end = stop.earliest_end if reloads else stop.earliest_end + van.break_time
    return Span(stop.duration + van.break_time, end, stop.latest_start, 0.0)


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


@inlined
def with_lateness(day: Span, lateness: float) -> Span:
    return Span(day.duration - lateness, day.earliest_end, day.latest_start, day.lateness + lateness)


@inlined
def busy_time(day: Span) -> float:
    """Its work and its break."""
    return day.duration + day.lateness


@inlined
def most_busy(van: VehicleType) -> float:
    return 2 * van.break_after + van.break_time


@inlined
def is_better(van: VehicleType, one: Span, other: Span) -> bool:
    """Of two ways to time one day: less late, or as late and shorter."""
    later = overtime_of(van, one) - overtime_of(van, other)
    return later < -_ALIKE or (later <= _ALIKE and van.hours_count and hours_of(one) < hours_of(other) - _ALIKE)


@inlined
def is_ideal(van: VehicleType, day: Span) -> bool:
    """Whether it is on time, and pays for no waiting."""
    return overtime_of(van, day) == 0 and (van.cost_per_time == 0 or hours_of(day) <= day.duration + _ALIKE)


@apart
def best_window(
    windows: Windows, van: VehicleType, earlier: Span, there: float, node: int, further: float, later: Span
) -> Span:
    """The service of a customer with several windows, between two spans. `there` and `further` are the two legs."""
    chosen = serving_in(windows, node, windows.first[node])
    best = then(then(earlier, there, chosen), further, later)
    for window in range(windows.first[node] + 1, windows.first[node + 1]):
        stop = serving_in(windows, node, window)
        day = then(then(earlier, there, stop), further, later)
        if is_better(van, day, best):
            chosen, best = stop, day
    return chosen


@inlined
def with_customer(
    windows: Windows, van: VehicleType, earlier: Span, there: float, node: int, further: float, later: Span
) -> Span:
    """The two spans, joined by a customer's service in its best window."""
    stop = (
        best_window(windows, van, earlier, there, node, further, later) if windows.several else serving(windows, node)
    )
    return then(then(earlier, there, stop), further, later)
