"""A first plan by insertion: open the vans that the day will need, share the customers out, and tidy up."""

import math
from typing import Any

import numpy as np

from echelab.solvers.hybrid.annealing import anneal, complete
from echelab.solvers.hybrid.state import VISITS, State
from echelab.solvers.kernels.operators.inserter import NO_TYPE
from echelab.solvers.kernels.problem.arcs import arc_durations, shortest_lengths
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.search import Search, clock_of

_FILLED = 0.9  # of a van's day, so that the last customers still find room nearby
_TIDYING, _AT_A_TIME = 1.5, 50  # iterations for each customer, and between two looks at the clock
_TYPICAL_NEIGHBOUR = 3
_EAGERNESS = 4.0  # since annealing drops an optional customer sooner than it opens a route for some


def insert_all(problem: Problem, state: State) -> None:
    """Into an empty plan. Left to itself, insertion would open the type that is cheapest for one customer."""
    inserter, near = state.inserter, state.inserter.near
    (_, stops), inserter.favourite = min((_full_day(problem, van), kind) for kind, van in enumerate(problem.van_types))
    state.full_day, inserter.near = _FILLED * stops, problem.neighbours.shape[1] - 1 if state.roving else 0
    complete(problem, state, _EAGERNESS)
    inserter.favourite, inserter.near, state.full_day = NO_TYPE, near, 0.0


def tidy_up(problem: Problem, state: State, search: Search) -> None:
    """Ruin each part of the city once, and keep what gains. These steps are no iterations of the search."""
    calls, improvements, state.visits = state.tally.calls.copy(), state.tally.improvements.copy(), 1
    for _ in range(math.ceil(_TIDYING * problem.customers / _AT_A_TIME)):
        if clock_of(search).read_progress() >= 1:
            break
        anneal(problem, state, _AT_A_TIME, 0.0)
    state.tally.calls[:], state.tally.improvements[:], state.visits = calls, improvements, VISITS


def _full_day(problem: Problem, van: VehicleType) -> tuple[float, float]:
    """Roughly what each customer costs once the van's day is full, and how many it then has."""
    customers, windows = np.arange(problem.first_customer, problem.nodes), problem.windows
    stem, _ = _typical_way(van, problem.homes[customers, 0], customers)
    near = problem.neighbours[customers, min(_TYPICAL_NEIGHBOUR, problem.customers - 1)]
    (hop, driving), service = _typical_way(van, customers, near), float(windows.service[customers].mean())
    hours = min(
        van.max_duration,
        van.due - van.ready,
        2 * van.break_after,
        float(windows.due[customers].max() - windows.ready[customers].min()),
    )
    in_a_trip = van.capacity * problem.customers / problem.total_load if problem.total_load else math.inf
    if volume := float(problem.volume.sum()):
        in_a_trip = min(in_a_trip, van.max_volume * problem.customers / volume)
    in_time = hours / (driving + service) if driving + service else math.inf
    stops = max(1.0, min(in_a_trip * van.max_trips, in_time, problem.customers))
    trips = max(1.0, stops / in_a_trip)
    day = van.fixed_cost + 2 * stem * trips + van.cost_per_time * van.reload_time * (trips - 1)
    return day / stops + hop + van.cost_per_time * service, stops


def _typical_way(van: VehicleType, starts: Any, ends: Any) -> tuple[float, float]:
    """Its cost and its duration."""
    length, time = (float(np.median(each(van.arcs, starts, ends))) for each in (shortest_lengths, arc_durations))
    return van.cost_per_distance * length + van.cost_per_time * time, time
