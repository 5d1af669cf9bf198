"""What the trucks must do, and what it takes to work that out."""

import math

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.charging.labeller import Labeller, truck_labeller
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.routes.drafts import Draft, new_draft
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.routes.trucks import Supply, new_supply
from echelab.solvers.kernels.runtime.arrays import Ints, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.supply.delivery import deliver
from echelab.solvers.kernels.supply.orders import Orders, deliver_in_time, list_orders, new_orders


class Dispatcher(Record):
    # By satellite.
    loads: Reals
    deadlines: Reals  # for its vans to leave
    penalty: float = 0.0  # per unit of load left undelivered
    noise: float = 0.0  # the share by which the scores of insertions vary at random
    proposal: Supply
    orders: Orders
    labellers: list[Labeller]  # by type
    due: Reals  # by node: the one array that they all go by
    # Scratch.
    trips: Reals  # by kind of truck: the cost of one to the satellite at hand
    ruined: Ints
    broken: Ints
    queue: Ints
    keys: Reals
    draft: Draft


def new_dispatcher(problem: Problem) -> Dispatcher:
    count, proposal, due = problem.satellites, new_supply(problem), problem.windows.due.copy()
    labellers = [truck_labeller(problem, truck_type) for truck_type in range(len(problem.truck_types))]
    for labeller in labellers:
        labeller.due = due
    return Dispatcher(
        loads=reals(count),
        deadlines=reals(count, fill=math.inf),
        proposal=proposal,
        orders=new_orders(problem, proposal),
        labellers=labellers,
        due=due,
        trips=reals(len(problem.truck_kinds)),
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
    if problem.own_load:
        list_orders(problem, plan, dispatcher.orders)
        return
    deadlines = dispatcher.deadlines
    for satellite in range(problem.satellites):
        deadlines[satellite] = math.inf
    for route in range(plan.slots):
        if plan.size[route] > 0:
            home = home_of(plan, route)
            deadlines[home] = min(deadlines[home], plan.deadline[route] + SLACK / 2)
    for satellite in range(problem.satellites):
        aim_at(problem, dispatcher, satellite, deadlines[satellite])


@inlined
def aim_at(problem: Problem, dispatcher: Dispatcher, satellite: int, deadline: float) -> None:
    """Make trucks have unloaded there by then."""
    windows = problem.windows
    dispatcher.due[satellite] = min(windows.due[satellite], deadline - windows.service[satellite])


@inlined
def aim_route(problem: Problem, dispatcher: Dispatcher, supply: Supply, route: int) -> None:
    """Where each truck has deadlines of its own, go by this one's."""
    if dispatcher.orders.listed:
        for place in range(1, supply.size[route] + 1):
            satellite = supply.stops[route, place]
            aim_at(problem, dispatcher, satellite, dispatcher.orders.due[route, satellite])


@kernel
def share_out(problem: Problem, dispatcher: Dispatcher, supply: Supply, loads: Reals) -> float:
    """Work out what each truck delivers where, and return the load that they fail to bring."""
    if dispatcher.orders.listed:
        return deliver_in_time(problem, supply, dispatcher.orders)
    return deliver(problem, supply, loads)


@inlined
def evaluate_truck(problem: Problem, dispatcher: Dispatcher, truck: Draft, cutoff: float) -> float:
    """Infinity if it is late, or no way to drive it costs under `cutoff`."""
    start = problem.windows.ready[truck.stops[0]]
    return label_route(dispatcher.labellers[truck.vehicle_type], truck.stops, truck.size, start, cutoff)
