"""The papers' compact arc models as one, with a part for each feature that the instance has."""

import math
from collections.abc import Callable

from echelab.solvers.exact.arc_model import ArcModel
from echelab.solvers.exact.common import TooLarge, Trip, fewest, load_unit, most_trucks, room_in
from echelab.solvers.exact.graph import Graph, new_graph
from echelab.solvers.exact.truck_tours import truck_graph, truck_tours
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.problem import DIRECT, NONE, ONLY_TYPE, SPLIT, UNSPLIT, Problem
from echelab.solvers.kernels.routes.charging.labeller import DURATION, van_labeller
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.linear import Draft, Terms, combined


class CompactModel:
    """Vans have arcs for each satellite, and trucks have arcs for each truck."""

    def __init__(self, problem: Problem, most_ways: int) -> None:
        self.draft, self._problem = Draft(), problem
        self._customers = list(range(problem.first_customer, problem.nodes))
        self._load_unit = load_unit(problem)
        sites = range(problem.satellites)
        trucks = {NONE: 0, UNSPLIT: min(problem.trucks.count, len(sites))}.get(
            problem.first_echelon, most_trucks(problem)
        )
        if len(sites) * problem.customers**2 > most_ways:
            raise TooLarge(f"over {most_ways:,} arcs")
        labeller = van_labeller(problem, ONLY_TYPE)
        graphs = [new_graph(labeller, [s, *self._customers], problem.demand, 0.0) for s in sites]
        roads = truck_graph(problem)
        if sum(len(graph.ways) for graph in graphs) + trucks * len(roads.ways) > most_ways:
            raise TooLarge(f"over {most_ways:,} arcs")
        self._horizon = _horizon([roads, *graphs])
        self._releases = [
            self.draft.column(0.0, problem.windows.ready[s] * problem.timed, self._horizon) for s in sites
        ]
        self._shipped: list[Terms] = []
        self._vans = [self._add_vans(satellite, graph) for satellite, graph in enumerate(graphs)]
        for customer in range(1, problem.customers + 1):
            self.draft.row({column: 1.0 for vans in self._vans for column in vans.visits[customer]}, 1, 1)
        routes = {column: 1.0 for vans in self._vans for column in vans.visits[0]}
        self.draft.row(routes, fewest(problem, problem.only_van), problem.only_van.count)
        self._amounts: list[list[int]] = []
        self._trucks = [self._add_truck(roads) for _ in range(trucks)]
        if problem.first_echelon != NONE:
            self._join_echelons()

    def cuts_nothing_off(self, too_slow: Callable[[], bool]) -> bool:
        """A truck visits a satellite once here. With split supply, a second visit could make a tour cheaper."""
        problem, trucks = self._problem, self._problem.trucks
        if problem.first_echelon != SPLIT:
            return True
        length, sites = arc_lengths(trucks.arcs, slice(None), slice(None)), range(problem.satellites)
        shortcut = any((length[:, [s]] + length[[s], :] < length * (1 - 1e-12)).any() for s in sites)
        if not shortcut and (trucks.chained or trucks.stations == 0):
            return True
        try:
            return all(tour.stops.count(s) == 1 for tour in truck_tours(problem, too_slow) for s in tour.departures)
        except TooLarge:
            return False

    def trips(self, values: Reals) -> tuple[list[Trip], list[Trip]]:
        """Of the trucks, and of the vans."""
        problem, depot = self._problem, self._problem.satellites
        trucks = [
            Trip(depot, stops, dict(enumerate(values[amounts] * self._load_unit)))
            for truck, amounts in zip(self._trucks, self._amounts, strict=True)
            for stops in truck.routes(values, [depot, *range(depot)], problem.trucks.links)
        ]
        vans = [
            Trip(satellite, stops, {})
            for satellite, model in enumerate(self._vans)
            for stops in model.routes(values, [satellite, *self._customers], problem.only_van.links)
        ]
        return trucks, vans

    def _add_vans(self, satellite: int, graph: Graph) -> ArcModel:
        draft, problem, vans = self.draft, self._problem, ArcModel(self.draft, graph)
        demands = (graph.demand[1:] / self._load_unit).tolist()
        delivered = [combined({}, visits, demand) for visits, demand in zip(vans.visits[1:], demands, strict=True)]
        vans.carry(delivered, room_in(problem, graph.capacity))
        if min(demands) < 1e-4:  # too light for the load to rule out subtours
            vans.carry(vans.visits[1:], problem.customers)
        if problem.timed:
            vans.schedule(self._releases[satellite], self._horizon)
        opened = draft.column(problem.opening_cost[satellite], upper=1, integer=True)
        room = room_in(problem, problem.capacity[satellite])
        load = draft.column(problem.handling_cost[satellite] * self._load_unit)
        draft.row({load: -1.0} | {column: each for terms in delivered for column, each in terms.items()}, 0, 0)
        draft.row({load: 1.0, opened: -room}, upper=0)
        draft.row(vans.visits[0], upper=problem.max_vans[satellite])
        for visits in vans.visits[1:]:
            draft.row(visits | {opened: -1.0}, upper=0)
        self._shipped.append({load: -1.0})
        return vans

    def _add_truck(self, roads: Graph) -> ArcModel:
        draft, problem = self.draft, self._problem
        truck = ArcModel(draft, roads, direct=problem.first_echelon == DIRECT)
        room = room_in(problem, roads.capacity)
        amounts = [draft.column(0.0) for _ in range(problem.satellites)]
        truck.carry([{amount: 1.0} for amount in amounts], room)
        for visits in truck.visits:
            draft.row(visits, upper=1)
        if problem.timed:
            times = truck.schedule(draft.column(0.0, roads.start, roads.start), self._horizon)
            for node, (amount, release) in enumerate(zip(amounts, self._releases, strict=True), 1):
                unloads, slack = draft.column(0.0, upper=1, integer=True), self._horizon + roads.service[node]
                draft.row({amount: 1.0, unloads: -room}, upper=0)
                draft.row({times[node]: 1.0, release: -1.0, unloads: slack}, upper=self._horizon)
        if self._amounts:  # trucks are alike, so the fuller ones come first
            draft.row(dict.fromkeys(self._amounts[-1], 1.0) | dict.fromkeys(amounts, -1.0), lower=0)
        self._amounts.append(amounts)
        return truck

    def _join_echelons(self) -> None:
        for satellite, shipped in enumerate(self._shipped):
            self.draft.row({amounts[satellite]: 1.0 for amounts in self._amounts} | shipped, 0, 0)
            if self._problem.first_echelon == UNSPLIT:
                self.draft.row(
                    {column: 1.0 for truck in self._trucks for column in truck.visits[satellite + 1]}, upper=1
                )


def _horizon(graphs: list[Graph]) -> float:
    """A time that no vehicle passes, if it waits only where it must: a truck's longest tour, and then a van's."""

    def longest(graph: Graph) -> float:
        charging = graph.charging_pace * graph.reach if graph.reach < math.inf else 0.0
        return float(len(graph.demand) * (graph.ways[:, DURATION].max(initial=0.0) + charging) + graph.service.sum())

    return max(float(graph.ready.max()) for graph in graphs) + longest(graphs[0]) + max(map(longest, graphs[1:]))
