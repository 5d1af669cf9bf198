"""Algorithm 1 of the paper."""

import math

from echelab.solvers.alns.split import split
from echelab.solvers.kernels.operators.calling import ruin
from echelab.solvers.kernels.operators.inserter import NO_SATELLITE
from echelab.solvers.kernels.operators.local_search import descent as moves
from echelab.solvers.kernels.operators.local_search.descent import Descent, descend
from echelab.solvers.kernels.operators.recreate.ranking import Ranking, insert_ranked
from echelab.solvers.kernels.operators.recreate.repair import insert_cheapest, insert_greedily, queue_absent
from echelab.solvers.kernels.operators.ruin import removal, satellites
from echelab.solvers.kernels.operators.tally import credit, use
from echelab.solvers.kernels.operators.work import Work, keep_if_best
from echelab.solvers.kernels.problem.arcs import shortest_to
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.routes.costs import (
    fleet_excess,
    is_feasible,
    least_gain,
    penalised_cost,
    recount,
    satellite_excess,
)
from echelab.solvers.kernels.routes.edits import close_gaps, take_out_route
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.kernels.routes.journal import commit, undo
from echelab.solvers.kernels.routes.plan import home_of
from echelab.solvers.kernels.runtime.arrays import Ints, Reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import below, spin, uniform
from echelab.solvers.kernels.supply.giant_tour import supply_by_giant_tour

_LARGE = ("satellite_removal", "satellite_opening", "satellite_swap")
_SMALL = ("random_removal", "worst_removal", "related_removal", "route_removal", "route_redistribution")
_REPAIRS = ("greedy_insertion", "perturbed_insertion", "forbidden_insertion", "regret_insertion")
_MOVES = ("split", "relocate", "swap", "two_opt", "two_opt_star", "first_level_search")
OPERATORS = (*_LARGE, *_SMALL, *_REPAIRS, *_MOVES)
REMOVAL, OPENING, SATELLITE_SWAP, RANDOM, WORST, RELATED, ROUTE, REDISTRIBUTION = range(8)
GREEDY, PERTURBED, FORBIDDEN, REGRET, SPLIT, RELOCATE, SWAP, TWO_OPT, TWO_OPT_STAR, FIRST_LEVEL = range(8, 18)
NO_OPERATOR = -1  # as `spin` gives it
NEIGHBOURHOODS = (
    (moves.RELOCATE, moves.SAME_SATELLITE, RELOCATE),
    (moves.SWAP_STRINGS, moves.SAME_SATELLITE, SWAP),
    (moves.TWO_OPT, moves.SAME_ROUTE, TWO_OPT),
    (moves.TWO_OPT_STAR, moves.SAME_SATELLITE, TWO_OPT_STAR),
)


class Alns(Work):
    descent: Descent
    ranking: Ranking
    scores: Reals  # by operator; 0 for one that is off
    chances: Reals  # of the small destroy operators and the added ones: each score times its weight
    count: int = 0  # of the customers that this iteration is to remove
    cuts: Ints
    patience: int
    fewest_removed: int
    most_removed: int
    promising_gap: float
    regret_depth: int
    insertion_noise: float
    reward: float
    penalty_factor: float
    lowest_penalty: float
    highest_penalty: float
    has_begun: bool = False
    stale: int = 0
    lowest: float = math.inf  # feasible cost since the last free pass


@kernel
def iterate(problem: Problem, alns: Alns, iterations: int) -> None:
    """The first iteration of a search only completes the plan, and takes that as the first solution."""
    recount(problem, alns.plan)
    for _ in range(iterations):
        if not alns.has_begun:
            alns.has_begun = True
            _step(problem, alns, NO_OPERATOR, GREEDY, True)
            continue
        destroyer = spin(alns.rng, alns.scores, REMOVAL, RANDOM) if alns.stale >= alns.patience else NO_OPERATOR
        free_pass = destroyer != NO_OPERATOR
        destroyer = destroyer if free_pass else spin(alns.rng, alns.chances, 0, len(alns.chances))
        repairer = spin(alns.rng, alns.scores, GREEDY, SPLIT)
        use(alns.tally, repairer)
        _step(problem, alns, destroyer, repairer, free_pass)


@kernel
def _step(problem: Problem, alns: Alns, destroyer: int, repairer: int, free_pass: bool) -> None:
    """With a `free_pass`, the result is accepted whatever it costs."""
    plan = alns.plan
    destroy(problem, alns, destroyer)
    repair(problem, alns, repairer, free_pass)
    _replan_trucks(problem, alns)
    cost = penalised_cost(problem, plan, alns.penalties)
    if free_pass or cost < (1 + alns.promising_gap) * alns.best_cost:
        local_search(problem, alns)
        cost = penalised_cost(problem, plan, alns.penalties)
    if keep_if_best(problem, alns) and destroyer != NO_OPERATOR:
        alns.scores[destroyer] += alns.reward
        alns.chances[destroyer] = alns.table.ruins[destroyer] * alns.scores[destroyer]
        alns.scores[repairer] += alns.reward
    better = cost < alns.cost - least_gain(problem)
    credit(alns.tally, better)
    # Moving weights make some solution better in most iterations, so only a new feasible low counts as progress.
    progress = cost < alns.lowest - least_gain(problem) and is_feasible(problem, plan)
    if free_pass or progress:
        alns.stale, alns.lowest = 0, cost if is_feasible(problem, plan) else math.inf
    else:
        alns.stale += 1
    if better or free_pass:
        commit(plan, alns.saved)
    else:
        undo(plan, alns.saved)
    adapt_penalties(problem, alns)


@kernel
def destroy(problem: Problem, alns: Alns, operator: int) -> None:
    alns.count = alns.fewest_removed + below(alns.rng, max(0, alns.most_removed - alns.fewest_removed) + 1)
    satellites.allow_used(problem, alns)
    alns.inserter.no_new_route = NO_SATELLITE
    if operator >= RANDOM:
        ruin(problem, alns, operator)
    elif operator == NO_OPERATOR or not use(alns.tally, operator):
        return
    elif operator == REMOVAL:
        satellites.remove_satellite(problem, alns)
    elif operator == OPENING:
        satellites.open_satellite(problem, alns, alns.count)
    else:
        satellites.swap_satellite(problem, alns)
    close_gaps(problem, alns.plan)


@kernel
def random_removal(problem: Problem, alns: Alns) -> None:
    removal.remove_random(problem, alns, alns.count)


@kernel
def worst_removal(problem: Problem, alns: Alns) -> None:
    removal.remove_worst(problem, alns, alns.count)


@kernel
def related_removal(problem: Problem, alns: Alns) -> None:
    removal.remove_related(problem, alns, alns.count)


@kernel
def route_removal(problem: Problem, alns: Alns) -> None:
    alns.inserter.no_new_route = removal.remove_routes(problem, alns, 1)
    closed = satellites.pick_satellite(problem, alns, False, -1)
    if alns.plan.vans == 1 and closed >= 0:
        alns.allowed[closed] = True


@kernel
def repair(problem: Problem, alns: Alns, operator: int, new_satellites: bool) -> None:
    plan, inserter = alns.plan, alns.inserter
    set_terms(problem, plan, alns.evaluator, operator != REGRET and not new_satellites)
    inserter.noise = alns.insertion_noise if operator == PERTURBED else 0.0
    if operator == REGRET:
        insert_ranked(problem, alns, alns.ranking, alns.regret_depth)
    elif operator == FORBIDDEN:
        for rank in range(queue_absent(problem, alns, False)):
            route = alns.saved.route_of[alns.queue[rank]]
            inserter.barred = home_of(alns.saved, route) if route >= 0 else NO_SATELLITE
            insert_cheapest(problem, alns, alns.queue[rank])
    else:
        insert_greedily(problem, alns, False)
    inserter.barred = inserter.no_new_route = NO_SATELLITE
    insert_greedily(problem, alns, False)  # those whom the bans left with no position


@kernel
def local_search(problem: Problem, alns: Alns) -> None:
    """Within each satellite, so the trucks stay as they are."""
    for satellite in range(problem.satellites):
        if alns.tally.enabled[SPLIT] and alns.plan.satellite_vans[satellite] > 0:
            alns.tally.calls[SPLIT] += 1
            alns.tally.improvements[SPLIT] += split(problem, alns, satellite, alns.cuts)
    descend(problem, alns, alns.descent)


@kernel
def adapt_penalties(problem: Problem, alns: Alns) -> None:
    plan, penalties = alns.plan, alns.penalties
    penalties.van = _adapted(alns, penalties.van, plan.overload > SLACK)
    penalties.fleet = _adapted(alns, penalties.fleet, fleet_excess(problem, plan) > 0)
    penalties.satellite = _adapted(alns, penalties.satellite, satellite_excess(problem, plan) > 0)
    alns.cost = penalised_cost(problem, plan, penalties)


@inlined
def _adapted(alns: Alns, weight: float, broken: bool) -> float:
    weight = weight * alns.penalty_factor if broken else weight / alns.penalty_factor
    return min(max(weight, alns.lowest_penalty), alns.highest_penalty)


@inlined
def _replan_trucks(problem: Problem, alns: Alns) -> None:
    changed = False
    for satellite in range(problem.satellites):
        changed |= abs(alns.plan.satellite_load[satellite] - alns.saved.satellite_load[satellite]) > SLACK / 100
    if changed and problem.first_echelon != NONE:
        improve = alns.tally.enabled[FIRST_LEVEL] != 0
        alns.tally.calls[FIRST_LEVEL] += improve
        alns.tally.improvements[FIRST_LEVEL] += supply_by_giant_tour(problem, alns.plan, alns.dispatcher, improve)


@kernel
def route_redistribution(problem: Problem, alns: Alns) -> None:
    """From each satellite, the one to three routes with the customers nearest to another open satellite."""
    plan, allowed = alns.plan, alns.allowed
    for route in range(plan.slots):
        alns.keys[route] = math.inf
        for place in range(1, plan.size[route] + 1):
            nearest = 1e100  # with no other satellite, the noise alone decides
            for other in range(problem.satellites):
                if allowed[other] and other != home_of(plan, route):
                    nearest = min(nearest, shortest_to(problem.arcs, plan.stops[route, place], other))
            alns.keys[route] = min(alns.keys[route], nearest * (0.8 + 0.4 * uniform(alns.rng)))
    for satellite in range(problem.satellites):
        for _ in range(min(plan.satellite_vans[satellite], 1 + below(alns.rng, 3))):
            chosen = -1
            for route in range(plan.slots):
                if home_of(plan, route) == satellite and (chosen < 0 or alns.keys[route] < alns.keys[chosen]):
                    chosen = route
            take_out_route(problem, plan, chosen)
            alns.keys[chosen] = math.inf


RUINS = dict(enumerate((random_removal, worst_removal, related_removal, route_removal, route_redistribution), RANDOM))
