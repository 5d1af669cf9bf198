"""A sketch: a ruin and its insertions, tried beside the plan on a chart. Most are rejected, and then cost no edit.

It is an unordered list of arcs, in blocks that each belong to one van. So an insertion moves nothing, and a search for
the cheapest position is one loop with no branch. It knows lengths and loads, for one type of van. While it is open,
the plan's loads and counts of vans are those of the sketch, so the evaluator's surcharges hold for it.
"""

import numpy as np

from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.chart import lengths_on
from echelab.solvers.kernels.problem.problem import NONE, ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.evaluator.state import Evaluator, note_load
from echelab.solvers.kernels.routes.pieces import NEW_ROUTE
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.runtime.arrays import Ints, Reals, SingleRows, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.lanes import MOST_TAGS, WIDTH, lanes_at, put_lanes, spread
from echelab.solvers.kernels.runtime.record import Record

# The rows of the arcs. The last two are the lengths from either end to the customer at hand.
START, START_X, START_Y, END, END_X, END_Y, LENGTH, THERE, FURTHER = range(9)
MOST_CUT = 48  # customers
MOST_VANS = 2 * MOST_CUT + 32
MOST_LISTED = MOST_TAGS - WIDTH * (MOST_CUT + 2)  # arcs, so that each insertion may begin a block
_WIDEST = 1e5  # of a chart, in typical arcs
FAR = 1e15  # where the spare arcs of a block lie


class Sketch(Record):
    usable: bool
    supplied: bool  # whether a satellite's load can cost anything
    per_cost: float  # the length on the chart that costs 1
    stamp: float = 0.0  # differs from sketch to sketch
    # By node.
    listed: Reals  # the stamp, if the arc that leaves it is listed or it is cut
    is_cut: Ints
    before: Ints  # of a customer who is put back
    after: Ints
    # By arc and by block.
    used: int = 0
    arcs: SingleRows
    van_of: Ints
    # By van.
    vans: int = 0
    route: Ints  # or `NEW_ROUTE`
    home: Ints
    size: Ints
    load: Reals
    spare_arc: Ints  # the next in its last block
    load_was: Reals
    satellite_load_was: Reals
    group_load_was: Reals
    van_for: Ints  # by route, or -1
    # By insertion.
    inserted: int = 0
    inserted_in: Ints
    inserted_after: Ints


def new_sketch(problem: Problem) -> Sketch:
    limited = problem.satellites_limited or bool(problem.handling_cost.any())
    return Sketch(
        usable=problem.plain and _is_precise(problem) and problem.only_van.cost_per_distance > 0,
        per_cost=1 / (problem.only_van.cost_per_distance * problem.arcs.chart.unit or 1.0),
        supplied=limited or problem.first_echelon != NONE,
        listed=reals(problem.nodes),
        is_cut=ints(problem.nodes),
        before=ints(problem.nodes),
        after=ints(problem.nodes),
        arcs=_aligned(FURTHER + 1, MOST_TAGS + 5 * WIDTH),
        van_of=ints(MOST_TAGS // WIDTH),
        route=ints(MOST_VANS),
        home=ints(MOST_VANS),
        size=ints(MOST_VANS),
        load=reals(MOST_VANS),
        spare_arc=ints(MOST_VANS),
        load_was=reals(MOST_VANS),
        satellite_load_was=reals(MOST_VANS),
        group_load_was=reals(MOST_VANS),
        van_for=ints(problem.customers, fill=-1),
        inserted_in=ints(MOST_CUT),
        inserted_after=ints(MOST_CUT),
    )


def _is_precise(problem: Problem) -> bool:
    """Whether the chart tells near neighbours apart. The farthest of them is not 0 away where a few share a spot."""
    chart, neighbours = problem.arcs.chart, problem.neighbours
    typical = float(np.median(arc_lengths(problem.arcs, neighbours[:, 0], neighbours[:, -1]))) / 8
    return chart.flat and float(np.abs(chart.points).max()) < min(_WIDEST * typical / chart.unit, 1e9)


def _aligned(rows: int, columns: int) -> SingleRows:
    """So that no block straddles two lines of the cache."""
    flat = np.zeros(rows * columns + WIDTH, np.float32)
    return flat[-flat.ctypes.data // 4 % WIDTH :][: rows * columns].reshape(rows, columns)


@inlined
def open_sketch(sketch: Sketch) -> None:
    sketch.stamp, sketch.used, sketch.vans, sketch.inserted = sketch.stamp + 1, 0, 0, 0


@inlined
def close_sketch(plan: Plan, evaluator: Evaluator, sketch: Sketch) -> None:
    """Give the plan its own loads and counts back."""
    for van in range(sketch.vans - 1, -1, -1):
        route, home = sketch.route[van], sketch.home[van]
        count_van(plan, home, int(route != NEW_ROUTE) - int(sketch.size[van] > 0))
        plan.satellite_load[home] = sketch.satellite_load_was[van]
        evaluator.group_load[plan.supply.group[home]] = sketch.group_load_was[van]
        if route != NEW_ROUTE:
            plan.load[route], sketch.van_for[route] = sketch.load_was[van], -1


@inlined
def far_if_listed(sketch: Sketch, node: int) -> float:
    """And otherwise below 0."""
    return (sketch.listed[node] - (sketch.stamp - 0.5)) * (FAR * FAR)


@inlined
def count_van(plan: Plan, home: int, change: int) -> None:
    plan.vans += change
    plan.vans_of_type[ONLY_TYPE] += change
    plan.satellite_vans[home] += change


@inlined
def add_van(plan: Plan, evaluator: Evaluator, sketch: Sketch, home: int) -> int:
    van = sketch.vans
    sketch.route[van], sketch.home[van], sketch.size[van], sketch.load[van] = NEW_ROUTE, home, 0, 0.0
    sketch.satellite_load_was[van] = plan.satellite_load[home]
    sketch.group_load_was[van] = evaluator.group_load[plan.supply.group[home]]
    sketch.vans, sketch.spare_arc[van] = van + 1, 0
    return van


@inlined
def van_for(plan: Plan, evaluator: Evaluator, sketch: Sketch, route: int) -> int:
    if sketch.van_for[route] < 0:
        van = sketch.van_for[route] = add_van(plan, evaluator, sketch, home_of(plan, route))
        sketch.route[van], sketch.size[van] = route, plan.size[route]
        sketch.load[van] = sketch.load_was[van] = plan.load[route]
    return sketch.van_for[route]


@inlined
def add_load(plan: Plan, evaluator: Evaluator, sketch: Sketch, van: int, load: float, customers: int) -> None:
    sketch.size[van] += customers
    sketch.load[van] += load
    if sketch.route[van] != NEW_ROUTE:
        plan.load[sketch.route[van]] = sketch.load[van]
    if sketch.supplied:
        plan.satellite_load[sketch.home[van]] += load
        note_load(plan, evaluator, sketch.home[van], load)


@kernel
def list_arcs(problem: Problem, plan: Plan, sketch: Sketch, van: int, first: int, last: int) -> None:
    """Of a route between two places, passing over the customers who are cut. Those at the two places are not."""
    stops, points, arcs, begin = plan.stops[sketch.route[van]], problem.arcs.chart.points, sketch.arcs, sketch.used
    end, stamp = begin, sketch.stamp
    for place in range(first, last):
        node = stops[place]
        arcs[START, end], arcs[START_X, end], arcs[START_Y, end] = node, points[node, 0], points[node, 1]
        sketch.listed[node] = stamp
        end += 1 - sketch.is_cut[node]
    node = stops[last]
    arcs[START, end], arcs[START_X, end], arcs[START_Y, end] = node, points[node, 0], points[node, 1]
    at = begin
    while at < end:
        x, y = lanes_at(arcs, START_X, at + 1), lanes_at(arcs, START_Y, at + 1)
        put_lanes(arcs, END, at, lanes_at(arcs, START, at + 1))
        put_lanes(arcs, END_X, at, x)
        put_lanes(arcs, END_Y, at, y)
        east, north = x - lanes_at(arcs, START_X, at), y - lanes_at(arcs, START_Y, at)
        put_lanes(arcs, LENGTH, at, lengths_on(problem.arcs.chart, east, north))
        sketch.van_of[at // WIDTH], at = van, at + WIDTH
    put_lanes(arcs, LENGTH, end, spread(-FAR))
    sketch.used, sketch.spare_arc[van] = at, end


@inlined
def add_arc(problem: Problem, sketch: Sketch, van: int, start: int, end: int, length: float) -> int:
    arc = sketch.spare_arc[van]
    if arc % WIDTH == 0:
        arc = sketch.used
        sketch.used, sketch.van_of[arc // WIDTH] = arc + WIDTH, van
        put_lanes(sketch.arcs, LENGTH, arc, spread(-FAR))
    sketch.spare_arc[van] = arc + 1
    arcs, points = sketch.arcs, problem.arcs.chart.points
    arcs[START, arc], arcs[START_X, arc], arcs[START_Y, arc] = start, points[start, 0], points[start, 1]
    _end_at(problem, sketch, arc, start, end, length)
    return arc


@inlined
def split_arc(problem: Problem, sketch: Sketch, arc: int, customer: int) -> None:
    van, start, end = sketch.van_of[arc // WIDTH], int(sketch.arcs[START, arc]), int(sketch.arcs[END, arc])
    _end_at(problem, sketch, arc, start, customer, sketch.arcs[THERE, arc])
    add_arc(problem, sketch, van, customer, end, sketch.arcs[FURTHER, arc])
    sketch.inserted_in[sketch.inserted], sketch.inserted_after[sketch.inserted] = van, start
    sketch.inserted += 1


@inlined
def _end_at(problem: Problem, sketch: Sketch, arc: int, start: int, end: int, length: float) -> None:
    arcs, points = sketch.arcs, problem.arcs.chart.points
    arcs[END, arc], arcs[END_X, arc], arcs[END_Y, arc] = end, points[end, 0], points[end, 1]
    arcs[LENGTH, arc], sketch.after[start], sketch.before[end] = length, end, start
