"""Move whole trips between vans, and cut or join trips."""

import math

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.drafts import (
    Draft,
    append_trips,
    begin_draft,
    draft_route,
    insert_stop,
    remove_stop,
)
from echelab.solvers.kernels.routes.edits import adopt
from echelab.solvers.kernels.routes.evaluator.driving import evaluate_in_full
from echelab.solvers.kernels.routes.pieces import Piece, before, onward, string
from echelab.solvers.kernels.routes.plan import Plan, home_of, van_of
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.rng import below, uniform


@kernel
def move_trip(problem: Problem, work: Work, customer: int) -> None:
    """Give the customer's trip, or that and all later ones, to a random van, at the best point of its day.

    In exchange for the later ones, the first van gets the other's from there on.
    """
    plan, route = work.plan, work.plan.route_of[customer]
    other, tails = _random_route(work), uniform(work.rng) < 0.5
    trip = _trip_of(plan, customer)
    moved = onward(plan, route, trip.begin) if tails and other != route else trip
    best, lowest = -1, math.inf
    for place in range(plan.size[other] + 2):
        within = other == route and trip.begin - 1 <= place <= trip.end
        if plan.stops[other, place] == home_of(plan, other) and not within:
            cost = _draft_taker(problem, work, moved, other, place, tails)
            if other != route:
                cost += _draft_giver(problem, work, work.draft, moved, other, place, tails)
            if cost < lowest:
                best, lowest = place, cost
    if best < 0:
        return
    _draft_taker(problem, work, moved, other, best, tails)
    if other != route:
        _draft_giver(problem, work, work.draft, moved, other, best, tails)
        adopt(problem, plan, route, work.draft)
    adopt(problem, plan, other, work.spare_draft)


@kernel
def toggle_reload(problem: Problem, work: Work, customer: int) -> None:
    """Let the van reload after this customer, or no longer."""
    plan, route, following = work.plan, work.plan.route_of[customer], work.plan.place_of[customer] + 1
    if following > plan.size[route]:
        return
    draft_route(work.draft, plan, route)
    if plan.stops[route, following] == home_of(plan, route):
        remove_stop(work.draft, following)
    elif plan.trips[route] < van_of(problem, plan, route).max_trips and plan.size[route] < problem.width:
        insert_stop(work.draft, following, home_of(plan, route))
    adopt(problem, plan, route, work.draft)


@inlined
def _random_route(work: Work) -> int:
    route = below(work.rng, work.plan.slots)
    while work.plan.size[route] == 0:
        route = below(work.rng, work.plan.slots)
    return route


@inlined
def _trip_of(plan: Plan, customer: int) -> Piece:
    stops, begin = plan.stops[plan.route_of[customer]], plan.place_of[customer]
    end = begin
    while stops[begin - 1] != stops[0]:
        begin -= 1
    while stops[end] != stops[0]:
        end += 1
    return string(plan.route_of[customer], begin, end - begin)


@kernel
def _draft_taker(problem: Problem, work: Work, moved: Piece, route: int, place: int, tails: bool) -> float:
    """The van that gets the piece at its stop at the satellite at `place`. Returns its cost."""
    plan, draft = work.plan, work.spare_draft
    begin_draft(draft, home_of(plan, route), plan.van_type[route])
    if route != moved.route:
        append_trips(draft, plan, before(route, place))
        append_trips(draft, plan, moved)
        if not tails:
            append_trips(draft, plan, onward(plan, route, place + 1))
    else:
        low, middle, high = (
            (place + 1, moved.begin, moved.end) if place < moved.begin else (moved.begin, moved.end, place)
        )
        for piece in (before(route, low), string(route, middle, high - middle), string(route, low, middle - low)):
            append_trips(draft, plan, piece)
        append_trips(draft, plan, onward(plan, route, high))
    return evaluate_in_full(problem, work.evaluator, draft, math.inf, True)


@kernel
def _draft_giver(
    problem: Problem, work: Work, draft: Draft, moved: Piece, other: int, place: int, tails: bool
) -> float:
    plan, route = work.plan, moved.route
    begin_draft(draft, home_of(plan, route), plan.van_type[route])
    append_trips(draft, plan, before(route, moved.begin))
    append_trips(draft, plan, onward(plan, other, place + 1) if tails else onward(plan, route, moved.end))
    return evaluate_in_full(problem, work.evaluator, draft, math.inf, True)
