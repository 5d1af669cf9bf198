"""Everything that one run of `hybrid` works on."""

import math

import numpy as np

from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.kernels.operators.ruin.strings import Strings, new_strings
from echelab.solvers.kernels.operators.work import Work, work_fields
from echelab.solvers.kernels.problem.arcs import shortest_lengths
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.sketch import MOST_CUT, Sketch, new_sketch
from echelab.solvers.kernels.runtime.arrays import Reals, SingleRows, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.lanes import WIDTH

OPERATORS = ("string_removal", "reroot", "new_route", "replan", "retype", "move_trips", "reconnect")
STRING_REMOVAL, REROOT, NEW_ROUTE, REPLAN, RETYPE, MOVE_TRIPS, RECONNECT = range(len(OPERATORS))
_SCAN_ALL_UP_TO = 300  # customers
_NEAR, _NEAR_IF_PLAIN = 20, 10  # neighbours, whose routes are tried
_FEW_SATELLITES = 12  # with more, planning the trucks takes longer, and is done so much less often
_USUAL_ROUTE, _MOST_RUIN = 10, 4 / 3  # longer routes need a ruin of more of them, except in a large city
_LONG_ROUTE = 30  # stops. Shorter ones are reconnected so much less often.
_DOUBT = 1.5  # in typical arcs


class State(Work):
    strings: Strings
    sketch: Sketch
    sorter: SingleRows  # scratch
    terms_hold: bool = False  # whether the evaluator's are those of the plan as it is
    roving: bool  # whether ruins keep to one part of the city at a time
    steps: int = 0
    reconnect_rate: float
    orders: Reals  # the chance of each, and of those before it
    remoteness: Reals  # by node: the way to the nearest satellite, over the longest such
    reroot_rate: float
    new_route_rate: float
    replan_rate: float
    careful_rate: float
    retype_rate: float
    trip_rate: float
    impatience: float = 0.0  # while a van is being done without: what an iteration adds to an absent customer's cost
    absence: Reals  # by node: that cost
    fewest_absent: int = 0  # meanwhile
    completing: bool = False  # whether a step only makes the plan whole
    centre: int = 0  # ruins start among the `focus` nearest neighbours of this customer
    focus: int = 0  # 0 for anywhere
    roaming: bool = False  # whether moves may open a satellite that is not allowed
    # How many iterations of the last call ended with excess load.
    overloaded_vans: int = 0
    overloaded_satellites: int = 0
    late: int = 0  # or with lateness


@inlined
def absence_of(problem: Problem, state: State, customer: int) -> float:
    return state.absence[customer] if state.impatience > 0 else problem.absence_cost


@inlined
def satellite_emptied(problem: Problem, state: State) -> bool:
    emptied = False
    for satellite in range(problem.satellites):
        emptied |= state.plan.satellite_vans[satellite] < min(1, state.saved.satellite_vans[satellite])
    return emptied


def new_state(problem: Problem, params: HybridParams, seed: int) -> State:
    stops = problem.customers * min(1.0, problem.van_capacity / (problem.total_load or 1e-100))  # of a full van
    ways = shortest_lengths(problem.arcs, np.arange(problem.nodes), problem.homes[:, 0])
    stored = problem.arcs.stored
    state = State(
        **work_fields(problem, seed, params, OPERATORS),
        strings=new_strings(
            problem,
            mean_removed=params.mean_removed * (min(_MOST_RUIN, max(1.0, stops / _USUAL_ROUTE)) if stored else 1.0),
            longest=params.longest_string if params.string_removal else 1,
            split_rate=params.split_rate * params.split_strings,
            split_growth=params.split_growth,
        ),
        sketch=(sketch := new_sketch(problem)),
        sorter=np.zeros((2, MOST_CUT + 2 * WIDTH), np.float32),
        roving=not stored,
        reconnect_rate=params.reconnect_rate * params.reconnect * sketch.usable * min(1.0, stops / _LONG_ROUTE),
        orders=np.cumsum(weights := list(params.orders.values())) / sum(weights),
        remoteness=ways / (ways.max() or 1.0),
        absence=reals(problem.nodes),
        reroot_rate=params.reroot_rate * params.reroot,
        new_route_rate=params.new_route_rate * params.new_route,
        replan_rate=params.replan_rate * params.replan * min(1.0, _FEW_SATELLITES / problem.satellites) ** 2,
        careful_rate=params.careful_rate,
        retype_rate=params.retype_rate * params.retype,
        trip_rate=params.trip_rate * params.move_trips,
    )
    state.inserter.blink_rate = params.blink_rate * params.blinks
    quick = any(cache.labeller.meter.quick for cache in state.evaluator.caches)
    state.inserter.doubt = _DOUBT * problem.arc_cost if quick else math.inf
    slow_scans = problem.upgrades or (quick and problem.by_trips)
    plain = problem.satellites == 1 and len(problem.van_types) == 1 and not problem.timed
    near = _NEAR_IF_PLAIN if plain else _NEAR
    state.inserter.near = near if problem.customers > (_SCAN_ALL_UP_TO // 3 if slow_scans else _SCAN_ALL_UP_TO) else 0
    return state
