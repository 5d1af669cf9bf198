"""The second step that both baselines share."""

from echelab.model.instance import Instance
from echelab.solvers.incumbents import report_best, report_end
from echelab.solvers.kernels.encoding import ENCODING_KERNELS
from echelab.solvers.kernels.operators.recreate.repair import complete
from echelab.solvers.kernels.operators.work import Work, keep_if_best, work_fields
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.journal import copy_plan
from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.translate import TRANSLATING_KERNELS
from echelab.solvers.search import Search

COMPLETING_KERNELS = (complete, keep_if_best, copy_plan, *ENCODING_KERNELS, *TRANSLATING_KERNELS)


def complete_and_report(instance: Instance, problem: Problem, plan: Plan, search: Search) -> None:
    """Add stations and trucks, and insert the customers whom the first step could not serve."""
    work = Work(**work_fields(problem, search.seed, None, ()))
    copy_plan(plan, work.plan)
    complete(problem, work)
    keep_if_best(problem, work)
    report_best(search, instance, problem, work)
    report_end(search, instance, problem, work)
