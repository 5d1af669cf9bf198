"""Stages 1 and 2 on a sketch."""

import math

from echelab.solvers.kernels.problem.chart import length_on, lengths_on
from echelab.solvers.kernels.problem.limits import excess
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import driving_cost
from echelab.solvers.kernels.routes.evaluator.loads import satellite_surcharge
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.pieces import Piece, size_of
from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.routes.sketch import (
    END_X,
    END_Y,
    FAR,
    FURTHER,
    LENGTH,
    START_X,
    START_Y,
    THERE,
    Sketch,
    add_load,
    count_van,
)
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.lanes import WIDTH, lanes_at, lower, lowest, lowest_tag, put_lanes, spread, tagged


@inlined
def cut_piece(problem: Problem, plan: Plan, evaluator: Evaluator, sketch: Sketch, van: int, piece: Piece) -> float:
    """Returns what that saves, without charging and trucks."""
    vehicle, stops, arc, home = problem.only_van, plan.stops[piece.route], plan.arc[piece.route], sketch.home[van]
    gap = problem.arcs.chart.unit * length_on(problem.arcs.chart, stops[piece.begin - 1], stops[piece.end])
    length, load, penalties = arc[piece.begin - 1] - gap, 0.0, evaluator.penalties
    for place in range(piece.begin, piece.end):
        sketch.is_cut[stops[place]] = True
        length, load = length + arc[place], load + problem.demand[stops[place]]
    saving = driving_cost(vehicle, length) + penalties.van * min(load, excess(sketch.load[van], vehicle.capacity))
    if sketch.supplied:
        beyond = excess(plan.satellite_load[home], problem.capacity[home])
        saving += problem.handling_cost[home] * load + penalties.satellite * min(load, beyond)
    add_load(plan, evaluator, sketch, van, -load, -size_of(piece))
    if sketch.size[van] > 0:
        return saving
    count_van(plan, home, -1)
    return saving + vehicle.fixed_cost


@kernel
def cheapest_arc(
    problem: Problem, plan: Plan, evaluator: Evaluator, sketch: Sketch, customer: int, first: int
) -> tuple[float, int]:
    """What a customer adds in it, and the arc, among those from `first` on."""
    chart, arcs, demand = problem.arcs.chart, sketch.arcs, problem.demand[customer]
    x, y, best = spread(chart.points[customer, 0]), spread(chart.points[customer, 1]), spread(FAR)
    unit_cost, at, end = driving_cost(problem.only_van, chart.unit), first, sketch.used
    while at < end:
        there = lengths_on(chart, lanes_at(arcs, START_X, at) - x, lanes_at(arcs, START_Y, at) - y)
        further = lengths_on(chart, lanes_at(arcs, END_X, at) - x, lanes_at(arcs, END_Y, at) - y)
        surcharge = _surcharge(problem, plan, evaluator, sketch, sketch.van_of[at // WIDTH], demand)
        costs = there + further + (spread(min(sketch.per_cost * surcharge, FAR)) - lanes_at(arcs, LENGTH, at))
        put_lanes(arcs, THERE, at, there)
        put_lanes(arcs, FURTHER, at, further)
        best, at = lower(tagged(costs, at), best), at + WIDTH
    return unit_cost * lowest(best) if lowest(best) < FAR / 2 else math.inf, lowest_tag(best)


@inlined
def may_take(problem: Problem, evaluator: Evaluator, load: float, demand: float, bar: float) -> bool:
    """Whether a van's penalty for more load is below the bar, and not that of a van that is full already."""
    beyond = load + demand - problem.only_van.capacity
    return (evaluator.penalties.van * beyond < max(bar, 1e-100)) & (beyond <= demand)


@inlined
def _surcharge(problem: Problem, plan: Plan, evaluator: Evaluator, sketch: Sketch, van: int, demand: float) -> float:
    beyond = max(0.0, min(demand, sketch.load[van] + demand - problem.only_van.capacity))
    surcharge = evaluator.penalties.van * beyond if sketch.size[van] < problem.width else math.inf
    if sketch.supplied:
        surcharge += satellite_surcharge(problem, plan, evaluator, sketch.home[van], demand)
    return surcharge
