"""Carry a solution over to a changed instance, without searching."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from echelab.model.checker import Verdict, check, tours
from echelab.model.instance import Instance
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.solvers.kernels.encoding import ENCODING_KERNELS, encode
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.charging.full import cost_of_stops, place_stations
from echelab.solvers.kernels.routes.charging.labeller import Labeller, truck_labeller, van_labeller
from echelab.solvers.kernels.runtime.compiler import load


class Fit(NamedTuple):
    """A solution as it stands on one instance."""

    violations: int
    cost: float
    solution: Solution

    @property
    def rank(self) -> tuple[int, float]:
        """Feasible ones come first, and then those with the least to repair."""
        return self.violations, self.cost


def without_stations(instance: Instance, solution: Solution) -> Solution:
    """Only the stops at this instance's satellites and customers."""
    satellites, customers = ({node.id for node in nodes} for nodes in (instance.satellites, instance.customers))
    trucks = [
        [(id_, amount) for id_, amount in zip(route.stops, route.loads, strict=True) if id_ in satellites]
        for route in solution.first_echelon
        if instance.depot is not None
    ]
    vans = [
        (route.satellite, tuple(id_ for id_ in route.stops if id_ in customers))
        for route in solution.second_echelon
        if route.satellite in satellites
    ]
    return Solution(
        first_echelon=tuple(_truck_route(stops) for stops in trucks if stops),
        second_echelon=tuple(VanRoute(satellite=home, stops=stops) for home, stops in vans if stops),
    )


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
        if bare.second_echelon and (self._instance.vans.battery or self._instance.trucks.battery):
            charged = self._with_stations(bare, verdict)
            fits.append(_fit(charged, check(self._instance, charged)))
        return min(fits, key=lambda fit: fit.rank)

    @cached_property
    def _problem(self) -> Problem:
        load(ENCODING_KERNELS)
        return encode(self._instance)

    @cached_property
    def _trucks(self) -> Labeller:
        return truck_labeller(self._problem)

    @cached_property
    def _vans(self) -> Labeller:
        return van_labeller(self._problem, ONLY_TYPE)

    @cached_property
    def _ids(self) -> list[str]:
        return node_ids(self._instance)

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {id_: node for node, id_ in reversed(list(enumerate(self._ids)))}

    def _with_stations(self, bare: Solution, verdict: Verdict) -> Solution:
        if self._instance.trucks.battery:  # their charging decides when the vans may leave
            bare = bare.model_copy(update={"first_echelon": tuple(map(self._charged_truck, bare.first_echelon))})
            verdict = check(self._instance, bare)
        vans = [
            piece
            for route, tour in zip(bare.second_echelon, tours(verdict)[1], strict=True)
            for piece in self._charged_vans(route, tour.visits[0].departure)
        ]
        return Solution(first_echelon=bare.first_echelon, second_echelon=tuple(vans))

    def _charged_truck(self, route: TruckRoute) -> TruckRoute:
        depot = self._instance.depot
        assert depot is not None
        path = self._path(self._trucks, depot.id, route.stops, depot.ready)
        if path is None:
            return route
        loads = iter(route.loads)
        return _truck_route([(id_, next(loads) if id_ in route.stops else 0.0) for id_ in path])

    def _charged_vans(self, route: VanRoute, start: float) -> Iterator[VanRoute]:
        """A route that no stations can save is cut into pieces that they can."""
        left = route.stops
        while left:
            for size in range(min(len(left), self._problem.width), 0, -1):
                if path := self._path(self._vans, route.satellite, left[:size], start):
                    break
            else:
                size, path = len(left), left
            yield VanRoute(satellite=route.satellite, stops=path)
            left = left[size:]

    def _path(self, labeller: Labeller, home: str, ids: Sequence[str], start: float) -> tuple[str, ...] | None:
        """The stops with the best stations among them, if there are any that will do."""
        stops = [self._nodes[id_] for id_ in (home, *ids, home)]
        if len(stops) > len(labeller.schedule.link) or cost_of_stops(labeller, stops, start) == math.inf:
            return None
        return tuple(self._ids[node] for node in place_stations(labeller, stops, start)[1])


def _fit(solution: Solution, verdict: Verdict) -> Fit:
    return Fit(len(verdict.violations), verdict.cost, solution)


def _truck_route(stops: Sequence[tuple[str, float]]) -> TruckRoute:
    return TruckRoute(stops=tuple(id_ for id_, _ in stops), loads=tuple(amount for _, amount in stops))
