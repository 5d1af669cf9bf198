"""Find the cheapest fleet without trying them all.

The pool gives most fleets a plan before any run of their own. And a fleet does no better than one that has all its vans
and more, so the runs of that one give it a floor. Fleets are taken up in the order of their likely cost, until no floor
is below the best year, or the runs are spent.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from echelab.electrifying.offer import UNRATIONED, Case, Counts, Offer, Ration
from echelab.electrifying.plans import Plan, Pool, Table
from echelab.electrifying.spec import Condition
from echelab.electrifying.years import Year, night_share, year_of
from echelab.model.solution import Solution
from echelab.solvers.proofs import NO_SOLUTION

Mask = NDArray[np.bool_]
"""A set of fleets."""
_RETRIES = (((0, 1), (1, 1)), ((2, 3), (3, 3)))  # rounds of attempts, each with its multiple of the budget
_RATIONINGS, _LEAST_CUT, _DEAR = 4, 0.95, 10
_CONTENDERS = 4  # fleets that are priced at the end, besides those that were before
_SAME = 1e-9


class Job(NamedTuple):
    case: Case
    fleet: Counts
    ration: Ration = UNRATIONED
    attempt: int = 0
    budgets: int = 1
    start: Solution | None = None


class Failure(NamedTuple):
    fleet: Counts
    case: Case
    cause: str
    at_night: bool = False


class Chooser:
    def __init__(self, offer: Offer, solve: Callable[[list[Job]], list[Solution | str]], runs: int) -> None:
        """`solve` gives each job a solution, or says why there is none."""
        self._offer, self._solve, self.runs, self.spent = offer, solve, runs, 0
        self.pool, self.examined = Pool(offer), set[Counts]()
        self._searched: dict[Case, set[Counts]] = defaultdict(set)
        self._presumed: dict[Case, set[Counts]] = defaultdict(set)  # as good as searched
        self._outcomes: dict[Job, Solution | str] = {}
        self._failures: list[Failure] = []
        self._night_failures: dict[Counts, Failure] = {}
        self.years: dict[Counts, Year] = {}
        self._priced_at: dict[Counts, int] = {}  # the size of the pool then
        self._surcharges = np.zeros(sum(offer.whole) + 1)  # what a year's nights last added, by its electric vans
        self._counts = np.ix_(*map(range, offer.shape))
        self.by_type = {id_: self._sum([k.type == id_ for k in offer.kinds]) for id_ in offer.types}
        self.electric = self._sum([kind.is_electric for kind in offer.kinds])
        self.others = self._sum([not kind.is_electric for kind in offer.kinds])
        self.on_offer = self.electric + self.others > 0
        for id_, van in offer.types.items():
            self.on_offer &= self.by_type[id_] <= (van.count or 0)
        spec = offer.spec
        charger = min(each.yearly(spec.interest) for each in spec.charging.chargers)
        vans = [spec.vans[kind.type].yearly(spec.interest) if kind.most else 0.0 for kind in offer.kinds]
        self._standing: Table = self._sum(vans) + charger * self.electric

    def with_counts(self, counts: dict[str, int], relation: np.ufunc = np.equal) -> Mask:
        """The fleets with so many vans of each type, wherever they are based."""
        return np.logical_and.reduce(
            [self.on_offer, *(relation(n, counts.get(id_, 0)) for id_, n in self.by_type.items())]
        )

    def explore(self, fleet: Counts, thorough: bool = False) -> bool:
        """Search each day for the fleet, unless a larger one's plan suits it. Say whether it serves them all.

        Unless it is `thorough`, a harder condition gets no run where the plan of an easier one still holds.
        """
        if not self.serve(fleet):
            return False
        easier: Condition | None = None
        for condition in sorted((each for each in self._offer.spec.conditions if each.share), key=_strain):
            cases = [case for case in self._offer.cases if case.condition is condition]
            for case in cases:
                if easier and not thorough and self.pool.holds(Case(case.day, easier), case, fleet):
                    self._presumed[case].add(fleet)
            wanted = (case for case in cases if not self._is_settled(case, fleet, thorough))
            self._run([self._warm(Job(case, fleet)) for case in wanted])
            easier = condition
        return True

    def serve(self, fleet: Counts) -> bool:
        """Search only the days for which the fleet has no plan, the hardest first."""
        while blocked := [case for case in self._offer.cases if not self.pool.serves(case, fleet)]:
            if self.failure(fleet):
                return False
            blocked.sort(key=self._hardness)
            if not all(self._insist(Job(blocked[-1], each)) for each in (self._stronger(fleet), fleet)):
                return False
            hardest = {case.day: case for case in blocked if not self.pool.serves(case, fleet)}
            self._run([Job(case, fleet) for case in hardest.values()])
        return True

    def seek(self, among: Mask, until: float) -> None:
        """Examine the fleets that may be the cheapest among these, until this share of the runs is spent."""
        while self.spent < until * self.runs and (left := self.unsettled(among)).any():
            guesses = np.where(left, self._guesses(), math.inf)
            if guesses.min() == math.inf:  # none is near a fleet with plans, and the largest rules out most
                guesses = np.where(left, -(self.electric + self.others), math.inf)
            self.examine(_fleet_at(guesses.argmin(), guesses))

    def reach(self, among: Mask, until: float) -> None:
        """Look only for the missing plans of those fleets that would be the cheapest among these if they had them."""
        self.best(among)
        while self.spent < until * self.runs:
            guesses, costs = np.where(among, self._guesses(), math.inf), self._estimates(self.pool.costs.__getitem__)
            guesses[(costs == math.inf) & ~self.unsettled(among)] = math.inf
            if guesses.min() == math.inf or costs[fleet := _fleet_at(guesses.argmin(), guesses)] < math.inf:
                return
            if self.serve(fleet):
                self.price(fleet)

    def examine(self, fleet: Counts) -> None:
        self.examined.add(fleet)
        if self.serve(fleet) and self.price(fleet, searching=True) and self.explore(fleet):
            self.price(fleet, searching=True)

    def unsettled(self, among: Mask) -> Mask:
        """Those that were not examined, and that nothing rules out."""
        best = min((year.cost for fleet, year in self.years.items() if among[fleet]), default=math.inf)
        left = among & self.on_offer & (self._floors() < best * (1 - _SAME))
        for failure in self._standing_failures():
            left &= ~self._ruled_out(failure.fleet, self._counts)
        for fleet in self.examined:
            left[fleet] = False
        return left

    def best(self, among: Mask) -> Year | None:
        """By the plans that are known. It starts no run."""
        costs = np.where(among & self.on_offer, self._estimates(self.pool.costs.__getitem__), math.inf)
        likely = (costs + self._surcharges[self.electric]).argsort(axis=None, kind="stable")[:_CONTENDERS]
        contenders, years = {*self.years, *(_fleet_at(place, costs) for place in likely)}, list[Year]()
        for fleet in sorted(contenders, key=lambda fleet: (costs[fleet], fleet)):
            if costs[fleet] < min((year.cost for year in years), default=math.inf) and (year := self.price(fleet)):
                years.append(year)
        return min(years, key=lambda year: year.cost, default=None)

    def failure(self, fleet: Counts) -> Failure | None:
        """Why the fleet is dropped, if it is. That may be the failure of a fleet that can do all that it can."""
        found = [each for each in self._standing_failures() if self._ruled_out(each.fleet, fleet)]
        return min(found, key=lambda each: each.fleet != fleet, default=self._night_failures.get(fleet))

    def _sum(self, factors: Sequence[float]) -> NDArray[np.int64]:
        return np.sum(np.broadcast_arrays(*(f * n for f, n in zip(factors, self._counts, strict=True))), axis=0)

    def _estimates(self, costs_of: Callable[[Case], Table]) -> Table:
        """A year of these days, with the cheapest chargers, the lowest tariff and no peak."""
        total = self._standing.astype(float)
        for case in self._offer.cases:
            costs, weight = costs_of(case), self._offer.weight(case)
            total += weight * costs if weight else np.where(costs < math.inf, 0.0, math.inf)
        return total

    def _floors(self) -> Table:
        def floor(case: Case) -> Table:
            table = np.zeros(self._offer.shape)
            for fleet in self._searched[case] | self._presumed[case]:
                smaller = table[tuple(slice(count + 1) for count in fleet)]
                np.maximum(smaller, self.pool.costs[case][fleet], out=smaller)
            return table

        return self._estimates(floor)

    def _guesses(self) -> Table:
        """On a day for which a fleet has no plan, it is taken to do as well as with one van more."""

        def guess(case: Case) -> Table:
            costs, larger = self.pool.costs[case], np.full(self._offer.shape, -math.inf)
            for kind in range(costs.ndim):
                with_one_more, into = np.moveaxis(costs, kind, 0)[1:], np.moveaxis(larger, kind, 0)[:-1]
                np.maximum(into, with_one_more, out=into, where=with_one_more < math.inf)
            return np.where(costs < math.inf, costs, np.abs(larger))

        return self._estimates(guess) + self._surcharges[self.electric]

    def _is_settled(self, case: Case, fleet: Counts, thorough: bool) -> bool:
        costs, done = self.pool.costs[case], self._searched[case] | (set() if thorough else self._presumed[case])
        return any(costs[fleet] <= costs[each] * (1 + _SAME) for each in done if all(np.greater_equal(each, fleet)))

    def _hardness(self, case: Case) -> tuple[float, ...]:
        failed = sum(failure.case == case for failure in self._failures)
        unserved = int(np.isinf(self.pool.costs[case]).sum())
        return _strain(case.condition), failed, unserved, len(self._offer.days[case.day].customers)

    def _with_stand_ins(self, fleet: Sequence[int] | Sequence[NDArray[np.int64]]) -> list:  # type: ignore[type-arg]
        stand_ins = self._offer.stand_ins
        return [sum(n for n, to in zip(fleet, stand_ins, strict=True) if to == kind) for kind in range(len(fleet))]

    def _stronger(self, fleet: Counts) -> Counts:
        """If so many vans with no battery fail, every mix of that size does."""
        stronger = tuple(self._with_stand_ins(fleet))
        return stronger if all(np.less_equal(stronger, self._offer.whole)) else fleet

    def _ruled_out(self, failed: Counts, fleets: Sequence[int] | Sequence[NDArray[np.int64]]) -> Mask:
        def within(counts: Iterable[int | NDArray[np.int64]]) -> Mask:
            return np.logical_and.reduce(np.broadcast_arrays(*map(np.less_equal, counts, failed)))

        return within(fleets) | within(self._with_stand_ins(fleets))

    def _standing_failures(self) -> list[Failure]:
        """A plan that was found later, for any fleet, can overturn one."""
        return [each for each in self._failures if not self.pool.serves(each.case, each.fleet)]

    def _warm(self, job: Job) -> Job:
        plan = self.pool.best(job.case, job.fleet, job.ration)
        return job._replace(start=plan and plan.solution)

    def _insist(self, job: Job) -> bool:
        """Give a day more seeds and more time before the fleet is dropped."""
        cause = ""
        for attempts in _RETRIES:
            if self.pool.serves(job.case, job.fleet) or cause.startswith(NO_SOLUTION):
                break
            cause = str(self._run([job._replace(attempt=n, budgets=budgets) for n, budgets in attempts])[-1])
        if not self.pool.serves(job.case, job.fleet):
            self._failures.append(Failure(job.fleet, job.case, cause))
        return self.pool.serves(job.case, job.fleet)

    def _run(self, jobs: list[Job]) -> list[Solution | str]:
        """With no electric van, one run serves for all conditions."""

        def alike(job: Job) -> list[Case]:
            conditions = [job.case.condition] if self._offer.chargers(job.fleet) else self._offer.spec.conditions
            return [Case(job.case.day, condition) for condition in conditions]

        jobs = [job._replace(case=alike(job)[0]) for job in jobs]
        new = [job for job in dict.fromkeys(jobs) if job not in self._outcomes]
        for job, outcome in zip(new, self._solve(new), strict=True):
            self._outcomes[job] = outcome
            if isinstance(outcome, Solution):
                self.pool.add(job.case, outcome)
                for case in alike(job) if job.ration == UNRATIONED else ():
                    self._searched[case].add(job.fleet)
            if isinstance(outcome, Solution) or not outcome.startswith(NO_SOLUTION):
                self.spent += job.budgets
        return [self._outcomes[job] for job in jobs]

    def price(self, fleet: Counts, searching: bool = False) -> Year | None:
        """The fleet's best year so far."""
        if self._priced_at.get(fleet) != self.pool.size or (searching and fleet in self._night_failures):
            plans = {case: plan for case in self._offer.cases if (plan := self.pool.best(case, fleet))}
            estimate = self._standing[fleet] + sum(self._offer.weight(case) * plans[case].cost for case in plans)
            year = year_of(self._offer, fleet, plans)
            if year is None and self._lighten(fleet, plans, searching):
                year = year_of(self._offer, fleet, plans)
            if year and (fleet not in self.years or year.cost < self.years[fleet].cost):
                self.years[fleet] = year
            if fleet in self.years:
                self._night_failures.pop(fleet, None)
            cost = self.years[fleet].cost if fleet in self.years else 2 * estimate
            self._surcharges[self.electric[fleet]], self._priced_at[fleet] = cost - estimate, self.pool.size
        return self.years.get(fleet)

    def _lighten(self, fleet: Counts, plans: dict[Case, Plan], searching: bool) -> bool:
        """Replace the plans whose night is too short, or too much for the grid. Say whether all now fit.

        Each van is allowed less and less of its battery. If that fails, energy at home is made very dear.
        """
        shares = {case: night_share(self._offer, plan) for case, plan in plans.items()}
        short = sorted((case for case in plans if shares[case] < 1 - _SAME), key=shares.__getitem__)
        for cases in (short[:1], short[1:]):
            capped = set(cases)
            for turn in range(_RATIONINGS + 1):
                jobs = [
                    Job(case, fleet, _ration(plans[case], shares[case], case in capped and turn < _RATIONINGS))
                    for case in cases
                    if shares[case] < 1 - _SAME
                ]
                if searching:
                    self._run([*map(self._warm, jobs)])
                for job in jobs:
                    if plan := self.pool.best(job.case, fleet, job.ration):
                        plans[job.case], shares[job.case] = plan, night_share(self._offer, plan)
                    else:
                        capped.discard(job.case)
            if case := next((case for case in cases if shares[case] < 1 - _SAME), None):
                self._night_failures[fleet] = Failure(
                    fleet, case, _night_cause(self._offer, plans[case], shares[case]), True
                )
                return False
        return True


def _strain(condition: Condition) -> float:
    return condition.consumption / condition.capacity


def _fleet_at(place: int | np.integer, table: Table) -> Counts:
    return tuple(map(int, np.unravel_index(place, table.shape)))


def _ration(plan: Plan, share: float, capped: bool) -> Ration:
    lacks = [duty.lack for duty in plan.duties]
    if capped:
        return Ration(most=float(f"{max(lacks) * min(max(share, 0.5), _LEAST_CUT):.4g}"))
    return Ration(premium=float(f"{_DEAR * plan.cost / sum(lacks):.1g}"))


def _night_cause(offer: Offer, plan: Plan, share: float) -> str:
    charging, neediest = offer.spec.charging, max(plan.duties, key=lambda duty: duty.lack)
    limits = f"chargers of {max(each.power for each in charging.chargers):g} kW"
    limits += "" if charging.grid is None else f" and a grid of {charging.grid:g} kW"
    need = sum(duty.lack for duty in plan.duties) / charging.efficiency
    return (
        f"the vans would not be full again by morning, since {limits} give only {math.floor(100 * share)}% of the "
        f"{need:.0f} kWh that they need, and no lighter plan was found; that to '{neediest.route.stops[0]}' needs most"
    )
