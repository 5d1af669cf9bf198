"""Algorithms 2 and 3 of the paper."""

import math

from echelab.solvers.kernels.operators.local_search.descent import begin_descent, sweep
from echelab.solvers.kernels.operators.local_search.moves import replace_if_cheaper
from echelab.solvers.kernels.operators.tally import credit, use
from echelab.solvers.kernels.operators.work import keep_if_best
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import is_station
from echelab.solvers.kernels.routes.costs import least_gain, penalised_cost, recount, satellite_excess
from echelab.solvers.kernels.routes.drafts import draft_route, insert_stop, remove_stop
from echelab.solvers.kernels.routes.evaluator.breaches import evaluate_route_as_listed
from echelab.solvers.kernels.routes.journal import commit, undo
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import shuffle, uniform
from echelab.solvers.vns.shaking import shake
from echelab.solvers.vns.state import REHEATING, STATION_REINSERTION, STATION_RELOCATION, Vns
from echelab.solvers.vns.stations import add_stations, drop_needless_stations
from echelab.solvers.vns.trucks import supply_by_savings


@kernel
def iterate(problem: Problem, vns: Vns, iterations: int) -> None:
    plan = vns.plan
    for _ in range(iterations):
        if vns.next_shake == 0 or vns.next_shake >= len(vns.shakes):
            shuffle(vns.rng, vns.shakes, len(vns.shakes))
            vns.next_shake = 0
        if len(vns.shakes) > 0:
            shake(problem, vns, vns.shakes[vns.next_shake])
        descend(problem, vns)
        cost = evaluate(problem, vns)
        better = cost < vns.cost - least_gain(problem)
        credit(vns.tally, better)
        differs = abs(cost - vns.cost) > least_gain(problem)
        if better or (differs and cost < vns.cost - vns.temperature * math.log(uniform(vns.rng))):
            commit(plan, vns.saved)
            vns.next_shake = 0
        else:
            undo(plan, vns.saved)
            vns.next_shake, vns.rejected = vns.next_shake + 1, vns.rejected + 1
        vns.temperature /= vns.cooling
        if vns.rejected >= vns.patience and use(vns.tally, REHEATING):
            vns.temperature, vns.rejected = vns.start_temperature, 0
        adapt_penalties(problem, vns)


@kernel
def evaluate(problem: Problem, vns: Vns) -> float:
    """Plan the trucks, keep the plan if it is the best feasible one, and return its extended cost."""
    battery, lateness = _assess_all(problem, vns)
    supply_by_savings(problem, vns)
    if battery == 0 and lateness == 0:
        keep_if_best(problem, vns)
    return penalised_cost(problem, vns.plan, vns.penalties)


@kernel
def descend(problem: Problem, vns: Vns) -> None:
    """Go through the neighbourhoods in order, and back to the first after any gain."""
    descent, count, step = vns.descent, len(vns.descent.kind), 0
    begin_descent(problem, vns, descent)
    while step < count + 2:
        if step < count:
            gained = sweep(problem, vns, descent, step, step + 1)
        else:
            gained = move_stations(problem, vns, STATION_RELOCATION + step - count)
        step = 0 if gained else step + 1


@kernel
def move_stations(problem: Problem, vns: Vns, operator: int) -> bool:
    """In each touched route, move one station to a better place, or insert all its stations anew."""
    plan, clock = vns.plan, vns.descent.clock
    if not vns.tally.enabled[operator]:
        return False
    for rank in range(plan.touched_count):
        vns.tally.calls[operator] += 1
        if operator == STATION_REINSERTION:
            vns.tally.improvements[operator] += _reinsert_stations(problem, vns, plan.touched[rank])
        else:
            vns.tally.improvements[operator] += _relocate_stations(problem, vns, plan.touched[rank])
    return vns.descent.clock > clock


@inlined
def _reinsert_stations(problem: Problem, vns: Vns, route: int) -> bool:
    draft = vns.descent.first
    draft_route(draft, vns.plan, route)
    for place in range(draft.size, 0, -1):
        if is_station(problem.only_van, draft.stops[place]):
            remove_stop(draft, place)
    add_stations(problem, vns, draft, problem.width)
    drop_needless_stations(problem, vns, draft)
    return vns.plan.size[route] > 0 and replace_if_cheaper(problem, vns, vns.descent, route)


@inlined
def _relocate_stations(problem: Problem, vns: Vns, route: int) -> int:
    """Returns how many have moved."""
    plan, draft, moved = vns.plan, vns.descent.first, 0
    for source in range(1, plan.size[route] + 1):
        if not is_station(problem.only_van, plan.stops[route, source]):
            continue
        for target in range(1, plan.size[route] + 1):
            draft_route(draft, plan, route)
            insert_stop(draft, target, remove_stop(draft, source))
            if replace_if_cheaper(problem, vns, vns.descent, route):
                moved += 1
                break
    return moved


@kernel
def adapt_penalties(problem: Problem, vns: Vns) -> None:
    plan, penalties, breaches = vns.plan, vns.penalties, vns.descent.breaches
    battery, lateness = _assess_all(problem, vns)
    overloaded = plan.overload > SLACK or satellite_excess(problem, plan) > 0
    penalties.van = penalties.satellite = _adapted(vns, 0, penalties.van, overloaded)
    breaches.battery_weight = _adapted(vns, 1, breaches.battery_weight, battery > 0)
    breaches.lateness_weight = _adapted(vns, 2, breaches.lateness_weight, lateness > 0)
    _assess_all(problem, vns)
    vns.cost = penalised_cost(problem, plan, penalties)


@inlined
def _adapted(vns: Vns, kind: int, weight: float, broken: bool) -> float:
    vns.streaks[kind] = vns.streaks[kind] + 1 if broken else 0
    if not broken:
        return max(weight / vns.penalty_divisor, vns.lowest_penalty)
    return (
        min(weight + vns.penalty_step, vns.highest_penalty) if vns.streaks[kind] % vns.penalty_patience == 0 else weight
    )


@kernel
def _assess_all(problem: Problem, vns: Vns) -> tuple[float, float]:
    """Cost every route at the present weights. Returns the battery and the time violations."""
    battery = lateness = 0.0
    for route in range(vns.plan.slots):
        if vns.plan.size[route] > 0:
            evaluate_route_as_listed(problem, vns.plan, vns.evaluator, vns.descent.breaches, route)
            battery, lateness = battery + vns.descent.breaches.battery, lateness + vns.descent.breaches.lateness
    recount(problem, vns.plan)
    return battery, lateness
