"""LNS-2E: Algorithm 1 of the thesis."""

import math

from echelab.solvers.kernels.operators.calling import draw_ruin, ruin
from echelab.solvers.kernels.operators.local_search.descent import descend
from echelab.solvers.kernels.operators.ruin.removal import remove_biased
from echelab.solvers.kernels.operators.ruin.satellites import allow_all
from echelab.solvers.kernels.operators.tally import use
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import recount
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.rng import uniform
from echelab.solvers.lns import common
from echelab.solvers.lns.common import BIASED, OPEN, RELATED, RESTART, ROUTES, Lns


class Lns2e(Lns):
    biased_share: float
    close_rate: float
    grace_period: int
    calm: int = 0  # iterations since a satellite was closed or opened
    record: float = math.inf  # the best cost when the last period ended


@kernel
def iterate(problem: Problem, lns: Lns2e, iterations: int) -> None:
    recount(problem, lns.plan)
    for _ in range(iterations):
        if lns.stale >= lns.patience:
            # A period that has set a record earns another. Any other ends in a restart.
            if lns.cost >= lns.record and use(lns.tally, RESTART):
                common.destroy_all(problem, lns)
            lns.record, lns.stale = min(lns.record, lns.cost), 0
        if lns.cost < math.inf:
            destroy(problem, lns)
        common.repair(problem, lns)
        descend(problem, lns, lns.descent)
        common.rebuild_trucks(problem, lns)
        common.accept_if_better(problem, lns)


@kernel
def biased_removal(problem: Problem, lns: Lns2e) -> None:
    remove_biased(problem, lns, int(uniform(lns.rng) * lns.biased_share * problem.customers + 0.5))


RUINS = common.RUINS | {BIASED: biased_removal}


@kernel
def destroy(problem: Problem, lns: Lns2e) -> None:
    """Every operator in turn. An added ruin takes the place of the first three."""
    first = draw_ruin(lns, RELATED)
    ruin(problem, lns, first)
    if first == RELATED:
        ruin(problem, lns, BIASED)
        ruin(problem, lns, ROUTES)
    common.destroy_single_routes(problem, lns)
    lns.calm += 1
    if lns.calm > lns.grace_period:
        if uniform(lns.rng) < lns.close_rate and common.destroy_satellite(problem, lns):
            lns.calm = 0
        elif uniform(lns.rng) < lns.close_rate / problem.satellites and use(lns.tally, OPEN):
            allow_all(problem, lns)
            lns.calm = 0
