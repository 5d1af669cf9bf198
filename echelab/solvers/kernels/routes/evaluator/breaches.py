"""Stage 3 for routes that list their stations, and may run flat or late (Akbay et al. 2022, section 4.1)."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import is_station
from echelab.solvers.kernels.routes.costs import driving_cost
from echelab.solvers.kernels.routes.drafts import Draft
from echelab.solvers.kernels.routes.edits import set_cost_and_lateness
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.record import Record


class Breaches(Record):
    """The weights of the two violations, and what was found for the last route."""

    battery_weight: float = 1.0
    lateness_weight: float = 1.0
    battery: float = 0.0  # the distance lacking, summed over the stops
    lateness: float = 0.0
    flat_at: int = 0  # the first place reached with an empty battery, or 0
    deadline: float = math.inf  # the latest start that makes nothing later


@kernel
def evaluate_as_listed(problem: Problem, evaluator: Evaluator, breaches: Breaches, draft: Draft) -> float:
    """The draft's cost with its weighted violations."""
    return _drive(problem, draft.vehicle_type, breaches, draft.stops, draft.size, evaluator.starts[draft.stops[0]])


@kernel
def evaluate_route_as_listed(
    problem: Problem, plan: Plan, evaluator: Evaluator, breaches: Breaches, route: int
) -> None:
    """Give a route its cost at the present weights, which has all its lateness in it."""
    start = evaluator.starts[home_of(plan, route)]
    cost = _drive(problem, plan.van_type[route], breaches, plan.stops[route], plan.size[route], start)
    set_cost_and_lateness(plan, route, cost, 0.0)
    plan.deadline[route] = breaches.deadline


@kernel
def _drive(problem: Problem, van_type: int, breaches: Breaches, stops: Ints, size: int, start: float) -> float:
    van, windows = problem.van_types[van_type], problem.windows
    cost, time, spent, driven = van.fixed_cost, start, 0.0, 0.0
    battery, lateness, flat_at, deadline = 0.0, 0.0, 0, math.inf
    for place in range(1, size + 2):
        node, arc = stops[place], arc_length(van.arcs, stops[place - 1], stops[place])
        cost, driven = cost + driving_cost(van, arc), driven + arc
        time, spent = time + van.arcs.pace * arc, spent + van.arcs.pace * arc
        if driven > van.reach:
            battery, flat_at = battery + driven - van.reach, flat_at or place
        if is_station(van, node):
            if not van.chained and is_station(van, stops[place - 1]):
                battery += 1 + driven
            stay, cost, driven = van.charging_pace * min(driven, van.reach), cost + van.cost_per_stop, 0.0
        else:
            due = windows.due[node]
            lateness, deadline = lateness + max(0.0, time - due), min(deadline, due - spent)
            time, stay = max(time, windows.ready[node]), windows.service[node]
        time, spent = time + stay, spent + stay
    breaches.battery, breaches.lateness, breaches.flat_at = battery, lateness, flat_at
    breaches.deadline = start if lateness > 0 else max(start, deadline)
    return cost + breaches.battery_weight * battery + breaches.lateness_weight * lateness if size else 0.0
