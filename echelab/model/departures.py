"""When a vehicle leaves, if its route does not say."""

import math
from collections.abc import Mapping

from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Satellite, Station, TimedNode, windows_of
from echelab.model.quantities import TOLERANCE
from echelab.model.tour import Tour


def hours_count(fleet: Fleet) -> bool:
    return fleet.cost_per_time > 0 or fleet.max_duration is not None


def day_start(instance: Instance) -> float | None:
    """Where there are clock times but no home has opening hours: the earliest time that a customer names."""
    if instance.notes.clock is None or any(depot.ready for depot in instance.depots):
        return None
    firsts = (windows_of(customer)[0] for customer in instance.customers)
    return min((time for ready, due in firsts if 0 < (time := ready or due) < math.inf), default=None)


def chosen_departures(tour: Tour, start: float | None, unloaded_by: Mapping[str, float]) -> tuple[float, ...]:
    """The departure of each trip of a tour that has left as early as it may.

    A vehicle whose hours count leaves so late that it waits least. Where nothing says when the day starts, a vehicle
    reaches its first stop when that opens, and no earlier than the day's `start`. Neither makes it late anywhere, nor
    has a truck unload at a satellite after `unloaded_by`.
    """
    first, home = tour.visits[1], tour.visits[0].node
    slack, waits_before = _slack_and_waits(tour, unloaded_by)
    delay = waits_before[-1] if hours_count(tour.fleet) else 0.0
    if start is not None and isinstance(home, TimedNode) and home.ready == tour.fleet.ready == 0:
        delay = max(delay, max(start, windows_of(first.node)[0][0]) - first.arrival)
    delay = max(0.0, min(delay, slack))
    return tuple(
        trip.departure + max(0.0, delay - spent) for trip, spent in zip(tour.loadings, waits_before, strict=False)
    )


def departure_for_later_windows(tour: Tour) -> float | None:
    """The earliest first departure with which some customer is served in a later window, if that may spare hours."""
    slack, waits_before = _slack_and_waits(tour, {})
    if hours_count(tour.fleet) and slack < min(waits_before[-1], _slack_and_waits(tour, {}, last_windows=True)[0]):
        missing = tour.visits[0].departure + slack
        return missing + max(2 * TOLERANCE, 4 * math.ulp(missing))
    return None


def harmless_delay(tour: Tour) -> float:
    """How much later a van could leave, and only wait less."""
    slack, waits_before = _slack_and_waits(tour, {})
    return max(0.0, min(slack, waits_before[-1]))


def _slack_and_waits(
    tour: Tour, unloaded_by: Mapping[str, float], last_windows: bool = False
) -> tuple[float, list[float]]:
    """The longest delay at the start that makes no stop late, and the waiting before each trip and before the end.

    A delay shrinks by each wait that it meets. Each stop keeps its window, unless only the `last_windows` count.
    """
    home, waited, slack, waits_before = tour.visits[0].node, 0.0, math.inf, [0.0]
    for visit in tour.visits[1:]:
        if isinstance(node := visit.node, Station):
            continue
        due = windows_of(node)[-1][1] if last_windows else visit.due
        if node is home and tour.fleet.due is not None:
            due = min(due, tour.fleet.due)
        slack = min(slack, waited + max(0.0, due - visit.arrival))
        if node is not home:
            waited += visit.start - visit.arrival
            if isinstance(node, Satellite) and node.id in unloaded_by:
                slack = min(slack, waited + max(0.0, unloaded_by[node.id] - visit.end))
        elif visit is not tour.visits[-1]:
            rest = tour.fleet.break_time if visit.rests else 0.0
            waited += visit.departure - visit.arrival - tour.fleet.reload_time - rest
            waits_before.append(waited)
    return slack, [*waits_before, waited]
