"""The search tree of `branch-and-price`. The node with the lowest bound goes first."""

import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field

from echelab.model.instance import Instance
from echelab.solvers.exact.branching import Candidate, route_candidates, supply_candidates
from echelab.solvers.exact.common import OutOfBudget, Trip, cost_unit, fewest, offer
from echelab.solvers.exact.cuts import capacity_cuts, opening_cuts
from echelab.solvers.exact.master import Limits, Master
from echelab.solvers.exact.network import Network, Route
from echelab.solvers.exact.params import BranchAndPriceParams
from echelab.solvers.exact.pricing import EXACT, ROUGH, SPARSE, Pricing
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import ONLY_TYPE
from echelab.solvers.kernels.routes.charging.labeller import van_labeller
from echelab.solvers.kernels.routes.charging.labelling import cost_of_stops, place_stations
from echelab.solvers.search import PROVED, Search, best_of, clock_of

_NEGATIVE = -1e-6  # a reduced cost, in the master's unit
_SHORT_ROUTES = 10  # customers
_CUT_ROUNDS, _CUT_GAIN = 30, 1e-4
_MOST_PENALTY = 1e4  # times the cost to beat
_MOST_POOLED = 3000


@dataclass(order=True)
class _Node:
    bound: float
    age: int
    limits: Limits = field(compare=False)


class Tree:
    def __init__(self, instance: Instance, network: Network, params: BranchAndPriceParams, search: Search) -> None:
        self._instance, self._network, self._params, self._search = instance, network, params, search
        self._clock, self._labeller = clock_of(search), van_labeller(network.problem, ONLY_TYPE)
        self._open: list[_Node] = []
        self._ages = itertools.count(0, -1)
        self._unsettled = math.inf  # the lowest bound of the nodes that rounding errors kept from being settled
        self._widest_gap = math.inf  # at which enumerating is worth a try

    def prove(self) -> None:
        network, problem, params, search = self._network, self._network.problem, self._params, self._search
        if not network.origins:
            search.report_bound(math.inf)
            return
        self._ceiling, self._whole = network.ceiling(), network.has_whole_costs()
        self._master = Master(network, cost_unit(min(search.cost, self._ceiling)))
        self._penalty = min(search.cost, self._ceiling) / max(1, fewest(problem, problem.only_van)) or 1.0
        self._master.set_penalty(self._penalty)
        self._master.add_routes(self._first_routes())
        short = problem.width - 2 <= _SHORT_ROUTES and problem.only_van.stations == 0
        pulsing = params.pricing == "pulse" or (params.pricing == "auto" and short)
        self._pricing = Pricing(network, self._clock, params.remembered, pulsing)
        self._open.append(_Node(network.floor(), 0, {}))
        while self._open:
            node = heapq.heappop(self._open)
            self._raise_bound(node, node.bound)
            if node.bound < self._cutoff:
                self._explore(node)
        search.report_bound(min(self._unsettled, search.cost))

    @property
    def _cutoff(self) -> float:
        """A node with this bound holds no better solution."""
        cost = min(self._search.cost, self._ceiling)
        return cost * (1 - PROVED) - max(0.0, self._whole * (1 - 2 * PROVED * cost - 1e-6))

    def _raise_bound(self, node: _Node, bound: float) -> None:
        node.bound = max(node.bound, bound)
        lowest = min(node.bound, self._unsettled, *(each.bound for each in self._open[:1]))
        if lowest < self._cutoff:
            self._search.report_bound(math.ceil(lowest * (1 - PROVED)) if self._whole else lowest * (1 - PROVED))

    def _explore(self, node: _Node) -> None:
        master, params, before = self._master, self._params, -math.inf
        master.limit(node.limits)
        for rounds in itertools.count():
            if not self._generate_columns(node):
                return
            if rounds == _CUT_ROUNDS or node.bound - before < _CUT_GAIN * node.bound:
                break
            before = node.bound
            if not master.add_rows([*opening_cuts(master), *(capacity_cuts(master) if params.capacity_cuts else ())]):
                break
        candidates = supply_candidates(master, params.strong_candidates)
        if not candidates:
            if self._offer(master) or (params.enumeration and self._enumerate()):
                return
            candidates = route_candidates(master, params.strong_candidates)
        if not candidates:
            self._unsettled = min(self._unsettled, node.bound)
            return
        for limits in self._strongest(node, candidates):
            heapq.heappush(self._open, _Node(node.bound, next(self._ages), limits))

    def _generate_columns(self, node: _Node) -> bool:
        """Solve the node's relaxation, and say whether it may hold a better solution."""
        master = self._master
        while node.bound < self._cutoff:
            if not self._clock.take_iteration():
                raise OutOfBudget
            if (value := self._relax()) == math.inf:
                return False
            self._tolls, self._value = master.tolls(), value
            origins, bar = self._usable_origins(), _NEGATIVE * master.unit
            for level in (SPARSE, ROUGH, EXACT):
                found = [self._pricing.cheapest(origin, self._tolls[origin], bar, level) for origin in origins]
                routes = [route for some, _ in found for route in some]
                if level == EXACT:
                    self._shortfall = self._network.most_vans * min((lowest for _, lowest in found), default=0.0)
                    self._raise_bound(node, value + self._shortfall)
                if added := master.add_routes(routes):
                    break
            if not added and node.bound < self._cutoff:
                if all(route for route, _ in master.used()):
                    return True
                if self._penalty > _MOST_PENALTY * self._cutoff:
                    self._unsettled = min(self._unsettled, node.bound)
                    return False
                self._penalty *= 4
                master.set_penalty(self._penalty)
        return False

    def _relax(self) -> float:
        program = self._master.program
        value = program.solve(self._clock.seconds_left)
        if program.is_infeasible:
            return math.inf
        if value is None or not program.is_optimal:
            raise OutOfBudget
        return value * self._master.unit

    def _usable_origins(self) -> list[int]:
        closed = self._master.forbidden()
        return [
            place
            for place, origin in enumerate(self._network.origins)
            if not closed & {("satellite", origin.satellite), ("origin", place), ("vans", place)}
        ]

    def _strongest(self, node: _Node, candidates: list[Candidate]) -> list[Limits]:
        """The children of the candidate that raises the relaxation most, with the routes at hand."""
        master, choices = self._master, []
        for expression, value in candidates:
            row = master.row_of(expression)
            lower, upper = node.limits.get(row, (0.0, math.inf))
            choices.append(
                [node.limits | {row: each} for each in ((lower, math.floor(value)), (math.ceil(value), upper))]
            )

        def score(children: list[Limits]) -> float:
            gains = []
            for limits in children:
                master.limit(limits)
                gains.append(max(min(self._relax(), self._cutoff) - node.bound, 1e-6 * master.unit))
            return math.prod(gains)

        return max(choices, key=score) if len(choices) > 1 else choices[0]

    def _enumerate(self) -> bool:
        """Settle the node by one integer program over all routes that a better solution could use, if they are few."""
        gap = self._cutoff - self._value - self._shortfall
        if gap > self._widest_gap:
            return False
        pool: dict[tuple[int, frozenset[int]], Route] = {}
        for origin in self._usable_origins():
            routes = self._pricing.all_below(origin, self._tolls[origin], gap)
            pool |= {(origin, frozenset(r.customers)): r for r in sorted(routes or [], key=lambda r: -r.cost)}
            if routes is None or len(pool) > _MOST_POOLED:
                self._widest_gap = 0.6 * gap
                return False
        final = Master(self._network, self._master.unit, integer=True)
        final.add_routes(pool.values())
        final.program.set(objective_bound=self._cutoff / final.unit)
        value = final.program.solve(self._clock.seconds_left)
        accepted = value is None or self._offer(final)
        if not (final.program.is_optimal or final.program.is_infeasible):
            raise OutOfBudget
        self._search.count("enumeration", accepted)
        return accepted

    def _offer(self, master: Master) -> bool:
        """Report the master's solution if it is whole. Routes that differ only in their order count as one."""
        problem, shares, chosen = self._network.problem, defaultdict[object, float](float), {}
        for route, value in sorted(master.used(), key=lambda used: -used[0].cost if used[0] else 0):
            assert route is not None
            key = route.origin, tuple(sorted(route.customers))
            shares[key] += value
            chosen[key] = route
        if any(abs(share - round(share)) > 1e-6 for share in shares.values()):
            return False
        vans = []
        for route in (route for key, route in chosen.items() if shares[key] > 0.5):
            home, graph = self._network.origins[route.origin]
            stops = [home, *(problem.first_customer - 1 + each for each in route.customers), home]
            vans.append(Trip(home, place_stations(self._labeller, stops, graph.start).stops, {}))
        return offer(self._instance, problem, self._search, master.supply.trips(master.program.values), vans)

    def _first_routes(self) -> list[Route]:
        """Those of the best solution so far, from each origin that is early enough for them."""
        problem, solution, routes = self._network.problem, best_of(self._search), []
        nodes = {id_: node for node, id_ in enumerate(node_ids(self._instance))}
        for van in solution.second_echelon if solution else ():
            customers = [nodes[id_] for id_ in van.stops if nodes[id_] >= problem.first_customer]
            for place, (home, graph) in enumerate(self._network.origins):
                cost = cost_of_stops(self._labeller, [home, *customers, home], graph.start)
                if customers and cost < math.inf:
                    routes.append(Route(place, tuple(each - problem.first_customer + 1 for each in customers), cost))
        return routes
