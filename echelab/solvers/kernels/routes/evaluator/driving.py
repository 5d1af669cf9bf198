"""Stage 3: the true cost of a route, with its stations placed optimally. A cutoff lets it give up early."""

import math

from echelab.solvers.kernels.problem.arcs import has_shortcut, shortest
from echelab.solvers.kernels.problem.chargers import stocks_up
from echelab.solvers.kernels.problem.limits import excess
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.charging.cache import recall_route
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.routes.charging.timetable import guide
from echelab.solvers.kernels.routes.choices import chosen_day
from echelab.solvers.kernels.routes.costs import cost_from, penalised_route, penalty, route_cost
from echelab.solvers.kernels.routes.drafts import Draft, draft_insertion
from echelab.solvers.kernels.routes.edits import close_gaps, set_cost_and_lateness, settle_again, take_out_route
from echelab.solvers.kernels.routes.evaluator.loads import satellite_surcharge
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.evaluator.times import (
    can_wait_for_trucks,
    cost_of_day,
    may_work_overtime,
    stranding,
)
from echelab.solvers.kernels.routes.folds import fold_back, fold_loads
from echelab.solvers.kernels.routes.pieces import Position
from echelab.solvers.kernels.routes.plan import BOOKED, EXTENDED, LABELLED, Plan, day_of, home_of, van_of
from echelab.solvers.kernels.routes.spans import (
    Span,
    counted,
    hours_of,
    is_ideal,
    overtime_of,
    waiting_until,
)
from echelab.solvers.kernels.runtime.arrays import Ints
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


@inlined
def needs_labels(van: VehicleType, stops: Ints, size: int, length: float, late: bool) -> bool:
    """Whether labels can change what a route costs. One that is late anyway needs no shortcut, and no cheap energy."""
    if length > van.reach or van.thorough or late:
        return length > van.reach or van.thorough
    if stocks_up(van.chargers, stops[0]) or not van.arcs.has_shortcuts:
        return stocks_up(van.chargers, stops[0])
    found = False
    for place in range(size + 1):
        found |= has_shortcut(van.arcs, stops[place], stops[place + 1])
    return found


@apart
def evaluate_in_full(problem: Problem, evaluator: Evaluator, draft: Draft, cutoff: float, labelled: bool) -> float:
    """Any draft's cost, with the penalties for its load and its lateness. From `cutoff` on, it may be infinity.

    Unless it is to be `labelled`, charging is left out.
    """
    van, stops, size = problem.van_types[draft.vehicle_type], draft.stops, draft.size
    if size == 0 or size > problem.width:
        return 0.0 if size == 0 else math.inf
    length, load, trips, welcome = 0.0, 0.0, 0, True
    for place in range(size + 1):
        node = stops[place]
        evaluator.arc[place] = shortest(van.arcs, node, stops[place + 1])
        length, load, trips = length + evaluator.arc[place], load + problem.demand[node], trips + (node == stops[0])
        welcome &= van.welcome[node] != 0
    overload = (
        fold_loads(problem, van, stops, evaluator.aboard, size)[1] if van.load_rises else excess(load, van.capacity)
    )
    added, day = penalty(evaluator.penalties.van, overload), waiting_until(0.0)
    least = cost_from(van, stops[0], length) + added
    if trips > van.max_trips or not welcome or least >= cutoff:
        return math.inf
    if problem.timed:
        if van.flexible:
            day = chosen_day(problem, van, stops, evaluator.arc, evaluator.times, size, evaluator.starts[stops[0]])
        else:
            day = fold_back(problem, van, stops, evaluator.arc, evaluator.times, size, size, False)
        if not can_wait_for_trucks(problem, evaluator, stops[0], day):
            return math.inf
        least += cost_of_day(problem, van, evaluator, day)
    hopeless = least >= cutoff and not van.thorough
    if hopeless or not (labelled and needs_labels(van, stops, size, length, overtime_of(van, day) > 0)):
        return least if least < cutoff else math.inf
    stranded, cache = least + _cost_if_stranded(problem, evaluator, van, length), evaluator.caches[draft.vehicle_type]
    if not _may_be_on_time(van, day):
        return stranded
    if van.flexible:
        guide(cache.labeller, stops, size, evaluator.times)
    cost = evaluate_draft(evaluator, draft, cutoff - added) + added
    if cost < math.inf and cache.last_hours > van.max_duration:
        overtime = cache.last_hours - van.max_duration
        cost += (
            evaluator.penalties.lateness * counted(problem, overtime) - cache.labeller.meter.overtime_rate * overtime
        )
    return cost if cost < math.inf else stranded


@inlined
def _may_be_on_time(van: VehicleType, day: Span) -> bool:
    """Once it is labelled, which may move its break to a station."""
    return day.lateness <= van.break_time or van.thorough


@inlined
def _cost_if_stranded(problem: Problem, evaluator: Evaluator, van: VehicleType, length: float) -> float:
    return evaluator.penalties.lateness * stranding(problem, van, length) if problem.timed else math.inf


@kernel
def evaluate_insertion(
    problem: Problem, plan: Plan, evaluator: Evaluator, customer: int, position: Position, bar: float
) -> float:
    """What a position adds to an evaluated route, given its cost so far. From `bar` on, it may be infinity."""
    route, weight = position.route, evaluator.charging_weight
    handling = satellite_surcharge(problem, plan, evaluator, home_of(plan, route), problem.demand[customer])
    rest = handling - penalised_route(plan, evaluator.penalties, route)
    draft_insertion(evaluator.draft, plan, customer, position)
    cost = evaluate_in_full(problem, evaluator, evaluator.draft, bar - rest if weight == 1 else math.inf, True) + rest
    return position.cost + weight * (cost - position.cost) if weight != 1 and cost < math.inf else cost


@kernel
def evaluate_route(problem: Problem, plan: Plan, evaluator: Evaluator, route: int, allowance: float) -> bool:
    """Give a route its true cost, if it can be driven for less than `allowance` above its present one."""
    if plan.size[route] == 0:
        return True
    if plan.stage[route] == EXTENDED and not is_ideal(van_of(problem, plan, route), day_of(plan, route)):
        settle_again(problem, plan, route)
    start, late = evaluator.starts[home_of(plan, route)], plan.late[route] > 0
    if (problem.timed and plan.deadline[route] < start) or (late and evaluator.penalties.lateness == math.inf):
        return False
    if plan.stage[route] == BOOKED:
        return True
    charges = needs_labels(van_of(problem, plan, route), plan.stops[route], plan.size[route], plan.length[route], late)
    if charges and not _label(problem, plan, evaluator, route, allowance):
        van = van_of(problem, plan, route)
        if _cost_if_stranded(problem, evaluator, van, plan.length[route]) >= allowance:
            return False
        lateness = overtime_of(van, day_of(plan, route)) + stranding(problem, van, plan.length[route])
        set_cost_and_lateness(plan, route, plan.cost[route], lateness)
    if plan.leave_by.shape[1] > 0:
        _time_trips(plan, evaluator, route, start)
    return True


@inlined
def _label(problem: Problem, plan: Plan, evaluator: Evaluator, route: int, allowance: float) -> bool:
    cache, start = evaluator.caches[plan.van_type[route]], evaluator.starts[home_of(plan, route)]
    if problem.timed and not _may_be_on_time(van_of(problem, plan, route), day_of(plan, route)):
        return False
    cutoff = plan.cost[route] + penalty(evaluator.penalties.lateness, plan.late[route]) + allowance
    if cache.labeller.vehicle.flexible:
        guide(cache.labeller, plan.stops[route], plan.size[route], plan.times[route])
    cost, deadline = recall_route(cache, plan.stops[route], plan.size[route], start, cutoff)
    if cost == math.inf:
        return False
    plan.deadline[route], plan.stage[route], overtime = deadline, LABELLED, 0.0
    if may_work_overtime(evaluator, plan.van_type[route]):
        overtime = max(0.0, cache.last_hours - van_of(problem, plan, route).max_duration)
        cost -= cache.labeller.meter.overtime_rate * overtime
        plan.stopover[route] = max(0.0, cache.last_hours - hours_of(day_of(plan, route)))
    set_cost_and_lateness(plan, route, cost, counted(problem, overtime))
    return True


@apart
def _time_trips(plan: Plan, evaluator: Evaluator, route: int, start: float) -> None:
    """Note by when each trip needs its goods. All need them at its start if labels cannot tell."""
    labeller = evaluator.caches[plan.van_type[route]].labeller
    in_time = (plan.stage[route] == LABELLED or not labeller.vehicle.flexible) and label_route(
        labeller, plan.stops[route], plan.size[route], start, math.inf
    ) < math.inf
    if in_time:
        plan.deadline[route] = labeller.schedule.deadline
    for place in range(plan.size[route] + 1):
        plan.leave_by[route, place] = max(plan.deadline[route], labeller.schedule.leave_by[place] if in_time else 0.0)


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
