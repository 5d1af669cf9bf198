"""LNS-E2E: Algorithm 2 of the thesis."""

import math

from echelab.solvers.kernels.operators.calling import ruin
from echelab.solvers.kernels.operators.local_search.descent import descend
from echelab.solvers.kernels.operators.local_search.moves import LABELLED
from echelab.solvers.kernels.operators.recreate.repair import make_drivable
from echelab.solvers.kernels.operators.ruin.satellites import allow_all
from echelab.solvers.kernels.operators.tally import use
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import recount
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.rng import spin, uniform
from echelab.solvers.kernels.supply.resupply import resupply
from echelab.solvers.lns import common
from echelab.solvers.lns.common import CLOSE, OPEN, RESTART, Lns


class LnsE2e(Lns):
    open_rate: float


@kernel
def iterate(problem: Problem, lns: LnsE2e, iterations: int) -> None:
    recount(problem, lns.plan)
    for _ in range(iterations):
        if lns.stale >= lns.patience and use(lns.tally, RESTART):
            common.destroy_all(problem, lns)
        if lns.cost < math.inf:
            destroy(problem, lns)
        common.repair(problem, lns)
        if lns.descent.costing == LABELLED:
            make_drivable(problem, lns)
        common.rebuild_trucks(problem, lns)
        set_terms(problem, lns.plan, lns.evaluator, True)  # moves between satellites must fit these trucks
        descend(problem, lns, lns.descent)
        if lns.descent.costing != LABELLED:
            set_terms(problem, lns.plan, lns.evaluator, False)
            make_drivable(problem, lns)
        resupply(problem, lns.plan, lns.dispatcher, lns.rng, math.inf, 0)
        if lns.plan.shortfall > 0:
            common.rebuild_trucks(problem, lns)
        common.accept_if_better(problem, lns)


@kernel
def destroy(problem: Problem, lns: LnsE2e) -> None:
    """One of three operators or an added one, and then perhaps the other two."""
    operator = spin(lns.rng, lns.table.ruins, 0, len(lns.table.ruins))
    if operator == CLOSE:
        common.destroy_satellite(problem, lns)
    elif operator >= 0:
        ruin(problem, lns, operator)
    if uniform(lns.rng) < lns.open_rate and use(lns.tally, OPEN):
        allow_all(problem, lns)
    common.destroy_single_routes(problem, lns)
