"""What holds for every plan whose gaps are closed. The debug build checks it whenever a plan is costed."""

from echelab.solvers.kernels.problem.arcs import shortest
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.plan import Plan, home_of, van_of
from echelab.solvers.kernels.runtime.compiler import inlined, kernel


@kernel
def is_sound(problem: Problem, plan: Plan) -> bool:
    """It returns True or raises, so that `assert is_sound(...)` names the rule and vanishes from other builds."""
    served, cost = 0, 0.0
    for route in range(len(plan.size)):
        if plan.size[route] > 0:
            assert route < plan.slots, "a route lies beyond the slots in use"
            served += _check_route(problem, plan, route)
            cost += plan.cost[route]
    assert abs(cost - plan.van_cost) <= 1e-6 * (cost + problem.absence_cost), "the routes' costs do not add up"
    assert served + plan.absent_count + plan.skipped == problem.customers, "a customer is lost or doubled"
    for rank in range(plan.absent_count):
        assert plan.route_of[plan.absent[rank]] == -1, "an absent customer has a route"
    for rank in range(plan.touched_count):
        assert plan.is_touched[plan.touched[rank]], "the journal lists a route that it has not marked"
    _check_counts(problem, plan)
    return True


@kernel
def _check_route(problem: Problem, plan: Plan, route: int) -> int:
    """Returns the number of its customers."""
    van, stops, size = van_of(problem, plan, route), plan.stops[route], plan.size[route]
    assert size <= problem.width, "a route is too wide"
    assert stops[0] == stops[size + 1] and stops[0] < problem.satellites, "a route does not return to its satellite"
    assert van.welcome[stops[0]] and plan.trips[route] <= van.max_trips, (
        "the van may not be based there, or reload so often"
    )
    customers, load, length = 0, 0.0, 0.0
    for place in range(size + 1):
        node = stops[place]
        assert plan.arc[route, place] == shortest(van.arcs, node, stops[place + 1]), "an arc is stale"
        load, length = load + problem.demand[node], length + plan.arc[route, place]
        if plan.load_until.shape[1] > 0:
            assert plan.load_until[route, place] == load, "a segment of load is stale"
        if node >= problem.first_customer:
            assert plan.route_of[node] == route and plan.place_of[node] == place, "a customer is not where it says"
            assert van.welcome[node], "a van serves a customer that it may not"
            customers += 1
        elif node == stops[0]:
            assert stops[place + 1] != node, "a trip is empty"
    assert _is_close(plan.load[route], load), "a route's load is stale"
    assert _is_close(plan.length[route], length), "a route's length is stale"
    least = van.fixed_cost + van.cost_per_distance * length
    assert plan.cost[route] >= least or _is_close(plan.cost[route], least), "a route costs less than its bound"
    return customers


@kernel
def _check_counts(problem: Problem, plan: Plan) -> None:
    for satellite in range(problem.satellites):
        vans, load = 0, 0.0
        for route in range(plan.slots):
            if plan.size[route] > 0 and home_of(plan, route) == satellite:
                vans, load = vans + 1, load + plan.load[route]
        assert vans == plan.satellite_vans[satellite], "a satellite's vans are miscounted"
        assert abs(load - plan.satellite_load[satellite]) <= 1e-9 * (1 + problem.total_demand), "its load is stale"
    total = 0
    for van_type in range(len(problem.van_types)):
        vans = 0
        for route in range(plan.slots):
            vans += plan.size[route] > 0 and plan.van_type[route] == van_type
        assert vans == plan.vans_of_type[van_type], "a type's vans are miscounted"
        total += vans
    assert total == plan.vans, "the vans are miscounted"


@inlined
def _is_close(one: float, other: float) -> bool:
    return abs(one - other) <= 1e-9 * (1 + abs(other))
