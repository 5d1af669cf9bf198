"""The solver `cg-alns`: Algorithms 1 and 3 of the paper."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import islice

from echelab.model.features import BATTERIES, PLAIN_ROADS, SITES, Feature
from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.solvers.cg_alns.operators import CgAlns, reinsert, remove
from echelab.solvers.cg_alns.params import INSERTIONS, REMOVALS, CgAlnsParams
from echelab.solvers.cg_alns.trucks import TruckPlanner, Trucks
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.encoding import ENCODING_KERNELS, encode
from echelab.solvers.kernels.operators.recreate.ranking import new_ranking
from echelab.solvers.kernels.operators.work import work_fields
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import add_routes
from echelab.solvers.kernels.routes.journal import commit, copy_plan, undo
from echelab.solvers.kernels.routes.plan import Plan, new_plan
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.kernels.translate import TRANSLATING_KERNELS, decode, take_routes
from echelab.solvers.search import Search

_LEAST_WEIGHT = 0.5


class CgAlnsSolver(Solver):
    """CG-ALNS, for the 2E-EVRP-BSS (Jie, Yang, Zhang and Huang 2019)."""

    Params = CgAlnsParams
    features = SITES | BATTERIES | {Feature.SPLIT_SUPPLY, Feature.RESERVES} | PLAIN_ROADS

    def prepare(self) -> None:
        load([remove, reinsert, commit, undo, copy_plan, *ENCODING_KERNELS, *TRANSLATING_KERNELS])

    def solve(self, instance: Instance, params: CgAlnsParams, search: Search) -> None:
        run = _Run(instance, params, search)
        current, candidate, steps = new_plan(run.problem), new_plan(run.problem), search.steps()
        copy_plan(run.state.plan, current)
        cost = run.first_cost
        while search.progress < 1:
            cost = run.adaptive_search(current, cost, candidate, islice(steps, params.inner_iterations))
            current, candidate = candidate, current
            run.rng.random()  # the draw of the paper's outer annealing, which accepts this plan whatever it draws
        if search.cost == math.inf:
            ids = node_ids(instance)
            search.left_over = [ids[customer] for customer in current.absent[: current.absent_count]]


class Roulette:
    """Adaptive weights for the operators that are on (section 4.5.2)."""

    def __init__(self, names: Sequence[str], params: CgAlnsParams) -> None:
        self.operators = [operator for operator, name in enumerate(names) if getattr(params, name)]
        self.weights = dict.fromkeys(self.operators, 1.0)
        self._scores: dict[int, list[float]] = {}

    def draw(self, rng: random.Random) -> int:
        return rng.choices(self.operators, [weight + _LEAST_WEIGHT for weight in self.weights.values()])[0]

    def reward(self, operator: int, score: float) -> None:
        self._scores.setdefault(operator, []).append(score)

    def end_segment(self, reaction: float) -> None:
        for operator, scores in self._scores.items():
            self.weights[operator] += reaction * (sum(scores) / len(scores) - self.weights[operator])
        self._scores.clear()


def new_state(problem: Problem, params: CgAlnsParams, seed: int) -> CgAlns:
    fields = work_fields(problem, seed, params, ())
    state = CgAlns(**fields, ranking=new_ranking(problem), station_weight=params.station_weight)
    state.evaluator.charging_weight = max((1 - params.distance_weight) / params.distance_weight, 1e-9)
    return state


def sweep(problem: Problem, plan: Plan) -> None:
    """Fill vans in order of the angle round the customers' centre, each from its cheapest satellite (section 4.3)."""
    points = [complex(x, y) for x, y in problem.arcs.ruler.points[problem.first_customer :].tolist()]
    centre = sum(points) / len(points)
    order = sorted(range(len(points)), key=lambda k: math.atan2((points[k] - centre).imag, (points[k] - centre).real))
    clusters: list[list[int]] = [[]]
    for customer in (problem.first_customer + place for place in order):
        if problem.demand[[*clusters[-1], customer]].sum() > problem.van_capacity + SLACK:
            clusters.append([])
        clusters[-1].append(customer)
    for cluster in filter(None, clusters[: len(plan.size)]):
        has_room = problem.capacity - plan.satellite_load >= problem.demand[cluster].sum()
        if homes := (has_room & (plan.satellite_vans < problem.max_vans)).nonzero()[0].tolist():
            ends = arc_lengths(problem.arcs, homes, cluster[0]) + arc_lengths(problem.arcs, cluster[-1], homes)
            add_routes(problem, plan, homes[ends.argmin()], [cluster])


class _Run:
    def __init__(self, instance: Instance, params: CgAlnsParams, search: Search) -> None:
        self.instance, self.params, self.search, self.rng = instance, params, search, random.Random(search.seed)
        self.problem = problem = encode(instance)
        self.state, self.planner = new_state(problem, params, search.seed), TruckPlanner(problem)
        if search.start is None:
            sweep(problem, self.state.plan)
        else:
            take_routes(instance, problem, search.start, self.state.plan)
        self.seen: set[float] = set()
        self.first_cost = self._add_trucks(reinsert(problem, self.state, 0))

    def accepts(self, rise: float, temperature: float) -> bool:
        return rise < -temperature * self.params.annealing * math.log(1 - self.rng.random())

    def adaptive_search(self, start: Plan, cost: float, best: Plan, steps: Iterator[float]) -> float:
        """Leave in `best` the best plan met after `start`, and return its cost."""
        problem, state, params, search = self.problem, self.state, self.params, self.search
        removals, insertions = Roulette(REMOVALS, params), Roulette(INSERTIONS, params)
        for plan in (state.plan, best):
            copy_plan(start, plan)
        commit(state.plan, state.saved)
        temperature, lowest = params.start_temperature * cost, cost
        fewest, most = sorted(
            math.ceil(share * problem.customers) for share in (params.removal_share_low, params.removal_share_high)
        )
        most = max(most, min(params.removal_floor, problem.customers))
        for step, _ in enumerate(steps, 1):
            removal, insertion = removals.draw(self.rng), insertions.draw(self.rng)
            remove(problem, state, removal, self.rng.randint(fewest, most))
            state.inserter.blink_rate = params.skip_rate * (self.rng.random() < 0.25)
            found, score = self._add_trucks(reinsert(problem, state, insertion)), 0.0
            rise = found - cost if abs(found - cost) > 1e-9 * cost else 0.0
            if found < lowest * (1 - 1e-9):
                copy_plan(state.plan, best)
                lowest, score = found, params.best_score
            if rise and self.accepts(rise, temperature):
                commit(state.plan, state.saved)
                cost, score = found, score or (params.better_score if rise < 0 else params.accepted_score)
            else:
                undo(state.plan, state.saved)
            score *= round(found, 6) not in self.seen  # as in Ropke and Pisinger, going back and forth earns nothing
            self.seen.add(round(found, 6))
            for roulette, names, operator in ((removals, REMOVALS, removal), (insertions, INSERTIONS, insertion)):
                search.count(names[operator], rise < 0)
                roulette.reward(operator, score)
                if step % params.segment == 0:
                    roulette.end_segment(params.reaction)
            temperature *= params.inner_cooling
        return lowest

    def _add_trucks(self, cost: float) -> float:
        """The whole cost of the working plan, which is reported if it is the best."""
        problem, state = self.problem, self.state
        if state.plan.absent_count:
            return cost
        trucks = self.planner.plan(tuple(state.plan.satellite_load.round(9).tolist()))
        if cost + trucks.cost < state.best_cost * (1 - 1e-9):
            state.best_cost = cost + trucks.cost
            copy_plan(state.plan, state.best)
            self.search.report_lazily(state.best_cost, lambda: self._solution(trucks))
        return cost + min(trucks.cost, problem.absence_cost * (1 + problem.satellites))

    def _solution(self, trucks: Trucks) -> Solution:
        vans = decode(self.instance, self.problem, self.state.best)
        routes = self.planner.routes(trucks, node_ids(self.instance))
        return vans.model_copy(update={"first_echelon": routes, "cost": (vans.cost or 0) + trucks.cost})
