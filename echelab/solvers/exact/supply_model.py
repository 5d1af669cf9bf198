"""The master's first echelon: which origins open, how many trucks drive each tour, and what they deliver."""

import math

import numpy as np

from echelab.solvers.exact.common import Trip, fewest, load_unit, most_trucks
from echelab.solvers.exact.network import Network
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, UNSPLIT
from echelab.solvers.kernels.runtime.arrays import Reals
from echelab.solvers.linear import Program


class SupplyModel:
    def __init__(self, program: Program, network: Network, unit: float, integer: bool) -> None:
        self._program, self._network = program, network
        problem, sites = network.problem, [origin.satellite for origin in network.origins]
        self.load_unit = load_unit(problem)
        total = problem.total_demand / self.load_unit
        self.opened = [program.column(problem.opening_cost[s] / unit, upper=1, integer=integer) for s in sites]
        self.loads = [program.column(problem.handling_cost[s] * self.load_unit / unit) for s in sites]
        self.trucks = [program.column(tour.cost / unit, integer=integer) for tour in network.tours]
        self._amounts = [{s: program.column(0.0) for s in tour.departures} for tour in network.tours]
        program.row(dict.fromkeys(self.loads, 1.0), total, total)
        for satellite, opened, load in zip(sites, self.opened, self.loads, strict=True):
            room = min(total, problem.capacity[satellite] / self.load_unit)
            program.row({load: 1.0, opened: -room}, upper=0)
        for satellite in sorted(set(sites)):
            origins = np.flatnonzero(np.equal(sites, satellite)).tolist()
            program.row({self.opened[place]: 1.0 for place in origins}, upper=1)
            if problem.first_echelon != NONE:
                self._supply(satellite, origins)
        if problem.first_echelon != NONE:
            program.row(dict.fromkeys(self.trucks, 1.0), fewest(problem, problem.trucks), most_trucks(problem))
            room = min(problem.trucks.capacity, problem.total_demand) / self.load_unit
            for trucks, amounts in zip(self.trucks, self._amounts, strict=True):
                program.row(dict.fromkeys(amounts.values(), 1.0) | {trucks: -room}, upper=0)

    def visits(self, satellite: int, by: float = math.inf) -> dict[int, float]:
        """The trucks that have left a satellite by some time."""
        tours = zip(self._network.tours, self.trucks, strict=True)
        return {
            trucks: 1.0 for tour, trucks in tours if satellite in tour.departures and tour.departures[satellite] <= by
        }

    def trips(self, values: Reals) -> list[Trip]:
        trips, depot = [], self._network.problem.satellites
        for tour, trucks, amounts in zip(self._network.tours, self.trucks, self._amounts, strict=True):
            if count := round(values[trucks]):
                shares = {s: values[column] * self.load_unit / count for s, column in amounts.items()}
                trips += [Trip(depot, tour.stops, shares)] * count
        return trips

    def _supply(self, satellite: int, origins: list[int]) -> None:
        """`origins` are by rising time. Each one's load comes on trucks that have left by then."""
        program, network, problem = self._program, self._network, self._network.problem
        deliveries = {
            amounts[satellite]: tour.departures[satellite]
            for tour, amounts in zip(network.tours, self._amounts, strict=True)
            if satellite in amounts
        }
        shipped: dict[int, float] = {}
        for place in origins:
            start = network.origins[place].graph.start
            shipped[self.loads[place]] = -1.0
            in_time = {column: 1.0 for column, time in deliveries.items() if time <= start}
            program.row(in_time | shipped, 0, 0 if place == origins[-1] else math.inf)
            if problem.demand[problem.first_customer :].min() > 2 * SLACK:
                program.row(self.visits(satellite, start) | {self.opened[place]: -1.0}, lower=0)
        if problem.first_echelon == UNSPLIT:
            program.row(self.visits(satellite), upper=1)
