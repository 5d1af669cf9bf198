"""Cross two plans: a few neighbouring routes of one replace their likes in the other."""

import math

import numpy as np

from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.operators.local_search.reroot import reroot
from echelab.solvers.kernels.problem.arcs import shortest_to
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import call_back, close_gaps, open_route, rewrite, take_out, take_out_route
from echelab.solvers.kernels.routes.plan import Plan, has_free_slot, has_spare_van, is_skipped
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import below, uniform


@kernel
def graft(problem: Problem, state: State, donor: Plan) -> None:
    """Customers that the exchange leaves out are absent afterwards."""
    plan, grafted, overlap = state.plan, state.queue, state.keys
    count, keep_satellites = _choose_routes(problem, state, donor), uniform(state.rng) < 0.5
    for route in range(plan.slots):
        overlap[route] = 0.0
    for rank in range(count):
        for place in range(1, donor.size[grafted[rank]] + 1):
            customer = donor.stops[grafted[rank], place]
            if customer >= problem.first_customer and plan.route_of[customer] >= 0:
                overlap[plan.route_of[customer]] += 1 / plan.size[plan.route_of[customer]]
                take_out(plan, customer)
            elif is_skipped(problem, plan, customer):
                call_back(problem, plan, customer)
    for _ in range(count):
        likest = 0
        for route in range(plan.slots):
            likest = route if overlap[route] > overlap[likest] else likest
        if overlap[likest] > 0:
            overlap[likest] = 0.0
            take_out_route(problem, plan, likest)
    close_gaps(problem, plan)
    for rank in range(count):
        _adopt_route(problem, state, donor, grafted[rank], keep_satellites)
    absent, plan.absent_count = plan.absent_count, 0
    for rank in range(absent):
        if plan.route_of[plan.absent[rank]] < 0:
            plan.absent[plan.absent_count] = plan.absent[rank]
            plan.absent_count += 1


def difference(problem: Problem, one: Plan, other: Plan) -> float:
    """The share of one plan's customers whose next stop is no neighbour of theirs in the other."""

    def stops_beside(plan: Plan, step: int) -> np.ndarray:
        return plan.stops[plan.route_of[problem.first_customer :], plan.place_of[problem.first_customer :] + step]

    after = stops_beside(one, 1)
    differs = (after != stops_beside(other, 1)) & (after != stops_beside(other, -1))
    if problem.skips:
        ours, theirs = (plan.route_of[problem.first_customer :] >= 0 for plan in (one, other))
        differs = (differs | ~theirs)[ours]
    return float(np.count_nonzero(differs) / max(1, len(differs)))


@inlined
def _choose_routes(problem: Problem, state: State, donor: Plan) -> int:
    """List in `state.queue` up to half of the donor's routes, those nearest a random customer."""
    wanted, count = 1 + below(state.rng, max(1, (donor.vans + 1) // 2)), 0
    state.centre = problem.first_customer + below(state.rng, problem.customers)
    for customer in problem.neighbours[state.centre]:
        fresh = count < wanted and donor.route_of[customer] >= 0
        for rank in range(count):
            fresh &= state.queue[rank] != donor.route_of[customer]
        if fresh:
            state.queue[count] = donor.route_of[customer]
            count += 1
    return count


@inlined
def _adopt_route(problem: Problem, state: State, donor: Plan, theirs: int, keep_satellites: bool) -> None:
    """From its own satellite, or else from the nearest one in use that has a van to spare."""
    plan, stops, van_type = state.plan, donor.stops[theirs], donor.van_type[theirs]
    own, home, nearest = stops[0], -1, math.inf
    for satellite in range(problem.satellites):
        usable = state.saved.satellite_vans[satellite] > 0 or (satellite == own and not keep_satellites)
        distance = -1.0 if satellite == own else shortest_to(problem.arcs, stops[1], satellite)
        if usable and distance < nearest and has_spare_van(problem, plan, satellite, van_type):
            home, nearest = satellite, distance
    if home >= 0 and has_free_slot(plan):
        route = open_route(plan, own, van_type)
        rewrite(problem, plan, route, stops, donor.size[theirs], van_type)
        if home != own:
            reroot(problem, state, route, home)
