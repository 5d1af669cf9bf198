"""The linear program that chooses amounts and departures once every stop, stations included, is fixed."""

import itertools
import math
from typing import NamedTuple

import highspy

ENDLESS = 1e5  # stands for a battery with no limit


class Curve(NamedTuple):
    """How one battery charges at one station."""

    price: float
    steps: tuple[tuple[float, float, float], ...]  # from this level, so much energy, at this time per unit

    @classmethod
    def of(cls, battery, station):
        tables = [p if isinstance(p, tuple) else ((1, p),) for p in (battery.power, station.power) if p is not None]
        capacity = ENDLESS if battery.capacity is None else battery.capacity
        bends = {share for table in tables for share, _ in table[:-1] if battery.capacity}
        steps = []
        for low, high in itertools.pairwise(sorted({0, 1, *bends})):
            powers = [next((power for share, power in table if share >= high), table[-1][1]) for table in tables]
            pace = max([battery.time_per_energy, *(1 / power for power in powers)])
            steps.append((low * capacity, (high - low) * capacity, pace))
        return cls(station.cost_per_energy, tuple(steps))

    @property
    def fastest(self):
        return min(pace for _, _, pace in self.steps)

    def time(self, before, after):
        return sum(pace * max(0.0, min(after, low + size) - max(before, low)) for low, size, pace in self.steps)


class Stop(NamedTuple):
    """A customer, a satellite, or the vehicle's home. It leaves at max(arrival + stay, ready)."""

    id: str
    ready: float = 0.0
    due: float = math.inf
    stay: float = 0.0


class Hop(NamedTuple):
    """One arc, and the station at its end if there is one."""

    to: str
    cost: float  # of the distance, and of stopping at the station
    time: float
    energy: float
    curve: Curve | None


class Program:
    """Each level of charge is split over the steps of its station. That they fill in order is left to branching."""

    def __init__(self):
        self.costs, self.lower, self.upper, self.rows, self.constant = [], [], [], [], 0.0
        self.charges = []  # (curve, the columns of the level before, and of the level after)

    def column(self, lower=0.0, upper=math.inf, cost=0.0):
        self.costs.append(cost), self.lower.append(lower), self.upper.append(upper)
        return len(self.costs) - 1

    def row(self, terms, lower=-math.inf, upper=math.inf):
        self.rows.append((terms, lower, upper))

    def drive(self, fleet, capacity, stops, links):
        """Add a vehicle. Returns the columns of its departures from `stops`, and of its charge at each hop."""
        self.constant += fleet.fixed_cost
        leaves, amounts = [self.column(stops[0].ready, cost=-fleet.cost_per_time)], []
        level, offset = {}, capacity  # its charge is the sum of these columns, plus the offset
        for stop, link in zip(stops[1:], links, strict=True):
            arrival, driving = {leaves[-1]: 1}, 0.0
            for hop in link:
                self.constant, driving, offset = self.constant + hop.cost, driving + hop.time, offset - hop.energy
                amounts.append({})
                if hop.curve:
                    before, after = self._charge(hop.curve, fleet.battery.partial)
                    self.row(dict.fromkeys(before, 1) | dict.fromkeys(level, -1), offset, offset)
                    for old, new, (_, _, pace) in zip(before, after, hop.curve.steps, strict=True):
                        arrival |= {new: pace, old: -pace}
                        amounts[-1] |= {new: 1, old: -1}
                    level, offset = dict.fromkeys(after, 1), 0.0
            self.row(arrival, upper=stop.due - driving)
            leaves.append(self.column(stop.ready))
            self.row(arrival | {leaves[-1]: -1}, upper=-driving - stop.stay)
        self.row(level, lower=-offset)
        self.costs[leaves[-1]] = fleet.cost_per_time
        if fleet.max_duration is not None:
            self.row({leaves[-1]: 1, leaves[0]: -1}, upper=fleet.max_duration)
        return leaves, amounts

    def _charge(self, curve, partial):
        before = [self.column(0, size, -curve.price) for _, size, _ in curve.steps]
        after = [self.column(0 if partial else size, size, curve.price) for _, size, _ in curve.steps]
        for old, new in zip(before, after, strict=True):
            self.row({new: 1, old: -1}, lower=0)
        self.charges.append((curve, before, after))
        return before, after

    def solve(self):
        """The least cost and the columns' values, or infinity and None."""
        highs, count, best = self._load(), len(self.costs), (math.inf, None)
        branches = [(self.lower, self.upper)]
        while branches:
            lower, upper = branches.pop()
            highs.changeColsBounds(count, range(count), lower, upper)
            highs.run()
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kInfeasible:
                continue
            assert status == highspy.HighsModelStatus.kOptimal, status
            cost, values = self.constant + highs.getObjectiveValue(), highs.getSolution().col_value
            if cost >= best[0] - 1e-9:
                continue
            if (disorder := self._disorder(values)) is None:
                best = cost, values
                continue
            below, above = disorder  # either the steps below are full, or those above are empty
            for full, empty in ((below, ()), ((), above)):
                raised = [self.upper[k] if k in full else bound for k, bound in enumerate(lower)]
                capped = [0.0 if k in empty else bound for k, bound in enumerate(upper)]
                if all(low <= high for low, high in zip(raised, capped, strict=True)):
                    branches.append((raised, capped))
        return best

    def _disorder(self, values):
        """The columns below and above a bend, at a stop that has been given less time than it takes."""
        for curve, before, after in self.charges:
            given = sum(p * (values[b] - values[a]) for a, b, (_, _, p) in zip(before, after, curve.steps, strict=True))
            if given < curve.time(sum(values[k] for k in before), sum(values[k] for k in after)) - 1e-8:
                for level, bend in itertools.product((before, after), range(1, len(before))):
                    below, above = level[:bend], level[bend:]
                    if any(values[k] < self.upper[k] - 2e-9 for k in below) and any(values[k] > 2e-9 for k in above):
                        return below, above
        return None

    def _load(self):
        highs, count = highspy.Highs(), len(self.costs)
        options = {"output_flag": False, "presolve": "off", "primal_feasibility_tolerance": 1e-9}
        for option in options.items():
            highs.setOptionValue(*option)
        highs.addCols(count, self.costs, self.lower, self.upper, 0, [], [], [])
        terms, lower, upper = zip(*self.rows, strict=True)
        *starts, size = itertools.accumulate(map(len, terms), initial=0)
        columns, factors = [k for row in terms for k in row], [factor for row in terms for factor in row.values()]
        highs.addRows(len(terms), lower, upper, size, starts, columns, factors)
        return highs
