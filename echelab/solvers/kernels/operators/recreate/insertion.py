"""Find where a customer fits best, and put it there."""

import math

from echelab.solvers.kernels.operators.inserter import NO_TYPE, SHORTLIST, listed
from echelab.solvers.kernels.operators.recreate.scanning import list_positions
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import cost_from, overload_penalty
from echelab.solvers.kernels.routes.drafts import draft_insertion
from echelab.solvers.kernels.routes.edits import adopt, insert, retype, route_for
from echelab.solvers.kernels.routes.evaluator.booking import book_plugs, queueing
from echelab.solvers.kernels.routes.evaluator.bounds import round_trip
from echelab.solvers.kernels.routes.evaluator.driving import (
    evaluate_in_full,
    evaluate_insertion,
    evaluate_route,
)
from echelab.solvers.kernels.routes.evaluator.loads import new_route_surcharge
from echelab.solvers.kernels.routes.evaluator.state import note_load
from echelab.solvers.kernels.routes.pieces import SAME_TYPE, Position, at_cost, in_new_route, nowhere
from echelab.solvers.kernels.routes.plan import has_free_slot, home_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel


@kernel
def find_position(problem: Problem, work: Work, customer: int, bar: float, worth: float) -> Position:
    """The cheapest that adds less than `worth`. Else its cost is infinite, as it may be from `bar` on."""
    labelled, best = is_labelled(problem, work), at_cost(nowhere(), worth)
    list_positions(problem, work, customer, SHORTLIST if labelled else 1, math.inf if labelled else worth)
    for rank in range(work.shortlist.found):
        position = listed(work.shortlist, rank)
        if labelled:
            most = min(bar, best.cost)
            if position.cost >= most + work.inserter.doubt:
                break
            position = at_cost(
                position, evaluate_insertion(problem, work.plan, work.evaluator, customer, position, most)
            )
            if problem.plugs and position.cost < most:
                queues = queueing(problem, work.plan, work.evaluator, work.booker, position.route, most - position.cost)
                position = at_cost(position, position.cost + queues)
        if position.cost < best.cost:
            best = position
    best = find_new_route(problem, work, customer, best)
    return best if best.cost < worth else nowhere()


@kernel
def place_customer(problem: Problem, work: Work, customer: int, position: Position) -> int:
    """Returns its route."""
    plan, route = work.plan, route_for(work.plan, position)
    if problem.reloads | problem.upgrades:
        _place_in_changed_van(problem, work, customer, route, position)
    else:
        insert(problem, plan, customer, route, position.place)
    note_load(plan, work.evaluator, home_of(plan, route), problem.demand[customer])
    if is_labelled(problem, work):
        evaluate_route(problem, plan, work.evaluator, route, math.inf)
        if problem.plugs:
            book_plugs(problem, plan, work.evaluator, work.booker, work.rng, math.inf)
    return route


@apart
def _place_in_changed_van(problem: Problem, work: Work, customer: int, route: int, position: Position) -> None:
    plan = work.plan
    if position.van_type != SAME_TYPE and position.van_type != plan.van_type[route]:
        retype(problem, plan, route, position.van_type)
    if position.own_trip:
        draft_insertion(work.draft, plan, customer, position)
        adopt(problem, plan, route, work.draft)
    else:
        insert(problem, plan, customer, route, position.place)


@inlined
def is_labelled(problem: Problem, work: Work) -> bool:
    """Whether each insertion goes through the evaluator's last stage."""
    return work.inserter.careful and problem.electric


@inlined
def find_new_route(problem: Problem, work: Work, customer: int, best: Position) -> Position:
    """A van of the customer's own, if that adds less than `best`, and else `best`."""
    if problem.least_alone[customer] >= best.cost or not has_free_slot(work.plan):
        return best
    near = problem.homes.shape[1]
    for rank in range(near + (problem.satellites if near < problem.satellites else 0)):
        if rank == near and best.cost < math.inf:
            break
        satellite = problem.homes[customer, rank] if rank < near else rank - near
        usable = work.allowed[satellite] or work.plan.satellite_vans[satellite] > 0
        if usable and satellite != work.inserter.no_new_route:
            best = new_route_at(problem, work, customer, satellite, best)
    return best


@inlined
def new_route_at(problem: Problem, work: Work, customer: int, satellite: int, best: Position) -> Position:
    """The cheapest van of the customer's own from this satellite, if that adds less than `best`, and else `best`."""
    if work.inserter.favourite != NO_TYPE:
        position = _in_favourite(problem, work, customer, satellite)
        if position.cost < problem.absence_cost:
            return position if position.cost < best.cost else best
    for van_type in range(len(problem.van_types)):
        best = new_route_of(problem, work, customer, satellite, van_type, best)
    return best


@apart
def _in_favourite(problem: Problem, work: Work, customer: int, satellite: int) -> Position:
    return new_route_of(problem, work, customer, satellite, work.inserter.favourite, nowhere())


@inlined
def new_route_of(
    problem: Problem, work: Work, customer: int, satellite: int, van_type: int, best: Position
) -> Position:
    """Likewise, for one type."""
    van = problem.van_types[van_type]
    bound = cost_from(van, satellite, round_trip(van, satellite, customer))
    if bound >= best.cost or not has_free_slot(work.plan) or satellite == work.inserter.barred:
        return best
    cost = _new_route_cost(problem, work, customer, in_new_route(bound, satellite, van_type), best.cost)
    return in_new_route(cost, satellite, van_type) if cost < best.cost else best


@kernel
def _new_route_cost(problem: Problem, work: Work, customer: int, position: Position, bar: float) -> float:
    """Given its bound. Without care, a van that needs labelling is taken on trust, since later stops may mend it."""
    plan, evaluator, van, demand = (
        work.plan,
        work.evaluator,
        problem.van_types[position.van_type],
        problem.demand[customer],
    )
    surcharge = new_route_surcharge(problem, plan, evaluator, position.home, position.van_type, demand)
    if position.cost + surcharge >= bar or not van.welcome[customer]:
        return math.inf
    labelled = work.inserter.careful and van.electric
    if not (labelled or problem.timed or van.load_rises):
        return position.cost + surcharge
    draft_insertion(evaluator.draft, plan, customer, position)
    surcharge -= overload_penalty(van, evaluator.penalties, demand)  # which the draft has too
    cost = evaluate_in_full(problem, evaluator, evaluator.draft, bar - surcharge, labelled) + surcharge
    if problem.plugs and labelled and cost < bar:
        cost += queueing(problem, plan, evaluator, work.booker, position.route, bar - cost)
    return cost
