"""Cross two plans: a few neighbouring routes of one replace their likes in the other."""

import numpy as np

from echelab.solvers.hybrid.state import State
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.plan import Plan
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.reroot import reroot
from echelab.solvers.kernels.rng import below, uniform
from echelab.solvers.kernels.routes import close_gaps, has_spare_van, open_route, rewrite, take_out, take_out_route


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
            if plan.route_of[customer] >= 0:
                overlap[plan.route_of[customer]] += 1 / plan.size[plan.route_of[customer]]
                take_out(plan, customer)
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
    """The share of customers whose next stop in one plan is no neighbour of theirs in the other."""

    def stops_beside(plan: Plan, step: int) -> np.ndarray:
        return plan.stops[plan.route_of[problem.first_customer :], plan.place_of[problem.first_customer :] + step]

    after = stops_beside(one, 1)
    return float(np.count_nonzero((after != stops_beside(other, 1)) & (after != stops_beside(other, -1))) / len(after))


@inlined
def _choose_routes(problem: Problem, state: State, donor: Plan) -> int:
    """List in `state.queue` up to half of the donor's routes, those nearest a random customer."""
    wanted, count = 1 + below(state.rng, (donor.vans + 1) // 2), 0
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
    plan, stops, home = state.plan, donor.stops[theirs], -1
    distance = problem.vans.bound_to[stops[1]]
    for satellite in range(problem.satellites):
        usable = state.saved.satellite_vans[satellite] > 0 or (satellite == stops[0] and not keep_satellites)
        nearer = home < 0 or satellite == stops[0] or (home != stops[0] and distance[satellite] < distance[home])
        if usable and nearer and has_spare_van(problem, plan, satellite):
            home = satellite
    if home >= 0 and plan.vans < len(plan.size):
        route = open_route(plan, stops[0])
        rewrite(problem, plan, route, stops, donor.size[theirs])
        if home != stops[0]:
            reroot(problem, plan, route, home, state.inserter.trial)
