"""What the two searches share: their state, their repair, and their acceptance."""

import math
from collections.abc import Callable

from echelab.solvers.kernels.operators.local_search import descent as moves
from echelab.solvers.kernels.operators.local_search.descent import Descent
from echelab.solvers.kernels.operators.recreate.repair import insert_greedily
from echelab.solvers.kernels.operators.ruin.removal import remove_lone_customers, remove_related, remove_routes
from echelab.solvers.kernels.operators.ruin.satellites import allow_all, can_close, close_satellite, pick_satellite
from echelab.solvers.kernels.operators.tally import credit, use
from echelab.solvers.kernels.operators.work import Work, keep_if_best
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import least_gain, penalised_cost, penalty
from echelab.solvers.kernels.routes.edits import close_gaps, take_out, take_out_route
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.kernels.routes.journal import commit, undo
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import below, uniform
from echelab.solvers.kernels.supply.resupply import rebuild_supply

OPERATORS = ("related_removal", "route_removal", "single_route_removal", "close_satellite", "open_satellites")
OPERATORS_AND_MOVES = (*OPERATORS, "restart", "two_opt", "two_opt_star", "relocate", "swap", "swap_two")
RELATED, ROUTES, SINGLE, CLOSE, OPEN, RESTART, TWO_OPT, TWO_OPT_STAR, RELOCATE, SWAP, SWAP_TWO, BIASED = range(12)
NEIGHBOURHOODS = (
    (moves.RELOCATE, moves.ANYWHERE, RELOCATE),
    (moves.SWAP, moves.ANYWHERE, SWAP),
    (moves.SWAP_TWO, moves.ANYWHERE, SWAP_TWO),
    (moves.TWO_OPT, moves.SAME_ROUTE, TWO_OPT),
    (moves.TWO_OPT_STAR, moves.SAME_SATELLITE, TWO_OPT_STAR),
)
_TRUCK_PASSES = 3


class Lns(Work):
    descent: Descent
    related_share: float
    route_share: float
    single_route_rate: float
    patience: int
    stale: int = 0  # iterations since the last gain


@kernel
def related_removal(problem: Problem, lns: Lns) -> None:
    remove_related(problem, lns, 1 + below(lns.rng, math.ceil(lns.related_share * problem.customers)))


@kernel
def route_removal(problem: Problem, lns: Lns) -> None:
    most = math.ceil(lns.route_share * problem.total_demand / problem.van_capacity)
    remove_routes(problem, lns, below(lns.rng, most + 1))


RUINS: dict[int, Callable[..., None]] = {RELATED: related_removal, ROUTES: route_removal}


@kernel
def destroy_single_routes(problem: Problem, lns: Lns) -> None:
    if uniform(lns.rng) < lns.single_route_rate and use(lns.tally, SINGLE):
        close_gaps(problem, lns.plan)
        remove_lone_customers(problem, lns.plan)


@kernel
def destroy_satellite(problem: Problem, lns: Lns) -> bool:
    satellite = pick_satellite(problem, lns, True, -1)
    if not (can_close(problem, lns, satellite) and use(lns.tally, CLOSE)):
        return False
    close_satellite(problem, lns, satellite)
    return True


@kernel
def destroy_all(problem: Problem, lns: Lns) -> None:
    """A first solution is the repair of nothing. It is accepted whatever it costs."""
    for route in range(lns.plan.slots):
        take_out_route(problem, lns.plan, route)
    allow_all(problem, lns)
    lns.cost = math.inf


@kernel
def repair(problem: Problem, lns: Lns) -> None:
    """Cheapest insertion in random order. If someone does not fit, again by falling demand."""
    plan = lns.plan
    close_gaps(problem, plan)
    set_terms(problem, plan, lns.evaluator, False)
    count = insert_greedily(problem, lns, False)
    if plan.absent_count > 0:
        for rank in range(count):
            take_out(plan, lns.queue[rank])
        close_gaps(problem, plan)
        insert_greedily(problem, lns, True)


@inlined
def rebuild_trucks(problem: Problem, lns: Lns) -> None:
    rebuild_supply(problem, lns.plan, lns.dispatcher, lns.rng, math.inf, _TRUCK_PASSES)


@kernel
def accept_if_better(problem: Problem, lns: Lns) -> None:
    plan = lns.plan
    shortfall, plan.shortfall = plan.shortfall, 0.0  # counted as dear but finite, so that a search can leave it
    cost = penalised_cost(problem, plan, lns.penalties) + penalty(problem.absence_cost, shortfall)
    plan.shortfall, better = shortfall, cost < lns.cost - least_gain(problem)
    credit(lns.tally, keep_if_best(problem, lns) if lns.cost == math.inf else better)
    if better or lns.cost == math.inf:
        keep_if_best(problem, lns)
        commit(plan, lns.saved)
        lns.cost, lns.stale = cost, 0
    else:
        undo(plan, lns.saved)
        lns.stale += 1
    for satellite in range(problem.satellites):  # a rejected closing is taken back with its routes
        lns.allowed[satellite] |= plan.satellite_vans[satellite] > 0
