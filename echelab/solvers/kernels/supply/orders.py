"""Where each trip waits only for its own load: what the trips need by when, and how much of it trucks bring in time."""

import math

from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.folds import MOST_BEFORE
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.routes.trucks import Supply, truck_of
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

_FROM_TRUCK, _FROM_EARLIER, _FROM_LATER = range(3)


class Orders(Record):
    listed: bool = False
    # The trips, by satellite and then by deadline. Those of the satellite s lie from first[s] to first[s + 1].
    first: Ints
    deadline: Reals
    load: Reals
    # The trucks' visits, likewise by satellite and then by time.
    first_visit: Ints
    route: Ints
    place: Ints
    time: Reals
    lacking: Reals  # of the trips for which this visit is the last in time
    carried: Reals  # from this visit on to the trips of later ones
    # A search for goods: how it came to each visit.
    came_from: Ints
    came_by: Ints
    queue: Ints
    visit_at: IntRows  # by route and place
    due: RealRows  # by route and satellite: when the first trip that needs its goods must leave


def new_orders(problem: Problem, supply: Supply) -> Orders:
    trips, visits = problem.customers * problem.own_load, supply.stops.size * problem.own_load
    return Orders(
        first=ints(problem.satellites + 1),
        deadline=reals(trips),
        load=reals(trips),
        first_visit=ints(problem.satellites + 1),
        route=ints(visits),
        place=ints(visits),
        time=reals(visits),
        lacking=reals(visits),
        carried=reals(visits),
        came_from=ints(visits),
        came_by=ints(visits),
        queue=ints(visits),
        visit_at=ints(*supply.stops.shape),
        due=reals(*supply.stops.shape, fill=math.inf),
    )


@apart
def list_orders(problem: Problem, plan: Plan, orders: Orders) -> None:
    count, orders.listed = 0, True
    for satellite in range(problem.satellites):
        orders.first[satellite] = count
        for route in range(plan.slots if satellite < problem.supplied else 0):
            if plan.size[route] == 0 or home_of(plan, route) != satellite:
                continue
            if plan.trips[route] == 1:
                count = _add_order(orders, satellite, count, plan.deadline[route], plan.load[route])
                continue
            for place in range(plan.size[route]):
                if plan.stops[route, place] == satellite:
                    load = plan.aboard[route, MOST_BEFORE, place]
                    count = _add_order(orders, satellite, count, plan.leave_by[route, place], load)
    orders.first[problem.satellites] = count


@inlined
def _add_order(orders: Orders, satellite: int, count: int, deadline: float, load: float) -> int:
    at, deadline = count, deadline + SLACK / 2
    while at > orders.first[satellite] and orders.deadline[at - 1] > deadline:
        orders.deadline[at], orders.load[at] = orders.deadline[at - 1], orders.load[at - 1]
        at -= 1
    orders.deadline[at], orders.load[at] = deadline, load
    return count + 1


@apart
def deadline_after(orders: Orders, satellite: int, received: float) -> float:
    """Of the first trip that needs more than this."""
    for trip in range(orders.first[satellite], orders.first[satellite + 1]):
        received -= orders.load[trip]
        if received < -SLACK:
            return orders.deadline[trip]
    return math.inf


@apart
def deliver_in_time(problem: Problem, supply: Supply, orders: Orders) -> float:
    """Like `deliver`. It is a largest flow: from trucks, through their visits, to the trips that leave later."""
    _list_visits(problem, supply, orders)
    shortfall = 0.0
    for satellite in range(problem.satellites):
        visit, end, missing = orders.first_visit[satellite] - 1, orders.first_visit[satellite + 1], 0.0
        for trip in range(orders.first[satellite], orders.first[satellite + 1]):
            while visit + 1 < end and orders.time[visit + 1] <= orders.deadline[trip]:
                visit += 1
            if visit < orders.first_visit[satellite]:
                missing += orders.load[trip]
            else:
                orders.lacking[visit] += orders.load[trip]
        for visit in range(orders.first_visit[satellite], end):
            while orders.lacking[visit] > SLACK / 16 and _fetch(supply, orders, visit):
                pass
            missing += orders.lacking[visit]
        supply.missing[satellite] = missing
        shortfall += missing if missing > SLACK else 0.0
    for satellite in range(problem.satellites):
        received, supply.idle[satellite] = 0.0, False
        for visit in range(orders.first_visit[satellite], orders.first_visit[satellite + 1]):
            route, amount = orders.route[visit], supply.amount[orders.route[visit], orders.place[visit]]
            orders.due[route, satellite] = max(orders.time[visit], deadline_after(orders, satellite, received))
            spared = (supply.copies[route] - 1) * truck_of(problem, supply, route).capacity
            received, supply.idle[satellite] = (
                received + amount,
                supply.idle[satellite] | (amount <= spared + SLACK / 4),
            )
    return shortfall


@inlined
def _list_visits(problem: Problem, supply: Supply, orders: Orders) -> None:
    first = orders.first_visit
    for satellite in range(problem.satellites):
        first[satellite + 1], supply.pending[satellite] = first[satellite] + supply.visits[satellite], 0
    for rank in range(supply.routes):
        route = supply.order[rank]
        supply.room[route] = supply.copies[route] * truck_of(problem, supply, route).capacity
        for place in range(1, supply.size[route] + 1):
            satellite, time = supply.stops[route, place], supply.departure[route, place]
            at, supply.amount[route, place] = first[satellite] + supply.pending[satellite], 0.0
            supply.pending[satellite] += 1
            while at > first[satellite] and orders.time[at - 1] > time:
                orders.route[at], orders.place[at], orders.time[at] = (
                    orders.route[at - 1],
                    orders.place[at - 1],
                    orders.time[at - 1],
                )
                at -= 1
            orders.route[at], orders.place[at], orders.time[at] = route, place, time
    for visit in range(first[problem.satellites]):
        orders.visit_at[orders.route[visit], orders.place[visit]] = visit
        orders.lacking[visit] = orders.carried[visit] = 0.0


@kernel
def _fetch(supply: Supply, orders: Orders, needy: int) -> bool:
    """Search breadth first for a truck with room from which goods can reach a visit, and send what that way allows."""
    count = orders.first_visit[len(orders.first_visit) - 1]
    for visit in range(count):
        orders.came_from[visit] = -1
    orders.came_from[needy], orders.queue[0], head, tail = needy, needy, 0, 1
    while head < tail:
        visit, head = orders.queue[head], head + 1
        route = orders.route[visit]
        if supply.room[route] > SLACK / 16:
            _send(supply, orders, needy, visit)
            return True
        if visit > orders.first_visit[supply.stops[route, orders.place[visit]]]:
            tail = _reach(orders, tail, visit - 1, visit, _FROM_EARLIER)
        if orders.carried[visit] > SLACK / 16:
            tail = _reach(orders, tail, visit + 1, visit, _FROM_LATER)
        for place in range(1, supply.size[route] + 1):
            if supply.amount[route, place] > SLACK / 16:
                tail = _reach(orders, tail, orders.visit_at[route, place], visit, _FROM_TRUCK)
    return False


@inlined
def _reach(orders: Orders, tail: int, giver: int, taker: int, way: int) -> int:
    if orders.came_from[giver] >= 0:
        return tail
    orders.came_from[giver], orders.came_by[giver], orders.queue[tail] = taker, way, giver
    return tail + 1


@inlined
def _send(supply: Supply, orders: Orders, needy: int, source: int) -> None:
    amount, giver = min(orders.lacking[needy], supply.room[orders.route[source]]), source
    while giver != needy:
        taker = orders.came_from[giver]
        if orders.came_by[giver] == _FROM_TRUCK:
            amount = min(amount, supply.amount[orders.route[giver], orders.place[giver]])
        elif orders.came_by[giver] == _FROM_LATER:
            amount = min(amount, orders.carried[taker])
        giver = taker
    supply.room[orders.route[source]] -= amount
    supply.amount[orders.route[source], orders.place[source]] += amount
    orders.lacking[needy] -= amount
    giver = source
    while giver != needy:
        taker = orders.came_from[giver]
        if orders.came_by[giver] == _FROM_TRUCK:
            supply.amount[orders.route[giver], orders.place[giver]] -= amount
            supply.amount[orders.route[taker], orders.place[taker]] += amount
        elif orders.came_by[giver] == _FROM_LATER:
            orders.carried[taker] -= amount
        else:
            orders.carried[giver] += amount
        giver = taker
