"""What an iteration may do to whole routes, before it ruins them."""

from echelab.solvers.hybrid.recreate import draw_satellite
from echelab.solvers.hybrid.state import (
    MOVE_TRIPS,
    RECONNECT,
    REROOT,
    RETYPE,
    State,
)
from echelab.solvers.kernels.operators.local_search.reconnect import reconnect
from echelab.solvers.kernels.operators.local_search.reroot import reroot, swap_homes
from echelab.solvers.kernels.operators.local_search.retyping import change_type
from echelab.solvers.kernels.operators.local_search.trip_moves import move_trip, toggle_reload
from echelab.solvers.kernels.operators.tally import use
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.plan import home_of
from echelab.solvers.kernels.runtime.compiler import apart, inlined
from echelab.solvers.kernels.runtime.rng import uniform

_DEARER, _OVERLOAD = 15.0, 6.0  # that a ruin may make up for: in typical arcs, and in mean demands


@inlined
def move_routes(problem: Problem, state: State, customer: int) -> bool:
    """Now and then, change the customer's route. Say whether that opens a satellite."""
    rng, opened = state.rng, False
    if uniform(rng) < state.reroot_rate and use(state.tally, REROOT):
        opened = _move_route(problem, state, customer)
    if len(problem.van_types) > 1 or problem.reloads:
        _change_van(problem, state, customer)
    if uniform(rng) < state.reconnect_rate and state.plan.route_of[customer] >= 0 and use(state.tally, RECONNECT):
        overload = _OVERLOAD * problem.total_load / problem.customers
        reconnect(problem, state, customer, _DEARER * problem.arc_cost, overload)
    return opened


@inlined
def _move_route(problem: Problem, state: State, customer: int) -> bool:
    """Re-root the customer's route, and say whether that opens a satellite."""
    plan, satellite = state.plan, draw_satellite(problem, state, customer)
    route, vans_there = plan.route_of[customer], plan.satellite_vans[satellite]
    if route < 0:
        return False
    if vans_there >= problem.max_vans[satellite] and home_of(plan, route) != satellite:
        swap_homes(problem, state, route, satellite)
        return False
    return reroot(problem, state, route, satellite) and vans_there == 0


@apart
def _change_van(problem: Problem, state: State, customer: int) -> None:
    """Now and then, change the type or the trips of the customer's van."""
    plan, rng = state.plan, state.rng
    if plan.route_of[customer] < 0:
        return
    if len(problem.van_types) > 1 and uniform(rng) < state.retype_rate and use(state.tally, RETYPE):
        change_type(problem, state, plan.route_of[customer])
    elif problem.reloads and uniform(rng) < state.trip_rate and use(state.tally, MOVE_TRIPS):
        if uniform(rng) < 0.75:
            move_trip(problem, state, customer)
        else:
            toggle_reload(problem, state, customer)
