"""Algorithm 1 of the paper."""

import math

from echelab.solvers.alns.giant_tour import supply_by_giant_tour
from echelab.solvers.alns.split import split
from echelab.solvers.kernels import descent as moves
from echelab.solvers.kernels import removal
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.descent import Descent, descend
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.insertion import set_terms
from echelab.solvers.kernels.plan import (
    commit,
    fleet_excess,
    is_feasible,
    penalised_cost,
    recount,
    satellite_excess,
    undo,
)
from echelab.solvers.kernels.problem import NONE, Problem
from echelab.solvers.kernels.record import Ints, Reals
from echelab.solvers.kernels.repair import Ranking, insert_cheapest, insert_greedily, insert_ranked, queue_absent
from echelab.solvers.kernels.rng import below, spin, uniform
from echelab.solvers.kernels.routes import close_gaps, take_out_route
from echelab.solvers.kernels.tally import credit, use
from echelab.solvers.kernels.work import Work, keep_if_best, least_gain

_LARGE = ("satellite_removal", "satellite_opening", "satellite_swap")
_SMALL = ("random_removal", "worst_removal", "related_removal", "route_removal", "route_redistribution")
_REPAIRS = ("greedy_insertion", "perturbed_insertion", "forbidden_insertion", "regret_insertion")
_MOVES = ("split", "relocate", "swap", "two_opt", "two_opt_star", "first_level_search")
OPERATORS = (*_LARGE, *_SMALL, *_REPAIRS, *_MOVES)
REMOVAL, OPENING, SATELLITE_SWAP, RANDOM, WORST, RELATED, ROUTE, REDISTRIBUTION = range(8)
GREEDY, PERTURBED, FORBIDDEN, REGRET, SPLIT, RELOCATE, SWAP, TWO_OPT, TWO_OPT_STAR, FIRST_LEVEL = range(8, 18)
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
    stale: int = 0
    lowest: float = math.inf  # feasible cost since the last free pass


@kernel
def iterate(problem: Problem, alns: Alns, iterations: int) -> None:
    """With 0 iterations, complete the plan and take it as the first solution."""
    plan = alns.plan
    recount(problem, plan)
    for _ in range(max(1, iterations)):
        free_pass, destroyer, repairer = True, -1, GREEDY
        if iterations > 0:
            destroyer = spin(alns.rng, alns.scores, REMOVAL, RANDOM) if alns.stale >= alns.patience else -1
            free_pass = destroyer >= 0
            destroyer = destroyer if free_pass else spin(alns.rng, alns.scores, RANDOM, GREEDY)
            repairer = spin(alns.rng, alns.scores, GREEDY, SPLIT)
            use(alns.tally, repairer)
        destroy(problem, alns, destroyer)
        repair(problem, alns, repairer, free_pass)
        _replan_trucks(problem, alns)
        cost = penalised_cost(problem, plan, alns.penalties)
        if free_pass or cost < (1 + alns.promising_gap) * alns.best_cost:
            local_search(problem, alns)
            cost = penalised_cost(problem, plan, alns.penalties)
        if keep_if_best(problem, alns) and destroyer >= 0:
            alns.scores[destroyer] += alns.reward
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
    count = alns.fewest_removed + below(alns.rng, max(0, alns.most_removed - alns.fewest_removed) + 1)
    removal.allow_used(problem, alns)
    alns.inserter.no_new_route = -1
    if operator < 0 or not use(alns.tally, operator):
        return
    if operator == REMOVAL:
        removal.remove_satellite(problem, alns)
    elif operator == OPENING:
        removal.open_satellite(problem, alns, count)
    elif operator == SATELLITE_SWAP:
        removal.swap_satellite(problem, alns)
    elif operator == RANDOM:
        removal.remove_random(problem, alns, count)
    elif operator == WORST:
        removal.remove_worst(problem, alns, count)
    elif operator == RELATED:
        removal.remove_related(problem, alns, count)
    elif operator == ROUTE:
        alns.inserter.no_new_route = removal.remove_routes(problem, alns, 1)
        closed = removal.pick_satellite(problem, alns, False, -1)
        if alns.plan.vans == 1 and closed >= 0:
            alns.inserter.allowed[closed] = True
    else:
        _redistribute(problem, alns)
    close_gaps(problem, alns.plan)


@kernel
def repair(problem: Problem, alns: Alns, operator: int, new_satellites: bool) -> None:
    plan, inserter = alns.plan, alns.inserter
    set_terms(problem, plan, inserter, operator != REGRET and not new_satellites)
    inserter.noise = alns.insertion_noise if operator == PERTURBED else 0.0
    if operator == REGRET:
        insert_ranked(problem, alns, alns.ranking, alns.regret_depth)
    elif operator == FORBIDDEN:
        for rank in range(queue_absent(problem, alns, False)):
            route = alns.saved.route_of[alns.queue[rank]]
            inserter.barred = alns.saved.stops[route, 0] if route >= 0 else -1
            insert_cheapest(problem, alns, alns.queue[rank])
    else:
        insert_greedily(problem, alns, False)
    inserter.barred = inserter.no_new_route = -1
    insert_greedily(problem, alns, False)  # those whom the bans left with no position


@kernel
def local_search(problem: Problem, alns: Alns) -> None:
    """Within each satellite, so the trucks stay as they are."""
    for satellite in range(problem.satellites if alns.tally.enabled[SPLIT] else 0):
        if alns.plan.satellite_vans[satellite] > 0:
            alns.tally.calls[SPLIT] += 1
            alns.tally.improvements[SPLIT] += split(problem, alns, alns.descent, satellite, alns.cuts)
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
    for satellite in range(problem.satellites if problem.first_echelon != NONE else 0):
        changed |= abs(alns.plan.satellite_load[satellite] - alns.saved.satellite_load[satellite]) > SLACK / 100
    if changed:
        improve = alns.tally.enabled[FIRST_LEVEL] != 0
        alns.tally.calls[FIRST_LEVEL] += improve
        alns.tally.improvements[FIRST_LEVEL] += supply_by_giant_tour(problem, alns, improve)


@inlined
def _redistribute(problem: Problem, alns: Alns) -> None:
    """From each satellite, the one to three routes with the customers nearest to another open satellite."""
    plan, allowed = alns.plan, alns.inserter.allowed
    for route in range(plan.slots):
        alns.keys[route] = math.inf
        for place in range(1, plan.size[route] + 1):
            nearest = 1e100  # with no other satellite, the noise alone decides
            for other in range(problem.satellites):
                if allowed[other] and other != plan.stops[route, 0]:
                    nearest = min(nearest, problem.vans.bound_to[plan.stops[route, place], other])
            alns.keys[route] = min(alns.keys[route], nearest * (0.8 + 0.4 * uniform(alns.rng)))
    for satellite in range(problem.satellites):
        for _ in range(min(plan.satellite_vans[satellite], 1 + below(alns.rng, 3))):
            chosen = -1
            for route in range(plan.slots):
                if plan.stops[route, 0] == satellite and (chosen < 0 or alns.keys[route] < alns.keys[chosen]):
                    chosen = route
            take_out_route(problem, plan, chosen)
            alns.keys[chosen] = math.inf
