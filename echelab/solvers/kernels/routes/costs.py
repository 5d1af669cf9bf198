"""What a route and a plan cost without charging, and what is added for the limits that they break."""

import math

from echelab.solvers.kernels.problem.limits import SLACK, excess
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.invariants import is_sound
from echelab.solvers.kernels.routes.plan import Plan, home_of, is_skipped
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.record import Record


class Penalties(Record):
    """Costs per unit of excess. Infinity forbids it."""

    van: float
    satellite: float  # beyond its capacity, or beyond what the trucks bring
    lateness: float = math.inf  # per unit of time, at a stop or beyond a shift
    fleet: float = math.inf  # per van beyond either limit


@inlined
def driving_cost(vehicle: VehicleType, length: float) -> float:
    return vehicle.cost_per_distance * length


@inlined
def route_cost(vehicle: VehicleType, length: float) -> float:
    return vehicle.fixed_cost + vehicle.cost_per_distance * length


@inlined
def cost_from(vehicle: VehicleType, home: int, length: float) -> float:
    """`route_cost`, with the least that the energy of a vehicle from this home can cost."""
    return vehicle.fixed_cost + vehicle.rate[home] * length


@inlined
def penalty(rate: float, amount: float) -> float:
    return rate * amount if amount > SLACK else 0.0


@inlined
def overload_penalty(van: VehicleType, penalties: Penalties, load: float) -> float:
    return penalty(penalties.van, excess(load, van.capacity))


@inlined
def penalised_route(plan: Plan, penalties: Penalties, route: int) -> float:
    lateness = penalties.lateness * plan.late[route] if plan.late[route] > 0 else 0.0
    return plan.cost[route] + penalty(penalties.van, plan.excess[route]) + lateness


@inlined
def satellite_excess(problem: Problem, plan: Plan) -> float:
    total = plan.shortfall
    if problem.satellites_limited:
        for satellite in range(problem.satellites):
            total += excess(plan.satellite_load[satellite], problem.capacity[satellite])
    return total


@inlined
def fleet_excess(problem: Problem, plan: Plan) -> int:
    total = 0
    for van_type in range(len(problem.van_types)):
        total += max(0, plan.vans_of_type[van_type] - problem.van_types[van_type].count)
    for satellite in range(problem.satellites):
        total += max(0, plan.satellite_vans[satellite] - problem.max_vans[satellite])
    return total


@kernel
def true_cost(problem: Problem, plan: Plan) -> float:
    assert is_sound(problem, plan)
    cost = plan.van_cost + plan.supply.cost + plan.skip_cost
    if not problem.satellites_cost:
        return cost
    for satellite in range(problem.satellites):
        if plan.satellite_vans[satellite] > 0:
            cost += problem.opening_cost[satellite] + problem.handling_cost[satellite] * plan.satellite_load[satellite]
    return cost


@kernel
def cost_of_served(problem: Problem, plan: Plan, penalties: Penalties) -> float:
    """With the penalties, but with nothing for absent customers."""
    added = penalty(penalties.van, plan.overload) + penalty(penalties.satellite, satellite_excess(problem, plan))
    if plan.late_vans > 0:
        added += penalties.lateness * plan.lateness
    if penalties.fleet < math.inf:
        added += penalties.fleet * fleet_excess(problem, plan)
    return true_cost(problem, plan) + added


@inlined
def penalised_cost(problem: Problem, plan: Plan, penalties: Penalties) -> float:
    return cost_of_served(problem, plan, penalties) + problem.absence_cost * plan.absent_count


@kernel
def is_feasible(problem: Problem, plan: Plan) -> bool:
    loads_fit = plan.overloaded_vans == 0 and satellite_excess(problem, plan) == 0
    return loads_fit and plan.late_vans == 0 and plan.absent_count == 0 and fleet_excess(problem, plan) == 0


@inlined
def least_gain(problem: Problem) -> float:
    """Any smaller change of cost is rounding noise."""
    return 1e-7 * problem.arc_cost + 1e-12 * problem.absence_cost


@inlined
def book(plan: Plan, route: int, sign: int) -> None:
    """Add a route to the plan's totals, or with the sign -1 take it out."""
    if plan.size[route] > 0:
        satellite = home_of(plan, route)
        plan.vans += sign
        plan.vans_of_type[plan.van_type[route]] += sign
        plan.van_cost += sign * plan.cost[route]
        plan.overload += sign * plan.excess[route]
        plan.overloaded_vans += sign * (plan.excess[route] > 0)
        if plan.late[route] > 0:
            plan.lateness, plan.late_vans = plan.lateness + sign * plan.late[route], plan.late_vans + sign
        plan.satellite_vans[satellite] += sign
        plan.satellite_load[satellite] += sign * plan.load[route]


@kernel
def recount(problem: Problem, plan: Plan) -> None:
    """Sum the totals afresh, since rounding errors pile up in running ones."""
    plan.vans = plan.overloaded_vans = plan.late_vans = 0
    plan.van_cost = plan.overload = plan.lateness = 0.0
    for van_type in range(len(problem.van_types)):
        plan.vans_of_type[van_type] = 0
    for satellite in range(problem.satellites):
        plan.satellite_vans[satellite], plan.satellite_load[satellite] = 0, 0.0
    for route in range(plan.slots):
        book(plan, route, 1)
    if plan.skipped > 0:
        _recount_skipped(problem, plan)
    else:
        plan.skip_cost = 0.0


@apart
def _recount_skipped(problem: Problem, plan: Plan) -> None:
    cost = 0.0
    for customer in range(problem.first_customer, problem.nodes):
        if plan.route_of[customer] < 0 and is_skipped(problem, plan, customer):
            cost += problem.skip_cost[customer]
    plan.skip_cost = cost
