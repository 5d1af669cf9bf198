"""One annealing after another, on the plans that the stages of `hybrid` keep."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from echelab.model.checker import check
from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.solvers.hybrid.annealing import anneal, complete
from echelab.solvers.hybrid.first_plan import insert_all, tidy_up
from echelab.solvers.hybrid.graft import graft
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.penalties import PenaltyControl, Rates
from echelab.solvers.hybrid.savings import add_savings_routes, suits_savings
from echelab.solvers.hybrid.shift import shift_routes
from echelab.solvers.hybrid.state import new_state
from echelab.solvers.hybrid.subsets import Subset
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.operators.table import require_sound
from echelab.solvers.kernels.routes.costs import penalised_cost
from echelab.solvers.kernels.routes.edits import drop_route
from echelab.solvers.kernels.routes.evaluator.driving import dissolve_undrivable
from echelab.solvers.kernels.routes.journal import commit, copy_plan
from echelab.solvers.kernels.routes.plan import Plan, new_plan
from echelab.solvers.kernels.translate import decode, take_routes, trucks_queue
from echelab.solvers.search import Search, nominal_iterations

_CHILD_HEAT, _THINNED_HEAT = 0.4, 0.6  # the temperatures at which their annealing starts
_EAGERNESS = 2.0  # with which a new route takes skipped customers
_FOCUS, _THINNED_FOCUS = 80, 128  # the customers among whom they are annealed
_QUENCH = 0.1  # the last share of an annealing, and the factor by which the temperature falls in it
_TOLERANCE = 0.12  # the share of the vans that may break a limit when a long annealing starts
_MENDING = 3.0  # times its penalties, that an entrant is expected to lose once its vans keep their limits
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
    """Those in use, or all while customers are absent or no van is out."""
    return frozenset(np.flatnonzero(plan.satellite_vans + plan.absent_count + (plan.vans == 0)).tolist())


class Annealer:
    def __init__(self, instance: Instance, params: HybridParams, search: Search) -> None:
        self._instance, self.params, self.search = instance, params, search
        self.problem = encode(instance)
        self.state = new_state(self.problem, params, search.seed)
        self._control = PenaltyControl(self.problem, self.state, params)
        self.may_stray = True
        """Whether a hot annealing may leave the limits far behind. With the fewest vans, it might not find back."""
        self._champion, self._last_built = new_plan(self.problem), math.inf

    def entrant_from(self, start: Solution) -> Entrant:
        """With those of its routes that can be driven."""
        self.evaluate(plan := take_routes(self._instance, self.problem, start, new_plan(self.problem)))
        return Entrant(satellites_of(plan), plan)

    def evaluate(self, plan: Plan) -> None:
        """Cost the routes that Python has given a plan, and dissolve those that cannot be driven."""
        self.state.evaluator.starts[:] = self.problem.earliest_start
        dissolve_undrivable(self.problem, plan, self.state.evaluator)

    def improve(self, entrant: Entrant, until: float, at_most: int | None = None, hot: bool = True) -> None:
        """Anneal from the entrant's plan, and keep the best plan met."""
        control, params = self._control, self.params
        if self.state.roving and entrant.plan.vans == 0 and suits_savings(self.problem):
            add_savings_routes(self.problem, entrant.plan, entrant.subset)
            self.evaluate(entrant.plan)
        self._load(entrant)
        if entrant.penalties is None:
            control.values = control.highest  # so as to start feasible
            self._make_whole()
            control.values = control.first
        iterations = min(at_most or math.inf, nominal_iterations(self.search) * max(0, until - self.search.progress))
        ample = iterations / self.problem.customers / _SWEEPS
        heat = params.start_temperature if hot else _CHILD_HEAT
        if self.state.roving:  # what is melted there takes long to build again
            heat = max(params.end_temperature, heat * min(_HOTTEST, math.sqrt(ample)))
        tolerance = _TOLERANCE * min(1.0, ample) if hot and self.may_stray else 0.0
        self._cool(entrant, heat, self.search.slices(until, at_most), tolerance)

    def cross(self, parent: Entrant, donor: Entrant, spare: Plan, until: float, at_most: int) -> Entrant:
        """A child, annealed only around the routes that it has from `donor`. Its plan is written to `spare`."""
        self._load(parent)
        graft(self.problem, self.state, donor.plan)
        self._complete()
        self.state.focus = min(_FOCUS, self.problem.neighbours.shape[1])
        return self._bring_up(spare, _CHILD_HEAT, until, at_most)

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

    def thin_out(self, parent: Entrant, route: int, spare: Plan, until: float, at_most: int) -> Entrant:
        """A child without one of the routes. Annealing seldom empties one: only its last stop saves the way out."""
        state, plan = self.state, self.state.plan
        self._load(parent)
        state.centre, plan.most_vans = int(plan.stops[route, 1]), plan.vans - 1
        drop_route(self.problem, plan, route)
        self._complete()
        state.focus = 0 if self.problem.skips else min(_THINNED_FOCUS, self.problem.neighbours.shape[1])
        child = self._bring_up(spare, _THINNED_HEAT, until, at_most)
        plan.most_vans = len(plan.size)
        return child

    def branch_out(self, parent: Entrant, customer: int, spare: Plan, until: float, at_most: int) -> Entrant:
        """A child with a new route for a skipped customer. Annealing seldom grows one: only many stops pay for it."""
        problem, state, plan = self.problem, self.state, self.state.plan
        self._load(parent)
        skipped = problem.first_customer + np.flatnonzero(plan.route_of[problem.first_customer :] < 0)
        plan.absent[: len(skipped)], plan.absent_count, plan.skipped = skipped, len(skipped), 0
        state.pioneer = customer
        complete(problem, state, _EAGERNESS)
        state.pioneer = -1
        return self._bring_up(spare, _THINNED_HEAT, until, at_most)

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
        state.best_cost, state.focus, state.urgent = math.inf, 0, False
        self._control.values = entrant.penalties or self._control.first

    def _make_whole(self) -> None:
        if self.state.plan.vans > 0:
            complete(self.problem, self.state)
        else:
            insert_all(self.problem, self.state)
            if self.search.cost == math.inf and self.state.best_cost < math.inf:
                tidy_up(self.problem, self.state, self.search)
        self._report()

    def _complete(self) -> None:
        complete(self.problem, self.state)
        self._report()

    def _cool(self, entrant: Entrant, heat: float, slices: Iterator[tuple[int, float]], tolerance: float = 0.0) -> None:
        problem, state, params = self.problem, self.state, self.params
        hot, cold = heat * problem.arc_cost, params.end_temperature * problem.arc_cost
        last, before = 0, 0.0
        self._control.begin(tolerance)
        if entrant.feasible and state.best_cost == math.inf:  # something to come back to
            commit(state.saved, state.best)
            state.best_cost = entrant.cost
        for iterations, progress in slices:
            if last:
                self._control.adapt(last, before, progress)
            if state.best_cost < math.inf and self._control.is_lost():
                copy_plan(state.best, state.plan)
                commit(state.plan, state.saved)
            cooled, quenched = min(1.0, progress / (1 - _QUENCH)), max(0.0, 1 - (1 - progress) / _QUENCH)
            anneal(problem, state, iterations, hot * (cold / hot) ** cooled * _QUENCH**quenched)
            self._report()
            last, before = iterations, progress
        if not last:  # `state.cost` may be that of another entrant
            state.cost = penalised_cost(problem, state.plan, state.penalties)
        entrant.penalties = self._control.values
        plan, rates = state.plan, entrant.penalties
        overload, lateness = plan.overload if plan.overloaded_vans else 0.0, plan.lateness if plan.late_vans else 0.0
        mended = state.cost + _MENDING * (rates.van * overload + rates.lateness * lateness)
        feasible = state.best_cost < mended + params.start_temperature * problem.arc_cost
        cost = state.best_cost if feasible else mended
        if cost < entrant.cost or not entrant.feasible:
            copy_plan(state.best if feasible else state.plan, entrant.plan)
            entrant.cost, entrant.feasible = cost, feasible

    def _report(self) -> None:
        require_sound(self.state.table)
        if self.state.best_cost < self.search.cost:
            commit(self.state.best, self._champion)
            build = functools.partial(decode, self._instance, self.problem, self._champion)
            if not trucks_queue(self.problem):
                self.search.report_lazily(self.state.best_cost, build)
            elif self.state.best_cost != self._last_built:  # their queues are settled only now, and may make it late
                self._last_built = self.state.best_cost
                if check(self._instance, solution := build()).feasible:
                    self.search.report(solution)
