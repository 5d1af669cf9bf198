"""Give routes other types of van."""

import math

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import least_gain, overload_penalty, penalised_route, route_cost
from echelab.solvers.kernels.routes.drafts import draft_route
from echelab.solvers.kernels.routes.edits import close_gaps, retype, take_out
from echelab.solvers.kernels.routes.evaluator.driving import evaluate_in_full, evaluate_route
from echelab.solvers.kernels.routes.pieces import SAME_TYPE
from echelab.solvers.kernels.routes.plan import Plan, home_of, is_spare
from echelab.solvers.kernels.runtime.compiler import apart, kernel
from echelab.solvers.kernels.runtime.rng import below, uniform


@kernel
def suits(problem: Problem, plan: Plan, route: int, van_type: int) -> bool:
    """Whether this type may serve all of the route's customers, in as many trips."""
    van, fits = problem.van_types[van_type], plan.trips[route] <= problem.van_types[van_type].max_trips
    for place in range(1, plan.size[route] + 1):
        node = plan.stops[route, place]
        fits &= node < problem.first_customer or van.welcome[node] != 0
    return fits


@kernel
def change_type(problem: Problem, work: Work, route: int) -> None:
    """Give a route a random other type. If none of it is spare, a random route of that type takes the old one."""
    plan, types = work.plan, len(problem.van_types)
    old = plan.van_type[route]
    new = (old + 1 + below(work.rng, types - 1)) % types
    if not problem.van_types[new].welcome[home_of(plan, route)]:
        return
    if plan.vans_of_type[new] >= problem.van_types[new].count:
        partner, seen = -1, 0
        for other in range(plan.slots):
            if (
                plan.size[other] > 0
                and plan.van_type[other] == new
                and problem.van_types[old].welcome[home_of(plan, other)]
            ):
                seen += 1
                partner = other if below(work.rng, seen) == 0 else partner
        if partner < 0:
            return
        _force_type(problem, work, partner, old)
    _force_type(problem, work, route, new)


@apart
def _force_type(problem: Problem, work: Work, route: int, van_type: int) -> None:
    """From a random end, keep the customers that the type may serve and has room for. The others become absent."""
    plan, van, stops, size = work.plan, problem.van_types[van_type], work.plan.stops[route], work.plan.size[route]
    backwards, load, trips = uniform(work.rng) < 0.5, 0.0, 1
    for step in range(size):
        node = stops[size - step if backwards else step + 1]
        if node == stops[0]:
            load, trips = 0.0, trips + 1
        elif trips > van.max_trips or not van.welcome[node] or load + problem.demand[node] > van.capacity + SLACK:
            take_out(plan, node)
        else:
            load += problem.demand[node]
    close_gaps(problem, plan)
    retype(problem, plan, route, van_type)


@apart
def choose_types(problem: Problem, work: Work) -> None:
    """Give each touched route the cheapest type that is spare. The routes must have been evaluated, and are again."""
    plan, evaluator, draft = work.plan, work.evaluator, work.draft
    for rank in range(plan.touched_count):
        route = plan.touched[rank]
        if plan.size[route] == 0:
            continue
        chosen, lowest = SAME_TYPE, penalised_route(plan, work.penalties, route) - least_gain(problem)
        for van_type in range(len(problem.van_types)):
            van = problem.van_types[van_type]
            if van_type == plan.van_type[route] or not is_spare(problem, plan, home_of(plan, route), van_type):
                continue
            least = route_cost(van, plan.length[route] if problem.upgrades else 0.0)
            least += overload_penalty(van, work.penalties, plan.load[route] / plan.trips[route])
            if least >= lowest or plan.trips[route] > van.max_trips:
                continue
            draft_route(draft, plan, route)
            draft.vehicle_type = van_type
            cost = evaluate_in_full(problem, evaluator, draft, lowest, True)
            if cost < lowest:
                chosen, lowest = van_type, cost
        if chosen != SAME_TYPE:
            former = plan.van_type[route]
            retype(problem, plan, route, chosen)
            if not evaluate_route(problem, plan, evaluator, route, math.inf):  # by a rounding error
                retype(problem, plan, route, former)
                evaluate_route(problem, plan, evaluator, route, math.inf)
