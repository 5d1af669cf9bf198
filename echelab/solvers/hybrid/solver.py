"""The outer loop of `hybrid`: screen sets of satellites, race the best, and anneal the winner."""

import math
from dataclasses import dataclass

import numpy as np

from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.solvers.hybrid.annealing import anneal
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.penalties import PenaltyControl
from echelab.solvers.hybrid.state import OPERATORS, new_state
from echelab.solvers.hybrid.subsets import Subset, Subsets, estimate
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.compiler import load
from echelab.solvers.kernels.plan import Plan, commit, copy_plan, new_plan
from echelab.solvers.kernels.problem import ENCODING_KERNELS, encode
from echelab.solvers.kernels.translate import TRANSLATING_KERNELS, decode, left_over, plan_from
from echelab.solvers.reporting import report_tally
from echelab.solvers.search import Search


class Hybrid(Solver):
    """Ruin and recreate under simulated annealing, with a race between sets of satellites."""

    Params = HybridParams

    def prepare(self) -> None:
        load([anneal, estimate, commit, copy_plan, *ENCODING_KERNELS, *TRANSLATING_KERNELS])

    def solve(self, instance: Instance, params: HybridParams, search: Search) -> None:
        run = _Run(instance, params, search)
        field = run.screen(until=params.screening_share * params.race)
        if search.start is not None:
            field = [*field[: params.entrants - 1], run.adopt(search.start)]
        winner = run.race(field, until=(params.screening_share + params.racing_share) * params.race)
        run.state.roaming = True
        run.improve(winner, until=1.0)
        report_tally(search, run.state.tally, OPERATORS)
        if search.cost == math.inf:
            search.left_over = left_over(instance, run.problem, winner.plan)


@dataclass
class _Entrant:
    subset: Subset
    plan: Plan
    cost: float = math.inf  # with penalties, so that a set with barely enough room is not dropped for a small excess
    feasible: bool = False
    penalties: tuple[float, float] | None = None


class _Run:
    def __init__(self, instance: Instance, params: HybridParams, search: Search) -> None:
        self.instance, self.params, self.search = instance, params, search
        self.problem = encode(instance)
        self.state = new_state(self.problem, params, search.seed)
        self.control = PenaltyControl(self.problem, self.state, params)
        self.champion = new_plan(self.problem)

    def screen(self, until: float) -> list[_Entrant]:
        """Try many sets briefly, and return the best."""
        subsets = Subsets(self.problem, self.state.rng, self.search.seed)
        field: list[_Entrant] = []
        for subset in subsets:
            entrant = _Entrant(subset, new_plan(self.problem))
            self.improve(entrant, until, at_most=self.params.screening_sweeps * self.problem.customers)
            subsets.record(subset, entrant.cost)
            field = sorted([*field, entrant], key=lambda each: each.cost)[: self.params.entrants]
            if self.search.progress >= until and len(field) >= min(2, self.params.entrants):
                break
        return field

    def adopt(self, start: Solution) -> _Entrant:
        plan = plan_from(self.instance, self.problem, start)
        used = np.flatnonzero(plan.satellite_vans).tolist()
        entrant = _Entrant(frozenset(range(self.problem.satellites) if plan.absent_count else used), plan)
        self.improve(entrant, until=0.0)
        return entrant

    def race(self, field: list[_Entrant], until: float) -> _Entrant:
        """Successive halving: each round has the same share of the budget, and the better half goes on."""
        while len(field) > 1:
            opening = self.search.progress
            share = (until - opening) / math.ceil(math.log2(len(field))) / len(field)
            for place, entrant in enumerate(field if share > 0 else [], 1):
                self.improve(entrant, opening + place * share)
            field = sorted(field, key=lambda each: each.cost)[: (len(field) + 1) // 2]
        return field[0]

    def improve(self, entrant: _Entrant, until: float, at_most: int | None = None) -> None:
        """Anneal from the entrant's plan, and keep the best plan met."""
        problem, state, params, control = self.problem, self.state, self.params, self.control
        state.inserter.allowed[:] = [satellite in entrant.subset for satellite in range(problem.satellites)]
        copy_plan(entrant.plan, state.plan)
        commit(state.plan, state.saved)
        state.best_cost = math.inf
        if entrant.penalties is None:
            control.values = control.highest, control.highest  # so as to start feasible
            anneal(problem, state, 0, 0.0)
            self._report()
        control.values = entrant.penalties or (control.first, control.first)
        hot, cold = params.start_temperature * problem.arc_cost, params.end_temperature * problem.arc_cost
        last, before = 0, 0.0
        for iterations, progress in self.search.slices(until, at_most):
            if last:
                control.adapt(last, progress - before)
            anneal(problem, state, iterations, hot * (cold / hot) ** progress)
            self._report()
            last, before = iterations, progress
        entrant.penalties = control.values
        feasible = state.best_cost < state.cost + hot
        cost = state.best_cost if feasible else state.cost
        if cost < entrant.cost or not entrant.feasible:
            copy_plan(state.best if feasible else state.plan, entrant.plan)
            entrant.cost, entrant.feasible = cost, feasible

    def _report(self) -> None:
        if self.state.best_cost < self.search.cost:
            copy_plan(self.state.best, self.champion)
            self.search.report_lazily(self.state.best_cost, lambda: decode(self.instance, self.problem, self.champion))
