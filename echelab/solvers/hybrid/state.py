"""Everything that one run of `hybrid` works on."""

import math

import numpy as np

from echelab.solvers.added.operators import added_operators
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.trust import Trust
from echelab.solvers.kernels.operators.ruin.strings import Strings, choose_strings, new_strings
from echelab.solvers.kernels.operators.table import rows_of
from echelab.solvers.kernels.operators.work import Work, work_fields
from echelab.solvers.kernels.problem.arcs import shortest_lengths
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.sketch import MOST_CUT, Sketch, new_sketch
from echelab.solvers.kernels.runtime.arrays import Reals, SingleRows, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.lanes import WIDTH

OPERATORS = ("string_removal", "reroot", "new_route", "replan", "retype", "move_trips", "reconnect")
STRING_REMOVAL, REROOT, NEW_ROUTE, REPLAN, RETYPE, MOVE_TRIPS, RECONNECT = range(len(OPERATORS))
_SCAN_ALL_UP_TO, _SCAN_ALL_IF_PLAIN = 100, 300  # customers
_NEAR, _NEAR_IF_ALIKE = 20, 10  # neighbours, whose routes are tried
VISITS = 8  # iterations for each customer, in one pass of the ruins through a large city
_FEW_SATELLITES = 12  # with more, planning the trucks takes longer, and is done so much less often
_USUAL_ROUTE, _MOST_RUIN = 10, 4 / 3  # longer routes need a ruin of more of them, except in a large city
_LONG_ROUTE = 30  # stops. Where times do not matter, shorter ones are reconnected so much less often.
_THOROUGH_CARE = 0.5  # the share of iterations that label at every insertion, where labels choose windows and breaks
_WARY_CARE = 0.005  # likewise, where they show whom to skip, or where to avoid a queue
_DOUBT = 1.5  # in typical arcs


class State(Work):
    strings: Strings
    sketch: Sketch
    sorter: SingleRows  # scratch
    terms_hold: bool = False  # whether the evaluator's are those of the plan as it is
    roving: bool  # whether ruins keep to one part of the city at a time
    visits: int = VISITS  # the iterations after which that part moves on by one customer
    steps: int = 0
    reconnect_rate: float
    orders: Reals  # the chance of each, and of those before it
    order_keys: SingleRows  # by order and node
    trust: Trust
    careful_rate: float
    wary: bool  # whether insertion without labels would overlook a better choice: to skip, or to avoid a queue
    unpaid: bool  # whether times cost nothing while they keep to their limits, and leave nothing to choose
    reroot_rate: float
    new_route_rate: float
    replan_rate: float
    retype_rate: float
    trip_rate: float
    impatience: float = 0.0  # while a van is being done without: what an iteration adds to an absent customer's cost
    absence: Reals  # by node: that cost
    fewest_absent: int = 0  # meanwhile
    eagerness: float = 1.0  # a customer is skipped if it would add more than so many times its price
    pioneer: int = -1  # a customer who returns first, in a van of its own
    full_day: float = 0.0  # while a first plan is made: the customers for each of whom it opens a van
    completing: bool = False  # whether a step only makes the plan whole
    centre: int = 0  # ruins start among the `focus` nearest neighbours of this customer
    focus: int = 0  # 0 for anywhere
    roaming: bool = False  # whether moves may open a satellite that is not allowed
    # What the penalties ask for.
    tolerated: int = 0  # the vans that may break each limit before its penalty rises
    urgent: bool = False  # whether ruins seek out the routes that break a limit
    # How many iterations of the last call ended with more overloaded vans than that, or with a crowded satellite.
    overloaded_vans: int = 0
    overloaded_satellites: int = 0
    late: int = 0  # or with more late vans


@inlined
def absence_of(problem: Problem, state: State, customer: int) -> float:
    return state.absence[customer] if state.impatience > 0 else problem.absence_cost


@inlined
def satellite_emptied(problem: Problem, state: State) -> bool:
    emptied = False
    for satellite in range(problem.satellites):
        emptied |= state.plan.satellite_vans[satellite] < min(1, state.saved.satellite_vans[satellite])
    return emptied


@kernel
def string_removal(problem: Problem, state: State) -> None:
    choose_strings(problem, state.plan, state.strings, state.rng, state.table.seen.centre)


def new_state(problem: Problem, params: HybridParams, seed: int) -> State:
    stops = problem.customers * min(1.0, problem.van_capacity / (problem.total_load or 1e-100))  # of a full van
    chances, keys = _orders(problem, params)
    reconnecting = 1.0 if problem.timed else min(1.0, stops / _LONG_ROUTE)
    stored, thorough = problem.arcs.stored, any(van.thorough for van in problem.van_types)
    wary = problem.plugs or (problem.skips and problem.electric)
    rows = rows_of(OPERATORS, {STRING_REMOVAL: string_removal}, {STRING_REMOVAL: 1.0})
    state = State(
        **work_fields(problem, seed, params, rows, added_operators(params)),
        strings=new_strings(
            problem,
            mean_removed=params.mean_removed * (min(_MOST_RUIN, max(1.0, stops / _USUAL_ROUTE)) if stored else 1.0),
            longest=params.longest_string if params.string_removal else 1,
            split_rate=params.split_rate * params.split_strings,
            split_growth=params.split_growth,
        ),
        sketch=new_sketch(problem),
        sorter=np.zeros((2, MOST_CUT + 2 * WIDTH), np.float32),
        roving=not stored,
        reconnect_rate=params.reconnect_rate * reconnecting if params.reconnect else 0.0,
        orders=chances,
        order_keys=keys,
        absence=reals(problem.nodes),
        reroot_rate=params.reroot_rate * params.reroot,
        new_route_rate=params.new_route_rate * params.new_route,
        replan_rate=params.replan_rate * params.replan * min(1.0, _FEW_SATELLITES / problem.satellites) ** 2,
        trust=Trust(),
        careful_rate=_THOROUGH_CARE
        if thorough
        else _WARY_CARE
        if wary
        else 0.0
        if problem.timed
        else params.careful_rate,
        wary=wary,
        unpaid=not (problem.flexible or any(van.cost_per_time for van in problem.van_types)),
        retype_rate=params.retype_rate * params.retype,
        trip_rate=params.trip_rate * params.move_trips,
    )
    state.inserter.blink_rate = params.blink_rate * params.blinks
    quick = any(cache.labeller.meter.quick for cache in state.evaluator.caches)
    state.inserter.doubt = _DOUBT * problem.arc_cost if quick else math.inf
    plain = problem.plain and not problem.timed
    near = _NEAR_IF_ALIKE if plain and problem.satellites == 1 else _NEAR
    state.inserter.near = near if problem.customers > (_SCAN_ALL_IF_PLAIN if plain else _SCAN_ALL_UP_TO) else 0
    return state


def _orders(problem: Problem, params: HybridParams) -> tuple[Reals, SingleRows]:
    """Their chances, summed up, and each node's rank in each as a share. Windows that are all alike give no order."""
    customers = np.arange(problem.first_customer, problem.nodes)
    ways = shortest_lengths(problem.arcs, customers, problem.homes[customers, 0])
    ready, due = problem.windows.ready[customers], problem.windows.due[customers]
    keys = {"random": np.zeros(len(ways)), "heaviest": -problem.demand[customers], "farthest": -ways, "nearest": ways}
    by_windows = {"tightest": due - ready, "earliest": ready, "latest": -due}
    keys |= {name: each for name, each in by_windows.items() if (each != each[0]).any()}
    weights = np.cumsum([params.orders[name] for name in keys])
    ranks = np.array([np.searchsorted(np.sort(each), each) / len(each) for each in keys.values()], np.float32)
    return weights / weights[-1] if weights[-1] else np.ones(1), np.pad(ranks, ((0, 0), (problem.first_customer, 0)))
