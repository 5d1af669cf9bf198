"""One annealing after another, on the plans that the stages of `hybrid` keep."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.solvers.hybrid.annealing import anneal, complete
from echelab.solvers.hybrid.first_plan import add_savings_routes, suits_savings
from echelab.solvers.hybrid.graft import graft
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.penalties import PenaltyControl, Rates
from echelab.solvers.hybrid.shift import shift_routes
from echelab.solvers.hybrid.state import new_state
from echelab.solvers.hybrid.subsets import Subset
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.routes.costs import penalised_cost
from echelab.solvers.kernels.routes.edits import drop_route
from echelab.solvers.kernels.routes.evaluator.driving import dissolve_undrivable
from echelab.solvers.kernels.routes.journal import commit, copy_plan
from echelab.solvers.kernels.routes.plan import Plan, new_plan
from echelab.solvers.kernels.translate import decode, take_routes
from echelab.solvers.search import Search, nominal_iterations

_CHILD_SLICES = 6
_SWEEPS = 300  # iterations for each customer, with which a large city gets the usual heat
_HOTTEST = 1.4  # times that heat
_FIRST_ABSENCE = 5.0  # in typical arcs
_FAIR_TRY, _HOPE = 0.1, 0.4  # shares of the time: the least, and that for a plan that has come within two customers


@dataclass(eq=False)
class Entrant:
    subset: Subset
    plan: Plan
    cost: float = math.inf  # with penalties, so that a set with barely enough spare is not dropped for a small excess
    feasible: bool = False
    penalties: Rates | None = None


def ranked(field: list[Entrant]) -> list[Entrant]:
    return sorted(field, key=lambda each: each.cost)


def satellites_of(plan: Plan) -> Subset:
    """Those in use, or all while customers are absent."""
    return frozenset(np.flatnonzero(plan.satellite_vans + plan.absent_count).tolist())


class Annealer:
    def __init__(self, instance: Instance, params: HybridParams, search: Search) -> None:
        self._instance, self.params, self.search = instance, params, search
        self.problem = encode(instance)
        self.state = new_state(self.problem, params, search.seed)
        self._control = PenaltyControl(self.problem, self.state, params)
        self._champion = new_plan(self.problem)

    def entrant_from(self, start: Solution) -> Entrant:
        """With those of its routes that can be driven."""
        plan = take_routes(self._instance, self.problem, start, new_plan(self.problem))
        self.state.evaluator.starts[:] = self.problem.earliest_start
        dissolve_undrivable(self.problem, plan, self.state.evaluator)  # and evaluate the others
        return Entrant(satellites_of(plan), plan)

    def improve(self, entrant: Entrant, until: float, at_most: int | None = None, hot: bool = True) -> None:
        """Anneal from the entrant's plan, and keep the best plan met."""
        control, params = self._control, self.params
        if self.state.roving and entrant.plan.vans == 0 and suits_savings(self.problem):
            self.state.evaluator.starts[:] = self.problem.earliest_start
            add_savings_routes(self.problem, entrant.plan, entrant.subset)
            dissolve_undrivable(self.problem, entrant.plan, self.state.evaluator)
        self._load(entrant)
        if entrant.penalties is None:
            control.values = control.highest  # so as to start feasible
            self._complete()
            control.values = control.first
        heat = params.start_temperature if hot else params.child_temperature
        if self.state.roving:  # what is melted there takes long to build again
            iterations = min(
                at_most or math.inf, nominal_iterations(self.search) * max(0, until - self.search.progress)
            )
            ample = min(_HOTTEST, math.sqrt(iterations / self.problem.customers / _SWEEPS))
            heat = max(params.end_temperature, heat * ample)
        self._cool(entrant, heat, self.search.slices(until, at_most))

    def cross(self, parent: Entrant, donor: Entrant, spare: Plan, until: float, at_most: int) -> Entrant:
        """A child, annealed only around the routes that it has from `donor`. Its plan is written to `spare`."""
        self._load(parent)
        graft(self.problem, self.state, donor.plan)
        self._complete()
        self.state.focus = min(self.params.focus, self.problem.neighbours.shape[1])
        return self._bring_up(spare, self.params.child_temperature, until, at_most)

    def mutate(self, parent: Entrant, spare: Plan, until: float, at_most: int) -> Entrant | None:
        """A child with routes at another satellite. Re-rooting, which would undo that at once, is off meanwhile."""
        state, control, reroot_rate = self.state, self._control, self.state.reroot_rate
        self._load(parent)
        if not shift_routes(self.problem, state):
            return None
        control.values = Rates(*map(max, control.values, control.first))
        self._complete()
        state.allowed[:], state.reroot_rate = state.plan.satellite_vans, 0.0
        child = self._bring_up(spare, self.params.mutant_temperature, until, at_most)
        state.reroot_rate = reroot_rate
        return child

    def do_without(self, entrant: Entrant, route: int, until: float) -> bool:
        """Say whether the entrant now has a cheaper plan with a van less."""
        problem, state, params, plan = self.problem, self.state, self.params, self.state.plan
        self._load(entrant)
        state.absence[:], state.impatience = _FIRST_ABSENCE * problem.arc_cost, params.impatience * problem.arc_cost
        self._control.values, plan.most_vans = self._control.highest, plan.vans - 1
        drop_route(problem, plan, route)
        commit(plan, state.saved)
        state.fewest_absent = plan.absent_count
        for iterations, share in self.search.slices(until):
            anneal(problem, state, iterations, problem.arc_cost)
            hopeless = share > _FAIR_TRY and share * (state.fewest_absent - 1) > _HOPE
            if plan.absent_count == 0 or hopeless:
                break
        state.impatience, plan.most_vans = 0.0, len(plan.size)
        self._report()
        if saved := state.best_cost < entrant.cost:
            copy_plan(state.best, entrant.plan)
            entrant.cost = state.best_cost
        return saved

    def _bring_up(self, spare: Plan, heat: float, until: float, at_most: int) -> Entrant:
        child = Entrant(frozenset(), spare)
        self._cool(child, heat, self.search.slices(until, at_most, _CHILD_SLICES))
        child.subset = satellites_of(spare)
        return child

    def _load(self, entrant: Entrant) -> None:
        state = self.state
        state.allowed[:] = [satellite in entrant.subset for satellite in range(self.problem.satellites)]
        copy_plan(entrant.plan, state.plan)
        commit(state.plan, state.saved)
        state.best_cost, state.focus = math.inf, 0
        self._control.values = entrant.penalties or self._control.first

    def _complete(self) -> None:
        complete(self.problem, self.state)
        self._report()

    def _cool(self, entrant: Entrant, heat: float, slices: Iterator[tuple[int, float]]) -> None:
        problem, state, params = self.problem, self.state, self.params
        hot, cold = heat * problem.arc_cost, params.end_temperature * problem.arc_cost
        last, before = 0, 0.0
        for iterations, progress in slices:
            if last:
                self._control.adapt(last, progress - before)
            anneal(problem, state, iterations, hot * (cold / hot) ** progress)
            self._report()
            last, before = iterations, progress
        if not last:  # `state.cost` may be that of another entrant
            state.cost = penalised_cost(problem, state.plan, state.penalties)
        entrant.penalties = self._control.values
        feasible = state.best_cost < state.cost + params.start_temperature * problem.arc_cost
        cost = state.best_cost if feasible else state.cost
        if cost < entrant.cost or not entrant.feasible:
            copy_plan(state.best if feasible else state.plan, entrant.plan)
            entrant.cost, entrant.feasible = cost, feasible

    def _report(self) -> None:
        if self.state.best_cost < self.search.cost:
            commit(self.state.best, self._champion)
            self.search.report_lazily(
                self.state.best_cost, lambda: decode(self._instance, self.problem, self._champion)
            )
