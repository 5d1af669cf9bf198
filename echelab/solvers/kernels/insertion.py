"""Find where a customer fits best, and put it there."""

import math

from echelab.solvers.kernels.compiler import index, inlined, kernel
from echelab.solvers.kernels.plan import Penalties, Plan, excess, fine
from echelab.solvers.kernels.problem import NONE, Problem
from echelab.solvers.kernels.record import Ints, Reals, Record, ints, reals
from echelab.solvers.kernels.rng import Rng, uniform
from echelab.solvers.kernels.routes import has_spare_van, insert, open_route, price_route, price_stops

SHORTLIST = 8


class Inserter(Record):
    """The terms on which customers are inserted, and the choice made last."""

    penalties: Penalties
    allowed: Ints  # satellites where a route may start, besides those in use
    starts: Reals  # when vans leave each satellite
    barred: int = -1  # a satellite that takes no customer
    no_new_route: int = -1  # a satellite where no route may start
    blink_rate: float = 0.0
    noise: float = 0.0  # the share by which the cost of a position varies at random
    charging_weight: float = 1.0  # of a change in the cost of charging, against the detour
    near: int = 0  # look only at touched routes and at those of this many neighbours; 0 for all routes
    careful: bool = False  # label the best few positions, so that every route stays drivable
    keep_supply: bool = False  # load that the present trucks cannot bring is fined
    group_load: Reals
    # The best positions so far, by rising cost without charging.
    wanted: int = 1
    found: int = 0
    bar: float = math.inf  # what a position must beat to be listed
    costs: Reals
    routes: Ints
    places: Ints
    # The choice. A place of 0 means a new route, from the satellite in `route`.
    route: int = -1
    place: int = 0
    trial: Ints
    seen: Ints


def new_inserter(problem: Problem, penalties: Penalties) -> Inserter:
    return Inserter(
        penalties=penalties,
        allowed=ints(problem.satellites, fill=1),
        starts=problem.earliest_start.copy(),
        group_load=reals(problem.satellites),
        costs=reals(SHORTLIST),
        routes=ints(SHORTLIST),
        places=ints(SHORTLIST),
        trial=ints(problem.width + 3),
        seen=ints(problem.customers),
    )


@kernel
def set_terms(problem: Problem, plan: Plan, inserter: Inserter, keep_supply: bool) -> None:
    """Call between removing and inserting. Vans either work with the present trucks, or assume the best ones."""
    inserter.keep_supply = keep_supply and problem.first_echelon != NONE
    for satellite in range(problem.satellites):
        inserter.starts[satellite] = (plan.supply.release if keep_supply else problem.earliest_start)[satellite]
        inserter.group_load[satellite] = 0.0
    for satellite in range(problem.satellites):
        inserter.group_load[plan.supply.group[satellite]] += plan.satellite_load[satellite]


@kernel
def find_position(problem: Problem, plan: Plan, inserter: Inserter, rng: Rng, customer: int) -> float:
    """Choose the cheapest position for `customer`, and return what it adds. Infinity means that there is none."""
    labelled = inserter.careful and problem.vans.electric
    list_positions(problem, plan, inserter, rng, customer, SHORTLIST if labelled else 1)
    best = math.inf
    for rank in range(inserter.found):
        cost = labelled_cost(problem, plan, inserter, customer, rank, best) if labelled else inserter.costs[rank]
        if cost < best:
            best, inserter.route, inserter.place = cost, inserter.routes[rank], inserter.places[rank]
    return find_new_route(problem, plan, inserter, customer, best)


@inlined
def find_new_route(problem: Problem, plan: Plan, inserter: Inserter, customer: int, best: float) -> float:
    """Choose a van of the customer's own instead, if that adds less than `best`."""
    for satellite in range(problem.satellites):
        if (inserter.allowed[satellite] or plan.satellite_vans[satellite] > 0) and satellite != inserter.no_new_route:
            cost = new_route_cost(problem, plan, inserter, customer, satellite, best)
            if cost < best:
                best, inserter.route, inserter.place = cost, satellite, 0
    return best


@inlined
def list_positions(problem: Problem, plan: Plan, inserter: Inserter, rng: Rng, customer: int, wanted: int) -> None:
    inserter.wanted, inserter.found, inserter.bar = wanted, 0, math.inf
    for rank in range(plan.touched_count):  # the likeliest first, so that the bar falls early
        scan_route(problem, plan, inserter, rng, customer, plan.touched[rank])
    for rank in range(1, inserter.near + 1):
        route = plan.route_of[problem.neighbours[customer, rank]]
        if route >= 0 and not plan.is_touched[route] and inserter.seen[route] != customer:
            inserter.seen[route] = customer
            scan_route(problem, plan, inserter, rng, customer, route)
    for rank in range(1, inserter.near + 1):
        inserter.seen[max(0, plan.route_of[problem.neighbours[customer, rank]])] = 0
    if inserter.near == 0 or (inserter.found == 0 and plan.vans == len(plan.size)):
        for route in range(plan.slots):
            if not plan.is_touched[route]:
                scan_route(problem, plan, inserter, rng, customer, route)


@kernel
def place_customer(problem: Problem, plan: Plan, inserter: Inserter, customer: int) -> None:
    """Insert at the chosen position. `inserter.route` is then the route, also if that is new."""
    route = inserter.route = open_route(plan, inserter.route) if inserter.place == 0 else inserter.route
    insert(problem, plan, customer, route, max(1, inserter.place))
    inserter.group_load[plan.supply.group[plan.stops[route, 0]]] += problem.demand[customer]
    if inserter.careful and problem.vans.electric:
        price_route(problem, plan, route, inserter.starts, math.inf)


@inlined
def new_route_cost(
    problem: Problem, plan: Plan, inserter: Inserter, customer: int, satellite: int, bar: float
) -> float:
    """What a van of its own adds, or infinity if that is no less than `bar`. Opening costs count as paid."""
    vans, demand = problem.vans, problem.demand[customer]
    length = vans.bound_to[customer, satellite] + vans.bound[customer, satellite]
    cost = vans.fixed_cost + vans.cost_per_distance * length
    if cost >= bar or plan.vans == len(plan.size):
        return math.inf
    surcharge = satellite_surcharge(problem, plan, inserter, satellite, demand)
    surcharge += fine(inserter.penalties.van, excess(demand, vans.capacity))
    if not has_spare_van(problem, plan, satellite):
        surcharge += inserter.penalties.fleet
    if inserter.careful and (vans.electric or vans.timed) and cost + surcharge < bar:
        inserter.trial[0], inserter.trial[1], inserter.trial[2] = satellite, customer, satellite
        cost = price_stops(problem, inserter.trial, 1, inserter.starts[satellite], math.inf)
    return cost + surcharge


@inlined
def satellite_surcharge(problem: Problem, plan: Plan, inserter: Inserter, satellite: int, demand: float) -> float:
    """The handling cost of more load at a satellite, and the fine for what does not fit."""
    if satellite == inserter.barred:
        return math.inf
    room = problem.capacity[satellite] - plan.satellite_load[satellite]
    if inserter.keep_supply:
        supply, group = plan.supply, plan.supply.group[satellite]
        room = min(room, supply.capacity[satellite] - plan.satellite_load[satellite])
        room = min(room, supply.group_capacity[group] - inserter.group_load[group])
    return problem.handling_cost[satellite] * demand + fine(inserter.penalties.satellite, min(demand, demand - room))


@inlined
def scan_route(problem: Problem, plan: Plan, inserter: Inserter, rng: Rng, customer: int, route: int) -> None:
    demand, size = problem.demand[customer], plan.size[route]
    surcharge = fine(inserter.penalties.van, min(demand, plan.load[route] + demand - problem.vans.capacity))
    if surcharge < inserter.bar and 0 < size < problem.width:
        _scan_places(problem, plan, inserter, rng, customer, route, surcharge)


@kernel
def _scan_places(
    problem: Problem, plan: Plan, inserter: Inserter, rng: Rng, customer: int, route: int, surcharge: float
) -> None:
    vans, stops, arc = problem.vans, plan.stops[route], plan.arc[route]
    to_customer, from_customer, rate = vans.bound_to[customer], vans.bound[customer], vans.cost_per_distance
    surcharge += satellite_surcharge(problem, plan, inserter, stops[0], problem.demand[customer])
    leeway = 1 / (1 - inserter.noise)
    bar = inserter.bar * leeway
    if surcharge >= bar:
        return
    for place in range(plan.size[route] + 1):
        there, onward = to_customer[index(stops[place])], from_customer[index(stops[place + 1])]
        cost = surcharge + rate * (there + onward - arc[place])
        if cost >= bar:
            continue
        if vans.timed:
            leave = max(inserter.starts[stops[0]] + plan.busy[route, place], plan.waited[route, place])
            begin = max(leave + vans.pace * there, vans.ready[customer])
            reach_next = begin + vans.service[customer] + vans.pace * onward
            if begin > vans.due[customer] or reach_next > plan.latest[route, place + 1]:
                continue
        # Skipping only positions that would lead has the same effect as skipping any, for far fewer draws.
        if uniform(rng) < inserter.blink_rate:
            continue
        if inserter.noise > 0:
            cost *= 1 + inserter.noise * (2 * uniform(rng) - 1)
        if cost < inserter.bar:
            bar = _shortlist(inserter, cost, route, place + 1) * leeway


@inlined
def _shortlist(inserter: Inserter, cost: float, route: int, place: int) -> float:
    rank = min(inserter.found, inserter.wanted - 1)
    inserter.found = rank + 1
    while rank > 0 and inserter.costs[rank - 1] > cost:
        inserter.costs[rank], inserter.routes[rank] = inserter.costs[rank - 1], inserter.routes[rank - 1]
        inserter.places[rank] = inserter.places[rank - 1]
        rank -= 1
    inserter.costs[rank], inserter.routes[rank], inserter.places[rank] = cost, route, place
    if inserter.found == inserter.wanted:
        inserter.bar = inserter.costs[inserter.wanted - 1]
    return inserter.bar


@inlined
def labelled_cost(problem: Problem, plan: Plan, inserter: Inserter, customer: int, rank: int, bar: float) -> float:
    """What a listed position adds once its route is labelled again."""
    vans, route, place = problem.vans, inserter.routes[rank], inserter.places[rank]
    stops, size = plan.stops[route], plan.size[route]
    detour = vans.bound[stops[place - 1], customer] + vans.bound[customer, stops[place]] - plan.arc[route, place - 1]
    surcharge = inserter.costs[rank] - vans.cost_per_distance * detour
    cutoff = plan.cost[route] + bar - surcharge if inserter.charging_weight == 1 else math.inf
    if vans.fixed_cost + vans.cost_per_distance * (plan.length[route] + detour) >= cutoff:
        return math.inf
    for other in range(size + 2):
        inserter.trial[other + (other >= place)] = stops[other]
    inserter.trial[place] = customer
    cost = price_stops(problem, inserter.trial, size + 1, inserter.starts[stops[0]], cutoff)
    charging = cost - plan.cost[route] - vans.cost_per_distance * detour
    return inserter.costs[rank] + inserter.charging_weight * charging if cost < math.inf else math.inf
