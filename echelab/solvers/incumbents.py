"""From a compiled search back to its `Search`."""

import math

from echelab.model.instance import Instance
from echelab.solvers.kernels.left_over import left_over
from echelab.solvers.kernels.operators.table import require_sound
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.translate import decode
from echelab.solvers.search import Search, Usage


def report_best(
    search: Search, instance: Instance, problem: Problem, work: Work, stations_as_stops: bool = False
) -> None:
    require_sound(work.table)
    search.report_lazily(work.best_cost, lambda: decode(instance, problem, work.best, stations_as_stops))


def report_tally(search: Search, work: Work) -> None:
    require_sound(work.table)
    usages = map(Usage, work.tally.calls.tolist(), work.tally.improvements.tolist())
    search.operators |= dict(zip(work.table.names, usages, strict=True))


def report_end(search: Search, instance: Instance, problem: Problem, work: Work) -> None:
    report_tally(search, work)
    if search.cost == math.inf:
        search.left_over = left_over(instance, problem, work.plan)
