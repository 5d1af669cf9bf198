"""The solver `alns`, and its first solution."""

import itertools
import random

import numpy as np

from echelab.model.features import PLAIN_ROADS, SITES, Feature
from echelab.model.instance import Instance
from echelab.solvers.added.operators import added_operators
from echelab.solvers.alns.params import AlnsParams
from echelab.solvers.alns.search import NEIGHBOURHOODS, OPERATORS, RUINS, Alns, iterate
from echelab.solvers.incumbents import report_best, report_end
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.encoding import ENCODING_KERNELS, encode
from echelab.solvers.kernels.operators.local_search.descent import new_descent
from echelab.solvers.kernels.operators.local_search.moves import PLAIN
from echelab.solvers.kernels.operators.recreate.clarke_wright import drivable_routes
from echelab.solvers.kernels.operators.recreate.ranking import new_ranking
from echelab.solvers.kernels.operators.table import rows_of
from echelab.solvers.kernels.operators.work import work_fields
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.problem import NONE, ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.charging.labeller import van_labeller
from echelab.solvers.kernels.routes.edits import add_routes
from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.runtime.arrays import ints
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.kernels.translate import TRANSLATING_KERNELS, take_routes
from echelab.solvers.search import Search

_MOST_COMBINATIONS = 50_000
_COPIED = {"patience", "fewest_removed", "promising_gap", "regret_depth", "insertion_noise", "reward"}
_COPIED |= {"penalty_factor", "lowest_penalty", "highest_penalty"}


class AlnsSolver(Solver):
    """ALNS, for the 2E-VRP and the LRP (Hemmelmayr, Cordeau and Crainic 2012)."""

    Params = AlnsParams
    _takes_operators = True
    features = SITES | {Feature.SPLIT_SUPPLY, Feature.NO_FIRST_ECHELON} | PLAIN_ROADS

    def prepare(self) -> None:
        load([iterate, *RUINS.values(), *ENCODING_KERNELS, *TRANSLATING_KERNELS])

    def solve(self, instance: Instance, params: AlnsParams, search: Search) -> None:
        problem = encode(instance)
        alns = new_alns(problem, params, search.seed)
        if search.start is None:
            construct(problem, alns.plan, random.Random(search.seed))
        else:
            take_routes(instance, problem, search.start, alns.plan, beyond_fleet=True)
        iterate(problem, alns, 1)  # the first solution
        report_best(search, instance, problem, alns)
        for iterations, _ in search.slices():
            iterate(problem, alns, iterations)
            report_best(search, instance, problem, alns)
        report_end(search, instance, problem, alns)


def new_alns(problem: Problem, params: AlnsParams, seed: int) -> Alns:
    rows = rows_of(OPERATORS, RUINS, {row: getattr(params, OPERATORS[row]) for row in RUINS})
    fields = work_fields(problem, seed, params, rows, added_operators(params), beyond_fleet=True, load_segments=True)
    alns = Alns(
        **fields,
        **params.model_dump(include=_COPIED),
        descent=new_descent(problem, NEIGHBOURHOODS, params.granularity, PLAIN, longest=params.longest_swap),
        ranking=new_ranking(problem),
        scores=fields["tally"].enabled.astype(float),
        chances=fields["table"].ruins.copy(),
        cuts=ints(problem.customers + 1),
        most_removed=min(params.most_removed, max(1, int(params.most_removed_share * problem.customers))),
    )
    alns.penalties.van = alns.penalties.satellite = alns.penalties.fleet = params.highest_penalty
    return alns


def construct(problem: Problem, plan: Plan, rng: random.Random) -> None:
    """Draw each customer's satellite with a chance inverse to its distance, then route each satellite by savings."""
    satellites = _cheapest_sites(problem) if problem.first_echelon == NONE else list(range(problem.satellites))
    members: dict[int, list[int]] = {satellite: [] for satellite in satellites}
    for customer in range(problem.first_customer, problem.nodes):
        chances = 1 / np.maximum(arc_lengths(problem.arcs, satellites, customer), 1e-100)
        members[rng.choices(satellites, chances.tolist())[0]].append(customer)
    labeller = van_labeller(problem, ONLY_TYPE)
    for satellite, customers in members.items():
        add_routes(problem, plan, satellite, drivable_routes(problem, labeller, satellite, customers))


def _cheapest_sites(problem: Problem) -> list[int]:
    """The satellites with the lowest opening cost in all that hold the demand, trying the smallest sets first."""
    sites, costs, rooms = range(problem.satellites), problem.opening_cost.tolist(), problem.capacity.tolist()
    subsets = itertools.chain.from_iterable(itertools.combinations(sites, size + 1) for size in sites)
    enough = (
        subset
        for subset in itertools.islice(subsets, _MOST_COMBINATIONS)
        if sum(rooms[site] for site in subset) >= problem.total_demand
    )
    return list(min(enough, key=lambda subset: sum(costs[site] for site in subset), default=sites))
