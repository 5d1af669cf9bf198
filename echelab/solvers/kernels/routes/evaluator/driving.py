"""Stage 3: the true cost of a route, with its stations placed optimally. A cutoff lets it give up early."""

import math

from echelab.solvers.kernels.problem.arcs import quickest, shortest
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.cache import recall_route
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.routes.costs import book, driving_cost, excess, penalised_route, penalty, route_cost
from echelab.solvers.kernels.routes.drafts import Draft, draft_insertion
from echelab.solvers.kernels.routes.edits import close_gaps, set_cost, take_out_route
from echelab.solvers.kernels.routes.evaluator.bounds import detour
from echelab.solvers.kernels.routes.evaluator.joins import satellite_surcharge
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.evaluator.trips import can_be_driven, cost_of_day, may_work_overtime
from echelab.solvers.kernels.routes.pieces import Position, in_new_route
from echelab.solvers.kernels.routes.plan import Plan, home_of, van_of
from echelab.solvers.kernels.routes.spans import (
    Cargo,
    cargo_of,
    hours_of,
    reloading,
    returning_by,
    serving,
    then,
    waiting_until,
    with_cargo,
)
from echelab.solvers.kernels.routes.trips import day_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel


@inlined
def evaluate_draft(evaluator: Evaluator, draft: Draft, cutoff: float) -> float:
    """Infinity if no way to drive it costs under `cutoff`."""
    start = evaluator.starts[draft.stops[0]]
    return recall_route(evaluator.caches[draft.vehicle_type], draft.stops, draft.size, start, cutoff)[0]


@inlined
def evaluate_without_charging(problem: Problem, draft: Draft) -> float:
    """The true cost where there are neither batteries nor windows."""
    van, length = problem.van_types[draft.vehicle_type], 0.0
    for place in range(draft.size + 1):
        length += shortest(van.arcs, draft.stops[place], draft.stops[place + 1])
    return route_cost(van, length)


@apart
def evaluate_trips(problem: Problem, evaluator: Evaluator, draft: Draft, cutoff: float) -> float:
    """Any draft's cost, with the penalties for its load and its lateness. From `cutoff` on, it may be infinity."""
    van, windows, stops, home = problem.van_types[draft.vehicle_type], problem.windows, draft.stops, draft.stops[0]
    if draft.size == 0:
        return 0.0
    day, cargo, release = returning_by(windows.due[home]), Cargo(0.0, 0.0, 0.0), 0.0
    length, overload, trips = 0.0, 0.0, 0
    for place in range(draft.size, -1, -1):
        node = stops[place]
        if not van.welcome[node]:
            return math.inf
        if node == home:
            leaving = waiting_until(max(release, problem.earliest_start[home]))
            stop = reloading(van, windows.due[home], release) if place > 0 else leaving
            trips, overload = trips + 1, overload + excess(cargo.peak, van.capacity)
            cargo, release = Cargo(0.0, 0.0, 0.0), 0.0
        else:
            stop, cargo = serving(windows, node), with_cargo(cargo_of(problem, node), cargo)
            release = max(release, windows.release[node])
        length += shortest(van.arcs, node, stops[place + 1])
        day = then(stop, quickest(van.arcs, node, stops[place + 1]), day)
    if (
        trips > van.max_trips
        or draft.size > problem.width
        or not can_be_driven(problem, draft.vehicle_type, evaluator, home, day)
    ):
        return math.inf
    added = penalty(evaluator.penalties.van, overload)
    least = route_cost(van, length) + cost_of_day(van, evaluator, day) + added
    if not van.electric:
        return least
    cost = evaluate_draft(evaluator, draft, cutoff - added) + added if least < cutoff else math.inf
    cache = evaluator.caches[draft.vehicle_type]
    if cost < math.inf and cache.last_hours > van.max_duration:
        rate = evaluator.penalties.lateness - cache.labeller.meter.overtime_rate
        cost += rate * (cache.last_hours - van.max_duration)
    return cost


@kernel
def evaluate_insertion(
    problem: Problem, plan: Plan, evaluator: Evaluator, customer: int, position: Position, bar: float
) -> float:
    """What a position adds to an evaluated route, given its cost so far. From `bar` on, it may be infinity."""
    route, van = position.route, van_of(problem, plan, position.route)
    if problem.by_trips:
        handling = satellite_surcharge(problem, plan, evaluator, home_of(plan, route), problem.demand[customer])
        rest = handling - penalised_route(plan, evaluator.penalties, route)
        draft_insertion(evaluator.draft, plan, customer, position)
        return evaluate_trips(problem, evaluator, evaluator.draft, bar - rest) + rest
    length = detour(van, plan, customer, route, position.place)
    surcharge = position.cost - driving_cost(van, length)
    cutoff = plan.cost[route] + bar - surcharge if evaluator.charging_weight == 1 else math.inf
    if route_cost(van, plan.length[route] + length) >= cutoff:
        return math.inf
    draft_insertion(evaluator.draft, plan, customer, position)
    cost = evaluate_draft(evaluator, evaluator.draft, cutoff)
    charging = cost - plan.cost[route] - driving_cost(van, length)
    return position.cost + evaluator.charging_weight * charging if cost < math.inf else math.inf


@inlined
def evaluate_new_route(plan: Plan, evaluator: Evaluator, customer: int, satellite: int, van_type: int) -> float:
    draft_insertion(evaluator.draft, plan, customer, in_new_route(0.0, satellite, van_type))
    return evaluate_draft(evaluator, evaluator.draft, math.inf)


@kernel
def evaluate_route(problem: Problem, plan: Plan, evaluator: Evaluator, route: int, allowance: float) -> bool:
    """Give a route its true cost, if it can be driven for less than `allowance` above its present one."""
    if plan.size[route] == 0:
        return True
    start = evaluator.starts[home_of(plan, route)]
    if problem.timed and plan.deadline[route] < start:
        return False
    if problem.by_trips and may_work_overtime(evaluator, plan.van_type[route]):
        if not _evaluate_with_overtime(problem, plan, evaluator, route, allowance):
            return False
    elif van_of(problem, plan, route).electric:
        cache, cutoff = evaluator.caches[plan.van_type[route]], plan.cost[route] + allowance
        cost, deadline = recall_route(cache, plan.stops[route], plan.size[route], start, cutoff)
        if cost == math.inf:
            return False
        set_cost(plan, route, cost)
        plan.deadline[route] = deadline
    if plan.leave_by.shape[1] > 0:
        _time_trips(plan, evaluator, route, start)
    return True


@apart
def _evaluate_with_overtime(problem: Problem, plan: Plan, evaluator: Evaluator, route: int, allowance: float) -> bool:
    cache, start = evaluator.caches[plan.van_type[route]], evaluator.starts[home_of(plan, route)]
    cutoff = plan.cost[route] + evaluator.penalties.lateness * plan.late[route] + allowance
    cost, deadline = recall_route(cache, plan.stops[route], plan.size[route], start, cutoff)
    if cost == math.inf:
        return False
    book(plan, route, -1)
    plan.late[route] = max(0.0, cache.last_hours - van_of(problem, plan, route).max_duration)
    plan.cost[route] = cost - cache.labeller.meter.overtime_rate * plan.late[route]
    plan.deadline[route], plan.stopover[route] = deadline, max(0.0, cache.last_hours - hours_of(day_of(plan, route)))
    book(plan, route, 1)
    return True


@apart
def _time_trips(plan: Plan, evaluator: Evaluator, route: int, start: float) -> None:
    """Note by when each trip needs its goods. All those of a van that is late need them at its start."""
    labeller = evaluator.caches[plan.van_type[route]].labeller
    in_time = label_route(labeller, plan.stops[route], plan.size[route], start, math.inf) < math.inf
    if in_time:
        plan.deadline[route] = labeller.schedule.deadline
    for place in range(plan.size[route] + 1):
        plan.leave_by[route, place, 0] = max(
            plan.deadline[route], labeller.schedule.leave_by[place] if in_time else 0.0
        )


@kernel
def evaluate_touched(problem: Problem, plan: Plan, evaluator: Evaluator, allowance: float) -> bool:
    """Evaluate every touched route, unless one cannot be driven or together they rise by `allowance`."""
    most = plan.van_cost + allowance
    for rank in range(plan.touched_count):
        if not evaluate_route(problem, plan, evaluator, plan.touched[rank], most - plan.van_cost):
            return False
    return True


@kernel
def dissolve_undrivable(problem: Problem, plan: Plan, evaluator: Evaluator) -> None:
    """Evaluate every touched route, and take out the customers of those that cannot be driven."""
    for rank in range(plan.touched_count):
        if not evaluate_route(problem, plan, evaluator, plan.touched[rank], math.inf):
            take_out_route(problem, plan, plan.touched[rank])
    close_gaps(problem, plan)
