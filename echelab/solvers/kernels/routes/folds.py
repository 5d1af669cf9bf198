"""The folds over a route's stops. They fill its tables of times and loads, in a plan or for a draft.

With these, what one more stop changes takes constant time. They leave charging out.
"""

import math

from echelab.solvers.kernels.problem.arcs import quickest_over
from echelab.solvers.kernels.problem.limits import excess
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.spans import Span, reloading, returning_by, serving, then, waiting_until
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals
from echelab.solvers.kernels.runtime.compiler import apart, inlined

# The rows of times. Four hold the span until the van leaves each place, and four that from its arrival there.
# For a flexible van, four more hold that of the stop itself, in its chosen window and with any break.
UNTIL, FROM, CHOSEN, TIME_ROWS, FLEXIBLE_ROWS = 0, 4, 8, 8, 12
DURATION, EARLIEST_END, LATEST_START, LATENESS = range(4)
# The rows of loads: the most that is aboard on a trip until it has driven the arc from each place, and from there on.
# The last has that trip's volume.
MOST_BEFORE, MOST_AFTER, VOLUME, LOAD_ROWS = range(4)


@inlined
def span_at(times: RealRows, side: int, place: int) -> Span:
    return Span(
        times[side + DURATION, place],
        times[side + EARLIEST_END, place],
        times[side + LATEST_START, place],
        times[side + LATENESS, place],
    )


@inlined
def keep_span(times: RealRows, side: int, place: int, span: Span) -> None:
    times[side + DURATION, place], times[side + EARLIEST_END, place] = span.duration, span.earliest_end
    times[side + LATEST_START, place], times[side + LATENESS, place] = span.latest_start, span.lateness


@inlined
def fold_back(
    problem: Problem, van: VehicleType, stops: Ints, arc: Reals, times: RealRows, size: int, last: int, chosen: bool
) -> Span:
    """Renew the spans from the places up to `last`, and return the whole day.

    The span from place 0 is that of a van which comes back to reload there. `chosen` is `van.flexible`, as a constant.
    """
    keep_span(times, FROM, size + 1, returning_by(min(problem.windows.due[stops[0]], van.due)))
    span = span_at(times, FROM, last + 1)
    for place in range(last, -1, -1):
        leg = quickest_over(van.arcs, stops[place], stops[place + 1], arc[place])
        span = then(stop_span(problem, van, stops, times, place, chosen), leg, span)
        keep_span(times, FROM, place, span)
    leaving = leaving_span(problem, van, stops)
    keep_span(times, UNTIL, 0, leaving)
    return then(leaving, quickest_over(van.arcs, stops[0], stops[1], arc[0]), span_at(times, FROM, 1))


@inlined
def fold_on(
    problem: Problem, van: VehicleType, stops: Ints, arc: Reals, times: RealRows, size: int, first: int, chosen: bool
) -> None:
    """Renew the spans until the places from `first` on. Call `fold_back` before."""
    span = span_at(times, UNTIL, first - 1)
    for place in range(first, size + 1):
        leg = quickest_over(van.arcs, stops[place - 1], stops[place], arc[place - 1])
        span = then(span, leg, stop_span(problem, van, stops, times, place, chosen))
        keep_span(times, UNTIL, place, span)


@inlined
def leaving_span(problem: Problem, van: VehicleType, stops: Ints) -> Span:
    return waiting_until(max(problem.earliest_start[stops[0]], van.ready, _release_after(problem, stops, 0)))


@inlined
def stop_span(problem: Problem, van: VehicleType, stops: Ints, times: RealRows, place: int, chosen: bool) -> Span:
    return span_at(times, CHOSEN, place) if chosen else bare_span(problem, van, stops, place)


@inlined
def bare_span(problem: Problem, van: VehicleType, stops: Ints, place: int) -> Span:
    """Of a reload, or of a customer from its first window to its last."""
    if stops[place] != stops[0]:
        return serving(problem.windows, stops[place])
    return reloading(van, problem.windows.due[stops[0]], _release_after(problem, stops, place))


@inlined
def _release_after(problem: Problem, stops: Ints, place: int) -> float:
    """When the goods are there for the trip that begins at a place."""
    release = 0.0
    while problem.releases and stops[place + 1] != stops[0]:
        release, place = max(release, problem.windows.release[stops[place + 1]]), place + 1
    return release


@apart
def fold_loads(problem: Problem, van: VehicleType, stops: Ints, aboard: RealRows, size: int) -> tuple[int, float]:
    """Renew the loads. Returns the number of trips, and the sum of their overloads."""
    if van.max_trips == 1 and not problem.pickups:
        return 1, _fold_one_load(problem, van, stops, aboard, size)
    deliveries, most, trips, overload = 0.0, 0.0, 0, 0.0
    for place in range(size, -1, -1):
        node, aboard[MOST_BEFORE, place], aboard[MOST_AFTER, place] = stops[place], deliveries, most
        if node == stops[0]:
            deliveries, most, trips, overload = 0.0, 0.0, trips + 1, overload + excess(most, van.capacity)
        else:
            deliveries += problem.demand[node]
            most = max(deliveries, most + problem.pickup[node])
    pickups = 0.0
    for place in range(size + 1):
        if stops[place] == stops[0]:
            pickups = most = 0.0
        pickups += problem.pickup[stops[place]]
        most = max(most, pickups + aboard[MOST_BEFORE, place])
        aboard[MOST_BEFORE, place], aboard[MOST_AFTER, place] = most, pickups + aboard[MOST_AFTER, place]
    if van.max_volume < math.inf:
        overload += _fold_volumes(problem, van, stops, aboard, size)
    return trips, overload


@inlined
def _fold_volumes(problem: Problem, van: VehicleType, stops: Ints, aboard: RealRows, size: int) -> float:
    """Returns the overload that they count for."""
    volume, end, beyond = 0.0, size + 1, 0.0
    for place in range(size, -1, -1):
        volume += problem.volume[stops[place]]
        if stops[place] == stops[0]:
            for each in range(place, end):
                aboard[VOLUME, each] = volume
            volume, end, beyond = 0.0, place, beyond + excess(volume, van.max_volume)
    return problem.load_per_volume * beyond


@inlined
def _fold_one_load(problem: Problem, van: VehicleType, stops: Ints, aboard: RealRows, size: int) -> float:
    """A van that only unloads is fullest at its start, wherever a stop is added."""
    load = volume = 0.0
    for place in range(1, size + 1):
        load, volume = load + problem.demand[stops[place]], volume + problem.volume[stops[place]]
    for place in range(size + 1):
        aboard[MOST_BEFORE, place], aboard[MOST_AFTER, place], aboard[VOLUME, place] = load, 0.0, volume
    return excess(load, van.capacity) + problem.load_per_volume * excess(volume, van.max_volume)
