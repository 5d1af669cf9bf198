"""The solvers `lns-2e` and `lns-e2e`."""

import math
from collections.abc import Callable
from typing import Any

from echelab.model.features import PLAIN_ROADS, SITES, SUPPLIES, Feature
from echelab.model.instance import Instance
from echelab.solvers.added.operators import added_operators
from echelab.solvers.incumbents import report_best, report_end
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.encoding import ENCODING_KERNELS, encode
from echelab.solvers.kernels.operators.local_search.descent import new_descent
from echelab.solvers.kernels.operators.local_search.moves import LABELLED, PLAIN
from echelab.solvers.kernels.operators.table import Row, rows_of
from echelab.solvers.kernels.operators.work import work_fields
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.kernels.translate import TRANSLATING_KERNELS, take_routes
from echelab.solvers.lns import electric, two_echelon
from echelab.solvers.lns.common import CLOSE, NEIGHBOURHOODS, OPERATORS_AND_MOVES, RELATED, ROUTES, RUINS, Lns
from echelab.solvers.lns.params import Lns2eParams, LnsE2eParams
from echelab.solvers.search import Search

_OPERATORS_2E = (*OPERATORS_AND_MOVES, "biased_removal")


class Lns2eSolver(Solver):
    """LNS-2E, for the 2E-VRP and the 2E-LRP (Breunig 2022, section 2.5)."""

    Params = Lns2eParams
    _takes_operators = True
    features = SUPPLIES | SITES | PLAIN_ROADS

    def prepare(self) -> None:
        load([two_echelon.iterate, *two_echelon.RUINS.values(), *ENCODING_KERNELS, *TRANSLATING_KERNELS])

    def solve(self, instance: Instance, params: Lns2eParams, search: Search) -> None:
        problem = encode(instance)
        _run(two_echelon.iterate, instance, problem, new_lns_2e(problem, params, search.seed), search)


class LnsE2eSolver(Solver):
    """LNS-E2E, for the E2EVRP (Breunig 2022, section 3.5)."""

    Params = LnsE2eParams
    _takes_operators = True
    features = SUPPLIES | SITES | {Feature.ELECTRIC_VANS, Feature.RESERVES} | PLAIN_ROADS

    def prepare(self) -> None:
        load([electric.iterate, *RUINS.values(), *ENCODING_KERNELS, *TRANSLATING_KERNELS])

    def solve(self, instance: Instance, params: LnsE2eParams, search: Search) -> None:
        problem = encode(instance)
        _run(electric.iterate, instance, problem, new_lns_e2e(problem, params, search.seed), search)


def new_lns_2e(problem: Problem, params: Lns2eParams, seed: int) -> two_echelon.Lns2e:
    return two_echelon.Lns2e(
        **_fields(problem, params, seed, rows_of(_OPERATORS_2E, two_echelon.RUINS, {RELATED: 1.0})),
        descent=new_descent(problem, NEIGHBOURHOODS, params.granularity, PLAIN),
        biased_share=params.biased_share,
        close_rate=params.close_rate,
        grace_period=params.grace_period,
    )


def new_lns_e2e(problem: Problem, params: LnsE2eParams, seed: int) -> electric.LnsE2e:
    costing = LABELLED if params.station_relocation and problem.electric else PLAIN
    tolerance = params.move_tolerance if params.move_filter else math.inf
    weights = {row: getattr(params, OPERATORS_AND_MOVES[row]) for row in (RELATED, ROUTES, CLOSE)}
    return electric.LnsE2e(
        **_fields(problem, params, seed, rows_of(OPERATORS_AND_MOVES, RUINS, weights)),
        descent=new_descent(problem, NEIGHBOURHOODS, params.granularity, costing, tolerance),
        open_rate=params.open_rate,
    )


def _fields(problem: Problem, params: Lns2eParams | LnsE2eParams, seed: int, rows: list[Row]) -> dict[str, Any]:
    shared = params.model_dump(include={"related_share", "route_share", "single_route_rate", "patience"})
    return work_fields(problem, seed, params, rows, added_operators(params), load_segments=True) | shared


def _run(iterate: Callable[..., None], instance: Instance, problem: Problem, lns: Lns, search: Search) -> None:
    if search.start is not None:
        take_routes(instance, problem, search.start, lns.plan)
    iterate(problem, lns, 1)  # the first solution
    report_best(search, instance, problem, lns)
    for iterations, _ in search.slices():
        iterate(problem, lns, iterations)
        report_best(search, instance, problem, lns)
    report_end(search, instance, problem, lns)
