"""Choose departures for van routes that come without them."""

import math
from collections.abc import Sequence

from echelab.model.checker import check, tours
from echelab.model.distances import Arcs
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Customer, TimedNode
from echelab.model.notes import Notes
from echelab.model.solution import Solution
from echelab.model.tour import Stop, Tour, Trip, drive


def with_departures(instance: Instance, solution: Solution, waits: Sequence[Sequence[float]] | None = None) -> Solution:
    """A van whose hours count leaves so late that it waits least. Any other leaves as early as it may.

    `waits` says for each trip of each van when its goods are there. By default, that is when the last truck has been.
    """
    routes, driven = list(solution.second_echelon), tours(check(instance, solution))[1]
    if len(driven) < len(routes):  # the checker says what is wrong with them
        return solution
    arcs = {id(fleet): Arcs(instance, fleet) for fleet in instance.van_types}
    for place, tour in enumerate(driven):
        if waits is not None and instance.vans_wait_for == "own_load":
            tour = _driven_again(tour, arcs[id(tour.fleet)], waits[place], instance.notes)
        elif not _hours_count(tour.fleet):
            continue
        departures = _delayed(tour) if _hours_count(tour.fleet) else tuple(trip.departure for trip in tour.loadings)
        routes[place] = routes[place].model_copy(update={"departures": departures})
    return solution.model_copy(update={"second_echelon": tuple(routes)})


def _hours_count(fleet: Fleet) -> bool:
    return fleet.cost_per_time > 0 or fleet.max_duration is not None


def _driven_again(tour: Tour, arcs: Arcs, waits: Sequence[float], notes: Notes) -> Tour:
    home, rounds = tour.visits[0].node, list[list[Stop]]()
    assert isinstance(home, TimedNode)
    for visit in tour.visits[:-1]:
        if visit.node is home:
            rounds.append([])
        else:
            rounds[-1].append(Stop(visit.node, visit.delivered, visit.charged))
    trips = []
    for stops, wait in zip(rounds, waits, strict=True):
        releases = (node.release for node, _, _ in stops if isinstance(node, Customer))
        trips.append(Trip(stops, [(max([wait, *releases]), "")], None))
    return drive(tour.name, tour.fleet, arcs, home, trips, notes)


def harmless_delay(tour: Tour) -> float:
    """How much later it could leave, and only wait less."""
    return _delayed(tour)[0] - tour.visits[0].departure


def _delayed(tour: Tour) -> tuple[float, ...]:
    """A delay at the start shrinks by each wait that it meets."""
    home, waited, slack, waited_by_trip = tour.visits[0].node, 0.0, math.inf, [0.0]
    for visit in tour.visits[1:]:
        if isinstance(visit.node, TimedNode):
            if visit.node.due is not None:
                slack = min(slack, waited + visit.node.due - visit.arrival)
            if visit.node is not home:
                waited += max(0.0, visit.node.ready - visit.arrival)
            elif visit is not tour.visits[-1]:
                waited += visit.departure - visit.arrival - tour.fleet.reload_time
                waited_by_trip.append(waited)
    delay = max(0.0, min(slack, waited))
    return tuple(
        trip.departure + max(0.0, delay - spent) for trip, spent in zip(tour.loadings, waited_by_trip, strict=True)
    )
