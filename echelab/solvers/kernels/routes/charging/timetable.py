"""The times of a vehicle that chooses its departure, and may reload."""

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.spans import Span, hours_of, reloading, returning_by, serving
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel


@inlined
def note_releases(labeller: Labeller, stops: Ints, size: int) -> None:
    release = 0.0
    for place in range(size + 1, -1, -1):
        labeller.labels.release[place] = max(release, labeller.not_before[place])
        release = 0.0 if stops[place] == stops[0] else max(release, labeller.windows.release[stops[place]])


@inlined
def stop_at(labeller: Labeller, stops: Ints, size: int, place: int) -> Span:
    """Call `note_releases` first."""
    node, due = stops[place], labeller.due[stops[place]]
    if place > size:
        return returning_by(due)
    if node == stops[0]:
        return reloading(labeller.vehicle, due, labeller.labels.release[place])
    stop = serving(labeller.windows, node)
    return Span(stop.duration, stop.earliest_end, due, 0.0)


@kernel
def time_day(labeller: Labeller, stops: Ints, size: int, day: Span, start: float) -> None:
    """Given the schedule's legs. The vehicle leaves as early as it can without adding to hours that count."""
    vehicle, schedule = labeller.vehicle, labeller.schedule
    latest = day.latest_start + (
        hours_of(day) if vehicle.cost_per_time > 0 else max(hours_of(day), vehicle.max_duration - 2 * SLACK)
    )
    for place in range(size + 1, 0, -1):
        stop = stop_at(labeller, stops, size, place)
        latest = schedule.leave_by[place - 1] = min(stop.latest_start, latest - stop.duration) - schedule.leg[place]
    time = max(start, labeller.labels.release[0])
    if vehicle.hours_count:
        time = max(time, min(day.latest_start, day.earliest_end - day.duration))
    schedule.departure[0], schedule.deadline = time, max(day.latest_start, start)
    for place in range(1, size + 2):
        stop = stop_at(labeller, stops, size, place)
        time = schedule.departure[place] = max(time + schedule.leg[place] + stop.duration, stop.earliest_end)
