"""From a compiled search back to its `Search`."""

import math
from collections.abc import Sequence

from echelab.model.instance import Instance
from echelab.solvers.kernels.left_over import left_over
from echelab.solvers.kernels.operators.tally import Tally
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.translate import decode
from echelab.solvers.search import Search, Usage


def report_best(
    search: Search, instance: Instance, problem: Problem, work: Work, stations_as_stops: bool = False
) -> None:
    search.report_lazily(work.best_cost, lambda: decode(instance, problem, work.best, stations_as_stops))


def report_tally(search: Search, tally: Tally, operators: Sequence[str]) -> None:
    search.operators |= dict(
        zip(operators, map(Usage, tally.calls.tolist(), tally.improvements.tolist()), strict=False)
    )


def report_end(search: Search, instance: Instance, problem: Problem, work: Work, operators: Sequence[str]) -> None:
    report_tally(search, work.tally, operators)
    if search.cost == math.inf:
        search.left_over = left_over(instance, problem, work.plan)
