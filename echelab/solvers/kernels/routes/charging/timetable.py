"""The times of a vehicle that chooses its departure, and may reload, choose among windows, and take a break."""

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.folds import CHOSEN, keep_span, span_at
from echelab.solvers.kernels.routes.spans import (
    Span,
    hours_of,
    reloading,
    returning_by,
    serving,
    serving_in,
    with_break,
)
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows
from echelab.solvers.kernels.runtime.compiler import inlined, kernel, rare
from echelab.solvers.kernels.runtime.value import Value


class Target(Value):
    """A stop that labels are to reach. Its options are its windows, and then each again with the break."""

    node: int
    place: int
    stop: Span  # from its first window to its last
    reloads: bool
    windows: int
    options: int


@rare
def guide(labeller: Labeller, stops: Ints, size: int, times: RealRows) -> None:
    """Have a quick labeller begin its next route with the choices in that route's table of times."""
    labeller.guided, labeller.guided_rest = labeller.meter.quick, 0
    for place in range(1, size + 1):
        stop = span_at(times, CHOSEN, place)
        service = labeller.vehicle.reload_time if stops[place] == stops[0] else labeller.windows.service[stops[place]]
        rest = stop.duration - service
        keep_span(labeller.guide, 0, place, Span(service, stop.earliest_end - rest, stop.latest_start, 0.0))
        if rest > 0:
            labeller.guided_rest = place


@inlined
def note_releases(labeller: Labeller, stops: Ints, size: int) -> None:
    release = 0.0
    for place in range(size + 1, -1, -1):
        labeller.labels.release[place] = max(release, labeller.not_before[place], labeller.vehicle.ready)
        release = 0.0 if stops[place] == stops[0] else max(release, labeller.windows.release[stops[place]])


@inlined
def stop_at(labeller: Labeller, stops: Ints, size: int, place: int) -> Span:
    """Call `note_releases` first."""
    node, due = stops[place], labeller.due[stops[place]]
    if place > size:
        return returning_by(min(due, labeller.vehicle.due))
    if node == stops[0]:
        return reloading(labeller.vehicle, due, labeller.labels.release[place])
    if labeller.guided:
        return span_at(labeller.guide, 0, place)
    stop = serving(labeller.windows, node)
    return Span(stop.duration, stop.earliest_end, due, 0.0)


@inlined
def target_at(labeller: Labeller, stops: Ints, size: int, place: int) -> Target:
    node, first = stops[place], labeller.windows.first
    windows = first[node + 1] - first[node] if labeller.windows.several and not labeller.guided else 1
    options = 2 * windows if labeller.may_rest and place <= size else windows
    if labeller.guided and labeller.guided_rest > 0 and abs(place - labeller.guided_rest) > 1:
        options = windows
    return Target(node, place, stop_at(labeller, stops, size, place), node == stops[0], windows, options)


@inlined
def option_span(labeller: Labeller, target: Target, option: int) -> Span:
    stop = target.stop
    if target.windows > 1:
        window = labeller.windows.first[target.node] + option % target.windows
        stop = serving_in(labeller.windows, target.node, window)
    return with_break(labeller.vehicle, stop, target.reloads) if option >= target.windows else stop


@kernel
def time_day(labeller: Labeller, stops: Ints, size: int, day: Span, start: float) -> None:
    """Given the schedule's steps. The vehicle leaves as early as it can without adding to hours that count."""
    vehicle, schedule = labeller.vehicle, labeller.schedule
    latest = day.latest_start + (
        hours_of(day) if vehicle.cost_per_time > 0 else max(hours_of(day), vehicle.max_duration - 2 * SLACK)
    )
    for place in range(size + 1, 0, -1):
        step = span_at(schedule.steps, 0, place)
        latest = schedule.leave_by[place - 1] = min(step.latest_start, latest - step.duration)
    time = max(start, labeller.labels.release[0])
    if vehicle.hours_count or labeller.books:
        time = max(time, min(day.latest_start, day.earliest_end - day.duration))
    schedule.departure[0], schedule.deadline = time, max(day.latest_start, start)
    for place in range(1, size + 2):
        step = span_at(schedule.steps, 0, place)
        time = schedule.departure[place] = max(time + step.duration, step.earliest_end)
    if stops[schedule.rest] != stops[0]:
        schedule.departure[schedule.rest] -= vehicle.break_time
