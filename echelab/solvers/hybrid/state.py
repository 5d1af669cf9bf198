"""Everything that one run of `hybrid` works on."""

import math

import numpy as np

from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.kernels.operators.ruin.strings import Strings
from echelab.solvers.kernels.operators.work import Work, work_fields
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.runtime.arrays import Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined

OPERATORS = ("string_removal", "reroot", "new_route", "replan", "retype", "move_trips")
STRING_REMOVAL, REROOT, NEW_ROUTE, REPLAN, RETYPE, MOVE_TRIPS = range(len(OPERATORS))
_SCAN_ALL_UP_TO = 300  # customers
_NEAR, _NEAR_IF_PLAIN = 20, 10  # neighbours, whose routes are tried
_DOUBT = 1.5  # in typical arcs


class State(Work):
    strings: Strings
    orders: Reals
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


def new_state(problem: Problem, params: HybridParams, seed: int) -> State:
    state = State(
        **work_fields(problem, seed, params, OPERATORS),
        strings=Strings(
            mean_removed=params.mean_removed,
            longest=params.longest_string if params.string_removal else 1,
            split_rate=params.split_rate * params.split_strings,
            split_growth=params.split_growth,
            ruined=ints(problem.neighbours.shape[1]),
        ),
        orders=np.array(list(params.orders.values())),
        absence=reals(problem.nodes),
        reroot_rate=params.reroot_rate * params.reroot,
        new_route_rate=params.new_route_rate * params.new_route,
        replan_rate=params.replan_rate * params.replan,
        careful_rate=params.careful_rate,
        retype_rate=params.retype_rate * params.retype,
        trip_rate=params.trip_rate * params.move_trips,
    )
    state.inserter.blink_rate = params.blink_rate * params.blinks
    quick = any(cache.quick for cache in state.evaluator.caches)
    state.inserter.doubt = _DOUBT * problem.arc_cost if quick else math.inf
    slow_scans = problem.upgrades or (quick and problem.by_trips)
    plain = problem.satellites == 1 and len(problem.van_types) == 1 and not problem.timed
    near = _NEAR_IF_PLAIN if plain else _NEAR
    state.inserter.near = near if problem.customers > (_SCAN_ALL_UP_TO // 3 if slow_scans else _SCAN_ALL_UP_TO) else 0
    return state
