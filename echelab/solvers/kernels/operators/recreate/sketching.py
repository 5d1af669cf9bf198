"""Remove strings and insert their customers in a sketch, and carry a promising one over to the plan."""

import math

from echelab.solvers.kernels.operators.ruin.strings import Strings, piece_of
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.chart import length_on
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.edits import insert, open_route
from echelab.solvers.kernels.routes.evaluator.bounds import beyond_bound
from echelab.solvers.kernels.routes.evaluator.sketches import cheapest_arc, cut_piece, may_take
from echelab.solvers.kernels.routes.pieces import NEW_ROUTE, Position, in_route
from echelab.solvers.kernels.routes.sketch import (
    FAR,
    FURTHER,
    LENGTH,
    MOST_CUT,
    MOST_LISTED,
    MOST_VANS,
    THERE,
    Sketch,
    add_arc,
    add_load,
    add_van,
    count_van,
    far_if_listed,
    list_arcs,
    open_sketch,
    split_arc,
    van_for,
)
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.lanes import WIDTH
from echelab.solvers.kernels.runtime.rng import uniform

_STRETCH = 8  # arcs of a route that are listed together
_NEAR = 10  # neighbours
_WHOLE = 30  # the most stops of a ruined route that is listed whole


@inlined
def sketch_ruin(problem: Problem, work: Work, sketch: Sketch, strings: Strings) -> float:
    """Queue the strings' customers, and return what their removal saves if their routes need not charge."""
    plan, evaluator, saving, count, begin = work.plan, work.evaluator, 0.0, 0, 0
    open_sketch(sketch)
    for rank in range(strings.count):
        piece = piece_of(strings, rank)
        route, size = piece.route, plan.size[piece.route]
        begin = piece.begin if sketch.van_for[route] < 0 else begin
        van = van_for(plan, evaluator, sketch, route)
        for place in range(piece.begin, piece.end):
            work.queue[count], count = plan.stops[route, place], count + 1
        saving += cut_piece(problem, plan, evaluator, sketch, van, piece)
        if rank + 1 < strings.count and piece_of(strings, rank + 1).route == route:
            continue
        saving += beyond_bound(problem, plan, route)
        whole = size <= _WHOLE
        first = 0 if whole else max(0, begin - 2) // _STRETCH * _STRETCH
        last = size + 1 if whole else min(size + 1, ((piece.end + 1) // _STRETCH + 1) * _STRETCH)
        if sketch.size[van] > 0 and sketch.used + last - first < MOST_LISTED:
            list_arcs(problem, plan, sketch, van, first, last)
        elif sketch.size[van] > 0:
            saving = -math.inf
        elif plan.satellite_vans[sketch.home[van]] == 0:
            saving += problem.opening_cost[sketch.home[van]] + plan.supply.cost
    for rank in range(count):
        sketch.is_cut[work.queue[rank]], sketch.listed[work.queue[rank]] = False, sketch.stamp
    return saving


@inlined
def find_arc(problem: Problem, work: Work, sketch: Sketch, customer: int, bar: float) -> Position:
    """The cheapest position in the vans that there are, with an arc for its place.

    The routes of its neighbours join the sketch, where their loads leave hope of adding less than `bar`.
    """
    plan, near, lightest = work.plan, problem.neighbours[customer], math.inf
    for rank in range(1, min(_NEAR + 1, len(near))):  # with no branch, and while the arcs are being measured
        lightest = min(lightest, max(plan.load[plan.route_of[near[rank]]], far_if_listed(sketch, near[rank])))
    listed, best = sketch.used, _best_from(problem, work, sketch, customer, 0)
    bar = min(bar, best.cost)
    if not may_take(problem, work.evaluator, lightest, problem.demand[customer], bar):
        return best
    for rank in range(1, min(_NEAR + 1, len(near))):
        load = max(plan.load[plan.route_of[near[rank]]], far_if_listed(sketch, near[rank]))
        if may_take(problem, work.evaluator, load, problem.demand[customer], bar):
            _list_around(problem, work, sketch, near[rank])
    further = _best_from(problem, work, sketch, customer, listed)
    return further if further.cost < best.cost else best


@kernel
def _list_around(problem: Problem, work: Work, sketch: Sketch, customer: int) -> None:
    plan, route = work.plan, work.plan.route_of[customer]
    if sketch.used + _STRETCH < MOST_LISTED and sketch.vans < MOST_VANS - MOST_CUT:
        van, first = van_for(plan, work.evaluator, sketch, route), plan.place_of[customer] // _STRETCH * _STRETCH
        list_arcs(problem, plan, sketch, van, first, min(plan.size[route] + 1, first + _STRETCH))


@inlined
def _best_from(problem: Problem, work: Work, sketch: Sketch, customer: int, first: int) -> Position:
    plan, evaluator = work.plan, work.evaluator
    cost, arc = cheapest_arc(problem, plan, evaluator, sketch, customer, first)
    if uniform(work.rng) < work.inserter.blink_rate and cost < math.inf:
        skipped, length = arc, sketch.arcs[LENGTH, arc]
        sketch.arcs[LENGTH, skipped] = -FAR
        cost, arc = cheapest_arc(problem, plan, evaluator, sketch, customer, first)
        sketch.arcs[LENGTH, skipped] = length
    return in_route(cost, sketch.van_of[arc // WIDTH], arc)


@inlined
def sketch_customer(problem: Problem, work: Work, sketch: Sketch, customer: int, position: Position) -> None:
    plan, arc = work.plan, position.place
    if position.route == NEW_ROUTE:
        van = add_van(plan, work.evaluator, sketch, position.home)
        arc = add_arc(problem, sketch, van, position.home, position.home, 0.0)
        sketch.arcs[THERE, arc] = sketch.arcs[FURTHER, arc] = length_on(problem.arcs.chart, position.home, customer)
        count_van(plan, position.home, 1)
    add_load(plan, work.evaluator, sketch, sketch.van_of[arc // WIDTH], problem.demand[customer], 1)
    split_arc(problem, sketch, arc, customer)


@inlined
def changes_plan(work: Work, sketch: Sketch) -> bool:
    """Whether any customer now stands between other stops than before."""
    plan, changed = work.plan, False
    for rank in range(sketch.inserted):
        customer = work.queue[rank]
        stops, place = plan.stops[plan.route_of[customer]], plan.place_of[customer]
        one, other, before, after = stops[place - 1], stops[place + 1], sketch.before[customer], sketch.after[customer]
        changed |= (min(one, other) != min(before, after)) | (one + other != before + after)
    return changed


@inlined
def carry_over(problem: Problem, work: Work, sketch: Sketch) -> None:
    """Make a closed sketch's insertions in the plan, from which the strings have been removed."""
    plan = work.plan
    for rank in range(sketch.inserted):
        van, last = sketch.inserted_in[rank], sketch.inserted_after[rank]
        if sketch.route[van] == NEW_ROUTE:
            sketch.route[van] = open_route(plan, sketch.home[van], ONLY_TYPE)
        place = plan.place_of[last] + 1 if last >= problem.first_customer else 1
        insert(problem, plan, work.queue[rank], sketch.route[van], place)
    plan.absent_count = 0
