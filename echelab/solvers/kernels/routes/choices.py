"""Choose the windows and the break of a flexible van's route, with no regard to charging.

Each is chosen as well as the other allows. Only labels choose both at once.
"""

import math

from echelab.solvers.kernels.problem.arcs import quickest_over
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.folds import (
    CHOSEN,
    DURATION,
    FROM,
    UNTIL,
    bare_span,
    fold_back,
    keep_span,
    leaving_span,
    span_at,
)
from echelab.solvers.kernels.routes.spans import (
    Span,
    busy_time,
    is_better,
    is_ideal,
    overtime_of,
    returning_by,
    serving_in,
    then,
    with_break,
    with_lateness,
)
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals
from echelab.solvers.kernels.runtime.compiler import apart, inlined, on_demand, rare

NO_BREAK = 0
_ROUNDS = 2


@on_demand
def choose_stops(
    problem: Problem, van: VehicleType, stops: Ints, arc: Reals, times: RealRows, size: int, start: float
) -> tuple[int, float]:
    """Fill the rows `CHOSEN` for a van that may leave at `start`. Returns the break's place, and the work too much."""
    rest, overwork = NO_BREAK, 0.0
    keep_span(times, CHOSEN, 0, bare_span(problem, van, stops, 0))
    for _ in range(_ROUNDS if problem.windows.several else 1):
        if busy_time(_choose_windows(problem, van, stops, arc, times, size, start, rest)) <= van.break_after:
            return NO_BREAK, 0.0
        rest, overwork, day = _choose_break(problem, van, stops, arc, times, size)
        if is_ideal(van, day):
            break
    keep_span(times, CHOSEN, rest, with_break(van, span_at(times, CHOSEN, rest), stops[rest] == stops[0]))
    return rest, overwork


@rare
def chosen_day(
    problem: Problem, van: VehicleType, stops: Ints, arc: Reals, times: RealRows, size: int, start: float
) -> Span:
    """The day of a draft, in which work beyond a limit counts as lateness."""
    overwork = choose_stops(problem, van, stops, arc, times, size, start)[1]
    return with_lateness(fold_back(problem, van, stops, arc, times, size, size, True), overwork)


@inlined
def break_fits(van: VehicleType, stops: Ints, arc: Reals, times: RealRows, size: int, rest: int) -> bool:
    """Whether the chosen place, or no break, still keeps the limits on work."""
    work = 0.0
    for place in range(1, size + 2):
        work += quickest_over(van.arcs, stops[place - 1], stops[place], arc[place - 1])
        work += times[CHOSEN + DURATION, place] if place <= size else 0.0
        if place == rest:
            later = van.reload_time if stops[place] == stops[0] else 0.0
            if work - later - van.break_time > van.break_after:
                return False
            work = later
    return work <= van.break_after


@inlined
def _choose_windows(
    problem: Problem, van: VehicleType, stops: Ints, arc: Reals, times: RealRows, size: int, start: float, rest: int
) -> Span:
    """Try each departure at which some customer first needs a later window (after Belhaiza et al. 2014)."""
    chosen = start
    best = day = _serve_soonest(problem, van, stops, arc, times, size, start, rest)
    while (
        problem.windows.several
        and day.lateness == 0
        and start <= day.latest_start < math.inf
        and not is_ideal(van, day)
    ):
        start = day.latest_start * (1 + 1e-12) + 1e-9
        day = _serve_soonest(problem, van, stops, arc, times, size, start, rest)
        if is_better(van, day, best):
            chosen, best = start, day
    return best if chosen == start else _serve_soonest(problem, van, stops, arc, times, size, chosen, rest)


@apart
def _serve_soonest(
    problem: Problem, van: VehicleType, stops: Ints, arc: Reals, times: RealRows, size: int, start: float, rest: int
) -> Span:
    """Give each stop the first window that the van reaches. The day has the break, but the rows do not."""
    windows, day = problem.windows, leaving_span(problem, van, stops)
    time = max(start, day.earliest_end)
    for place in range(1, size + 1):
        node, leg = stops[place], quickest_over(van.arcs, stops[place - 1], stops[place], arc[place - 1])
        window = windows.first[node]
        while windows.closes[window] < time + leg and window + 1 < windows.first[node + 1]:
            window += 1
        stop = bare_span(problem, van, stops, place) if node == stops[0] else serving_in(windows, node, window)
        keep_span(times, CHOSEN, place, stop)
        if place == rest:
            stop = with_break(van, stop, node == stops[0])
        day, time = then(day, leg, stop), max(min(time + leg, stop.latest_start) + stop.duration, stop.earliest_end)
    back = quickest_over(van.arcs, stops[size], stops[0], arc[size])
    return then(day, back, returning_by(min(windows.due[stops[0]], van.due)))


@inlined
def _choose_break(
    problem: Problem, van: VehicleType, stops: Ints, arc: Reals, times: RealRows, size: int
) -> tuple[int, float, Span]:
    """Its place, the work beyond either limit, and the day. Of equal places, it takes the one nearest the middle."""
    total, earlier = busy_time(fold_back(problem, van, stops, arc, times, size, size, True)), span_at(times, UNTIL, 0)
    rest, overwork, lopsided, best, work = NO_BREAK, math.inf, math.inf, earlier, 0.0
    for place in range(1, size + 1):
        leg, stop = (
            quickest_over(van.arcs, stops[place - 1], stops[place], arc[place - 1]),
            span_at(times, CHOSEN, place),
        )
        work, reloads = work + leg + stop.duration, stops[place] == stops[0]
        before = work - stop.duration if reloads else work
        beyond = max(0.0, before - van.break_after) + max(0.0, total - before - van.break_after)
        if rest == NO_BREAK or beyond <= overtime_of(van, best):
            onward = quickest_over(van.arcs, stops[place], stops[place + 1], arc[place])
            day = then(then(earlier, leg, with_break(van, stop, reloads)), onward, span_at(times, FROM, place + 1))
            day, off_middle = with_lateness(day, beyond), abs(2 * before - total)
            if (
                rest == NO_BREAK
                or is_better(van, day, best)
                or (off_middle < lopsided and not is_better(van, best, day))
            ):
                rest, overwork, lopsided, best = place, beyond, off_middle, day
        earlier = then(earlier, leg, stop)
    return rest, overwork, best
