"""The master's first echelon: which origins open, what each ships, and how many trucks drive each tour.

What a truck leaves where is no variable. The loads can be delivered if each group of origins is reached by trucks with
room for its load (Marques et al. 2020), and those rows are added as they break.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from echelab.solvers.exact.common import Trip, fewest, load_unit, most_trucks, room_in
from echelab.solvers.exact.network import Network, needs_no_truck
from echelab.solvers.exact.rows import Row
from echelab.solvers.kernels.problem.problem import NONE
from echelab.solvers.kernels.runtime.arrays import RealRows, Reals, reals
from echelab.solvers.linear import Program

_EVERY_GROUP_UP_TO = 10  # satellites
_NOTHING = 1e-7  # of a van's load
_MOST_ROWS = 10  # at a time


class SupplyModel:
    def __init__(self, network: Network) -> None:
        self.network, problem, origins, tours = network, network.problem, network.origins, network.tours
        self.load_unit, self.has_trucks = load_unit(problem), problem.first_echelon != NONE
        self.total = problem.total_demand / self.load_unit
        self.room = room_in(problem, problem.trucks.capacity)
        """Of a truck. All loads are in full vans."""
        self.opened, self.loads = np.arange(len(origins)), np.arange(len(origins), 2 * len(origins))
        self.trucks = 2 * len(origins) + np.arange(len(tours))
        """The columns."""
        costs = [each.opening_cost for each in origins] + [each.handling_cost * self.load_unit for each in origins]
        self.costs = np.array(costs + [tour.cost for tour in tours])
        self.upper = np.repeat([1.0, self.total, most_trucks(problem)], [len(origins), len(origins), len(tours)])
        self.supplies = np.array(
            [[tour.departures.get(each.satellite, math.inf) <= each.release for tour in tours] for each in origins],
            bool,
        )
        """By origin and tour: whether it has unloaded there in time."""
        homes = np.array([each.satellite for each in origins])
        self.satellites = np.unique(homes)[:, None] == homes
        """By satellite and origin: whether that is its own."""
        self.groups = self._groups()
        """The same for some sets of satellites, the small ones first. The last has them all."""
        self.reach = np.array([self.supplies[group].any(axis=0) for group in self.groups])
        """By group and tour."""
        costly = np.array([each.opening_cost > 0 for each in origins])
        self.decided = np.flatnonzero(costly | self.satellites[self.satellites.sum(axis=1) > 1].any(axis=0))
        """The origins whose opening is a decision of its own."""

    def weights(self, *terms: tuple[Sequence[int] | np.ndarray | int, float]) -> Reals:
        """For a row, from pairs of some columns and their weight."""
        weights = reals(len(self.costs))
        for columns, weight in terms:
            weights[columns] = weight
        return weights

    def trucks_by_group(self, values: Reals) -> Reals:
        used = np.flatnonzero(values[self.trucks] > 0)
        return self.reach[:, used] @ values[self.trucks[used]]

    def first_rows(self) -> Iterator[Row]:
        network, problem = self.network, self.network.problem
        yield Row(("total",), self.total, self.total, supply=self.weights((self.loads, 1.0)))
        for place, origin in enumerate(network.origins):
            room = room_in(problem, origin.capacity)
            yield Row(("room", place), upper=0, supply=self.weights((self.loads[place], 1.0), (place, -room)))
        for place, own in enumerate(self.satellites):
            if own.sum() > 1:
                yield Row(("one origin", place), upper=1, supply=self.weights((self.opened[own], 1.0)))
        if not self.has_trucks:
            return
        limits = fewest(problem, problem.trucks), most_trucks(problem)
        yield Row(("trucks",), *limits, supply=self.weights((self.trucks, 1.0)))
        for place, in_time in enumerate(self.supplies):
            yield self._delivery(self.opened == place, is_cut=False)
            if place in self.decided and not needs_no_truck(problem):
                yield Row(("called", place), lower=0, supply=self.weights((self.trucks[in_time], 1.0), (place, -1.0)))
        for place, own in enumerate(self.satellites if network.visits_once else ()):
            yield Row(("once", place), upper=1, supply=self.weights((self.trucks[self.supplies[own].any(axis=0)], 1.0)))

    def broken_rows(self, values: Reals) -> list[Row]:
        """None if the trucks can deliver the loads."""
        if not self.has_trucks:
            return []
        excess = self.groups @ values[self.loads] - self.room * self.trucks_by_group(values)
        worst = [place for place in np.argsort(-excess, kind="stable")[:_MOST_ROWS] if excess[place] > _NOTHING]
        if worst or len(self.groups) == 2 ** len(self.opened) - 1:
            return [self._delivery(self.groups[place]) for place in worst]
        amounts, short = self._deliver(values)
        return [self._delivery(short)] if amounts.sum() < values[self.loads].sum() - _NOTHING else []

    def trips(self, values: Reals) -> list[Trip]:
        """For whole numbers of trucks."""
        network, trips, values = self.network, list[Trip](), values.copy()
        values[self.trucks] = np.round(values[self.trucks])
        for tour, amounts in enumerate(self._deliver(values)[0].T if self.has_trucks else ()):
            if count := int(values[self.trucks[tour]]):
                shares = dict.fromkeys((origin.satellite for origin in network.origins), 0.0)
                for origin, amount in zip(network.origins, amounts, strict=True):
                    shares[origin.satellite] += amount * self.load_unit / count
                trips += [Trip(network.problem.satellites, network.tours[tour].stops, shares)] * count
        return trips

    def _deliver(self, values: Reals) -> tuple[RealRows, np.ndarray]:
        """As much as the trucks can, by origin and tour, and the origins that must share too few of them."""
        program, loads, rooms = Program(), values[self.loads], self.room * values[self.trucks]
        amounts, (origins, tours) = (
            reals(*self.supplies.shape),
            np.nonzero(self.supplies & np.outer(loads > 0, rooms > 0)),
        )
        if not len(origins):
            return amounts, loads > 0
        for load in loads:
            program.row(upper=max(0.0, load))
        rows = {tour: program.row(upper=rooms[tour]) for tour in np.unique(tours).tolist()}
        for origin, tour in zip(origins.tolist(), tours.tolist(), strict=True):
            program.column(-1.0, {origin: 1.0, rows[tour]: 1.0})
        program.solve()
        amounts[origins, tours] = program.values
        return amounts, (program.duals[: len(loads)] > -0.5) & (loads > 0)

    def _delivery(self, group: np.ndarray, is_cut: bool = True) -> Row:
        weights = self.weights((self.loads[group], 1.0), (self.trucks[self.supplies[group].any(axis=0)], -self.room))
        return Row(("delivery", group.tobytes()), upper=0, supply=weights, is_cut=is_cut)

    def _groups(self) -> np.ndarray:
        """Beyond a few satellites: each alone, and those from each distance on."""
        count = len(self.satellites)
        if count <= _EVERY_GROUP_UP_TO and self.has_trucks:
            sets = [each for size in range(1, count + 1) for each in itertools.combinations(range(count), size)]
        else:
            costs = self.costs[self.trucks]
            nearest = [costs[self.supplies[own].any(axis=0)].min(initial=math.inf) for own in self.satellites]
            order = np.argsort(nearest, kind="stable")[::-1].tolist()
            sets = [(each,) for each in range(count)] + [tuple(order[:size]) for size in range(2, count + 1)]
        return np.array([self.satellites[list(each)].any(axis=0) for each in sets])
