"""The routes that a table of orders says were driven, as a solution."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from echelab._base.errors import InputError, suggest
from echelab._base.schema import require_type
from echelab.model.checker import check, tours, with_departures
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance, direct_depots, homes_of
from echelab.model.notes import DrivenRoute
from echelab.model.queues import queued
from echelab.model.solution import Solution, VanRoute
from echelab.model.tour import Tour

if TYPE_CHECKING:
    from echelab.solvers.starts import Fitter


def driven(instance: Instance) -> Solution:
    """The routes under the columns `van` and `stop` of the table that the instance was read from.

    What the table does not say is chosen at the least cost, as a solver would: each van's type and home, its departure,
    its break and its charging. So a saving against these routes is never overstated.
    """
    require_type("instance", instance, Instance)
    if not instance.notes.driven:
        raise InputError("it has no routes: give a solution, or a table with the columns van and stop")
    fitter = functools.cache(functools.partial(_fitter, instance))
    options = [_best_of_each_type(instance, route, fitter) for route in instance.notes.driven]
    routes = [each[chosen][0] for each, chosen in zip(options, _assigned(instance.van_types, options), strict=True)]
    solution = with_departures(instance, Solution(first_echelon=(), second_echelon=tuple(routes)))
    return queued(instance, solution) if any(station.plugs for station in instance.stations) else solution


def _best_of_each_type(
    instance: Instance, route: DrivenRoute, fitter: "Callable[[], Fitter]"
) -> dict[int, tuple[VanRoute, Tour]]:
    """By the place of each type that may have driven it."""
    ids = [fleet.id for fleet in instance.van_types]
    named = route.vehicle or (route.van if route.van in ids else None)
    if named not in (None, *ids) and ids != [None]:
        raise InputError(
            f"'{route.van}' has the type '{named}', but there is none ({suggest(named or '', map(str, ids))})"
        )
    options = {}
    for place, fleet in enumerate(instance.van_types):
        homes = [home.id for home in homes_of(instance, fleet)]
        homes = [depot.id for depot in instance.depots if depot.id in homes] if direct_depots(instance) else homes
        if homes and (named is None or fleet.id in (named, None)):
            routes = [VanRoute(satellite=home, vehicle=fleet.id, stops=_joined(route, home)) for home in homes]
            options[place] = min((_charged(instance, each, fitter) for each in routes), key=lambda pair: _rank(pair[1]))
    if not options:
        raise InputError(f"'{route.van}' leaves from a hub, and the table does not say how trucks supplied that")
    return options


def _joined(route: DrivenRoute, home: str) -> tuple[str, ...]:
    return tuple(id_ for trip in route.trips for id_ in (home, *trip))[1:]


def _fitter(instance: Instance) -> "Fitter":
    from echelab.solvers.starts import Fitter  # slow to import, and needed only where a van must charge

    return Fitter(instance)


def _charged(instance: Instance, route: VanRoute, fitter: "Callable[[], Fitter]") -> tuple[VanRoute, Tour]:
    """The route with the stations and the break that it needs. If none will do, with the break that does least harm."""
    tour = _tour(instance, route)
    at_home, reach = getattr(tour.visits[0].node, "cost_per_energy", 0.0), tour.fleet.range
    may_charge = reach is not None and any(
        tour.length > reach or each.cost_per_energy < at_home for each in instance.stations
    )
    if may_charge and (charged := fitter().charged(route, tour)):
        return charged, _tour(instance, charged)
    places = range(len(route.stops) if tour.fleet.break_after is not None else 0)
    rested = (route.model_copy(update={"break_at": place}) for place in places)
    return min([(route, tour), *((each, _tour(instance, each)) for each in rested)], key=lambda pair: _rank(pair[1]))


def _tour(instance: Instance, route: VanRoute) -> Tour:
    return tours(check(instance, Solution(first_echelon=(), second_echelon=(route,))))[1][0]


def _rank(tour: Tour) -> tuple[int, float]:
    return len(tour.violations), sum(tour.costs.values())


def _assigned(types: tuple[Fleet, ...], options: list[dict[int, tuple[VanRoute, Tour]]]) -> list[int]:
    """Each route's type, with the fewest vans beyond the counts, then the fewest violations, then the least cost."""
    from scipy.optimize import linear_sum_assignment

    ranks = [{place: _rank(tour) for place, (_, tour) in each.items()} for each in options]
    per_violation = 1 + sum(max(cost for _, cost in each.values()) for each in ranks)
    per_extra_van = per_violation * (1 + sum(max(count for count, _ in each.values()) for each in ranks))
    costs = np.full((len(options), len(types), len(options)), math.inf)  # by route, type, and van of that type
    for route, by_type in enumerate(ranks):
        for place, (violations, cost) in by_type.items():
            costs[route, place] = cost + per_violation * violations
            if types[place].count is not None:
                costs[route, place, types[place].count :] += per_extra_van
    _, vans = linear_sum_assignment(costs.reshape(len(options), -1))
    return (vans // len(options)).tolist()
