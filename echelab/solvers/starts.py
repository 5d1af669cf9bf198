"""Carry a solution over to a changed instance, without searching."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from echelab.model.checker import Verdict, check, tours, with_departures
from echelab.model.features import Feature, features_of
from echelab.model.instance import Instance, all_types, direct_depots
from echelab.model.queues import queued
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.model.tour import Tour
from echelab.solvers.kernels.encoding import ENCODING_KERNELS, encode
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.labeller import Labeller, truck_labeller, van_labeller
from echelab.solvers.kernels.routes.charging.labelling import find_stations
from echelab.solvers.kernels.runtime.compiler import load

_HOURS = {Feature.TIME_COSTS, Feature.SHIFTS}


class Fit(NamedTuple):
    """A solution as it stands on one instance."""

    violations: int
    cost: float
    solution: Solution

    @property
    def rank(self) -> tuple[int, float]:
        """Feasible ones come first, and then those with the least to repair."""
        return self.violations, self.cost


class _Path(NamedTuple):
    stops: tuple[str, ...]
    charges: tuple[float, ...] | None
    break_at: int | None = None


def without_stations(instance: Instance, solution: Solution) -> Solution:
    """Only the stops at this instance's satellites and customers, with no break."""
    satellites, customers = ({node.id for node in nodes} for nodes in (instance.satellites, instance.customers))
    homes = satellites | {depot.id for depot in direct_depots(instance)}
    trucks = [
        _with_stops(route, [stop for stop in zip(route.stops, route.loads, strict=True) if stop[0] in satellites])
        for route in solution.first_echelon
        if instance.depots
    ]
    vans = [
        route.model_copy(
            update={
                "stops": tuple(id_ for id_ in route.stops if id_ in customers or id_ == route.satellite),
                **dict.fromkeys(("charges", "break_at", "waits")),
            }
        )
        for route in solution.second_echelon
        if route.satellite in homes and customers.intersection(route.stops)
    ]
    return Solution(first_echelon=tuple(route for route in trucks if route.stops), second_echelon=tuple(vans))


class Fitter:
    """Tries solutions of other instances on this one."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def fit(self, solution: Solution) -> Fit:
        """The best of three: the routes as they are, with no station, and with stations placed anew."""
        bare = without_stations(self._instance, solution)
        verdict = check(self._instance, bare)
        fits = [_fit(bare, verdict)]
        if (as_it_is := check(self._instance, solution)).feasible:
            fits.insert(0, _fit(solution, as_it_is))
        if bare.second_echelon and any(fleet.battery or fleet.break_after for fleet in all_types(self._instance)):
            charged = self._with_stations(bare, verdict)
            fits.append(_fit(charged, check(self._instance, charged)))
        if any(route.departures for route in solution.second_echelon) or _HOURS & features_of(self._instance):
            retimed = [with_departures(self._instance, _untimed(fit.solution)) for fit in fits]
            fits += [_fit(each, check(self._instance, each)) for each in retimed]
        if Feature.PLUGS in features_of(self._instance):
            fits += [self.as_it_is(queued(self._instance, fit.solution)) for fit in fits if fit.violations]
        return min(fits, key=lambda fit: fit.rank)

    def as_it_is(self, solution: Solution) -> Fit:
        return _fit(solution, check(self._instance, solution))

    def charged(self, route: VanRoute, tour: Tour) -> VanRoute | None:
        """A route with the best stations among its stops, if there are any that will do."""
        path = self._path(tour, route.stops)
        return route.model_copy(update=path._asdict()) if path else None

    @cached_property
    def _problem(self) -> Problem:
        load(ENCODING_KERNELS)
        return encode(self._instance)

    @cached_property
    def _labellers(self) -> dict[tuple[bool, str | None], Labeller]:
        """By whether it is a van's, and by the id of its type."""
        instance, problem = self._instance, self._problem
        trucks = {(False, each.id): truck_labeller(problem, place) for place, each in enumerate(instance.truck_types)}
        return trucks | {(True, each.id): van_labeller(problem, place) for place, each in enumerate(instance.van_types)}

    @cached_property
    def _ids(self) -> list[str]:
        return node_ids(self._instance)

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {id_: node for node, id_ in reversed(list(enumerate(self._ids)))}

    def _with_stations(self, bare: Solution, verdict: Verdict) -> Solution:
        trucks, vans = tours(verdict)
        if (len(trucks), len(vans)) != (len(bare.first_echelon), len(bare.second_echelon)):  # a type or a depot is gone
            return bare
        if any(fleet.battery or fleet.break_after for fleet in self._instance.truck_types):  # the vans wait for them
            charged = tuple(map(self._charged_truck, bare.first_echelon, trucks))
            vans = tours(check(self._instance, bare := bare.model_copy(update={"first_echelon": charged})))[1]
        pieces = (piece for pair in zip(bare.second_echelon, vans, strict=True) for piece in self._charged_vans(*pair))
        return Solution(first_echelon=bare.first_echelon, second_echelon=tuple(pieces))

    def _charged_truck(self, route: TruckRoute, tour: Tour) -> TruckRoute:
        path, loads = self._path(tour, route.stops), iter(route.loads)
        if path is None:
            return route
        stops = [(id_, next(loads) if id_ in route.stops else 0.0) for id_ in path.stops]
        return _with_stops(route, stops, path.charges, path.break_at)

    def _charged_vans(self, route: VanRoute, tour: Tour) -> Iterator[VanRoute]:
        """A route that no stations can save is cut into pieces that they can."""
        left = route.stops
        while left:
            for size in range(min(len(left), self._problem.width), 0, -1):
                if path := self._path(tour, left[:size]):
                    break
            else:
                size, path = len(left), _Path(left, None)
            departures = route.departures if size == len(route.stops) else None
            yield route.model_copy(update=path._asdict() | {"departures": departures})
            left = left[size:]

    def _path(self, tour: Tour, ids: Sequence[str]) -> _Path | None:
        """The stops with the best stations among them, if there are any that will do."""
        home, start = tour.visits[0].node, tour.earliest
        labeller = self._labellers[not tour.is_truck, tour.fleet.id]
        stops = [self._nodes[id_] for id_ in (home.id, *ids, home.id)]
        if tour.is_truck:  # its depot may also stand among the satellites
            stops[0] = stops[-1] = self._ids.index(home.id, self._problem.depot)
        if len(stops) > len(labeller.schedule.link) or (placed := find_stations(labeller, stops, start)) is None:
            return None
        return _Path(tuple(self._ids[node] for node in placed.stops), placed.charges, placed.break_at)


def _fit(solution: Solution, verdict: Verdict) -> Fit:
    return Fit(len(verdict.violations), verdict.cost, solution)


def _with_stops(
    route: TruckRoute,
    stops: Sequence[tuple[str, float]],
    charges: tuple[float, ...] | None = None,
    break_at: int | None = None,
) -> TruckRoute:
    ids, loads = tuple(id_ for id_, _ in stops), tuple(load for _, load in stops)
    return route.model_copy(
        update={"stops": ids, "loads": loads, "charges": charges, "break_at": break_at, "waits": None}
    )


def _untimed(solution: Solution) -> Solution:
    vans = tuple(route.model_copy(update={"departures": None}) for route in solution.second_echelon)
    return solution.model_copy(update={"second_echelon": vans})
