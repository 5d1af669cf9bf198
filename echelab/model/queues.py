"""Give a solution its waits at stations."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from echelab.model.checker import check, tours
from echelab.model.instance import Instance
from echelab.model.nodes import Station
from echelab.model.plugs import pluggings
from echelab.model.quantities import TOLERANCE
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.model.tour import Tour

_Route = TypeVar("_Route", TruckRoute, VanRoute)


def charging_from(instance: Instance, solution: Solution, starts: Mapping[int, Sequence[float]]) -> Solution:
    """Each van in `starts`, by its place, begins its charges no earlier than then. It must have its departures."""
    while True:
        vans, driven, changed = list(solution.second_echelon), tours(check(instance, solution))[1], False
        for place, times in starts.items():
            visits = [
                (index, visit)
                for index, visit in enumerate(driven[place].visits[1:])
                if isinstance(visit.node, Station)
            ]
            for (index, visit), time in zip(visits, times, strict=True):
                if visit.start < time * (1 - 1e-14) - TOLERANCE / 64:
                    vans[place], changed = _waiting(vans[place], index, time - visit.start), True
                    break
        if not changed:
            return solution
        solution = solution.model_copy(update={"second_echelon": tuple(vans)})


def queued(instance: Instance, solution: Solution) -> Solution:
    """With the waits and the cost of vehicles that get their plugs in the order in which they come."""
    while True:
        trucks, vans = tours(verdict := check(instance, solution))
        late = next((each for each in pluggings([*trucks, *vans]) if each.lacks_plug), None)
        if late is None or (len(trucks), len(vans)) != (len(solution.first_echelon), len(solution.second_echelon)):
            return solution.model_copy(update={"cost": verdict.cost})
        wait = late.busy_until[-(late.station.plugs or 1)] - late.start
        first = [
            _delayed(route, tour, late.tour, late.place, wait)
            for route, tour in zip(solution.first_echelon, trucks, strict=True)
        ]
        second = [
            _delayed(route, tour, late.tour, late.place, wait)
            for route, tour in zip(solution.second_echelon, vans, strict=True)
        ]
        solution = solution.model_copy(update={"first_echelon": tuple(first), "second_echelon": tuple(second)})


def _delayed(route: _Route, tour: Tour, waiter: Tour, place: int, wait: float) -> _Route:
    """The route with its departures fixed, once `waiter` waits at its visit `place`. What depends on it waits too."""
    departures = [trip.departure for trip in tour.loadings]
    if tour is waiter:
        later = [time + wait if time > tour.visits[place].arrival else time for time in departures]
        return _waiting(route, place - 1, wait).model_copy(update={"departures": tuple(later)})
    if waiter.is_truck and not tour.is_truck:
        unloaded = [visit.end for visit in waiter.visits[place:-1] if visit.node is tour.visits[0].node]
        needed = next((time for time in departures if unloaded and time >= unloaded[0] - TOLERANCE), None)
        if needed is not None:
            delay = max(0.0, unloaded[0] + wait - needed)
            departures = [time + delay if time >= needed else time for time in departures]
    return route.model_copy(update={"departures": tuple(departures)})


def _waiting(route: _Route, index: int, more: float) -> _Route:
    waits = list(route.waits or [0.0] * len(route.stops))
    waits[index] += more
    return route.model_copy(update={"waits": tuple(waits)})
