"""Algorithms 2 and 3 of the paper."""

import math

from echelab.solvers.kernels.breaches import add_stations, drop_needless_stations, insert_stop, is_station, remove_stop
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.descent import begin_descent, sweep
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.moves import append, replace
from echelab.solvers.kernels.plan import commit, penalised_cost, recount, satellite_excess, undo
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.rng import shuffle, uniform
from echelab.solvers.kernels.tally import credit, use
from echelab.solvers.kernels.work import keep_if_best, least_gain
from echelab.solvers.vns.shaking import shake
from echelab.solvers.vns.state import REHEATING, STATION_REINSERTION, STATION_RELOCATION, Vns, assess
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
    plan, descent, vans, trial, before = vns.plan, vns.descent, problem.vans, vns.descent.first, vns.descent.clock
    for rank in range(plan.touched_count if vns.tally.enabled[operator] else 0):
        route = plan.touched[rank]
        stops, size, start = plan.stops[route], plan.size[route], vns.inserter.starts[plan.stops[route, 0]]
        vns.tally.calls[operator] += 1
        if operator == STATION_REINSERTION:
            kept = 0
            for place in range(size + 2):
                trial[kept] = stops[place]
                kept += not is_station(vans, stops[place])
            kept = add_stations(vans, descent.breaches, trial, kept - 2, start, problem.width)
            kept = drop_needless_stations(vans, descent.breaches, trial, kept, start)
            vns.tally.improvements[operator] += size > 0 and replace(problem, vns, descent, route, kept, -1, 0, 0.0)
            continue
        for source in range(1, size + 1):
            for target in range(1, size + 1 if is_station(vans, stops[source]) else 0):
                append(trial, 0, stops, 0, size + 2)
                insert_stop(trial, remove_stop(trial, size, source), target, stops[source])
                if replace(problem, vns, descent, route, size, -1, 0, 0.0):
                    vns.tally.improvements[operator] += 1
                    break
    return descent.clock > before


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
            assess(problem, vns, route)
            battery, lateness = battery + vns.descent.breaches.battery, lateness + vns.descent.breaches.lateness
    recount(problem, vns.plan)
    return battery, lateness
