"""The plans that were found for each day, and what each shows about other fleets and conditions.

A route that one van drove can often be driven by another. So each route is checked for every type under every
condition, and a fleet's plan is the cheapest way to hand the routes of some known plan to its vans.
"""

import functools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from echelab.electrifying.offer import UNRATIONED, Case, Counts, Offer, Ration
from echelab.model.checker import check, tours
from echelab.model.fleets import Battery, Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Station
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.model.tour import Tour
from echelab.outputs.totals import lowest_share
from echelab.solvers.starts import Fitter

Table = NDArray[np.float64]
"""A number for each fleet, with an axis for each kind."""


class Duty(NamedTuple):
    """One van's day."""

    route: VanRoute
    cost: float
    """As a search sees it."""
    costs: dict[str, float]
    """By kind, without the energy at home."""
    length: float
    leaves: float
    back: float
    battery: Battery | None
    lack: float
    """The kWh that its home must give it."""
    bought: float
    """Those from stations."""
    lowest: float | None


class Plan(NamedTuple):
    duties: tuple[Duty, ...]
    trucks: tuple[TruckRoute, ...]
    truck_lengths: dict[str, float]
    """By type."""
    rest: float
    """The cost of all but the vans."""
    skipped: int

    @property
    def cost(self) -> float:
        return self.rest + sum(duty.cost for duty in self.duties)

    @property
    def solution(self) -> Solution:
        return Solution(first_echelon=self.trucks, second_echelon=tuple(duty.route for duty in self.duties))


class _Known(NamedTuple):
    plan: Plan
    options: list[dict[int, Duty]]
    """For each of its routes, by the kinds that can drive it."""


def plan_of(instance: Instance, solution: Solution) -> Plan:
    """Its departures are fixed, so that handing a route to another van changes no other route."""
    verdict = check(instance, solution)
    trucks, vans = tours(verdict)
    duties = tuple(map(_duty, solution.second_echelon, vans))
    lengths = defaultdict[str, float](float)
    for tour in trucks:
        lengths[tour.fleet.id or "truck"] += tour.length
    timed = (
        r.model_copy(update={"departures": _departures(t)}) for r, t in zip(solution.first_echelon, trucks, strict=True)
    )
    return Plan(
        duties, tuple(timed), dict(lengths), verdict.cost - sum(duty.cost for duty in duties), len(verdict.skipped)
    )


class Pool:
    def __init__(self, offer: Offer) -> None:
        self._offer, self.size = offer, 0
        self._known: dict[Case, list[_Known]] = {case: [] for case in offer.cases}
        self._seen: set[tuple[int, tuple[VanRoute, ...]]] = set()
        self._source = {case: np.zeros(offer.shape, np.uint16) for case in offer.cases}
        self._fitter = functools.lru_cache(len(offer.spec.conditions))(lambda case: Fitter(offer.instance(case)))
        self.costs: dict[Case, Table] = {case: np.full(offer.shape, math.inf) for case in offer.cases}
        """That of each fleet's best plan, or infinity."""

    def add(self, own: Case, solution: Solution) -> None:
        """The solution is feasible in its own case."""
        plan = plan_of(self._offer.instance(own), solution)
        routes = plan.solution.second_echelon
        if (own.day, routes) in self._seen and not any(duty.bought for duty in plan.duties):
            return
        self._seen.add((own.day, routes))
        self.size += 1
        for case in (Case(own.day, condition) for condition in self._offer.spec.conditions):
            known = _Known(plan, self._options(case, plan, case == own))
            table = _cheapest_assignments(known, self._offer.shape)
            self._source[case][table < self.costs[case]] = len(self._known[case])
            np.minimum(self.costs[case], table, out=self.costs[case])
            self._known[case].append(known)

    def serves(self, case: Case, fleet: Counts) -> bool:
        return bool(self.costs[case][fleet] < math.inf)

    def holds(self, easier: Case, case: Case, fleet: Counts) -> bool:
        """Whether the fleet's plans for the two cases have the same routes."""
        ours, theirs = (self.best(each, fleet) for each in (easier, case))
        return bool(ours and theirs and ours.solution == theirs.solution)

    def best(self, case: Case, fleet: Counts, ration: Ration = UNRATIONED) -> Plan | None:
        if not self.serves(case, fleet):
            return None
        known = [self._known[case][self._source[case][fleet]]] if ration == UNRATIONED else self._known[case]
        plans = (plan for each in known if (plan := _assigned(each, fleet, ration)))
        return min(plans, key=lambda p: p.cost + ration.premium * sum(each.lack for each in p.duties), default=None)

    def _options(self, case: Case, plan: Plan, is_own: bool) -> list[dict[int, Duty]]:
        instance, options = self._offer.instance(case), [dict[int, Duty]() for _ in plan.duties]
        for van in (each for each in instance.van_types if each.count):
            for duty, found in zip(plan.duties, options, strict=True):
                if (kind := self._offer.kind_of(van.id, duty.route.satellite)) is None:
                    continue
                same = duty.route.vehicle == van.id and (is_own or van.battery is None)
                if handed := duty if same else self._handed(case, van, duty, plan.trucks):
                    found[kind] = handed
        return options

    def _handed(self, case: Case, van: Fleet, duty: Duty, trucks: tuple[TruckRoute, ...]) -> Duty | None:
        """The route as this type would drive it, with the stations that it then needs."""
        instance, route = self._offer.instance(case), duty.route
        stations = {each.id: each for each in instance.stations}
        stops = tuple(id_ for id_ in route.stops if id_ not in stations) if stations else route.stops
        break_at = route.break_at if van.break_after is not None and stops == route.stops else None
        bare = {"vehicle": van.id, "stops": stops, "break_at": break_at, "charges": None, "waits": None}
        route = route.model_copy(update=bare)
        tour = _tour(instance, route, trucks)
        if tour.violations and stations:
            free = route.model_copy(update={} if trucks else {"departures": None})
            if charged := self._fitter(case).charged(free, _tour(instance, free, trucks)):
                route, tour = charged, _tour(instance, charged, trucks)
        may_queue = any(stations[id_].plugs for id_ in route.stops if id_ in stations)  # behind the other routes
        return None if tour.violations or may_queue else _duty(route, tour)


def _tour(instance: Instance, route: VanRoute, trucks: tuple[TruckRoute, ...]) -> Tour:
    return tours(check(instance, Solution(first_echelon=trucks, second_echelon=(route,))))[1][0]


def _departures(tour: Tour) -> tuple[float, ...]:
    return tuple(trip.departure for trip in tour.loadings)


def _duty(route: VanRoute, tour: Tour) -> Duty:
    charges = [(visit.charged, visit.node.cost_per_energy) for visit in tour.visits if isinstance(visit.node, Station)]
    return Duty(
        route.model_copy(update={"departures": _departures(tour)}),
        sum(tour.costs.values()),
        tour.costs | {"energy": sum(energy * price for energy, price in charges)},
        tour.length,
        tour.visits[0].departure,
        tour.visits[-1].arrival,
        tour.fleet.battery,
        tour.lack,
        sum(energy for energy, _ in charges),
        lowest_share(tour),
    )


def _cheapest_assignments(known: _Known, shape: tuple[int, ...]) -> Table:
    """For all fleets at once: each route in turn takes one van, of whichever kind leaves the least cost."""
    table = np.full(shape, known.plan.rest)
    for options in known.options:
        before, table = table, np.full(shape, math.inf)
        for kind, duty in options.items():
            with_one_more = np.moveaxis(table, kind, 0)[1:]
            np.minimum(with_one_more, np.moveaxis(before, kind, 0)[:-1] + duty.cost, out=with_one_more)
    return table


def _assigned(known: _Known, fleet: Counts, ration: Ration) -> Plan | None:
    vans = np.repeat(range(len(fleet)), fleet)
    costs = np.full((len(known.options), len(fleet)), math.inf)
    for row, options in enumerate(known.options):
        for kind, duty in options.items():
            if duty.lack <= ration.most + 1e-6:
                costs[row, kind] = duty.cost + ration.premium * duty.lack
    if len(vans) < len(costs):
        return None
    try:
        _, chosen = linear_sum_assignment(costs[:, vans])
    except ValueError:  # as SciPy says that there is no assignment
        return None
    return known.plan._replace(duties=tuple(each[vans[van]] for each, van in zip(known.options, chosen, strict=True)))
