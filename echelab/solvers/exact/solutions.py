"""From a solution to the master's routes, and back."""

import math
from collections import defaultdict

import numpy as np

from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.solvers.exact.common import Trip, offer
from echelab.solvers.exact.master import Point
from echelab.solvers.exact.routes import Route, Routes, routes_of
from echelab.solvers.exact.supply_model import SupplyModel
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import ONLY_TYPE
from echelab.solvers.kernels.routes.charging.labeller import van_labeller
from echelab.solvers.kernels.routes.charging.labelling import cost_of_stops, find_stations
from echelab.solvers.search import Search

_WHOLE = 1e-6


class Translator:
    def __init__(self, instance: Instance, supply: SupplyModel) -> None:
        self._instance, self._supply, self._origins = instance, supply, supply.network.origins
        self._problem = problem = supply.network.problem
        self._labeller, self._shift = van_labeller(problem, ONLY_TYPE), problem.first_customer - 1

    def routes_in(self, solution: Solution | None) -> Routes:
        """Its vans' routes, from each origin that is early enough for them."""
        nodes, routes = {id_: node for node, id_ in enumerate(node_ids(self._instance))}, []
        for van in solution.second_echelon if solution else ():
            customers = [nodes[id_] for id_ in van.stops if nodes[id_] > self._shift]
            for place, origin in enumerate(self._origins if customers else ()):
                cost = cost_of_stops(self._labeller, [origin.satellite, *customers, origin.satellite], origin.release)
                if cost < math.inf:
                    routes.append(Route(place, tuple(each - self._shift for each in customers), cost))
        return routes_of(routes)

    def offer(self, point: Point, search: Search) -> bool:
        """Report it, if it is whole and passes the checker. Routes that differ only in their order count as one."""
        shares, chosen = defaultdict[object, float](float), {}
        for route, share in sorted(
            zip(point.routes.listed(), point.shares, strict=True), key=lambda used: -used[0].cost
        ):
            key = route.origin, tuple(sorted(route.customers))
            shares[key] += share
            chosen[key] = route
        values = np.append(point.supply[self._supply.trucks], list(shares.values()))
        if np.abs(values - np.round(values)).max(initial=0.0) > _WHOLE:
            return False
        vans = []
        for route in (route for key, route in chosen.items() if shares[key] > 0.5):
            home, release = self._origins[route.origin].satellite, self._origins[route.origin].release
            stops = [home, *(self._shift + each for each in route.customers), home]
            if (placed := find_stations(self._labeller, stops, release)) is None:
                return False
            vans.append(Trip(home, placed.stops, {}))
        return offer(self._instance, self._problem, search, self._supply.trips(point.supply), vans)
