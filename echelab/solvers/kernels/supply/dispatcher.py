"""What the trucks must do, and what it takes to work that out."""

import math

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.full import label_route
from echelab.solvers.kernels.routes.charging.labeller import Labeller, truck_labeller
from echelab.solvers.kernels.routes.drafts import Draft, new_draft
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.routes.trucks import Supply, new_supply
from echelab.solvers.kernels.runtime.arrays import Ints, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record


class Dispatcher(Record):
    # By satellite.
    loads: Reals
    deadlines: Reals  # for its vans to leave
    penalty: float = 0.0  # per unit of load left undelivered
    noise: float = 0.0  # the share by which the scores of insertions vary at random
    proposal: Supply
    labeller: Labeller
    # Scratch.
    ruined: Ints
    broken: Ints
    queue: Ints
    keys: Reals
    draft: Draft


def new_dispatcher(problem: Problem) -> Dispatcher:
    count = problem.satellites
    return Dispatcher(
        loads=reals(count),
        deadlines=reals(count, fill=math.inf),
        proposal=new_supply(problem),
        labeller=truck_labeller(problem),
        ruined=ints(count),
        broken=ints(count),
        queue=ints(count),
        keys=reals(count),
        draft=new_draft(count + 1),
    )


@kernel
def take_orders(problem: Problem, plan: Plan, dispatcher: Dispatcher) -> None:
    """Tell the dispatcher the satellites' loads and deadlines."""
    for satellite in range(problem.satellites):
        dispatcher.loads[satellite] = plan.satellite_load[satellite]
    if problem.timed:
        set_deadlines(problem, plan, dispatcher)


@kernel
def set_deadlines(problem: Problem, plan: Plan, dispatcher: Dispatcher) -> None:
    """Make trucks arrive in time for the plan's vans."""
    deadlines, windows = dispatcher.deadlines, problem.windows
    for satellite in range(problem.satellites):
        deadlines[satellite] = math.inf
    for route in range(plan.slots):
        if plan.size[route] > 0:
            home = home_of(plan, route)
            deadlines[home] = min(deadlines[home], plan.deadline[route] + SLACK / 2)
    for satellite in range(problem.satellites):
        latest = deadlines[satellite] - windows.service[satellite]
        dispatcher.labeller.due[satellite] = min(windows.due[satellite], latest)


@inlined
def evaluate_truck(problem: Problem, dispatcher: Dispatcher, stops: Ints, size: int, cutoff: float) -> float:
    """Infinity if it is late, or no way to drive it costs under `cutoff`."""
    return label_route(dispatcher.labeller, stops, size, problem.windows.ready[problem.depot], cutoff)
